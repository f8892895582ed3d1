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
_GROUP = 8 * LANES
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
                parts = self._begin(parts, states, targets)
        return all(self._errors[group.members].max() <= group.aim for group in self.groups)

    def _correct(self, targets: Vector, shifts: Vector) -> list[Members]:
        """Take a step, and return the time points that need other groups. Most are solved before the last few."""
        earlier, self.groups, moved, columns, tables = self.groups, [], [], [], []
        for group in earlier:
            errors, shift = self._errors[group.members], shifts[group.members]
            if not len(own := group.members[(errors > group.aim) | (shift > 0)]):
                self.groups.append(group)
                continue
            group.allowed = max(group.aim, _SLOW * errors.max() + _ERROR_OF_A_SHIFT * shift.max())
            group.tangent.correct(table := self.table[:, own], self._residuals[:, own] / group.tangent.sizes)
            group.tangent.predict(table, targets[:, own])
            moved.append(group)
            columns.append(own)
            tables.append(table)
        if moved:
            self._evaluate(moved, columns, tables)
        return [part for group in moved for part in self._keep(group)]

    def _evaluate(self, groups: list[Group], columns: list[Members], tables: list[Vector]) -> None:
        """Take up new values for some columns of each group: all at once, so that the lanes are full."""
        table, every = np.hstack(tables), np.concatenate(columns)
        self._residuals[:, every], self.table[:, every] = self._march.batch.evaluate(table), table
        for group, own in zip(groups, columns, strict=True):
            self._errors[own] = _errors(self._residuals[:, own], group)

    def _begin(self, parts: list[Members], states: State, targets: Vector) -> list[Members]:
        """Make groups of some time points, and return those that do not fit into them."""
        groups: list[Group] = []
        while parts:
            members = parts.pop()
            if len(members) > _GROUP or width(self._places, members) > _WIDE:
                parts += halves(self._places, members)
            elif len(self.groups) + len(groups) > 8 + targets.shape[1] // 4:
                raise SolveError("the time points have too little in common")
            else:
                groups.append(self._group(members, states))
        reached = [self._reached(group.members) for group in groups]
        tables = [group.tangent.table(targets[:, group.members]) for group in groups]
        self._evaluate(groups, [group.members for group in groups], tables)
        for group, earlier in zip(groups, reached, strict=True):
            group.aim = self._march.accuracy.of_equations(float(np.median(self._errors[group.members])))
            if len(group.members) == 1:  # solved in full just now
                self._errors[group.members] = 0.0
                self.groups.append(group)
                continue
            if earlier is not None:
                self._resume(group, earlier)
            parts += self._keep(group)
        return parts

    def _group(self, members: Members, states: State) -> Group:
        self._march.solve(states[centre(self._places, members)])
        try:
            return Group(self._march, members, Tangent(self._march.batch))
        except RuntimeError:
            raise SolveError("the equations are singular") from None

    def _reached(self, members: Members) -> Vector | None:
        """Return the unknowns of time points whose group was given up, unless they tell nothing."""
        is_known = np.isfinite(self._errors[members]).any()
        return self.table[:, members][self._march.equations.system.unknown] if is_known else None

    def _resume(self, group: Group, unknowns: Vector) -> None:
        """Go on from where a group that was given up had got to, in each column in which that is nearer."""
        table = self.table[:, group.members]
        table[self._march.equations.system.unknown] = unknowns
        errors = _errors(residuals := self._march.batch.evaluate(table), group)
        own = group.members[nearer := errors < self._errors[group.members]]
        self.table[:, own], self._residuals[:, own] = table[:, nearer], residuals[:, nearer]
        self._errors[own] = errors[nearer]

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
