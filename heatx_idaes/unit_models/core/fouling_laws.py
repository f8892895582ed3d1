"""The fouling laws that a user can name: their inputs, their equations, and their presets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pyomo.environ import units

from heatx_idaes.correlations import fouling
from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Range, ranges_of
from heatx_idaes.quantities.display import Display, plain
from heatx_idaes.quantities.inputs import Input, InputError, check_word, declare_inputs, required, suggestion
from heatx_idaes.unit_models.core.fouling_allowances import ALLOWANCES, Allowance
from heatx_idaes.unit_models.core.modelling import CONDUCTIVITY, ONE, RESISTANCE, VELOCITY

_GROWTH = RESISTANCE / units.s
_RATE = Input(_GROWTH, "initial rate of growth", shown=Display("m²K/J", "m²K/(kW h)", 3.6e6))
_TIME_CONSTANT = Input(units.s, "time constant")
_HARDNESS = Input(
    units.mol / units.m**3, "carbonate hardness, in meq/L", text_unit="meq/L", shown=Display("eq/m³", "meq/L")
)
_ACTIVATION_ENERGY = Input(
    units.J / units.mol, "activation energy", may_be_zero=True, shown=Display("J/mol", "kJ/mol", 1e-3)
)
_SI = plain("SI units")  # for a constant whose unit depends on its law

_DEPOSIT = {"deposit_conductivity": Input(CONDUCTIVITY, "deposit's thermal conductivity", optional=True)}
_AGE = {"age": Input(units.s, "time since the wall was clean", default=0.0, may_be_zero=True)}
_INDUCTION = {"induction_time": Input(units.s, "time before anything deposits", may_be_zero=True, optional=True)}


@dataclass(frozen=True)
class Law:
    """A law gives the resistance ``at_age``, its ``growth``, or both. Each is called with quantities by name."""

    name: str
    inputs: Mapping[str, Input]
    at_age: Callable[..., Value] | None = None
    growth: Callable[..., Value] | None = None
    ranges: Mapping[str, Range] = field(default_factory=dict)
    #: What a user must know of every result that rests on this law.
    caveat: str = ""
    #: The entry in the tables that a constant resistance was taken from.
    allowance: Allowance | None = None

    def __post_init__(self) -> None:
        declare_inputs(self.inputs)


LAWS = {
    law.name: replace(law, inputs={**law.inputs, **_DEPOSIT})
    for law in (
        Law("constant", {"resistance": Input(RESISTANCE, "fouling resistance", may_be_zero=True)}, fouling.constant),
        Law(
            "linear",
            {"rate": replace(_RATE, may_be_zero=True), **_AGE, **_INDUCTION},
            fouling.linear,
            fouling.linear_growth,
        ),
        Law(
            "falling_rate",
            {"rate": _RATE, "time_constant": _TIME_CONSTANT, **_AGE, **_INDUCTION},
            fouling.falling_rate,
            fouling.falling_rate_growth,
        ),
        Law(
            "asymptotic",
            {
                "asymptote": Input(RESISTANCE, "resistance at which fouling levels off", may_be_zero=True),
                "time_constant": _TIME_CONSTANT,
                **_AGE,
                **_INDUCTION,
            },
            fouling.asymptotic,
            fouling.asymptotic_growth,
        ),
        Law(
            "deposition_removal",
            {
                "hardness": _HARDNESS,
                "deposition_coefficient": Input(RESISTANCE / units.m, "deposition coefficient, at 1 meq/L", shown=_SI),
                "reaction_coefficient": Input(VELOCITY, "surface reaction's coefficient at 85 °C", default=1e-4),
                # Calcite's growth: Kralj, Brečević and Kontrec, "Vaterite growth and dissolution in aqueous
                # solution III", from its abstract.
                "activation_energy": replace(_ACTIVATION_ENERGY, default=55.29e3),
                "diffusivity": Input(units.m**2 / units.s, "salt's diffusivity", default=1e-9),
                "removal_coefficient": Input(units.s / units.m**2, "removal coefficient at 1 m/s", may_be_zero=True),
                "hardness_exponent": Input(ONE, "power of hardness in the deposition", default=1.0, low=None),
                "velocity_exponent": Input(ONE, "power of velocity in the removal coefficient", default=0.0, low=None),
                **_AGE,
                **_INDUCTION,
            },
            growth=fouling.deposition_removal_growth,
        ),
        Law(
            "dzyubenko",
            {"hardness": _HARDNESS, "scale": Input(ONE, "factor on the paper's figure", default=1e-3), **_AGE},
        ),
        Law(
            "threshold",
            {
                "deposition_coefficient": Input(
                    _GROWTH, "deposition coefficient, Ebert and Panchal's alpha", shown=_SI
                ),
                "reynolds_exponent": Input(ONE, "power of Re, Ebert and Panchal's beta", low=None),
                "prandtl_exponent": Input(ONE, "power of Pr", default=0.0, low=None),
                "activation_energy": _ACTIVATION_ENERGY,
                "suppression_coefficient": Input(
                    _GROWTH / units.Pa,
                    "suppression coefficient, Ebert and Panchal's gamma",
                    may_be_zero=True,
                    shown=_SI,
                ),
                **_AGE,
                **_INDUCTION,
            },
            growth=fouling.threshold_growth,
        ),
    )
}

#: Calibrated to Dzyubenko's paper by benchmarks/calibrate_fouling_presets.py.
PRESETS = {
    kind: dict(
        zip(
            ("deposition_coefficient", "removal_coefficient", "hardness_exponent", "velocity_exponent"),
            row,
            strict=True,
        )
    )
    for kind, row in {
        "twisted_oval": (2.03e-5, 2.44e-4, 0.4621, -1.284),
        "ring_diaphragms": (1.305e-5, 9.29e-5, 0.2848, -1.539),
        "smooth": (3.622e-6, 0.0, 0.9635, 0.0),
    }.items()
}
_PRESET_RANGES: dict[str, Range] = {"mean_reynolds": (3200, 25000), "hardness": (5, 20), "mean_wall_celsius": (70, 100)}
#: Ebert and Panchal, Analysis of Exxon crude-oil-slip stream coking data, 1995, in SI units; second-hand.
_THRESHOLD_PRESETS = {
    "ebert_panchal": {
        "deposition_coefficient": 8.389,
        "reynolds_exponent": -0.88,
        "activation_energy": 68e3,
        "suppression_coefficient": 4.028e-11,
    }
}
_DZYUBENKO_FITS: dict[str, Callable[..., Value]] = {
    "twisted_oval": fouling.dzyubenko_twisted,
    "ring_diaphragms": fouling.dzyubenko_ring,
}


def fouling_table(given: Any) -> dict[str, Any]:
    """Return the table that a fouling option stands for. A number or a service is an allowance; a function, a rate."""
    if isinstance(given, Mapping):
        return dict(given)
    if isinstance(given, str) and given[:1].isalpha():
        is_law = suggestion(given, LAWS).startswith("Did")  # a slip for one counts too
        return {"law" if is_law else "allowance": given}
    if callable(given) and not hasattr(given, "is_expression_type"):
        return {"law": given}
    return {"law": "constant", "resistance": given}


def named_law(table: Mapping[str, Any]) -> Law:
    """Return the law that a table names, before it is fitted to a surface."""
    name = table.get("law", "constant") if "resistance" in table or "allowance" in table else required(table, "law")
    if callable(name):
        return Law("the rate function", {**_AGE, **_INDUCTION, **_DEPOSIT}, growth=name)
    return LAWS[check_word("law", name, LAWS)]


def _service(name: Any) -> str:
    """Return an allowance's name. There is no hint at the nearest, since like names have unlike values."""
    try:
        return check_word("allowance", str(name).lower().replace("vapor", "vapour"), ALLOWANCES)
    except InputError:
        choices = f"Choose from: {', '.join(ALLOWANCES)}; or give a resistance, or a law: {', '.join(LAWS)}."
        raise InputError("allowance", f"is {name!r}, which is not known. {choices}") from None


