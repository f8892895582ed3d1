"""Run a case whose ``[optimize]`` chooses among listed values and whole numbers."""

import itertools
import math
import pickle
import threading
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from heatx_idaes.cases.designs import Choice, Design, Designs, is_quantity
from heatx_idaes.cases.file import dotted, overlap, table_at
from heatx_idaes.cases.goal import read_allowance, varied_in
from heatx_idaes.cases.silence import quiet
from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import InputError, check_count, check_key, required, suggestion, under
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.studies.catalogue import LISTED, Search, Verdict
from heatx_idaes.studies.progress import progress
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.sweep.run import IncompleteError, SweptPoints, run_points

MAX_COMBINATIONS = 10_000

_ENDS = ("from", "to")
_LARGEST = 10**9
_SECTIONS = ("fluids", "specs", "scenario", "cleaning")
_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has threads, and they would share one model


def has_catalogue(case: Mapping[str, Any]) -> bool:
    """Tell whether a case chooses from a catalogue."""
    with under("optimize"):
        return required(table_at(case, "optimize"), "choose") is not None


def run_catalogue(case: Mapping[str, Any], workers: int | None, scheduler: str | None) -> Result:
    """Return the result of the best combination, with the record of the search under ``studies["catalogue"]``."""
    with under("optimize"):
        choices, allowance = _read_choices(case), read_allowance(case["optimize"])
    base = {**case, "optimize": {key: entry for key, entry in case["optimize"].items() if key != "choose"}}
    search_among = partial(_search, base, workers, scheduler)
    search = search_among(choices)
    design, result = _best(base, choices, search)
    if allowance is not None and not (search.is_interrupted or search.mishap):
        try:
            _add_habit(result, design, base, choices, allowance, search_among)
        except KeyboardInterrupt:
            search.is_interrupted = True
    if search.is_interrupted or search.mishap:
        result.status = "interrupted" if search.is_interrupted else "incomplete"
        kind = KeyboardInterrupt if search.is_interrupted else IncompleteError
        stop: Any = kind(f"{result.status.capitalize()}: this is the best so far ({search.mishap or 'Ctrl-C'}).")
        stop.result = result
        raise stop
    return result


def written(given: Any) -> str:
    """Return a chosen value much as the case has it."""
    if isinstance(given, dict):
        return "{" + ", ".join(f"{key} = {written(entry)}" for key, entry in given.items()) + "}"
    if isinstance(given, list):
        return f"[{', '.join(map(written, given))}]"
    return str(given).lower() if isinstance(given, bool) else str(given)


def _read_choices(case: Mapping[str, Any]) -> list[Choice]:
    """Return every combination, with the last name changing fastest."""
    if "sweep" in case:
        raise InputError("choose", "cannot be combined with a [sweep]. Keep one of the two.")
    table, axes = table_at(case["optimize"], "choose"), {}
    varied = varied_in(case["optimize"])
    with under("choose"):
        for name, given in dotted(table, _ENDS):
            first, _, key = name.partition(".")
            if first not in (known := [*case["units"], *(section for section in _SECTIONS if section in case)]):
                raise InputError(
                    name, f"begins with {first!r}, which is no unit or section. {suggestion(first, known)}"
                )
            if not key:
                raise InputError(name, f"names no key. Add one, as in choose.{name}.length.")
            with under(name):
                axes[name] = _values(given)
            if any(overlap(name, other) for other in varied):
                first_values = axes[name][:MAX_COMBINATIONS]
                if len({written(_as_found(name, entry, varied, {})) for entry in first_values}) < len(first_values):
                    raise InputError(name, "is also varied, so its values make no difference. Keep one of the two.")
        if not axes:
            raise InputError("", "is empty. Add a line such as choose.hx.hairpins = { from = 1, to = 12 }.")
        if (count := math.prod(map(len, axes.values()))) > MAX_COMBINATIONS:
            cure = "List fewer values, or vary what is continuous."
            raise InputError("", f"has {count:,} combinations, but the limit is {MAX_COMBINATIONS:,}. {cure}")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _values(given: Any) -> Sequence[Any]:
    if isinstance(given, list) and given:
        for entry in (entry for entry, count in Counter(map(written, given)).items() if count > 1):
            raise InputError("", f"lists {entry} twice. Keep one.")
        return given
    if not isinstance(given, dict):
        raise InputError("", "must be a list of values, or whole numbers as in { from = 1, to = 12 }.")
    for key in given:
        if isinstance(given[key], str):
            raise InputError(key, f"is {given[key]!r}, but a range is of whole numbers. List other values one by one.")
        check_key(key, _ENDS)
    first = check_count("from", given.get("from"), 0, _LARGEST)
    return range(first, check_count("to", given.get("to"), first, _LARGEST) + 1)


