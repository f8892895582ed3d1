"""What ``--out`` writes: the result, its tables, any drawings, and the report."""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import pandas as pd

from heatx_idaes.cases.report_table import read_report
from heatx_idaes.reports.answer import answer
from heatx_idaes.reports.data_sheet import construction_table, performance_table, sheet_note, sides_table
from heatx_idaes.reports.diagram import diagram, stream_table
from heatx_idaes.reports.drawings import plate_drawings
from heatx_idaes.reports.output_folder import write_files
from heatx_idaes.reports.page import Picture, Section, page
from heatx_idaes.reports.result_file import csv_bytes, result_pieces
from heatx_idaes.reports.sketches import sketch
from heatx_idaes.reports.snapshot import snapshot
from heatx_idaes.reports.study_plots import plan_charts, sweep_charts
from heatx_idaes.reports.study_tables import study_tables
from heatx_idaes.reports.style import clock
from heatx_idaes.reports.summary import fluid_notes, full_tables, unit_tables
from heatx_idaes.reports.time_plots import time_charts
from heatx_idaes.reports.unit_plots import bank_notes, unit_charts
from heatx_idaes.reports.view import View, viewing
from heatx_idaes.studies.results import Result


def write_report(
    result: Result,
    folder: str | PathLike[str],
    name: str = "Results",
    *,
    title: str | None = None,
    units: str | None = None,
    currency: str | None = None,
) -> Path:
    """Write report.html, result.json, the CSV tables and any drawings into a folder, as ``heatx run --out`` does.

    Args:
        result: What a case or a study has returned.
        folder: Where to write. It is made if need be, and no other files in it are touched.
        name: The report's heading if it has no title.
        title: The report's heading. This and the next two overrule the case's ``[report]`` table.
        units: ``"si"`` or ``"us"``, for the page. JSON and CSV are always in SI units.
        currency: The name or the symbol to write with costs. Nothing is converted.

    Returns:
        The path of report.html.

    Raises:
        InputError: If an option makes no sense, or the files cannot be written. They are then saved elsewhere.
    """
    report = result.report | read_report({"title": title, "units": units, "currency": currency})
    files = {"result.json": b"".join(piece.encode() for piece in result_pieces(result))}
    with viewing(result, report) as view:
        sections = [*_overview(view), *_units(view, files), Section("Fluids", notes=fluid_notes(result))]
        sections.append(Section("All inputs and results", full_tables(view), kind="folded"))
        files["report.html"] = page(name, report, answer(view), result.warnings, *sections)
    files |= {"results.csv": csv_bytes(view.frame), "profiles.csv": csv_bytes(result.profiles())}
    for study in result.studies.keys() & {"sweep", "catalogue"}:
        files[f"{study}.csv"] = csv_bytes(pd.DataFrame(result.studies[study]["table"]))
    write_files(Path(folder), files)
    return Path(folder) / "report.html"


def _overview(view: View) -> Iterator[Section]:
    yield Section(tables=list(study_tables(view)))
    if "sweep" in view.studies:
        note = "The rest of this report is of the case as it is written, not of a point of the sweep."
        yield Section("The sweep", charts=list(sweep_charts(view.studies["sweep"])), notes=[note])
    if view.time is not None:
        yield Section("Over time", charts=[*plan_charts(view), *time_charts(view)])
    picture = Picture("The units and their streams", diagram(view))
    yield Section("Flowsheet", [stream_table(view)], [picture], kind="whole")
    if view.time is not None or not len(view.rows) == len(view.result.exchangers()) == 1:
        yield Section("The units", list(unit_tables(view)))  # or else the one data sheet has it all


def _units(view: View, files: dict[str, bytes]) -> Iterator[Section]:
    """Yield each exchanger's data sheet, charts and drawings, and add the drawings to the files."""
    stems: set[str] = set()
    for name in view.result.exchangers():
        moment = snapshot(view, name)
        tables = [table(view, moment) for table in (sides_table, performance_table, construction_table)]
        pictures = [Picture(f"A sketch of {name}", svg)] if (svg := sketch(moment)) else []
        when = "" if moment.time is None else f", at {clock().show(moment.time)}"
        yield Section(f"Data sheet of {name}{when}", tables, pictures, notes=[sheet_note(moment)], kind="sheet")
        yield Section(f"Along {name}{when}", charts=unit_charts(moment), notes=bank_notes(moment))
        if moment.unit["model"] == "SerpentinePlate":
            stem = re.sub(r"[^\w-]", "_", name)[:60]  # which any system allows as a file's name
            while stem.lower() in stems:
                stem += "_"
            stems.add(stem.lower())
            for part, drawing in plate_drawings(moment.unit).items():
                files |= drawing.files(f"{stem}_{part}")
                caption = f"The {part} of {name}"
                yield Section(caption, drawings=[Picture(caption, files[f"{stem}_{part}.svg"])])
