"""What a study demands of a model's results, and which of those demands cannot be met."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.core.expr import identify_variables
from pyomo.environ import Block, ConstraintList, NonNegativeReals, Objective, Var

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.quantities.inputs import figure
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.ipopt import WARM_OPTIONS, run_ipopt
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Problem
from heatx_idaes.studies.results import is_within

#: A requirement that is missed by less than this share of its size counts as met.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Miss:
    """A result that has come no nearer to its ``bound`` than ``nearest``, and a sentence that says so."""

    name: str
    nearest: float
    bound: float
    text: str


class MissedError(SolveError):
    """A search has run to its end, short of its requirements. Any other failure says nothing of those."""

    misses: Sequence[Miss]
    #: The objective and the variables where the search has come nearest, by name.
    nearest: Mapping[str, float]

    @classmethod
    def of(
        cls, misses: Sequence[Miss], remarks: Iterable[str] = (), nearest: Mapping[str, float] | None = None
    ) -> "MissedError":
        """Return the error that lists some misses."""
        error = cls("; ".join([*(miss.text for miss in misses), *remarks]))
        error.misses, error.nearest = misses, nearest or {}
        return error


@dataclass(frozen=True)
class Requirement:
    """A result's bounds in SI units; a specification has both alike. ``show`` writes a value for a message."""

    name: str
    expression: Value
    low: float | None = None
    high: float | None = None
    show: Callable[[float], str] = figure

    def __str__(self) -> str:
        if self.low is not None and self.low == self.high:
            return f"{self.name} = {self.show(self.low)}"
        ends = [f"{sign} {self.show(end)}" for sign, end in ((">=", self.low), ("<=", self.high)) if end is not None]
        return f"{self.name} {' and '.join(ends)}"

    def size(self, present: float) -> float:
        """Return the scale on which a miss is measured."""
        return max(abs(end) for end in (self.low, self.high) if end is not None) or abs(present) or 1.0

    def miss(self, present: float) -> float:
        """Return how far a value lies outside the bounds, on that scale; it is negative inside them."""
        gaps = [sign * (present - end) for sign, end in ((-1, self.low), (1, self.high)) if end is not None]
        return max(gaps) / self.size(present)

    def missed(self, nearest: float, text: str = "") -> "Miss":
        """Return the miss at a value outside the bounds."""
        ends = [end for end in (self.low, self.high) if end is not None]
        text = text or f"{self} cannot be met: the nearest found is {self.show(nearest)}"
        return Miss(self.name, nearest, min(ends, key=lambda end: abs(end - nearest)), text)


@dataclass(frozen=True)
class Lasting(Requirement):
    """Bounds that hold at every moment of a scenario, except while the exchanger in ``unit`` is out."""

    unit: Any = None


def lasting(requirement: Requirement, exchangers: Iterable[Any]) -> Lasting:
    """Return a limit that holds at every moment. One on an exchanger's own result rests while that is out."""
    expression = requirement.expression
    items = [expression] if expression.is_component_type() else list(identify_variables(expression))
    own = (unit for unit in exchangers if items and all(is_within(item, unit) for item in items))
    return Lasting(**vars(requirement), unit=next(own, None))


def add_block(model: Any) -> Any:
    """Add a block to the model for a study's own constraints."""
    name = next(name for i in itertools.count() if model.component(name := f"_heatx_study_{i}") is None)
    model.add_component(name, Block())
    return model.component(name)


@contextmanager
def scratch_block(model: Any) -> Iterator[Any]:
    """Lend such a block."""
    block = add_block(model)
    try:
        yield block
    finally:
        model.del_component(block)


def nearest_miss(model: Any, requirements: Sequence[Requirement]) -> list[Miss] | None:
    """Move the model's free variables as near to the requirements as they go, and describe what is still missed.

    The sum of the misses is minimised, which leaves as many requirements as it can wholly met. Returns None if that
    search itself fails.
    """
    present = Evaluator([requirement.expression for requirement in requirements])
    sizes = [r.size(number) for r, number in zip(requirements, present().tolist(), strict=True)]
    with scratch_block(model) as block:
        block.miss = Var(range(len(requirements)), domain=NonNegativeReals)
        block.bounds = ConstraintList()
        for requirement, miss, number in zip(requirements, block.miss.values(), present().tolist(), strict=True):
            size = requirement.size(number)
            miss.set_value(max(requirement.miss(number), 0) + 1e-3)
            if requirement.low is not None:
                block.bounds.add((requirement.expression - requirement.low) / size + miss >= 0)
            if requirement.high is not None:
                block.bounds.add((requirement.expression - requirement.high) / size - miss <= 0)
        block.total = Objective(expr=100 * sum(block.miss.values()))
        problem = Problem(model)
        outcome = run_ipopt(problem.partition(), problem.read(), WARM_OPTIONS | {"mu_init": 1e-4, "tol": 1e-7})
        if not outcome.converged:
            return None
        problem.partition().write(outcome.values)
    return [
        requirement.missed(number)
        for requirement, number, size in zip(requirements, present().tolist(), sizes, strict=True)
        if requirement.miss(number) * requirement.size(number) > TOLERANCE * size
    ]
