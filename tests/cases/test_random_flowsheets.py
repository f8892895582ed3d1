"""A sample of the random networks and cycles, and the check that judges them."""

from copy import deepcopy

import numpy as np
import pytest
from flowsheet_convergence import draw, outcomes
from networks import chiller, run, stream, unit
from port_checks import broken_laws

from heatx_idaes import SolveError
from heatx_idaes.cases.study import CaseStudy
from heatx_idaes.studies.network.start import Start


@pytest.mark.parametrize(("kind", "seeds"), [("networks", [*range(5), 3178]), ("cycles", [3, 4, 13, 90, 92])])
def test_a_sample_converges_from_a_cold_start(kind, seeds):
    assert [outcome for outcome in outcomes(kind, seeds) if outcome.verdict != "converged"] == []


@pytest.mark.parametrize("seed", [103, 112])
def test_losses_that_are_tiny_beside_the_pressure_close_at_the_first_attempt(seed, monkeypatch):
    attempts, start = [], Start.__call__
    monkeypatch.setattr(Start, "__call__", lambda self, *guesses: (attempts.append(guesses), start(self, *guesses)))
    assert [outcome.verdict for outcome in outcomes("networks", [seed])] == ["converged"]
    assert attempts == [(0, 1)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_closed_loop_with_a_pumped_recycle_does_not_depend_on_the_order(order):
    units = {
        "main": unit("Pump", "tee.outlet_1", fluid="plain", inlet_pressure="2 bar", pressure_rise="1 bar"),
        "meet": unit("Mixer", ["main.outlet", "back.outlet"]),
        "valve": unit("Valve", "meet.outlet", kv=np.float64(3.6)),
        "cooler": unit("Heater", "valve.outlet", outlet_temperature="300 K"),
        "tee": unit("Splitter", "cooler.outlet", fractions=[0.5]),
        "back": unit("Pump", "tee.outlet_2", pressure_rise="4 bar"),
    }
    found = run(dict(list(units.items())[::order])).units
    assert found["valve"]["inlet"]["flow_mass"] == pytest.approx(0.9991**0.5, rel=1e-6)


@pytest.mark.parametrize(("kind", "seed"), [("networks", 103), ("cycles", 12)])
def test_the_check_notices_any_port_that_is_off(kind, seed):
    drawn, _ = draw(kind, seed)
    results = CaseStudy(drawn.case).run().units
    assert broken_laws(drawn, results) == []
    for name, port in [(owner, key) for owner, keys in results.items() for key in keys if key.endswith("let")]:
        for key in ("flow_mass", "pressure", "enth_mass" if "enth_mass" in results[name][port] else "temperature"):
            is_exit = "outlet" in port and f"{name}.{port}" not in str(drawn.case)
            spoilt = deepcopy(results)
            spoilt[name][port][key] *= 1.001
            assert broken_laws(drawn, spoilt) or (is_exit and key == "pressure"), (name, port, key)


@pytest.mark.parametrize(
    ("kind", "seed", "name", "keys"),
    [
        ("cycles", 3, "compressor", ["isentropic_efficiency", "volumetric_efficiency"]),
        ("networks", 112, "pump0", ["efficiency"]),
    ],
)
def test_the_check_notices_a_machine_that_is_off(kind, seed, name, keys):
    results = CaseStudy(draw(kind, seed)[0].case).run().units
    for key in keys:
        drawn, _ = draw(kind, seed)
        drawn.case["units"][name][key] *= 1.02
        assert [law.partition(":")[0] for law in broken_laws(drawn, results)][:1] == [name]


def test_a_condenser_that_is_too_small_is_named():
    small = {"length": "0.3 m", "finite_elements": 2}
    with pytest.raises(SolveError, match=r"range of its properties, [^;]*; condenser cannot give off enough heat"):
        run(chiller(condenser=small, coil={"passes": 1, "finite_elements": 2, "service_inlet": stream(0.6, 290)}))
