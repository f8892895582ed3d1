"""``heatx monitor``, ``wilson`` and ``fit`` as functions of a file or a pandas DataFrame.

Each option is its command's flag, and overrules the case's ``[log]`` table. A quantity is text with a unit, or a number
in SI units.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from heatx_idaes.cases.file import about_file, read_case
from heatx_idaes.cases.log_table import (
    FLUID_KEYS,
    READER_KEYS,
    cleaning_times,
    flag_of,
    log_options,
    own_columns,
    read_option,
)
from heatx_idaes.cases.monitored_log import open_log
from heatx_idaes.cases.monitored_unit import fouled_side, monitored_unit
from heatx_idaes.logs.reader import Log, LogOptions, read_curve
from heatx_idaes.monitoring.balance import SIDES, Streams
from heatx_idaes.monitoring.clean_unit import CleanUnit
from heatx_idaes.monitoring.curve import reduce_curve
from heatx_idaes.monitoring.film_check import wilson_plot
from heatx_idaes.monitoring.fitting import FITTED_LAWS, FoulingFit
from heatx_idaes.monitoring.fitting import fit_fouling as fit_law
from heatx_idaes.monitoring.forecast import Trend, forecast, resistance_for_loss
from heatx_idaes.monitoring.reduction import Method, Reduction, balance_rows, reduce_log
from heatx_idaes.quantities.inputs import InputError, check_word
from heatx_idaes.reports.analysis import Analysis
from heatx_idaes.reports.findings import obeying_report

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
Case: TypeAlias = str | PathLike[str] | None

_RECENT_ROWS = 50


class _Default(float):
    """A keyword's default, which yields to a case's ``[log]``."""


_THERMOMETERS, _FLOW_METERS = _Default(Method.temperature_accuracy), _Default(Method.flow_accuracy)


@obeying_report
def monitor(
    log: Source,
    case: Case = None,
    *,
    unit: str | None = None,
    side: str | None = None,
    plain: bool = False,
    area: Any = None,
    clean_period: Sequence[Any] | None = None,
    cleanings: Sequence[Any] | None = None,
    temperature_accuracy: Any = _THERMOMETERS,
    flow_accuracy: Any = _FLOW_METERS,
    law: str | None = None,
    until_resistance: Any = None,
    until_duty_loss: Any = None,
    **options: Any,
) -> Analysis:
    """Reduce a log to duties, UA and fouling, row by row, fit a law to the fouling, and forecast from it.

    This is ``heatx monitor``. A quantity is text with a unit, such as ``"12 m2"``, or a number in SI units. Each
    keyword overrules the same key in the case's ``[log]`` table.

    Args:
        log: A text file, a workbook, or a DataFrame with such headers as a file has. See docs/log-files.md.
        case: A case file. Its exchanger's equations then keep a change of flow from looking like fouling.
        unit: The name of the exchanger, if the case has several.
        side: The side that fouls, ``"hot"`` or ``"cold"``: by default the one that does in the case, or else the cold.
        plain: Whether to take the resistance as 1/U - 1/U_clean even though there is a case.
        area: The heat-transfer area, in m², where there is no case. Without either, resistances are in K/W.
        clean_period: The start and the end of a time in which the walls were clean, as dates or times.
        cleanings: The dates or times of the cleanings. By default they are found, and an empty list says that there
            were none.
        temperature_accuracy: The thermometers' accuracy, in K.
        flow_accuracy: The flow meters' accuracy, as a share of the reading.
        law: ``"constant"``, ``"linear"``, ``"falling_rate"`` or ``"asymptotic"``; by default the one that fits best.
        until_resistance: Forecast when the fouling resistance reaches this, in m²K/W.
        until_duty_loss: Forecast when this share of the clean duty is lost.
        **options: How to read the file: ``columns``, ``units`` and the other arguments of
            `heatx_idaes.files.log_reader.LogOptions`. Without a case, also ``hot_fluid``, ``cold_fluid``,
            ``hot_phase``, ``cold_phase``, ``density``, ``heat_capacity`` and ``flow_type``, which describe water in
            counterflow by default.

    Returns:
        The ``rows``, and in ``results`` the cleanings, the fitted law and any forecasts.

    Raises:
        InputError: If the log or the case cannot be read, or leaves something open. The message says what to give.
        TypeError: If an option is not known.
    """
    given = {"unit": unit, "side": side, "plain": plain or None, "area": area, "law": law}
    given |= {"clean_period": clean_period, "cleanings": cleanings}
    accuracies = {"temperature_accuracy": temperature_accuracy, "flow_accuracy": flow_accuracy}
    given |= {key: accuracy for key, accuracy in accuracies.items() if not isinstance(accuracy, _Default)}
    given |= {"until_resistance": until_resistance, "until_duty_loss": until_duty_loss}
    exchanger, options = _settle(case, given, options, (*READER_KEYS, *FLUID_KEYS))
    with _about(log):
        data, streams, notes = open_log(log, exchanger, options)
        method = _method(data, exchanger, options)
        reduction = reduce_log(data.frame, streams, method)
        analysis = _analysis(reduction, data, notes, exchanger, options)
        analysis.results |= {"cleanings": reduction.cleanings, "fit": None}
        targets = _targets(options, method.face_area)
        good, name = reduction.rows[np.isfinite(reduction.growth)], reduction.resistance_name
        try:
            if "age" not in good:
                raise InputError("", "has no time.")
            # Smoothed, because a row's own noise moves its uncertainty too, and would bias a weighted fit.
            weights = good[f"{name}_uncertainty"].rolling(9, center=True, min_periods=1).median().to_numpy()
            fit = fit_law(good["age"], good[name], weights if weights.all() else None, options.get("law"))
        except InputError as error:
            if targets or error.key:
                raise
            analysis.notes.append(f"No law is fitted: the log {error.problem}")
            return analysis
        if "duty_loss" in targets:
            recent = good[["clean_ua", *(f"{s}_side_capacity_rate" for s in SIDES)]].tail(_RECENT_ROWS).median()
            added = resistance_for_loss(streams, targets["duty_loss"], *recent)
            targets["duty_loss"] = added * (method.face_area or 1)
        analysis.add_fit(fit, _forecasts(fit, reduction, targets, options))
    return analysis


@obeying_report
def wilson(
    log: Source,
    case: Case = None,
    *,
    unit: str | None = None,
    exponent: Any = None,
    side: str | None = None,
    **options: Any,
) -> Analysis:
    """Separate the film resistances from the fixed one by a Wilson plot, from rows at several flows.

    This is ``heatx wilson``. Each keyword overrules the same key in the case's ``[log]`` table.

    Args:
        log: A text file, a workbook, or a DataFrame with such headers as a file has. See docs/log-files.md.
        case: A case file with an exchanger of two liquids. The films are then fitted against Re and compared with its
            correlations, and otherwise against the mass flow.
        unit: The name of the exchanger, if the case has several.
        exponent: The power of the flow in each film coefficient, such as 0.8. By default it is fitted.
        side: The films to fit, ``"hot"``, ``"cold"`` or ``"both"``; by default those whose flow varies.
        **options: How to read the file, and without a case which fluids it is of, as for `monitor`.

    Returns:
        The ``rows``, and in ``results`` the fixed resistance and each film's coefficient and exponent.

    Raises:
        InputError: If the log or the case cannot be read, or the rows do not allow a fit.
        TypeError: If an option is not known.
    """
    exchanger, options = _settle(case, {"unit": unit, "exponent": exponent}, options, (*READER_KEYS, *FLUID_KEYS))
    with _about(log):
        if exchanger is not None and not exchanger.is_plain:
            problem = "has no unit of two liquids in plain flow, whose film laws a Wilson plot could check."
            raise InputError("--case", f"{problem} Leave it out, and name the fluids.")
        data, streams, notes = open_log(log, exchanger, options)
        reduction = balance_rows(data.frame, streams)
        fit = wilson_plot(reduction, exchanger, read_option("exponent", options.get("exponent")), side)
    analysis = Analysis(reduction.rows, data.reading, notes + reduction.notes, reduction.warnings, data.start)
    analysis.add_wilson(fit, against="mass flow" if exchanger is None else "reynolds")
    return analysis


@obeying_report
def fit_fouling(
    curve: Source,
    case: Case = None,
    *,
    unit: str | None = None,
    side: str | None = None,
    law: str | None = None,
    until_resistance: Any = None,
    until_duty_loss: Any = None,
    **options: Any,
) -> Analysis:
    """Fit a fouling law to a curve of resistance, U or UA against time, and forecast from it.

    This is ``heatx fit``. A quantity is text with a unit, such as ``"12 m2"``, or a number in SI units. Each keyword
    overrules the same key in the case's ``[log]`` table.

    Args:
        curve: A text file, a workbook, or a DataFrame with such headers as a file has. See docs/log-files.md.
        case: A case file with the exchanger, which gives its area and its clean duty.
        unit: The name of the exchanger, if the case has several.
        side: The side that fouls, ``"hot"`` or ``"cold"``: by default the one that does in the case, or else the cold.
        law: ``"constant"``, ``"linear"``, ``"falling_rate"`` or ``"asymptotic"``; by default the one that fits best.
        until_resistance: Forecast when the fouling resistance reaches this, in m²K/W.
        until_duty_loss: Forecast when this share of the clean duty is lost. It needs a case.
        **options: How to read the file, and ``area``, ``clean_period`` and ``cleanings``, all as for `monitor`. For a
            curve of U or UA, ``clean_coefficient`` is its clean value, in W/(m²K) or W/K.

    Returns:
        The ``rows``, and in ``results`` the fitted law with its intervals, and any forecasts.

    Raises:
        InputError: If the curve or the case cannot be read, or there are too few points for a fit.
        TypeError: If an option is not known.
    """
    given = {"unit": unit, "side": side, "law": law}
    given |= {"until_resistance": until_resistance, "until_duty_loss": until_duty_loss}
    own = ("area", "clean_period", "clean_coefficient", "cleanings")
    exchanger, settled = _settle(case, given, options, (*READER_KEYS, *own))
    with _about(curve):
        data = read_curve(curve, LogOptions(**{key: settled[key] for key in READER_KEYS if key in settled}))
        kind = next(role for role in data.reading if role != "time")
        for key in ("clean_period", "clean_coefficient") * (kind == "resistance") + ("area",) * (kind != "ua"):
            if options.get(key) is not None:
                raise InputError(flag_of(key), f"has no use with a curve of {kind.replace('_', ' ')}. Leave it out.")
        method = _method(data, exchanger, settled)
        clean = (
            None if kind == "resistance" else read_option("clean_coefficient", settled.get("clean_coefficient"), kind)
        )
        reduction = reduce_curve(data.frame, method, clean, settled.get("law"))
        targets = _targets(settled, 1.0 if reduction.resistance_name == "fouling_resistance" else None)
        if "duty_loss" in targets:
            if exchanger is None:
                raise InputError("--until-duty-loss", "needs the exchanger. Give --case too.")
            streams = Streams(exchanger.fluids, exchanger.counterflow)
            added = resistance_for_loss(streams, targets["duty_loss"], *exchanger.rating)
            targets["duty_loss"] = added * exchanger.areas[exchanger.side]
        fit = fit_law(reduction.rows.get("age", reduction.rows["time"]), reduction.growth, None, settled.get("law"))
        analysis = _analysis(reduction, data, data.notes, exchanger, settled)
        analysis.results |= {"cleanings": reduction.cleanings, "steps": reduction.steps}
        analysis.add_fit(fit, _forecasts(fit, reduction, targets, settled))
    return analysis


def _about(source: Source) -> AbstractContextManager[None]:
    return about_file("the table" if isinstance(source, pd.DataFrame) else source)


def _settle(
    case: Case, given: Mapping[str, Any], more: Mapping[str, Any], allowed: Collection[str]
) -> tuple[CleanUnit | None, dict[str, Any]]:
    """Return the case's unit, if it has one, and the options: those given, over those of its ``[log]``."""
    for key in (key for key in more if key not in allowed):
        raise TypeError(f"There is no option {key!r}.")
    tables: dict[str, Any] = {}
    with about_file(case or "options"):
        tables = {} if case is None else read_case(Path(case), needs_units=False)
        options = log_options(tables, {**given, **more})
    if "law" in options:
        options["law"] = check_word("--law", options["law"], FITTED_LAWS)
    if case is None or not tables.get("units"):
        return None, options
    exchanger = monitored_unit(case, options.get("unit"), options.get("side"))
    return exchanger, own_columns(options | {"unit": exchanger.name}, exchanger.name, exchanger.ports, tables["units"])


