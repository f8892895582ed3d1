"""The range in which a correlation holds, kept beside it and checked after every solve."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

Correlation = TypeVar("Correlation", bound=Callable[..., Any])
Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class Limit:
    """One expression's range.

    ``message`` may hold ``{value}``, ``{bound}``, ``{beyond}`` ("below" or "above") and ``{other}``. ``shown`` is
    printed as the value where the checked expression would mean little to a reader. Past a ``fatal`` limit the
    equations describe nothing real, so the solution is no result.
    """

    message: str
    expression: Any
    low: float | None = None
    high: float | None = None
    shown: Any = None
    other: Any = 0.0
    fatal: bool = False
    #: Past this limit a fluid is no longer in the phase that its model describes.
    phase_change: bool = False
    #: Whether it is said once for a whole model, not for each place that passes it.
    once: bool = False


class Limited:
    """A block whose equations hold within limits. It speaks for the blocks inside it too."""

    def validity_limits(self) -> Iterator[Limit]:
        """Yield those limits."""
        raise NotImplementedError


def valid_for(**ranges: Range) -> Callable[[Correlation], Correlation]:
    """State the range in which a film law or a fouling rate holds, so that every solve warns where it is left.

    Args:
        **ranges: For each quantity, by the name under which a unit passes it, ``(lowest, highest)`` in SI units, with
            None for an open end. For example, ``@valid_for(reynolds=(1e4, None))``.

    Returns:
        A decorator, which returns the function that it is given.
    """

    def attach(correlation: Correlation) -> Correlation:
        vars(correlation)["ranges"] = ranges
        return correlation

    return attach


def ranges_of(correlation: Callable[..., Any]) -> dict[str, Range]:
    """Return the ranges that `valid_for` stated, by name.

    Args:
        correlation: A function. One without `valid_for` has no ranges.
    """
    return getattr(correlation, "ranges", {})


def call_by_name(correlation: Callable[..., Any], quantities: Mapping[str, Any]) -> Any:
    """Return a function's value for those of some quantities that its parameters name.

    Args:
        correlation: A correlation, or a user's function. One that takes ``**keywords`` gets every quantity.
        quantities: Numbers or Pyomo expressions, by name.
    """
    parameters = _parameters(correlation)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return correlation(**quantities)
    return correlation(**{p.name: quantities[p.name] for p in parameters if p.name in quantities})


def unknown_parameters(correlation: Callable[..., Any], known: Collection[str]) -> list[str]:
    """Return the parameters that `call_by_name` would leave without a value.

    Args:
        correlation: A correlation, or a user's function.
        known: The names of the quantities that are at hand.
    """
    return [
        p.name
        for p in _parameters(correlation)
        if p.name not in known and p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def _parameters(correlation: Callable[..., Any]) -> Collection[inspect.Parameter]:
    return inspect.signature(correlation).parameters.values()
