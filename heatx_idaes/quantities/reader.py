"""Read a quantity, a number with its unit, into SI."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

from pyomo.environ import units

from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import Input, InputError
from heatx_idaes.quantities.unit_list import US_UNITS, USUAL
from heatx_idaes.quantities.units import DIMENSIONS, Unit, find_unit, meanings, readings, why_not

_MAX_LENGTH = 80
_SPACE = "[ \u00a0\u202f\u2009]"
_NUMBER = re.compile(
    r"\s*(?P<number>[-+]?(?:"
    r"[1-9]\d{0,2}(?:(?P<commas>(?:,\d{3})+\.\d+|(?:,\d{3}){2,})|(?P<points>(?:\.\d{3})+,\d+))(?!\d)"
    rf"|(?:\d{{1,3}}(?:(?:{_SPACE}|['’])\d{{3}})+(?!\d)|\d*)(?:[.,]\d+|\.)?"
    r")(?:[eE][-+]?\d+)?)(?P<unit>.*)",
    re.S | re.A,
)
_FRACTION = re.compile(rf"\s*(?:(\d+)(?: ?- ?|{_SPACE}+))?(\d+)[/⁄](2|4|8|16|32|64)(?!\d)(.*)", re.S | re.A)


def read_quantity(key: str, given: Any, spec: Input) -> float:
    """Return a quantity in the SI unit of an input, checked against what makes sense for it."""
    return spec.check(key, read_any(key, given, [spec])[1])


def read_any(key: str, given: Any, specs: list[Input]) -> tuple[Input, float]:
    """Return the first of some inputs whose dimension a quantity has, and its SI value.

    Gauge pressure, and the zero of a temperature scale, count where the input's display is absolute.
    """
    targets = [_target(spec) for spec in specs]
    wanted = [target.dimension for target in targets]
    absolute = specs[0].display.absolute
    number, text = split_quantity(key, given, specs[0])
    if not text and wanted[0] not in (DIMENSIONS["ratio"], DIMENSIONS["angle"]) and (number or absolute):
        raise InputError(key, f"is {given!r}, with no unit. Write it as text with one, such as {_example(specs[0])}.")
    unit = find_unit(text, wanted) if text else Unit(1.0, wanted[0])
    if unit is None:
        example = "" if meanings(text) else f" Write it like {_example(specs[0])}."
        raise InputError(key, f"is {given!r}, whose unit {text!r} {why_not(text, wanted)}{example}")
    if unit.offset and absolute is None:
        raise InputError(key, f"is {given!r}, but it is not declared as absolute or as a difference. Use K or Pa.")
    if unit.offset and not absolute and unit.dimension == DIMENSIONS["pressure"]:
        raise InputError(key, f"is {given!r}, but a difference of pressures cannot be gauge. Drop the g.")
    if unit.is_difference and absolute:
        raise InputError(key, f"is {given!r}, which is a difference. Write it like {_example(specs[0])}.")
    place = next(
        i for i, spec in enumerate(specs) if wanted[i] == unit.dimension and spec.counted_in in (None, *unit.names)
    )
    value = (number * unit.factor + (unit.offset if absolute else 0)) / targets[place].factor
    if not math.isfinite(value):
        raise InputError(key, f"is {given!r}, which is too large.")
    return specs[place], value


def si_or_text(key: str, given: Any) -> float | str:
    """Return a quantity of any kind in SI units, by the likeliest reading of its unit, and anything else as text."""
    try:
        number, text = split_quantity(key, given)
        unit = readings(text)[0]
    except (InputError, IndexError):
        return str(given)
    return number * unit.factor + (unit.offset if display_of(key).absolute else 0)


def split_quantity(key: str, given: Any, spec: Input | None = None) -> tuple[float, str]:
    """Return a quantity's number, and its unit as it is written."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        given = str(given)
    text = _tidy(given) if isinstance(given, str) and len(given) <= _MAX_LENGTH else ""
    if fraction := _FRACTION.fullmatch(text):
        whole, above, below, unit = fraction.groups()
        # Only inches come in fractions: 80/60 °C is two temperatures, and 11/2 in has lost a space.
        if int(above) >= int(below) or _names_in(unit) != {"in"}:
            raise InputError(key, f'is {given!r}, but only inches may be a fraction, as in "1-1/2 in". Use decimals.')
        return int(whole or 0) + int(above) / int(below), unit.strip()
    parts = _NUMBER.fullmatch(text)
    if parts is None or not re.match(r"[-+]?[.,]?\d", parts["number"]):
        example = '"12 mm"' if spec is None else _example(spec)
        raise InputError(key, f"is {_short(given)}, which is not a quantity. Write it like {example}.")
    number, unit = parts["number"], parts["unit"].strip()
    group = "," if parts["commas"] else "." if parts["points"] else ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
        if not (_names_in(unit) & US_UNITS or meanings(unit)):  # an ambiguous unit has a message of its own
            raise InputError(
                key, f"is {given!r}, where the comma could mark decimals or thousands. Use a point, or no mark."
            )
        group = ","
    return float(re.sub(rf"[\s'’{group}]", "", number).replace(",", ".")), unit


def _tidy(text: str) -> str:
    """Return text with a plain minus, without invisible marks, and with a sign such as ½ written out."""
    if text.isascii():
        return text
    text = re.sub("[\u200b-\u200f\ufeff]", "", text).replace("−", "-").strip()
    return re.sub("[¼½¾⅛⅜⅝⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text)


def _names_in(text: str) -> frozenset[str]:
    return next((unit.names for unit in readings(text.strip())), frozenset())


def _target(spec: Input) -> Unit:
    return readings(spec.text_unit)[0] if spec.text_unit else _model_unit(str(units.get_units(spec.unit)))


@lru_cache(maxsize=256)
def _model_unit(name: str) -> Unit:
    """Return one of the model's own units, which Pyomo names as Pint does."""
    if name == "rad":
        return Unit(1.0, DIMENSIONS["angle"])
    base = units.pint_registry.Quantity(1.0, name).to_base_units()
    return Unit(base.magnitude, frozenset((kind.strip("[]"), power) for kind, power in base.dimensionality.items()))


def _example(spec: Input) -> str:
    wanted = _target(spec).dimension
    if spec.example or not wanted:
        return spec.example or "0.5"
    known = (example for example in USUAL if find_unit(example.split(" ", 1)[1], [wanted]))
    return '"' + next(known, "1 " + str(spec.text_unit or spec.unit).replace("**", "")) + '"'


def _short(given: Any) -> str:
    text = repr(given)
    return text if len(text) <= _MAX_LENGTH else text[:_MAX_LENGTH] + "..."
