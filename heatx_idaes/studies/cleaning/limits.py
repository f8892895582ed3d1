"""The limits on a plan's results, and how near to them a run comes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatx_idaes.quantities.display import DAYS
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.requirements import TOLERANCE, Miss, Requirement
from heatx_idaes.studies.scenario.steady_state import March


class Limits:
    """Each min and each max is an *end*. Its *miss* is how far it is passed, over its size; it is negative if kept."""

    def __init__(self, march: March, requirements: Sequence[Requirement]) -> None:
        for r in requirements:
            if r.low is None and r.high is None:
                raise InputError(f"limits.{r.name}", "has no end. Give a min or a max.")
            if r.low is not None and r.high is not None and r.low > r.high:
                raise InputError(f"limits.{r.name}", f"has its min, {r.show(r.low)}, above its max, {r.show(r.high)}.")
        self.ends = [
            (r, key, end) for r in requirements for key, end in (("min", r.low), ("max", r.high)) if end is not None
        ]
        owners = enumerate(getattr(r, "unit", None) for r, _, _ in self.ends)
        self._march, self._own = march, {end: march.units.index(unit) for end, unit in owners if unit is not None}
        results = Evaluator([r.expression for r, _, _ in self.ends])
        self._read, self._bounds = march.reader(results), np.array([end for _, _, end in self.ends])
        sizes = np.abs(np.where(self._bounds, self._bounds, np.nan_to_num(results())))
        self.scales = np.where(sizes, sizes, 1.0) * [1 if key == "max" else -1 for _, key, _ in self.ends]

    def misses(self, table: Vector) -> Vector:
        """Return each end's miss, in a row, at some solutions."""
        return np.where(self.resting(table), -1.0, ((self._read(table).T - self._bounds) / self.scales).T)

    def resting(self, table: Vector) -> NDArray[np.bool_]:
        """Tell in the same shape where an end does not count, because its own unit is out."""
        resting = np.zeros((len(self.ends), *table.shape[1:]), dtype=bool)
        if self._own:
            resting[list(self._own)] = self._march.bypassed(table)[list(self._own.values())]
        return resting

    def value(self, end: int, miss: float) -> float:
        """Return the result that has some miss."""
        return float(self._bounds[end] + miss * self.scales[end])

    def text(self, end: int) -> str:
        """Write an end for a message."""
        requirement, key, bound = self.ends[end]
        return f"{requirement.name} {'<=' if key == 'max' else '>='} {requirement.show(bound)}"


class Approach:
    """Observes one run. It keeps each end's largest miss in each cell of time, and when the largest of all was."""

    def __init__(self, limits: Limits, edges: Vector) -> None:
        self._limits, self._edges = limits, edges
        self.by_cell = np.full((len(limits.ends), len(edges) - 1), -np.inf)
        self.worst, self._times = np.full(len(limits.ends), -np.inf), np.zeros(len(limits.ends))

    def __call__(self, times: Vector, table: Vector) -> None:
        """Note some solutions."""
        misses = self._limits.misses(table)
        for end in np.flatnonzero(~np.isfinite(misses).all(axis=1)):
            raise SolveError(f"{self._limits.ends[end][0].name} has no value, so its limit cannot be checked")
        np.maximum.at(self.by_cell.T, self._edges[1:-1].searchsorted(times), misses.T)
        self._times = np.where(misses.max(axis=1) > self.worst, times[misses.argmax(axis=1)], self._times)
        self.worst = np.maximum(self.worst, misses.max(axis=1))

    @property
    def broken(self) -> NDArray[np.bool_]:
        """Tell of each end whether the run has passed it."""
        return self.worst > TOLERANCE

    def names_broken(self) -> list[str]:
        """Name the results whose limits the run has broken."""
        return list(dict.fromkeys(self._limits.ends[end][0].name for end in np.flatnonzero(self.broken)))

    def text(self, end: int) -> str:
        """Write the value that came nearest to an end, or went furthest past it, and when."""
        shown = self._limits.ends[end][0].show(self._limits.value(end, self.worst[end]))
        return f"{shown} at {DAYS.show(self._times[end])}"

    def missed(self, end: int, text: str) -> Miss:
        """Return the miss of an end that the run has passed."""
        return self._limits.ends[end][0].missed(self._limits.value(end, self.worst[end]), text)

    def record(self) -> dict[str, dict[str, Any]]:
        """Return, for each limited result, its ends, the value that came nearest to one, and when."""
        found: dict[str, dict[str, Any]] = {r.name: {"min": None, "max": None} for r, _, _ in self._limits.ends}
        for end in np.argsort(self.worst).tolist():
            requirement, key, bound = self._limits.ends[end]
            nearest = self._limits.value(end, self.worst[end])
            found[requirement.name] |= {key: float(bound), "nearest": nearest, "time": float(self._times[end])}
        return found
