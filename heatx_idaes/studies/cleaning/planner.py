"""The number and times of cleanings that cost least.

A `Search` proposes plans from a `LossTable`. Every cost that is reported comes from a full scenario, which also shows
whether a plan keeps its limits.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.quantities.display import DAYS, declare
from heatx_idaes.quantities.inputs import InputError, check_count
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.cleaning.grid import Grid, Plan, grid_edges
from heatx_idaes.studies.cleaning.held_limits import hold_of, with_room
from heatx_idaes.studies.cleaning.limits import Approach, Limits
from heatx_idaes.studies.cleaning.loss_table import LossTable
from heatx_idaes.studies.cleaning.search import Search
from heatx_idaes.studies.optimization import requirements_of
from heatx_idaes.studies.requirements import TOLERANCE, MissedError, Requirement
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.scenario.operation import MAX_CLEANINGS, Cleaning, History, Hold, Prices
from heatx_idaes.studies.scenario.run import Scenario
from heatx_idaes.studies.scenario.timeline import Timeline

declare({"grid": DAYS, "fixed_interval": DAYS})

_MUCH_OUT = 0.25
_MOST_TRIALS = 8
#: Of a limit's size: an error of the table that is not worth another search, and the first step back from a miss.
_CLOSE, _STEP_BACK = 1e-3, 1e-4


def plan_cleaning(
    model: Any,
    duration: Any,
    step: Any = None,
    *,
    cleanings: Sequence[Cleaning],
    prices: Prices,
    histories: Sequence[History] = (),
    holds: Sequence[Hold] = (),
    limits: Iterable[tuple[Value, Any, Any]] = (),
    max_out: int | None = None,
) -> Result:
    """Find the times of cleaning at which fouling and cleanings together cost least.

    Args:
        model: An initialised, steady model or flowsheet with no degree of freedom.
        duration: How long to follow it, in seconds or as a Pyomo quantity.
        step: The time between results, likewise; by default a hundredth of the duration. It does not affect accuracy.
        cleanings: One `Cleaning` for each unit to plan for, with its cost, downtime and efficiency, but with neither
            times nor a threshold.
        prices: The `Prices` of heat and power, which say what fouling costs. With a discount rate, the plan's
            costs are present values.
        histories: A `History` for each input that changes over time.
        holds: A `Hold` for each result that is kept at a set point.
        limits: Each ``(result, min, max)`` is kept throughout, outages included. None is an open end.
        max_out: How many units may be out for cleaning at once; by default any number.

    Returns:
        The scenario under the best plan, with the plan and its savings in ``studies["cleaning"]``.

    Raises:
        InputError: If a cleaning has times or a threshold, or if there are neither prices nor limits.
        SolveError: If no plan is found that keeps every limit. The message names the limit.
    """
    requirements = [r for item, *ends in limits for r in requirements_of(item, *ends)]
    return plan(Scenario(model, duration, step, histories, holds, prices), list(cleanings), requirements, max_out)


def plan(
    scenario: Scenario,
    cleanings: list[Cleaning],
    limits: Sequence[Requirement] = (),
    max_out: int | None = None,
    known: Plan | None = None,
) -> Result:
    """Plan the cleanings of a compiled scenario. The plan is no worse than one that is ``known`` to be possible."""
    if not cleanings or len({id(cleaning.unit) for cleaning in cleanings}) < len(cleanings):
        raise InputError("units", "must name each unit to plan for, once.")
    if any(cleaning.times or cleaning.when is not None for cleaning in cleanings):
        raise InputError("times", "are what the plan finds. Give a cleaning neither times nor a threshold.")
    if not scenario.rates.any() and not limits:
        raise InputError("heat_price", 'is missing, so fouling costs nothing. Give it, such as "0.05 / kWh".')
    if max_out is not None:
        max_out = check_count("max_out", max_out, 1, MAX_CLEANINGS)
    scenario.march.outages.check(cleanings)
    return _Planner(scenario, cleanings, limits, max_out).result(known)


def with_times(cleanings: Sequence[Cleaning], chosen: Plan, cell: float) -> list[Cleaning]:
    """Return the cleanings at a plan's times, on a grid whose cells take so many seconds."""
    pairs = zip(cleanings, chosen, strict=True)
    return [replace(cleaning, times=[point * cell for point in points]) for cleaning, points in pairs]


@dataclass
class _Trial:
    """A plan's full scenario. One that cannot be run has an infinite cost."""

    plan: Plan
    approach: Approach
    #: The same for the limits as the table has them.
    guide: Approach
    cost: float = math.inf
    failure: str = ""
    result: Result | None = None

    def __call__(self, times: Vector, table: Vector) -> None:
        for approach in {self.approach, self.guide}:
            approach(times, table)

    @property
    def will_do(self) -> bool:
        return not self.failure and not self.approach.broken.any()


