"""What a result says in a sentence or two and a few figures: the size, the saving, the best design, or the duty."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from heatx_idaes.cases.catalogue import written
from heatx_idaes.quantities.display import FOULING_RESISTANCE
from heatx_idaes.reports.over_time import spread
from heatx_idaes.reports.style import clock, display_of, money, styled_display, varies
from heatx_idaes.reports.tables import Answer, in_words
from heatx_idaes.reports.view import View, as_listed

#: A smaller share of a plan's cost is the grid's rounding.
NO_SAVING = 1e-4

_MOST_FIGURES = 8
_MOST_NAMED = 4
_PROOFS = {
    "proven": "It is proven the best of {} combinations.",
    "local": "It is the best of {} combinations, as far as a local search within each can tell.",
    "unproven": "It is the best that was found among {} combinations, but that is not proven.",
}


def answer(view: View) -> Answer:
    """Return the answers of the studies, or without any what the units do."""
    studies = view.studies
    parts = [
        make(view, studies[key])
        for key, make in (("sweep", _sweep), ("optimize", _design), ("cleaning", _plan), ("specs", _sizing))
        if studies.get(key) and not (key == "specs" and "sweep" in studies)  # whose points are each sized
    ]
    if not studies.keys() & {"sweep", "optimize", "cleaning"}:
        parts.append(_rating(view) if view.time is None else _scenario(view))
    figures = [figure for part in parts for figure in part.figures] + _sized(view) * ("sweep" not in studies)
    return Answer(" ".join(part.text for part in parts if part.text), list(dict(figures).items())[:_MOST_FIGURES])


def _sized(view: View) -> list[tuple[str, str]]:
    """Return what was sized, without what a scenario then changes, such as the steam that a trap lets through."""
    names = map(as_listed, view.studies.get("sized", ()))
    return _figures(view, [name for name in names if not _changes(view, name)])


def _changes(view: View, name: str) -> bool:
    unit, key = view.split(name)
    return bool(unit) and view.result.changes(view.result.units[unit], (key,))


def _design(view: View, record: Mapping[str, Any]) -> Answer:
    objective, catalogue = record["objective"], view.studies.get("catalogue")
    name, shown = objective["name"], display_of(objective["name"])
    best = f"{'least' if objective['sense'] == 'minimize' else 'greatest'} {view.words(name)}"
    if _changes(view, name):
        best += " at the start"
    elif view.time is not None and "over" in record:
        best += f" over {clock().show(view.time[-1])}"
    choice = {key: written(value) for key, value in catalogue["best"]["choice"].items()} if catalogue else {}
    design = [(_label(view, key), value) for key, value in choice.items()] + _figures(view, record["variables"])
    listed = in_words([f"{_counted(label)}{' =' * label[-1].isdigit()} {value}" for label, value in design])
    text = f"The {best} is {shown.show(objective['after'])}" + f", with {listed}" * (0 < len(design) <= _MOST_NAMED)
    text += ". " + _PROOFS[catalogue["optimum"]].format(sum(catalogue["counts"].values())) if catalogue else "."
    if not record["starts"]["converged"]:
        text += " The search did not converge, so this is only the best design that it tried."
    figures = [(_label(view, name), shown.show(objective["after"])), *design]
    gain = 1 if objective["sense"] == "minimize" else -1
    if "objective" in (habit := record.get("habit", {})):
        other = f"A design for a fixed allowance of {styled_display(FOULING_RESISTANCE).show(habit['allowance'])}"
        text += f" {other} comes to {shown.show(habit['objective'])}"
        text += f", and breaks its limit on {in_words(list(map(view.words, habit['broken'])))}." * bool(habit["broken"])
        text += "." * (not habit["broken"])
        if any("inlet." not in sized for sized in view.studies.get("sized", ())):
            text += " That one meets the specifications with the allowance on, and this one only at the start."
        elif shown.kind == "money" and (saving := gain * (habit["objective"] - objective["after"])) > 0:
            figures.insert(1, ("Saving over a fixed allowance", money(saving)))
    elif not catalogue and _starts_within_limits(record) and varies(name, [objective["before"], objective["after"]]):
        text += f" The design that was given has {shown.show(objective['before'])}."
    return Answer(text, figures)


def _starts_within_limits(record: Mapping[str, Any]) -> bool:
    return all(
        _is_number(entry["before"])
        and (entry["min"] is None or entry["before"] >= entry["min"])
        and (entry["max"] is None or entry["before"] <= entry["max"])
        for entry in record["limits"].values()
    )


def _plan(view: View, record: Mapping[str, Any]) -> Answer:
    counts = {name: len(times) for name, times in record["times"].items() if len(times)}
    span = clock().show(view.frame["time"].max())
    cost = (f"{'Present cost' if 'discount_rate' in record else 'Cost'} with this plan", money(record["cost"]))
    if not counts:
        return Answer(f"No cleaning pays within {span}.", [cost])
    named = [f"{name} {({1: 'once', 2: 'twice'}).get(count, f'{count} times')}" for name, count in counts.items()]
    what = in_words(named) if len(named) <= _MOST_NAMED else f"{len(named)} units {sum(counts.values())} times in all"
    text, figures, gains = f"The plan cleans {what} in {span}.", [], []
    for other, way, key in (
        ("never cleaning", "without_cleaning", "saving"),
        ("the best fixed interval", "with_fixed_interval", "saving_over_fixed_interval"),
    ):
        if record.get(f"broken_{way}") or not _is_number(record[f"cost_{way}"]):
            text += f" {other.capitalize()} {'breaks a limit' if record.get(f'broken_{way}') else 'cannot run'}."
        elif record[key] > NO_SAVING * abs(record["cost"]):
            gains.append(f"{money(record[key])} over {other}")
            figures.append((f"Saving over {other}", money(record[key])))
    text += f" It saves {in_words(gains)}." * bool(gains)
    return Answer(text, [*figures, cost, ("Cleanings", str(sum(counts.values())))])


def _sizing(view: View, specs: Mapping[str, float]) -> Answer:
    sized = _figures(view, view.studies.get("sized", ()))
    if not sized or len(sized) + len(specs) > 2 * _MOST_NAMED:
        return Answer("", sized)
    aims = in_words([f"the {view.words(name)} to {display_of(name).show(at)}" for name, at in specs.items()])
    needs = in_words([f"the {_counted(label)} must be {value}" for label, value in sized])
    return Answer(f"To bring {aims}{' at the start' * (view.time is not None)}, {needs}.", sized)


def _sweep(view: View, record: Mapping[str, Any]) -> Answer:
    table = record["table"]
    solved = np.array(table["status"]) == "optimal"
    text, figures = f"The sweep solved {solved.sum()} of its {len(solved)} points.", list[tuple[str, str]]()
    for name in (name for name in record["results"] if name in table and solved.any()):
        numbers = np.array(table[name], dtype=float)[solved]
        if shares := record.get("percentiles", {}).get(name):
            numbers = np.array([shares["p5"], shares["p95"]], dtype=float)
        if np.isfinite(numbers).any():
            span = _span(name, np.nanmin(numbers), np.nanmax(numbers))
            if not figures:
                text += f" In {'nine in ten' if shares else 'all'} of {'them' if solved.all() else 'those'}"
                text += f" the {view.words(name)} is {span}"
                text += " at the end." if view.time is not None and view.split(name)[0] else "."
            figures.append((_label(view, name) + ", 5 to 95 %" * bool(shares), span))
    return Answer(text, figures)


def _scenario(view: View) -> Answer:
    courses, figures = [], list(_loops(view))
    cops = [f"the {_counted(label)} goes from {span}" for label, span in figures if "COP" in label and " to " in span]
    for name in view.result.exchangers():
        duty, shown = view.in_service[name]["heat_duty"].abs(), display_of("heat_duty")
        least, mean, most = sorted(map(abs, spread(view, name, "heat_duty") or [duty.iloc[0]] * 3))
        start, end = duty.iloc[[0, -1]]
        if not varies("heat_duty", duty):
            courses.append(f"{name} stays at {shown.show(mean)}")
        elif (duty.diff().dropna() * np.sign(end - start) > -1e-3 * most).all():
            change = f"{'falls' if end < start else 'rises'} by {100 * abs(end / start - 1):.3g} %"
            courses.append(f"{name} {change} to {shown.show(end)}")
            figures.append((f"Duty of {name}", _span("heat_duty", start, end)))
        else:
            courses.append(f"{name} averages {shown.show(mean)} in service")
            figures.append((f"Duty of {name}, least to most", _span("heat_duty", least, most)))
    totals = view.studies.get("totals", {})
    if view.is_one_plant() and totals.get("cost"):
        figures.insert(0, ("Cost of fouling, pumping and cleaning", money(totals["cost"])))
    span = clock().show(view.frame["time"].max())
    if 0 < len(cops) <= _MOST_NAMED:
        return Answer(f"In {span}, {in_words(cops)}.", figures)
    if not 0 < len(courses) <= _MOST_NAMED:
        return Answer(f"The {len(view.rows)} units are followed for {span}.", figures)
    return Answer(f"In {span}, the duty of {in_words([courses[0], *(f'that of {c}' for c in courses[1:])])}.", figures)


def _rating(view: View) -> Answer:
    exchangers, figures = view.result.exchangers(), list(_loops(view))
    duties = {name: display_of("heat_duty").show(abs(unit["heat_duty"])) for name, unit in exchangers.items()}
    figures += [("Heat duty" + f" of {name}" * (len(view.rows) > 1), duty) for name, duty in duties.items()]
    if len(exchangers) != 1:
        text = in_words([f"{duty} in {name}" for name, duty in duties.items()])
        return Answer(f"The duty is {text}." * (0 < len(duties) <= 2 * _MOST_NAMED), figures)
    ((name, unit),) = exchangers.items()
    inlets = [key for own, key, _ in view.ports() if own == name and key.endswith("inlet")]
    changes = [_change(unit[key], unit[key.replace("inlet", "outlet")]) for key in inlets]
    figures += _figures(view, [f"{name}.{key}" for key in ("area", "overall_coefficient")])
    return Answer(f"The duty of {name} is {duties[name]}: it {in_words(changes)}.", figures)


def _change(inlet: Mapping[str, Any], outlet: Mapping[str, Any]) -> str:
    fluid = inlet.get("fluid", "a stream")
    if abs(dried := outlet.get("quality", 0) - inlet.get("quality", 0)) > 1e-3:
        at = _span("temperature", *(end.get("saturation_temperature", end["temperature"]) for end in (inlet, outlet)))
        return f"{'boils' if dried > 0 else 'condenses'} {fluid} at {at}"
    verb = "warms" if outlet["temperature"] > inlet["temperature"] else "cools"
    return f"{verb} {fluid} from {_span('temperature', inlet['temperature'], outlet['temperature'])}"


def _loops(view: View) -> Iterator[tuple[str, str]]:
    for name, rows in view.in_service.items():
        if view.result.units[name].get("model") == "Compressor":
            for key in (key for key in ("cooling_cop", "power") if key in rows and rows[key].notna().all()):
                yield _label(view, f"{name}.{key}"), _span(key, *rows[key].iloc[[0, -1]])


def _figures(view: View, names: Any) -> list[tuple[str, str]]:
    """Return some values with their labels. Those of a row, such as the passes' pitches, make one figure."""
    rows: dict[str, list[Any]] = {}
    for name in map(as_listed, names):
        value = view.studies.get("optimize", {}).get("variables", {}).get(name, {}).get("after", view.first(name))
        if _is_number(value):
            stem, place = re.sub(r"\.\d+$", "", name), name.rpartition(".")[2]
            is_whole_row = place.isdigit() and set(_siblings(view, stem)) <= set(names)
            rows.setdefault(stem if is_whole_row else name, []).append(value)
    return [
        (_label(view, name), ", ".join([*map(display_of(name).number, row[:-1]), display_of(name).show(row[-1])]))
        for name, row in rows.items()
    ]


def _siblings(view: View, stem: str) -> list[str]:
    unit, key = view.split(stem)
    own = view.rows[unit].dropna(axis="columns") if unit else ()
    return [f"{unit}.{column}" for column in own if re.fullmatch(rf"{re.escape(key)}\.\d+", column)]


def _label(view: View, name: str) -> str:
    words = view.words(name)
    return words[0].upper() + words[1:]


def _counted(label: str) -> str:
    """Return a label for the middle of a sentence."""
    return re.sub(r"^(hairpins|gaps|scrapers|passes|tubes)\b", r"number of \1", label[0].lower() + label[1:])


def _span(name: str, first: float, last: float) -> str:
    shown = display_of(name)
    return f"{shown.number(first)} to " * (shown.number(first) != shown.number(last)) + shown.show(last)


def _is_number(entry: Any) -> bool:
    return isinstance(entry, int | float | np.number) and math.isfinite(entry)
