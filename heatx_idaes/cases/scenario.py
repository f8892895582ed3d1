"""Read a case's ``[scenario]`` and ``[cleaning]`` against its flowsheet."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from heatx_idaes.cases.file import dotted, listed, table_at
from heatx_idaes.cases.flowsheet import CaseFlowsheet
from heatx_idaes.cases.goal import read_value, single
from heatx_idaes.cases.streams import as_state_value, inlet_specs
from heatx_idaes.properties.liquids.package import LiquidParameterData
from heatx_idaes.quantities.inputs import InputError, check_choice, check_key, check_word, under
from heatx_idaes.quantities.kinds import BARREL_FLOW, VOLUME_FLOW
from heatx_idaes.quantities.reader import read_any, read_quantity
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.scenario.operation import INPUTS, Cleaning, History, Hold, Prices
from heatx_idaes.studies.scenario.run import output_times

_PRICES = ("heat_price", "power_price", "pump_efficiency", "discount_rate")
_METER_NOISE = 0.02  # of the largest flow: what a meter may read below zero at a standstill
_SHARES = ("fractions", "opening")  # which a hold keeps from 0 to 1
_METHOD = ("downtime", "efficiency", "cost")
_FILE_OPTIONS = ("temperature_unit", "flow_unit", "time_unit", "columns", "date_order", "decimal", "encoding", "sheet")


def read_times(table: Mapping[str, Any], units: int) -> dict[str, float]:
    """Return the duration, the step and the tolerance, before anything is built."""
    for key in table:
        check_key(key, ("duration", "step", "tolerance", "history", "holds", "cleanings", *_PRICES))
    if "duration" not in table:
        raise InputError("duration", 'is missing. Give the time to follow, such as "360 h".')
    times = _quantities(table, ("duration", "step"))
    output_times(**times, units=units)
    return times | _quantities(table, ("tolerance",))


def read_prices(case: Mapping[str, Any], flowsheet: CaseFlowsheet) -> Prices:
    """Return the prices, which may stand in either section, with those of the heaters."""
    prices: dict[str, float] = {}
    for section in ("scenario", "cleaning"):
        with under(section):
            for key, number in _quantities(table_at(case, section), _PRICES).items():
                if key in prices:
                    raise InputError(key, "is given in [scenario] too. Keep one of them.")
                prices[key] = number
    priced = [unit for unit in flowsheet.units.values() if "heat_price" in unit.config and unit.config.heat_price]
    return Prices(**prices, duty_prices=[(unit, unit.config.heat_price) for unit in priced])


def without_cleanings(case: Mapping[str, Any]) -> dict[str, Any]:
    """Return a case in which nothing is cleaned, and whose prices are the same."""
    scenario = {key: entry for key, entry in case["scenario"].items() if key != "cleanings"}
    scenario |= {key: entry for key, entry in table_at(case, "cleaning").items() if key in _PRICES}
    return {key: entry for key, entry in case.items() if key != "cleaning"} | {"scenario": scenario}


def read_holds(flowsheet: CaseFlowsheet, table: Mapping[str, Any]) -> list[Hold]:
    """Return what the scenario holds."""
    holds = []
    for place, entry in _entries(table, "holds", ("result", "at", "by", "min", "max"), 3):
        with under(place):
            result, by = (single(flowsheet, key, entry[key]) for key in ("result", "by"))
            ends = {
                key: _input_values(flowsheet, key, entry["by"], [entry[key]]) for key in ("min", "max") if key in entry
            }
            limits: dict[str, float] = {"min": 0, "max": 1} if entry["by"].split(".")[1] in _SHARES else {}
            limits |= {key: float(_as_mass(flowsheet, entry["by"], *found)[0]) for key, found in ends.items()}
            holds.append(Hold(result, read_value("at", entry["result"], entry["at"], result), by, **limits))
    return holds


def read_cleanings(flowsheet: CaseFlowsheet, table: Mapping[str, Any]) -> list[Cleaning]:
    """Return the scenario's own cleanings."""
    cleanings = []
    for place, entry in _entries(table, "cleanings", ("unit", "times", "when", "above", "below", *_METHOD), 1):
        with under(place):
            if "times" not in entry and "when" not in entry:
                raise InputError("times", "is missing. Give times, or when with above or below.")
            options: dict[str, Any] = _quantities(entry, _METHOD)
            options["times"] = [
                read_quantity("times", time, INPUTS["times"]) for time in listed(entry.get("times", []))
            ]
            when = single(flowsheet, "when", entry["when"]) if "when" in entry else None
            for key in entry.keys() & {"above", "below"}:
                options[key] = 0.0 if when is None else read_value(key, entry["when"], entry[key], when)
            cleanings.append(
                Cleaning(flowsheet.units[check_choice("unit", entry["unit"], flowsheet.units)], when=when, **options)
            )
    return cleanings