def _as_found(name: str, given: Any, varied: Collection[str], numbers: Mapping[str, float]) -> Any:
    """Return a chosen value, in which a number that only starts a search gives way to what that search has found."""
    if isinstance(given, dict):
        return {key: _as_found(f"{name}.{key}", entry, varied, numbers) for key, entry in given.items()}
    if isinstance(given, list):
        return [_as_found(f"{name}.{i}", entry, varied, numbers) for i, entry in enumerate(given, 1)]
    if is_quantity(given) and any(f"{name}.".startswith(f"{other}.") for other in varied):
        return display_of(name).show(numbers[name]) if name in numbers else "varied"
    return given


def _search(
    case: Mapping[str, Any],
    workers: int | None,
    scheduler: str | None,
    choices: list[Choice],
    allowance: float | None = None,
) -> Search:
    """Judge some combinations. With an ``allowance`` in place of each fouling law, only the best is wanted."""
    packed = pickle.dumps((case, allowance))
    try:
        survey, places = _survey(designs := _designs(packed), choices)
        for name in varied_in(case["optimize"]) if designs.built and allowance is None else ():
            if not any(overlap(name, other) for other in designs.varied):
                raise InputError(f"optimize.vary.{name}", "is an input of none of the combinations. Check its name.")
        search = Search(survey, maximize="maximize" in case["optimize"], runners_up=LISTED * (allowance is None))

        def solve(numbers: list[int]) -> SweptPoints:
            grouped, title = sorted(numbers, key=places.__getitem__), "Catalogue" if allowance is None else "Allowance"
            done = run_points(partial(_work, packed), [choices[i] for i in grouped], workers, scheduler, title)
            for error in (row for row in done.rows if isinstance(row, InputError)):
                raise error
            rows = dict(zip(grouped, done.rows, strict=True))
            return SweptPoints([rows[i] for i in numbers], done.is_interrupted)

        search.run(solve)
    finally:
        _designs.cache_clear()
    return search


def _survey(designs: Designs, choices: list[Choice]) -> tuple[list[Verdict], dict[int, int]]:
    """Build every combination. Return the verdicts, and places in an order that keeps those of a flowsheet together."""
    verdicts: dict[int, Verdict] = {}
    waiting, is_grouped = list(reversed(range(len(choices)))), False
    with progress("Building", len(choices)) as advance:
        while waiting:
            i = waiting.pop()
            try:
                verdicts[i] = designs.survey(choices[i])
            except InputError as error:
                raise _blamed(error, choices[i], others_work=bool(designs.built)) from None
            if designs.built and not is_grouped:
                waiting.sort(key=lambda i: _shape(designs.built[0], choices[i]), reverse=True)
                is_grouped = True
            advance(1)
    return [verdicts[i] for i in range(len(choices))], {i: place for place, i in enumerate(verdicts)}


def _shape(design: Design, choice: Choice) -> list[str]:
    return ["" if design.is_number(name, given) else written(given) for name, given in choice.items()]


def _blamed(error: InputError, choice: Choice, *, others_work: bool) -> InputError:
    """Return an error under the name of the choice that has caused it, if one has."""
    key = error.key.removeprefix("units.")
    if "." in key and any(overlap(key, name) for name in choice):
        return InputError(f"optimize.choose.{key}", error.problem)
    return InputError(error.key, f"{error.problem} That is with {_described(choice)}.") if others_work else error


@lru_cache(maxsize=1)
def _designs(packed: bytes) -> Designs:
    return Designs(*pickle.loads(packed))  # it was packed by `_search`, never read from a file


def _work(packed: bytes, choice: Choice) -> Verdict | InputError:
    with _ONE_AT_A_TIME, quiet():
        try:
            return _designs(packed).at(choice).solve()[0]
        except InputError as error:
            return _blamed(error, choice, others_work=False)
        except BaseException:
            _designs.cache_clear()  # a study that was cut short may have left its model half changed
            raise


def _winner(choices: list[Choice], search: Search) -> int:
    if ranking := search.ranking():
        return ranking[0]
    if search.is_interrupted:
        raise KeyboardInterrupt
    raise SolveError(_why_none(choices, search))


