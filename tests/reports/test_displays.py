"""Whatever is reported is shown as it was declared, whatever its name."""

import subprocess
import sys
from pathlib import Path
from typing import ClassVar

import pytest
from builders import CONSTANT, double_pipe, evaporator, flowsheet, scraped_plate, serpentine
from idaes.core import declare_process_block_class
from pyomo.environ import Expression, units

from heatx_idaes import InputError, LiquidParameterBlock, Result
from heatx_idaes.cases.goal import read_value
from heatx_idaes.quantities.display import TEMPERATURE_DIFFERENCE, display_of, heading
from heatx_idaes.quantities.inputs import Input
from heatx_idaes.quantities.reader import read_quantity
from heatx_idaes.reports.summary import summary_tables
from heatx_idaes.reports.view import View
from heatx_idaes.studies.results import quantities
from heatx_idaes.unit_models.double_pipe import DoublePipeData

SCALE = {"law": "deposition_removal", "hardness": 10, "deposit_conductivity": 2}
BUILDERS = {
    "pipe": lambda: double_pipe(finite_elements=1, hot_side_fouling=1e-4, cold_side_fouling=SCALE),
    "plate": lambda: serpentine(finite_elements=1),
    "pack": lambda: scraped_plate(gaps=1, service=2e5),
    "coil": lambda: evaporator(finite_elements=1, brine=285),
}


@pytest.mark.parametrize("kind", BUILDERS)
def test_every_reported_name_with_a_dimension_has_a_display(kind):
    model = BUILDERS[kind]()
    entries = {".".join(path): entry for path, entry in quantities(model.fs.hx).items()} | model.fs.hx.profile(0)
    found = {name: units.get_units(entry[0] if isinstance(entry, list) else entry) for name, entry in entries.items()}
    dimensional = [name for name, unit in found.items() if str(unit) not in ("None", "dimensionless")]
    assert len(dimensional) > 20
    assert [name for name in dimensional if not display_of(name).unit] == []


@declare_process_block_class("TracedPipe")
class TracedPipeData(DoublePipeData):
    INPUTS: ClassVar = DoublePipeData.INPUTS | {
        "ambient": Input(units.K, "air's temperature", 293.15),
        "margin_temperature": Input(units.K, "margin", 5.0, shown=TEMPERATURE_DIFFERENCE),
    }
    RESULTS: ClassVar = {**DoublePipeData.RESULTS, "hold_up": None, "set_point": None}

    def _add_results(self):
        super()._add_results()
        self.hold_up = Expression(expr=self.area * self.tube_inner_diameter / 4)
        self.set_point = Expression(expr=self.ambient + self.margin_temperature)


def test_a_new_unit_is_read_and_shown_by_its_own_tables():
    m = flowsheet()
    m.fs.liquid = LiquidParameterBlock(**CONSTANT)
    side = {"property_package": m.fs.liquid}
    m.fs.hx = hx = TracedPipe(hot_side=side, cold_side=side, finite_elements=1)  # noqa: F821
    names = ["ambient", "margin_temperature", "hold_up", "set_point"]
    assert list(map(heading, names)) == ["Ambient [°C]", "Margin temperature [K]", "Hold up [m³]", "Set point [K]"]
    assert [read_quantity(name, "5 °C", hx.INPUTS[name]) for name in names[:2]] == pytest.approx([278.15, 5])
    with pytest.raises(InputError, match="not declared as absolute or as a difference"):
        read_value("at", "hx.set_point", "5 °C", hx.set_point)


def test_a_name_cannot_stand_for_two_kinds_of_quantity():
    with pytest.raises(ValueError, match="speed already names another kind"):
        type("Belt", (DoublePipeData,), {"INPUTS": {"speed": Input(units.m / units.s, "belt's speed")}})


def test_a_saved_result_has_its_units_in_a_program_that_builds_nothing(tmp_path):
    saved = Path(__file__).parents[1] / "compatibility" / "format_1" / "result.json"
    program = "import sys, heatx_idaes as h; h.write_report(h.read_result(sys.argv[1]), sys.argv[2])"
    subprocess.run([sys.executable, "-c", program, saved, tmp_path], check=True)
    assert "Heat duty [kW]" in (tmp_path / "report.html").read_text("utf-8")


def test_the_summary_of_a_condenser_lists_its_subcooling_and_no_trace_of_vapour():
    unit = {"hot_side_outlet": {"quality": 5e-13}, "hot_side_subcooling": 4.0, "cold_side_superheat": -30.0}
    (table,) = summary_tables(View(Result({"hx": unit})))
    assert table.rows == [["Hot-side outlet quality", "0"], ["Hot-side subcooling [K]", "4"]]


@pytest.mark.parametrize("side", ["hot_side", "cold_side", "service"])
def test_a_sides_quality_has_a_panel_that_names_it(side):
    (axes,) = Result({"hx": {"profile": {"position": [0.5, 1.5], f"{side}_quality": [0.9, 0.1]}}}).plot().axes
    assert axes.get_title("left") == "Vapour quality"
    assert side.split("_")[0] in axes.get_legend().get_texts()[0].get_text().lower()
