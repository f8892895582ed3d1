"""The plan that costs least by the table.

With the others' plans given, dynamic programming finds the best plan for a *team*: one unit, or several of one branch
that are cleaned together. Teams take turns at that, from several starts. A limit that is missed is charged for.
"""

import math
from collections.abc import Container, Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from heatx_idaes.solver.problem import Vector
from heatx_idaes.solver.threads import on_one_thread
from heatx_idaes.studies.cleaning.grid import Grid, Plan, clock_of
from heatx_idaes.studies.cleaning.life import OUT, STATES
from heatx_idaes.studies.progress import progress
from heatx_idaes.studies.requirements import TOLERANCE

_COST, _LIMITS = slice(1), slice(1, None)
_STARTS, _MOST_ROUNDS = 6, 12
#: With more units than this there are fewer starts and intervals, and a round must gain more.
_MANY = 8
#: What a miss of 100 % throughout is charged, over the largest cost at stake. Soft charges let units trade their slack.
_SOFT, _HARD = (3.0, 100.0), 1e8


class Search:
    """``margins`` is added to each limit's miss in each cell, for what the table does not know."""

    def __init__(self, grid: Grid, margins: Vector) -> None:
        self._grid, self._table, self.margins = grid, grid.table, margins
        self._count, self._hardness = len(grid.cleanings), _HARD
        at_stake = self._table.largest_cost * grid.cell * grid.cells
        self._at_stake = at_stake + sum(cleaning.cost for cleaning in grid.cleanings) or 1.0

    @on_one_thread
    def best_regular(self, broken: Container[Plan]) -> tuple[int, Plan]:
        """Return the best fixed interval and its plan. It keeps the limits if any does, by taking turns if need be.

        ``broken`` holds the plans that a full scenario has shown to break one.
        """
        grid, shortest = self._grid, min(max(*self._grid.gaps, 1) + 1, self._grid.cells)
        intervals = range(shortest, grid.cells, 1 + self._count // _MANY)
        together = not grid.forbidden(np.array([grid.gaps]) > 0)[0]
        plans = [(interval, grid.regular(interval)) for interval in intervals if together]
        if self._count > 1 and (len(self.margins) or not together):
            plans += [(interval, plan) for interval in intervals for plan in grid.staggered(interval)]
        plans.append((grid.cells, grid.never))
        judged = [(*self._judge(plan), interval, plan) for interval, plan in plans]
        cost, _, interval, plan = min(judged, key=lambda entry: (entry[1] > 0 or entry[3] in broken, entry[0]))
        return (interval, plan) if cost < math.inf else plans[-1]

    @on_one_thread
    def best(self, interval: int, regular: Plan) -> Plan:
        """Improve the best regular plan, no cleaning at all, and some seeded staggered plans; return the best."""
        grid, random = self._grid, np.random.default_rng(0)
        shifts = (random.integers(interval, size=self._count)[self._table.leaders] for _ in range(_STARTS - 2))
        starts = [regular, grid.never, *(grid.regular(interval, shift.tolist()) for shift in shifts)]
        starts = starts[: 1 if self._count == 1 else 2 if self._count > _MANY else None]
        with progress("Planning", len(starts)) as advance:
            for i, plan in enumerate(starts):
                softly = len(self.margins) > 0 and (i % 2 == 1 or self._count > _MANY)
                starts[i] = self.improved(plan, softly=softly)
                advance(1)
        return min(starts, key=self._score)

    @on_one_thread
    def improved(self, plan: Plan, *, softly: bool = False) -> Plan:
        """Let the teams take turns until none gains."""
        for self._hardness in (*_SOFT * softly, _HARD):
            score = self._score(plan)
            for _ in range(_MOST_ROUNDS if self._hardness == _HARD else 2):
                before = score
                for team in self._teams(plan):
                    points = self._best_for(team, plan)
                    trial = tuple(points if unit in team else own for unit, own in enumerate(plan))
                    if trial != plan and (trial_score := self._score(trial)) <= score:
                        plan, score = trial, trial_score
                gains = score < before * (1 - math.copysign(1e-6 if self._count <= _MANY else 2e-4, before))
                if self._count == 1 or not gains:
                    break
        return plan

    def errors(self, plan: Plan, found: Vector) -> Vector:
        """Return, for each cell, by how much a full scenario's largest misses in its period exceed the table's."""
        expected = maximum_filter1d(self.misses(plan), 3)  # a change between two cells is seen in either
        starts = self._grid.periods.searchsorted(range(self._table.periods))
        errors = np.maximum.reduceat(found, starts, axis=1) - np.maximum.reduceat(expected, starts, axis=1)
        return np.maximum(errors, 0)[:, self._grid.periods]

    def misses(self, plan: Plan) -> Vector:
        """Return each limit's miss in each cell."""
        return self._misses(self._grid.merged(self._grid.courses(plan)[0]))

    def _misses(self, blends: Vector) -> Vector:
        if not len(self.margins):
            return self.margins
        return self._table.values(blends[1], self._grid.periods, _LIMITS) + self.margins

    def _charges(self, misses: Vector) -> Vector:
        return np.maximum(misses - TOLERANCE, 0).sum(axis=0) * (self._hardness * self._at_stake / self._grid.cells)

    def _judge(self, plan: Plan) -> tuple[float, float]:
        """Return a plan's cost and the charge for its misses. Both are infinite if it cannot be run."""
        grid = self._grid
        courses, lasts = grid.courses(plan)
        if not lasts or grid.forbidden(grid.outages(plan) > 0).any():
            return math.inf, math.inf
        blends = grid.merged(courses)
        pairs = zip(grid.cleanings, plan, strict=True)
        fees = sum(cleaning.cost * grid.point_weights[list(points)].sum() for cleaning, points in pairs)
        losses = float(self._table.values(blends[0], grid.periods, _COST)[0] @ grid.cell_weights)
        return losses + fees, float(self._charges(self._misses(blends)).sum())

    def _score(self, plan: Plan) -> float:
        return sum(self._judge(plan))

    def _teams(self, plan: Plan) -> Iterator[list[int]]:
        """Yield each branch, any of its units that have one plan, and each of them alone."""
        for branch in self._grid.branches:
            alike = [tuple(u for u in branch if plan[u] == plan[unit]) for unit in branch if plan[unit]]
            for team in dict.fromkeys([tuple(branch), *alike, *((unit,) for unit in branch)]):
                if len(team) <= self._grid.max_out or not any(self._grid.gaps[u] for u in team):
                    yield list(team)

    def _weights(self, team: list[int], plan: Plan, shut: Vector) -> tuple[Vector, Vector]:
        """Return what each state of a team adds to each quantity in each cell, and the misses without any of them."""
        grid, table = self._grid, self._table
        courses = grid.courses(plan)[0]
        longest = max(team, key=lambda unit: grid.cleanings[unit].downtime)
        courses[:, :, team, OUT] = 0
        courses[:, :, team] /= 2  # so that each member bears half of what it does together with another
        halfway = grid.merged(courses)
        courses[:, :, team] = 0
        base = grid.merged(courses)
        courses[:, :, longest, OUT] = 1
        out, weights = grid.merged(courses), []
        for view, (quantities, running) in enumerate([(_COST, 1 - shut), (_LIMITS, shut == 0)][: grid.views]):
            slopes = table.slopes(halfway[view], grid.periods, quantities, team) * running[:, None, None]
            while_out, without = (table.values(blends[view], grid.periods, quantities) for blends in (out, base))
            slopes[..., OUT] = 0
            slopes[:, :, team.index(longest), OUT] = while_out - without
            weights.append(slopes)
        return np.concatenate(weights), self._misses(base)

    def _best_for(self, team: list[int], plan: Plan) -> tuple[int, ...]:
        """Return a team's best plan. After an incomplete cleaning, a run starts from what its best past has left."""
        grid, cells = self._grid, self._grid.cells
        outages = grid.outages(tuple(() if unit in team else points for unit, points in enumerate(plan)))
        shut, gap = grid.shut(team[0], outages), max(grid.gaps[unit] for unit in team)
        clock, fees = clock_of(shut > 0.5), grid.point_weights * sum(grid.cleanings[unit].cost for unit in team)
        outages[:, team] = [grid.gaps[unit] for unit in team]
        barred = np.convolve(grid.forbidden(outages > 0), np.ones(gap))[gap - 1 :] if gap else np.zeros(cells)
        weights, misses = self._weights(team, plan, shut)
        near = np.flatnonzero((misses + np.maximum(weights[1:], 0).max(axis=3).sum(axis=2) > -0.01).any(axis=1))
        weights = weights.reshape(-1, cells, len(team) * STATES)
        rates, slopes, misses = weights[0] * grid.cell_weights[:, None], weights[1 + near], misses[near]
        # Entry i is for a cleaning that begins at point i; the last is for the end. A source of -1 is the start.
        least, source = np.full(cells + 1, np.inf), np.full(cells + 1, -1)
        least[0], ages = 0.0, {-1: [self._table.first_ages[unit] for unit in team]}
        for origin in range(-1, cells):
            point, so_far, soonest = max(origin, 0), 0.0, 1
            if origin >= 0:
                if barred[origin] or least[origin] == np.inf:
                    continue
                last, so_far = int(source[origin]), least[origin] + fees[origin]
                soonest = min(max(gap, 1), cells - origin)
                ages[origin] = [grid.next_age(u, a, last, origin, clock) for u, a in zip(team, ages[last], strict=True)]
            run = _side_by_side([grid.run(u, age, origin, clock) for u, age in zip(team, ages[origin], strict=True)])
            span = slice(point, point + run.shape[1])
            costs = np.einsum("ts,ts->t", rates[span], run[0])
            if len(near):
                costs += self._charges(misses[:, span] + np.einsum("qts,ts->qt", slopes[:, span], run[1]))
            totals, ends = so_far + costs.cumsum()[soonest - 1 :], slice(point + soonest, span.stop + 1)
            source[ends][totals < least[ends]] = origin
            np.minimum(least[ends], totals, out=least[ends])
        points = [int(source[cells])]
        while points[-1] >= 0:
            points.append(int(source[points[-1]]))
        return tuple(points[-2::-1])


def _side_by_side(runs: list[Vector]) -> Vector:
    cells = min(run.shape[1] for run in runs)
    return runs[0] if len(runs) == 1 else np.concatenate([run[:, :cells] for run in runs], axis=2)
