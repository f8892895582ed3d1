"""The options and the exit statuses that the commands share."""

import gc
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click

from heatx_idaes.studies.sweep.interrupts import watch_ctrl_c

NO_SOLUTION, BAD_INPUT, INCOMPLETE, INTERNAL_ERROR, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 4, 130, 141

_WRITTEN = "heatx_idaes.written"

json_option = click.option("--json", "as_json", is_flag=True, help="Print only the result, as JSON in SI units.")
units_option = click.option(
    "--units",
    "system",
    type=click.Choice(["si", "us"], case_sensitive=False),
    help="The units of the tables, the report and any error. JSON stays in SI. [default: the case's, or si]",
)


def _writable(context: click.Context, parameter: click.Parameter, folder: Path | None) -> Path | None:
    """Refuse a folder before the work is done, not after."""
    if folder is not None:
        nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.exists(place))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise click.BadParameter(f"{nearest} is not a folder that can be written.")
    return folder


out_option = click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", callback=_writable, help="Write tables and a report here."
)


@contextmanager
def exit_status(as_json: bool = False, system: str | None = None) -> Iterator[None]:
    """End bad input with status 2 and a failed solve with status 1, each with one message in a system of units."""
    with redirect_stdout(sys.stderr), _for_good():  # IDAES logs to whatever standard output is when it is imported
        from heatx_idaes.quantities.inputs import InputError
        from heatx_idaes.reports.result_file import to_json
        from heatx_idaes.solver.newton import SolveError
    try:
        yield
    except InputError as error:
        complain(error, system)
        sys.exit(BAD_INPUT)
    except SolveError as error:
        if as_json:
            click.echo(to_json({"status": "infeasible", "message": str(error)}))
        complain(error, system)
        sys.exit(NO_SOLUTION)


def in_units(report: Mapping[str, str], system: str | None) -> dict[str, str]:
    """Return a case's ``[report]`` table, overruled by ``--units``."""
    return {**report, "units": system} if system else dict(report)


def complain(error: BaseException, system: str | None) -> None:
    """Print an error in the units of ``--units``, or else of its case."""
    from heatx_idaes.reports.style import message, showing

    with showing(in_units(getattr(error, "report", {}), system)):
        click.echo(message(str(error)), err=True)


@contextmanager
def _for_good() -> Iterator[None]:
    """Keep the collector from walking again and again through what the first import of IDAES makes: none is freed."""
    if "idaes.core" in sys.modules:
        yield
        return
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


class Commands(click.Group):
    """Commands that keep status 1 for "no solution". Click and Python would use it for whatever else goes wrong."""

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command."""
        try:
            with watch_ctrl_c():
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except KeyboardInterrupt as interrupt:
            notes = getattr(interrupt, "__notes__", [] if _WRITTEN in ctx.meta else ["No result file was changed."])
            click.echo(" ".join([str(interrupt) or "Interrupted.", *notes]), err=True)
            sys.exit(INTERRUPTED)
        except BrokenPipeError:
            sys.exit(PIPE_CLOSED)
        except Exception:
            traceback.print_exc()
            click.echo("heatx stopped on an unexpected error. That does not mean that there is no solution.", err=True)
            sys.exit(INTERNAL_ERROR)


def deliver(
    as_json: bool,
    out: Path | None,
    json: Callable[[], Iterable[str]],
    text: Callable[[], str],
    write: Callable[[Path], Path],
) -> None:
    """Print a result and ``write`` its files. If it does not get as far as the files, save the JSON elsewhere."""
    from heatx_idaes.quantities.inputs import InputError
    from heatx_idaes.reports.output_folder import UNCHANGED, save_elsewhere

    try:
        _print(json() if as_json else [text()])
        report = None if out is None else write(out)
    except (Exception, KeyboardInterrupt) as error:
        if out is not None and not isinstance(error, InputError) and not hasattr(error, "__notes__"):
            error.add_note(f"{UNCHANGED} {save_elsewhere({'result.json': ''.join(json()).encode()})}")
        raise
    if report is not None:
        click.get_current_context().meta[_WRITTEN] = True
        click.echo(f"\nReport: {report}", err=as_json)


def _print(pieces: Iterable[str]) -> None:
    """Print to whoever still reads. Ctrl-C also ends the reader of a pipe, and the files must be written even so."""
    try:
        for piece in pieces:
            click.echo(piece, nl=False)
        click.echo()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
