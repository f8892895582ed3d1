"""Watch the limits of a model's units and states, and report those that a solution has passed."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from weakref import ref

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Block

from heatx_idaes.correlations.validity import Limit, Limited
from heatx_idaes.quantities.inputs import figure
from heatx_idaes.solver.components import blocks_in, parts_of
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.graph import without_collection
from heatx_idaes.solver.memo import memo
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import Vector

_SLACK = 1e-9  # a value on its bound is inside the range, whatever the rounding


@dataclass
class Findings:
    """Messages about the limits that were passed."""

    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


class LimitWatch:
    """Keeps the worst excess of every limit of a model, over one solution or many."""

    @without_collection()
    def __init__(self, owned_limits: Iterable[tuple[Any, Limit]]) -> None:
        self._limits = list(owned_limits)
        #: The block of each limit, if it has one.
        self.owners = [owner for owner, _ in self._limits]
        limits = [limit for _, limit in self._limits]
        shown = [limit.expression if limit.shown is None else limit.shown for limit in limits]
        #: Gives the values that `record` takes.
        self.evaluator = Evaluator([limit.expression for limit in limits] + shown + [limit.other for limit in limits])
        self._bounds = np.array(
            [
                [-np.inf if limit.low is None else limit.low for limit in limits],
                [np.inf if limit.high is None else limit.high for limit in limits],
            ]
        )
        self._slack = _SLACK * np.abs(np.nan_to_num(self._bounds, posinf=0, neginf=0))
        self._fatal = np.array([limit.fatal for limit in limits], dtype=bool)
        self._excess = self._shown = self._other = np.zeros_like(self._bounds)

    @classmethod
    def of(cls, block: Any) -> "LimitWatch":
        """Return a watch on all limits in a block that has seen nothing yet."""
        return cls._of(block, list(_owners(block)))

    @classmethod
    def _of(cls, block: Any, owners: list[Any]) -> "LimitWatch":
        # A block that is replaced, or discretised in time, has other limits.
        shape = [(ref(owner), len(blocks_in([owner]))) for owner in owners]
        block = owners[0] if len(owners) == 1 else block  # a flowsheet of one unit shares that unit's
        known, watch = memo(block).get("limits", (None, None))
        if watch is None or shape != known:
            watch = cls((owner, limit) for owner in owners for limit in owner.validity_limits())
            memo(block)["limits"] = shape, watch
        return watch.afresh()

    def afresh(self) -> "LimitWatch":
        """Return a watch on the same limits that has seen nothing yet."""
        watch = copy.copy(self)
        watch._excess = np.zeros_like(self._bounds)
        return watch

    def record(self, values: Vector) -> bool:
        """Take in the values of ``evaluator`` at one solution or a table; tell whether every fatal limit is kept."""
        if values.ndim == 2:
            table, each = values.reshape(3, len(self._limits), -1), np.arange(len(self._limits))
            ends = [self.record(table[:, each, find(table[0], axis=1)].ravel()) for find in (np.argmin, np.argmax)]
            return all(ends)
        checked, shown, other = values.reshape(3, -1)
        if ((checked >= self._bounds[0]) & (checked <= self._bounds[1])).all():
            return True
        excess = (checked - self._bounds) * [[-1], [1]] - self._slack
        worse = excess > self._excess
        if worse.any():
            self._excess = np.where(worse, excess, self._excess)
            self._shown = np.where(worse, shown, self._shown)
            self._other = np.where(worse, other, self._other)
        return not (excess[:, self._fatal] > 0).any()

    def muted(self, values: Vector, idle: NDArray[np.bool_]) -> Vector:
        """Return such values with the ``idle`` limits kept, unless they are fatal."""
        checked = values[: len(self._limits)].T
        checked[:] = np.where(idle.T & ~self._fatal, np.clip(checked, *self._bounds), checked)
        return values

    def findings(self) -> Findings:
        """Return one message for each kind of limit that was passed, with its worst value."""
        worst: dict[tuple[str, str, int], int] = {}
        for i, end in zip(*np.nonzero(self._excess.T), strict=True):
            owner, limit = self._limits[i]
            key = ("" if owner is None or limit.once else _name(owner), limit.message, int(end))
            if key not in worst or self._excess[end, i] > self._excess[end, worst[key]]:
                worst[key] = int(i)
        findings = Findings()
        for (_, message, side), index in worst.items():
            owner = "" if self.owners[index] is None else _name(self.owners[index])
            text = message.replace("{beyond}", ("below", "above")[side])
            for name, numbers in (("{value}", self._shown), ("{other}", self._other), ("{bound}", self._bounds)):
                text = text.replace(name, figure(numbers[side, index]))
            (findings.errors if self._fatal[index] else findings.warnings).append(f"{owner}: {text}" if owner else text)
        return findings


def check_limits(block: Any, unknowns: Iterable[Any] | None = None) -> Findings:
    """Return what the values now in the model have to report.

    If only some ``unknowns`` have been solved for, a limit on any other free variable has nothing to report.
    """
    owners = list(_owners(block))
    if scaled := [owner.name for owner in owners if _is_scaled(owner)]:
        cure = "Call range_warnings() on the original's units after propagate_solution"
        return Findings([f"the ranges of {scaled[0]} cannot be checked in a model from core.scale_model. {cure}"])
    watch = LimitWatch._of(block, owners)
    watch.record(watch.evaluator(unknowns))
    return watch.findings()


def obstacles(block: Any, equations: Equations) -> list[str]:
    """Return the fatal limits that the equations' own values pass."""
    watch = LimitWatch.of(block)
    watch.record(watch.evaluator.on(equations.problem)(equations.values))
    return watch.findings().errors


def check(limits: Iterable[Limit]) -> Findings:
    """Return what the values now in the model have to report about some limits."""
    watch = LimitWatch((None, limit) for limit in limits)
    watch.record(watch.evaluator())
    return watch.findings()


def _owners(block: Any) -> Iterator[Any]:
    for member in block.values() if block.is_indexed() else [block]:
        if isinstance(member, Limited):
            yield member
        else:
            for child in parts_of(member, Block, active=True):
                yield from _owners(child)


def _is_scaled(block: Any) -> bool:
    """Tell whether Pyomo's transformation has put scaled numbers into a block's variables."""
    return block is not None and ("component_scaling_factor_map" in vars(block) or _is_scaled(block.parent_block()))


def _name(owner: Any) -> str:
    component = owner.parent_component()
    return component.local_name if owner is component else component.name
