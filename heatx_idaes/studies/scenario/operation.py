"""How a plant is run in a scenario: its history, what it holds, when it is cleaned, and what that costs.

Times are seconds from the scenario's start, and all numbers are in SI units.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import units

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.quantities.inputs import Input, InputError, declare_inputs
from heatx_idaes.solver.problem import beyond_bounds
from heatx_idaes.unit_models.core.modelling import ONE
from heatx_idaes.unit_models.costing import money

MAX_CLEANINGS = 10_000
_YEAR = 365.25 * 86400
INPUTS = {
    "duration": Input(units.s, "time to follow"),
    "step": Input(units.s, "time between results"),
    "tolerance": Input(ONE, "relative error that the results may have", high=1e-2),
    "times": Input(units.s, "time of a cleaning", may_be_zero=True),
    "downtime": Input(units.s, "time on bypass", may_be_zero=True),
    "efficiency": Input(ONE, "share of the resistance that a cleaning removes", high=1),
    "cost": money("cost of one cleaning"),
    "heat_price": Input(1 / units.J, "price of heat", may_be_zero=True, text_unit="1/J"),
    "power_price": Input(1 / units.J, "price of pumping energy", may_be_zero=True, text_unit="1/J"),
    "pump_efficiency": Input(ONE, "pumps' efficiency", high=1),
    "discount_rate": Input(ONE, 'yearly discount rate, such as "8 %"', may_be_zero=True, high=1),
}
declare_inputs(INPUTS, "duration", "downtime")


def _check(item: Any, *names: str) -> None:
    for name in names:
        setattr(item, name, INPUTS[name].check(name, getattr(item, name)))


@dataclass(eq=False)
class History:
    """An input that follows a table over a scenario. Beyond the table's ends it stays level.

    Args:
        variable: One entry of a fixed Var, such as ``hx.cold_side_inlet.temperature[0]``.
        times: Seconds from the scenario's start, in rising order.
        values: A number for each time, in the variable's units.
        steps: Whether each value holds until the next. By default they are joined by straight lines.

    Raises:
        InputError: If the lists differ in length, the times do not rise, or a value is beyond the variable's bounds.
    """

    variable: Any
    times: Any
    values: Any
    steps: bool = False

    def __post_init__(self) -> None:
        self.times, self.values = np.asarray(self.times, dtype=float), np.asarray(self.values, dtype=float)
        if self.times.ndim != 1 or self.times.shape != self.values.shape or not len(self.times):
            raise InputError("", f"has {self.values.size} values for {self.times.size} times. Give one for each.")
        if not (np.isfinite(self.values).all() and np.isfinite(self.times).all() and (np.diff(self.times) > 0).all()):
            raise InputError("", "must hold finite values at times that rise. For a sudden change, use steps.")
        for number in (self.values.min(), self.values.max()) if hasattr(self.variable, "bounds") else ():
            if place := beyond_bounds(self.variable, number):
                raise InputError("", f"takes {self.variable.name} to {number:g}, {place}.")

    def at(self, times: Any, *, from_before: Any = False) -> Any:
        """Return the values at one time or many.

        Args:
            times: Seconds from the scenario's start, as a number or an array.
            from_before: Whether the time of a step has the old value, and not the new one.
        """
        if not self.steps:
            return np.interp(times, self.times, self.values)
        passed = np.where(from_before, *(self.times.searchsorted(times, side) for side in ("left", "right")))
        return self.values[np.maximum(passed - 1, 0)]


@dataclass(eq=False)
class Hold:
    """A result that is kept at a set point over a scenario, by adjusting one input as a controller would.

    Args:
        result: The Var or expression to keep, such as ``hx.cold_side_outlet.temperature[0]``.
        at: The set point, in SI units.
        by: The fixed Var to adjust, such as ``hx.hot_side_inlet.flow_mass[0]``.
        min: The least that this input may be, in SI units. While it is at a limit, the result leaves its set point.
        max: The most that it may be.

    Raises:
        InputError: If ``min`` is above ``max``.
    """

    result: Value
    at: float
    by: Any
    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError("min", "is above max. Swap them.")


class Trap(Hold):
    """A steam trap. Unlike another hold it works on during a bypass, and is expected to meet its limit then."""


class Boundary(Hold):
    """A pressure at the edge of a network, which drives a flow. It has no limits."""


@dataclass(eq=False)
class Cleaning:
    """When and how one unit is cleaned. For `plan_cleaning`, give neither times nor a threshold.

    Args:
        unit: An exchanger that has a fouling law.
        times: When each cleaning begins: seconds from the scenario's start, or Pyomo quantities.
        when: A result that calls for a cleaning whenever it passes a threshold.
        above: That threshold, in SI units, for a result that rises, such as a pressure drop.
        below: That threshold for a result that falls, such as a duty.
        downtime: How long the unit is on bypass, in seconds or as a Pyomo quantity.
        efficiency: The share of the fouling resistance that a cleaning removes, up to 1.
        cost: The cost of one cleaning, as a plain number in the currency of the `Prices`.

    Raises:
        InputError: If a number is out of range, ``when`` has not exactly one threshold, or the unit has no fouling law.
    """

    unit: Any
    times: Sequence[Any] = ()
    when: Value = None
    above: float | None = None
    below: float | None = None
    downtime: Any = 0.0
    efficiency: Any = 1.0
    cost: Any = 0.0

    def __post_init__(self) -> None:
        _check(self, "downtime", "efficiency", "cost")
        if len(self.times) > MAX_CLEANINGS:
            raise InputError("times", f"lists {len(self.times)} cleanings, but the limit is {MAX_CLEANINGS}.")
        self.times = sorted(INPUTS["times"].check("times", time) for time in self.times)
        if (self.above is not None) + (self.below is not None) != (self.when is not None):
            raise InputError("when", "needs either above or below, and they need it.")
        if not any(fouling.law.name != "constant" for fouling in self.unit.foulings()):
            raise InputError(
                "", f"cleans {self.unit.local_name}, which has no fouling law. An allowance cannot be cleaned."
            )

    @property
    def excess(self) -> Value:
        """Return how far the result is past its threshold."""
        return self.when - self.above if self.below is None else self.below - self.when


@dataclass(eq=False)
class Prices:
    """What energy costs, in the currency of the cleanings' cost.

    A price is a number for each joule, or a Pyomo quantity such as ``0.05 / units.kWh``.

    Args:
        heat_price: The price of the heat that the exchangers pass, and so of what fouling keeps them from passing.
        power_price: The price of the power for pumps, compressors and rotors.
        pump_efficiency: The efficiency of the pumps that make up for the liquids' pressure drops, up to 1. It is not
            used in a flowsheet that has pumps of its own.
        duty_prices: A ``(heater, price)`` for any IDAES Heater whose duty is paid for, such as a furnace.
        discount_rate: The yearly rate at which the net cost discounts later payments, such as 0.08.

    Raises:
        InputError: If a price is negative or is not one of energy, or a share is out of range.
    """

    heat_price: Any = 0.0
    power_price: Any = 0.0
    pump_efficiency: Any = 1.0
    duty_prices: Sequence[tuple[Any, Any]] = ()
    discount_rate: Any = 0.0

    def __post_init__(self) -> None:
        _check(self, "heat_price", "power_price", "pump_efficiency", "discount_rate")
        self.duty_prices = [(unit, INPUTS["heat_price"].check("duty_prices", p)) for unit, p in self.duty_prices]

    @property
    def discount(self) -> float:
        """Return the rate as a continuous one, per second."""
        return float(np.log1p(self.discount_rate)) / _YEAR
