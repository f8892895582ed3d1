"""The design that is best over a scenario. Every figure that is reported comes from a full run of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables

from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import InputError, suggestion
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector, set_values
from heatx_idaes.studies import optimization
from heatx_idaes.studies.cleaning.grid import Plan
from heatx_idaes.studies.cleaning.held_limits import hold_of
from heatx_idaes.studies.cleaning.limits import Approach, Limits
from heatx_idaes.studies.cleaning.planner import plan
from heatx_idaes.studies.life.designs import Posing
from heatx_idaes.studies.life.habit import conditions, with_allowance
from heatx_idaes.studies.life.joint import JointSearch
from heatx_idaes.studies.life.search import Found, search
from heatx_idaes.studies.life.trials import Trials, total_of
from heatx_idaes.studies.optimization import Goal
from heatx_idaes.studies.progress import progress
from heatx_idaes.studies.requirements import TOLERANCE, Lasting, MissedError, Requirement
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.scenario.operation import Cleaning, Trap
from heatx_idaes.studies.scenario.run import Scenario
from heatx_idaes.unit_models.core.films.unmeasured import note_optimum
from heatx_idaes.unit_models.core.fouling_allowances import USUAL_ALLOWANCE

_TIGHTENINGS = 4
_NOTABLE = 1e-3  # of the objective
_RELATIVE = ("cost", "present_cost", "heat_lost", "heat_cost", "heater_cost", "compression_cost")
_WITH_CLEANINGS = ("cost", "present_cost", "net_cost")


@dataclass
class Life:
    """A scenario with its ``cleanings``. If they are ``planned``, they have no times yet, and may have ``limits``."""

    scenario: Scenario
    cleanings: list[Cleaning]
    planned: bool = False
    limits: Sequence[Requirement] = ()
    max_out: int | None = None
    posing: Posing = nullcontext
    #: The fouling resistance of the habit that the design is compared with, or None for no comparison.
    allowance: float | None = USUAL_ALLOWANCE


@dataclass
class _Outcome:
    """A design's full run. ``numbers`` are its objective, its variables, and the values nearest to its limits."""

    result: Result
    numbers: Vector
    times: dict[str, float] = field(default_factory=dict)


def design_for(life: Life, goal: Goal) -> Result:
    """Leave a solved model at the best design, and return its scenario. Without variables, just run that."""
    if not goal.variables:
        return _Study(life, goal, int).result()
    with progress("Designs tried", None) as count:
        return _Study(life, goal, count).result()


def standing(life: Life, goal: Goal) -> dict[str, Any]:
    """Return how a solved model's present design fares in the scenario, whatever limits it breaks."""
    return _Study(life, goal, int).standing()


