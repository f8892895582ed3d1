"""The tables that an optimisation, a scenario's totals, a cleaning plan and a sweep add to a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatx_idaes.cases.catalogue import written
from heatx_idaes.quantities.display import FOULING_RESISTANCE, title
from heatx_idaes.reports.answer import NO_SAVING
from heatx_idaes.reports.catalogue_tables import catalogue_tables
from heatx_idaes.reports.style import cell, clock, display_of, heading, labelled, message, styled_display
from heatx_idaes.reports.tables import Found, Table
from heatx_idaes.reports.view import View

_MOST_TIMES = 24
_MOST_POINTS = 30
_CONDITIONS = {"velocity": ", mean", "duty": ", mean", "temperature": ", highest", "resistance": ", highest"}
_TOTALS = {
    "heat_lost": "Heat lost to fouling",
    "heat_cost": "Cost of the heat lost",
    "compression_cost": "Cost of the extra compression",
    "heater_cost": "Cost of the heaters' extra duty",
    "cost": "Cost of fouling, pumping and cleaning",
    "present_cost": "The same, discounted",
    "net_cost": "Net cost, with any value of the heat taken off",
}


def study_tables(view: View) -> Iterator[Table]:
    """Yield a table for each thing that the result's studies add."""
    studies = view.studies
    if "catalogue" in studies:
        yield from catalogue_tables(studies["catalogue"])
    if "optimize" in studies:
        yield _optimization(studies["optimize"])
    if "habit" in studies.get("optimize", {}):
        yield _habit(studies["optimize"], studies.get("catalogue", {}).get("best", {}).get("choice", {}))
    if "cleaning" in studies:
        yield _plan(studies["cleaning"])
    if "limits" in studies.get("cleaning", {}):
        yield _plan_limits(studies["cleaning"]["limits"])
    if "cleanings" in studies:
        rows = [[name, str(len(times)), _times(times)] for name, times in studies["cleanings"].items()]
        yield Table("Cleanings", ["Unit", "Count", clock().label("Beginning at")], rows, prose=[2])
    if "sweep" in studies:
        yield from _sweep(studies["sweep"])
    if "totals" in studies:
        yield from _totals(view, studies["totals"])


def _totals(view: View, totals: dict[str, float]) -> Iterator[Table]:
    """Units that no stream joins may be alternatives. Only prices, which can be had in no other way, add them up."""
    # In a cycle the exchangers pass on the same heat, so their sum means nothing unless it is priced.
    hidden = ("heat_delivered", "heat_lost") * ("compression_energy" in totals and not totals.get("heat_cost"))
    rows = [
        [display_of(name).label(_TOTALS.get(name, title(name))), cell(name, number)]
        for name, number in totals.items()
        if number and name not in hidden
    ]
    if view.is_one_plant():
        yield Table("Totals", ["Quantity", "Value"], rows)
    elif any(number for name, number in totals.items() if display_of(name).kind == "money"):
        yield Table(f"Totals, if all {len(view.rows)} units are run", ["Quantity", "Value"], rows)


def _optimization(record: dict[str, Any]) -> Table:
    objective, starts, rows = record["objective"], record["starts"], []
    groups = {
        objective["sense"]: {objective["name"]: objective},
        "varied": record["variables"],
        "limit": record["limits"],
    }
    for role, entries in groups.items():
        for name, entry in entries.items():
            numbers = [cell(name, entry.get(key)) for key in ("before", "after", "min", "max")]
            notes = [f"{entry['binding']} binds"] if entry.get("binding") else []
            notes += [f"at {clock().show(entry['time'])}"] if "time" in entry else []
            numbers[1] = Found(numbers[1]) if role == "varied" else numbers[1]
            rows.append([labelled(name), role, *numbers, " ".join(notes)])
    caption = ("Local optimum" if starts["converged"] else "Best design tried") + " over the life" * ("over" in record)
    if not record["variables"]:
        rows = [[*row[:2], *row[3:]] for row in rows]
        return Table("The chosen design", ["Objective and limits", "Role", "Value", "Min", "Max", ""], rows)
    if starts["tried"] > 1:
        caption += f", reached from {starts['at_best']} of {starts['tried']} starts ({starts['converged']} converged)"
    return Table(caption, ["Optimisation", "Role", "Before", "After", "Min", "Max", ""], rows)


