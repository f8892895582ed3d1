"""Build and judge a case at each combination of a catalogue, with one flowsheet for all that share its equations."""

import copy
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pyomo.environ import Var

from heatx_idaes.cases.file import overlap, put_value
from heatx_idaes.cases.flowsheet import moved_inputs
from heatx_idaes.cases.scenario import without_cleanings
from heatx_idaes.cases.study import CaseStudy
from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import InputError, MisfitError, under
from heatx_idaes.quantities.pipes import pipe_size
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import set_values
from heatx_idaes.studies.catalogue import Verdict
from heatx_idaes.studies.foregone import Foregone
from heatx_idaes.studies.requirements import TOLERANCE, Miss, MissedError, Requirement
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.sizing import ImpossibleError
from heatx_idaes.unit_models.core.fouling_laws import fouling_table

Choice = Mapping[str, Any]

_KEPT = 8  # flowsheets
#: What a temperature's miss counts against, in K. Against the temperature itself, any miss would seem slight.
_TEMPERATURE_SPAN = 50.0
#: The inputs that a standard size stands for: its bore, and its outside.
_SIZES = {"tube_size": ("tube_inner_diameter", "tube_outer_diameter"), "shell_size": ("shell_diameter",)}


class Design:
    """A case that is built at one combination, and can be moved to those that differ only in numbers.

    With an ``allowance``, that resistance stands in place of each fouling law.
    """

    def __init__(self, case: Mapping[str, Any], choice: Choice, allowance: float | None = None) -> None:
        case = _case_at(case, choice) if allowance is None else _with_allowance(_case_at(case, choice), allowance)
        self.choice, self.study = choice, CaseStudy(case, choice)
        flowsheet = self.study.flowsheet
        for name in (name for name in choice if name.partition(".")[0] in flowsheet.units):
            flowsheet.check_key(name)
        self._values = [(v, v.value) for v in flowsheet.model.component_data_objects(Var)]
        goal: Any = self.study.goal
        self._goal, self._moved = goal, moved_inputs(case)
        #: The dotted names of what is varied.
        self.varied = [r.name for r in goal.variables]
        operated = moved_inputs({**case, "optimize": {}})
        for name in choice:  # a chosen value may be where a search starts, but a standard size may not
            others = operated if _inputs_of(name) == [name] else self._moved
            if any(overlap(key, other) for key in _inputs_of(name) for other in others):
                raise InputError(name, "is also varied, adjusted or given a history. Keep one of the two.")
        for r in (r for r in goal.limits if r.low is not None and r.high is not None and r.low > r.high):
            problem = f"has its min, {r.show(r.low)}, above its max, {r.show(r.high)}."
            raise InputError(f"optimize.limits.{r.name}", problem)
        moving = {id(v) for v in (*flowsheet.free.values(), *(r.expression for r in goal.variables))}
        lasting = self._lasting_inputs() if "scenario" in case else None
        self._foregone = Foregone(
            flowsheet.model,
            {r.name: r.expression for r in goal.limits} | {goal.name: goal.expression},
            lambda v: id(v) not in moving and (lasting is None or id(v) in lasting),
        )

    def is_number(self, name: str, given: Any) -> bool:
        """Tell whether a value can be set in this flowsheet, without new equations."""
        return is_quantity(given) and all(map(self.study.flowsheet.is_settable, _inputs_of(name)))

    def serves(self, choice: Choice) -> bool:
        """Tell whether a combination has this flowsheet's equations."""
        return all(
            repr(given) == repr(choice[name]) or (self.is_number(name, given) and self.is_number(name, choice[name]))
            for name, given in self.choice.items()
        )

    def move_to(self, choice: Choice) -> None:
        """Go back to the values as built, so that no verdict depends on the one before, and set a combination's."""
        set_values(self._values)
        inputs: dict[str, Any] = {}
        for name, given in choice.items():
            if self.is_number(name, given):
                keys = _inputs_of(name)
                values = [given] if keys == [name] else [f"{metres!r} m" for metres in pipe_size(given, name)]
                inputs |= zip(keys, values, strict=False)
        self.study.flowsheet.set_inputs(inputs)
        for name, unit in self.study.flowsheet.units.items():
            if f"{name}.hairpins" in inputs:
                with under(name):
                    unit.check_banks()

    def survey(self) -> Verdict:
        """Return what is certain without a solve."""
        known = self._foregone()
        limits = [r for r in self._goal.limits if r.name in known]
        verdict = _judged(known.get(self._goal.name), [(r, known[r.name]) for r in limits])
        return verdict if verdict.status == "rejected" else Verdict("open", verdict.objective)

    def solve(self) -> tuple[Verdict, Result | None]:
        """Run the study, and return the verdict with any result."""
        is_searched = bool(self._goal.variables or self.study.flowsheet.free)
        try:
            result = self.study.run()
        except MissedError as error:
            numbers = {**error.nearest, **{miss.name: miss.nearest for miss in error.misses}}
            return Verdict("rejected", None, str(error), numbers, _furthest(error.misses), is_local=True), None
        except SolveError as error:
            if isinstance(error, ImpossibleError) and not is_searched:  # else only the start is impossible
                return Verdict("rejected", message=str(error)), None
            return Verdict("unsolved", message=str(error)), None
        record = result.studies["optimize"]
        limits = [
            (Requirement(name, 0.0, row["min"], row["max"], display_of(name).show), row["after"])
            for name, row in record["limits"].items()
        ]
        verdict = _judged(record["objective"]["after"], limits)
        if not all(map(math.isfinite, (record["objective"]["after"], *verdict.numbers.values()))):
            return Verdict("unsolved", message="its objective or a limited result has no value"), None
        found = {name: variable.value for name, variable in self.study.flowsheet.free.items()}
        found |= {name: row["after"] for name, row in record["variables"].items()}
        is_local = bool(self._goal.variables) or result.studies.get("cleaning", {}).get("optimum", "proven") != "proven"
        message = verdict.message or "; ".join(result.warnings)
        return replace(verdict, numbers=found | verdict.numbers, message=message, is_local=is_local), result

    def _lasting_inputs(self) -> set[int]:
        """Return the units' inputs that nothing in a scenario moves."""
        return {
            id(variable)
            for name, unit in self.study.flowsheet.units.items()
            for key, item in unit.design_inputs().items()
            if "fouling" not in key and not any(overlap(f"{name}.{key}", other) for other in self._moved)
            for variable in item.values()
        }


