"""What settles the things that a log leaves open."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from pyomo.environ import units as pyomo_units

from heatx_idaes.quantities.display import PRESSURE
from heatx_idaes.quantities.inputs import Input, InputError, check_word, suggestion
from heatx_idaes.quantities.reader import read_quantity

#: The options that are tables with an entry for each role.
BY_ROLE = ("columns", "units")
_AMBIENT = Input(pyomo_units.Pa, "atmosphere's pressure", low=4e4, high=1.5e5, shown=PRESSURE)


@dataclass(frozen=True)
class LogOptions:
    """What settles the things that a file leaves open. docs/log-files.md lists the roles, such as ``hot_inlet``.

    Args:
        temperature_unit: The unit of the temperatures whose columns state none, such as ``"degF"``.
        flow_unit: Likewise for the flows, such as ``"gpm"``.
        time_unit: Likewise for a time that is a plain number, such as ``"h"``.
        resistance_unit: Likewise for a fouling resistance, such as ``"m2*K/kW"``.
        columns: For any role, its column's header, its number from 1, or ``"none"`` to do without it.
        date_order: ``"day-first"`` or ``"month-first"``, where the dates do not show it.
        decimal: The decimal mark, ``"."`` or ``","``, where the numbers do not show it.
        encoding: The text's encoding, if it is not detected.
        sheet: The sheet to read, in a workbook with several sheets of data.
        pressure_unit: The unit of the pressures whose columns state none, such as ``"barg"``.
        ambient_pressure: What gauge pressures count from: text with a unit, or a number in Pa. By default it is the
            median of the log's own column, or else 1 atm.
        units: For any role, the unit of its column.
    """

    temperature_unit: str | None = None
    flow_unit: str | None = None
    time_unit: str | None = None
    resistance_unit: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    pressure_unit: str | None = None
    ambient_pressure: str | float | None = None
    units: Mapping[str, str] = field(default_factory=dict)


def checked(options: LogOptions, roles: Collection[str]) -> LogOptions:
    """Return the options with the date order as its own word, and the ambient pressure in Pa."""
    for flag, given in (("--column", options.columns), ("--column-unit", options.units)):
        for role in (role for role in given if role not in roles):
            raise InputError("", f"has no role {role!r} for {flag}. {suggestion(role, roles)}")
    if options.decimal not in (None, ".", ","):
        raise InputError("", f"cannot be read with --decimal {options.decimal!r}. Give '.' or ','.")
    order, ambient = options.date_order, options.ambient_pressure
    if order is not None:
        order = check_word("--date-order", order, ("day-first", "month-first"))
    if isinstance(ambient, str):
        ambient = read_quantity("--ambient-pressure", ambient, _AMBIENT)
    elif ambient is not None:
        ambient = _AMBIENT.check("--ambient-pressure", ambient)
    time_unit = options.units.get("time", options.time_unit)
    return replace(options, date_order=order, ambient_pressure=ambient, time_unit=time_unit)
