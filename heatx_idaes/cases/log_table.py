"""A case's ``[log]`` table: the options with which its logs are read. See docs/log-files.md."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.environ import units

from heatx_idaes.cases.file import dotted, listed, table_at
from heatx_idaes.logs.options import BY_ROLE, LogOptions
from heatx_idaes.properties.liquids.data import PROPERTIES
from heatx_idaes.quantities.display import TEMPERATURE_DIFFERENCE
from heatx_idaes.quantities.inputs import Input, InputError, check_flag, check_key, under
from heatx_idaes.quantities.reader import read_quantity
from heatx_idaes.unit_models.core.modelling import ONE, RESISTANCE

#: The keys that are fields of `LogOptions`.
READER_KEYS = (
    *("temperature_unit", "flow_unit", "time_unit", "resistance_unit", "pressure_unit", "ambient_pressure"),
    *("columns", "units", "date_order", "decimal", "encoding", "sheet"),
)
#: What describes the exchanger where the case has no unit.
FLUID_KEYS = ("hot_fluid", "cold_fluid", "hot_phase", "cold_phase", "density", "heat_capacity", "flow_type")
_METHOD_KEYS = ("unit", "side", "plain", "area", "clean_period", "clean_coefficient", "cleanings", "law", "exponent")
_ACCURACY_KEYS = ("temperature_accuracy", "flow_accuracy", "pressure_accuracy", "accuracies")
KEYS = (*READER_KEYS, *FLUID_KEYS, *_METHOD_KEYS, *_ACCURACY_KEYS, "until_resistance", "until_duty_loss")

_QUANTITIES = PROPERTIES | {
    "area": Input(units.m**2, "area"),
    "temperature_accuracy": Input(units.K, "thermometers' accuracy", may_be_zero=True, shown=TEMPERATURE_DIFFERENCE),
    "flow_accuracy": Input(ONE, "flow meters' accuracy", high=0.5, may_be_zero=True),
    "until_resistance": Input(RESISTANCE, "resistance to forecast"),
    "until_duty_loss": Input(ONE, "share of the duty", high=0.99),
    "exponent": Input(ONE, "power of the flow", high=2),
    "overall_coefficient": Input(units.W / units.m**2 / units.K, "clean U"),
    "ua": Input(units.W / units.K, "clean UA"),
}
_SHARES = ("flow_accuracy", "until_duty_loss", "exponent")
_CLEANING_KEYS = ("unit", "times", "downtime", "efficiency")


def log_options(case: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the table's entries, overridden by those in ``given`` that are not None.

    ``columns`` and ``units`` are merged by role. TOML's dates and times become text.
    """
    table = table_at(case, "log")
    with under("log"):
        for key in table:
            check_key(key, KEYS)
        options = {key: _entry(key, table) for key in table}
    for key, entry in given.items():
        if key in BY_ROLE and entry is not None:
            options[key] = options.get(key, {}) | dict(dotted(entry))
        elif entry is not None:
            options[key] = entry
    return options


def reader_options(options: Mapping[str, Any]) -> LogOptions:
    """Return those of the options that say how the file is read."""
    return LogOptions(**{key: options[key] for key in READER_KEYS if options.get(key) is not None})


