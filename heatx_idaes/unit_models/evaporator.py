"""An evaporator of horizontal passes in series, each with its own twisted tape or none.

The heat comes from an imposed flux, or from a liquid outside the tube. With the inlets, the geometry and each tape's
pitch fixed, no degree of freedom is left. docs/evaporator.md has the equations, ranges and sources.
"""

import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Expression, RangeSet, Set, units

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.docstrings import documented
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import Display, headline
from heatx_idaes.quantities.inputs import Input, InputError, check_count
from heatx_idaes.unit_models.core.exchanger import MAX_CELLS, TRANSFER_RESULTS, ExchangerData
from heatx_idaes.unit_models.core.films.boiling import CORRELATIONS, DEFAULT_CORRELATION
from heatx_idaes.unit_models.core.films.taped_passes import PassFilm
from heatx_idaes.unit_models.core.modelling import (
    CONDUCTIVITY,
    FLUX,
    ONE,
    as_rule,
    define,
    define_pressure_drop,
    equate,
)
from heatx_idaes.unit_models.core.options import SIDE_OPTIONS, stream_options, unit_options
from heatx_idaes.unit_models.core.passages import Annulus, Bore, Passage, Turns
from heatx_idaes.unit_models.core.side import side_results
from heatx_idaes.unit_models.core.tubes import nesting_limits, tape_limit, wall_resistance
from heatx_idaes.unit_models.core.two_phase_streams import is_refrigerant

SwirlEvaporator: Any  # declare_process_block_class defines it

_WALL_INPUTS = ("tube_outer_diameter", "wall_conductivity", "shell_diameter")
_PITCH, _FRACTION = Display("m", "mm", 1e3, kind="pitch"), Display(kind="fraction")


