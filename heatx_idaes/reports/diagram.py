"""The flowsheet as a diagram whose streams are numbered, and the table of those streams."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import networkx as nx

from heatx_idaes.reports.canvas import Canvas, Point
from heatx_idaes.reports.plots import COLD, GREEN, HOT, shortened
from heatx_idaes.reports.style import cell, clock, display_of
from heatx_idaes.reports.tables import Found, Table
from heatx_idaes.reports.view import View

#: A unit and one of its ports.
Port = tuple[str, str]

_BOX, _PORT_PITCH, _FEED, _PRODUCT, _TRACK, _ROW_GAP = 104, 30, 84, 48, 10, 24
_COLUMNS = {"flow_mass": "Flow", "temperature": "Temperature", "pressure": "Pressure", "quality": "Quality"}


@dataclass
class _Stream:
    number: int
    fluid: str
    source: Port | None
    destination: Port | None
    #: For each gutter that it runs along, which track it takes. A gutter lies to the left of its column.
    tracks: dict[int, int] = field(default_factory=dict)


def stream_table(view: View) -> Table:
    """Return each stream's state, which in a scenario is that at the start."""
    rows = []
    for stream in _streams(view):
        unit, port = stream.source or stream.destination or ("", "")
        states = [(f"{port}.{key}", cell(key, view.first(f"{unit}.{port}.{key}"))) for key in _COLUMNS]
        marked = [Found(text) if text and view.is_found(unit, key) else text for key, text in states]
        ends = [end[0] if end else "" for end in (stream.source, stream.destination)]
        rows.append([str(stream.number), *ends, stream.fluid, *marked])
    header = ["Stream", "From", "To", "Fluid", *(display_of(key).label(label) for key, label in _COLUMNS.items())]
    width = len(header) - (not any(row[-1] for row in rows))
    caption = "Streams" if view.time is None else f"Streams at {clock().show(0)}"
    return Table(caption, header[:width], [row[:width] for row in rows], prose=[1, 2, 3])


def diagram(view: View) -> bytes:
    """Return the flowsheet as SVG. Streams run from left to right, and any that return run below the units."""
    streams, layout = _streams(view), _Layout(view)
    for stream in streams:
        layout.reserve(stream)
    canvas = Canvas(*layout.size())
    for name, unit in view.result.units.items():
        x, y = layout.corner(name)
        canvas.box(x, y, _BOX, layout.heights[name], "#f3f3f3" if "profile" in unit else "#fff", rx=5, stroke_width=1.3)
        middle = y + layout.heights[name] / 2
        canvas.text(x + _BOX / 2, middle - 8, shortened(name, 14), font_weight="bold")
        canvas.text(x + _BOX / 2, middle + 8, re.sub("(?<=[a-z])(?=[A-Z])", " ", unit["model"]), font_size=11)
    colours = _colours(view, streams)
    routes = [layout.route(stream) for stream in streams]
    for stream, points in zip(streams, routes, strict=True):
        canvas.line(points[1:-1], stroke="#fff", stroke_width=5)  # a gap shows that two lines only cross
        canvas.arrow(points, colours[stream.fluid])
    for stream, ((x, y), *_) in zip(streams, routes, strict=True):
        if stream.source is None:
            canvas.text(x, y - 15, shortened(stream.fluid, 14), "start", font_size=10)
            x += 14
        canvas.circle(x + 19, y, 8, "#fff", stroke=colours[stream.fluid])
        canvas.text(x + 19, y, str(stream.number), font_size=10)
    return canvas.svg()


