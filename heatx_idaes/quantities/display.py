"""How each quantity is shown to a reader. Whatever makes a quantity declares that, under the quantity's name."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pyomo.environ import units


@dataclass(frozen=True)
class Display:
    """A quantity's SI unit, and the unit in which engineers read it."""

    si: str = ""
    unit: str = ""
    factor: float = 1.0
    offset: float = 0.0
    #: Whether a temperature or a pressure counts from absolute zero, or is a difference. None leaves that open.
    absolute: bool | None = None
    #: What plots and scenarios take it for: those of one kind share a panel.
    kind: str = ""
    #: When the summary lists it: "always", "if_positive", or by default never.
    headline: str = ""
    #: Any further decimals are noise.
    decimals: int | None = None
    #: See `Input.text_unit`.
    text_unit: str | None = None

    def convert(self, numbers: Any) -> Any:
        """Return SI values in the engineer's unit."""
        return numbers * self.factor + self.offset

    def number(self, number: float) -> str:
        """Write an SI value in the engineer's unit."""
        shown = self.convert(number)
        return figure(shown if self.decimals is None else round(shown, self.decimals) + 0.0)

    def show(self, number: float) -> str:
        """Write an SI value with the engineer's unit."""
        return f"{self.number(number)} {self.unit}".strip()


def plain(unit: str = "", kind: str = "") -> Display:
    """Return the display of a quantity that is read in its SI unit."""
    return Display(unit, unit, kind=kind)


def headline(shown: Display, *, if_positive: bool = False) -> Display:
    """Return a display for a quantity that the summary lists."""
    return replace(shown, headline="if_positive" if if_positive else "always")


NUMBER, METRES, AREA, FLOW, VELOCITY = map(plain, ("", "m", "m²", "kg/s", "m/s"))
MILLIMETRES, DEGREES = Display("m", "mm", 1e3), Display("rad", "°", 180 / math.pi)
HOURS, DAYS = Display("s", "h", 1 / 3600), Display("s", "d", 1 / 86400)
TEMPERATURE = Display("K", "°C", offset=-273.15, absolute=True, kind="temperature", decimals=3)
OUTLET_TEMPERATURE = replace(TEMPERATURE, kind="outlet_temperature")
TEMPERATURE_DIFFERENCE = Display("K", "K", absolute=False)
PRESSURE = Display("Pa", "bar", 1e-5, absolute=True)
PRESSURE_DROP = Display("Pa", "kPa", 1e-3, absolute=False, kind="pressure_drop")
HEAT_DUTY, HEAT_FLUX = Display("W", "kW", 1e-3, kind="heat_duty"), Display("W/m²", "kW/m²", 1e-3, kind="heat_flux")
FILM_COEFFICIENT, OVERALL_COEFFICIENT = plain("W/(m²K)", "film_coefficient"), plain("W/(m²K)", "overall_coefficient")
RESISTANCE = Display("m²K/W", "m²K/kW", 1e3)
FOULING_RESISTANCE = replace(RESISTANCE, kind="fouling_resistance")
QUALITY = Display(kind="vapour_quality", decimals=9)
VOLUMES = Display("m³/s", "m³/h", 3600)
MONEY = Display(kind="money")
VISCOSITY = Display("Pa s", "mPa s", 1e3)

#: How an input is shown unless it says otherwise.
_USUAL = {
    str(units.get_units(unit)): shown
    for unit, shown in (
        (units.m, MILLIMETRES),
        (units.s, HOURS),
        (units.rad, DEGREES),
        (units.K, TEMPERATURE),
        (units.Pa, PRESSURE),
        (units.Pa * units.s, VISCOSITY),
        (units.W / units.m**2, HEAT_FLUX),
        (units.W / units.m / units.K, plain("W/(m K)")),
        (units.W / units.m**2 / units.K, FILM_COEFFICIENT),
        (units.m**2 * units.K / units.W, RESISTANCE),
    )
}
_DECLARED = {"time": HOURS}


def in_own_unit(quantity: Any) -> Display:
    """Return the display of a Pyomo unit or expression as it stands."""
    return plain(f"{units.pint_registry.Unit(str(units.get_units(quantity))):~P}")


def usual_display(unit: Any) -> Display:
    """Return the display that most inputs in a Pyomo unit have."""
    return _USUAL.get(str(units.get_units(unit))) or in_own_unit(unit)


def declare(displays: Mapping[str, Display]) -> None:
    """Note some names' displays. A saved result holds only names, so each name has one display in all units."""
    for name, shown in displays.items():
        known = _DECLARED.setdefault(name, shown)
        if (known.si, known.absolute) != (shown.si, shown.absolute):
            raise ValueError(f"{name} already names another kind of quantity, {known}. Choose another name.")
        if shown.headline and not known.headline:
            _DECLARED[name] = shown


def declared(name: str) -> Display | None:
    """Return what is declared for the last two parts of a dotted name, or its last, less any pass's or gap's number."""
    parts = re.sub(r"\[.*?\]|\.\d+$", "", name).split(".")
    return _DECLARED.get(".".join(parts[-2:])) or _DECLARED.get(parts[-1])


def display_of(name: str) -> Display:
    """Return the display of a dotted name, which is a plain number unless it is declared."""
    return declared(name) or NUMBER


def figure(number: float) -> str:
    """Write a number for a message: four digits, and no exponent for everyday sizes."""
    return f"{number:.0f}" if 1e3 <= abs(number) < 1e6 else f"{number:.4g}".replace("e+0", "e")


def title(name: str) -> str:
    """Return a dotted name as words."""
    words = re.sub("_side(?=[_.])", "-side", name).replace("_", " ").replace(".", " ").replace("flow mass", "flow")
    words = re.sub(r"\bcop$", "COP", words)
    return (words[0].upper() + words[1:]).replace("reynolds", "Reynolds").replace("nusselt", "Nu").replace("Ua", "UA")


def heading(name: str) -> str:
    """Return a name as words, with the engineer's unit."""
    unit = display_of(name).unit
    return f"{title(name)} [{unit}]" if unit else title(name)
