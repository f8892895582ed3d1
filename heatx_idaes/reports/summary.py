"""A result as an answer and a few tables, which the terminal, the page and a notebook all show."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from heatx_idaes.quantities.display import title
from heatx_idaes.reports.answer import answer
from heatx_idaes.reports.over_time import time_tables
from heatx_idaes.reports.study_tables import study_tables
from heatx_idaes.reports.style import cell, clock, display_of
from heatx_idaes.reports.tables import Found, Table, as_text
from heatx_idaes.reports.view import View, shown_like, viewing
from heatx_idaes.studies.results import Result

_UNITS_PER_TABLE = 4


def summary_text(result: Result) -> str:
    """Return what ``heatx run`` prints."""
    with viewing(result) as view:
        parts = [result.report.get("title", ""), answer(view), *summary_tables(view), "\n".join(fluid_notes(result))]
        return as_text(parts, result.warnings)


def fluid_notes(result: Result) -> list[str]:
    """Return a line for each fluid that says where its properties came from."""
    sources = (pair for unit in result.units.values() for pair in unit.get("fluids", {}).items())
    return [f"Properties of {fluid}: {source}" for fluid, source in dict.fromkeys(sources)]


def summary_tables(view: View) -> Iterator[Table]:
    """Yield what the studies add, and then the units' results."""
    yield from study_tables(view)
    yield from unit_tables(view)


def unit_tables(view: View) -> Iterator[Table]:
    """Yield the units side by side, and for a scenario their course over time."""
    headlines = [name for name in view.frame.columns[2:] if _is_headline(view, name)]
    for units in _groups(view):
        yield _side_by_side(view, units, headlines)
        if view.time is not None:
            yield from time_tables(view, units)


def full_tables(view: View) -> list[Table]:
    """Return every input and result, with the units side by side."""
    return [_side_by_side(view, units, view.frame.columns[2:]) for units in _groups(view)]


def _groups(view: View) -> list[list[str]]:
    """Return a few units for each table: exchangers of one kind, and then all the others."""
    kinds: dict[str, list[str]] = {}
    for name, unit in (view.result.exchangers() | view.result.units).items():
        kinds.setdefault(unit.get("model", "") if "profile" in unit else "", []).append(name)
    return [kind[i : i + _UNITS_PER_TABLE] for kind in kinds.values() for i in range(0, len(kind), _UNITS_PER_TABLE)]


def _side_by_side(view: View, units: list[str], names: Sequence[str]) -> Table:
    likes = {name: shown_like(view.result.units[units[0]], name) for name in names}
    rows = [
        [display_of(like).label(title(name)), *(_cell(view, unit, name, like) for unit in units)]
        for name, like in likes.items()
    ]
    caption = "Results" if view.time is None else f"From the start to {clock().show(view.time[-1])}"
    ends = {rows["time"].iloc[-1] for rows in map(view.in_service.__getitem__, units)}
    if view.time is not None and ends != {view.time[-1]}:
        caption += ", or the last moment in service"
    return Table(caption, ["", *units], [row for row in rows if any(row[1:])])


def _is_headline(view: View, name: str) -> bool:
    """Leave out what the user has typed in and what follows from it at a glance, but keep what was found."""
    if any(view.is_found(unit, name) for unit in view.rows):
        return True
    when = "" if re.match(r"(in|out)let_\d", name) else display_of(name).headline  # a junction's are its neighbours'
    return bool((view.frame[name] > 0).any()) if when == "if_positive" else bool(when)


def _cell(view: View, unit: str, name: str, like: str) -> str:
    start, end = ("" if pd.isna(entry) else cell(like, entry) for entry in view.in_service[unit][name].iloc[[0, -1]])
    text = start if start == end else f"{start} -> {end}"
    return Found(text) if text and view.is_found(unit, name) else text