def _best(case: Mapping[str, Any], choices: list[Choice], search: Search) -> tuple[Design, Result]:
    """Run the best combination as a case of its own, and add the record."""
    design = Design(case, choices[_winner(choices, search)])
    verdict, result = design.solve()
    if result is None or verdict.status != "feasible":
        raise SolveError(f"the best combination, {_described(design.choice)}, fails alone: {verdict.message}")
    pairs, varied = zip(choices, search.verdicts, strict=True), varied_in(case["optimize"])
    found = [_found(choice, varied, verdict) for choice, verdict in pairs]
    result.studies["catalogue"] = _record(result.studies["optimize"]["objective"], found, search)
    if doubts := search.doubts():
        result.warnings.insert(0, f"the choice is not proven: {len(doubts)} unsolved combination(s) might be better")
    return design, result


def _found(choice: Choice, varied: Collection[str], verdict: Verdict) -> Choice:
    return {name: _as_found(name, given, varied, verdict.numbers) for name, given in choice.items()}


def _add_habit(
    result: Result,
    best: Design,
    case: Mapping[str, Any],
    choices: list[Choice],
    allowance: float,
    search_among: Callable[[list[Choice], float], Search],
) -> None:
    """Choose again with an allowance in place of each fouling law, and give that design the true scenario."""
    if "scenario" not in case or not (own := best.study.fouling_conditions(result)):
        return
    # An allowance is blind to the laws and the cleanings, so those are as the best design has them.
    blind = [name for name in best.choice if name.startswith(("scenario.", "cleaning.")) or "_fouling" in name]
    rivals = [choice for choice in choices if all(choice[name] == best.choice[name] for name in blind)]
    record = result.studies["optimize"]
    try:
        search = search_among(rivals, allowance)
        if search.is_interrupted:
            raise KeyboardInterrupt
        if search.mishap:
            raise SolveError(search.mishap)
        choice, verdict = rivals[winner := _winner(rivals, search)], search.verdicts[winner]
        habit = Design(case, choice).study.standing(verdict.numbers)
    except (InputError, SolveError) as error:
        alike = f"among those with this design's {', '.join(blind)}, " * bool(blind)
        habit = {"failure": f"with the allowance in place of each law, {alike}{error}"}
    else:
        for group in ("variables", "limits"):  # another combination may have other parts
            habit[group] = dict.fromkeys(record[group], math.nan) | habit[group]
        habit["choice"] = _found(choice, varied_in(case["optimize"]), verdict)
        own = dict.fromkeys(habit["conditions"], math.nan) | own
    record["habit"] = {"allowance": allowance, **habit, "this_design": own}


def _why_none(choices: list[Choice], search: Search) -> str:
    def example(i: int) -> str:
        return f"{_described(choices[i])}: {search.verdicts[i].message.rstrip('.')}"

    rejected, doubts = search.nearest_rejected(), search.doubts()
    if not rejected and not doubts:
        return f"none of the {len(choices)} combinations can be built. The first is {example(0)}"
    parts = [f"none of the {len(choices)} combinations {'was found to meet' if doubts else 'meets'} the limits"]
    parts += [f"The nearest is {example(i)}" for i in rejected[:1]]
    return ". ".join(parts + [f"{len(doubts)} could not be solved, such as {example(i)}" for i in doubts[:1]])


def _record(objective: Mapping[str, Any], choices: list[Choice], search: Search) -> dict[str, Any]:
    verdicts, (best, *others) = search.verdicts, search.ranking()

    def entry(i: int) -> dict[str, Any]:
        verdict = verdicts[i]
        results: dict[str, float | None] = {objective["name"]: None, **verdict.numbers}
        if verdict.objective is not None:  # a limit of the same name may hold at another moment
            results[objective["name"]] = verdict.objective
        return {"choice": dict(choices[i]), "results": results, "message": verdict.message}

    rows = [entry(i)["results"] for i in range(len(choices))]
    table: dict[str, list[Any]] = {
        name: [given if type(given := choice[name]) in (int, float) else written(given) for choice in choices]
        for name in choices[0]
    }
    table |= {"status": [v.status for v in verdicts], "message": [v.message for v in verdicts]}
    return {
        "objective": {key: objective[key] for key in ("name", "sense")},
        "optimum": search.optimum(),
        "counts": search.counts(),
        "best": entry(best),
        "runners_up": [entry(i) for i in others[:LISTED]],
        "rejected": [entry(i) for i in search.nearest_rejected()[:LISTED]],
        "unsolved": [entry(i) for i in search.doubts()[:LISTED]],
        "table": table | {name: [row.get(name) for row in rows] for name in rows[best] if name not in table},
    }


def _described(choice: Choice) -> str:
    return ", ".join(f"{name} = {written(given)}" for name, given in choice.items())
