"""What the results of a log have in common: how they print, plot, and show themselves in a notebook."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import wraps
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import pandas as pd

from heatx_idaes.cases.file import about_file, read_case
from heatx_idaes.cases.report_table import noting, read_report
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.reports.result_file import csv_bytes
from heatx_idaes.reports.style import message, showing
from heatx_idaes.reports.tables import Answer, Table, as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")
_Found = TypeVar("_Found", bound="Findings")


class Findings:
    """A subclass gives the answer, the tables and the charts."""

    rows: pd.DataFrame
    reading: dict[str, dict[str, str]]
    notes: list[str]
    warnings: list[str]
    report: dict[str, str]

    def to_json(self) -> str:
        """Return what ``--json`` prints."""
        raise NotImplementedError

    def plot(self) -> "Figure":
        """Return the report's charts as one matplotlib figure, which a notebook shows and ``savefig`` saves."""
        from heatx_idaes.reports.plots import figure_of

        with self._showing(self.report):
            charts = [chart for group in self._charts().values() for chart in group]
            if not charts:
                raise InputError("", "Nothing in this log varies, so there is nothing to plot.")
            return figure_of(charts)

    def __str__(self) -> str:
        with self._showing(self.report):
            head, notes = [self.report.get("title", ""), self._answer()], "\n".join(map(message, self.notes))
            return as_text([*head, *self._tables(), self._reading(), notes, self._case_line()], self.warnings)

    def _repr_html_(self) -> str:
        from heatx_idaes.reports.page import fragment

        with self._showing(self.report):
            return fragment(self._answer(), self._tables(), self.warnings)

    def _files(self, name: str, **options: str | None) -> dict[str, bytes]:
        from heatx_idaes.reports.page import Section, page

        report = self.report | read_report(options)
        with self._showing(report):
            sections = [Section(tables=list(self._tables())), Section("For a case", code=self._case_line())]
            sections += [Section(heading, charts=charts) for heading, charts in self._charts().items()]
            sections.append(Section("How the log was read", [self._reading()], notes=list(map(message, self.notes))))
            text = page(name, report, self._answer(), self.warnings, *sections)
        return {"result.json": self.to_json().encode(), "rows.csv": csv_bytes(self.rows), "report.html": text}

    def _showing(self, report: dict[str, str]) -> AbstractContextManager[None]:
        return showing(report, self.rows["time"].max() if "time" in self.rows else None)

    def _reading(self) -> Table:
        rows = [[role, str(column["column"]), column["unit"]] for role, column in self.reading.items()]
        return Table("Reading", ["Role", "Column", "Unit"], rows, prose=[1, 2])

    def _answer(self) -> Answer:
        raise NotImplementedError

    def _tables(self) -> Iterator[Table]:
        raise NotImplementedError

    def _charts(self) -> dict[str, list[Any]]:
        raise NotImplementedError

    def _case_line(self) -> str:
        return ""


def obeying_report(function: Callable[_Arguments, _Found]) -> Callable[_Arguments, _Found]:
    """Hand the ``[report]`` table of a function's ``case`` to what it returns, or to what it raises."""

    @wraps(function)
    def run(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Found:
        case, report = signature(function).bind(*arguments, **options).arguments.get("case"), {}
        if isinstance(case, str | PathLike):
            with about_file(case):
                report = read_case(Path(case), needs_units=False)["report"]
        with noting(report):
            found = function(*arguments, **options)
        found.report = report
        return found

    return run
