"""Many time points of a march, solved together in groups of similar ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatx_idaes.solver.batch import Members, Tangent, centre, halves, width
from heatx_idaes.solver.evaluation import LANES, as_table
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.solver.threads import on_one_thread
from heatx_idaes.studies.scenario.steady_state import March, State
from heatx_idaes.unit_models.core.fouling import TYPICAL_RESISTANCE

MOST_CORRECTIONS = 30

# Errors are residuals over the size of their equation's terms.
_NEAR = 1e-6  # from here on, a solution shows whether it keeps its bounds and its holds' limits
_SLOW = 0.4  # a correction that leaves more of the error than this calls for a smaller group
_ERROR_OF_A_SHIFT = 0.05  # what may be added to that by a move of the states, for each unit of their places
_GROUP = 4 * LANES
# The logarithm of a factor of 2 in a flow. Beside a far larger one, a stream at rest would pass any tolerance unsolved.
_WIDE = 0.7
_LARGEST_TABLE = 4_000_000  # numbers


def most_time_points(march: March) -> int:
    """Return how many time points can be solved together: none for a flowsheet of an unsuitable kind or size."""
    equations, size = march.equations, len(march.values)
    if not equations.is_square or len(equations.partition.constant_rows):
        return 0
    return 0 if len(equations.system.unknown) * len(march.positions) > _LARGEST_TABLE else _LARGEST_TABLE // size


@dataclass
class Group:
    """Some time points, and the tangent at the one in their middle."""

    march: March
    members: Members
    tangent: Tangent
    #: The error that its time points may have after the next evaluation, and at which they count as solved.
    allowed: float = 1.0
    aim: float = 0.0

    @cached_property
    def feedback(self) -> Vector:
        """Return the slope of each integrated cell's rate by each one's resistance, with the flowsheet following."""
        march, cells, nudge = self.march, len(self.march.deposits), 1e-4 * TYPICAL_RESISTANCE
        inputs = as_table(self.tangent.values[march.positions], cells + 1)
        inputs[len(march.foulings) : len(march.foulings) + cells, 1:] += nudge * np.eye(cells)
        march.batch.evaluate(table := self.tangent.table(inputs))
        rates = march.slopes(table)[:cells]
        return (rates[:, 1:] - rates[:, :1]) / nudge


class TimePoints:
    """A SolveError here says only that they must be solved one by one."""

    def __init__(self, march: March, count: int) -> None:
        self._march = march
        self.groups: list[Group] = []
        #: The values, with a column for each time point.
        self.table = np.full((len(march.values), count), np.nan, order="F")
        self._residuals = np.zeros((len(march.equations.system.unknown), count), order="F")
        self._errors, self._places = np.full(count, np.inf), np.zeros(1)

    @classmethod
    @on_one_thread
    def solve(cls, march: March, states: State) -> Vector:
        """Return the table of solutions."""
        time_points = cls(march, states.online.shape[1])
        if not any(time_points.improve(states) for _ in range(MOST_CORRECTIONS)):
            raise SolveError("the time points do not converge together")
        return time_points.table

    @property
    def error(self) -> float:
        """Return the largest error."""
        return float(self._errors.max())

    def improve(self, states: State) -> bool:
        """Correct each time point that is not solved, or whose state has moved. Tell whether all are solutions."""
        targets = self._march.targets(states)
        places = self._march.places(targets)
        shifts, self._places = np.abs(places - self._places).max(axis=0), places
        with np.errstate(all="ignore"):
            parts = self._correct(targets, shifts) if self.groups else [np.arange(len(shifts))]
            while parts:
                parts += self._begin(parts.pop(), states, targets)
        return all(self._errors[group.members].max() <= group.aim for group in self.groups)

    def _correct(self, targets: Vector, shifts: Vector) -> list[Members]:
        """Take a step, and return the time points that need other groups. Most are solved before the last few."""
        earlier, self.groups, moved, columns = self.groups, [], [], []
        for group in earlier:
            errors, shift = self._errors[group.members], shifts[group.members]
            if not len(own := group.members[(errors > group.aim) | (shift > 0)]):
                self.groups.append(group)
                continue
            group.allowed = max(group.aim, _SLOW * errors.max() + _ERROR_OF_A_SHIFT * shift.max())
            group.tangent.correct(table := self.table[:, own], self._residuals[:, own] / group.tangent.sizes)
            group.tangent.predict(table, targets[:, own])
            self.table[:, own] = table
            moved.append(group)
            columns.append(own)
        if moved:
            table = self.table[:, (own := np.concatenate(columns))]  # all at once, so that the lanes are full
            self._residuals[:, own], self.table[:, own] = self._march.batch.evaluate(table), table
        for group, own in zip(moved, columns, strict=True):
            self._errors[own] = _errors(self._residuals[:, own], group)
        return [part for group in moved for part in self._keep(group)]

    def _begin(self, members: Members, states: State, targets: Vector) -> list[Members]:
        """Make a group of some time points, or return the parts that might make one."""
        if len(members) > _GROUP or width(self._places, members) > _WIDE:
            return halves(self._places, members)
        if len(self.groups) > 8 + targets.shape[1] // 4:
            raise SolveError("the time points have too little in common")
        march = self._march
        march.solve(states[centre(self._places, members)])
        try:
            group = Group(march, members, Tangent(march.batch))
        except RuntimeError:
            raise SolveError("the equations are singular") from None
        residuals = march.batch.evaluate(table := group.tangent.table(targets[:, members]))
        group.aim = march.accuracy.of_equations(float(np.median(_errors(residuals, group))))
        if len(members) > 1 and np.isfinite(self._errors[members]).any():
            self._resume(group, table, residuals)
        self.table[:, members], self._residuals[:, members] = table, residuals
        if len(members) == 1:  # solved in full just now
            self._errors[members] = 0.0
            self.groups.append(group)
            return []
        self._errors[members] = _errors(residuals, group)
        return self._keep(group)

    def _resume(self, group: Group, table: Vector, residuals: Vector) -> None:
        """Go on from where a group that was given up had got to, in each column in which that is nearer."""
        other, unknown = table.copy(), self._march.equations.system.unknown
        other[unknown] = self.table[:, group.members][unknown]
        theirs = self._march.batch.evaluate(other)
        nearer = _errors(theirs, group) < _errors(residuals, group)
        table[:, nearer], residuals[:, nearer] = other[:, nearer], theirs[:, nearer]

    def _keep(self, group: Group) -> list[Members]:
        """Keep a group, without any time points that are too far off, or heading for a solution that will not do."""
        members, errors = group.members, self._errors[group.members]
        good = errors <= group.allowed
        if errors[good].max(initial=0) <= max(_NEAR, group.aim):
            table = self.table[:, members]
            good &= self._march.equations.keeps_bounds(table) & self._march.holding.agrees(table)
        if not good.any():
            return halves(self._places, members)
        group.members = members[good]
        self.groups.append(group)
        return [] if good.all() else [members[~good]]


def _errors(residuals: Vector, group: Group) -> Vector:
    return np.abs(residuals / group.tangent.sizes).max(axis=0)
