"""A sketch of each kind of exchanger: a view that is not to scale, and beside it a section that is."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from heatx_idaes.reports.canvas import METAL, Canvas
from heatx_idaes.reports.plots import COLD, HOT
from heatx_idaes.reports.snapshot import Snapshot
from heatx_idaes.reports.style import display_of

_TINTS = {HOT: "#f5cfc9", COLD: "#cfe6f7"}
_LEFT, _RIGHT, _TOP, _BOTTOM = 50.0, 340.0, 40.0, 130.0
#: The section's centre, and its radius.
_X, _Y, _RADIUS = 500.0, 80.0, 62.0
_MOST_LEGS = 8


def sketch(moment: Snapshot) -> bytes | None:
    """Return a unit's sketch as SVG, unless it is of a kind that has none."""
    if moment.unit["model"] not in _SKETCHES:
        return None
    canvas = Canvas(620, 200)
    colours = dict(zip(reversed(moment.sides), (COLD, HOT), strict=False))
    _SKETCHES[moment.unit["model"]](canvas, moment.unit, colours)
    return canvas.svg()


def _double_pipe(canvas: Canvas, unit: dict[str, Any], colours: dict[str, str]) -> None:
    inside = colours[f"{unit['tube_side']}_side"]
    outside, is_bent = HOT if inside == COLD else COLD, "leg_length" in unit
    heights = _heights(2 if is_bent else 1)
    _pipes(canvas, heights, inside, outside, unit["flow_type"])
    if is_bent:
        banks = max(unit["hot_side_branches"], unit["cold_side_branches"])
        count = f"{_show(unit, 'hairpins')} × 2 legs of {display_of('length').show(unit['leg_length'])}"
        canvas.dimension(_LEFT, _RIGHT, 165, count + f", in {banks} banks" * (banks > 1))
    else:
        canvas.dimension(_LEFT, _RIGHT, 165, _show(unit, "length"))
    _pipe_section(canvas, unit, inside, outside)


def _evaporator(canvas: Canvas, unit: dict[str, Any], colours: dict[str, str]) -> None:
    count = unit["passes"]
    heights, pitches = _heights(min(count, 4)), np.broadcast_to(unit.get("tape_pitch", math.nan), count)
    _pipes(canvas, heights, COLD, colours.get("service") if "shell_diameter" in unit else None, unit["flow_type"])
    x = np.linspace(_LEFT, _RIGHT, 150)
    for y, pitch in zip(heights, pitches, strict=False):
        for sign in (1, -1) if 0 < pitch < math.inf else ():
            turns = min(max(unit["pass_length"] / pitch / 8, 1), 12)
            canvas.line(zip(x, y + sign * 3 * np.sin(np.linspace(0, 2 * math.pi * turns, 150)), strict=True))
    canvas.dimension(_LEFT, _RIGHT, 165, f"{count} × {_show(unit, 'pass_length')}")
    _pipe_section(canvas, unit, COLD, HOT)
    if np.isfinite(pitches).any():
        bore = _RADIUS * unit["tube_inner_diameter"] / _outermost(unit)
        canvas.line([(_X - 0.7 * bore, _Y + 0.7 * bore), (_X + 0.7 * bore, _Y - 0.7 * bore)], stroke_width=2)


