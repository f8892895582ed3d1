"""A few shapes and words as SVG, for sketches and diagrams. Any text is escaped."""

import re
from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

import numpy as np

Point = tuple[float, float]
INK, METAL = "#333", "#bbb"


class Canvas:
    """A picture whose y runs downwards. A keyword such as ``stroke_width`` is SVG's attribute of that name."""

    def __init__(self, width: float, height: float) -> None:
        look = {"font-family": "Helvetica, Arial, sans-serif", "font-size": "12", "fill": "none", "stroke": INK}
        size = {"viewBox": f"0 0 {width:g} {height:g}", "width": f"{width:g}", "height": f"{height:g}"}
        self._root = ElementTree.Element("svg", {"xmlns": "http://www.w3.org/2000/svg"} | size | look)

    def add(self, tag: str, **attributes: Any) -> ElementTree.Element:
        """Add any element."""
        texts = {key.replace("_", "-"): f"{v:.1f}" if isinstance(v, float) else str(v) for key, v in attributes.items()}
        return ElementTree.SubElement(self._root, tag, texts)

    def line(self, points: Iterable[Point], **look: Any) -> None:
        """Join some points."""
        self.add("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points), **look)

    def arrow(self, points: list[Point], colour: str = INK) -> None:
        """Join some points, with a head at the last. The last piece runs along an axis."""
        (x0, y0), (x, y) = points[-2:]
        dx, dy = np.sign(x - x0), np.sign(y - y0)
        self.line(points, stroke=colour, stroke_width=1.4)
        back_x, back_y = x - 8 * dx, y - 8 * dy
        head = [(x, y), (back_x - 3.5 * dy, back_y - 3.5 * dx), (back_x + 3.5 * dy, back_y + 3.5 * dx)]
        self.line(head, fill=colour, stroke="none")

    def circle(self, x: float, y: float, radius: float, fill: str = "none", **look: Any) -> None:
        """Draw a circle."""
        self.add("circle", cx=float(x), cy=float(y), r=float(radius), fill=fill, **look)

    def box(self, x: float, y: float, width: float, height: float, fill: str = "none", **look: Any) -> None:
        """Draw a rectangle from its upper left corner."""
        self.add("rect", x=float(x), y=float(y), width=float(width), height=float(height), fill=fill, **look)

    def text(self, x: float, y: float, words: str, anchor: str = "middle", **look: Any) -> None:
        """Write on one line, whose middle is at the height given."""
        look = {"fill": INK, "stroke": "none", "text_anchor": anchor, "dy": "0.35em"} | look
        self.add("text", x=float(x), y=float(y), **look).text = re.sub(r"[\x00-\x1f]", " ", words)

    def dimension(self, left: float, right: float, y: float, words: str) -> None:
        """Mark a horizontal length, with its words below."""
        self.line([(left, y), (right, y)], stroke_width=0.7)
        for x in (left, right):
            self.line([(x, y - 5), (x, y + 5)], stroke_width=0.7)
        self.text((left + right) / 2, y + 13, words)

    def svg(self) -> bytes:
        """Return the picture."""
        return ElementTree.tostring(self._root, encoding="utf-8")
