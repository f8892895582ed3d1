"""The study that a case asks for, built once and run as often as its inputs change."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from heatx_idaes.cases import scenario as case_scenario
from heatx_idaes.cases.file import table_at
from heatx_idaes.cases.flowsheet import CaseFlowsheet
from heatx_idaes.cases.goal import held_specifications, read_allowance, read_goal, read_limits, read_specifications
from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import InputError, under
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import set_values
from heatx_idaes.studies.optimization import Goal, assess, pursue
from heatx_idaes.studies.requirements import Requirement
from heatx_idaes.studies.results import Readings, Result
from heatx_idaes.studies.scenario.run import Scenario
from heatx_idaes.studies.sizing import Specifications, simulate
from heatx_idaes.unit_models.core.limits import check_limits

if TYPE_CHECKING:  # these studies are loaded only for a case that asks for them
    from heatx_idaes.studies.life.designs import Posing
    from heatx_idaes.studies.life.study import Life


class CaseStudy:
    """Sizes or optimises, and follows any scenario, with or without a plan for cleaning.

    For a combination that is ``chosen`` from a catalogue, an ``[optimize]`` without variables records its objective and
    limits as they come.
    """

    def __init__(self, case: Mapping[str, Any], chosen: Mapping[str, Any] | None = None) -> None:
        self._case, self._times = case, None
        #: The pressures that drive flows in a scenario, which may follow histories.
        self._boundaries: dict[str, Any] = {}
        if "scenario" in case:
            with under("scenario"):
                self._times = case_scenario.read_times(case["scenario"], len(case["units"]))
        elif "cleaning" in case:
            raise InputError("cleaning", "needs the time to plan for. Add a [scenario] with a duration.")
        self.flowsheet = flowsheet = CaseFlowsheet(case)
        with under("specs"):
            self._specifications = read_specifications(
                flowsheet, table_at(case, "specs") | dict.fromkeys(flowsheet.traps, 0)
            )
        with under("optimize"):
            table, has_scenario = table_at(case, "optimize"), "scenario" in case
            goal = read_goal(flowsheet, table, chosen or {}, has_scenario=has_scenario) if "optimize" in case else None
            self.goal, self._allowance = goal, None if chosen else read_allowance(table)
            if goal and not (goal.variables or chosen):
                raise InputError("vary", "is empty. Name a variable to vary, or values to choose from.")
            if table.get("allowance") and not (goal and goal.spans_the_life):
                raise InputError("allowance", "has no use without a [scenario]'s total, or limits over one.")
            if "starts" in table and not table.get("vary"):
                raise InputError("starts", "has no use without vary.")
        varied = {id(r.expression) for r in self.goal.variables} if self.goal else set()
        self._free = {name: variable for name, variable in flowsheet.free.items() if id(variable) not in varied}
        self._sizing = None
        if len(self._free) == len(self._specifications):
            self._sizing = Specifications(flowsheet.model, self._free, self._specifications)
        elif self.goal is None or not self.goal.variables:
            raise self._not_square()
        self._scenario = None if self._times is None else self._read_scenario(self._times)
        self._loose_goal = self.goal and self._loosened(self.goal)

    @property
    def is_plain(self) -> bool:
        """Tell whether the study is one solve of a square, steady model."""
        return not (self._scenario or self.goal or self._specifications)

    def has_history(self, name: str) -> bool:
        """Tell whether a dotted name is an input that follows a history."""
        if self._scenario is None or not self.flowsheet.is_settable(name):
            return False
        found = self.flowsheet.find_each(name, name).values()
        return any(history.variable is item for history in self._scenario.march.histories for item in found)

    def run(self) -> Result:
        """Run from the inputs and guesses that the flowsheet has now."""
        studies: dict[str, Any] = {"sized": list(self.flowsheet.free)} if self.flowsheet.free else {}
        if specs := {s.name: s.low for s in self._specifications if s.name not in self.flowsheet.traps}:
            studies["specs"] = specs
        if self.goal and self._scenario and self.goal.spans_the_life:
            from heatx_idaes.studies.life.study import design_for

            with under("optimize"):
                with self._ready_for(self.goal) as (goal, posing):
                    pass
                result = design_for(self._life(self._scenario, posing), goal)
        else:
            if self.goal:
                with under("optimize"), self._ready_for(self.goal) as (goal, _):
                    studies["optimize"] = pursue(self.flowsheet.model, goal) if goal.variables else assess(goal)
            elif self._sizing is not None:
                with self._sizing.held():
                    pass
            result = self._follow(self._scenario) if self._scenario else self._steady()
        result.studies |= studies
        return result

    def fouling_conditions(self, result: Result) -> dict[str, float]:
        """Return what a result shows of the sides that foul over the life that the goal spans, if there are any."""
        from heatx_idaes.studies.life.habit import conditions

        return conditions(self._scenario, result) if self._scenario and self.goal and self.goal.spans_the_life else {}

    def standing(self, inputs: Mapping[str, float]) -> dict[str, Any]:
        """Return how a design fares over its life, given all that is otherwise varied or sized."""
        from heatx_idaes.studies.life.study import standing

        goal: Any = self._loose_goal if self._sizing is None else self.goal
        scenario: Any = self._scenario
        found = {r.name: r.expression for r in goal.variables} | self.flowsheet.free
        set_values((variable, inputs[name]) for name, variable in found.items())
        simulate(self.flowsheet.model)
        return standing(self._life(scenario, nullcontext), goal)

    def _life(self, scenario: Scenario, posing: "Posing") -> "Life":
        from heatx_idaes.studies.life.study import Life

        cleanings, most = self._plan or self._cleanings, table_at(self._case, "cleaning").get("max_out")
        return Life(scenario, cleanings, bool(self._plan), self._limits, most, posing, self._allowance)

    def _follow(self, scenario: Scenario) -> Result:
        with under("cleaning"):
            if self._plan:
                from heatx_idaes.studies.cleaning.planner import plan

                return plan(scenario, self._plan, self._limits, self._case["cleaning"].get("max_out"))
            return scenario.run(self._cleanings)

    def _steady(self) -> Result:
        warnings = [*check_limits(self.flowsheet.model).warnings, *self._clean_walls()]
        result = Result(self._readings.steady(self._readings.evaluator()), warnings)
        if prices := [unit["capital_cost"] for unit in result.units.values() if "capital_cost" in unit]:
            result.studies["totals"] = {"capital_cost": sum(prices)}
        return result

    @cached_property
    def _readings(self) -> Readings:
        return Readings(list(self.flowsheet.units.values()))

    def _read_scenario(self, times: dict[str, float]) -> Scenario:
        flowsheet, table = self.flowsheet, self._case["scenario"]
        with under("scenario"):
            holds = case_scenario.read_holds(flowsheet, table) + held_specifications(
                flowsheet, self._specifications, self._free, self._boundaries
            )
            self._cleanings = case_scenario.read_cleanings(flowsheet, table)
            history = table_at(table, "history")
            with under("history"):
                histories = case_scenario.read_histories(
                    flowsheet, history, self._boundaries, [hold.by for hold in holds]
                )
        with under("cleaning"):
            self._plan = (
                case_scenario.read_plan(flowsheet, self._case["cleaning"]) if "cleaning" in self._case else None
            )
            self._limits = read_limits(flowsheet, table_at(self._case, "cleaning"))
            if self._plan == []:
                raise InputError("units", "has no unit with a fouling law to plan for.")
            if self._plan and self._cleanings:
                raise InputError("", "finds the cleanings, but scenario.cleanings gives them. Keep one of the two.")
        prices = case_scenario.read_prices(self._case, flowsheet)
        with under("scenario"):
            duration, step, tolerance = map(times.get, ("duration", "step", "tolerance"))
            return Scenario(flowsheet.model, duration, step, histories, holds, prices, tolerance=tolerance)

    @contextmanager
    def _ready_for(self, goal: Goal) -> Iterator[tuple[Goal, "Posing"]]:
        """Solve a design that meets the specifications and hold them, or else yield the goal with them as limits."""
        guesses = [variable.value for variable in self._free.values()]
        with ExitStack() as stack:
            if self._sizing is not None:
                try:
                    stack.enter_context(self._sizing.held())
                except SolveError:
                    if not (self._specifications and goal.variables):
                        raise
                else:
                    yield goal, self._sizing.posed
                    return
        for variable, guess in zip(self._free.values(), guesses, strict=True):
            variable.fix(guess)
        simulate(self.flowsheet.model)
        yield self._loose_goal or goal, nullcontext

    def _loosened(self, goal: Goal) -> Goal:
        also = [Requirement(name, variable, show=display_of(name).show) for name, variable in self._free.items()]
        return replace(
            goal, variables=[*goal.variables, *also], limits=[*goal.limits, *self._specifications], compiled={}
        )

    def _not_square(self) -> InputError:
        names = ", ".join(specification.name for specification in self._specifications)
        fixed = f"fixes {len(self._specifications)} result(s){f' ({names})' if names else ''}, but"
        if len(self._specifications) > len(self._free):
            free = f" ({', '.join(self._free)})" if self._free else ""
            cure = 'Free one input for each, as in length = { guess = "2 m" }.'
            if self.flowsheet.traps:
                cure += (
                    " Steam without a flow has a trap, which counts as one of each; for another outlet, guess its flow."
                )
            return InputError("specs", f"{fixed} {len(self._free)} input(s) are free{free}. {cure}")
        cure = "Specify one result for each, give the input a value, or fit it to a log with heatx calibrate."
        return InputError("specs", f"{fixed} these inputs are free: {', '.join(self._free)}. {cure}")

    def _clean_walls(self) -> Iterator[str]:
        """Warn of a law that has had no time to act."""
        for name, unit in self.flowsheet.units.items():
            for fouling in unit.foulings():
                given = self._case["units"][name][fouling.local_name]
                if "age" in fouling.law.inputs and not (isinstance(given, dict) and "age" in given):
                    yield f"{name}: {fouling.local_name} has no age, so the wall is clean; give an age or a [scenario]"