def _scraped_plate(canvas: Canvas, unit: dict[str, Any], colours: dict[str, str]) -> None:
    product, service = colours["product"], colours.get("service", METAL)
    gaps = min(unit["gaps"], _MOST_LEGS)
    pitch = min((_RIGHT - _LEFT - 12) / gaps, 60)
    left = (_LEFT + _RIGHT - gaps * pitch - 12) / 2
    canvas.box(left, 20, gaps * pitch + 12, 120, _TINTS[product])
    for gap in range(gaps + 1):
        canvas.box(left + gap * pitch, 20, 12, 120, _TINTS.get(service, METAL))
        if gap < gaps:
            canvas.box(left + (gap + 0.5) * pitch + 4, 28, 4, 104, METAL)
    canvas.box(left - 12, 74, gaps * pitch + 36, 12, METAL)
    canvas.arrow([(left - 40, 45), (left, 45)], product)
    canvas.arrow([(left + gaps * pitch + 12, 115), (left + gaps * pitch + 52, 115)], product)
    canvas.dimension(left, left + gaps * pitch + 12, 165, f"{unit['gaps']} × {_show(unit, 'gap_width')} gap")
    scale, count = _RADIUS / unit["rotor_diameter"], min(round(unit["scrapers"]), 64)
    canvas.circle(_X, _Y, _RADIUS, _TINTS[product])
    canvas.circle(_X, _Y, scale * unit["hub_diameter"], METAL)
    _spokes(canvas, _X, _Y, scale * unit["hub_diameter"], _RADIUS, count, stroke_width=2.5)
    canvas.dimension(_X - _RADIUS, _X + _RADIUS, 155, f"Rotor {_show(unit, 'rotor_diameter')}")
    canvas.text(_X, 184, f"Hub {_show(unit, 'hub_diameter')}, {count} scrapers")


def _serpentine(canvas: Canvas, unit: dict[str, Any], colours: dict[str, str]) -> None:
    heights = list(np.linspace(32, 128, min(max(round(unit["legs"]), 2), _MOST_LEGS)))
    gap = heights[1] - heights[0]
    canvas.box(_LEFT - gap, 32 - 0.7 * min(gap, 20), _RIGHT - _LEFT + 2 * gap, 96 + 1.4 * min(gap, 20), "#e6e6e6")
    _winding(canvas, heights, HOT, min(0.65 * gap, 14))
    legs = display_of("legs").number(unit["legs"])
    canvas.dimension(_LEFT, _RIGHT, 165, f"{legs} legs of {_show(unit, 'leg_length')}")
    width, rib, height, plate = (
        unit[key] for key in ("channel_width", "rib_width", "channel_height", "plate_thickness")
    )
    scale = min(150 / (2 * width + 3 * rib), 2 * _RADIUS / (2 * height + 3 * plate))
    left, top = _X - scale * (width + 1.5 * rib), _Y - scale * (height + 1.5 * plate)
    canvas.box(left, top, 2 * (_X - left), 2 * (_Y - top), METAL)
    for row, colour in enumerate((HOT, COLD)):
        for column in range(2):
            x, y = left + scale * (rib + column * (width + rib)), top + scale * (plate + row * (height + plate))
            canvas.box(x, y, scale * width, scale * height, _TINTS[colour], stroke_width=0.6)
    section = f"{display_of('channel_width').number(width)} × {_show(unit, 'channel_height')}"
    canvas.text(_X, 168, f"Channel {section}")
    canvas.text(_X, 184, f"Rib {_show(unit, 'rib_width')}")


def _heights(legs: int) -> list[float]:
    spacing = min((_BOTTOM - _TOP + 10) / max(legs - 1, 1), 60)
    return [85 + spacing * (leg - (legs - 1) / 2) for leg in range(legs)]


def _pipes(canvas: Canvas, heights: list[float], inside: str, outside: str | None, flow_type: str) -> None:
    """Draw legs of a tube in their shells, and where each stream enters and leaves."""
    if outside:
        for i, (upper, lower) in enumerate(pairwise(heights)):
            canvas.box(_LEFT + 8 if i % 2 else _RIGHT - 18, upper, 10, lower - upper, _TINTS[outside])
        for y in heights:
            canvas.box(_LEFT, y - 11, _RIGHT - _LEFT, 22, _TINTS[outside])
        far = _RIGHT - 13 if len(heights) % 2 else _LEFT + 13
        first, last = [(_LEFT + 13, heights[0] - 32), (_LEFT + 13, heights[0] - 11)], [(far, heights[-1] + 11)]
        for nozzle in (first, [*last, (far, heights[-1] + 27 if len(heights) > 2 else heights[-1] + 32)]):
            canvas.arrow(nozzle if flow_type == "cocurrent" else nozzle[::-1], outside)
    _winding(canvas, heights, inside, 9)


