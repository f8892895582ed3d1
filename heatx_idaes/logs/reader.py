"""Read a plant's or a rig's log, or a fouling curve, into SI. See docs/log-files.md."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pyomo.environ import units

from heatx_idaes.logs.column_units import AMOUNT, choose_units, in_own_units, to_si
from heatx_idaes.logs.columns import assign_columns, column_of, is_left_out, offered_columns
from heatx_idaes.logs.headers import CLOCK_FORM, is_volumetric, unit_of
from heatx_idaes.logs.layout import Layout, find_layout
from heatx_idaes.logs.numbers import settle_marks
from heatx_idaes.logs.options import LogOptions as LogOptions
from heatx_idaes.logs.options import checked
from heatx_idaes.logs.roles import (
    FLOWS,
    KINDS,
    PRESSURE_DROPS,
    PRESSURES,
    ROLES,
    SATURATION_TEMPERATURES,
    TEMPERATURES,
    Wanted,
)
from heatx_idaes.logs.rows import Rows, counted, read_rows
from heatx_idaes.logs.table import MAX_BYTES as MAX_BYTES
from heatx_idaes.logs.table import MAX_ROWS as MAX_ROWS
from heatx_idaes.logs.table import open_tables
from heatx_idaes.logs.times import Dates, counted_dates, moment_kind, read_clocks, read_dates
from heatx_idaes.logs.unsettled import Questions, UnsettledError
from heatx_idaes.quantities.inputs import Input, InputError, check_choice
from heatx_idaes.quantities.kinds import BARREL_FLOW
from heatx_idaes.quantities.reader import read_quantity

LOG_ROLES = ("time", *TEMPERATURES, *FLOWS)
HISTORY_ROLES = ("time", "hot_inlet", "cold_inlet", *FLOWS)
_CURVES = ("resistance", "overall_coefficient", "ua")

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Log:
    """A log in SI units, and how it was read.

    Attributes:
        frame: The file's ``line``, the ``time`` in seconds if there is one, and a column for each role; sorted by time.
        volumetric: The flows that are in m³/s, not kg/s.
        start: The date at time 0, if the log has dates.
        reading: For each role, the ``column`` and the ``unit`` that were read.
        notes: What was assumed or left out on the way.
        date_order: Whether the dates were read ``"day-first"`` or ``"month-first"``, where that applies.
        barrels: The volume flows that were in barrels, which for petroleum are standard volumes.
        amounts: The flows that are in mol/s.
        unused: The headers of the columns of numbers that have no role.
    """

    frame: pd.DataFrame
    volumetric: frozenset[str] = frozenset()
    start: pd.Timestamp | None = None
    reading: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    date_order: str | None = None
    barrels: frozenset[str] = frozenset()
    amounts: frozenset[str] = frozenset()
    unused: tuple[str, ...] = ()

    def seconds(self, key: str, text: str | float) -> float:
        """Return a moment in seconds on the log's axis.

        Args:
            key: What an error calls the moment.
            text: A time such as ``"100 h"``, a date, or a number of seconds.

        Raises:
            InputError: If it is none of those, or is a date and the log has none.
        """
        spec = Input(units.s, "time", low=None)
        if isinstance(text, int | float):
            return spec.check(key, text)
        cells = np.array([str(text).strip()], object)
        kind = moment_kind(cells[0])
        if kind is None:
            return read_quantity(key, cells[0], spec)
        if (kind == "date") == (self.start is None):
            has = "has no dates" if self.start is None else "has dates"
            like = "" if self.start is None else f' or "{self.start:%Y-%m-%d %H:%M}"'
            raise InputError(key, f'is {text!r}, but the log {has}. Write it like "100 h"{like}.')
        if self.start is None:
            clock = read_clocks(key, cells, None)[0] if cells[0].count(":") == 2 else None
            seconds = np.nan if clock is None else clock[0]
        else:
            date = read_dates(key, cells, self.date_order)
            seconds = date.whole[0] + date.fraction[0] - self.start.timestamp()
            if date.offset is None and self.start.tzinfo:
                seconds -= self.start.utcoffset().total_seconds()
            elif date.offset is not None and not self.start.tzinfo:
                raise InputError(key, f"is {text!r}, but the log's dates have no time zone. Leave it out.")
        if np.isnan(seconds):
            raise InputError(key, f'is {text!r}, which is not a date or a time. Write it like "100 h".')
        return float(seconds)


def read_log(source: Source, options: LogOptions | None = None) -> Log:
    """Return a log of four temperatures, one or two flows, and the time if there is one, in SI units.

    Args:
        source: A text file, a workbook, or a DataFrame with such headers as a file has.
        options: What settles anything that the source leaves open.

    Raises:
        InputError: If it cannot be read, or leaves something open. The message says what to give.
    """
    return OpenLog(source, options, LOG_ROLES).read(Wanted.of(*LOG_ROLES, needs=(*zip(TEMPERATURES), FLOWS)))


def read_history(source: Source, options: LogOptions | None = None) -> Log:
    """Return a log of the time, and of whichever inlet temperatures and flows there are, in SI units.

    Args:
        source: A text file, a workbook, or a DataFrame with such headers as a file has.
        options: What settles anything that the source leaves open.

    Raises:
        InputError: If it cannot be read, or leaves something open. The message says what to give.
    """
    log = OpenLog(source, options, HISTORY_ROLES).read_or_stop(Wanted.of(*HISTORY_ROLES))
    if "time" not in log.frame or len(log.reading) < 2:
        raise InputError("", "needs a time, and an inlet temperature or a flow. Name them with --column ROLE=HEADER.")
    return log


def read_curve(source: Source, options: LogOptions | None = None) -> Log:
    """Return a log of a fouling ``resistance``, or else an ``overall_coefficient`` or a ``ua``, against time.

    Args:
        source: A text file, a workbook, or a DataFrame with such headers as a file has.
        options: What settles anything that the source leaves open.

    Raises:
        InputError: If it cannot be read, or leaves something open. The message says what to give.
    """
    wanted = Wanted.of("time", *_CURVES, needs=(("time",), _CURVES), either=(_CURVES,), unread=ROLES)
    return OpenLog(source, options, wanted.sought).read(wanted)


def read_named(source: Source, options: LogOptions | None = None, kinds: Mapping[str, str] | None = None) -> Log:
    """Read the time, and whichever temperatures, flows, pressures and pressure drops there are.

    ``kinds`` gives the kind of quantity, such as "flow" or "power", in each of some further roles. Where there are
    any, only the time is looked for by its header, and all else is read from ``options.columns``.
    """
    wanted = wanted_if_there(kinds or {})
    return OpenLog(source, options, wanted.sought).read(wanted)


def wanted_if_there(kinds: Mapping[str, str]) -> Wanted:
    """Return what `read_named` asks of a log."""
    standard = (*LOG_ROLES, *SATURATION_TEMPERATURES, *PRESSURES, *PRESSURE_DROPS, "ambient_pressure")
    further = {role: check_choice(role, kind, KINDS) for role, kind in kinds.items()}
    every = {role: ROLES[role] for role in standard} | further
    return Wanted(every, ("time",) if kinds else standard, (("time",),), amounts=every)


class OpenLog:
    """A source whose header is found: the row that names the most of some ``roles``."""

    def __init__(self, source: Source, options: LogOptions | None, roles: Collection[str]) -> None:
        self.options = options = options or LogOptions()
        named = [name for name in options.columns.values() if isinstance(name, str) and not name.isdigit()]
        self.layout = find_layout(open_tables(source, options.encoding, options.sheet, named), roles, named)
        self._rows: dict[Any, tuple[Rows, list[str]]] = {}

    def offers(self, aliases: Mapping[str, str] | None = None) -> dict[str, int]:
        """Return the roles that the user or a header names, each with its first column."""
        offered = {role: found[0] for role, found in offered_columns(self.layout, aliases or {}, {}).items() if role}
        given = self.options.columns
        named = {role: column_of(self.layout, role, name) for role, name in given.items() if not is_left_out(name)}
        return {role: c for role, c in offered.items() if role not in given and c not in named.values()} | named

    def read(self, wanted: Wanted, others: Mapping[str, str] | None = None) -> Log:
        """Return the log, or name all that it leaves open, with a ``[log]`` table that holds ``others`` too."""
        questions = Questions(self.options)
        while True:
            try:
                log = self.read_or_stop(wanted, questions.options)
            except InputError as error:
                if isinstance(error, UnsettledError) and questions.guess(error):
                    continue
                if not questions.errors:
                    raise
                questions.errors.append(error)
            if questions.errors:
                raise questions.refusal(others or {})
            return log

    def read_or_stop(self, wanted: Wanted, options: LogOptions | None = None) -> Log:
        """Return the log, or name the first thing that it leaves open."""
        layout, roles = self.layout, wanted.kinds
        options = checked(options or self.options, [*roles, *(role for role in wanted.unread if role not in roles)])
        unread = [role for role, name in options.columns.items() if role not in roles and not is_left_out(name)]
        options = replace(options, columns={role: name for role, name in options.columns.items() if role in roles})
        columns = assign_columns(layout, wanted, options.columns)
        headers = {role: layout.name(column) for role, column in columns.items()}
        rows, notes = self._read_rows(columns)
        notes += [f"A column is named for {', '.join(unread)}, which is not used here."] * bool(unread)
        usual = "." if layout.table.delimiter in (",", None) else None
        small = [role for role, kind in roles.items() if kind.startswith("temperature")]
        values = settle_marks(
            rows.numbers, headers, rows.lines, given=options.decimal, usual=usual, never_grouped=small
        )
        _drop_empty(values, headers, notes, wanted, options)
        dates, clock = _read_time(layout, columns, rows, values, options, notes)
        if "ambient_pressure" in values and options.ambient_pressure is not None:
            del values["ambient_pressure"]
        chosen = choose_units(layout, {role: columns[role] for role in values}, options, wanted)
        for role in rows.suffixes.keys() & chosen.keys():
            values[role] = in_own_units(values[role], rows.suffixes[role], chosen[role], roles[role], headers[role])
        notes += to_si(values, chosen, headers, options, wanted)

        unit_texts, start = {role: text for role, (text, _) in chosen.items()}, None
        if dates:
            (values["time"], start), unit_texts["time"] = dates.from_earliest(), "date"
        elif clock is not None:
            values["time"], unit_texts["time"] = clock, "clock"
        elif "time" in columns and "time" not in values and ("time",) in wanted.needs:
            raise InputError(headers["time"], "cannot be read as time. Give --time-unit, or --column time=HEADER.")
        if "date" in headers:
            headers["time"] = f"{headers['date']} + {headers['time']}"
        frame = pd.DataFrame({"line": rows.lines} | {role: values[role] for role in roles if role in values})
        flows = {role: unit for role, (_, unit) in chosen.items() if roles[role] == "flow"}
        spare = [column for column in range(len(layout.headers)) if column not in columns.values()]
        return Log(
            _finish(frame, headers, notes),
            frozenset(role for role, unit in flows.items() if is_volumetric(unit)),
            start,
            {role: {"column": headers[role], "unit": unit_texts[role]} for role in roles if role in values},
            notes,
            dates.order if dates else None,
            frozenset(role for role, unit in flows.items() if BARREL_FLOW.counted_in in unit.names),
            frozenset(role for role, unit in flows.items() if unit.dimension == AMOUNT),
            tuple(layout.name(column) for column in spare if layout.holds(column) == "number"),
        )

    def _read_rows(self, columns: Mapping[str, int]) -> tuple[Rows, list[str]]:
        """Return the rows and the notes so far. Another guess at a unit does not read them again."""
        if (key := tuple(sorted(columns.items()))) not in self._rows:
            layout = self.layout
            notes = [layout.table.note] if layout.table.note else []
            if layout.titles:
                notes.append(f"Skipped {counted(layout.titles, 'title row')}.")
            if layout.below:
                notes.append(f"Took {counted(len(layout.below), 'row')} under the header as units or labels.")
            self._rows = {key: (read_rows(layout, columns, notes), notes)}
        rows, notes = self._rows[key]
        return rows, list(notes)


def _drop_empty(
    values: dict[str, np.ndarray], headers: Mapping[str, str], notes: list[str], wanted: Wanted, options: LogOptions
) -> None:
    """Do without a column that has no numbers, if it is one of two flows, or neither needed nor named."""
    for role in [role for role in values if np.isnan(values[role]).all()]:
        is_spare = role not in (*LOG_ROLES, *options.columns) and not any(role in group for group in wanted.needs)
        if not is_spare and not (role in FLOWS and all(flow in values for flow in FLOWS)):
            raise InputError(headers[role], f"holds no numbers. Choose another with --column {role}=HEADER.")
        notes.append(f"{headers[role]!r} is left out: it holds no numbers.")
        del values[role]


def _read_time(
    layout: Layout,
    columns: Mapping[str, int],
    rows: Rows,
    values: dict[str, np.ndarray],
    options: LogOptions,
    notes: list[str],
) -> tuple[Dates | None, np.ndarray | None]:
    """Return the dates or the clock's seconds. A time that is a number with a unit stays among the values."""
    if "time" not in columns:
        if "time" not in options.columns:
            notes.append("No column is recognised as time. If there is one, give --column time=HEADER.")
        return None, None
    column = columns["time"]
    name, stated = layout.name(column), layout.unit(column, "time")
    dates, clock, note = None, None, ""
    if rows.moments is None:
        if not (stated or options.time_unit):
            if dates := counted_dates(name, values["time"]):
                del values["time"]
            elif counted_dates("serial", values["time"]):
                problem = "has no unit. Give --time-unit, which is d for a spreadsheet's day numbers."
                raise UnsettledError(name, problem, time_unit="d")
    elif layout.holds(column) == "clock" and "date" not in columns:
        form = CLOCK_FORM.search(" ".join([name, *layout.under(column)]))
        unit = unit_of(("min" if form[0][0] in "mM" else "h") if form else stated or options.time_unit or "", "time")
        clock, note = read_clocks(name, rows.moments, unit.factor if unit else None)
    else:
        dates = read_dates(name, rows.moments, options.date_order)
    if rows.moments is not None and (seconds := dates.whole if dates else clock) is not None:
        unread = np.isnan(seconds) & (rows.moments != "")
        if np.isnan(seconds).all() or 2 * unread.sum() > len(seconds):
            first = unread.argmax()
            raise InputError(
                name,
                f"has {rows.moments[first][:60]!r} in line {rows.lines[first]}, which is not a date or a time. "
                "Write it like 2024-03-01 14:30, or give --column time=HEADER or --column time=none.",
            )
    notes += filter(None, [dates.note if dates else note])
    return dates, clock


def _finish(frame: pd.DataFrame, headers: Mapping[str, str], notes: list[str]) -> pd.DataFrame:
    """Count what could not be read, and put the rows in order."""
    for role in frame.columns[1:]:
        if (unread := frame[role].isna()).any():
            first = frame["line"][unread].iloc[0]
            notes.append(
                f"{headers[role]!r} has {counted(unread.sum(), 'blank or unreadable cell')}, first in line {first}."
            )
    if "time" in frame:
        if not frame["time"].dropna().is_monotonic_increasing:
            notes.append("The rows were out of order, and are sorted by time.")
        frame = frame.sort_values("time", kind="stable", ignore_index=True)
        if repeats := (frame["time"].diff() == 0).sum():
            notes.append(f"The time of an earlier row is repeated in {counted(repeats, 'row')}.")
    return frame
