"""Heat across a wall whose cells have zones. Each pair of zones that face each other is a segment with its own flux."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, product
from typing import Any

from pyomo.environ import Block, Constraint, RangeSet, Var, units

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.unit_models.core.cells import cell_temperature
from heatx_idaes.unit_models.core.modelling import FLUX, ONE, as_rule, define
from heatx_idaes.unit_models.core.side import Side
from heatx_idaes.unit_models.core.transfer import Transfer

_SHARPNESS = 1e6  # two zones' ends pass each other within a thousandth of a cell
_LEAST_FLUX = 1 * FLUX
_NO_LENGTH = 1e-9  # the weight of a segment without length, which keeps a mean over such segments defined


class ZonedTransfer(Transfer):
    """A segment's ``resistance`` and ``heat`` are those that the cell would have if it were all like the segment."""

    def __init__(self, giver: Side, taker: Side, wall: Callable[[], Value]) -> None:
        super().__init__(giver, taker, wall)
        #: Each segment's zone on either side, in the cells' order.
        self._pairs = list(product(*(self._order(side) for side in self.sides)))

    def add(self) -> None:
        """Add the segments too."""
        self.unit.segments = self._block = block = Block()
        block.numbers = RangeSet(0, len(self._pairs) - 1)
        index = self.unit.flowsheet().time, self.unit.cells, block.numbers
        block.heat = Var(*index, initialize=0.0, units=units.W)
        define(block, "share", *index, rule=self._share, unit=ONE, doc="Share of the cell")
        define(block, "resistance", *index, rule=self._resistance, unit=units.K / units.W, low=0)
        define(block, "decay", *index, rule=self._segment_decay, unit=ONE, doc="The z of the cell equation")
        block.heat_equation = Constraint(*index, rule=as_rule(self._heat_equation))
        super().add()

    def start(self) -> None:
        """Start without heat, from where Newton's method finds the flux of a condensing or a boiling film."""
        for variable in self._block.heat.values():
            variable.set_value(0.0)

    def usual_heat(self, t: float, cell: int) -> Value:
        """Return about the heat that a cell would pass if it were all like its busiest segment."""
        squares = sum(self._block.heat[t, cell, number] ** 2 for number in self._block.numbers)
        return self.unit.heat_share * (squares + (_LEAST_FLUX * self.sides[0].cell_area(cell)) ** 2) ** 0.5

    def zone_flux(self, side: Side, t: float, cell: int, zone: int) -> Value:
        """Return the mean heat flux into the stream there, which a zone without length has too."""
        weights = self._weights(side, t, cell, zone)
        heat = sum(weight * self._block.heat[t, cell, number] for number, weight in weights.items())
        return self._sign(side) * heat / side.surface(t, cell)

    def zone_conductance(self, side: Side, t: float, cell: int, zone: int) -> Value:
        """Return the conductance that the cell would have if it were all like a zone."""
        weights = self._weights(side, t, cell, zone)
        return sum(weight / self._block.resistance[t, cell, number] for number, weight in weights.items())

    def zone_heat(self, side: Side, t: float, cell: int, zone: int) -> Value:
        """Return the heat that crosses the wall in a zone."""
        return sum(self._segment_heat(t, cell, number) for number in self._segments(side, zone))

    def stretches(self, t: float, cell: int) -> Iterator[tuple[Value, Value, list[Value]]]:
        """Yield the segments."""
        for number in self._block.numbers:
            index = t, cell, number
            yield self._block.share[index], self._block.resistance[index], [z.coefficient for z in self._zones(*index)]

    def zone_decay(self, side: Side, t: float, cell: int, zone: int) -> Value:
        """Return a zone's z."""
        return sum(self._block.decay[t, cell, number] for number in self._segments(side, zone))

    def _add_heat(self, *index: Any) -> None:
        define(self.unit, "cell_heat_duty", *index, rule=self._heat)

    def _order(self, side: Side) -> list[int]:
        return list(range(side.film.ZONES))[:: -1 if side.stream.config.backward else 1]

    def _sign(self, side: Side) -> int:
        return 1 if side is self.sides[1] else -1

    def _segments(self, side: Side, zone: int) -> list[int]:
        return [number for number, pair in enumerate(self._pairs) if pair[self.sides.index(side)] == zone]

    def _weights(self, side: Side, t: float, cell: int, zone: int) -> dict[int, Value]:
        """Return each segment's share of a zone."""
        numbers = self._segments(side, zone)
        if len(numbers) == 1:
            return {numbers[0]: 1.0}
        lengths = {number: self._block.share[t, cell, number] + _NO_LENGTH for number in numbers}
        return {number: length / positive(sum(lengths.values())) for number, length in lengths.items()}

    def _zones(self, t: float, cell: int, number: int) -> list[Any]:
        return [side.film.zones(t, cell)[zone] for side, zone in zip(self.sides, self._pairs[number], strict=True)]

    def _share(self, t: float, cell: int, number: int) -> Value:
        if any(side.film.ZONES == 1 for side in self.sides):
            giver, taker = self._zones(t, cell, number)
            return giver.share * taker.share
        spans = []
        for side, zone in zip(self.sides, self._pairs[number], strict=True):
            edges = [0, *accumulate(own.share for own in side.film.zones(t, cell)[:-1]), 1]
            spans.append(edges[zone : zone + 2])
        (a, b), (c, d) = spans
        overlap = partial(_overlap, opposed=any(side.stream.config.backward for side in self.sides))
        return overlap(b, d) - overlap(a, d) - overlap(b, c) + overlap(a, c)

    def _resistance(self, t: float, cell: int, number: int) -> Value:
        parts = zip(self.sides, self._zones(t, cell, number), strict=True)
        sides = sum(side.resistance(t, cell, zone.coefficient) for side, zone in parts)
        return positive(self.wall_resistance(cell) + sides)

    def _segment_decay(self, t: float, cell: int, number: int) -> Value:
        parts, block = zip(self.sides, self._zones(t, cell, number), strict=True), self._block
        slope = sum(-zone.slope if side.stream.config.backward else zone.slope for side, zone in parts)
        return self.unit.heat_share * block.share[t, cell, number] / block.resistance[t, cell, number] * slope / 2

    def _segment_heat(self, t: float, cell: int, number: int) -> Value:
        return self.unit.heat_share * self._block.share[t, cell, number] * self._block.heat[t, cell, number]

    def _temperatures(self, side: Side, t: float, cell: int, number: int) -> tuple[Value, Value]:
        """Return a stream's temperatures at a segment's two ends, in the cells' order."""
        zone = self._pairs[number][self.sides.index(side)]
        own, weights = side.film.zones(t, cell)[zone], self._weights(side, t, cell, zone)
        start, rise, backward = own.start, own.warming, side.stream.config.backward
        if len(weights) > 1:  # each takes what its heat does, and its share of the rest, such as a rotor's work
            heated = {n: own.slope * self._sign(side) * self._segment_heat(t, cell, n) for n in weights}
            rises = {n: heated[n] + weights[n] * (own.warming - sum(heated.values())) for n in weights}
            start += sum(rises[n] for n in rises if (n > number if backward else n < number))
            rise = rises[number]
        return (start + rise, start) if backward else (start, start + rise)

    def _heat_equation(self, t: float, cell: int, number: int) -> Any:
        """Write the cell equation in kelvin, in which it rises steadily with the flux whatever the film does."""
        block, index = self._block, (t, cell, number)
        ends = zip(*(self._temperatures(side, *index) for side in self.sides), strict=True)
        left, right = (hotter - colder for hotter, colder in ends)
        return block.heat[index] * block.resistance[index] == cell_temperature(left, right, block.decay[index])

    def _conductance(self, t: float, cell: int) -> Value:
        block = self._block
        return positive(sum(block.share[t, cell, n] / block.resistance[t, cell, n] for n in block.numbers))

    def _decay(self, t: float, cell: int) -> Value:
        return sum(self._block.decay[t, cell, number] for number in self._block.numbers)

    def _heat(self, t: float, cell: int) -> Value:
        return sum(self._segment_heat(t, cell, number) for number in self._block.numbers)


def _overlap(p: Value, q: Value, *, opposed: bool) -> Value:
    """Return the part of a cell that lies within the first share p of one stream's way, and q of the other's.

    Plackett's copula rounds it, so that no segment's length is negative and all add up. Both forms keep every digit
    of a zone that is minute, as it is in a stream at rest.
    """
    for edge, other in ((p, q), (q, p)):
        if isinstance(edge, int):
            return other if edge else 0
    odds = 1 / _SHARPNESS if opposed else _SHARPNESS
    middle = 1 + (odds - 1) * (p + q)
    if opposed:
        root = positive(middle**2 + 4 * odds * (1 - odds) * p * q) ** 0.5
        return (odds * p * q + (root - middle) ** 2 / (4 * (1 - odds))) / positive(root)
    root = positive(1 + 2 * (odds - 1) * (p + q - 2 * p * q) + (odds - 1) ** 2 * (p - q) ** 2) ** 0.5
    return 2 * odds * p * q / positive(middle + root)