def own_columns(
    options: Mapping[str, Any], unit: str, ports: Mapping[str, str], units: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the options with one unit's part of a network's columns, such as ``hx.hot_side_inlet.flow``, as roles.

    ``ports`` gives the role of each such name within the unit. Where it has no column, the same stream's flow or
    temperature at a neighbour among the case's ``units`` will do; ``upstream`` names a flow's meter further off.
    """
    columns, names = options.get("columns", {}), {}
    links = {
        f"{name}.{port}": end for name, table in units.items() for port, end in table.items() if _is_link(port, end)
    }
    for _, name, role in sorted(
        (steps, name, role)
        for own, role in ports.items()
        for steps, name in _same_readings(f"{unit}.{own}", links, units)
    ):
        if name in columns and role not in columns and role not in names:
            names[role] = name
    found = dict(options)
    for key in (key for key in BY_ROLE if key in options):
        own = {role: f"{unit}.{port}" for port, role in ports.items() if f"{unit}.{port}" in options[key]} | names
        found[key] = {role: options[key][name] for role, name in own.items() if name in options[key]}
        found[key] |= {role: entry for role, entry in options[key].items() if "." not in role}
    near = [port for link in links.items() if link[0].startswith(f"{unit}.") for port in link]
    far = {
        role: name.rpartition(".")[0]
        for role, name in names.items()
        if role.endswith("_flow") and not name.startswith(f"{unit}.")
    }
    return found | {"upstream": {role: port for role, port in far.items() if port not in near}}


def _is_link(port: str, end: Any) -> bool:
    return port.endswith("inlet") and isinstance(end, str)


def _same_readings(name: str, links: Mapping[str, str], units: Mapping[str, Any]) -> Iterator[tuple[int, str]]:
    """Yield a dotted name and those that must read the same, each with how far away it is."""
    port, _, key = name.rpartition(".")
    yield 0, name
    if not key.startswith(("flow", "temperature")):
        return
    yield from ((1, f"{inlet}.{key}") for inlet, source in links.items() if source == port)
    for steps in range(1, len(links) + 1):
        if port not in links:
            return
        yield steps, f"{links[port]}.{key}"
        before, _, outlet = links[port].rpartition(".")
        inlet = outlet.replace("outlet", "inlet")
        if not key.startswith("flow") or inlet not in units.get(before, {}):  # a junction changes the flow
            return
        port = f"{before}.{inlet}"
        yield steps, f"{port}.{key}"


def read_option(name: str, given: Any, kind: str | None = None) -> Any:
    """Return an option's quantity, which is text with a unit or a number in SI units, or None."""
    if given is None:
        return None
    spec = _QUANTITIES[kind or name]
    return read_quantity(flag_of(name), given, spec) if isinstance(given, str) else spec.check(flag_of(name), given)


def flag_of(name: str) -> str:
    """Return the flag of a keyword."""
    return "--" + name.replace("_", "-")


def cleaning_times(cleanings: Any, unit: str | None) -> list[Any]:
    """Return one unit's times from a list of times, or of tables. A table that names no unit is for all."""
    if isinstance(cleanings, str | Mapping | datetime.date):
        cleanings = [cleanings]
    tables = [entry if isinstance(entry, Mapping) else {"times": entry} for entry in cleanings]
    named = list(dict.fromkeys(name for table in tables for name in listed(table.get("unit", []))))
    if unit is None and len(named) > 1:
        raise InputError("--unit", f"is missing, and the cleanings are of several. Choose from: {', '.join(named)}.")
    own = [table for table in tables if unit is None or unit in listed(table.get("unit", unit))]
    return [time for table in own for time in listed(table.get("times", []))]


def _entry(key: str, table: Mapping[str, Any]) -> Any:
    entry = table[key]
    if key in BY_ROLE:
        roles = dict(dotted(table_at(table, key)))
        for role, name in roles.items():
            if not (isinstance(name, str) or (key == "columns" and type(name) is int)):
                needed = "a header in quotes, or a column's number" if key == "columns" else "a unit in quotes"
                raise InputError(f"{key}.{role}", f"is {name!r}, but it must be {needed}.")
        return roles
    if key == "accuracies":
        return table_at(table, key)
    if key == "cleanings":
        return [_cleaning(one) if isinstance(one, dict) else _moment(key, one) for one in listed(entry)]
    if key == "clean_period":
        if not isinstance(entry, list) or len(entry) != 2:
            raise InputError(key, 'must be a list of its start and its end, such as ["0 h", "12 h"].')
        return [_moment(key, end) for end in entry]
    if key == "plain":
        return check_flag(key, entry)
    if (
        not isinstance(entry, str)
        and key != "pressure_accuracy"
        and not (key in _SHARES and type(entry) in (int, float))
    ):
        raise InputError(key, f"is {entry!r}, but it must be text in quotes, with its unit if it is a quantity.")
    return entry


def _cleaning(table: dict[str, Any]) -> dict[str, Any]:
    with under("cleanings"):
        for key in table:
            check_key(key, _CLEANING_KEYS)
        if "times" not in table:
            raise InputError("times", "is missing. Give a list of dates or times.")
        if not all(isinstance(name, str) for name in listed(table.get("unit", []))):
            raise InputError("unit", f"is {table['unit']!r}, but it must be a unit's name in quotes.")
        return table | {"times": [_moment("times", time) for time in listed(table["times"])]}


def _moment(key: str, given: Any) -> str:
    if not isinstance(given, str | datetime.date | datetime.time):
        raise InputError(key, f'holds {given!r}, which is no date or time. Write it like 2025-03-01 or "100 h".')
    return str(given)
