"""Checks on what users give, with errors that name the place, the cause and the cure."""

import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

from idaes.core.util.exceptions import ConfigurationError
from pyomo.core import Var, value
from pyomo.core.base.units_container import UnitsError
from pyomo.core.expr import identify_mutable_parameters, identify_variables
from pyomo.core.expr.numvalue import NumericValue
from pyomo.environ import units

from heatx_idaes.quantities.display import Display, declare, usual_display
from heatx_idaes.quantities.display import figure as figure

#: Other words for an option's value, in lower case and without spaces or hyphens.
_SYNONYMS = {
    "countercurrent": ("counterflow", "counter", "countercurrentflow"),
    "cocurrent": ("parallel", "parallelflow", "concurrent", "coflow", "cocurrentflow"),
    "hot": ("hotside",),
    "cold": ("coldside",),
    "gas": ("vapour", "vapor", "gaseous"),
    "smooth": ("plain",),
    "series": ("serial",),
    "step": ("steps",),
    "log": ("logarithmic",),
}


class InputError(ConfigurationError, ValueError):
    """An input is wrong. The message names it, says why, and offers a cure.

    It can be caught as a ValueError, or as IDAES's ConfigurationError.

    Args:
        key: The input's dotted name, with which the message begins. It is kept as an attribute.
        problem: The rest of the message, which is kept likewise.
    """

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key} {self.problem}".strip()

    def within(self, prefix: str) -> "InputError":
        """Return the same error, seen from the table or block that holds the key.

        Args:
            prefix: That table's or block's dotted name.
        """
        return self.renamed(".".join(part for part in (prefix, self.key) if part))

    def renamed(self, key: str) -> Self:
        """Return the same error under another key.

        Args:
            key: The new dotted name.
        """
        error = type(self)(key, self.problem)
        error.__dict__.update(self.__dict__, key=key)
        return error


class MisfitError(InputError):
    """Values that each make sense do not go together, so a catalogue skips their combination."""

    def __init__(self, key: str, problem: str, inputs: Collection[str] = ()) -> None:
        super().__init__(key, problem)
        #: The unit's continuous inputs whose other values might fit.
        self.inputs = inputs


@contextmanager
def under(prefix: str) -> Iterator[None]:
    """Name the table or block that holds the key of any InputError."""
    try:
        yield
    except InputError as error:
        raise error.within(prefix) from None


@dataclass(frozen=True)
class Input:
    """A number that describes a model: its SI unit, the values that make sense, and its default, if it has one."""

    unit: Any
    doc: str
    default: float | None = None
    low: float | None = 0.0
    high: float | None = None
    may_be_zero: bool = False
    #: Without a default, leaving the input out is an error unless it is optional.
    optional: bool = False
    #: Whether it counts things. A study may still free it, and is then told to round it.
    whole: bool = False
    #: What to add when a value is too low.
    hint: str = ""
    #: How to write a value, where its unit does not tell.
    example: str = ""
    #: Where to start if the input is free and has no value.
    guess: float | None = None
    #: The unit that text is converted to, where Pyomo's has the same dimension as something else.
    text_unit: str | None = None
    #: The unit that text must hold to be this kind, where the next kind has the same dimension.
    counted_in: str | None = None
    #: How it is shown, if not as is usual for its unit. A difference of temperatures or pressures must say so here.
    shown: Display | None = None

    @cached_property
    def display(self) -> Display:
        """Return how it is shown, which also tells whether it is absolute."""
        return replace(self.shown or usual_display(self.unit), text_unit=self.text_unit)

    def check(self, key: str, given: Any) -> float:
        """Return a plain number in SI units, or a Pyomo quantity, as a float that is known to make sense."""
        number = self._number(key, given)
        unit = "" if self.unit is units.dimensionless else f" {self.text_unit or self.unit}"
        if self.low is not None and (number < self.low or (number == self.low and not self.may_be_zero)):
            need = "at least" if self.may_be_zero else "more than"
            raise InputError(key, f"is {number:g}{unit}, but it must be {need} {self.low:g}. {self.hint}".strip())
        if self.high is not None and number > self.high:
            percent = f' A percentage is written "{number:g} %".' * (not unit and self.high == 1 and 2 <= number <= 100)
            raise InputError(key, f"is {number:g}{unit}, but it must be at most {self.high:g}.{percent}")
        return number

    def check_whole(self, key: str, number: float) -> None:
        """Refuse a fraction of something that is counted."""
        if self.whole and number % 1:
            raise InputError(key, f"is {number:g}, but it must be a whole number.")

    def variable(self, *index: Any, start: float | None = None) -> Var:
        """Return a Var for this input, bounded to the values that make sense. It keeps the input as its ``spec``."""
        start = self.default if start is None else start
        variable = Var(*index, initialize=start, bounds=(self.low, self.high), units=self.unit, doc=self.doc)
        variable.spec = self
        return variable

    def _number(self, key: str, given: Any) -> float:
        if given is None:
            raise InputError(key, f"has no value. Give the {self.doc}.")
        if isinstance(given, NumericValue):
            try:
                given = value(units.convert(given, self.unit))
            except UnitsError:
                raise InputError(
                    key, f"is in {units.get_units(given)}, which does not convert to {self.unit}."
                ) from None
        if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
            raise InputError(key, f"is {given!r}, but it must be a finite number.")
        return float(given)


