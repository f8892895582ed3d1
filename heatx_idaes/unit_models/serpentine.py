"""A pack of plates with a rectangular serpentine channel in each, hot and cold by turns.

The bends are a `BendContour` inside the unit, so their length, area and loss move with the geometry. With both inlets
and the dimensions fixed, no degree of freedom is left. docs/serpentine.md has the equations, ranges and sources.
"""

import math
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Constraint, Expression, units

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.docstrings import documented
from heatx_idaes.quantities.display import AREA, METRES, MILLIMETRES, NUMBER, headline
from heatx_idaes.quantities.inputs import Input, InputError, MisfitError
from heatx_idaes.unit_models import bend
from heatx_idaes.unit_models.core.exchanger import CELLS_OPTION, SIDES, ExchangerData
from heatx_idaes.unit_models.core.modelling import CONDUCTIVITY, ONE, as_rule, define, mean
from heatx_idaes.unit_models.core.options import unit_options
from heatx_idaes.unit_models.core.passages import Channel, RibbedChannel, Turns

SerpentinePlate: Any  # declare_process_block_class defines it

#: The unit's name for each of its bend's inputs.
_BEND_INPUTS = {name: "bend_radius_ratio" if name == "radius_ratio" else name for name in bend.INPUTS}
_CONTOUR_ONLY = ("bend_radius_ratio", "streamline_parameter", "critical_criterion")