def _method(data: Log, exchanger: CleanUnit | None, options: Mapping[str, Any]) -> Method:
    if exchanger is not None and "area" in options:
        raise InputError("--area", "is given, but the case has its own. Keep one of them.")
    keys = ("area", "temperature_accuracy", "flow_accuracy")
    method = Method(
        exchanger, options.get("plain", False), **{k: read_option(k, options[k]) for k in keys if k in options}
    )
    if "clean_period" in options:
        start, end = sorted(_moment(data, "--clean-period", moment) for moment in options["clean_period"])
        method = replace(method, clean_period=(start, end))
    if "cleanings" in options:
        times = [time for time in cleaning_times(options["cleanings"], options.get("unit")) if time != "none"]
        method = replace(method, cleanings=[_moment(data, "--cleaning", time) for time in times])
    return method


def _analysis(
    reduction: Reduction, data: Log, notes: list[str], exchanger: CleanUnit | None, options: Mapping[str, Any]
) -> Analysis:
    analysis = Analysis(reduction.rows, data.reading, notes + reduction.notes, reduction.warnings, data.start)
    analysis.resistance_name, analysis.growth = reduction.resistance_name, reduction.growth
    analysis.side = exchanger.side if exchanger else fouled_side(options.get("side"))
    return analysis


def _targets(options: Mapping[str, Any], area: float | None) -> dict[str, float]:
    if "until_resistance" in options and area is None:
        raise InputError("--until-resistance", "needs the exchanger's area. Give --case or --area too.")
    keys = [key for key in ("until_resistance", "until_duty_loss") if key in options]
    return {key.removeprefix("until_"): read_option(key, options[key]) for key in keys}


def _forecasts(
    fit: FoulingFit, reduction: Reduction, targets: Mapping[str, float], options: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """Forecast the last run."""
    rows = reduction.rows.assign(growth=reduction.growth).dropna(subset=["growth", "time"])
    rows = rows[rows["run"] == rows["run"].iloc[-1]] if "run" in rows else rows
    ages, last = rows.get("age", rows["time"]).to_numpy(), rows.iloc[-1]
    trend, step = Trend.of(ages, rows["growth"].to_numpy()), float(last[reduction.resistance_name] - last["growth"])
    found = {key: forecast(fit, level, float(last["time"] - ages[-1]), trend, step) for key, level in targets.items()}
    if "duty_loss" in found:
        found["duty_loss"]["loss"] = read_option("until_duty_loss", options["until_duty_loss"])
    return found


def _moment(data: Log, flag: str, given: Any) -> float:
    if "time" not in data.frame:
        raise InputError(flag, "needs a log with a time.")
    return float(given) if isinstance(given, int | float) else data.seconds(flag, str(given))