def read_plan(flowsheet: CaseFlowsheet, table: Mapping[str, Any]) -> list[Cleaning]:
    """Return the units to plan for. A cost, downtime or efficiency is one value, or a list with one for each."""
    for key in table:
        check_key(key, ("units", "max_out", "limits", *_METHOD, *_PRICES))
    fouling = [name for name, unit in flowsheet.units.items() if any(f.law.name != "constant" for f in unit.foulings())]
    names = [check_choice("units", name, flowsheet.units) for name in listed(table.get("units", fouling))]
    if "cost" not in table:
        raise InputError("cost", "is missing. Give the cost of one cleaning, as a plain number.")
    columns = {
        key: table[key] if isinstance(table[key], list) else [table[key]] * len(names)
        for key in table.keys() & set(_METHOD)
    }
    for key, column in columns.items():
        if len(column) != len(names):
            raise InputError(key, f"lists {len(column)} values for {len(names)} units. Give one, or one for each.")
    rows: list[dict[str, Any]] = [
        _quantities({key: column[i] for key, column in columns.items()}, _METHOD) for i in range(len(names))
    ]
    return [Cleaning(flowsheet.units[name], **row) for name, row in zip(names, rows, strict=True)]


def load_history_file(case: dict[str, Any], folder: Path) -> None:
    """Put a history's file into the case, so that a worker on another machine needs no file."""
    history = table_at(case, "scenario").get("history")
    if isinstance(history, dict) and "file" in history:
        from heatx_idaes.logs.reader import LogOptions, read_history

        with under("scenario.history"):
            for key in history:
                check_key(key, ("file", "hot", "cold", "interpolation", *_FILE_OPTIONS))
                if not isinstance(history[key], dict if key == "columns" else str):
                    raise InputError(key, f"must be {'a table' if key == 'columns' else 'text'}.")
            try:
                options = LogOptions(**{key: history[key] for key in _FILE_OPTIONS if key in history})
                history["file"] = read_history(folder / history["file"], options)
            except InputError as error:
                raise InputError(
                    "file", f"{history['file']!r}: {error} (In a case, drop an option's -- and write _ for -.)"
                ) from None


def read_histories(
    flowsheet: CaseFlowsheet, table: Mapping[str, Any], boundaries: Mapping[str, Any], held: list[Any]
) -> list[History]:
    """Return what each input, or each of the ``boundaries``' pressures, follows. Those that are ``held`` cannot.

    A volume flow becomes a mass flow at its inlet's temperature of the moment.
    """
    steps = check_word("interpolation", table.get("interpolation", "linear"), ("linear", "step")) == "step"
    columns = dict(_file_columns(flowsheet, table) if "file" in table else _table_columns(flowsheet, table))
    histories: dict[str, History] = {}
    for name, (times, numbers, is_volume) in sorted(columns.items(), key=lambda column: column[1][2]):
        with under(name):
            warmth = histories.get(name.rpartition(".")[0] + ".temperature")
            masses = _as_mass(flowsheet, name, numbers, is_volume, warmth and warmth.at(times))
            histories[name] = History(boundaries.get(name, single(flowsheet, "", name)), times, masses, steps)
            if any(histories[name].variable is variable for variable in held):
                raise InputError("", "is set twice, by this history and by a hold or by [specs]. Keep one of them.")
            if not getattr(histories[name].variable, "fixed", False):
                raise InputError("", "is a result. Only an input can follow a history.")
    return list(histories.values())