@documented
@declare_process_block_class("SerpentinePlate")
class SerpentinePlateData(ExchangerData):
    """A plate exchanger whose channels turn without separation, so that scale finds no dead water.

    The ports are ``hot_side_inlet``, ``hot_side_outlet``, ``cold_side_inlet`` and ``cold_side_outlet``. Fix the inlets
    and the inputs below, and call ``unit.default_initializer().initialize(unit)``. To size it, leave an input free and
    fix a result, such as ``heat_duty``. All numbers are in SI units. An option or an input that makes no sense raises
    InputError. docs/serpentine.md has the equations.

    Example:
        side = {"property_package": m.fs.water}
        m.fs.plate = SerpentinePlate(hot_side=side, cold_side=side, plate_pairs=4, legs=8)
    """

    INPUTS: ClassVar = {
        "plate_pairs": Input(
            ONE, "number of pairs of a hot and a cold plate", 1, 1, 1000, may_be_zero=True, whole=True
        ),
        "legs": Input(ONE, "number of straight legs in a channel", low=1, high=1000, may_be_zero=True, whole=True),
        "leg_length": Input(
            units.m, "length of each straight, between its bends", guess=0.3, shown=headline(MILLIMETRES)
        ),
        "channel_height": Input(units.m, "channel's height, which is its plate's thickness"),
        "plate_thickness": Input(units.m, "thickness of the sheet between two channels", may_be_zero=True),
        "wall_conductivity": Input(CONDUCTIVITY, "sheet's thermal conductivity"),
        "roughness": Input(units.m, "walls' roughness", default=0.0, may_be_zero=True),
        **{name: bend.INPUTS[own] for own, name in _BEND_INPUTS.items()},
    }
    RESULTS: ClassVar = {
        **ExchangerData.RESULTS,
        "separation_criterion": headline(NUMBER),
        **{f"bend_{name}": headline(bend.RESULTS[name]) for name in ("start_angle", "end_position", "length")},
        "channel_length": headline(METRES),
        **dict.fromkeys(("plate_length", "plate_width"), headline(MILLIMETRES)),
        "plate_area": headline(AREA),
        "pack_height": MILLIMETRES,
        **{f"{side}_bend_loss_coefficient": NUMBER for side in SIDES},
    }

    CONFIG = unit_options(
        *SIDES,
        finite_elements=CELLS_OPTION,
        plate_pairs=(None, "Number of pairs of a hot and a cold plate, which fixes the Var of this name"),
        legs=(None, "Number of straight legs in a channel, which fixes the Var of this name"),
        bend_shape=("contour", "'contour', or 'round' for a plain round tip"),
        ribs=("gasketed", "'gasketed', or 'bonded' for ribs that are joined to the sheets and work as fins"),
    )

    def check_inputs(self) -> None:
        """Refuse a start radius that has no contour, too. One that has is solved on the way."""
        super().check_inputs()
        if self._has_contour():
            for own, name in _BEND_INPUTS.items():
                self.bend.component(own).set_value(self.component(name).value, skip_validation=True)
            try:
                self.bend.initialize()
            except InputError as error:
                raise MisfitError(_BEND_INPUTS[error.key], error.problem, list(_BEND_INPUTS.values())) from None

    def start_states(self) -> None:
        """Solve the bend too."""
        super().start_states()
        self.check_inputs()

    def results(self, t: float) -> dict[str, Value | list[Value]]:
        """Give a round tip, whose curvature jumps, a separation criterion that is not a number."""
        return {"separation_criterion": math.nan} | super().results(t)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limit of separation too."""
        yield from super().validity_limits()
        if self._has_contour():
            yield from self.bend.validity_limits()

    def _unused_inputs(self) -> Collection[str]:
        return () if self._word("bend_shape", ("contour", "round")) == "contour" else _CONTOUR_ONLY

    def _add_sides(self) -> None:
        self._add_bend()
        self._add_sizes()
        width, length = self.channel_width, self.channel_length
        ribbed = partial(
            RibbedChannel, rib_width=self.rib_width, sheet=self.plate_thickness, conductivity=self.wall_conductivity
        )
        kind: Any = ribbed if self._word("ribs", ("gasketed", "bonded")) == "bonded" else Channel
        channel = kind(width, self.channel_height, length, self.roughness, self.plate_pairs, self._area())
        # A turn is taken for a circular one with a centre line of the same length.
        channel.turns = Turns(length, self.legs - 1, positive(self.bend_length) / (math.pi * width))
        for name in SIDES:
            self.add_side(name, channel)

    def _wall_resistance(self) -> Value:
        under_ribs = 1 + self.rib_width / self.channel_width if self.config.ribs == "bonded" else 1
        return self.plate_thickness / (self.wall_conductivity * self._area() * under_ribs)

    def _area(self) -> Value:
        """Return the channels' footprint on the sheets that have a hot and a cold face."""
        return positive(2 * self.plate_pairs - 1) * self.channel_width * self.channel_length

    def _add_results(self) -> None:
        super()._add_results()
        for side in self.sides.values():
            rule = as_rule(partial(self._mean_bend_coefficient, side))
            self.add_component(side.key("bend_loss_coefficient"), Expression(self.flowsheet().time, rule=rule))

    def _has_contour(self) -> bool:
        return self.config.bend_shape == "contour"

    def _add_bend(self) -> None:
        if not self._has_contour():
            self.bend_start_angle = Expression(expr=math.pi / 2 * units.rad)
            self.bend_end_position = Expression(expr=0 * units.m)
            self.bend_length = Expression(expr=math.pi * (self.rib_width + self.channel_width) / 2)
            self.bend_depth = Expression(expr=self.rib_width / 2 + self.channel_width)
            return
        self.bend = bend.BendContour()
        for own, name in _BEND_INPUTS.items():
            self.bend.component(own).unfix()
            self.add_component(f"{name}_link", Constraint(expr=self.bend.component(own) == self.component(name)))
        self.separation_criterion = Expression(expr=self.bend.separation_criterion)
        for name in ("start_angle", "end_position", "length", "depth"):
            self.add_component(f"bend_{name}", Expression(expr=self.bend.component(name)))

    def _add_sizes(self) -> None:
        """A border as wide as a rib runs round each plate, and a sheet closes each end of the pack."""
        define(self, "channel_length", rule=self._centre_line, unit=units.m, doc="Length of a channel", low=0)
        self.plate_length = Expression(expr=self.leg_length + 2 * (self.bend_depth + self.rib_width))
        self.plate_width = Expression(expr=self.legs * (self.channel_width + self.rib_width) + self.rib_width)
        self.plate_area = Expression(expr=self.plate_length * self.plate_width)
        self.pack_height = Expression(
            expr=2 * self.plate_pairs * (self.channel_height + self.plate_thickness) + self.plate_thickness
        )

    def _centre_line(self) -> Value:
        return self.legs * self.leg_length + (self.legs - 1) * self.bend_length

    def _mean_bend_coefficient(self, side: Any, t: float) -> Value:
        bend = partial(side.passage.bend_coefficient, side.passage.turns, flow_index=side.film.flow_index)
        return mean(bend(side.stream.reynolds[t, cell], side.section(t, cell)) for cell in self.cells)