def _winding(canvas: Canvas, heights: list[float], colour: str, width: float) -> None:
    """Draw a channel that runs to and fro, with its inlet and its outlet."""
    path, end = f"M {_LEFT - 12} {heights[0]} H {_RIGHT}", _RIGHT + 12
    for i, (upper, lower) in enumerate(pairwise(heights)):
        radius = (lower - upper) / 2
        path += (
            f" A {radius} {radius} 0 0 {1 - i % 2} {_LEFT if i % 2 else _RIGHT} {lower} H {_RIGHT if i % 2 else _LEFT}"
        )
        end = _RIGHT + 12 if i % 2 else _LEFT - 12
    for stroke, thickness in (("#333", width + 2), (_TINTS[colour], width)):
        canvas.add("path", d=f"{path} H {end}", stroke=stroke, stroke_width=thickness)
    canvas.arrow([(_LEFT - 42, heights[0]), (_LEFT - 14, heights[0])], colour)
    way = 1 if end > _RIGHT else -1
    canvas.arrow([(end + 2 * way, heights[-1]), (end + 30 * way, heights[-1])], colour)


def _pipe_section(canvas: Canvas, unit: dict[str, Any], inside: str, outside: str) -> None:
    scale, tubes = _RADIUS / _outermost(unit), unit.get("tubes", 1)
    bore = scale * unit["tube_inner_diameter"]
    wall = scale * unit.get("tube_outer_diameter", 1.1 * unit["tube_inner_diameter"])
    if "shell_diameter" in unit:
        canvas.circle(_X, _Y, _RADIUS, _TINTS[outside], stroke_width=2.5)
    for x, y in _bundle(tubes, _RADIUS - 1.15 * wall):
        if fins := unit.get("fins"):
            _spokes(canvas, x, y, wall, wall + 2 * scale * fins["height"], min(round(fins["count"]), 96))
        canvas.circle(x, y, wall, METAL, stroke_width=0.6)
        canvas.circle(x, y, bore, _TINTS[inside], stroke_width=0.6)
    outer = f"{_show(unit, 'tube_outer_diameter')} OD, " if "tube_outer_diameter" in unit else ""
    canvas.text(_X, 168, f"{'Tube' if tubes == 1 else f'{tubes} tubes'} {outer}{_show(unit, 'tube_inner_diameter')} ID")
    if "shell_diameter" in unit:
        canvas.text(_X, 184, f"Shell {_show(unit, 'shell_diameter')} ID")


def _bundle(tubes: int, reach: float) -> list[tuple[float, float]]:
    """Return the tubes' centres: on one ring if they are few, and otherwise on a triangular pitch."""
    if tubes < 7:
        centres = [0.9 * np.exp(2j * math.pi * i / tubes) * (tubes > 1) for i in range(tubes)]
    else:
        steps = range(-math.isqrt(tubes), math.isqrt(tubes) + 1)
        centres = sorted((i + j * np.exp(1j * math.pi / 3) for i in steps for j in steps), key=abs)[:tubes]
        centres = [centre / abs(centres[-1]) for centre in centres]
    return [(_X + reach * centre.real, _Y + reach * centre.imag) for centre in centres]


def _spokes(canvas: Canvas, x: float, y: float, inner: float, outer: float, count: int, **look: Any) -> None:
    for angle in np.linspace(0, 2 * math.pi, count, endpoint=False):
        canvas.line([(x + r * math.cos(angle), y + r * math.sin(angle)) for r in (inner, outer)], **look)


def _outermost(unit: dict[str, Any]) -> float:
    return unit.get("shell_diameter", unit.get("tube_outer_diameter", 1.1 * unit["tube_inner_diameter"]))


def _show(unit: dict[str, Any], key: str) -> str:
    return display_of(key).show(unit[key])


_SKETCHES: dict[str, Callable[[Canvas, dict[str, Any], dict[str, str]], None]] = {
    "DoublePipe": _double_pipe,
    "SwirlEvaporator": _evaporator,
    "ScrapedPlate": _scraped_plate,
    "SerpentinePlate": _serpentine,
}