def _habit(record: dict[str, Any], chosen: dict[str, Any]) -> Table:
    habit, objective = record["habit"], record["objective"]
    caption = f"Beside a design for a fixed allowance of {styled_display(FOULING_RESISTANCE).show(habit['allowance'])}"
    if "failure" in habit:
        return Table(caption, ["That design fails"], [[message(habit["failure"])]])
    rows = {labelled(objective["name"]): _pair(objective["name"], objective["after"], habit["objective"])}
    for group in ("variables", "limits"):
        for name, entry in record[group].items():
            label, is_broken = labelled(name) + ", at its worst" * ("time" in entry), name in habit["broken"]
            rows[label] = _pair(name, entry["after"], habit[group][name], "breaks its limit" * is_broken)
    for name, number in habit["conditions"].items():
        label = labelled(name) + next((note for end, note in _CONDITIONS.items() if name.endswith(end)), "")
        rows.setdefault(label, _pair(name, habit["this_design"].get(name), number))
    choices = [[name, written(chosen[name]), written(given), ""] for name, given in habit.get("choice", {}).items()]
    header = ["Both in this scenario", "This design", "For the allowance", ""]
    return Table(caption, header, [*choices, *([label, *row] for label, row in rows.items())])


def _pair(name: str, own: float | None, other: float | None, note: str = "") -> list[str]:
    return [cell(name, own), cell(name, other), note]


def _plan(record: dict[str, Any]) -> Table:
    grid, interval = (
        clock().show(record[key]) if record[key] and np.isfinite(record[key]) else "never"
        for key in ("grid", "fixed_interval")
    )
    proof = (
        f"proven best on a grid of {grid}" if record["optimum"] == "proven" else f"a local optimum, on a grid of {grid}"
    )
    regular = f"Best fixed interval, {interval}" + ", staggered" * record.get("staggered", 0)
    rows = [["This plan", cell("cost", record["cost"]), ""]]
    for label, way, saving in (
        (regular, "with_fixed_interval", "saving_over_fixed_interval"),
        ("Never cleaning", "without_cleaning", "saving"),
    ):
        broken = f" (breaks {', '.join(names)})" if (names := record.get(f"broken_{way}")) else ""
        gain = record[saving] and record[saving] * (abs(record[saving]) > NO_SAVING * abs(record["cost"]))
        rows.append([label + broken, cell("cost", record[f"cost_{way}"]) or "cannot run", cell("cost", gain)])
    cost = heading("present_cost" if "discount_rate" in record else "cost")
    return Table(f"Cleaning plan: {proof}", ["Plan", cost, display_of("cost").label("This plan saves")], rows)


def _plan_limits(limits: dict[str, Any]) -> Table:
    rows = [
        [labelled(name), *(cell(name, entry[key]) for key in ("min", "max", "nearest")), cell("time", entry["time"])]
        for name, entry in limits.items()
    ]
    return Table("The plan's limits", ["Result", "Min", "Max", "Nearest", clock().label("At")], rows)


def _sweep(record: dict[str, Any]) -> Iterator[Table]:
    table, names = (
        record["table"],
        [*record["inputs"], *(name for name in record["results"] if name in record["table"])],
    )
    count = len(table["status"])
    shown = np.unique(np.linspace(0, count - 1, _MOST_POINTS if "percentiles" not in record else 8).astype(int))
    rows = [
        [cell(name, table[name][i]) for name in names]
        + [message(table["message"][i] * (table["status"][i] != "optimal"))]
        for i in shown
    ]
    caption = "Sweep" if len(shown) == count else f"Sweep: {len(shown)} of {count} points"
    last = "Why there is no solution" * any(row[-1] for row in rows)
    yield Table(caption, [*map(labelled, names), last], rows, prose=[len(names)])
    if "percentiles" in record:
        rows = [
            [labelled(name), *(cell(name, n) for n in entry.values())] for name, entry in record["percentiles"].items()
        ]
        yield Table("Percentiles over the solved points", ["Result", "5 %", "50 %", "95 %"], rows)
    if nodes := record.get("percentiles_by_grid"):
        grid = [name for name in record["inputs"] if name in nodes]
        for result, shares in record["percentiles"].items():
            columns = [(name, nodes[name]) for name in grid] + [(result, nodes[f"{result}.{key}"]) for key in shares]
            rows = [[cell(name, column[i]) for name, column in columns] for i in range(len(columns[0][1]))]
            caption = labelled(result) + f": the first {_MOST_POINTS} nodes" * (len(rows) > _MOST_POINTS)
            yield Table(caption, [*map(labelled, grid), "5 %", "50 %", "95 %"], rows[:_MOST_POINTS])


def _times(times: list[float]) -> str:
    return ", ".join(map(clock().number, times[:_MOST_TIMES])) + ", ..." * (len(times) > _MOST_TIMES)
