"""A scenario's tables: the least, the mean and the most of what changes, while each unit is in service."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from heatx_idaes.reports.style import clock, display_of, heading
from heatx_idaes.reports.tables import Table
from heatx_idaes.reports.view import View

_MOST_PERIODS = 7
_BY_PERIOD = ("heat_duty", "fouling_resistance")
_ORDER = "least / mean / most"


def time_tables(view: View, units: Sequence[str]) -> Iterator[Table]:
    """Yield one table for the whole run, and for the duty and each deposit one by periods."""
    followed = {name: own for name, found in view.followed.items() if (own := [u for u in units if u in found])}
    rows = [
        [heading(name), *(_cell(view, unit, name) if unit in own else "" for unit in units)]
        for name, own in followed.items()
    ]
    if rows:
        yield Table(f"In service, at the result times: {_ORDER}", ["Quantity", *units], rows)
    periods = _periods(view.frame["time"].max())
    for name, own in followed.items():
        if display_of(name).kind in _BY_PERIOD and len(periods) > 1:
            rows = [
                [" to ".join(map(clock().number, period)), *(_cell(view, unit, name, period) for unit in own)]
                for period in periods
            ]
            if all(any(row[1:]) for row in rows):  # or else some period has no time in service
                yield Table(f"{heading(name)}: {_ORDER}", [heading("time"), *own], rows)


def spread(view: View, unit: str, name: str, period: tuple[float, float] = (0, math.inf)) -> tuple[float, ...]:
    """Return the least, the mean and the most in service, with straight lines between the rows, or else nothing."""
    times = view.rows[unit]["time"].to_numpy()
    numbers = view.in_service[unit][name].reindex(view.rows[unit].index).to_numpy(dtype=float)
    ends = np.clip([times[:-1], times[1:]], *period)
    lengths, rounding = ends[1] - ends[0], 1e-9 * times[-1]
    kept = (lengths > rounding) & np.isfinite(numbers[:-1] + numbers[1:])
    at_ends = (numbers[:-1] + np.diff(numbers) * (ends - times[:-1]) / np.diff(times))[:, kept]
    inside = numbers[np.isfinite(numbers) & (times > period[0] + rounding) & (times < period[1] - rounding)]
    if not len(every := np.append(at_ends, inside)):
        return ()
    mean = np.average(at_ends.mean(axis=0), weights=lengths[kept]) if kept.any() else every.mean()
    return every.min(), float(mean), every.max()


def _cell(view: View, unit: str, name: str, period: tuple[float, float] = (0, math.inf)) -> str:
    return " / ".join(map(display_of(name).number, spread(view, unit, name, period)))


def _periods(duration: float) -> list[tuple[float, float]]:
    """Return a few equal periods of a round length. A short rest joins the last of them."""
    span = clock().convert(duration)
    lengths = {"d": (7, 30, 60, 365, 730), "h": (6, 12, 24, 48, 72, 120)}.get(clock().unit, (15, 30))
    decimal = [digit * 10.0**power for power in range(-2, 6) for digit in (1, 2, 5)]
    fitting = [length for length in (*lengths, *decimal) if span / length <= _MOST_PERIODS + 0.25]
    whole = [length for length in fitting if span / length >= 4 and math.isclose(span / length, round(span / length))]
    length = min(whole or fitting)
    starts = np.arange(max(math.ceil(span / length - 0.25), 1)) * length / clock().factor
    return list(zip(starts, [*starts[1:], duration], strict=True))
