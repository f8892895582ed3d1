"""Many time points of a march, solved together in groups of similar ones."""

from collections.abc import Callable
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
_GROUP = 2 * LANES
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
    table: Vector
    #: The error at which its time points count as solved.
    aim: float = 0.0

    def evaluate(self) -> None:
        """Find how far the table is from a solution."""
        self.residuals = self.tangent.evaluate(self.table)
        self.error = float(np.abs(self.residuals).max())

    def resume(self, earlier: Vector) -> None:
        """Go on from an earlier table, in each column in which that is nearer to a solution."""
        positions, unknown = self.march.positions, self.march.equations.system.unknown
        other = self.table.copy()
        other[positions], other[unknown] = earlier[positions], earlier[unknown]
        self.tangent.predict(other, self.table[positions])
        residuals = self.tangent.evaluate(other)
        nearer = np.abs(residuals).max(axis=0) < np.abs(self.residuals).max(axis=0)
        self.table[:, nearer], self.residuals[:, nearer] = other[:, nearer], residuals[:, nearer]
        self.error = float(np.abs(self.residuals).max())

    @cached_property
    def feedback(self) -> Vector:
        """Return the slope of each integrated cell's rate by each one's resistance, with the flowsheet following."""
        march, cells, nudge = self.march, len(self.march.deposits), 1e-4 * TYPICAL_RESISTANCE
        inputs = as_table(self.tangent.values[march.positions], cells + 1)
        inputs[len(march.foulings) : len(march.foulings) + cells, 1:] += nudge * np.eye(cells)
        self.tangent.evaluate(table := self.tangent.table(inputs))
        rates = march.slopes(table)[:cells]
        return (rates[:, 1:] - rates[:, :1]) / nudge


class TimePoints:
    """A SolveError here says only that they must be solved one by one."""

    def __init__(self, march: March, count: int) -> None:
        self._march = march
        self.groups: list[Group] = []
        #: Where the groups that were given up had got to.
        self._table = np.full((len(march.values), count), np.nan)
        self._places = np.zeros(1)

    @classmethod
    @on_one_thread
    def solve(cls, march: March, states: State) -> Vector:
        """Return the table of solutions."""
        time_points = cls(march, states.online.shape[1])
        if not any(time_points.improve(states) for _ in range(MOST_CORRECTIONS)):
            raise SolveError("the time points do not converge together")
        return time_points.read()

    @property
    def error(self) -> float:
        """Return the largest error."""
        return max(group.error for group in self.groups)

    def read(self, function: Callable[[Vector], Vector] = lambda table: table) -> Vector:
        """Return a function of the values, with a column for each time point."""
        order = np.argsort(np.concatenate([group.members for group in self.groups]))
        return np.hstack([function(group.table) for group in self.groups]).take(order, axis=1)

    def improve(self, states: State) -> bool:
        """Correct each time point once, at a state that may have moved. Tell whether all are solutions."""
        targets = self._march.targets(states)
        places = self._march.places(targets)
        earlier, self.groups = self.groups, []
        parts = [] if earlier else [np.arange(targets.shape[1])]
        moved, self._places = np.abs(places - self._places).max(axis=0), places
        with np.errstate(all="ignore"):
            for group in earlier:
                shift = moved[group.members].max()
                if group.error <= group.aim and not shift:
                    self.groups.append(group)
                    continue
                expected = max(group.aim, _SLOW * group.error + _ERROR_OF_A_SHIFT * shift)
                group.tangent.correct(group.table, group.residuals)
                group.tangent.predict(group.table, targets[:, group.members])
                group.evaluate()
                parts += self._keep(group, expected)
            while parts:
                parts += self._begin(parts.pop(), states, targets)
        return all(group.error <= group.aim for group in self.groups)

    def _begin(self, members: Members, states: State, targets: Vector) -> list[Members]:
        """Make a group of some time points, or return the parts that might make one."""
        if len(members) > _GROUP or width(self._places, members) > _WIDE:
            return halves(self._places, members)
        if len(self.groups) > 8 + targets.shape[1] // 4:
            raise SolveError("the time points have too little in common")
        self._march.solve(states[centre(self._places, members)])
        try:
            tangent = Tangent(self._march.batch)
        except RuntimeError:
            raise SolveError("the equations are singular") from None
        group = Group(self._march, members, tangent, tangent.table(targets[:, members]))
        group.evaluate()
        group.aim = self._march.accuracy.of_equations(group.error)
        if len(members) == 1:  # solved in full just now
            group.error = 0.0
            self.groups.append(group)
            return []
        if np.isfinite(self._table[0, members]).any():
            group.resume(self._table[:, members])
        return self._keep(group, 1.0)

    def _keep(self, group: Group, largest_error: float) -> list[Members]:
        """Keep a group, or return its parts if it is too far off, or heading for a solution that will not do."""
        good = np.full(len(group.members), group.error <= largest_error)
        if group.error <= max(_NEAR, group.aim):
            good &= self._march.equations.keeps_bounds(group.table) & self._march.holding.agrees(group.table)
        if good.all():
            self.groups.append(group)
            return []
        self._table[:, group.members] = group.table
        return [group.members[good], group.members[~good]] if good.any() else halves(self._places, group.members)
