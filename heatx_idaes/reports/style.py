"""The units, the currency and the one unit of time in which a report is being written."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import DAYS, HOURS, Display, figure, title
from heatx_idaes.reports.us_units import converted, customary, prose_steps

MINUTES = Display("s", "min", 1 / 60)
#: Below this a fouling resistance is the solver's rounding, in m²K/W.
_NO_DEPOSIT = 1e-10
_NO_ANGLE = 5e-3  # degrees


@dataclass(frozen=True)
class _Style:
    us: bool = False
    currency: str = ""
    clock: Display | None = None
    #: The names of a case's units and fluids that may look like quantities, as in "steam at 5 bar".
    typed: tuple[str, ...] = ()


_STYLE: ContextVar[_Style] = ContextVar("style")


@dataclass(frozen=True)
class Shown(Display):
    """A display in the report's style."""

    def number(self, number: float) -> str:
        """Write an SI value, with commas from 10,000 on. Money is not rounded beyond whole units."""
        if self.kind == "money":
            return f"{number:,.0f}" if abs(number) >= 100 else figure(round(number, 4) + 0.0)
        if self.si == "m²K/W" and abs(number) < _NO_DEPOSIT:
            return "0"
        value = self.convert(number)
        if self.unit == "°" and abs(value) < _NO_ANGLE:
            return "0"
        return f"{float(f'{value:.4g}'):,.0f}" if 9999.5 <= abs(value) < 1e12 else super().number(number)

    def show(self, number: float) -> str:
        """Write an SI value with its unit. A currency's symbol goes first."""
        if self.kind == "money" and self.unit and not self.unit[-1].isalpha():
            return f"{'-' * bool(number < 0)}{self.unit}{self.number(abs(number))}"
        return super().show(number)

    def label(self, words: str) -> str:
        """Return some words with the unit."""
        return f"{words} [{self.unit}]" if self.unit else words


@contextmanager
def showing(report: Mapping[str, str], span: float | None = None) -> Iterator[None]:
    """Show quantities as a ``[report]`` table asks, and times in the unit that suits a ``span`` of seconds."""
    clock = None if not (span and span > 0) else MINUTES if span <= 2 * 3600 else HOURS if span <= 30 * 86400 else DAYS
    typed = re.findall(r"""^\s*\[\s*(?:units|fluids)\s*\.\s*["']([^"'\n]*\d [^"'\n]*)""", report.get("case", ""), re.M)
    token = _STYLE.set(_Style(report.get("units") == "us", report.get("currency", ""), clock, tuple(typed)))
    try:
        yield
    finally:
        _STYLE.reset(token)


def styled_display(base: Display) -> Shown:
    """Return a display in the report's style."""
    style = _STYLE.get(_Style())
    if base.si == "s" and style.clock:
        base = style.clock
    elif base.kind == "money":
        base = replace(base, unit=style.currency)
    return Shown(**vars(customary(base) if style.us else base))


def display_of(name: str) -> Shown:
    """Return the display of a dotted name."""
    return styled_display(display.display_of(name))


def clock() -> Shown:
    """Return the display of times."""
    return display_of("time")


def money(amount: float) -> str:
    """Write an amount with the currency."""
    return styled_display(display.MONEY).show(amount)


def heading(name: str) -> str:
    """Return a name as words, with its unit."""
    return display_of(name).label(title(name))


def labelled(name: str) -> str:
    """Return a dotted name as it stands, with its unit."""
    return display_of(name).label(name)


def cell(name: str, entry: Any) -> str:
    """Write a value for a table. Words stay as they are, and what does not exist is left blank."""
    if isinstance(entry, str):
        return entry
    number = math.nan if entry is None else float(entry)
    return display_of(name).number(number) if math.isfinite(number) else ""


def message(text: str) -> str:
    """Return a warning or an error with its quantities in the report's units."""
    style = _STYLE.get(_Style())
    if style.clock:
        others = (other for other in (HOURS, DAYS) if other != style.clock)
        steps = {other.unit: replace(style.clock, factor=style.clock.factor / other.factor) for other in others}
        text = converted(text, steps, style.typed)
    return converted(text, prose_steps(), style.typed) if style.us else text


def varies(name: str, numbers: Any) -> bool:
    """Tell whether some values differ by enough to be worth a line: 1 %, or 0.2 % of a duty, or 0.05 K."""
    numbers, shown = np.asarray(numbers, dtype=float), display_of(name)
    numbers = numbers[np.isfinite(numbers)]
    if not numbers.size or shown.number(numbers.min()) == shown.number(numbers.max()):
        return False
    share = 2e-3 if shown.kind in ("heat_duty", "money") else 1e-2
    return bool(np.ptp(numbers) > (0.05 if shown.si == "K" else share * np.abs(numbers).max()))


def when(seconds: float, start: pd.Timestamp | None) -> str:
    """Write a time of a log: as a date if the log has dates, and it lies within a century."""
    if start is None or abs(seconds) > 3e9:
        return clock().show(seconds)
    return f"{start + pd.Timedelta(seconds=round(seconds)):%Y-%m-%d %H:%M}"
