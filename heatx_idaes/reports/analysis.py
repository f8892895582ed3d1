"""What `monitor`, `wilson` and `fit_fouling` return, and its forms as JSON, text and files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from heatx_idaes.monitoring.fitting import FoulingFit
from heatx_idaes.monitoring.reduction import USABLE
from heatx_idaes.monitoring.wilson import WilsonFit
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import figure, title
from heatx_idaes.reports.findings import Findings
from heatx_idaes.reports.output_folder import write_files
from heatx_idaes.reports.result_file import to_json
from heatx_idaes.reports.style import Shown, cell, display_of, styled_display, when
from heatx_idaes.reports.tables import Answer, Table, in_words

_SHOWN_ROWS = 12
#: The columns that a reader sees, under short names.
_SHOWN_COLUMNS = {
    "line": "Line",
    "time": "Time",
    **{f"{side}_side_saturation_temperature": f"Saturation, {side}" for side in ("hot", "cold")},
    "shaft_power": "Shaft",
    "heat_duty": "Duty",
    "imbalance": "Imbalance",
    "ua": "UA",
    "overall_coefficient": "U",
    **{
        f"{kind}_resistance{end}": label
        for kind in ("fouling", "added")
        for end, label in (("", "R"), ("_uncertainty", "±"))
    },
    **{
        f"{s}_side_{end}nusselt": label
        for s in ("hot", "cold")
        for end, label in (("", f"Nu {s}"), ("correlation_", "by law"))
    },
    "flag": "Flag",
}
#: The kinds of column that ``--json`` leaves out. They repeat the log, or follow from the others at a glance.
_LEFT_OUT = ("temperature", "capacity_rate")


@dataclass
class Analysis(Findings):
    """What `monitor`, `wilson` or `fit_fouling` has found, in SI units. Printed or in a notebook, it gives its tables.

    Attributes:
        rows: A row for each of the log's, with the duty, the coefficient, the resistance and any flag.
        reading: For each of the log's roles, the ``column`` and the ``unit`` that were read.
        notes: What was assumed or left out on the way.
        warnings: Reasons to doubt the result.
        start: The date of time zero, if the log has dates.
        resistance_name: The column of the resistance: ``fouling_resistance``, or ``added_resistance`` in K/W.
        side: The side that is taken to foul.
        results: What the JSON holds beside the rows, such as ``cleanings`` and ``fit``.
        fit: The fitted fouling law, if there is one.
        wilson: The Wilson plot's fit, if there is one.
        growth: What the law was fitted to, for each row: the resistance without outliers and steps.
        report: The case's ``[report]`` table, with its file's name under ``file`` and its text under ``case``.
    """

    rows: pd.DataFrame
    reading: dict[str, dict[str, str]]
    notes: list[str]
    warnings: list[str]
    start: pd.Timestamp | None = None
    resistance_name: str = ""
    side: str = "cold_side"
    results: dict[str, Any] = field(default_factory=dict)
    fit: FoulingFit | None = None
    wilson: WilsonFit | None = None
    growth: np.ndarray | None = None
    report: dict[str, str] = field(default_factory=dict, compare=False, repr=False)

    def add_fit(self, fit: FoulingFit, forecasts: dict[str, dict[str, Any]]) -> None:
        """Take in a fouling law, with the line that states it in a case.

        Args:
            fit: The law that was fitted to the rows.
            forecasts: For each limit, when the law reaches it.
        """
        self.fit, self.warnings = fit, self.warnings + list(fit.warnings)
        self.results["fit"] = fit.record() | {"forecasts": forecasts}
        for entry in (entry for entry in forecasts.values() if "trend" in entry):
            limit, pace = display_of(self.resistance_name).show(entry["resistance"]), self._when(entry["trend"])
            self.warnings.append(
                f"The {fit.law} law does not reach {limit}, but the last points still rise. At their pace it is "
                f"reached at {pace}{', which is the forecast given' * bool(np.isfinite(entry['time']))}."
            )
        if self.resistance_name == "fouling_resistance":
            entries = [
                f'law = "{fit.law}"',
                *(f'{name} = "{_case_text(name, n)}"' for name, n in fit.parameters.items()),
            ]
            self.results["fit"]["case_line"] = f"{self.side}_fouling = {{ {', '.join(entries)} }}"

    def add_wilson(self, fit: WilsonFit, against: str) -> None:
        """Take in a Wilson plot.

        Args:
            fit: The films that were fitted to the rows.
            against: The quantity against which they were plotted: a flow or a Reynolds number.
        """
        self.wilson, self.warnings = fit, self.warnings + list(fit.warnings)
        self.results |= fit.record() | {"against": against}

    def to_json(self) -> str:
        """Return what ``--json`` prints."""
        head = {"status": "optimal", "warnings": self.warnings, "notes": self.notes, "reading": self.reading}
        dated = {} if self.start is None else {"start": self.start.isoformat()}
        rows = {name: self.rows[name].to_numpy() for name in self.rows if display_of(name).kind not in _LEFT_OUT}
        return to_json(head | dated | self.results | {"rows": {"time": np.full(len(self.rows), np.nan)} | rows})

    def write(
        self,
        folder: str | PathLike[str],
        name: str = "Analysis",
        *,
        title: str | None = None,
        units: str | None = None,
    ) -> Path:
        """Write result.json, rows.csv and report.html, and return the report's path.

        Args:
            folder: Where to write them. It is made if need be.
            name: The report's heading if it has no title.
            title: The report's heading. This and the next overrule the case's ``[report]`` table.
            units: ``"si"`` or ``"us"``, for the page. JSON and CSV are always in SI units.
        """
        write_files(Path(folder), self._files(name, title=title, units=units))
        return Path(folder) / "report.html"

    def _case_line(self) -> str:
        return (self.results.get("fit") or {}).get("case_line", "")

    def _charts(self) -> dict[str, list[Any]]:
        from heatx_idaes.reports.analysis_plots import analysis_charts

        return analysis_charts(self)

    def _answer(self) -> Answer:
        if self.wilson:
            return self._wilson_answer(self.wilson)
        if self.fit is None:
            figures = [
                (f"{title(name)}, median", display_of(name).show(self.rows[name].median()))
                for name in ("heat_duty", "ua", self.resistance_name)
                if name in self.rows and self.rows[name].notna().any()
            ]
            return Answer(f"The log has {len(self.rows):,} rows, and no law is fitted to them.", figures)
        law, constants = self.fit.law.replace("_", " "), self.fit.parameters.items()
        figures = [(title(name), self._constant(name).show(number)) for name, number in constants]
        listed = in_words([f"{label.lower()} {value}" for label, value in figures])
        text = f"The {law} law is fitted to the fouling, with {listed}."
        for entry in self.results["fit"]["forecasts"].values():
            limit = f"A resistance of {display_of(self.resistance_name).show(entry['resistance'])}"
            limit = f"A duty loss of {figure(100 * entry['loss'])} %" if "loss" in entry else limit
            date, is_reached = self._when(entry["time"]), np.isfinite(entry["time"])
            if not entry["latest"] - entry["earliest"] < 86400:
                date = re.sub(r" \d\d:\d\d$", "", date)
            text += f" {limit} is " + (f"reached around {date}." if is_reached else "not reached by this law.")
            figures += [(f"{limit} is reached around", date)] if is_reached else []
        return Answer(text, figures)

    def _wilson_answer(self, fit: WilsonFit) -> Answer:
        if not self.results["determined"]:
            return Answer("These rows do not fix the films' resistances.")
        fixed = self._wilson_display().show(fit.fixed_resistance)
        powers = [(f"Exponent, {side} side", figure(film.exponent)) for side, film in fit.sides.items()]
        return Answer(
            f"The wall and what else does not change with the flow resist by {fixed}.",
            [("Fixed resistance", fixed), *powers],
        )

    def _tables(self) -> Iterator[Table]:
        if self.fit:
            yield self._fit_table(self.fit)
            rows = [
                [key.replace("_", " ").capitalize(), display_of(self.resistance_name).show(entry["resistance"])]
                + [
                    self._when(entry[name], "not by this law" if "trend" in entry else "never")
                    for name in ("time", "earliest", "latest")
                ]
                for key, entry in self.results["fit"]["forecasts"].items()
            ]
            if rows:
                yield Table("Forecast", ["Limit", "Resistance", "Reached", "95 % from", "to"], rows)
        if self.wilson:
            yield self._wilson_table()
        if cleanings := self.results.get("cleanings"):
            rows = [[str(i), self._when(time)] for i, time in enumerate(cleanings[:50], 2)]
            yield Table("Cleanings", ["Run", "Begins"], rows)
        if "flag" in self.rows:
            yield self._row_table()

    def _row_table(self) -> Table:
        count = len(self.rows)
        shown = self.rows
        if count > 30:  # a sample that lands in a stop would say nothing
            usable = shown[good] if (good := shown["flag"].isin(USABLE)).any() else shown
            shown = usable.iloc[np.unique(np.linspace(0, len(usable) - 1, _SHOWN_ROWS).astype(int))]
        names = [
            name for name in _SHOWN_COLUMNS if name in shown and (name != "imbalance" or shown[name].notna().any())
        ]
        cells = [[_cell(name, entry) for entry in shown[name]] for name in names]
        header = [display_of(name).label(_SHOWN_COLUMNS[name]) for name in names]
        caption = "Rows" if len(shown) == count else f"{len(shown)} of {count} rows"
        return Table(caption, header, [list(row) for row in zip(*cells, strict=True)])

    def _fit_table(self, fit: FoulingFit) -> Table:
        rows = []
        for name, number in fit.parameters.items():
            shown = self._constant(name)
            rows.append([shown.label(name), *(shown.number(n) for n in (number, *fit.intervals[name]))])
        return Table(f"Fouling law: {fit.law}", ["Constant", "Value", "95 % from", "to"], rows)

    def _constant(self, name: str) -> Shown:
        per_area = self.resistance_name == "fouling_resistance" or display_of(name).si == "s"
        return display_of(name if per_area else f"added_{name}")

    def _wilson_display(self) -> Shown:
        return styled_display(display.plain("m²K/W" if self.results["against"] == "reynolds" else "K/W"))

    def _wilson_table(self) -> Table:
        record, shown = self.results, self._wilson_display()
        whole, flow = ("1/U", "Re") if record["against"] == "reynolds" else ("1/UA", "(flow in kg/s)")
        form = f"{shown.label(whole)} = B + A {flow}^-m"
        entries = [("B, the fixed resistance", record, "fixed_resistance")]
        for side in (side for side in ("hot_side", "cold_side") if side in record):
            entries += [
                (f"{symbol}, {side.replace('_', ' ')}", record[side], key)
                for symbol, key in (("A", "coefficient"), ("m", "exponent"))
            ]
        rows = []
        for label, owner, key in entries:
            numbers = np.array([owner[key], *owner["intervals"].get(key, ())], dtype=float)
            rows.append([label, *map(figure, numbers if key == "exponent" else shown.convert(numbers)), "", ""][:4])
        caption = f"Wilson plot, {form} for each side" + ("" if record["determined"] else ": NOT fixed by these data")
        return Table(caption, ["Constant", "Value", "95 % from", "to"], rows)

    def _when(self, seconds: float, never: str = "never") -> str:
        return when(seconds, self.start) if np.isfinite(seconds) else never


def _cell(name: str, entry: Any) -> str:
    return str(entry) if name == "line" else cell(name, entry)


def _case_text(name: str, number: float) -> str:
    if name in ("time_constant", "induction_time", "age"):
        return f"{number / 3600:.5g} h"
    return f"{max(number, 0):.4g} m2*K/W" if name != "rate" else f"{max(number, 0) * 3600:.4g} m2*K/(W*h)"
