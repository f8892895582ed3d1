"""A scraped-plate exchanger for viscous products: gaps in series, each with a rotor, between hollow double plates.

Each gap has its own Re, film coefficient, wall temperature and shaft power, and the shaft's work heats the product.
With both inlets, the speed and the dimensions fixed, no degree of freedom is left. docs/scraped-plate.md has the
equations, ranges and sources.
"""

import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Expression, units

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.docstrings import documented
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import Display, headline
from heatx_idaes.quantities.inputs import Input, InputError, check_count
from heatx_idaes.unit_models.core.exchanger import MAX_CELLS, TRANSFER_RESULTS, ExchangerData
from heatx_idaes.unit_models.core.films.base import Film
from heatx_idaes.unit_models.core.films.condensing import JacketFilm
from heatx_idaes.unit_models.core.films.one_phase import flow_index_of
from heatx_idaes.unit_models.core.films.scraped import ScrapedFilm
from heatx_idaes.unit_models.core.modelling import CONDUCTIVITY, ONE, as_rule, define, mean, must_exceed
from heatx_idaes.unit_models.core.options import SIDE_OPTIONS, stream_options, unit_options
from heatx_idaes.unit_models.core.passages import Channel, Passage
from heatx_idaes.unit_models.core.scraped_stream import ScrapedProduct
from heatx_idaes.unit_models.core.side import side_results
from heatx_idaes.unit_models.core.streams import is_gas
from heatx_idaes.unit_models.core.two_phase_streams import Saturated, is_refrigerant

ScrapedPlate: Any  # declare_process_block_class defines it

_CHANNEL_INPUTS = ("service_channel_width", "service_channel_height")
_PRESSURE_DROPS = ("product_pressure_drop", "product_friction_pressure_drop", "product_bend_pressure_drop")


