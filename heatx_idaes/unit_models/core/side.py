"""One side of a wall: a stream, its passage, its film and any deposit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo.environ import Expression, units

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import Display, headline
from heatx_idaes.quantities.inputs import Input, InputError, check_flag, under
from heatx_idaes.unit_models.core.films.base import Film
from heatx_idaes.unit_models.core.films.zoned import ZonedFilm
from heatx_idaes.unit_models.core.fouling import Fouling
from heatx_idaes.unit_models.core.fouling_laws import fouling_table, law_for
from heatx_idaes.unit_models.core.modelling import (
    ONE,
    RESISTANCE,
    as_rule,
    define,
    define_pressure_drop,
    mean,
    set_given,
)
from heatx_idaes.unit_models.core.options import FILM_COEFFICIENT, FILM_FACTOR
from heatx_idaes.unit_models.core.passages import Passage, Section
from heatx_idaes.unit_models.core.two_phase_streams import TwoPhaseData

_PARTS = ("friction", "bend", "nozzle", "acceleration")
_SHUT = 0.02  # a passage with less of its area open than this has fouled shut


def side_results(side: str) -> dict[str, Display]:
    """Return the names of a side's results, with their displays."""
    results = {
        "reynolds": headline(display.NUMBER),
        "velocity": headline(display.VELOCITY),
        "film_coefficient": headline(display.FILM_COEFFICIENT),
        "fouling_resistance": headline(display.FOULING_RESISTANCE, if_positive=True),
        "pressure_drop": headline(display.PRESSURE_DROP, if_positive=side == "service"),  # which may have no channel
        **{f"{part}_pressure_drop": replace(display.PRESSURE_DROP, kind="") for part in _PARTS},
        "mean_wall_temperature": replace(display.TEMPERATURE, kind=""),
        "outlet_quality": display.QUALITY,
        **dict.fromkeys(("subcooling", "superheat"), headline(display.TEMPERATURE_DIFFERENCE, if_positive=True)),
    }
    return {f"{side}_{name}": shown for name, shown in results.items()}


def side_displays(side: str) -> dict[str, Display]:
    """Return the displays of what else a side makes, such as its profile."""
    temperatures = ("temperature", "surface_temperature", "wall_temperature")
    others = dict.fromkeys(temperatures, display.TEMPERATURE) | {
        "pressure": display.PRESSURE,
        "quality": display.QUALITY,
    }
    return side_results(side) | {f"{side}_{name}": shown for name, shown in others.items()}