def declare_inputs(inputs: Mapping[str, Input], *names: str) -> None:
    """Declare the displays of a table's inputs, or of some of them."""
    declare({name: inputs[name].display for name in names or inputs})


def can_change(given: Any) -> bool:
    """Tell whether a quantity holds a Var or a mutable Param."""
    leaves = (
        (*identify_variables(given), *identify_mutable_parameters(given)) if isinstance(given, NumericValue) else ()
    )
    return any(leaf.is_variable_type() or leaf.is_parameter_type() for leaf in leaves)


def check_key(key: Any, known: Collection[str]) -> None:
    """Refuse a key that is not known, and suggest the one that was meant."""
    if key not in known:
        raise InputError(str(key), f"is not a known key. {suggestion(key, known)}")


def required(table: Mapping[str, Any], key: str) -> Any:
    """Return the entry that says how to read the rest of a table, or None. Refuse a key that is a slip for it."""
    if key not in table:
        for near in difflib.get_close_matches(key, [str(name) for name in table], n=1, cutoff=0.6):
            raise InputError(near, f"is not a known key. Did you mean {key!r}?")
    return table.get(key)


def check_choice(key: str, given: Any, choices: Collection[str]) -> str:
    """Return one of the choices, or refuse and suggest the one that was meant."""
    if given is None:
        raise InputError(key, f"is missing. Choose from: {', '.join(choices)}.")
    if not isinstance(given, str) or given not in choices:
        raise InputError(key, f"is {given!r}, which is not known. {suggestion(given, choices)}")
    return given


def check_word(key: str, given: Any, choices: Collection[str]) -> str:
    """Return the choice that a word stands for, in any letter case, with spaces or hyphens, or as a usual synonym."""
    word = _squeezed(given) if isinstance(given, str) else None
    meant = (name for name in choices if word == _squeezed(name) or word in _SYNONYMS.get(name, ()))
    return check_choice(key, next(meant, given), choices)


def _squeezed(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).lower()


def check_flag(key: str, given: Any) -> bool:
    """Return an option that is true or false. Text is neither, since "no" would count as true."""
    if not isinstance(given, bool):
        raise InputError(key, f"is {given!r}, but it must be true or false.")
    return given


def check_count(key: str, given: Any, low: int, high: int) -> int:
    """Return a whole number within its limits."""
    if given is None:
        raise InputError(key, f"is missing. Give a whole number from {low} to {high}.")
    if isinstance(given, bool) or not isinstance(given, Real) or not low <= float(given) <= high or float(given) % 1:
        raise InputError(key, f"is {given!r}, but it must be a whole number from {low} to {high}.")
    return int(float(given))


def suggestion(word: Any, known: Collection[str]) -> str:
    """Name the closest of the known words, or all of them if none is close."""
    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(str(word).lower()[:200], by_lower_case, n=1, cutoff=0.7):
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from: {', '.join(known)}." if len(known) <= 40 else ""