class Designs:
    """The flowsheets of a case that were used last."""

    def __init__(self, case: Mapping[str, Any], allowance: float | None) -> None:
        self._case, self._allowance = case, allowance
        self.built: list[Design] = []
        #: The dotted names of what any of them has varied.
        self.varied: set[str] = set()

    def at(self, choice: Choice) -> Design:
        """Return a flowsheet that is set to a combination. Raises MisfitError if that cannot be built."""
        design = next((design for design in self.built if design.serves(choice)), None)
        design = design or Design(self._case, choice, self._allowance)
        self.varied.update(design.varied)
        self.built = [design, *(other for other in self.built if other is not design)][:_KEPT]
        design.move_to(choice)
        return design

    def survey(self, choice: Choice) -> Verdict:
        """Return what is certain of a combination without a solve. Any fault but a misfit is the case's own."""
        try:
            return self.at(choice).survey()
        except MisfitError as error:
            error = error.renamed(error.key.removeprefix("units."))
            unit = error.key.partition(".")[0]
            for name in (f"{unit}.{key}" for key in error.inputs):
                if self._is_guess(name) or any(overlap(name, other) for other in moved_inputs(self._case)):
                    return Verdict("unsolved", message=f"{name} needs a first value that fits: {error}")
            return Verdict("unbuildable", message=str(error))

    def _is_guess(self, name: str) -> bool:
        entry = self._case["units"]
        for part in name.split("."):
            entry = entry.get(part) if isinstance(entry, dict) else None
        return isinstance(entry, dict) and "guess" in entry


def is_quantity(given: Any) -> bool:
    """Tell whether a chosen value is a number, with or without a unit."""
    return bool(re.match(r"\s*[-+.\d]", given)) if isinstance(given, str) else type(given) in (int, float)


def _case_at(case: Mapping[str, Any], choice: Choice) -> dict[str, Any]:
    """Return a copy of a case with a combination's values. "none" leaves out a key of a unit."""
    case = copy.deepcopy(dict(case))
    for name, given in choice.items():
        put_value(case, name, copy.deepcopy(given))
    for unit, _, key in (name.partition(".") for name, given in choice.items() if given == "none"):
        if key in case["units"].get(unit, {}):
            del case["units"][unit][key]
    return case


def _with_allowance(case: dict[str, Any], allowance: float) -> dict[str, Any]:
    for unit in case["units"].values():
        for key in (key for key in unit if key.endswith("_fouling")):
            if fouling_table(unit[key]).get("law", "constant") != "constant":
                unit[key] = f"{allowance!r} m2*K/W"
    return without_cleanings(case)


def _inputs_of(name: str) -> list[str]:
    unit, _, key = name.partition(".")
    return [f"{unit}.{key}" for key in _SIZES.get(key, (key,))]


def _judged(objective: float | None, limits: list[tuple[Requirement, float]]) -> Verdict:
    broken = [(r.missed(number), r.show) for r, number in limits if r.miss(number) > TOLERANCE]
    reasons = "; ".join(
        f"{miss.name} is {show(miss.nearest)}, {'below' if miss.nearest < miss.bound else 'above'} {show(miss.bound)}"
        for miss, show in broken
    )
    numbers, furthest = {r.name: number for r, number in limits}, _furthest(miss for miss, _ in broken)
    return Verdict("rejected" if broken else "feasible", objective, reasons, numbers, furthest)


def _furthest(misses: Iterable[Miss]) -> float:
    """Return the largest share by which a limit is missed."""

    def share(miss: Miss) -> float:
        shown = display_of(miss.name)
        size = _TEMPERATURE_SPAN if shown.si == "K" and shown.absolute else abs(miss.bound) or 1.0
        return abs(miss.nearest - miss.bound) / size

    return max(map(share, misses), default=0.0)
