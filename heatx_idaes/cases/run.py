"""Run a case file."""

from os import PathLike
from pathlib import Path

from heatx_idaes.cases.catalogue import has_catalogue, run_catalogue
from heatx_idaes.cases.file import about_file, read_case
from heatx_idaes.cases.report_table import noting
from heatx_idaes.cases.scenario import load_history_file
from heatx_idaes.cases.study import CaseStudy
from heatx_idaes.cases.sweep import run_sweep
from heatx_idaes.studies.results import Result


def run_case(path: str | PathLike[str], *, workers: int | None = None, scheduler: str | None = None) -> Result:
    """Read a case file and run its study, as ``heatx run`` does.

    Args:
        path: A TOML file, as docs/case-files.md describes it.
        workers: How many local processes share the points of a sweep or a catalogue; by default one for each core.
        scheduler: The address of a Dask scheduler, whose cluster runs those points instead.

    Returns:
        The results, in SI units. `write_report` writes them into a folder.

    Raises:
        InputError: If the case cannot be read or makes no sense. The message names the key and a cure.
        SolveError: If there is no solution. The message says what could not be met.
        IncompleteError: A RuntimeError, if some points crash or cannot be run. Its ``result`` has the finished rows.
        KeyboardInterrupt: On Ctrl-C. If it comes among the points, its ``result`` has the finished rows too.
    """
    with about_file(path):
        case = read_case(Path(path))
    case.pop("log", None)
    report = case.pop("report")
    with noting(report), about_file(path):
        load_history_file(case, Path(path).parent)
        if has_catalogue(case):
            result = run_catalogue(case, workers, scheduler)
        else:
            result = run_sweep(case, workers, scheduler) if "sweep" in case else CaseStudy(case).run()
    result.report = report
    return result
