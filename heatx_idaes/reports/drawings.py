"""A bend and a whole plate as SVG, and as DXF and CSV in millimetres for a workshop."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pyomo.environ import ConcreteModel

from heatx_idaes.quantities.display import MILLIMETRES
from heatx_idaes.reports.plots import styled, svg
from heatx_idaes.reports.style import styled_display
from heatx_idaes.unit_models.bend import INPUTS, BendContour
from heatx_idaes.unit_models.turn import Points, Turn


@dataclass(frozen=True)
class Drawing:
    """Closed outlines by layer, and the channel's centre line, in millimetres."""

    outlines: dict[str, Points]
    centre: Points
    #: What the CSV file lists: the bend's walls apart, but a plate's outlines whole.
    lines: dict[str, Points]

    def files(self, stem: str) -> dict[str, bytes]:
        """Return the drawing in each format, by file name."""
        with styled():
            picture = svg(self.figure())
        return {f"{stem}.svg": picture, f"{stem}.dxf": self._dxf(), f"{stem}.csv": self._csv()}

    def figure(self) -> Figure:
        """Draw it to scale."""
        size = np.ptp(np.vstack(list(self.outlines.values())), axis=0)
        figure = Figure(figsize=np.maximum(size * min(10 / size[0], 5.5 / size[1]), 1.5) + 1, layout="constrained")
        shown = styled_display(MILLIMETRES)
        axes = figure.add_subplot(aspect="equal", xlabel=shown.label("x"), ylabel=shown.label("y"))
        for layer, points in self.outlines.items():
            colour = "#cfe6f7" if layer == "channel" else "#d5d5d5"
            axes.fill(*shown.convert(points.T / 1e3), facecolor=colour, edgecolor="#222", linewidth=0.7)
        axes.plot(*shown.convert(self.centre.T / 1e3), "-.", color="#1f6fb2", linewidth=0.5)
        return figure

    def _dxf(self) -> bytes:
        import ezdxf  # takes a third of a second, which a report without a drawing can spare

        document = ezdxf.new("R2010", units=ezdxf.units.MM)
        for layer, points in (self.outlines | {"centre_line": self.centre}).items():
            document.layers.add(layer.upper())
            attributes = {"layer": layer.upper()}
            document.modelspace().add_lwpolyline(points.tolist(), close=layer in self.outlines, dxfattribs=attributes)
        text = io.StringIO()
        document.write(text)
        return text.getvalue().encode()

    def _csv(self) -> bytes:
        frames = (
            pd.DataFrame({"line": name, "x [mm]": x, "y [mm]": y}) for name, p in self.lines.items() for x, y in [p.T]
        )
        return pd.concat(frames).round(5).to_csv(index=False).encode()


def bend_drawing(turn: Turn) -> Drawing:
    """Draw one turn, from the centre of its tip's circle."""
    lines = {"inner_wall": 1e3 * turn.inner, "centre_line": 1e3 * turn.centre, "outer_wall": 1e3 * turn.outer}
    return Drawing({"channel": 1e3 * turn.outline()}, 1e3 * turn.centre, lines)


def plate_drawings(unit: Mapping[str, Any]) -> dict[str, Drawing]:
    """Draw the bend of a `SerpentinePlate`'s result and, if its legs are whole, the plate from its corner."""
    turn = _turn(unit)
    drawings = {"bend": bend_drawing(turn)}
    if abs(unit["legs"] - round(unit["legs"])) < 1e-6:
        length, width = unit["plate_length"], unit["plate_width"]
        origin = np.array([(length - unit["leg_length"]) / 2, unit["rib_width"] + unit["channel_width"] / 2])
        channel, centre = (1e3 * (line + origin) for line in turn.serpentine(round(unit["legs"]), unit["leg_length"]))
        outlines = {"plate": 1e3 * np.array([[0, 0], [length, 0], [length, width], [0, width]]), "channel": channel}
        drawings["plate"] = Drawing(outlines, centre, outlines | {"centre_line": centre})
    return drawings


def _turn(unit: Mapping[str, Any]) -> Turn:
    if unit["bend_shape"] == "round":
        return Turn.round(unit["channel_width"], unit["rib_width"])
    model = ConcreteModel()
    model.bend = BendContour()
    for name in INPUTS:
        model.bend.component(name).fix(unit.get(name, unit["bend_radius_ratio"]))
    model.bend.initialize()
    return model.bend.turn()
