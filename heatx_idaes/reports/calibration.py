"""``heatx calibrate`` as a function, and what it returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from heatx_idaes.cases.calibrated import calibrated_text, moved_text
from heatx_idaes.cases.calibration import Subject, alone, case_subject, model_subject
from heatx_idaes.cases.calibration_log import read_for
from heatx_idaes.cases.file import MAX_BYTES, about_file, dotted, read_case
from heatx_idaes.cases.log_table import READER_KEYS, log_options
from heatx_idaes.logs.reader import Log
from heatx_idaes.logs.text import decode, read_bytes
from heatx_idaes.monitoring.calibration.run import calibrate_model
from heatx_idaes.monitoring.calibration.today import deposits_today
from heatx_idaes.quantities.inputs import InputError, check_key
from heatx_idaes.reports.calibration_record import calibration_record, doubts, notes_on, row_table
from heatx_idaes.reports.calibration_tables import calibration_answer, calibration_tables
from heatx_idaes.reports.findings import Findings, obeying_report
from heatx_idaes.reports.output_folder import write_files
from heatx_idaes.reports.result_file import to_json
from heatx_idaes.reports.tables import Answer, Table
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import set_values

_OPTIONS = (*READER_KEYS, "temperature_accuracy", "flow_accuracy", "pressure_accuracy", "accuracies")


@dataclass
class Calibration(Findings):
    """What `calibrate` has found, in SI units. Printed or in a notebook, it gives the tables of ``heatx calibrate``.

    Attributes:
        results: What the JSON holds under ``calibration``: the constants, how well they fit, and today's deposits.
        rows: The log's inputs, and what was measured beside what is modelled.
        reading: For each of the log's roles, the ``column`` and the ``unit`` that were read.
        notes: What was assumed or left out on the way.
        warnings: Reasons to doubt the result.
        case: The text of the calibrated case, if there was a case.
        start: The date of time zero, if the log has dates.
        report: The case's ``[report]`` table, with its file's name under ``file`` and its text under ``case``.
    """

    results: dict[str, Any]
    rows: pd.DataFrame
    reading: dict[str, dict[str, str]]
    notes: list[str]
    warnings: list[str]
    case: str = ""
    start: pd.Timestamp | None = None
    report: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    _folder: Path = field(default=Path(), repr=False)

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """Return each constant's ``value`` and ``interval``, by its dotted name."""
        return self.results["parameters"]

    def to_json(self) -> str:
        """Return what ``--json`` prints."""
        head = {"status": "optimal", "warnings": self.warnings, "notes": self.notes, "reading": self.reading}
        head |= {} if self.start is None else {"start": self.start.isoformat()}
        rows = {name: self.rows[name].to_numpy() for name in self.rows}
        return to_json(head | {"calibration": self.results | ({"case": self.case} if self.case else {}), "rows": rows})

    def write(
        self,
        folder: str | PathLike[str],
        name: str = "Calibration",
        *,
        title: str | None = None,
        units: str | None = None,
    ) -> Path:
        """Write result.json, rows.csv, report.html and calibrated.toml, and return the report's path.

        Args:
            folder: Where to write them. It is made if need be.
            name: The report's heading if it has no title.
            title: The report's heading. This and the next overrule the case's ``[report]`` table.
            units: ``"si"`` or ``"us"``, for the page. JSON and CSV are always in SI units.
        """
        files = self._files(name, title=title, units=units)
        files |= {"calibrated.toml": moved_text(self.case, self._folder, Path(folder)).encode()} if self.case else {}
        write_files(Path(folder), files)
        return Path(folder) / "report.html"

    def _answer(self) -> Answer:
        return calibration_answer(self.results)

    def _tables(self) -> Iterator[Table]:
        return calibration_tables(self.results, self.start)

    def _charts(self) -> dict[str, list[Any]]:
        from heatx_idaes.reports.calibration_plots import calibration_charts

        return calibration_charts(self.rows, self.results)


