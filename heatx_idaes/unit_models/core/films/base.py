"""What every film offers. On its own, it is a given coefficient on a stream whose flow is of no account."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.environ import Expression, units

from heatx_idaes.correlations.erosion import erosion_velocity
from heatx_idaes.correlations.smooth import Value, smooth_abs
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.properties.liquids.data import PROPERTIES
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.unit_models.core.modelling import FILM, VELOCITY, as_rule, define, mean

_PINCHED = 1.0  # K by which the inlets may be the wrong way round, as behind a unit that has brought them together


class Zone(NamedTuple):
    """A stretch of a cell in which a stream's temperature is linear in its heat."""

    share: Value
    #: The temperature at which the stream enters it, the rise as it passes, and about how much that is for each watt.
    start: Value
    warming: Value
    slope: Value
    coefficient: Value


class Film:
    """Heat transfer and friction of a side's stream in its passage. Its variables are those of the stream's block."""

    #: The number of zones in a cell.
    ZONES = 1
    #: Whether the stream is taken to boil.
    boils = False
    TAKES_ROUGHNESS = False
    flow_index = 1.0

    def __init__(self, side: Any) -> None:
        self.side, self.stream, self.passage = side, side.stream, side.passage
        self.index = side.stream.times(), side.stream.cells
        if side.flag("roughness_gain") and not (
            self.TAKES_ROUGHNESS and self.passage.is_plain and side.given_film is None
        ):
            problem = "is true, but that law holds only for the computed film of a Newtonian phase on a plain wall."
            raise InputError(side.key("roughness_gain"), problem)

    def add_coefficient(self) -> None:
        """Add the film coefficient, and all that it and the friction depend on."""
        self.define("film_coefficient", self._chosen_coefficient, FILM, "Film coefficient")

    def add_surface(self) -> None:
        """Add the mean temperatures of the stream and of the surface that it touches, once the heat is known."""
        self.stream.temperature = Expression(*self.index, rule=as_rule(self._bulk_temperature))
        self.stream.surface_temperature = Expression(*self.index, rule=as_rule(self._surface_temperature))

    def coefficient(self, t: float, cell: int) -> Value:
        """Return a cell's film coefficient."""
        return self.stream.film_coefficient[t, cell]

    def viscosity(self, t: float, cell: int) -> Value:
        """Return the viscosity on which Re and Pr are."""
        return self.stream.viscosity[t, cell]

    def zones(self, t: float, cell: int) -> list[Zone]:
        """Return a cell's zones, in the order in which the stream meets them."""
        left, right = self.stream.temperatures(t, cell)
        entering, leaving = (right, left) if self.stream.config.backward else (left, right)
        slope = self.stream.inverse_capacity_rate(t, cell)
        return [Zone(1.0, entering, leaving - entering, slope, self.coefficient(t, cell))]

    def start(self) -> None:
        """Give the film's own unknowns a start, once every state equals the inlet."""

    def pressure_loss(self, t: float, cell: int) -> Value:
        """Return the pressure that the stream loses in a cell."""
        return sum(self.pressure_losses(t, cell).values(), 0 * units.Pa)

    def pressure_losses(self, t: float, cell: int) -> dict[str, Value]:
        """Return its parts. Turns and nozzles are spread evenly over the cells, so their number costs nothing."""
        stream, passage, section = self.stream, self.passage, self.side.section(t, cell)
        if not passage.friction:
            return {}
        heads = {"friction": stream.friction_factor[t, cell] * (passage.length / section.diameter)}
        if passage.turns is not None:
            reynolds = above_zero(stream.reynolds[t, cell])
            heads |= passage.turning_heads(passage.turns, reynolds, section, self.flow_index)
        head = stream.path_share(cell) * self._dynamic_pressure(t, cell)
        acceleration = self.acceleration_loss(t, cell)
        return {name: count * head for name, count in heads.items()} | (
            {} if acceleration is None else {"acceleration": acceleration}
        )

    def acceleration_loss(self, t: float, cell: int) -> Value | None:
        """Return the pressure spent on speeding the stream up, if its density can change enough for that to count."""
        return None

    def conditions(self, t: float, cell: int) -> dict[str, Value]:
        """Return what a fouling law may depend on, as plain numbers in SI units."""
        stream = self.stream
        known = {
            **self.side.section(t, cell).ratios,
            **{
                n: stream.component(n)[t, cell] / s.unit
                for n, s in PROPERTIES.items()
                if stream.component(n) is not None
            },
            "surface_temperature": stream.surface_temperature[t, cell] / units.K,
            "bulk_temperature": stream.temperature[t, cell] / units.K,
            "film_coefficient": self.coefficient(t, cell) / FILM,
        }
        if not self.passage.friction:
            return known
        return known | {
            "velocity": stream.velocity[t, cell] / VELOCITY,
            "reynolds": above_zero(stream.reynolds[t, cell]),
            "prandtl": above_zero(stream.prandtl[t, cell]),
            "friction_factor": stream.friction_factor[t, cell],
            "wall_shear": stream.friction_factor[t, cell] / 4 * self._dynamic_pressure(t, cell) / units.Pa,
        }

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the ranges of the laws."""
        yield from ()

    def laws(self) -> dict[str, list[Any]]:
        """Return the functions that give the ``film`` and the ``friction``, or words for them."""
        return {}

    def erosion_limits(self, t: float, cell: int) -> Iterator[Limit]:
        """Yield the limit of the velocity that wears the wall away."""
        stream = self.stream
        most = erosion_velocity(stream.density[t, cell] / PROPERTIES["density"].unit, self.passage.water_velocity)
        text = f"the {stream.label} velocity of {{value}} m/s is above the {{other}} m/s from which the wall may erode"
        yield Limit(text, stream.velocity[t, cell] / most, high=1, shown=stream.velocity[t, cell], other=most)

    def direction_limits(self, sign: int) -> Iterator[Limit]:
        """Yield the limit of a film that holds only while its stream takes heat (1), or only while it gives it (-1)."""
        does, but, instead = ("boil", "warmer", "condense") if sign > 0 else ("condense", "colder", "boil")
        text = (
            f"the {self.stream.label} stream is taken to {does}, but it enters at {{value}} °C, {but} than the other "
            f"side's {{other}} °C, and no law lets it {instead} there. {self.side.unit.IF_REVERSED}"
        )
        for t in self.stream.times():
            streams = self.stream, self.side.other.stream
            own, other = (stream.at(t, stream.inlet_face, "temperature") / units.K - 273.15 for stream in streams)
            yield Limit(text, sign * (other - own), low=-_PINCHED, shown=own, other=other, fatal=True)

    def no_law(self, process: str) -> InputError:
        """Return the refusal of a stream and a passage that have no law together."""
        problem = f"is missing, and there is no law for {process} in {self.passage.name}. Give the coefficient."
        return InputError(self.side.key("film_coefficient"), problem)

    def define(self, name: str, rule: Any, unit: Any, doc: str = "", low: float | None = 0) -> None:
        """Give the stream a variable for each time and cell."""
        define(self.stream, name, *self.index, rule=rule, unit=unit, doc=doc or name.replace("_", " "), low=low)

    def _computed_coefficient(self, t: float, cell: int) -> Value:
        raise NotImplementedError

    def _chosen_coefficient(self, t: float, cell: int) -> Value:
        return (
            self.side.film_factor * self._computed_coefficient(t, cell)
            if self.side.given_film is None
            else self.side.given_film
        )

    def _reynolds(self, t: float, cell: int) -> Value:
        section = self.side.section(t, cell)
        return self.stream.flow(t) * section.diameter / (section.flow_area * self.viscosity(t, cell))

    def _prandtl(self, t: float, cell: int) -> Value:
        stream = self.stream
        return stream.heat_capacity[t, cell] * self.viscosity(t, cell) / stream.conductivity[t, cell]

    def _velocity(self, t: float, cell: int) -> Value:
        return self.stream.flow(t) / (self.stream.density[t, cell] * self.side.section(t, cell).flow_area)

    def _dynamic_pressure(self, t: float, cell: int) -> Value:
        return self.stream.density[t, cell] * self.stream.velocity[t, cell] ** 2 / 2

    def _bulk_temperature(self, t: float, cell: int) -> Value:
        return mean(self.stream.temperatures(t, cell))

    def _surface_temperature(self, t: float, cell: int) -> Value:
        return self.stream.temperature[t, cell] + self.side.heat_gain(t, cell) * self.side.film_resistance(t, cell)


def above_zero(number: Value) -> Value:
    """Keep a dimensionless variable's powers defined where a solver steps past its bound."""
    return smooth_abs(number, 1e-9)
