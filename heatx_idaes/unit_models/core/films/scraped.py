"""The film of a product in a gap that a rotor scrapes."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.environ import Var, units

from heatx_idaes.correlations import scraped_plate as laws
from heatx_idaes.correlations.power_law import apparent_viscosity, effective_viscosity
from heatx_idaes.correlations.smooth import Value, smooth_step
from heatx_idaes.correlations.validity import Limit, call_by_name
from heatx_idaes.unit_models.core.films.base import above_zero
from heatx_idaes.unit_models.core.films.one_phase import OnePhaseFilm
from heatx_idaes.unit_models.core.modelling import define, mean, range_limits

_LAWS: dict[str, Any] = {
    "general": laws.general_nusselt,
    "separate": laws.separate_nusselt,
    "penetration": laws.penetration_nusselt,
}
_UNMIXED = (
    "penetration theory is an upper estimate: its film coefficient of {value} W/(m²K) is above the general law's "
    "{other}. Give a measured product_film_factor"
)


class ScrapedFilm(OnePhaseFilm):
    """The rotor makes the film. Each rotor's Re and power are Vars of the unit."""

    def add_coefficient(self) -> None:
        """Add the rotors too."""
        unit, index = self.side.unit, self.index
        unit.gap_reynolds = Var(*index, initialize=1.0, bounds=(0, None), doc="The rotor's Re")
        super().add_coefficient()
        define(unit, "gap_reynolds", *index, rule=self._reynolds)
        define(unit, "gap_power", *index, rule=self._power, unit=units.W, doc="Power of one rotor", low=0)
        self.side.work = self._work

    def viscosity(self, t: float, cell: int) -> Value:
        """Return the viscosity at the rotor's shear rate."""
        return self._sheared(t, cell)

    def groups(self, t: float, cell: int) -> dict[str, Value]:
        """Return what the laws take."""
        unit = self.side.unit
        warmer = mean(unit.service.temperatures(t, cell)) - mean(self.stream.temperatures(t, cell))
        return {
            "reynolds": above_zero(unit.gap_reynolds[t, cell]),
            "prandtl": self._prandtl(t, cell),
            "scrapers": unit.scrapers,
            "length_ratio": unit.scraper_length / unit.rotor_diameter,
            "gap_ratio": unit.gap_width / self._diameter(),
            "heating": smooth_step(warmer / units.K, 0.2),
        }

    def laws(self) -> dict[str, list[Any]]:
        """Return the laws of a scraped gap."""
        return {"film": [self._law], "friction": [laws.gap_friction_loss]}

    def pressure_losses(self, t: float, cell: int) -> dict[str, Value]:
        """Return what the product loses between a gap's plates, and in turning into the next gap."""
        unit, density = self.side.unit, self.stream.density[t, cell]
        flow, gap = self.stream.flow(t) / density, (unit.gap_width, unit.rotor_diameter, unit.hub_diameter)
        own = None if self.flow_index == 1 else laws.gap_shear_rate(flow, *gap, self.flow_index)
        return {
            "friction": laws.gap_friction_loss(flow, density, self._sheared(t, cell, own), *gap),
            "bend": laws.gap_turning_loss(flow, density, *gap),
        }

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the ranges of the laws, and the film that surface renewal can give."""
        scrapers, is_fitted = self.side.unit.scrapers, self._law is not laws.penetration_nusselt
        text = "with {value} scrapers the flow is unstable, and the general law is up to 24 % too high; use 4 or more"
        yield from [Limit(text, scrapers, low=2.5)] if is_fitted else ()
        if self._law is laws.separate_nusselt:
            text = "the separate fits are for 2, 4 and 8 scrapers, and are interpolated for {value}"
            yield Limit(text, math.prod((scrapers - z) ** 2 for z in (2, 4, 8)), high=1e-6, shown=scrapers)
        yield from range_limits("product", effective_viscosity, {"flow_index": self.flow_index}, "the power law")
        text = (
            "the product's film coefficient of {value} W/(m²K) is above the {other} that surface renewal can give, "
            'so the duty is likely too high. Widen the gap, or set correlation = "penetration"'
        )
        for t, gap in self.stream.times() * self.stream.cells:
            for law in (self._law, laws.scraper_euler):
                yield from range_limits("product", law, self.groups(t, gap))
            if is_fitted:
                film, most = self.coefficient(t, gap), self._coefficient_by(laws.penetration_nusselt, t, gap)
                yield Limit(text, film / most, high=1, shown=film, other=most)
            elif self.side.option("film_factor") is None:
                film, fitted = self.coefficient(t, gap), self._coefficient_by(laws.general_nusselt, t, gap)
                yield Limit(_UNMIXED, film / fitted, high=1, shown=film, other=fitted)

    def _choose_law(self) -> Any:
        return _LAWS[self.side.unit._word("correlation", _LAWS)]

    def _sheared(self, t: float, cell: int, through_flow: Value | None = None) -> Value:
        """Return the viscosity under the rotor's shear (Metzner and Otto) and any other, which is at right angles."""
        if self.flow_index == 1:
            return self.stream.viscosity[t, cell]
        rate = self.side.unit.shear_rate_constant * self.side.unit.speed
        rate = rate if through_flow is None else (rate**2 + through_flow**2) ** 0.5
        return apparent_viscosity(self.stream.viscosity[t, cell], self.flow_index, rate * units.s)

    def _diameter(self) -> Value:
        return laws.equivalent_diameter(self.side.unit.rotor_diameter, self.side.unit.hub_diameter)

    def _reynolds(self, t: float, cell: int) -> Value:
        return self.stream.density[t, cell] * self.side.unit.speed * self._diameter() ** 2 / self.viscosity(t, cell)

    def _computed_coefficient(self, t: float, cell: int) -> Value:
        return self._coefficient_by(self._law, t, cell)

    def _coefficient_by(self, law: Any, t: float, cell: int) -> Value:
        return call_by_name(law, self.groups(t, cell)) * self.stream.conductivity[t, cell] / self.side.unit.gap_width

    def _power(self, t: float, cell: int) -> Value:
        euler = call_by_name(laws.scraper_euler, self.groups(t, cell))
        return euler * self.stream.density[t, cell] * self.side.unit.speed**3 * self._diameter() ** 5

    def _work(self, t: float, cell: int) -> Value:
        return self.side.unit.heat_share * self.side.unit.gap_power[t, cell]