class _Planner:
    def __init__(
        self, scenario: Scenario, cleanings: list[Cleaning], limits: Sequence[Requirement], max_out: int | None
    ) -> None:
        self._scenario, self._cleanings, self._clean = scenario, cleanings, scenario.prepare()
        self._names = [scenario.name(cleaning.unit) for cleaning in cleanings]
        self._limits, self._edges = Limits(scenario.march, limits), grid_edges(cleanings, scenario.duration)
        self._is_held = any(hold_of(limit, scenario.holds) is not None for limit in limits)
        self._guides = Limits(scenario.march, with_room(scenario, limits)) if self._is_held else self._limits
        self._trials: dict[Plan, _Trial] = {}
        self._never = self._try(((),) * len(cleanings))
        when_clean = self._misses_when_clean()
        self._table = LossTable(scenario, cleanings, self._guides)
        self._grid = grid = Grid(self._table, cleanings, self._edges, max_out, scenario.prices.discount)
        # The table knows a history only by its periods' means.
        means = np.array([when_clean[:, grid.periods == period].mean(axis=1) for period in range(grid.table.periods)])
        self._search = Search(grid, when_clean - means[grid.periods].T)

    def result(self, known: Plan | None) -> Result:
        interval, regular_plan = self._best_regular()
        proposals = self._proposals(self._search.best(interval, regular_plan))
        if len(proposals) > 1:  # the margins have changed
            interval, regular_plan = self._best_regular()
        never, regular = self._never, self._try(regular_plan)
        if known is not None:
            self._try(known)
        if (best := self._best()) is None:
            raise self._refusal()
        result = best.result or self._scenario.run(self._timed(best.plan), self._clean)
        result.studies["cleaning"] = {
            "times": result.studies["cleanings"],
            "cost": best.cost,
            "cost_without_cleaning": never.cost,
            "fixed_interval": interval * self._grid.cell if any(regular_plan) else math.inf,
            "staggered": len(set(regular_plan)) > 1,
            "cost_with_fixed_interval": regular.cost,
            "saving": never.cost - best.cost,
            "saving_over_fixed_interval": regular.cost - best.cost,
            "optimum": "proven" if self._is_proven(proposals) else "local",
            "grid": self._grid.cell,
            "downtime": {name: cleaning.downtime for name, cleaning in zip(self._names, self._cleanings, strict=True)},
        }
        if rate := self._scenario.prices.discount_rate:
            result.studies["cleaning"]["discount_rate"] = rate
        if self._limits.ends:
            result.studies["cleaning"] |= {
                "limits": best.approach.record(),
                "broken_without_cleaning": never.approach.names_broken(),
                "broken_with_fixed_interval": regular.approach.names_broken(),
            }
        result.warnings += self._warnings(best, proposals[-1])
        return result

    def _best_regular(self) -> tuple[int, Plan]:
        return self._search.best_regular({plan for plan, trial in self._trials.items() if not trial.will_do})

    def _proposals(self, chosen: Plan) -> list[_Trial]:
        """Run a plan. While the table is wrong about a limit that matters, correct it by that much and plan again."""
        search, trials, step_back = self._search, [], _STEP_BACK
        while True:
            trials.append(trial := self._try(chosen, in_full=True))
            expected = search.misses(chosen).max(axis=1)
            errors, broken = trial.guide.worst - expected, trial.approach.broken
            was_broken = any(earlier.approach.broken.any() for earlier in trials)
            too_careful = (errors < -_CLOSE) & (expected > errors) & (not was_broken)
            hopeless = len(trials) > 1 and trial is trials[-2] and (expected > TOLERANCE).any()
            if trial.failure or hopeless or len(trials) == _MOST_TRIALS or not (broken | too_careful).any():
                return trials
            raised = search.errors(chosen, trial.guide.by_cell) + step_back
            search.margins += np.where(broken[:, None], raised, (errors * too_careful)[:, None])
            chosen, step_back = search.improved(chosen), 3 * step_back

    def _try(self, chosen: Plan, *, in_full: bool = False) -> _Trial:
        if chosen not in self._trials:
            scenario, timed = self._scenario, self._timed(chosen)
            approach = Approach(self._limits, self._edges)
            guide = Approach(self._guides, self._edges) if self._is_held else approach
            trial = self._trials[chosen] = _Trial(chosen, approach, guide)
            observer = trial if self._limits.ends else None
            try:
                for name in self._mostly_out(chosen, 1 - 1 / len(self._edges)):
                    raise SolveError(f"{name} would never be in service")
                if in_full or observer:  # no result that is shown may break a limit
                    trial.result = scenario.run(timed, self._clean, observer)
                    totals = trial.result.studies["totals"]
                else:
                    timeline = Timeline(scenario.march, scenario.duration, timed, discount=scenario.prices.discount)
                    totals = scenario.totals(timeline.run(), timed, self._clean)
                trial.cost = totals.get("present_cost", totals["cost"])
            except SolveError as error:
                trial.failure = str(error)
            for other in self._trials.values():
                other.result = other.result if other is self._best() else None  # results can be large
        return self._trials[chosen]

    def _mostly_out(self, chosen: Plan, share: float) -> list[str]:
        """Name the units whose own limits a plan lets rest for more than a share of the time."""
        owners = [getattr(limit, "unit", None) for limit, _, _ in self._limits.ends]
        return [
            name
            for name, own, points in zip(self._names, self._cleanings, chosen, strict=True)
            if own.downtime * len(points) > share * self._scenario.duration and any(own.unit is u for u in owners)
        ]

    def _best(self) -> _Trial | None:
        return min((t for t in self._trials.values() if t.will_do), key=lambda trial: trial.cost, default=None)

    def _timed(self, chosen: Plan) -> list[Cleaning]:
        return with_times(self._cleanings, chosen, self._scenario.duration / (len(self._edges) - 1))

    def _misses_when_clean(self) -> Vector:
        """Return each limit's miss in each cell if nothing fouls, and refuse one that is broken clean or not."""
        clean = Approach(self._guides, self._edges)
        if self._limits.ends:
            timeline = Timeline(self._scenario.march, self._scenario.duration, clean=True, observer=clean)
            times, done = (self._edges[1:] + self._edges[:-1]) / 2, 0
            for _, table in timeline.visit(times):
                clean(times[done : (done := done + table.shape[1])], table)
        either_way = (np.minimum(clean.by_cell, self._never.approach.by_cell) > TOLERANCE).any(axis=1)
        for end in np.flatnonzero(either_way).tolist():
            text = f"no plan can keep {self._limits.text(end)}: even clean, it is {clean.text(end)}"
            raise MissedError.of([clean.missed(end, text)])
        return clean.by_cell

    def _is_proven(self, proposals: list[_Trial]) -> bool:
        """Tell whether each run's cost depends on its two ends alone, so that the recursion has tried every plan."""
        (cleaning, *others), (trial, *repairs) = self._cleanings, proposals
        is_simple = not others and cleaning.efficiency == 1 and self._table.periods == 1 and not self._is_held
        return is_simple and trial.will_do and not repairs

    def _indispensable(self, end: int) -> list[str]:
        """Name the units whose outage passes a limit's end at any time, even while all else is clean."""
        least = self._table.when_out[1 + end].min(axis=0)[self._table.leaders]
        return [name for u, name in enumerate(self._names) if self._grid.gaps[u] and least[u] > TOLERANCE]

    def _refusal(self) -> SolveError:
        ran = [trial for trial in self._trials.values() if not trial.failure]
        if not ran:
            return SolveError("; ".join([list(self._trials.values())[-1].failure, *self._never_out()]))
        nearest, misses = min(ran, key=lambda trial: trial.approach.worst.max()).approach, []
        for end in np.flatnonzero(nearest.broken).tolist():
            text = f"no plan was found that keeps {self._limits.text(end)}: the nearest has {nearest.text(end)}"
            if names := self._indispensable(end):
                text += f", and any outage of {' or '.join(names)} breaks it"
            misses.append(nearest.missed(end, text))
        return MissedError.of(misses, self._never_out())

    def _never_out(self) -> Iterator[str]:
        for unit, name in enumerate(self._names):
            if self._grid.gaps[unit] and (reason := self._table.obstacle(frozenset([self._table.leaders[unit]]))):
                yield f"{name} cannot be cleaned, since while it is out {reason}"

    def _warnings(self, best: _Trial, proposed: _Trial) -> Iterator[str]:
        if proposed.failure:
            yield f"a plan that promised to cost less cannot be run: {proposed.failure}"
        elif not proposed.will_do and proposed.cost < best.cost:
            yield f"a plan that costs less breaks the limit on {', '.join(proposed.approach.names_broken())}"
        if self._table.failure:
            yield f"without a cleaning the flowsheet stops: {self._table.failure}"
        yield from self._never_out()
        for name in self._mostly_out(best.plan, _MUCH_OUT):
            yield f"{name} is out for over {100 * _MUCH_OUT:g} % of the time, during which its own limits rest"
        gains = self._table.when_out[0].mean(axis=0)[self._table.leaders] < -TOLERANCE * self._table.largest_cost
        if names := [name for u, name in enumerate(self._names) if gains[u] and self._grid.gaps[u] and best.plan[u]]:
            yield (
                f"the flowsheet costs less while {' or '.join(names)} is out than when it is clean, so the plan takes "
                "an outage for a gain. If less flows meanwhile, give the feed a fixed flow, or hold that flow"
            )
        for end in range(len(self._limits.ends)):
            if names := [name for name in self._indispensable(end) if not best.plan[self._names.index(name)]]:
                yield f"any outage of {' or '.join(names)} breaks {self._limits.text(end)}, so the plan has none"