class Side:
    """The stream and the fouling are blocks of the unit. Its options and results there begin with the side's name."""

    def __init__(self, stream: Any, passage: Passage, film: Callable[["Side"], Film]) -> None:
        self.unit, self.name = stream.parent_block(), stream.local_name
        self.stream, self.passage = stream, passage
        #: A function of time and cell: any power that the stream takes, other than through the wall.
        self.work: Callable[[float, int], Value] | None = None
        self._sections: dict[Any, Section] = {}
        self._inputs: dict[str, Any] = {}
        self.fouling = None if self.option("fouling") is None else self._add_fouling()
        self.given_film = None if self.option("film_coefficient") is None else self._add_given_film()
        self.film_factor = 1.0 if self.option("film_factor") is None else self._add_input("film_factor", FILM_FACTOR)
        self.film = film(self)
        try:
            self.film.add_coefficient()
        except InputError as error:
            raise error.within(self.name) if error.key == "property_package" else error from None

    @property
    def other(self) -> "Side":
        """Return the side across the wall."""
        return next(side for side in self.unit.sides.values() if side is not self)

    def key(self, name: str) -> str:
        """Return the unit's name for one of this side's options or results."""
        return f"{self.name}_{name}"

    def option(self, name: str) -> Any:
        """Return one of this side's options, or None."""
        return self.unit.config[self.key(name)] if self.key(name) in self.unit.config else None  # noqa: SIM401

    def flag(self, name: str) -> bool:
        """Return one of this side's options that is true or false, and by default false."""
        return check_flag(self.key(name), self.option(name) or False)

    def add_balances(self) -> None:
        """Balance the stream against the heat that crosses the wall."""
        self.stream.add_balances(self._energy_gain, self._pressure_loss)

    def add_results(self) -> None:
        """Add the temperatures at the wall, the results, and the fouling law, which depends on them."""
        stream, time = self.stream, self.stream.times()
        self.film.add_surface()
        self._wall = self._add("wall_temperature", Expression(time, stream.cells, rule=as_rule(self._wall_temperature)))
        define_pressure_drop(self.unit, self.key("pressure_drop"), stream.pressure_drop)
        names = [name for name in ("reynolds", "velocity", "film_coefficient") if stream.component(name) is not None]
        rules: dict[str, Any] = {name: partial(stream.length_mean, name) for name in names}
        rules["fouling_resistance"] = partial(self._mean, self.fouling_resistance)
        rules["mean_wall_temperature"] = self._mean_wall_temperature
        if stream.config.options.has_pressure_change and len(parts := self.film.pressure_losses(time.first(), 1)) > 1:
            rules |= {f"{part}_pressure_drop": partial(self._pressure_drop_by, part) for part in parts}
        self._means = {
            name: self._add(name, Expression(time, rule=as_rule(rule)))
            for name, rule in rules.items()
            if self.unit.component(self.key(name)) is None
        }
        if isinstance(stream, TwoPhaseData):
            define(
                self.unit, self.key("outlet_quality"), time, rule=stream.outlet_quality, unit=ONE, doc="Outlet quality"
            )
        if isinstance(self.film, ZonedFilm):
            name = "superheat" if self.film.boils else "subcooling"
            define(self.unit, self.key(name), time, rule=getattr(stream, name), unit=units.K, doc="At the outlet")
        if self.fouling is not None:
            with under(self.fouling.local_name):
                self.fouling.add_law(self._fouling_conditions, self._earlier_conditions)

    def design_inputs(self) -> dict[str, Any]:
        """Return the Vars that this side's options have added, by their dotted names within the unit."""
        constants = {} if self.fouling is None else self.fouling.design_inputs()
        return self._inputs | {f"{self.key('fouling')}.{name}": variable for name, variable in constants.items()}

    def share(self, cell: int) -> float:
        """Return a cell's share of the area."""
        return self.stream.config.shares[cell - 1]

    def cell_area(self, cell: int) -> Value:
        """Return the clean wall's area in a cell."""
        return self.passage.area * self.share(cell)

    def section(self, t: float, cell: int) -> Section:
        """Return the passage's section in a cell, with its deposit."""
        takes_room = self.fouling is not None and self.fouling.component("deposit_conductivity") is not None
        if (key := (t, cell) if takes_room else None) not in self._sections:
            deposit = self.fouling.thickness(self.fouling_resistance(t, cell)) if self.fouling is not None else None
            self._sections[key] = self.passage.section(deposit)
        return self._sections[key]

    def heat_gain(self, t: float, cell: int) -> Value:
        """Return the heat that the stream takes from the wall in a cell."""
        heat = self.unit.cell_heat_duty[t, cell]
        return heat if self.name == self.unit.SIDES[1] else -heat

    def fouling_resistance(self, t: float, cell: int) -> Value:
        """Return a cell's fouling resistance, in m²K/W."""
        return 0 * RESISTANCE if self.fouling is None else self.fouling.local_resistance[t, cell]

    def surface(self, t: float, cell: int) -> Value:
        """Return the area that the stream touches in a cell."""
        return self.section(t, cell).surface * self.share(cell)

    def film_resistance(self, t: float, cell: int, coefficient: Value = None) -> Value:
        """Return the film's resistance over a cell, in K/W, with its mean coefficient or with a zone's."""
        return 1 / ((self.film.coefficient(t, cell) if coefficient is None else coefficient) * self.surface(t, cell))

    def deposit_resistance(self, t: float, cell: int) -> Value:
        """Return the deposit's, likewise."""
        return self.fouling_resistance(t, cell) / self.cell_area(cell)

    def resistance(self, t: float, cell: int, coefficient: Value = None) -> Value:
        """Return the resistance between the wall and the stream's bulk."""
        layers = self.film_resistance(t, cell, coefficient) + self.deposit_resistance(t, cell)
        efficiency = self.passage.surface_efficiency(self.surface_coefficient(t, cell, coefficient))
        return layers if efficiency is None else layers / efficiency

    def clean_resistance(self, t: float, cell: int, coefficient: Value) -> Value:
        """Return that resistance without the deposit's."""
        film, efficiency = self.film_resistance(t, cell, coefficient), self.passage.surface_efficiency(coefficient)
        return film if efficiency is None else film / efficiency

    def surface_coefficient(self, t: float, cell: int, coefficient: Value = None) -> Value:
        """Return the coefficient of the film and the deposit in series, which is what a fin sees."""
        film = self.film.coefficient(t, cell) if coefficient is None else coefficient
        return 1 / positive(1 / film + self.fouling_resistance(t, cell))

    def profile(self, t: float) -> dict[str, list[Value]]:
        """Return lists with a value for each cell."""
        stream, names = self.stream, ("temperature", "surface_temperature", "reynolds", "film_coefficient")
        items = {name: stream.component(name) for name in names} | {"wall_temperature": self._wall}
        profile = {name: [item[t, cell] for cell in stream.cells] for name, item in items.items() if item is not None}
        if isinstance(self.film, ZonedFilm):
            profile["quality"] = [self.film.vapour_share(t, cell) for cell in stream.cells]
        profile["pressure"] = [stream.cell_mean(t, cell, "pressure") for cell in stream.cells]
        profile["fouling_resistance"] = [self.fouling_resistance(t, cell) for cell in stream.cells]
        return {self.key(name): row for name, row in profile.items()}

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limit of an open passage, and those of the film, the stream and the fouling law."""
        text = f"the {self.stream.label} passage has fouled shut: {{value}} % of it is open"
        for t, cell in self.stream.times() * self.stream.cells if self.fouling is not None else ():
            yield Limit(text, 100 * self.section(t, cell).open_share, low=100 * _SHUT, fatal=True)
        yield from self.film.validity_limits()
        yield from self.stream.validity_limits()
        yield from () if self.fouling is None else self.fouling.validity_limits(self.stream.label)

    def _add(self, name: str, component: Any) -> Any:
        self.unit.add_component(self.key(name), component)
        return component

    def _add_given_film(self) -> Any:
        for other in ("correlation", "film_factor"):
            if self.option(other) is not None:
                raise InputError(
                    self.key("film_coefficient"), f"is given, and so is {self.key(other)}. Keep one of them."
                )
        return self._add_input("film_coefficient", FILM_COEFFICIENT)

    def _add_input(self, name: str, spec: Input) -> Any:
        variable = self._inputs[self.key(name)] = self._add(name, spec.variable())
        set_given(self.unit, self.key(name), self.option(name))
        return variable

    def _add_fouling(self) -> Any:
        with under(self.key("fouling")):
            law, given = law_for(fouling_table(self.option("fouling")), self.passage.surface_kind)
            fouling = self._add("fouling", Fouling(cells=len(self.stream.cells)))
            fouling.add_inputs(law, given)
        return fouling

    def _energy_gain(self, t: float, cell: int) -> Value:
        return self.heat_gain(t, cell) + (0 if self.work is None else self.work(t, cell))

    def _pressure_loss(self, t: float, cell: int) -> Value:
        return self.unit.heat_share * self.film.pressure_loss(t, cell)

    def _mean(self, rule: Callable[[float, int], Value], t: float) -> Value:
        return mean(rule(t, cell) for cell in self.stream.cells)

    def _wall_temperature(self, t: float, cell: int) -> Value:
        """Return the metal's temperature, under any deposit and at the root of any fins."""
        finned = self.passage.has_fins
        below = self.resistance(t, cell) - self.film_resistance(t, cell) if finned else self.deposit_resistance(t, cell)
        return self.stream.surface_temperature[t, cell] + self.heat_gain(t, cell) * below

    def _pressure_drop_by(self, part: str, t: float) -> Value:
        losses = (self.stream.flow_share(c) * self.film.pressure_losses(t, c)[part] for c in self.stream.cells)
        return self.unit.heat_share * sum(losses)

    def _mean_wall_temperature(self, t: float) -> Value:
        return mean(self._wall[t, cell] for cell in self.stream.cells)

    def _fouling_conditions(self, t: float, cell: int) -> dict[str, Any]:
        means = {"mean_wall_celsius": self._means["mean_wall_temperature"][t] / units.K - 273.15}
        if "reynolds" in self._means:
            means["mean_reynolds"] = positive(self._means["reynolds"][t])
        return self.film.conditions(t, cell) | means

    def _earlier_conditions(self, t: float, cell: int, resistance: Value) -> dict[str, Value]:
        """Return the conditions that a thinner deposit would change, at the same flow.

        More heat passes, here and upstream alike. The passage is wider, with a film that goes as Re^0.8.
        """
        stream, now, film = self.stream, self._fouling_conditions(t, cell), self.film_resistance(t, cell)
        earlier, film_gain = {}, 1.0
        if (
            self.fouling is not None
            and (thickness := self.fouling.thickness(resistance)) is not None
            and "velocity" in now
        ):
            narrow, wide = self.section(t, cell), self.passage.section(thickness)
            speed, size = narrow.flow_area / wide.flow_area, wide.diameter / narrow.diameter
            factors = {"velocity": speed, "reynolds": speed * size, "wall_shear": speed**2}
            factors["film_coefficient"] = speed**0.8 * size**-0.2
            earlier = {name: now[name] * factor for name, factor in factors.items()}
            film_gain = narrow.surface / (wide.surface * factors["film_coefficient"])
        upstream = (stream.cells_upstream(cell) + 0.5) * stream.inverse_capacity_rate(t, cell)
        total = 1 / self.unit.conductance[t, cell] + upstream
        rest = total - film - self.deposit_resistance(t, cell) + resistance / self.cell_area(cell)
        flux_ratio = total / positive(rest + film * film_gain)
        inlet = stream.at(t, stream.inlet_face, "temperature") / units.K
        bulk = inlet + (now["bulk_temperature"] - inlet) * flux_ratio
        excess = (now["surface_temperature"] - now["bulk_temperature"]) * flux_ratio * film_gain
        return earlier | {"bulk_temperature": bulk, "surface_temperature": bulk + excess}
