"""What is wrong with a network is said in the user's own names."""

import pytest
from networks import CURVE, LINEAR, OPEN_END, chiller, exchanger, run, stream, two_branches, unit

from heatx_idaes import InputError, SolveError

FEED = stream(1, 290)


def loop(**pump):
    return {"hx": exchanger("pump.outlet"), "pump": unit("Pump", "hx.cold_side_outlet", **pump)}


def pump(**keys):
    return {"pump": unit("Pump", FEED, **keys)}


REFUSED = {
    "units.join would mix 'plain' from a.inlet with 'water' from join.inlets.2": {
        "a": unit("Valve", FEED, kv=5),
        "join": unit("Mixer", ["a.outlet", stream(1, 300, fluid="water")]),
    },
    "units.join.inlets.2 is 'tee.outlet_3', which is not known": {
        "tee": unit("Splitter", FEED, fractions=[0.5]),
        "join": unit("Mixer", ["tee.outlet_1", "tee.outlet_3"]),
    },
    "units.join.inlets must list 2 to 50": {"join": unit("Mixer", [FEED])},
    "units.pump.inlet is missing": {"pump": {"model": "Pump", "pressure_rise": "1 bar"}},
    "units.b.inlet takes a.outlet, which already feeds another inlet": {
        "a": unit("Valve", FEED, kv=5),
        **dict.fromkeys("cb", unit("Valve", "a.outlet", kv=5)),
    },
    "units.tee.fractions is missing. Pressure can divide the flow only .* outlet_3": {
        "tee": unit("Splitter", FEED, outlets=3),
        **{name: unit("Valve", f"tee.outlet_{i}", kv=5) for i, name in enumerate("ab", 1)},
        "join": unit("Mixer", ["a.outlet", "b.outlet"]),
    },
    "units.tee.fractions is missing, but outlet_2's branch loses no pressure": {
        "tee": unit("Splitter", FEED),
        "a": unit("Valve", "tee.outlet_1", kv=5),
        "join": unit("Mixer", ["a.outlet", "tee.outlet_2"]),
    },
    "units.tee.fractions is missing, but the branches' pressures do not depend on their flows": {
        "tee": unit("Splitter", FEED),
        **{name: unit("Valve", f"tee.outlet_{i}", pressure_drop="1 bar") for i, name in enumerate("ab", 1)},
        "join": unit("Mixer", ["a.outlet", "b.outlet"]),
    },
    "units.pump.relative_speed is 80, but it must be at most 2": pump(curve=CURVE, relative_speed=80),
    "units.tee.fractions add up to 0.9": {"tee": unit("Splitter", FEED, fractions=[0.5, 0.4])},
    "units.tee.fractions add up to 1.2": {"tee": unit("Splitter", FEED, fractions=[0.6, 0.6], outlets=3)},
    "units.tee.fractions lists 1 values for 3": {"tee": unit("Splitter", FEED, fractions=[0.5], outlets=3)},
    "units.tee.fractions are all free": {"tee": unit("Splitter", FEED, fractions=[{"guess": 0.5}] * 2)},
    "units.join.inlets.1 leads into a loop that has no way out": {
        "join": unit("Mixer", [FEED, "a.outlet"]),
        "a": unit("Pump", "join.outlet", pressure_rise="1 bar"),
    },
    "units.tee.outlet_2 leads nowhere, so it would drain a closed loop": {
        "tee": unit("Splitter", "pump.outlet", fractions=[0.5]),
        "pump": unit("Pump", "tee.outlet_1", fluid="plain", curve=CURVE),
    },
    "units.pump.fluid is missing": loop(curve=CURVE),
    "units.pump.inlet_pressure is missing": loop(curve=CURVE, fluid="plain"),
    "units.pump.fluid is only for a closed loop": pump(curve=CURVE, fluid="water"),
    "units.pump.curve is missing": pump(),
    "units.pump.pressure_rise is given, and so is curve": pump(curve=CURVE, pressure_rise="1 bar"),
    "units.pump.relative_speed is given, but there is no curve": pump(pressure_rise="1 bar", relative_speed=0.5),
    "units.pump.curve.head must fall": pump(curve=CURVE | {"head": ["5 m", "6 m", "7 m"]}),
    "units.pump.curve.head needs one value for each flow": pump(curve=CURVE | {"head": ["5 m", "4 m"]}),
    "units.pump.efficiency is 60, but it must be at most 1": pump(curve=CURVE, efficiency=60),
    "units.pump.inlet is a gas": {"pump": unit("Pump", stream(1, 290, fluid="air"), pressure_rise="1 bar")},
    "units.a.opening has no use beside pressure_drop": {"a": unit("Valve", FEED, pressure_drop="1 bar", opening=0.5)},
    "units.a.kv holds only for a liquid": {"a": unit("Valve", stream(1, 290, fluid="air"), kv=5)},
    "units.a.outlet_temperature is missing": {"a": unit("Heater", FEED)},
    "units.a.inlet must be a refrigerant": {"a": unit("Compressor", stream(1, 290, fluid="air"))},
    "these inputs are free: pump.inlet.flow": two_branches(),
    "need 3 specifications, but it has 2: compressor.displacement, valve.superheat. Add 1 of valve.subcooling": chiller(
        valve={"subcooling": None}
    ),
    "need 3 specifications, but it has 4: .*compressor.outlet_pressure.* Remove 1": chiller(
        compressor={"outlet_pressure": "10 bar"}
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_faulty_network_is_refused_by_name(message):
    with pytest.raises(InputError, match=message):
        run(REFUSED[message])


def test_a_pressure_too_many_is_named():
    with pytest.raises(InputError, match=r"1 result\(s\) \(pump.outlet.pressure\), but 0 input"):
        run(pump(curve=CURVE), specs={"pump.outlet.pressure": "7 bar"})


def test_a_pump_that_cannot_lift_says_what_it_gives():
    with pytest.raises(SolveError, match=r"pump cannot drive its network: even at no flow it gives only 294.2 kPa"):
        run(two_branches(), specs={"join.outlet.pressure": "9 bar"})


def test_a_pump_cannot_be_given_more_flow_than_its_curve_allows():
    with pytest.raises(SolveError, match="pump: the pump would have to brake the flow"):
        run({"pump": unit("Pump", stream(8, 290), curve=CURVE)})


def test_a_valve_cannot_take_more_pressure_than_there_is():
    with pytest.raises(SolveError, match=r"a: the pressure at its outlet would be .* below a vacuum"):
        run({"a": unit("Valve", FEED, kv=1)})


def test_a_specification_beyond_the_free_inputs_reach_is_named():
    units = {"hx": exchanger(FEED, length={"guess": "5 m"}), "pump": unit("Pump", FEED, pressure_rise="1 bar")}
    with pytest.raises(SolveError, match=r"pump.power = 1 kW cannot be met: it does not depend on hx.length"):
        run(units, specs={"pump.power": "1 kW"})


def test_all_branches_cannot_be_cleaned_at_once():
    units = two_branches(cold_side_fouling=LINEAR)
    units["second"]["cold_side_fouling"] = LINEAR
    cleanings = [{"unit": name, "times": ["5 d"], "downtime": "2 d"} for name in ("first", "second")]
    with pytest.raises(SolveError, match="at 120 h, with first, second out for cleaning, every branch of tee is shut"):
        run(units, specs=OPEN_END, scenario={"duration": "10 d", "cleanings": cleanings})


def test_a_cycle_cannot_run_while_its_condenser_is_out():
    scenario = {"duration": "10 d", "cleanings": [{"unit": "condenser", "times": ["5 d"], "downtime": "1 d"}]}
    with pytest.raises(InputError, match="downtime is given for condenser, but its cycle cannot run"):
        run(chiller(condenser={"cold_side_fouling": LINEAR}), scenario=scenario)