@documented
@declare_process_block_class("ScrapedPlate")
class ScrapedPlateData(ExchangerData):
    """A pack of scraped gaps between hollow plates, which heats or cools a viscous product.

    The ports are ``product_inlet``, ``product_outlet``, ``service_inlet`` and ``service_outlet``, and ``heat_duty``
    goes from the product to the service stream. Fix the inlets and the inputs below, and call
    ``unit.default_initializer().initialize(unit)``. To size it, leave an input free and fix a result, such as
    ``heat_duty``. All numbers are in SI units. An option or an input that makes no sense raises InputError.
    docs/scraped-plate.md has the equations.

    Example:
        side = {"property_package": m.fs.water}
        m.fs.pack = ScrapedPlate(product=side, service=side, gaps=6, scrapers=4)
    """

    INPUTS: ClassVar = {
        "speed": Input(
            1 / units.s,
            "rotors' speed, in turns",
            guess=2.0,
            hint="The laws are those of turning scrapers.",
            shown=headline(Display("1/s", "rpm", 60)),
        ),
        "scrapers": Input(ONE, "number of scrapers on a rotor", low=1, high=100, may_be_zero=True, whole=True),
        "rotor_diameter": Input(units.m, "outer diameter of the swept ring"),
        "hub_diameter": Input(units.m, "inner diameter of the swept ring", may_be_zero=True),
        "scraper_length": Input(units.m, "length of a scraper"),
        "gap_width": Input(units.m, "width of a product gap"),
        "plate_thickness": Input(units.m, "thickness of the wall between product and service", may_be_zero=True),
        "wall_conductivity": Input(CONDUCTIVITY, "wall's thermal conductivity"),
        "shear_rate_constant": Input(ONE, "shear rate in a power-law product over the rotors' turns a second"),
        "idle_power": Input(units.W, "power of the drive without product", default=0.0, may_be_zero=True),
        "service_channel_width": Input(units.m, "width of the channel in a plate, or else service_film_coefficient"),
        "service_channel_height": Input(units.m, "height of the channel in a plate, or else service_film_coefficient"),
    }
    SIDES = ("product", "service")
    STREAMS: ClassVar = {name: (f"{name}_inlet", f"{name}_outlet") for name in SIDES}
    IF_REVERSED = "For a refrigerant that boils, give service_film_coefficient"
    RESULTS: ClassVar = {
        **TRANSFER_RESULTS,
        "reynolds": headline(display.NUMBER),
        "film_coefficient": headline(display.FILM_COEFFICIENT),
        "shaft_power": headline(display.plain("W", "shaft_power")),
        "torque": headline(display.plain("N m")),
        "motor_power": headline(display.plain("W", "motor_power")),
        **{name: side_results("product")[name] for name in _PRESSURE_DROPS},
        **side_results("service"),
    }
    PROFILE: ClassVar = {"product_outlet_temperature": display.OUTLET_TEMPERATURE, "viscosity": display.VISCOSITY}

    CONFIG = unit_options(
        "service",
        gaps=(None, "Number of product gaps in series"),
        scrapers=(None, "Number of scrapers on a rotor, which fixes the Var of this name"),
        correlation=("general", "The product's film law: 'general', 'separate' or 'penetration'"),
        **{f"product_{name}": (None, SIDE_OPTIONS[name]) for name in ("film_factor", "has_pressure_change")},
        service_arrangement=("series", "The service stream's way through the plates: 'series' or 'parallel'"),
        service_passage=("channel", "In each plate: a 'channel', or for steam an open 'jacket'"),
    )
    CONFIG.declare("product", stream_options())

    @property
    def hot_side(self) -> Any:
        """Return the stream whose pressure IDAES's costing takes for the tube's."""
        return self.product

    def profile(self, t: float) -> dict[str, list[Value]]:
        """Return each gap's values, along the product's way."""
        gaps, side = list(self.cells), self.sides["product"]
        product = side.profile(t)
        return {
            "position": [self.gap_width * (gap - 0.5) for gap in gaps],
            "gap": [float(gap) for gap in gaps],
            "product_temperature": product["product_temperature"],
            "product_outlet_temperature": [self.product.at(t, gap, "temperature") for gap in gaps],
            "product_wall_temperature": product["product_wall_temperature"],
            "viscosity": [side.film.viscosity(t, gap) for gap in gaps],
            "reynolds": [self.gap_reynolds[t, gap] for gap in gaps],
            "film_coefficient": product["product_film_coefficient"],
            "shaft_power": [self.gap_power[t, gap] for gap in gaps],
            "heat_flux": [self.cell_heat_duty[t, gap] / side.cell_area(gap) for gap in gaps],
            **self.sides["service"].profile(t),
        }

    def geometry_limits(self) -> Iterator[Limit]:
        """Yield the limits of the hub and the scrapers."""
        text = "hub_diameter is {other} mm, but the rotor is only {value} mm wide. Give a smaller hub"
        yield must_exceed(text, self.rotor_diameter, self.hub_diameter)
        text = "scraper_length is {other} mm, but the rotor's radius is {value} mm. Give a shorter scraper"
        yield must_exceed(text, self.rotor_diameter / 2, self.scraper_length, or_equal=True)

    def _cell_shares(self) -> list[float]:
        """Give the end gaps one face, and the others two. A single gap has half of a plate on either side."""
        gaps = check_count("gaps", self.config.gaps, 1, MAX_CELLS)
        return [1.0] if gaps == 1 else [faces / (2 * gaps - 2) for faces in (1, *[2] * (gaps - 2), 1)]

    def _unused_inputs(self) -> Collection[str]:
        jacket = self._word("service_passage", ("channel", "jacket")) == "jacket"
        unused = _CHANNEL_INPUTS if jacket or self.config.service_film_coefficient is not None else ()
        has_flow_index = getattr(self._stream_options("product").property_package.config, "flow_index", None)
        return unused if has_flow_index else (*unused, "shear_rate_constant")

    def _add_sides(self) -> None:
        plates = max(len(self.cells) - 1, 1)
        swept = math.pi / 4 * positive(self.rotor_diameter**2 - self.hub_diameter**2)
        passage = surface = Passage(2 * plates * swept)
        parallel = self._word("service_arrangement", ("series", "parallel")) == "parallel"
        if self.component("service_channel_width") is not None:  # a channel winds over each plate's swept area
            width, height, count = self.service_channel_width, self.service_channel_height, plates if parallel else 1
            passage = Channel(width, height, swept / width * (plates / count), 0 * units.m, count, surface.area)
        if passage is surface and is_refrigerant(self._stream_options("service").property_package):
            given = self.config.service_film_coefficient is not None
            film = Film if given else partial(JacketFilm, height=self.rotor_diameter)
            self.add_side("service", passage, stream=Saturated, film=film)
        else:
            self.add_side("service", passage, branches=len(self.cells) if parallel else None, condenses=True)
        product = self._stream_options("product").property_package
        if is_refrigerant(product) or is_gas(product):
            raise InputError("product", "is a gas or has two phases, but a scraped gap has a law only for a liquid.")
        self.add_side("product", surface, stream=ScrapedProduct, film=ScrapedFilm)
        if flow_index_of(product) == 1 and self.component("shear_rate_constant") is not None:
            self.shear_rate_constant.fix(1)  # any value gives the same

    def _wall_resistance(self) -> Value:
        return self.plate_thickness / (self.wall_conductivity * self._area())

    def _add_results(self) -> None:
        super()._add_results()
        time = self.flowsheet().time
        define(self, "shaft_power", time, rule=self._shaft_power, unit=units.W, doc="All rotors", low=0)
        self.torque = Expression(time, rule=lambda unit, t: unit.shaft_power[t] / (2 * math.pi * unit.speed))
        self.motor_power = Expression(time, rule=lambda unit, t: unit.shaft_power[t] + unit.idle_power)
        self.reynolds = Expression(time, rule=lambda unit, t: mean(unit.gap_reynolds[t, gap] for gap in unit.cells))
        self.film_coefficient = Expression(time, rule=as_rule(partial(self.product.length_mean, "film_coefficient")))

    def _shaft_power(self, t: float) -> Value:
        return sum(self.gap_power[t, gap] for gap in self.cells)
