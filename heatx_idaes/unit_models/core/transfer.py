"""Heat across the wall, from one side to the other, cell by cell."""

from collections.abc import Callable, Iterator
from typing import Any

from pyomo.environ import units

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.unit_models.core.cells import cell_heat, cell_temperature
from heatx_idaes.unit_models.core.modelling import ONE, define, equate
from heatx_idaes.unit_models.core.side import Side


class Transfer:
    """Gives the unit each cell's ``conductance`` and ``decay``, and the equation of its ``cell_heat_duty``."""

    def __init__(self, giver: Side, taker: Side, wall: Callable[[], Value]) -> None:
        self.unit, self.sides, self._wall = giver.unit, (giver, taker), wall

    def add(self) -> None:
        """Add the equations."""
        unit, index = self.unit, (self.unit.flowsheet().time, self.unit.cells)
        define(unit, "conductance", *index, rule=self._conductance, unit=units.W / units.K, doc="A cell's UA", low=0)
        define(unit, "decay", *index, rule=self._decay, unit=ONE, doc="The z of the cell equation")
        self._add_heat(*index)

    def start(self) -> None:
        """Give the transfer's own unknowns a start."""

    def wall_resistance(self, cell: int) -> Value:
        """Return the wall's resistance over a cell, in K/W."""
        return self._wall() / self.sides[0].share(cell)

    def stretches(self, t: float, cell: int) -> Iterator[tuple[Value, Value, list[Value]]]:
        """Yield each even stretch of a cell: its share, a whole such cell's resistance, and each side's film."""
        yield 1.0, 1 / self.unit.conductance[t, cell], [side.film.coefficient(t, cell) for side in self.sides]

    def clean_conductance(self, t: float, cell: int) -> Value:
        """Return the conductance that a cell would have with the same films, but without its deposits' resistance."""
        if all(side.fouling is None for side in self.sides):
            return self.unit.conductance[t, cell]
        conductances = []
        for share, _, coefficients in self.stretches(t, cell):
            films = (side.clean_resistance(t, cell, own) for side, own in zip(self.sides, coefficients, strict=True))
            conductances.append(share / positive(self.wall_resistance(cell) + sum(films)))
        return sum(conductances)

    def _add_heat(self, *index: Any) -> None:
        equate(self.unit, "cell_heat_duty", *index, rule=self._heat)

    def _conductance(self, t: float, cell: int) -> Value:
        return 1 / positive(self.wall_resistance(cell) + sum(side.resistance(t, cell) for side in self.sides))

    def _decay(self, t: float, cell: int) -> Value:
        streams = (side.stream for side in self.sides)
        slopes = ((-1 if s.config.backward else 1) * s.inverse_capacity_rate(t, cell) for s in streams)
        return self.unit.heat_share * self.unit.conductance[t, cell] * sum(slopes) / 2

    def _heat(self, t: float, cell: int) -> Value:
        unit, (giver, taker) = self.unit, self.sides
        ends = zip(giver.stream.temperatures(t, cell), taker.stream.temperatures(t, cell), strict=True)
        left, right = (hotter - colder for hotter, colder in ends)
        if any(side.stream.is_gas for side in self.sides):  # whose temperature changes with its pressure too
            return unit.heat_share * unit.conductance[t, cell] * cell_temperature(left, right, unit.decay[t, cell])
        warming = None if giver.work is None else giver.work(t, cell) * giver.stream.inverse_capacity_rate(t, cell)
        return cell_heat(unit.heat_share * unit.conductance[t, cell], left, right, unit.decay[t, cell], warming)
