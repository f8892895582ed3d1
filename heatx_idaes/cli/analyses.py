"""``heatx monitor``, ``heatx calibrate``, ``heatx wilson`` and ``heatx fit``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import heatx_idaes
from heatx_idaes.cli.common import deliver, exit_status, in_units, json_option, out_option, units_option

Decorator = Callable[[Any], Any]


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _columns(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str] | None:
    if not all("=" in pair for pair in pairs):
        example = "hot_flow=gpm" if parameter.name == "units" else "hot_inlet=TI-101"
        raise click.BadParameter(f"Write it as {parameter.metavar}, such as {example}.")
    return {role.strip(): header for role, _, header in (pair.partition("=") for pair in pairs)} or None


_file = click.argument("source", metavar="FILE", type=click.Path(path_type=Path))
_case = _together(
    click.option("--case", type=click.Path(path_type=Path), help="A case with the exchanger, a [log] table, or both."),
    click.option("--unit", metavar="NAME", help="Which of the case's units, if it has several."),
)
_reading = _together(
    click.option("--time-unit", metavar="UNIT", help="Of a time whose header has none."),
    click.option(
        "--column", "columns", metavar="ROLE=HEADER", multiple=True, callback=_columns, help="A column's role."
    ),
    click.option(
        "--column-unit", "units", metavar="ROLE=UNIT", multiple=True, callback=_columns, help="If its header has none."
    ),
    click.option("--date-order", metavar="[day-first|month-first]"),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="Such as cp1251 or gbk."),
    click.option("--sheet", metavar="NAME", help="Of a workbook."),
    json_option,
    out_option,
    units_option,
)
_units = _together(
    click.option("--temperature-unit", metavar="UNIT", help="Of temperatures whose headers have none."),
    click.option("--flow-unit", metavar="UNIT", help="Of flows whose headers have none."),
    click.option("--pressure-unit", metavar="UNIT", help="Of pressures whose headers have none, such as barg."),
    click.option("--ambient-pressure", metavar="QUANTITY", help="Under a gauge. [default: the log's, or 1 atm]"),
)
_streams = _together(
    _units,
    click.option("--hot-fluid", metavar="NAME", help="Without a case, such as steam, air or R134a. [default: water]"),
    click.option("--cold-fluid", metavar="NAME", help="Without a case. [default: water]"),
    click.option("--hot-phase", metavar="[liquid|gas|two_phase]", help="Without a case. [default: inferred]"),
    click.option("--cold-phase", metavar="[liquid|gas|two_phase]", help="Without a case. [default: inferred]"),
    click.option("--density", metavar="QUANTITY", help="Without a case: a constant for both fluids."),
    click.option("--heat-capacity", metavar="QUANTITY", help="Without a case: a constant for both fluids."),
    click.option("--flow-type", metavar="[countercurrent|cocurrent]", help="Without a case."),
)
_cleanings = click.option(
    "--cleaning", "cleanings", metavar="TIME", multiple=True, help="A cleaning, or 'none'. [default: found]"
)
_accuracies = _together(
    click.option("--temperature-accuracy", metavar="QUANTITY", help="[default: 0.15 K]"),
    click.option("--flow-accuracy", metavar="SHARE", help="[default: 2 %]"),
)
_runs = _together(
    click.option("--area", metavar="QUANTITY", help="Without a case: the area, to get a resistance in m2K/W."),
    click.option("--clean-period", nargs=2, metavar="FROM TO", help="When the exchanger was clean: dates, or times."),
    _cleanings,
)
_law = _together(
    click.option("--side", metavar="[hot|cold]", help="The side that fouls. [default: the case's, or cold]"),
    click.option("--law", metavar="[constant|linear|falling_rate|asymptotic]", help="Fit only this."),
    click.option("--until-resistance", metavar="QUANTITY", help="Forecast when this resistance is reached."),
    click.option("--until-duty-loss", metavar="SHARE", help='Forecast when this much duty is lost, such as "20 %".'),
)


@click.command()
@_file
@_case
@click.option("--plain", is_flag=True, help="Take one clean coefficient for all rows, even with a case.")
@_runs
@_accuracies
@_law
@_streams
@_reading
def monitor(**arguments: Any) -> None:
    """Turn a log of temperatures and flows into fouling, and fit a law to it."""
    _analyse("monitor", **arguments)


@click.command()
@_file
@click.option("--case", required=True, type=click.Path(path_type=Path), help="A case whose guesses are to be fitted.")
@click.option("--unit", metavar="NAME", help="The exchanger that the hot and cold columns belong to.")
@_cleanings
@_accuracies
@click.option("--pressure-accuracy", metavar="QUANTITY", help="Or a share. [default: 2 % of a drop, 0.5 % of another]")
@_units
@_reading
def calibrate(**arguments: Any) -> None:
    """Fit every { guess = ... } of a case to a log. With --out, write the calibrated case."""
    _analyse("calibrate", **arguments)


@click.command()
@_file
@_case
@click.option("--exponent", metavar="NUMBER", help="The power of the flow, such as 0.8. [default: fitted]")
@click.option("--side", metavar="[hot|cold|both]", help="[default: those whose flow varies]")
@_streams
@_reading
def wilson(**arguments: Any) -> None:
    """Find film coefficients from a log at several flows."""
    _analyse("wilson", **arguments)


@click.command()
@_file
@_case
@_runs
@click.option("--clean-coefficient", metavar="QUANTITY", help="The clean U or UA. [default: the first rows']")
@_law
@click.option("--resistance-unit", metavar="UNIT", help="Of a resistance whose header has none.")
@_reading
def fit(**arguments: Any) -> None:
    """Fit a fouling law to a curve of resistance, U or UA against time."""
    _analyse("fit_fouling", **arguments)


def _analyse(function: str, source: Path, as_json: bool, out: Path | None, system: str | None, **options: Any) -> None:
    with exit_status(as_json, system):
        analysis = getattr(heatx_idaes, function)(
            source, **{key: given for key, given in options.items() if given is not None and given != ()}
        )
        analysis.report = in_units(analysis.report, system)
        deliver(as_json, out, lambda: [analysis.to_json()], analysis.__str__, partial(analysis.write, name=source.stem))