def _table_columns(
    flowsheet: CaseFlowsheet, table: Mapping[str, Any]
) -> Iterator[tuple[str, tuple[Vector, Vector, bool]]]:
    if table and "time" not in table:
        raise InputError("time", "is missing. Give a list of times, or a file.")
    times = np.array([read_quantity("time", time, INPUTS["times"]) for time in listed(table.get("time", []))])
    for name, entries in dotted({key: entry for key, entry in table.items() if key not in ("time", "interpolation")}):
        yield name, (times, *_input_values(flowsheet, name, name, listed(entries)))


def _file_columns(
    flowsheet: CaseFlowsheet, table: Mapping[str, Any]
) -> Iterator[tuple[str, tuple[Vector, Vector, bool]]]:
    """Yield a log's inlet temperatures and flows. Gaps are bridged, and time starts at its first row."""
    log = table["file"]
    frame = log.frame.dropna(subset="time").groupby("time").mean()
    for side in ("hot", "cold"):
        roles = {
            role: key for role, key in ((f"{side}_inlet", "temperature"), (f"{side}_flow", "flow")) if role in frame
        }
        if roles:
            usual = [name for name in flowsheet.inlets() if name.endswith(f".{side}_side_inlet")]
            inlet = check_choice(side, table.get(side, usual[0] if len(usual) == 1 else None), flowsheet.inlets())
            for role, key in roles.items():
                known = frame[role].dropna()
                if known.min() < -_METER_NOISE * known.max() * (key == "flow"):
                    raise InputError("file", f"has a {role.replace('_', ' ')} below zero. Leave a missing value empty.")
                known = known.where(known > -known.min(), 0.0)  # what is as far above zero is the same noise
                numbers, is_volume = known.to_numpy(), role in log.volumetric
                if role in log.barrels:
                    state = single(flowsheet, side, f"{inlet}.flow").parent_block()
                    if any(spec is BARREL_FLOW for spec in inlet_specs(state, "flow")):
                        numbers, is_volume = as_state_value(state, BARREL_FLOW, numbers), False
                yield f"{inlet}.{key}", (known.index.to_numpy() - frame.index[0], numbers, is_volume)


def _input_values(flowsheet: CaseFlowsheet, key: str, name: str, entries: list[Any]) -> tuple[Vector, bool]:
    """Return some values of an input in SI units, and whether they are volume flows."""
    variable = single(flowsheet, key, name)
    if name.endswith(".flow"):
        read = [read_any(key, entry, inlet_specs(variable.parent_block(), "flow")) for entry in entries]
        if len({id(spec) for spec, _ in read}) > 1:
            raise InputError(key, "mixes mass and volume flows. Give one kind.")
        if read and read[0][0] is VOLUME_FLOW:  # whose mass may follow a temperature's history
            return np.array([spec.check(key, number) for spec, number in read]), True
        return np.array([as_state_value(variable.parent_block(), spec, spec.check(key, n)) for spec, n in read]), False
    return np.array([read_value(key, name, entry, variable) for entry in entries]), False


def _as_mass(flowsheet: CaseFlowsheet, name: str, numbers: Vector, is_volume: bool, temperatures: Any = None) -> Vector:
    if not is_volume:
        return numbers
    state = single(flowsheet, "", name).parent_block()
    if not isinstance(state.params, LiquidParameterData):
        raise InputError("", "is the volume flow of a gas or a vapour, which changes with its state. Give a mass flow.")
    return state.params.data.mass_of(numbers, state.temperature.value if temperatures is None else temperatures)


def _entries(
    table: Mapping[str, Any], key: str, keys: tuple[str, ...], needed: int
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each table of a list with its place, once its first few keys are known to be there."""
    for i, entry in enumerate(listed(table.get(key, [])), 1):
        with under(f"{key}.{i}"):
            if not isinstance(entry, dict):
                raise InputError("", f"must be a table, with the keys {', '.join(keys)}.")
            for name in entry:
                check_key(name, keys)
            for name in (name for name in keys[:needed] if name not in entry):
                raise InputError(name, "is missing.")
        yield f"{key}.{i}", entry


def _quantities(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, float]:
    return {key: read_quantity(key, table[key], INPUTS[key]) for key in keys if key in table}