class _Study:
    def __init__(self, life: Life, goal: Goal, count: Callable[[int], object]) -> None:
        self._count = count
        self._life, self._scenario, self._goal = life, life.scenario, goal
        self._limits = [*(r for r in goal.limits if isinstance(r, Lasting)), *life.limits]
        self._whole = replace(goal, limits=[*goal.limits, *(Lasting(**vars(r)) for r in life.limits)])
        self._watched = [Requirement(goal.name, goal.expression), *goal.variables, *goal.limits]
        #: Whether the objective weighs the cleanings. If not, a plan follows the prices and its own limits alone.
        self._pays = goal.expression is None and total_of(goal.name) in _WITH_CLEANINGS
        self._at_start = Evaluator([0.0 if r.expression is None else r.expression for r in self._watched])
        self._check()
        self._ends = Limits(self._scenario.march, self._limits)  # an end of zero takes its size from the first design

    def result(self) -> Result:
        goal = self._goal
        if not goal.variables:
            after = self._outcome()
            after.result.studies["optimize"] = self._record(after.numbers, after, [float(after.numbers[0])])
            after.result.warnings += self._warnings("", after.result)
            return after.result
        with optimization.restored_on_failure(self._scenario.model):
            before = np.full(len(self._watched), np.nan)
            before[1 : 1 + len(goal.variables)] = [r.expression.value for r in goal.variables]
            with suppress(SolveError):
                before = self._outcome(may_break=True).numbers
            trials = Trials(self._scenario, self._whole, self._life.cleanings, self._life.posing, self._count)
            optima = [self._search(trials, starts) for starts in self._starts(trials)]
            chosen, found = min(optima, key=lambda pair: (*pair[1].trial.rank, bool(pair[1].stop)))
            found = self._confirmed(trials, found)
            habit = self._habit(trials) if self._life.allowance is not None and self._scenario.march.foulings else None
            if habit and self._beats(habit, found) and not trials.designs.sized:
                its_plan, other = self._search(trials, [trials.designs.place(np.array([*habit["variables"].values()]))])
                optima.append((its_plan, other))
                if other.trial.rank < found.trial.rank:
                    chosen, found = its_plan, self._confirmed(trials, other)
            trials.designs.go_to(found.trial.place)
            note_optimum(r.expression for r in goal.variables)
            after = self._outcome(chosen)
        sign = -1 if goal.maximize else 1
        record = self._record(before, after, [sign * float(f.trial.values[0]) for _, f in optima if not f.stop])
        if habit is not None:
            record["habit"] = habit | {"this_design": conditions(self._scenario, after.result)}
        after.result.studies["optimize"] = record
        after.result.warnings += self._warnings(found.stop, after.result)
        return after.result

    def _check(self) -> None:
        goal, march = self._goal, self._scenario.march
        sense = "maximize" if goal.maximize else "minimize"
        for r in (r for r in self._watched if r.expression is None):
            if total_of(r.name) not in (names := march.accounts.names(self._scenario.prices)):
                hint = suggestion(total_of(r.name), names) or f"Choose from: {', '.join(names)}."
                key = f"limits.{r.name}" if r is not self._watched[0] else sense
                raise InputError(key, f"names {r.name}, which is not a total of this scenario. {hint}")
        has_capital = goal.name.endswith(("net_cost", "capital_cost")) and not isinstance(
            march.accounts.capital_cost, float
        )
        priced = self._scenario.rates.any() or has_capital
        if goal.expression is None and goal.name.endswith("cost") and not (priced or self._life.cleanings):
            cure = "Give heat or power a price" + ", or the units one" * goal.name.endswith("net_cost")
            raise InputError(sense, f"names {goal.name}, which is zero for every design. {cure}.")
        if goal.variables:
            acting = {id(variable) for rate in march.rates for variable in identify_variables(rate)}
            optimization.check_goal(self._scenario.model, replace(goal, starts=goal.starts or 1), acting)
        for r in (r for r in goal.variables if self._scenario.operates(r.expression) and goal.expression is None):
            raise InputError(f"vary.{r.name}", "is set by a history or a hold, so it is no part of the design.")

    def _starts(self, trials: Trials) -> list[list[Vector]]:
        """Return the starts of each search. By default there is one search, from the best of a few."""
        goal, designs = optimization.with_usual_starts(self._goal), trials.designs
        places = [designs.place(values) for values in optimization.spread_designs(goal, designs.values(designs.first))]
        places = [np.clip(place, *designs.bounds) for place in places]
        return [[place] for place in places] if self._goal.starts else [places]

    def _search(self, trials: Trials, starts: list[Vector]) -> tuple[Plan | None, Found]:
        life = self._life
        if not life.planned:
            return None, search(trials, life.cleanings, starts)
        limits = self._limits if self._pays else life.limits
        joint = JointSearch(
            trials,
            life.cleanings,
            self._scenario.duration,
            lambda known: plan(self._scenario, life.cleanings, limits, life.max_out, known),
            turns=life.max_out is not None or self._scenario.march.outages.shuts_off,
        )
        return joint.cheapest(starts) if self._pays else joint.settled(starts)

    def _confirmed(self, trials: Trials, found: Found) -> Found:
        """Refuse what is no optimum. Tighten a limit that the full scenario finds broken between the search's times."""
        for _ in range(_TIGHTENINGS):
            self._refuse(trials, found)
            if not trials.limits.ends:
                return found
            trials.designs.go_to(found.trial.place)
            approach = self._approach()
            self._scenario.run(found.cleanings, observer=approach)
            if not approach.broken.any():
                return found
            trials.margins += (1.2 * approach.worst + TOLERANCE) * approach.broken
            found = search(trials, found.cleanings, [found.trial.place])
        raise SolveError(f"no design was found that keeps {', '.join(approach.names_broken())} at every moment")

    def _refuse(self, trials: Trials, found: Found) -> None:
        trial, variables = found.trial, self._goal.variables
        if trial.failure:
            raise SolveError(f"no design that was tried can be run; for the first, {trial.failure}")
        objective, values = trial.values[0] * (-1 if self._goal.maximize else 1), trials.designs.values(trial.place)
        if not trial.will_do:
            beyond = [f"beyond that, {found.obstacle}"] if found.obstacle else []
            if trial.broken:
                raise MissedError.of(trial.broken, beyond, self._goal.named([objective, *values]))
            raise SolveError("; ".join([f"no optimum was found: {found.stop}", *beyond]))
        for i in trials.designs.run_away(trial.place):
            raise SolveError(f"no optimum was found: {variables[i].name} runs away. Give it a min and a max")
        if found.obstacle:
            best = ", ".join(f"{r.name} = {r.show(number)}" for r, number in zip(variables, values, strict=True))
            cure = "Add a limit or a bound that keeps the search from there"
            raise SolveError(
                f"no optimum was found: the best design tried has {best}; near it, {found.obstacle}. {cure}"
            )

    def _outcome(self, known: Plan | None = None, *, may_break: bool = False) -> _Outcome:
        """Run the model's present design in full. If it ``may_break`` limits, it needs no plan that keeps them."""
        life, scenario, cleanings, result = self._life, self._scenario, self._life.cleanings, None
        follows_prices = known is None and not self._pays and bool(scenario.rates.any() or life.limits)
        kept = life.limits if follows_prices else self._limits
        if life.planned:
            try:
                result = plan(scenario, cleanings, kept, life.max_out, known)
            except SolveError:
                if not may_break:
                    raise
                kept = ()
                result = plan(scenario, cleanings, kept, life.max_out) if scenario.rates.any() else None
        if result and len(kept) == len(self._limits):
            nearest = result.studies["cleaning"].get("limits", {})
        else:
            if result:
                times = result.studies["cleaning"]["times"].values()
                cleanings = [replace(c, times=own) for c, own in zip(cleanings, times, strict=True)]
            approach = self._approach()
            run = scenario.run(cleanings, observer=approach if self._limits else None)
            result, nearest = result or run, approach.record()
        outcome = _Outcome(result, self._at_start())
        for i, r in enumerate(self._watched):
            if r.expression is None:
                outcome.numbers[i] = result.studies["totals"][total_of(r.name)]
            elif isinstance(r, Lasting):
                outcome.numbers[i], outcome.times[r.name] = nearest[r.name]["nearest"], nearest[r.name]["time"]
        return outcome

    def _approach(self) -> Approach:
        return Approach(self._ends, np.array([0, self._scenario.duration]))

    def _record(self, before: Vector, after: _Outcome, optima: list[float]) -> dict[str, Any]:
        record = optimization.record_of(
            replace(self._goal, starts=self._goal.starts or 1), before, after.numbers, optima
        )
        for r in (r for r in self._goal.limits if r.name in after.times):
            entry, hold = record["limits"][r.name], hold_of(r, self._scenario.holds)
            if hold is None or abs(entry["after"] - self._scenario.holds[hold].at) > TOLERANCE * r.size(entry["after"]):
                entry["time"] = after.times[r.name]  # a result that is always held has no worst moment
        return record | {"over": "life"}

    def _habit(self, trials: Trials) -> dict[str, Any]:
        """Pursue the same goal with an allowance in place of each law, and give that design the true scenario."""
        life, scenario, goal = self._life, self._scenario, self._goal
        record: dict[str, Any] = {"allowance": life.allowance}
        try:
            with with_allowance(scenario.march.foulings, life.allowance or 0.0):
                histories = scenario.march.histories
                fixed = Scenario(scenario.model, scenario.duration, None, histories, scenario.holds, scenario.prices)
                habit = Trials(fixed, goal, (), life.posing, self._count)
                found = search(habit, (), [habit.designs.first])
                self._refuse(habit, found)
                habit.designs.go_to(found.trial.place)
            sized = [(variable, variable.value) for variable in habit.designs.sized if not scenario.operates(variable)]
            trials.designs.go_to(trials.designs.place(habit.designs.values(found.trial.place)))
            set_values(sized)
            return record | self.standing()
        except SolveError as error:
            return record | {"failure": str(error)}

    def _beats(self, habit: dict[str, Any], found: Found) -> bool:
        """Tell whether the habit keeps the limits and does better, which shows the optimum to be a poor one."""
        gain = found.trial.values[0] - habit.get("objective", np.nan) * (-1 if self._goal.maximize else 1)
        return bool(gain > _NOTABLE * found.trial.size and not habit["broken"])

    def standing(self) -> dict[str, Any]:
        goal, outcome = self._goal, self._outcome(may_break=True)
        objective, *numbers = outcome.numbers.tolist()
        limits = list(zip(goal.limits, numbers[len(goal.variables) :], strict=True))
        return {
            "objective": objective,
            "variables": {r.name: number for r, number in zip(goal.variables, numbers, strict=False)},
            "limits": {r.name: number for r, number in limits},
            "broken": [r.name for r, number in limits if r.miss(number) > TOLERANCE],
            "conditions": conditions(self._scenario, outcome.result),
        }

    def _warnings(self, stop: str, result: Result) -> Iterator[str]:
        goal = self._goal
        if stop:
            jumps = any(cleaning.when is not None for cleaning in self._life.cleanings)
            yield (
                f"this is the best design that was tried, and no sure optimum: IPOPT stopped, as {stop}. The "
                "objective may have a corner here" + ", or jump where a threshold calls for one more cleaning" * jumps
            )
        limited = {hold_of(r, self._scenario.holds) for r in self._limits}
        holds = (
            i
            for i, hold in enumerate(self._scenario.holds)
            if (hold.min, hold.max) != (None, None) and not isinstance(hold, Trap)
        )
        if result.studies.get("holds_at_a_bound") and not limited.issuperset(holds):
            yield "a hold is no limit, and this design does not always keep it. To require it, limit its result"
        prices, needs = self._scenario.prices, (*goal.limits, *self._scenario.holds, *self._life.limits)
        if goal.name == "totals.net_cost" and not (prices.heat_price or prices.duty_prices or needs):
            yield "nothing rewards the duty, so the cheapest design does little. Give heat a price, or limit the duty"
        if goal.expression is None and total_of(goal.name) in _RELATIVE:
            yield (
                f"{goal.name} counts against the same design with clean walls, so it favours a design that does "
                "little. To compare designs, use totals.net_cost"
            )


def total(name: str, low: float | None = None, high: float | None = None) -> Requirement:
    """Return a requirement on one of a scenario's totals, which has no expression."""
    return Requirement(name, None, low, high, display_of(name).show)
