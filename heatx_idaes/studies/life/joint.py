"""Find a design and its cleaning plan together.

The planner and the design's search take turns until neither changes. Such a pair can be a poor one, since each number
of cleanings has its own best design. So for an objective that cleanings cost, other numbers are tried as well.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate

from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.cleaning.grid import Plan, grid_edges
from heatx_idaes.studies.cleaning.planner import with_times
from heatx_idaes.studies.life.search import Found, search
from heatx_idaes.studies.life.trials import Trials
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.scenario.operation import Cleaning

_MOST_TURNS = 4
_MOST_CLEANINGS = 64  # of each unit, in the search for any plan that will do
_GAIN = 1e-5  # of the objective


class JointSearch:
    """``plan`` plans for the model's present design, no worse than a known plan. Outages may have to take ``turns``."""

    def __init__(
        self,
        trials: Trials,
        cleanings: list[Cleaning],
        duration: float,
        plan: Callable[[Plan | None], Result],
        *,
        turns: bool,
    ) -> None:
        self._trials, self._cleanings, self._plan = trials, cleanings, plan
        self._cells = len(grid_edges(cleanings, duration)) - 1
        self._cell = duration / self._cells
        self._gaps = [math.ceil(cleaning.downtime / self._cell - 1e-9) for cleaning in cleanings]
        self._offsets = [0, *accumulate(gap * turns for gap in self._gaps[:-1])]
        self._found: dict[Plan, Found] = {}

    def settled(self, starts: Sequence[Vector]) -> tuple[Plan, Found]:
        """Return a plan that is the planner's for its own best design, or the last of a few tries."""
        return self._take_turns(self._planned(starts[0], None) or self._regular(0), starts)

    def cheapest(self, starts: Sequence[Vector]) -> tuple[Plan, Found]:
        """Return the best pair, after trying more cleanings and fewer for as long as that gains."""
        self.settled(starts)
        self._try(count := 0, starts)  # the first design may only just keep its limits, by cleaning all the time
        while not self._best()[1].trial.will_do and (count := max(1, 2 * count)) <= _MOST_CLEANINGS:
            self._try(count, [self._best()[1].trial.place, *starts])
        while self._best()[1].trial.will_do:
            chosen, found = self._best()
            count, place = max(map(len, chosen)), found.trial.place
            for step in dict.fromkeys((1 + count // 4, -1 - count // 4, 1, -1)):
                self._try(count + step, [place])
                if self._best()[1].trial.values[0] < found.trial.values[0] - _GAIN * found.trial.size:
                    break
            else:
                break
        return self._best()

    def _best(self) -> tuple[Plan, Found]:
        return min(self._found.items(), key=lambda pair: pair[1].trial.rank)

    def _try(self, count: int, starts: Sequence[Vector]) -> None:
        if count >= 0 and self._offsets[-1] + max(self._gaps) < self._cells // (count + 1):
            self._take_turns(self._regular(count), starts)

    def _regular(self, count: int) -> Plan:
        """Return the plan that cleans each unit so many times, with runs of equal length."""
        return tuple(
            tuple(round(i * (self._cells + gap) / (count + 1)) - gap + offset for i in range(1, count + 1))
            for gap, offset in zip([max(self._gaps)] * len(self._gaps), self._offsets, strict=True)
        )

    def _take_turns(self, chosen: Plan, starts: Sequence[Vector]) -> tuple[Plan, Found]:
        for _ in range(_MOST_TURNS):
            last = chosen
            if chosen in self._found:
                break
            found = self._found[chosen] = search(self._trials, with_times(self._cleanings, chosen, self._cell), starts)
            if not found.trial.will_do:
                break
            starts = [found.trial.place]
            chosen = self._planned(found.trial.place, chosen) or chosen
        return last, self._found[last]

    def _planned(self, place: Vector, known: Plan | None) -> Plan | None:
        with suppress(SolveError):
            self._trials.designs.go_to(place)
            times = self._plan(known).studies["cleaning"]["times"]
            return tuple(tuple(round(time / self._cell) for time in own) for own in times.values())
        return None