@obeying_report
def calibrate(
    log: str | PathLike[str] | pd.DataFrame,
    case: Any,
    *,
    guesses: Sequence[Any] | Mapping[str, Any] | None = None,
    unit: str | None = None,
    cleanings: Sequence[Any] | None = None,
    **options: Any,
) -> Calibration:
    """Fit a flowsheet's constants so that, driven by a log's inlets and cleanings, it gives the log's outlets.

    Args:
        log: A file, or a DataFrame with such headers as a file has.
        case: A case file, in which every ``{ guess = ... }`` is fitted. Or an initialised, steady model with no degree
            of freedom, which is left at the fitted values.
        guesses: With a model, the fixed Vars to fit, as a list or by names. Their values are the guesses.
        unit: The exchanger that the log's hot and cold columns belong to, where that is not plain.
        cleanings: Times or dates, or dicts of ``unit``, ``times``, ``downtime`` and ``efficiency``. By default they are
            found, and an empty list says that there were none.
        **options: The keys of a case's ``[log]`` table, such as ``columns`` or ``temperature_accuracy``.

    Returns:
        The constants with their intervals, the modelled rows, and the calibrated case.

    Raises:
        InputError: If the log or the case cannot be read, or they do not fit each other.
        SolveError: If no constants are found at which the flowsheet runs through the log.
    """
    for key in options:
        check_key(key, (*_OPTIONS, "guesses", "unit", "cleanings"))
    given, is_file = options | {"unit": unit, "cleanings": cleanings}, isinstance(case, str | PathLike)
    if is_file and guesses is not None:
        raise InputError("guesses", "is given, but a case has its own. Write them there as { guess = ... }.")
    with about_file(case if is_file else "the model"):
        tables = read_case(Path(case)) if is_file else {}
        options = log_options(tables, given)
        subject, flowsheet = case_subject(tables) if is_file else (model_subject(case, guesses), None)
        if not subject.kinds(dict(dotted(options.get("columns", {})))):
            subject.main_unit(options.get("unit"))
            subject = alone(tables, subject, options.get("unit")) if is_file else subject
    with about_file("the table" if isinstance(log, pd.DataFrame) else log):
        data = read_for(subject, log, options)
        found = _calibrated(subject, data, options)
    values = {name: entry["value"] for name, entry in found.parameters.items()}
    if flowsheet is None:
        return found

    def in_si(name: str, text: str) -> float:
        return (
            flowsheet.in_si(name, text)
            if flowsheet.is_settable(name)
            else float(text.rstrip(" %")) / 100 ** ("%" in text)
        )

    return replace(
        found, case=calibrated_text(decode(read_bytes(Path(case), MAX_BYTES)), values, in_si), _folder=Path(case).parent
    )


def _calibrated(subject: Subject, log: Log, options: Mapping[str, Any]) -> Calibration:
    problem = subject.problem(log, options)
    outcome, names = calibrate_model(problem), {unit: name for name, unit in subject.units.items()}
    results = calibration_record(outcome, names, are_found=problem.cleanings is None)
    _leave_at(subject, {name: entry["value"] for name, entry in results["parameters"].items()})
    today = deposits_today(problem, outcome) if outcome.fit.misfit.course.model.deposits else {}
    results["today"] = {f"{names[f.parent_block()]}.{f.local_name}": state for f, state in today.items()}
    notes = [*log.notes, *subject.notes, *notes_on(outcome, results["today"], len(problem.times))]
    warnings = [*subject.warnings, *doubts(outcome), *outcome.warnings]
    return Calibration(results, row_table(outcome, names), log.reading, notes, warnings, start=log.start)


def _leave_at(subject: Subject, values: Mapping[str, float]) -> None:
    variables, numbers = list(subject.free.values()), np.array([values[name] for name in subject.free])
    equations = Equations(subject.model, variables)
    if equations.solve_at(equations.positions(variables), numbers):
        equations.write()
    set_values(zip(variables, numbers.tolist(), strict=True))