class _Layout:
    """Units in columns and rows, with gutters between the columns for the lines."""

    def __init__(self, view: View) -> None:
        self._lanes, self._tracks = list[int](), Counter[int]()
        self._ports: dict[tuple[str, bool], list[str]] = {}
        for unit, port, _ in view.ports():
            self._ports.setdefault((unit, "outlet" in port), []).append(port)
        self._columns = _columns(view)
        counts = {unit: max(len(self._ports.get((unit, way), ())) for way in (False, True)) for unit in view.rows}
        self.heights = {unit: _PORT_PITCH * max(count, 1.6) for unit, count in counts.items()}
        self._tops, bottoms = dict[str, float](), defaultdict[int, float](float)
        for unit, column in self._columns.items():
            self._tops[unit] = bottoms[column] + _ROW_GAP - 8
            bottoms[column] += self.heights[unit] + _ROW_GAP
        self._bottom = max(bottoms.values())
        for unit, column in self._columns.items():
            self._tops[unit] += (self._bottom - bottoms[column]) / 2
        self._fed = {self._columns[unit] for unit, key, port in view.ports() if "inlet" in key and "source" not in port}

    def reserve(self, stream: _Stream) -> None:
        """Give a stream between two units its tracks, and a lane unless it goes on to the next column."""
        if stream.source and stream.destination:
            gutters = (self._columns[stream.source[0]] + 1, self._columns[stream.destination[0]])
            for gutter in dict.fromkeys(gutters):
                stream.tracks[gutter] = self._tracks[gutter]
                self._tracks[gutter] += 1
            self._lanes += [stream.number] * (len(stream.tracks) > 1)

    def size(self) -> Point:
        """Return the picture's width and height."""
        last = max(self._columns.values()) + 1
        return self._left(last) - self._feed(last) + 6, self._bottom + _TRACK * len(self._lanes) + 4

    def corner(self, unit: str) -> Point:
        """Return a unit's upper left corner."""
        return self._left(self._columns[unit]), self._tops[unit]

    def route(self, stream: _Stream) -> list[Point]:
        """Return a stream's corners."""
        start, end = (port and self._place(*port) for port in (stream.source, stream.destination))
        if not (start and end):
            x, y = start or end or (0, 0)
            return [(x, y), (x + _PRODUCT - 4, y)] if start else [(x - _FEED + 6, y), (x, y)]
        first, *rest = (self._left(g) - self._feed(g) - _TRACK * track for g, track in stream.tracks.items())
        if not rest:
            return [start, (first, start[1]), (first, end[1]), end]
        lane = self._bottom + _TRACK * self._lanes.index(stream.number)
        return [start, (first, start[1]), (first, lane), (rest[0], lane), (rest[0], end[1]), end]

    def _feed(self, column: int) -> float:
        return _FEED if column in self._fed else 18

    def _left(self, column: int) -> float:
        gutters = sum(_TRACK * self._tracks[i] + self._feed(i) for i in range(column + 1))
        return gutters + column * (_BOX + _PRODUCT)

    def _place(self, unit: str, port: str) -> Point:
        (x, y), ports = self.corner(unit), self._ports[unit, "outlet" in port]
        offset = _PORT_PITCH * (ports.index(port) - (len(ports) - 1) / 2)
        return x + _BOX * ("outlet" in port), y + self.heights[unit] / 2 + offset


def _streams(view: View) -> list[_Stream]:
    """Return the streams, numbered in the units' order."""
    sources = {(unit, key): view.split(port["source"]) for unit, key, port in view.ports() if "source" in port}
    goes_to = {source: port for port, source in sources.items() if source[0]}
    streams: list[_Stream] = []
    for unit, key, port in view.ports():
        if "outlet" in key:
            streams.append(_Stream(len(streams) + 1, port.get("fluid", ""), (unit, key), goes_to.get((unit, key))))
        elif (unit, key) not in goes_to.values():
            streams.append(_Stream(len(streams) + 1, port.get("fluid", ""), None, (unit, key)))
    return streams


def _columns(view: View) -> dict[str, int]:
    """Put each unit to the right of those that feed it. Of a loop, the stream that runs back furthest is left out."""
    order = list(view.rows)
    edges = [(s.source[0], s.destination[0]) for s in _streams(view) if s.source and s.destination]
    if not edges:
        return {unit: i % 3 for i, unit in enumerate(order)}
    graph = nx.DiGraph()
    graph.add_nodes_from(order)
    for source, destination in sorted(edges, key=lambda edge: order.index(edge[0]) >= order.index(edge[1])):
        if not nx.has_path(graph, destination, source):
            graph.add_edge(source, destination)
    columns = {unit: column for column, units in enumerate(nx.topological_generations(graph)) for unit in units}
    return {unit: columns[unit] for unit in order}


def _colours(view: View, streams: list[_Stream]) -> dict[str, str]:
    """Give each fluid a colour: red to the warmest, and blue to the coldest."""
    warmth: dict[str, float] = {}
    for stream in streams:
        unit, port = stream.source or stream.destination or ("", "")
        warmth.setdefault(stream.fluid, view.first(f"{unit}.{port}.temperature"))
    *others, coldest = sorted(warmth, key=lambda fluid: -warmth[fluid])
    palette = [HOT, GREEN, "#8e44ad", "#b9770e"]
    return {fluid: palette[i % len(palette)] for i, fluid in enumerate(others)} | {coldest: COLD if others else "#333"}
