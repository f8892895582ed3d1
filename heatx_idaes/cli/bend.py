"""``heatx bend``."""

from pathlib import Path

import click

from heatx_idaes.cli.common import deliver, exit_status, in_units, json_option, out_option, units_option


@click.command()
@click.option("--channel-width", required=True, metavar="LENGTH", help='Such as "12 mm".')
@click.option("--rib-width", required=True, metavar="LENGTH", help='Such as "6 mm".')
@click.option(
    "--radius-ratio", metavar="NUMBER", help="The tip's radius over half the rib. [default: least separation]"
)
@click.option("--streamline-parameter", metavar="NUMBER", help="[default: 0.5]")
@click.option("--critical-criterion", metavar="NUMBER", help="[default: 0.15]")
@json_option
@out_option
@units_option
def bend(as_json: bool, out: Path | None, system: str | None, **options: str | None) -> None:
    """Find the contour of a 180° turn that does not separate."""
    with exit_status(as_json, system):
        from heatx_idaes.reports.bend_sheet import BendSheet
        from heatx_idaes.reports.style import showing

        sheet = BendSheet(options)
        with showing(in_units({}, system)):
            deliver(as_json, out, lambda: [sheet.json()], sheet.text, sheet.write)