@documented
@declare_process_block_class("SwirlEvaporator")
class SwirlEvaporatorData(ExchangerData):
    """An evaporator of horizontal passes, whose twisted tapes throw liquid onto the top of the wall.

    The refrigerant's ports are ``inlet`` and ``outlet``. It is heated by a fixed ``heat_flux``, or by a ``service``
    stream with the ports ``service_inlet`` and ``service_outlet``. Fix the inlets and the inputs below, and call
    ``unit.default_initializer().initialize(unit)``. To size it, leave an input free and fix a result, such as
    ``heat_duty``. All numbers are in SI units. An option or an input that makes no sense raises InputError.
    docs/evaporator.md has the equations.

    Example:
        m.fs.coil = SwirlEvaporator(property_package=m.fs.r134a, passes=4, taped_passes=[1, 2])
    """

    INPUTS: ClassVar = {
        "pass_length": Input(units.m, "heated length of one pass", guess=1.0, shown=headline(display.METRES)),
        "tube_inner_diameter": Input(units.m, "tube's bore"),
        "tape_pitch": Input(units.m, "length of a full 360° twist of each pass's tape", shown=headline(_PITCH)),
        "tape_thickness": Input(units.m, "tapes' thickness", default=0.0, may_be_zero=True),
        "bend_ratio": Input(ONE, "return bends' centre-line radius over the bore", default=2.0, low=0.5),
        "roughness": Input(units.m, "walls' roughness", default=0.0, may_be_zero=True),
        "heat_flux": Input(FLUX, "heat flux on the bore, unless a service stream heats", may_be_zero=True, guess=5e3),
        "tube_outer_diameter": Input(units.m, "tube's outer diameter, under a service stream"),
        "wall_conductivity": Input(CONDUCTIVITY, "tube's thermal conductivity, under a service stream"),
        "shell_diameter": Input(units.m, "bore of the service stream's shell, unless its film coefficient is given"),
    }
    SIDES = ("service", "refrigerant")
    STREAMS: ClassVar = {"refrigerant": ("inlet", "outlet"), "service": ("service_inlet", "service_outlet")}
    OPTIONAL_STREAMS = ("service",)
    REFRIGERANT_STREAMS = ("refrigerant",)
    RESULTS: ClassVar = {
        **TRANSFER_RESULTS,
        "mass_flux": headline(display.plain("kg/(m²s)")),
        "heat_transfer_coefficient": headline(display.FILM_COEFFICIENT),
        "pressure_drop": headline(display.PRESSURE_DROP),
        "superheat": headline(display.TEMPERATURE_DIFFERENCE, if_positive=True),
        "wetted_fraction": headline(_FRACTION),
        **side_results("service"),
    }
    PROFILE: ClassVar = {
        "wall_temperature": display.TEMPERATURE,
        "void_fraction": _FRACTION,
        "critical_pitch": display.MILLIMETRES,
        **dict.fromkeys(("capillary_critical_pitch", "published_critical_pitch"), _PITCH),
    }

    CONFIG = unit_options(
        "service",
        passes=(1, "Number of horizontal passes in series"),
        taped_passes=(None, "The passes, from 1, that have a tape; all by default"),
        finite_elements=(5, "Number of cells in each pass"),
        correlation=(DEFAULT_CORRELATION, f"The wet wall's law: one of {', '.join(map(repr, CORRELATIONS))}"),
        wetting=("capillary", "The model of the wet wall's share: 'capillary', or the paper's, 'published'"),
        void_fraction_model=("rouhani_axelsson", "The void fraction's law: 'rouhani_axelsson', or 'published'"),
    )
    CONFIG.declare_from(stream_options())

    @classmethod
    def package_option(cls, stream: str, package: Any) -> dict[str, Any]:
        """Give the refrigerant's package as IDAES's units with one inlet take it."""
        return {"property_package": package} if stream == "refrigerant" else super().package_option(stream, package)

    @property
    def hot_side(self) -> Any:
        """Return the stream whose pressure IDAES's costing takes for the tube's."""
        return self.refrigerant

    def results(self, t: float) -> dict[str, Value | list[Value]]:
        """Return each pass's pitch too, which is not a number where there is no tape."""
        pitches = [self.tape_pitch[number] if number in self.taped_passes else math.nan for number in self.passes]
        return {"tape_pitch": pitches} | super().results(t)

    def profile(self, t: float) -> dict[str, list[Value]]:
        """Return each cell's values, along the refrigerant's way."""
        rows = [self._film.profile_row(t, cell) for cell in self.cells]
        profile = {name: [row[name] for row in rows] for name in rows[0]}
        return profile | (self.sides["service"].profile(t) if self._has_service() else {})

    def geometry_limits(self) -> Iterator[Limit]:
        """Yield the limits of the tape's thickness and of the tubes' diameters."""
        if self.taped_passes:
            yield tape_limit("tape_thickness", self.tape_thickness, self.tube_inner_diameter)
        if self._has_service():
            outside = self.tube_outer_diameter
            yield from nesting_limits(self.tube_inner_diameter, outside, self.component("shell_diameter"), outside)

    def _cell_shares(self) -> list[float]:
        self.passes = RangeSet(check_count("passes", self.config.passes, 1, MAX_CELLS))
        per_pass = check_count("finite_elements", self.config.finite_elements, 1, MAX_CELLS // len(self.passes))
        taped = self.passes if self.config.taped_passes is None else self.config.taped_passes
        self.taped_passes = Set(initialize=sorted({check_count("taped_passes", i, 1, len(self.passes)) for i in taped}))
        return [1 / (per_pass * len(self.passes))] * (per_pass * len(self.passes))

    def _unused_inputs(self) -> Collection[str]:
        unused = ["tape_pitch", *(() if self.taped_passes else ["tape_thickness"])]  # the pitch is added for each pass
        if self._has_service():
            return [*unused, "heat_flux", *(() if self.config.service_film_coefficient is None else ["shell_diameter"])]
        for key in (f"service_{name}" for name in SIDE_OPTIONS):
            if self.config[key] is not None:
                raise InputError(key, "is given, but there is no service stream. Add one, or remove this.")
        return [*unused, *_WALL_INPUTS]

    def _add_sides(self) -> None:
        if not is_refrigerant(self._stream_options("refrigerant").property_package):
            raise InputError("property_package", "must be a RefrigerantParameterBlock.")
        if self.taped_passes:
            self.tape_pitch = self.INPUTS["tape_pitch"].variable(self.taped_passes)
        bore = Bore(self.tube_inner_diameter, self._length(), self.roughness)
        self._film: Any = self.add_side("refrigerant", bore, film=PassFilm).film
        if self.component("shell_diameter") is not None:
            annulus = Annulus(self.tube_outer_diameter, self.shell_diameter, bore.length, self.roughness)
            annulus.turns = Turns(self.pass_length, len(self.passes) - 1) if len(self.passes) > 1 else None
            self.add_side("service", annulus)
        elif self._has_service():
            self.add_side("service", Passage(math.pi * self.tube_outer_diameter * bore.length))

    def _wall_resistance(self) -> Value:
        return wall_resistance(
            self.tube_inner_diameter, self.tube_outer_diameter, self.wall_conductivity, self._length()
        )

    def _area(self) -> Value:
        return self._film.passage.area

    def _add_transfer(self) -> None:
        if self._has_service():
            super()._add_transfer()
        else:
            equate(self, "cell_heat_duty", self.flowsheet().time, self.cells, rule=self._imposed_heat)

    def _add_results(self) -> None:
        time, stream = self.flowsheet().time, self.refrigerant
        if self._has_service():
            self.sides["service"].add_results()
        define_pressure_drop(self, "pressure_drop", stream.pressure_drop)
        define(self, "superheat", time, rule=stream.superheat, unit=units.K, doc="At the outlet; negative while wet")
        self.wetted_fraction = Expression(time, self.passes, rule=as_rule(self._film.wetted_in_pass))
        rule = as_rule(partial(stream.length_mean, "heat_transfer_coefficient"))
        self.heat_transfer_coefficient = Expression(time, rule=rule)

    def _has_service(self) -> bool:
        return self.config.service.property_package is not None

    def _length(self) -> Value:
        return self.pass_length * len(self.passes)

    def _imposed_heat(self, t: float, cell: int) -> Value:
        return self.heat_share * self.heat_flux * self._area() / len(self.cells)
