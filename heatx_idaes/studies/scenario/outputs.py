"""The solutions at the times for which results are wanted. Finding them leaves the integration as it was."""

from collections.abc import Iterator
from contextlib import suppress

from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.scenario.steady_state import March, State
from heatx_idaes.studies.scenario.time_points import TimePoints, most_time_points

_FEWEST_TOGETHER = 1000  # in a whole run: fewer do not pay for more compiling
_MOST_WAITING, _MOST_ONE_BY_ONE = 2048, 64


class Outputs:
    """Collects states, and yields them with a table of their solutions once enough are waiting."""

    def __init__(self, march: March, count: int) -> None:
        self._march, self._last = march, march.values.copy()
        self._together = count >= _FEWEST_TOGETHER and most_time_points(march) >= _MOST_ONE_BY_ONE
        self._most = min(most_time_points(march), _MOST_WAITING) if self._together else _MOST_ONE_BY_ONE
        self._times: list[float] = []
        self._states: list[State] = []
        #: The time that is being solved, if any.
        self.asked: float | None = None

    @property
    def room(self) -> int:
        """Return how many more states can wait."""
        return self._most - len(self._times)

    def add(self, times: Vector, states: State, solutions: Vector | None) -> Iterator[tuple[State, Vector]]:
        """Take a table of states, with their solutions if the integration has found and checked them."""
        if solutions is not None:
            yield from self.solve()
            self._last = solutions[:, -1]
            yield states, solutions
            return
        self._times += times.tolist()
        self._states.append(states)
        if not self.room:
            yield from self.solve()

    def solve(self) -> Iterator[tuple[State, Vector]]:
        """Solve all that are waiting. Where one has no solution, those before it come first."""
        if not self._times:
            return
        march, times, states = self._march, self._times, State.join(self._states)
        self._times, self._states, self.asked = [], [], times[0]
        with march.aside(self._last):
            table = self._all_together(states) if self._together else None
            for i, time in enumerate(times) if table is None else ():
                self.asked = time
                march.solve(states[i])
                march.check(march.values)
                self._last = march.values
                yield states[[i]], march.values[:, None]
        self.asked = None
        if table is not None:
            self._last = table[:, -1]
            yield states, table

    def _all_together(self, states: State) -> Vector | None:
        with suppress(SolveError):
            if self._march.passes(table := TimePoints.solve(self._march, states)):
                return table
        self._march.equations.restart(self._last)
        return None
