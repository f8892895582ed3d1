"""What ``heatx bend`` reads, solves and writes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo.environ import ConcreteModel, value

from heatx_idaes.cases.silence import quiet
from heatx_idaes.quantities.display import title
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.quantities.reader import read_quantity
from heatx_idaes.reports.output_folder import write_files
from heatx_idaes.reports.result_file import to_json
from heatx_idaes.reports.style import display_of
from heatx_idaes.reports.tables import Answer, Table, as_text
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.unit_models.bend import INPUTS, RESULTS, BendContour
from heatx_idaes.unit_models.core.checked_solver import get_solver


class BendSheet:
    """One contour, from the command's options. Without a radius ratio it is the one of least separation."""

    def __init__(self, options: Mapping[str, str | None]) -> None:
        self._model = ConcreteModel()
        self._model.bend = bend = BendContour()
        try:
            for name, given in options.items():
                if given is not None:
                    bend.component(name).fix(read_quantity(name, given, INPUTS[name]), skip_validation=True)
            if options["radius_ratio"] is None:
                bend.least_separation()
            bend.initialize()
        except InputError as error:
            raise InputError("--" + error.key.replace("_", "-"), error.problem) from None
        with quiet():
            results = get_solver().solve(self._model)
        if results.solver.termination_condition != "optimal":
            raise SolveError(f"no contour was found: {results.solver.message}")
        self._warnings = results.solver.warnings
        self._numbers: dict[str, Any] = {name: value(bend.component(name)) for name in (*INPUTS, *RESULTS)}
        self._numbers["smallest_radius_ratio"] = bend.radius_range()[0]
        self._turn = bend.turn()

    def json(self) -> str:
        """Return the numbers and the three lines, in SI units."""
        lines = {"inner_wall": self._turn.inner, "centre_line": self._turn.centre, "outer_wall": self._turn.outer}
        points = {name: {"x": line[:, 0], "y": line[:, 1]} for name, line in lines.items()}
        return to_json({"status": "optimal", "warnings": self._warnings, "bend": self._numbers | points})

    def text(self) -> str:
        """Return the numbers for a reader."""
        return as_text([self._answer(), self._table()], self._warnings)

    def write(self, folder: Path) -> Path:
        """Write the drawings and a report, and return the report's path."""
        from heatx_idaes.reports.drawings import bend_drawing
        from heatx_idaes.reports.page import Picture, Section, page

        files = bend_drawing(self._turn).files("bend")
        sections = (
            Section(tables=[self._table()]),
            Section("The turn", drawings=[Picture("The turn", files["bend.svg"])]),
        )
        files["report.html"] = page("Bend", {}, self._answer(), self._warnings, *sections)
        write_files(folder, files | {"result.json": self.json().encode()})
        return folder / "report.html"

    def _answer(self) -> Answer:
        ratio, found, limit = (
            display_of(f"bend_{name}").number(self._numbers[name])
            for name in ("radius_ratio", "separation_criterion", "critical_criterion")
        )
        return Answer(f"With a radius ratio of {ratio}, the separation criterion is {found}. Its limit is {limit}.")

    def _table(self) -> Table:
        rows = [
            [display_of(f"bend_{name}").label(title(name)), display_of(f"bend_{name}").number(number)]
            for name, number in self._numbers.items()
        ]
        return Table("Contour", ["Quantity", "Value"], rows)
