"""Plans on a grid of times: the condition in which a plan has each unit in each cell, and which plans can be run."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.cleaning.life import OUT
from heatx_idaes.studies.cleaning.loss_table import LossTable
from heatx_idaes.studies.scenario.operation import Cleaning

#: For each unit, the grid points at which its cleanings begin.
Plan = tuple[tuple[int, ...], ...]
Flags = NDArray[np.bool_]

_FEWEST_CELLS, _MOST_CELLS = 360, 1500
_RUNS_KEPT = 2000


def grid_edges(cleanings: list[Cleaning], duration: float) -> Vector:
    """Return the grid's times. A cell divides the shortest downtime, where that is possible."""
    downtime = min((cleaning.downtime for cleaning in cleanings if cleaning.downtime), default=duration)
    whole = math.ceil(duration / downtime - 1e-9)
    return np.linspace(0, duration, min(whole * math.ceil(_FEWEST_CELLS / whole), _MOST_CELLS) + 1)


class Grid:
    """Blends are indexed by view, cell, unit and state.

    The first view is a cell's mean, for costs. If there are limits, the second is its end, when fouling is worst.
    """

    def __init__(
        self, table: LossTable, cleanings: list[Cleaning], edges: Vector, max_out: int | None, discount: float
    ) -> None:
        self.table, self.cleanings, self._edges = table, cleanings, edges
        self.cells, self.views = len(edges) - 1, min(len(table.own), 2)
        self.cell, self.max_out = float(edges[-1]) / self.cells, max_out or len(cleanings)
        self.periods = np.arange(self.cells) * table.periods // self.cells
        #: What a payment counts for at each grid point, and one that is made in each second of each cell.
        self.point_weights = np.exp(-discount * edges)
        self.cell_weights = np.exp(-discount * (edges[:-1] + self.cell / 2)) * self.cell
        #: The cells that each unit's downtime touches.
        self.gaps = [math.ceil(cleaning.downtime / self.cell - 1e-9) for cleaning in cleanings]
        self.never: Plan = ((),) * len(cleanings)
        #: The units of each branch. A unit that is bypassed stands alone.
        self.branches = [np.flatnonzero(table.leaders == leader).tolist() for leader in np.unique(table.leaders)]
        self._covering = [np.setdiff1d(np.flatnonzero(column), u) for u, column in enumerate(table.covers.T)]
        self._blends, self._obstacle = lru_cache(_RUNS_KEPT)(self._run_blends), cache(table.obstacle)
        self._course = lru_cache(4 * len(cleanings))(self._follow)
        self._outage = lru_cache(4 * len(cleanings))(self._share_out)

    def regular(self, interval: int, shifts: Sequence[int] | None = None) -> Plan:
        """Return the plan that cleans every unit at one interval."""
        shifts = shifts or [0] * len(self.cleanings)
        return tuple(tuple(range(interval - shift, self.cells, interval)) for shift in shifts)

    def staggered(self, interval: int) -> Iterator[Plan]:
        """Yield such plans in which the branches take turns: one right after another, and evenly spread."""
        turns = [units[i : i + self.max_out] for units in self.branches for i in range(0, len(units), self.max_out)]
        starts = np.cumsum([0, *(max(self.gaps[u] for u in turn) for turn in turns)])
        for slack in {0, (interval - starts[-1]) // len(turns)} if starts[-1] <= interval else ():
            offsets = starts[:-1] + slack * np.arange(len(turns))
            shifts = {u: int(offsets[-1] // 2 - offsets[i]) for i, turn in enumerate(turns) for u in turn}
            yield self.regular(interval, [shifts[u] for u in sorted(shifts)])

    def outages(self, plan: Plan) -> Vector:
        """Return the share of each cell, in a row, for which each unit is out."""
        return np.column_stack([self._outage(unit, points) for unit, points in enumerate(plan)])

    def forbidden(self, out: Flags) -> Flags:
        """Tell of each cell whether it has too many units out, or some that the flowsheet cannot spare together."""
        changes = np.append(True, (out[1:] != out[:-1]).any(axis=1))
        leaders = (frozenset(self.table.leaders[row].tolist()) for row in out[changes])
        blocked = np.array([bool(self._obstacle(some)) for some in leaders])
        return blocked[np.cumsum(changes) - 1] | (out.sum(axis=1) > self.max_out)

    def shut(self, unit: int, outages: Vector) -> Vector:
        """Return the share of each cell for which other units' outages shut a unit off."""
        return outages[..., self._covering[unit]].max(axis=-1, initial=0)

    def courses(self, plan: Plan) -> tuple[Vector, bool]:
        """Return the blends of each unit by itself, and whether none runs for longer than it can."""
        outages = self.outages(plan)
        courses = [self._course(u, points, (self.shut(u, outages) > 0.5).tobytes()) for u, points in enumerate(plan)]
        return np.stack([course for course, _ in courses], axis=2), all(lasts for _, lasts in courses)

    def merged(self, courses: Vector) -> Vector:
        """Return the blends for the table: in a branch that is shut off, its leader is out and nothing else counts."""
        blends, out = courses.copy(), courses[..., OUT]
        for branch in (branch for branch in self.branches if len(self._covering[branch[0]])):
            own = out[..., branch].max(axis=-1)
            outer = out[..., [u for u in self._covering[branch[0]] if u not in branch]].max(axis=-1, initial=0)
            views, cells = np.nonzero(share := np.maximum(own, outer))
            for unit in branch:
                kept = (1 - share[views, cells]) / np.maximum(1 - out[views, cells, unit], 1e-9)
                blends[views, cells, unit] *= kept[:, None]
                blends[..., unit, OUT] = np.maximum(own - outer, 0) * (unit == branch[0])
        return blends

    def run(self, unit: int, age: float, origin: int, clock: Vector) -> Vector:
        """Return a unit's blends from a cleaning, or from the start at an origin of -1, for as long as it can last.

        ``clock`` counts, at each grid point, the cells so far in which the unit was not shut off by others.
        """
        blends, point = self._blends(unit, round(4 * age / self.cell), origin < 0), max(origin, 0)
        if clock[point] + self.cells - point == clock[-1]:
            return blends[:, : self.cells - point]
        gap = min(self.gaps[unit] * (origin >= 0), self.cells - point)
        rows = clock[point:-1] + (gap - clock[point + gap])
        rows[:gap] = range(gap)
        return blends.take(rows[: rows.searchsorted(blends.shape[1])], axis=1)

    def next_age(self, unit: int, age: float, origin: int, end: int, clock: Vector) -> float:
        """Return the age at which a cleaning leaves a unit that has run since an origin."""
        cleaning = self.cleanings[unit]
        if cleaning.efficiency == 1:
            return 0.0
        back = min(origin + self.gaps[unit], end) if origin >= 0 else 0
        grown = (back - origin) * self.cell - cleaning.downtime if origin >= 0 else 0
        grown += (clock[end] - clock[back]) * self.cell
        return self.table.lives[unit].after_cleaning(age + max(grown, 0), cleaning.efficiency)

    def _run_blends(self, unit: int, quarter_cells: int, first: bool) -> Vector:
        life, age = self.table.lives[unit], quarter_cells * self.cell / 4
        downtime = 0 if first else self.cleanings[unit].downtime
        longest = int((life.ages[-1] - age + downtime) / self.cell) if self.table.failure else self.cells
        views = [view(self._edges, age, downtime) for view in (life.blends, life.last_blends)[: self.views]]
        return np.array(views)[:, : max(longest, 1)]

    def _share_out(self, unit: int, points: tuple[int, ...]) -> Vector:
        shares, gap = np.zeros(self.cells), self.gaps[unit]
        one = np.minimum(self.cleanings[unit].downtime / self.cell - np.arange(gap), 1)
        for point in points:
            shares[point : point + gap] = one[: self.cells - point]
        return shares

    def _follow(self, unit: int, points: tuple[int, ...], paused: bytes) -> tuple[Vector, bool]:
        age, clock = self.table.first_ages[unit], clock_of(np.frombuffer(paused, dtype=bool))
        runs, lasts = [], True
        for origin, end in zip((-1, *points), (*points, self.cells), strict=True):
            run, cells = self.run(unit, age, origin, clock), end - max(origin, 0)
            lasts &= run.shape[1] >= cells
            runs.append(run[:, :cells] if lasts else run.take(range(cells), axis=1, mode="clip"))
            age = self.next_age(unit, age, origin, end, clock)
        return np.concatenate(runs, axis=1), lasts


def clock_of(paused: Flags) -> Vector:
    """Count, at each grid point, the cells before it that are not paused."""
    return np.append(0, np.cumsum(~paused))
