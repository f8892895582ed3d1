"""The inner wall of a 180° turn on which the flow does not separate, as a boundary-value problem along its arc.

The rib's tip is a circle up to the start angle. From there the curvature falls to zero at the rate that keeps the
separation criterion constant, and the wall must then be parallel to the rib and on its face. The other half of the turn
is the mirror image. With the five inputs fixed, no degree of freedom is left. docs/serpentine.md has the equations.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from idaes.core import ProcessBlockData, declare_process_block_class
from idaes.core.initialization import InitializerBase
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.environ import (
    Constraint,
    Expression,
    Objective,
    TransformationFactory,
    Var,
    cos,
    sin,
    units,
    value,
)
from scipy.interpolate import BarycentricInterpolator

from heatx_idaes.correlations.validity import Limit, Limited
from heatx_idaes.docstrings import documented
from heatx_idaes.quantities.display import DEGREES, MILLIMETRES, NUMBER, Display, declare
from heatx_idaes.quantities.inputs import Input, InputError
from heatx_idaes.solver.ipopt import WARM_OPTIONS, run_ipopt
from heatx_idaes.solver.newton import Equations, SolveError
from heatx_idaes.solver.problem import Problem, set_values
from heatx_idaes.unit_models.core.modelling import ONE, as_rule
from heatx_idaes.unit_models.turn import Turn

BendContour: Any  # declare_process_block_class defines it

INPUTS = {
    "channel_width": Input(units.m, "channel's width"),
    "rib_width": Input(units.m, "rib's width"),
    "radius_ratio": Input(ONE, "tip's radius over half the rib's width", default=0.8),
    "streamline_parameter": Input(ONE, "place across the channel where the pressure is the straight's", 0.5, high=1),
    "critical_criterion": Input(ONE, "separation criterion above which the flow separates", default=0.15),
}
RESULTS = {
    "separation_criterion": NUMBER,
    "start_angle": DEGREES,
    **dict.fromkeys(("end_position", "depth", "inner_length", "length"), MILLIMETRES),
    "area": Display("m²", "mm²", 1e6),
}
declare(
    {f"bend_{name}": shown for name, shown in ({key: spec.display for key, spec in INPUTS.items()} | RESULTS).items()}
)

_WIDTH_PER_DISPLACEMENT = 22  # the channel's width over the boundary layer's displacement thickness
_ELEMENTS, _POINTS = 3, 5
_LARGEST_RATIO = 1 - 1e-6  # at 1 the tip is a plain half circle, and the criterion is infinite
_OPTIONS = WARM_OPTIONS | {"tol": 1e-12, "mu_init": 1e-3}


class BendInitializer(InitializerBase):
    """Finds the contour from its inputs alone."""

    def precheck(self, model: Any) -> None:
        """Accept free inputs: they are held at their present values."""

    def initialization_routine(self, model: Any) -> None:
        """Solve the contour."""
        model.initialize()


@documented
@declare_process_block_class("BendContour")
class BendContourData(ProcessBlockData, Limited):
    """The inner wall of a 180° turn on which the flow does not separate, after Evseev et al.

    It takes no options. Fix ``channel_width`` and ``rib_width``, and call ``initialize()``, ``least_separation()`` or
    ``widest_channel()``. Then ``turn()`` gives the wall's points. docs/serpentine.md has the equations.

    Example:
        m.bend = BendContour()
        m.bend.channel_width.fix(0.012)
        m.bend.rib_width.fix(0.006)
        m.bend.least_separation()
    """

    default_initializer = BendInitializer
    INPUTS, RESULTS = INPUTS, RESULTS

    def build(self) -> None:
        """Add the inputs, the differential equations and their ends, and the results."""
        super().build()
        for name, spec in INPUTS.items():
            self.add_component(name, spec.variable())
            self.component(name).fixed = spec.default is not None
        self.radius_ratio.setub(_LARGEST_RATIO)
        self.separation_criterion = Var(bounds=(0, None), doc="The criterion ζ, constant along the transition")
        self.start_angle = Var(bounds=(0, math.pi / 2), units=units.rad, doc="Where the circle ends")
        self.arc_length = Var(bounds=(0, None), doc="Length of the transition")
        self._add_states()
        self._add_ends()
        TransformationFactory("dae.collocation").apply_to(self, wrt=self.arc, nfe=_ELEMENTS, ncp=_POINTS)
        self._add_results()
        self._guess(0.8, 0.5, 4.0)

    def initialize(self) -> None:
        """Solve the contour at the inputs' present values, or refuse a radius that has none."""
        smallest, _ = self.radius_range()
        ratio = self.radius_ratio.value
        if not smallest * (1 - 1e-9) <= ratio <= _LARGEST_RATIO:
            raise InputError(
                "radius_ratio",
                f"is {ratio:g}, for which no contour exists. With a channel {self._width_ratio():.4g} times as wide as "
                f"the rib, give at least {math.ceil(1e4 * smallest) / 1e4:g} and less than 1.",
            )
        self._guess(ratio, math.pi / 2 * (1 - ((1 - ratio) / (1 - smallest)) ** 0.5), 2 * self._width_ratio())
        with self._holding():
            self._solve()
        self.start_angle.set_value(max(self.start_angle.value, 0.0))

    def radius_range(self) -> tuple[float, float]:
        """Return the ends of the radius ratios that have a contour. The smallest leaves no circle at the tip."""
        for name, spec in INPUTS.items():
            spec.check(name, self.component(name).value)
        before = [(variable, variable.value) for variable in self.component_data_objects(Var)]
        self._guess(0.6, 0.0, 2 * self._width_ratio())
        with self._holding(but=[self.radius_ratio]):
            self.start_angle.fix()
            self._solve()
        smallest = self.radius_ratio.value
        set_values(before)
        return smallest, 1.0

    def least_separation(self) -> float:
        """Move to the radius ratio with the least separation criterion, and return it."""
        self._optimise([], self.separation_criterion)
        return self.radius_ratio.value

    def widest_channel(self) -> float:
        """Move to the widest channel that does not separate beside this rib, and return its width over the rib's."""
        self._optimise([self.channel_width], -self.channel_width / self.rib_width)
        return self._width_ratio()

    def turn(self, points: int = 60) -> Turn:
        """Return the solved turn: points in metres on its ``inner`` wall, ``centre`` line and ``outer`` wall.

        Args:
            points: About how many points lie on each half of the turn.
        """
        radius, start, arc = self.radius_ratio.value, self.start_angle.value, list(self.arc)
        states = np.array([[state[s].value for state in (self.x, self.y, self.angle)] for s in arc])
        tip = (
            np.linspace(0, start, math.ceil(points * start / math.pi), endpoint=False) if start > 1e-6 else np.zeros(0)
        )
        pieces = [np.column_stack([radius * np.cos(tip), radius * np.sin(tip), tip])]
        for first in range(0, len(arc) - 1, _POINTS):  # each element is the polynomial through its own points
            nodes = slice(first, first + _POINTS + 1)
            places = np.linspace(arc[first], arc[first + _POINTS], max(points // _ELEMENTS, 1), endpoint=False)
            pieces.append(BarycentricInterpolator(arc[nodes], states[nodes])(places))
        half = np.vstack([*pieces, states[-1:]])
        return Turn.from_half(half[:, :2] * self.rib_width.value / 2, half[:, 2], self.channel_width.value)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limit of separation."""
        text = "the bend's separation criterion {value} is above {other}, so the flow may separate behind the rib's tip"
        criterion, critical = self.separation_criterion, self.critical_criterion
        yield Limit(text, criterion / critical, high=1 + 1e-6, shown=criterion, other=critical)

    def _add_states(self) -> None:
        """The states are in units of half the rib's width, from the centre of the tip's circle."""
        self.arc = ContinuousSet(bounds=(0, 1), doc="The share of the transition's length")
        for name, slope in (
            ("curvature", self._curvature_slope),
            ("angle", self._angle_slope),
            ("x", self._x_slope),
            ("y", self._y_slope),
        ):
            self.add_component(name, Var(self.arc))
            self.add_component(f"{name}_slope", DerivativeVar(self.component(name), wrt=self.arc))
            self.add_component(f"{name}_equation", Constraint(self.arc, rule=as_rule(slope)))

    def _curvature_slope(self, s: float) -> Any:
        width, streamline = 2 * self.channel_width / self.rib_width, self.streamline_parameter
        decay = _WIDTH_PER_DISPLACEMENT * self.separation_criterion * self.arc_length / width
        return self.curvature_slope[s] == -decay * (self.curvature[s] + 1 / (streamline * width))

    def _angle_slope(self, s: float) -> Any:
        return self.angle_slope[s] == self.arc_length * self.curvature[s]

    def _x_slope(self, s: float) -> Any:
        return self.x_slope[s] == -self.arc_length * sin(self.angle[s])

    def _y_slope(self, s: float) -> Any:
        return self.y_slope[s] == self.arc_length * cos(self.angle[s])

    def _add_ends(self) -> None:
        radius, angle = self.radius_ratio, self.start_angle
        self.starts_on_the_circle = Constraint(expr=self.curvature[0] * radius == 1)
        self.starts_along_it = Constraint(expr=self.angle[0] == angle / units.rad)
        self.start_x = Constraint(expr=self.x[0] == radius * cos(angle))
        self.start_y = Constraint(expr=self.y[0] == radius * sin(angle))
        self.ends_straight = Constraint(expr=self.curvature[1] == 0)
        self.ends_along_the_rib = Constraint(expr=self.angle[1] == math.pi / 2)
        self.ends_on_its_face = Constraint(expr=self.y[1] == 1)

    def _add_results(self) -> None:
        half_rib, width = self.rib_width / 2, self.channel_width
        inner = 2 * half_rib * (self.radius_ratio * self.start_angle / units.rad + self.arc_length)
        self.end_position = Expression(expr=half_rib * self.x[1], doc="x at which the straight begins")
        self.inner_length = Expression(expr=inner, doc="Length of the whole turn's inner wall")
        self.length = Expression(expr=self.inner_length + math.pi * width / 2, doc="Length of its centre line")
        self.area = Expression(expr=self.length * width, doc="Its area in the plate's plane")
        self.depth = Expression(expr=half_rib * self.radius_ratio + width - self.end_position, doc="Its reach along x")

    def _width_ratio(self) -> float:
        return value(self.channel_width / self.rib_width)

    def _guess(self, radius: float, start: float, width: float) -> None:
        """Start from a clothoid, whose curvature falls in a straight line."""
        length, streamline = 2 * radius * (math.pi / 2 - start), self.streamline_parameter.value
        criterion = width * math.log(1 + streamline * width / radius) / length / _WIDTH_PER_DISPLACEMENT
        for variable, number in (
            (self.radius_ratio, radius),
            (self.start_angle, start),
            (self.arc_length, length),
            (self.separation_criterion, criterion),
        ):
            variable.set_value(number, skip_validation=True)
        x, y, last = radius * math.cos(start), radius * math.sin(start), 0.0
        for s in self.arc:
            angle = start + length / radius * (s - s**2 / 2)
            slopes = (-1 / radius, length * (1 - s) / radius, -length * math.sin(angle), length * math.cos(angle))
            x, y, last = x + slopes[2] * (s - last), y + slopes[3] * (s - last), s
            for name, state, slope in zip(
                ("curvature", "angle", "x", "y"), ((1 - s) / radius, angle, x, y), slopes, strict=True
            ):
                self.component(name)[s].set_value(state)
                self.component(f"{name}_slope")[s].set_value(slope)

    @contextmanager
    def _holding(self, but: Any = ()) -> Iterator[None]:
        """Fix the inputs but some, and free the results, for a while."""
        inputs = [self.component(name) for name in INPUTS]
        before = [(variable, variable.fixed) for variable in (*inputs, self.start_angle, self.separation_criterion)]
        for variable, _ in before:
            variable.fixed = any(variable is v for v in inputs) and not any(variable is v for v in but)
        try:
            yield
        finally:
            for variable, fixed in before:
                variable.fixed = fixed

    def _solve(self) -> None:
        equations = Equations(self)
        if not equations.solve():
            raise SolveError(f"no contour was found for a channel {self._width_ratio():.4g} times as wide as its rib")
        equations.write()

    def _optimise(self, also_free: list[Any], cost: Any) -> None:
        """Minimise a cost with IPOPT. Where more than the radius is free, the flow must not separate."""
        if also_free and self.channel_width.value is None:
            self.channel_width.set_value(2 * INPUTS["rib_width"].check("rib_width", self.rib_width.value))
        self.radius_ratio.set_value(sum(self.radius_range()) / 2)
        self.initialize()
        self.cost = Objective(expr=cost)
        if also_free:
            self.attached = Constraint(expr=self.separation_criterion <= self.critical_criterion)
        try:
            with self._holding(but=[self.radius_ratio, *also_free]):
                problem = Problem(self)
                outcome = run_ipopt(problem.partition(), problem.read(), _OPTIONS, scale=False)
                if not outcome.converged:
                    raise SolveError(f"the best contour was not found: {outcome.message}")
                problem.partition().write(outcome.values)
        finally:
            self.del_component("cost")
            self.del_component("attached")
