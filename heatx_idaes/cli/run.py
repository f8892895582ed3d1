"""``heatx run``."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from heatx_idaes.cli.common import (
    INCOMPLETE,
    INTERRUPTED,
    complain,
    deliver,
    exit_status,
    in_units,
    json_option,
    out_option,
    units_option,
)


@click.command()
@click.argument("case", type=click.Path(path_type=Path))
@json_option
@out_option
@units_option
@click.option(
    "--workers", type=click.IntRange(1, 1024), help="Local processes for a sweep or a catalogue. [default: all cores]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run a sweep or a catalogue on this Dask cluster.")
def run(
    case: Path, as_json: bool, out: Path | None, system: str | None, workers: int | None, scheduler: str | None
) -> None:
    """Solve the study in a case file."""
    with exit_status(as_json, system):
        from heatx_idaes.cases.run import run_case
        from heatx_idaes.quantities.inputs import InputError
        from heatx_idaes.reports.result_file import result_pieces
        from heatx_idaes.reports.summary import summary_text
        from heatx_idaes.studies.sweep.run import IncompleteError

        def hand_over(result: Any) -> None:
            result.report = in_units(result.report, system)
            json, text = partial(result_pieces, result), partial(summary_text, result)
            deliver(as_json, out, json, text, partial(_write, result, case.stem))

        try:
            result = run_case(case, workers=workers, scheduler=scheduler)
        except (IncompleteError, KeyboardInterrupt) as stop:
            if not hasattr(stop, "result"):
                raise
            try:
                hand_over(stop.result)
            except InputError as error:  # the missing points decide the status
                click.echo(str(error), err=True)
            complain(stop, system)
            sys.exit(INCOMPLETE if isinstance(stop, IncompleteError) else INTERRUPTED)
        hand_over(result)


def _write(result: Any, name: str, folder: Path) -> Path:
    from heatx_idaes.reports.report import write_report

    return write_report(result, folder, name)
