"""What the films of two phases share. Each quantity is one correlation of those before it, and a Var of the stream."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

from idaes.core.util.constants import Constants
from pyomo.environ import units

from heatx_idaes.correlations import condensation, flow_boiling, two_phase_friction, void_fraction
from heatx_idaes.correlations.smooth import Value, positive, smooth_abs, smooth_clip, smooth_max
from heatx_idaes.correlations.validity import Limit, call_by_name
from heatx_idaes.properties.liquids.data import PROPERTIES
from heatx_idaes.unit_models.core.films.base import Film
from heatx_idaes.unit_models.core.films.gas import ideal_speed_of_sound, speed_limits
from heatx_idaes.unit_models.core.modelling import FILM, FLUX, ONE, RESISTANCE, define, mean
from heatx_idaes.unit_models.core.two_phase_streams import PHASE_PROPERTIES

MASS_FLUX = units.kg / units.m**2 / units.s
GRADIENT = units.Pa / units.m
#: A correlation, and the unit of what it returns.
Step = tuple[Callable[..., Value], Any]

#: What is read from the states: the state's name for it, its index there, and its unit.
_READ: dict[str, tuple[str, str | None, Any]] = {
    **{name: (*where, PROPERTIES[name.partition("_")[2]].unit) for name, where in PHASE_PROPERTIES.items()},
    "surface_tension": ("surf_tens", None, units.N / units.m),
    "latent_heat": ("latent_heat", None, units.J / units.kg),
    "equilibrium_quality": ("quality", None, ONE),
    "glide": ("temperature_glide", None, units.K),
}
#: What few laws take, and is therefore no Var of the stream: the state's name for it, and its unit.
_MEANS = {"pressure": ("pressure", units.Pa), "saturation_temperature": ("temperature_sat", units.K)}
#: What a blend adds to a film's steps: the resistance of its vapour.
GLIDE_STEPS: dict[str, Step] = {
    "vapour_alone_coefficient": (condensation.vapour_alone_coefficient, FILM),
    "glide_resistance": (flow_boiling.glide_resistance, RESISTANCE),
}


class TwoPhaseFilm(Film):
    """A subclass lists its `steps`, and gives a cell's geometry and fluxes in `flow`."""

    def steps(self) -> dict[str, Step]:
        """Return the quantities to add, in the order of use."""
        return {}

    def flow(self, t: float, cell: int) -> dict[str, Value]:
        """Return a cell's geometry and fluxes, as plain SI numbers by name."""
        raise NotImplementedError

    def add_coefficient(self) -> None:
        """Add the properties, the correlations and the momentum."""
        self.has_glide = self.stream.properties.params.has_glide
        for name, (_, _, unit) in _READ.items():
            if name != "glide" or self.has_glide:
                low = None if name == "equilibrium_quality" else 0
                self.define(name, partial(self._cell_property, name), unit, low=low)
        self._add_steps()
        if self.passage.friction:
            index, rule = (self.stream.times(), self.stream.faces), self._momentum_flux
            define(self.stream, "momentum_flux", *index, rule=rule, unit=units.Pa, doc="Momentum", low=0)

    def quantities(self, t: float, cell: int, **others: Value) -> dict[str, Value]:
        """Return all that a correlation may take in a cell."""
        return _Quantities(self.stream, (t, cell), self.flow(t, cell) | others)

    def evaluate(self, correlation: Callable[..., Value], t: float, cell: int, **others: Value) -> Value:
        """Return a correlation in a cell, as a plain SI number."""
        return call_by_name(correlation, self.quantities(t, cell, **others))

    def acceleration_loss(self, t: float, cell: int) -> Value:
        """Return the pressure spent on speeding the stream up. A vapour that condenses wins pressure back."""
        entering, leaving = (self.stream.momentum_flux[t, face] for face in self.stream.end_faces(cell))
        return leaving - entering

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of the vapour's speed."""
        stream = self.stream
        gas_constant = Constants.gas_constant / stream.properties.params.mw
        faces = sorted({face for cell in stream.cells for face in stream.end_faces(cell)})
        for t, face in product(stream.times(), faces) if self.passage.friction else ():
            state = stream.properties[t, face]
            density, pressure = state.dens_mass_phase["Vap"], state.pressure
            velocity = self._clean_mass_flux(t) * state.vapor_frac / density
            sound = ideal_speed_of_sound(pressure, density, gas_constant, state.cp_mass_phase["Vap"])
            yield from speed_limits(f"{stream.label} vapour", velocity, sound, pressure, density)

    def _add_steps(self) -> None:
        for name, (correlation, unit) in self.steps().items():
            self.define(name, partial(self._evaluate, correlation, unit), unit)

    def _property(self, state: Any, name: str) -> Value:
        standard, phase, _ = _READ[name]
        return getattr(state, standard)[phase]

    def _cell_property(self, name: str, t: float, cell: int) -> Value:
        entering, leaving = self.stream.ends(t, cell)
        return (self._property(entering, name) + self._property(leaving, name)) / 2

    def _evaluate(self, correlation: Callable[..., Value], unit: Any, t: float, cell: int) -> Value:
        return self.evaluate(correlation, t, cell) * unit

    def _clean_mass_flux(self, t: float) -> Value:
        return self.stream.flow(t) / self.passage.section(None).flow_area

    def _momentum_flux(self, t: float, face: int) -> Value:
        """Return the momentum flux on a face, as it would be without a tape's blockage or a deposit."""
        state, names = self.stream.properties[t, face], ("liquid_density", "vapour_density", "surface_tension")
        known = {name: positive(self._property(state, name)) / _READ[name][2] for name in names}
        known |= {"quality": positive(state.vapor_frac), "mass_flux": self._clean_mass_flux(t) / MASS_FLUX}
        known["void_fraction"] = call_by_name(void_fraction.rouhani_axelsson, known)
        return call_by_name(two_phase_friction.momentum_flux, known) * units.Pa


class _Quantities(dict[str, Value]):
    """A cell's quantities as plain SI numbers, each made when a correlation first asks for it."""

    def __init__(self, stream: Any, index: tuple[float, int], given: dict[str, Value]) -> None:
        super().__init__(given)
        self._stream, self._index = stream, index

    def __contains__(self, name: Any) -> bool:
        known = super().__contains__(name) or name in ("reduced_pressure", "molar_mass", *_MEANS)
        return known or self._stream.component(name) is not None

    def __missing__(self, name: str) -> Value:
        package = self._stream.properties.params
        if name == "reduced_pressure":
            return smooth_clip(self._stream.cell_mean(*self._index, "pressure") / package.pressure_crit, 0, 0.99, 1e-5)
        if name in _MEANS:
            standard, unit = _MEANS[name]
            return positive(mean(getattr(state, standard) for state in self._stream.ends(*self._index))) / unit
        if name == "molar_mass":
            return package.mw / (units.kg / units.mol)
        variable = self._stream.component(name)
        return variable[self._index] / variable.get_units()


def positive_heat_flux(heat_flux: Value) -> Value:
    """Return a heat flux as a plain number of at least 1 W/m², for the fractional powers of boiling and condensing."""
    return smooth_abs(smooth_max(heat_flux / FLUX, 0, 1), 1)
