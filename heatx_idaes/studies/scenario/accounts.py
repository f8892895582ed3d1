"""The powers that a scenario adds up over time, and what they cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import units

from heatx_idaes.quantities.display import MONEY, Display, declare
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.network.topology import Network, is_heater, is_pump, raises_pressure
from heatx_idaes.studies.scenario.operation import Prices
from heatx_idaes.unit_models.costing import price_of

_HEATS = ("heat_delivered", "heat_lost", "heater_energy", "extra_heater_energy")
_WORKS = ("pumping_energy", "compression_energy", "extra_compression_energy", "rotor_energy")
_COSTS = ("heat", "pumping", "compression", "heater", "cleaning", "capital", "present", "net")

declare(dict.fromkeys(_HEATS, Display("J", "kWh", 1 / 3.6e6, kind="heat")))
declare(dict.fromkeys(_WORKS, Display("J", "kWh", 1 / 3.6e6)))
declare(dict.fromkeys(("cost", *(f"{name}_cost" for name in _COSTS)), MONEY))


@dataclass
class Sums:
    """What a run adds up. Each total is linear in these, so their slopes give its slope."""

    energies: Vector
    #: The same with each joule discounted to the start, and both of these if nothing fouled.
    present_energies: Vector
    clean: Vector
    present_clean: Vector
    cleaning_cost: float = 0.0
    present_cleaning_cost: float = 0.0
    capital_cost: float = 0.0
    #: Of an energy: what a held duty may seem to lose.
    error: float = 0.0


def capital_cost(network: Network) -> Any:
    """Return the sum of the units' prices."""
    return sum((price for price in map(price_of, network.units) if price is not None), 0.0)


class Accounts:
    """The ``powers`` are the exchangers' heat, the pumping, that of any compressors, each heater's, any rotors'."""

    def __init__(self, network: Network, exchangers: list[Any]) -> None:
        self._pumps = [unit for unit in network.units if is_pump(unit)]
        self._compressors = [unit for unit in network.units if raises_pressure(unit) and not is_pump(unit)]
        self._heaters = [unit for unit in network.units if is_heater(unit)]
        pumping = _work(self._pumps) if self._pumps else sum(unit.pumping_power(0) for unit in exchangers)
        self.powers = [sum(abs(unit.heat_duty[0]) for unit in exchangers), pumping]
        self.powers += [_work(self._compressors)] if self._compressors else []
        self.powers += [abs(units.convert(unit.control_volume.heat[0], units.W)) for unit in self._heaters]
        self.capital_cost = capital_cost(network)
        self._duties = slice(len(self.powers) - len(self._heaters), len(self.powers))
        rotors = [unit.motor_power[0] for unit in exchangers if unit.component("motor_power") is not None]
        self._has_rotors = bool(rotors)
        self.powers += [sum(rotors)] if rotors else []

    def rates(self, prices: Prices) -> Vector:
        """Return what a joule of each power costs. The exchangers' heat is a gain, and rotors do not count."""
        paid = dict(prices.duty_prices)
        for unit in (unit for unit in paid if unit not in self._heaters):
            raise InputError("duty_prices", f"names {unit}, which is no Heater of this flowsheet.")
        rates = [-prices.heat_price, prices.power_price / self._efficiency(prices)]
        rates += [prices.power_price] if self._compressors else []
        return np.array(rates + [paid.get(unit, 0.0) for unit in self._heaters] + [0.0] * self._has_rotors)

    def names(self, prices: Prices) -> list[str]:
        """Return the names of the totals."""
        return list(self.totals(Sums(*np.zeros((4, len(self.powers)))), prices))

    def totals(self, sums: Sums, prices: Prices) -> dict[str, float]:
        """Return a run's energies in J and its costs.

        In ``cost``, pumping counts in full, and the rest against clean walls. In ``net_cost``, all counts in full.
        """
        found, paid = self._against_clean(sums.energies, sums.clean, sums.error, prices)
        paid["cleaning_cost"] = sums.cleaning_cost
        paid["cost"] = sum(paid.values())
        if prices.discount_rate:
            _, present = self._against_clean(sums.present_energies, sums.present_clean, sums.error, prices)
            paid["present_cost"] = sum(present.values()) + sums.present_cleaning_cost
        net = sums.capital_cost + self.rates(prices) @ sums.present_energies + sums.present_cleaning_cost
        if self._has_rotors:
            found["rotor_energy"], net = sums.energies[-1], net + prices.power_price * sums.present_energies[-1]
        paid |= {"capital_cost": sums.capital_cost, "net_cost": float(net)}
        return {name: float(number) for name, number in (found | paid).items()}

    def _against_clean(
        self, energies: Vector, clean: Vector, error: float, prices: Prices
    ) -> tuple[dict[str, float], dict[str, float]]:
        extra = np.where(np.abs(energies - clean) > error * clean, energies - clean, 0.0)
        costs, pumping = self.rates(prices) * extra + 0.0, energies[1] / self._efficiency(prices)
        found = {"heat_delivered": energies[0], "heat_lost": 0.0 - extra[0], "pumping_energy": pumping}
        paid = {"heat_cost": costs[0], "pumping_cost": prices.power_price * pumping}
        for name, part, units_of_kind in (
            ("compression", [2], self._compressors),
            ("heater", self._duties, self._heaters),
        ):
            if units_of_kind:
                found |= {f"{name}_energy": energies[part].sum(), f"extra_{name}_energy": extra[part].sum()}
                paid[f"{name}_cost"] = costs[part].sum()
        return found, paid

    def warnings(self, prices: Prices) -> Iterator[str]:
        """Name the prices that do not act as their user may think."""
        if self._pumps and prices.pump_efficiency != 1:
            yield "pump_efficiency is not used, since the pumping energy is that of the flowsheet's own pumps"
        for unit, _ in prices.duty_prices[:1] if prices.heat_price else ():
            yield (
                f"both the exchangers' heat and the duty of {unit.local_name} have a heat_price, so any heat that the "
                "one loses and the other makes up is paid for twice"
            )

    def _efficiency(self, prices: Prices) -> float:
        return 1.0 if self._pumps else prices.pump_efficiency


def _work(machines: list[Any]) -> Any:
    return sum(units.convert(unit.work_mechanical[0], units.W) for unit in machines)
