"""The films of a vapour that condenses: along a passage, or in a jacket."""

from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.environ import units, value

from heatx_idaes.correlations import condensation
from heatx_idaes.correlations.smooth import Value, blend, positive
from heatx_idaes.correlations.tube import capped
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.quantities.inputs import check_word
from heatx_idaes.unit_models.core.films.two_phase import GLIDE_STEPS, Step, TwoPhaseFilm, positive_heat_flux
from heatx_idaes.unit_models.core.films.zoned import ENTRY, ZonedFilm
from heatx_idaes.unit_models.core.modelling import FILM, range_limits

#: The laws that a user may choose by name, in place of the passage's own.
CORRELATIONS = {"shah": condensation.shear_coefficient}

_SMALL_GLIDE = 1.0  # K
_FIRST_DROPS = 0.99  # the quality at which the film on a wet wall under superheated vapour is evaluated


class CondensingFilm(ZonedFilm):
    """Desuperheating, condensing and subcooling."""

    PHASES, SIGN = ("vapour", "liquid"), -1

    def __init__(self, side: Any) -> None:
        super().__init__(side)
        chosen = check_word(
            side.key("correlation"), side.option("correlation") or "default", ["default", *CORRELATIONS]
        )
        self._law = CORRELATIONS.get(chosen, self.passage.condensing)
        if side.given_film is None and self.passage.condensing is None:
            raise self.no_law("condensing")

    def steps(self) -> dict[str, Step]:
        """Return a blend's resistance."""
        return GLIDE_STEPS if self.has_glide else {}

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limit of a vapour that spends its pressure on friction, too."""
        yield from super().validity_limits()
        text = (
            f"the {self.stream.label} vapour loses {{value}} % of its pressure, and leaves at {{other}} bar, where "
            "a trap may not drain. Give it more room, or split it among branches"
        )
        for t, inlet in self.stream.properties_in.items():
            lost, outlet = self.stream.pressure_drop(t), self.stream.properties[t, self.stream.outlet_face]
            yield Limit(text, 100 * lost / inlet.pressure, high=30, other=outlet.pressure / 1e5)

    def _wet_laws(self) -> Mapping[str, Any]:
        return {"the condensing law": self._law}

    def _wet_coefficient(self, t: float, cell: int, **others: Value) -> Value:
        film = self.evaluate(self._law, t, cell, **others)
        return self.evaluate(condensation.glide_coefficient, t, cell, film_coefficient=film) if self.has_glide else film

    def _entry_coefficient(self, t: float, cell: int) -> Value:
        """Wet the wall wherever the flux is more than the vapour alone could bring to a surface at saturation."""
        heat_flux, dry = self.heat_flux(t, cell, ENTRY), self.stream.vapour_film_coefficient[t, cell] / FILM
        wet = self._wet_coefficient(t, cell, heat_flux=heat_flux, quality=_FIRST_DROPS)
        sensible_share = capped(dry * self._distance(t, cell) / heat_flux, 1, 0.02)
        return 1 / positive(blend(1 / wet, 1 / dry, sensible_share))


class JacketFilm(TwoPhaseFilm):
    """Still, saturated vapour that condenses on vertical plates of some ``height``."""

    def __init__(self, side: Any, height: Value) -> None:
        super().__init__(side)
        self._height = height
        check_word(side.key("correlation"), side.option("correlation") or "default", ["default"])
        if max(value(inlet.temperature_glide) for inlet in side.stream.properties_in.values()) > _SMALL_GLIDE:
            raise self.no_law("a blend that condenses")

    def flow(self, t: float, cell: int) -> dict[str, Value]:
        """Return the plates' height and the heat flux."""
        heat_flux = -self.side.heat_gain(t, cell) / self.side.cell_area(cell)
        return {"height": self._height / units.m, "heat_flux": positive_heat_flux(heat_flux)}

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the law's range, and the limit of a vapour that gives heat."""
        yield from self.direction_limits(-1)
        for t in self.stream.times():
            yield from range_limits(self.stream.label, condensation.plate_coefficient, self.quantities(t, 1))

    def laws(self) -> dict[str, list[Any]]:
        """Return the law of a vertical plate."""
        return {"film": [condensation.plate_coefficient]}

    def _add_steps(self) -> None:
        self.define("film_coefficient", self._chosen_coefficient, FILM, "Film coefficient")

    def _computed_coefficient(self, t: float, cell: int) -> Value:
        return self.evaluate(condensation.plate_coefficient, t, cell) * FILM

    def _cell_property(self, name: str, t: float, cell: int) -> Value:
        return self._property(self.stream.properties_in[t], name)
