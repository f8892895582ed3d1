"""US customary units, for a quantity's display and for the quantities within a message."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache

from pyomo.environ import units

from heatx_idaes.quantities.display import Display, figure

#: For each unit that is shown otherwise: its label, and Pint's names for the one and the other.
_CUSTOMARY = {
    "°C": ("°F", "degC", "degF"),
    "K": ("°R", "K", "degR"),  # right for a temperature and for a difference alike
    "bar": ("psia", "bar", "psi"),
    "kPa": ("psi", "kPa", "psi"),
    "Pa": ("psi", "Pa", "psi"),
    "kW": ("Btu/h", "kW", "Btu/h"),
    "W": ("Btu/h", "W", "Btu/h"),
    "kg/s": ("lb/h", "kg/s", "lb/h"),
    "m³/h": ("ft³/min", "m**3/h", "ft**3/min"),
    "m": ("ft", "m", "ft"),
    "mm": ("in", "mm", "inch"),
    "m²": ("ft²", "m**2", "ft**2"),
    "mm²": ("in²", "mm**2", "inch**2"),
    "m/s": ("ft/s", "m/s", "ft/s"),
    "m²/s": ("ft²/s", "m**2/s", "ft**2/s"),
    "N m": ("lbf ft", "N*m", "lbf*ft"),
    "mPa s": ("cP", "mPa*s", "cP"),
    "Pa s": ("cP", "Pa*s", "cP"),
    "kg/m³": ("lb/ft³", "kg/m**3", "lb/ft**3"),
    "kg/(m²s)": ("lb/(h ft²)", "kg/m**2/s", "lb/h/ft**2"),
    "kJ/kg": ("Btu/lb", "kJ/kg", "Btu/lb"),
    "kJ/mol": ("Btu/lbmol", "kJ/mol", "Btu/(453.59237*mol)"),
    "kJ/(kg K)": ("Btu/(lb °F)", "kJ/kg/K", "Btu/lb/degR"),
    "W/(m K)": ("Btu/(h ft °F)", "W/m/K", "Btu/h/ft/degR"),
    "W/(m²K)": ("Btu/(h ft² °F)", "W/m**2/K", "Btu/h/ft**2/degR"),
    "W/K": ("Btu/(h °F)", "W/K", "Btu/h/degR"),
    "W/m²": ("Btu/(h ft²)", "W/m**2", "Btu/h/ft**2"),
    "kW/m²": ("Btu/(h ft²)", "kW/m**2", "Btu/h/ft**2"),
    "m²K/W": ("h ft² °F/Btu", "m**2*K/W", "h*ft**2*degR/Btu"),
    "m²K/kW": ("h ft² °F/Btu", "m**2*K/kW", "h*ft**2*degR/Btu"),
    "m²K/(kW h)": ("ft² °F/Btu", "m**2*K/kW/h", "ft**2*degR/Btu"),
    "K/W": ("h °F/Btu", "K/W", "h*degR/Btu"),
    "K/kW": ("h °F/Btu", "K/kW", "h*degR/Btu"),
    "K/(kW h)": ("°F/Btu", "K/kW/h", "degR/Btu"),
}
#: Where the kind of quantity decides: work is not counted as heat is.
_BY_KIND = {
    ("kW", "power"): ("hp", "kW", "hp"),
    **{("W", kind): ("hp", "W", "hp") for kind in ("", "shaft_power", "motor_power")},
    ("kWh", "heat"): ("MMBtu", "kWh", "1e6*Btu"),
}

_NUMBER = r"(?<![\w.,/-])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
#: What stands as it was typed: a quotation, a name in brackets, or the path with which a message begins.
_TYPED = r"""^.*?\.(?:toml|csv|tsv|txt|xlsx?):|"[^"]*"|(?<!\w)'[^']*'|\[[^\]]*\]"""
_DIFFERENCE = re.compile(r"\b(drop|loss|loses|rise|difference|differs?|by)\b[^.,;:\d]{0,20}$")
_BARE = re.compile(rf"{_NUMBER}(?![\w/°-]|\.\d| ?%| (?:h|d|min|s)\b)")


def customary(shown: Display) -> Display:
    """Return a display in US units. One that has none, such as a time, stays as it is."""
    target = _BY_KIND.get((shown.unit, shown.kind)) or _CUSTOMARY.get(shown.unit)
    if target is None:
        return shown
    step = _step(*target)
    label = "°F" if shown.unit == "K" and shown.absolute is False else step.unit
    return replace(shown, unit=label, factor=shown.factor * step.factor, offset=step.convert(shown.offset))


def prose_steps() -> dict[str, Display]:
    """Return what turns each unit that a message may hold into its US unit."""
    return {unit: _step(*target) for unit, target in _CUSTOMARY.items()}


def converted(message: str, steps: Mapping[str, Display], typed: Collection[str] = ()) -> str:
    """Return a message with its quantities in other units, but for any within the names that were ``typed``.

    Any number without a unit may be meant to be compared with them, so they then keep their own in brackets.
    """
    names = "|".join(map(re.escape, sorted(steps, key=len, reverse=True)))
    quantity = rf"(?:({_NUMBER})( to | and ))?({_NUMBER}) ({names})(?![\w/*²³ⁿ^·(]| (?:s|m|K|h)[\sⁿ)/.,])"
    pattern = re.compile("|".join([_TYPED, *map(re.escape, typed), quantity]))
    keeps_own = _BARE.search(pattern.sub("", message)) is not None

    def convert(found: re.Match[str]) -> str:
        first, between, last, unit = found.groups()
        if unit is None:
            return found[0]
        numbers = [_roundest(float(number), steps[unit]) for number in (first, last) if number]
        is_difference = steps[unit].unit == "psia" and _DIFFERENCE.search(message[: found.start()])
        label = "psi" if is_difference else steps[unit].unit
        return f"{(between or '').join(numbers)} {label}" + f" ({found[0]})" * keeps_own

    return pattern.sub(convert, message)


def _roundest(number: float, step: Display) -> str:
    """Convert a figure of four digits to the roundest that it may have come from, as 176.7 °C from 350 °F."""
    exact = step.convert(number)
    shorter = (float(f"{exact:.{digits}g}") for digits in (1, 2, 3))
    return figure(next((own for own in shorter if figure((own - step.offset) / step.factor) == figure(number)), exact))


@cache
def _step(label: str, source: str, target: str) -> Display:
    registry = units.pint_registry
    if source == "degC":
        return Display(unit=label, factor=1.8, offset=32.0)
    return Display(unit=label, factor=(registry(source) / registry(target)).to("").magnitude)
