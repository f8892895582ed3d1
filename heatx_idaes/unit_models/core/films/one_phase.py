"""The film of a single phase: its coefficient, surface temperature and friction, cell by cell."""

from collections.abc import Callable, Iterator
from typing import Any

from idaes.core.util.constants import Constants
from pyomo.environ import Constraint, Expression, units

from heatx_idaes.correlations import tube
from heatx_idaes.correlations.power_law import transition_shift
from heatx_idaes.correlations.roughness import roughness_gain
from heatx_idaes.correlations.smooth import Value, blend, positive, smooth_abs, smooth_max, smooth_step
from heatx_idaes.correlations.validity import Limit, call_by_name
from heatx_idaes.properties.liquids.package import LiquidParameterData
from heatx_idaes.quantities.inputs import check_word
from heatx_idaes.solver.elimination import declare_copy, declare_definition
from heatx_idaes.unit_models.core.cells import cell_temperature
from heatx_idaes.unit_models.core.films.base import Film, above_zero
from heatx_idaes.unit_models.core.modelling import ONE, VELOCITY, as_rule, check_parameters, range_limits

#: The film laws that a user may choose by name, in place of the passage's own.
CORRELATIONS = {
    law.__name__: law
    for law in (tube.gnielinski_liquid, tube.gnielinski, tube.dittus_boelter, tube.sieder_tate, tube.hausen)
}

_LEAST_BUOYANCY = 1e-5  # the relative difference of densities over which its size is rounded
_LOWEST_NUSSELT = 3.66  # developed laminar flow: the floor under a turbulent law that is used far below its range


