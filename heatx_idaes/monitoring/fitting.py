"""Choose and fit a fouling law to resistances against age, and forecast with it. See docs/fitting.md."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatx_idaes.monitoring.candidate import AMPLITUDES, STARTS, Candidate, parameter_names
from heatx_idaes.monitoring.dips import find_dip
from heatx_idaes.monitoring.search import Array, Interval, for_json
from heatx_idaes.monitoring.series import Series, drifting_noise
from heatx_idaes.quantities.inputs import InputError, check_word
from heatx_idaes.solver.threads import on_one_thread

FITTED_LAWS = tuple(AMPLITUDES)
FEWEST_AGES = 4
#: A start earns nothing unless it moves the curve by this share of its height, as a root mean square.
PRACTICAL_GAIN = 0.005
#: What a start costs beyond its parameter, since two kinds are tried on every law.
START_PENALTY = 2.0
#: Another law is not ruled out while its deviance is within this of the chosen one's: chi-squared at 95 %.
RIVAL_MARGIN = 3.84
#: An asymptote is shown by this many time constants of growth, and an interval that ends within this factor of it.
SETTLED_TIME_CONSTANTS = 2.0
SETTLED_FACTOR = 1.25
#: A forecast further off than this many times the record's length is "never".
HORIZON = 1e6
_BAND_KNOTS = 200
_LEAST_RISE = 5  # after a dip, in units of the residuals
_DRIFT = (
    "The residuals drift together, from slow noise or a law that does not quite fit. "
    "The intervals are widened for that."
)
_DIP = (
    "The resistance is below zero before it grows, as when the first crystals roughen the wall, or the clean reference "
    "is too poor. The law is fitted to the growth, and its induction time is where that passes zero."
)


@dataclass(frozen=True)
class FoulingFit:
    """A fitted law. Times are in seconds, resistances in the data's unit, and intervals are of 95 %.

    Attributes:
        law: The law's name, as a unit's fouling option takes it.
        parameters: Its constants, by name.
        intervals: The lowest and the highest value of each that the data allow.
        asymptote_reached: Whether the data show that the resistance levels off.
        warnings: Reasons to doubt the fit, or a forecast from it.
        candidates: For each law that was tried, its information criterion less the chosen one's, best first.
        points: How many points were fitted.
        rms: The root mean square of their residuals.
    """

    law: str
    parameters: dict[str, float]
    intervals: dict[str, Interval]
    asymptote_reached: bool
    warnings: list[str]
    candidates: dict[str, float]
    points: int
    rms: float
    #: The chosen candidate, then the best of each other law that the data do not rule out.
    _plausible: list[Candidate] = field(repr=False, compare=False)
    _span: float = field(repr=False)
    _height: float = field(repr=False)

    def curve(self, ages: ArrayLike) -> tuple[Array, Array, Array]:
        """Return the resistance, and the lower and upper edges of a band that spans every law not ruled out.

        Args:
            ages: Seconds on the data's own clock; a fitted starting ``age`` is added here. A negative age gives NaN.
        """
        scaled = np.asarray(ages, dtype=float) / self._span
        known = np.isfinite(scaled) & (scaled >= 0)
        result = np.full((3, *scaled.shape), np.nan)
        if known.any():
            wanted = scaled[known]
            knots = np.unique(wanted)
            if len(knots) > 2 * _BAND_KNOTS:
                by_rank = knots[np.linspace(0, len(knots) - 1, _BAND_KNOTS).astype(int)]
                knots = np.union1d(by_rank, np.geomspace(knots[1], knots[-1], _BAND_KNOTS))
            at = self._plausible[0].at
            value = at(wanted)
            band = [value + np.interp(wanted, knots, edge - at(knots)) for edge in self._band(knots)]
            result[:, known] = np.array([value, *band]).clip(0) * self._height
        return result[0], result[1], result[2]

    def time_to(self, resistance: float) -> tuple[float, float, float]:
        """Return the age, in seconds, at which the curve reaches a resistance, then the earliest and the latest.

        An infinite age means never.

        Args:
            resistance: The level to reach, in the data's unit.
        """
        if math.isnan(resistance):
            raise InputError("resistance", "is nan, but it must be a number.")
        curves = (self._plausible[0].at, lambda ages: self._band(ages)[1], lambda ages: self._band(ages)[0])
        age, earliest, latest = (_first_age(curve, resistance / self._height) * self._span for curve in curves)
        return age, min(earliest, age), max(latest, age)

    def record(self) -> dict[str, Any]:
        """Return the fit for JSON. The open end of an interval is None."""
        return {
            "law": self.law,
            **self.parameters,
            "intervals": {name: for_json(interval) for name, interval in self.intervals.items()},
            "asymptote_reached": self.asymptote_reached,
            "candidates": dict(self.candidates),
            "points": self.points,
            "rms": self.rms,
        }

    def _band(self, ages: Array) -> tuple[Array, Array]:
        bands = np.array([candidate.band(ages) for candidate in self._plausible])
        return bands[:, 0].min(axis=0), bands[:, 1].max(axis=0)


@on_one_thread
def fit_fouling(
    age: ArrayLike, resistance: ArrayLike, uncertainty: ArrayLike | None = None, law: str | None = None
) -> FoulingFit:
    """Fit the fouling laws by least squares, and return the one that the data support best.

    Args:
        age: Seconds since a cleaning. Runs may follow one another, each in time order.
        resistance: The fouling resistance at each age, in any one unit. Points with a NaN are skipped.
        uncertainty: Each resistance's uncertainty. It gives relative weights only.
        law: ``"constant"``, ``"linear"``, ``"falling_rate"`` or ``"asymptotic"``, to try that law alone.

    Raises:
        InputError: If the lists differ in length, an age is negative, or there are fewer than four different ages.
    """
    laws = FITTED_LAWS if law is None else (check_word("law", law, FITTED_LAWS),)
    ages, values, weights = _usable(age, resistance, uncertainty)
    return _after_dip(ages, values, weights, laws) or _fit(ages, values, weights, laws, (None, *STARTS))


def _after_dip(ages: Array, values: Array, weights: Array, laws: tuple[str, ...]) -> FoulingFit | None:
    """Fit the growth after a dip below zero: from its bottom if one law describes all that, or else from zero."""
    growing = tuple(law for law in laws if law != "constant")
    dip = find_dip(Series.of(ages, values, weights)) if growing and values.min() < 0 else None
    fits = []
    for first, is_bottom in zip(dip, (True, False), strict=True) if dip else ():
        own = ages >= first
        if len(np.unique(ages[own])) >= FEWEST_AGES + (not is_bottom):
            with suppress(InputError):
                fit = _fit(ages[own], values[own], weights[own], growing, ("induction_time",), dips=is_bottom)
                rise = np.diff(fit._plausible[0].at(np.array([first, ages.max()]) / fit._span))[0] * fit._height
                if rise > _LEAST_RISE * fit.rms:
                    fits.append(fit)
                    if _DRIFT not in fit.warnings:
                        break
    return replace(fits[-1], warnings=[_DIP, *fits[-1].warnings]) if fits else None


def _fit(
    ages: Array,
    values: Array,
    weights: Array,
    laws: tuple[str, ...],
    starts: tuple[str | None, ...],
    dips: bool = False,
) -> FoulingFit:
    span = float(ages.max()) or 1.0
    series = Series.of(ages / span, values, weights)
    distinct = len(np.unique(series.age))
    if distinct < FEWEST_AGES:
        raise InputError("", f"has too few different times: {distinct}, where a fit needs at least {FEWEST_AGES}.")
    height = float(np.abs(series.value).max()) or 1.0
    series = replace(series, value=series.value / height)
    noise = drifting_noise(series)
    candidates = [
        Candidate(name, start, series, noise, span, dips)
        for name in laws
        for start in ((None,) if name == "constant" else starts)
        if len(parameter_names(name, start)) + 2 <= distinct
    ]
    if not candidates:
        raise InputError("", f"has too few different times for the {laws[0]} law: {distinct}.")
    criteria = {candidate.label: _criterion(candidate, candidates, series) for candidate in candidates}
    candidates.sort(key=lambda candidate: criteria[candidate.label])
    best = candidates[0]
    if best.amplitude == 0 and "time_constant" in best.names:
        raise InputError("", f"shows no growth, so the {best.law} law cannot be fitted. Try the constant law.")

    parameters, intervals = best.parameters, best.intervals()
    amplitude = best.names[0]
    unit = height / span if amplitude == "rate" else height
    parameters[amplitude] *= unit
    intervals[amplitude] = (intervals[amplitude][0] * unit, intervals[amplitude][1] * unit)
    rivals = _rivals(candidates)
    doubt = _doubt_about_asymptote(best.law, parameters, intervals, rivals, span)
    return FoulingFit(
        law=best.law,
        parameters=parameters,
        intervals=intervals,
        asymptote_reached=best.law == "asymptotic" and not doubt,
        warnings=[*doubt, *_cautions(best, rivals, series, len(ages))],
        candidates={candidate.label: criteria[candidate.label] - criteria[best.label] for candidate in candidates},
        points=len(ages),
        rms=height * float(np.sqrt(np.mean((values / height - best.at(ages / span)) ** 2))),
        _plausible=[best, *rivals],
        _span=span,
        _height=height,
    )


def _usable(age: ArrayLike, resistance: ArrayLike, uncertainty: ArrayLike | None) -> tuple[Array, Array, Array]:
    """Return the ages, resistances and weights of the points that have all three."""
    ages, values = np.asarray(age, dtype=float), np.asarray(resistance, dtype=float)
    errors = np.asarray(1.0 if uncertainty is None else uncertainty, dtype=float)
    if ages.ndim != 1 or values.shape != ages.shape or errors.shape not in ((), ages.shape):
        raise InputError("", "must give one age, and one uncertainty if any, for each resistance.")
    keep = np.isfinite(ages) & np.isfinite(values) & np.isfinite(errors)
    ages, values, errors = ages[keep], values[keep], np.broadcast_to(errors, keep.shape)[keep]
    if len(ages) < FEWEST_AGES:
        raise InputError("", f"has too few usable points: {len(ages)}, where a fit needs at least {FEWEST_AGES}.")
    if ages.min() < 0:
        raise InputError("", f"has an age of {ages.min():g} s. Count time from the cleaning, so that none is negative.")
    if not errors.any():
        return ages, values, np.ones(len(ages))
    if errors.min() <= 0:
        raise InputError("", f"has an uncertainty of {errors.min():g}, but each must be more than 0.")
    return ages, values, (np.median(errors) / errors) ** 2


def _criterion(candidate: Candidate, candidates: list[Candidate], series: Series) -> float:
    """Return the BIC, corrected for small samples, with no credit for a start that changes nothing in practice."""
    count, size = len(series.age), len(candidate.names)
    penalty = size * math.log(count) * count / (count - size)
    if not candidate.start:
        return candidate.deviance + penalty
    negligible = PRACTICAL_GAIN * candidate.at(series.age).max()
    alike = [
        other.deviance
        for other in candidates
        if not other.start
        and len(other.names) < size
        and np.sqrt(np.mean((other.residuals - candidate.residuals) ** 2)) < negligible
    ]
    return max(candidate.deviance, min(alike, default=-math.inf)) + penalty + START_PENALTY


def _rivals(ranked: list[Candidate]) -> list[Candidate]:
    """Return the best candidate of each other growing law that fits about as well as the chosen one."""
    best, first_of_law = ranked[0], {candidate.law: candidate for candidate in reversed(ranked)}
    if best.law == "constant":
        # With no growth to see, the bending laws would only add curves that leap before the first point.
        return [candidate for candidate in ranked if candidate.label == "linear + age"]
    return [
        candidate
        for law, candidate in sorted(first_of_law.items())
        if law not in (best.law, "constant") and candidate.deviance < best.deviance + RIVAL_MARGIN
    ]


def _doubt_about_asymptote(
    law: str, parameters: dict[str, float], intervals: dict[str, Interval], rivals: list[Candidate], span: float
) -> list[str]:
    """Return the reason, if there is one, why a growing resistance cannot be said to level off."""
    if law == "constant":
        return []
    if law != "asymptotic":
        reason = f"the {law} law grows without limit"
    elif intervals["asymptote"][1] > SETTLED_FACTOR * parameters["asymptote"]:
        reason = f"it may lie more than {100 * (SETTLED_FACTOR - 1):.0f} % above the fitted value"
    else:
        grown = (span + parameters.get("age", 0) - parameters.get("induction_time", 0)) / parameters["time_constant"]
        if grown < SETTLED_TIME_CONSTANTS:
            reason = f"they cover only {grown:.2g} time constants of growth"
        elif rivals:
            reason = "a law that grows without limit fits them about as well"
        else:
            return []
    return [f"The data do not yet show an asymptote: {reason}. Record for longer before relying on a long forecast."]


def _cautions(best: Candidate, rivals: list[Candidate], series: Series, points: int) -> list[str]:
    found = []
    if rivals and best.law != "constant":
        names = " or ".join(rival.law for rival in rivals)
        found.append(f"The data do not rule out the {names} law. The forecast's band allows for that.")
    if best.scatter.white < 0.01:
        found.append(_DRIFT)
    if best.amplitude == 0 and series.value @ series.weight**2 < -3 * np.sqrt(np.var(best.residuals) * len(series.age)):
        found.append("The resistance is below zero on average, which no law can follow. Check the clean reference.")
    if points < 10:
        found.append(f"With only {points} points, the choice of law and the intervals are rough.")
    return found


def _first_age(curve: Callable[[Array], Array], level: float) -> float:
    """Return the first age at which a curve reaches a level, by ever finer grids."""
    ages = np.append(0.0, np.geomspace(1 / HORIZON, HORIZON, 49))
    for _ in range(5):
        values = curve(ages)
        reached = np.flatnonzero(values >= level)
        if not len(reached):
            return math.inf if ages[0] == 0 and ages[-1] == HORIZON else float(ages[-1])
        if reached[0] == 0:
            return float(ages[0])
        around = slice(reached[0] - 1, reached[0] + 1)
        crossing = float(np.interp(level, values[around], ages[around]))
        ages = np.linspace(ages[reached[0] - 1], ages[reached[0]], 9)
    return crossing