def law_for(table: Mapping[str, Any], surface: str) -> tuple[Law, dict[str, Any]]:
    """Return a table's law on a kind of surface, and the values of its inputs."""
    law = named_law(table)
    given = {key: entry for key, entry in table.items() if key != "law"}
    if "allowance" in given:
        if law.name != "constant" or "resistance" in given:
            other = "resistance" if "resistance" in given else "law"
            raise InputError("allowance", f"is given, and so is {other}. Keep one of them.")
        allowance = ALLOWANCES[_service(given.pop("allowance"))]
        return replace(law, allowance=allowance), given | {"resistance": allowance.resistance}
    if law.name == "threshold" and "preset" in given:
        preset = check_word("preset", given.pop("preset"), _THRESHOLD_PRESETS)
        caveat = "rests on the constants of one crude, and is no forecast for another. Fit your own"
        law = replace(law, name=f"the {preset} preset", ranges={"velocity": (1.2, 5.2)}, caveat=caveat)
        return law, _THRESHOLD_PRESETS[preset] | given
    if law.name == "dzyubenko":
        if surface not in _DZYUBENKO_FITS:
            raise InputError(
                "law",
                "is 'dzyubenko', which holds only inside a twisted_oval or ring_diaphragms tube. "
                "Use 'deposition_removal' on other surfaces.",
            )
        law = replace(law, at_age=_DZYUBENKO_FITS[surface], ranges=ranges_of(_DZYUBENKO_FITS[surface]))
    own_constants = {"deposition_coefficient", "removal_coefficient"} <= given.keys()
    if law.name == "deposition_removal" and ("preset" in given or not own_constants):
        preset = check_word("preset", given.pop("preset", surface if surface in PRESETS else None), PRESETS)
        caveat = "is an estimate from a few observations, not a fitted correlation" if preset == "smooth" else ""
        law = replace(law, name=f"the {preset} preset", ranges=_PRESET_RANGES, caveat=caveat)
        given = PRESETS[preset] | given
    return law, given