class OnePhaseFilm(Film):
    """A Newtonian liquid, with a state of its own at the surface."""

    TAKES_ROUGHNESS = True

    def __init__(self, side: Any) -> None:
        super().__init__(side)
        self.flow_index = flow_index_of(self.stream.properties.params)

    def add_coefficient(self) -> None:
        """Add the properties, the dimensionless numbers and the friction factor too."""
        self._groups: dict[tuple[float, int], dict[str, Value]] = {}
        self.stream.add_cell_properties()
        self.stream.wall_properties = self.stream.new_states(self.stream.cells)
        if self.passage.friction:
            self.define("reynolds", self._reynolds, ONE, "Reynolds number")
            self.define("prandtl", self._prandtl, ONE, "Prandtl number")
            self.define("prandtl_wall", self._prandtl_wall, ONE, "Pr at the surface")
            self.define("velocity", self._velocity, VELOCITY, "Mean velocity")
            self.define("friction_factor", self._friction_factor, ONE, "Darcy's factor")
        self._law = self._choose_law() if self.side.given_film is None else None
        super().add_coefficient()

    def add_surface(self) -> None:
        """Find the stream's properties at the surface too."""
        stream = self.stream
        self.define("temperature", self._bulk_temperature, units.K, "Mean temperature in a cell", low=None)
        stream.surface_temperature = Expression(*self.index, rule=as_rule(self._wall_state_temperature))
        components = stream.properties.component_list
        stream.wall_composition = Constraint(*self.index, components, rule=as_rule(self._wall_composition))
        stream.wall_pressure = Constraint(*self.index, rule=as_rule(self._wall_pressure))
        stream.wall_temperature = Constraint(*self.index, rule=as_rule(self._wall_temperature))
        declare_copy(stream.wall_composition)
        declare_definition(stream.wall_pressure, never_below=0)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the ranges of the film and friction laws."""
        laws = [self._law, self.stream.config.options.has_pressure_change and self.passage.friction]
        for t, cell in self.stream.times() * self.stream.cells if self.passage.friction else ():
            groups, shift = self.groups(t, cell), transition_shift(self.flow_index)
            if self._law is self.passage.nusselt and self.passage.is_plain:  # whose laminar law holds at any Pr
                not_laminar = smooth_step(groups["reynolds"] - shift * tube.LAMINAR_UNTIL, 1)
                groups = groups | {"prandtl": blend(1, groups["prandtl"], not_laminar)}
            for law in filter(None, laws):
                yield from range_limits(self.stream.label, law, groups)
            if self._law and self.passage.is_plain:
                yield transition_limit(self.stream.label, groups["reynolds"], shift)
            yield from () if self.stream.is_gas else self.erosion_limits(t, cell)

    def laws(self) -> dict[str, list[Any]]:
        """Return the passage's laws, or the chosen one."""
        film = [self._law, *[roughness_gain] * self.side.flag("roughness_gain")]
        extended = ["extended to a power-law liquid"] * (self.flow_index != 1)
        friction = {"friction": [self.passage.friction, *extended]} if self.passage.friction else {}
        return {"film": film + extended} | friction

    def groups(self, t: float, cell: int) -> dict[str, Value]:
        """Return the dimensionless numbers that a film or friction law may take."""
        if (t, cell) not in self._groups:
            self._groups[t, cell] = self._new_groups(t, cell)
        return self._groups[t, cell]

    def _new_groups(self, t: float, cell: int) -> dict[str, Value]:
        stream, section = self.stream, self.side.section(t, cell)
        prandtl, prandtl_wall = above_zero(stream.prandtl[t, cell]), above_zero(stream.prandtl_wall[t, cell])
        return {
            "reynolds": above_zero(stream.reynolds[t, cell]),
            "prandtl": prandtl,
            "prandtl_wall": prandtl_wall,
            "prandtl_ratio": prandtl / prandtl_wall,
            "viscosity_ratio": stream.viscosity[t, cell] / self._at_wall(t, cell, "viscosity"),
            "d_over_l": section.diameter / self.passage.run,
            "grashof": self._grashof(t, cell),
            **section.ratios,
        }

    def _choose_law(self) -> Callable[..., Value] | None:
        if self.passage.nusselt is None:
            raise self.no_law("a single phase")
        key, correlation = self.side.key("correlation"), self.side.option("correlation")
        if callable(correlation):
            check_parameters(key, correlation, self.groups(self.stream.times().first(), 1))
            return correlation
        name = check_word(key, "default" if correlation is None else correlation, ["default", *CORRELATIONS])
        return CORRELATIONS.get(name, self.passage.nusselt)

    def _at_wall(self, t: float, cell: int, name: str) -> Value:
        return self.stream.read(self.stream.wall_properties[t, cell], name)

    def _grashof(self, t: float, cell: int) -> Value:
        """Return Gr from the difference of densities itself, which is zero for a liquid whose density is constant."""
        density, viscosity = self.stream.density[t, cell], self.viscosity(t, cell)
        lighter = 1 - self._at_wall(t, cell, "density") / density
        buoyancy = Constants.acceleration_gravity * lighter**2 / smooth_abs(lighter, _LEAST_BUOYANCY)
        return positive(buoyancy * self.side.section(t, cell).diameter ** 3 * (density / viscosity) ** 2)

    def _prandtl_wall(self, t: float, cell: int) -> Value:
        heat_capacity, viscosity = self._at_wall(t, cell, "heat_capacity"), self._at_wall(t, cell, "viscosity")
        return heat_capacity * viscosity / self._at_wall(t, cell, "conductivity")

    def _friction_factor(self, t: float, cell: int) -> Value:
        return call_by_name(self.passage.friction, self.groups(t, cell))

    def _computed_coefficient(self, t: float, cell: int) -> Value:
        law: Any = self._law
        nusselt = call_by_name(law, groups := self.groups(t, cell))
        if law in CORRELATIONS.values():
            nusselt = smooth_max(nusselt, _LOWEST_NUSSELT, 1e-3)
        if self.side.flag("roughness_gain"):
            nusselt *= call_by_name(roughness_gain, groups)
        return nusselt * self.stream.conductivity[t, cell] / self.side.section(t, cell).diameter

    def _bulk_temperature(self, t: float, cell: int) -> Value:
        left, right = self.stream.temperatures(t, cell)
        return cell_temperature(left, right, self.side.unit.decay[t, cell])

    def _wall_state_temperature(self, t: float, cell: int) -> Value:
        return self._at_wall(t, cell, "temperature")

    def _wall_composition(self, t: float, cell: int, component: str) -> Any:
        flow, stream = self.stream.component_flow, self.stream
        return flow(stream.wall_properties[t, cell], component) == flow(stream.properties[t, cell], component)

    def _wall_pressure(self, t: float, cell: int) -> Any:
        return self._at_wall(t, cell, "pressure") == self.stream.cell_mean(t, cell, "pressure")

    def _wall_temperature(self, t: float, cell: int) -> Any:
        return self.stream.surface_temperature[t, cell] == self._surface_temperature(t, cell)


def flow_index_of(package: Any) -> float:
    """Return the n of a package's shear stress K γ^n, which is 1 for all but a power-law liquid."""
    return package.data.flow_index if isinstance(package, LiquidParameterData) else 1.0


def transition_limit(label: str, reynolds: Value, shift: float = 1.0) -> Limit:
    """Return the limit of a flow that is either laminar or turbulent."""
    low, high = (round(shift * end, -1) for end in tube.TRANSITION)
    text = (
        f"{label} Re {{value}} is in the transition from laminar to turbulent flow, {low:g} to {high:g}, where the "
        "film coefficient is uncertain: published laws differ by up to 40 %"
    )
    return Limit(text, (reynolds - low) * (high - reynolds), high=0, shown=reynolds)
