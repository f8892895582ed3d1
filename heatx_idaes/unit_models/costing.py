"""A unit's price, as an IDAES costing block."""

from typing import Any

from idaes.core import FlowsheetCostingBlockData, UnitModelCostingBlock, declare_process_block_class
from pyomo.environ import Block, Constraint, NonNegativeReals, Var, units

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.quantities.inputs import Input, InputError
from heatx_idaes.solver.elimination import declare_definition
from heatx_idaes.unit_models.core.modelling import ONE

PriceList: Any = None  # declare_process_block_class replaces it


def money(doc: str) -> Input:
    """Return the input of a sum in the user's own currency."""
    return Input(ONE, f"{doc}, as a plain number", may_be_zero=True, example="2500, with no currency or unit")


PRICE = {
    "fixed": money("part of the price that does not depend on the size"),
    "coefficient": money("price of the first square metre"),
    "exponent": Input(ONE, "power of the area in the price", high=2),
}
_LEAST_AREA = 1e-6  # m², which keeps the power defined


@declare_process_block_class("PriceList")
class PriceListData(FlowsheetCostingBlockData):
    """A costing package in the user's own currency, whose prices are plain numbers."""

    def build_global_params(self) -> None:
        """Set the currency."""
        self.base_currency = units.dimensionless

    def build_process_costs(self) -> None:
        """Add nothing: a scenario adds up what it costs to run."""

    def initialize_build(self) -> None:
        """Do nothing, as there is nothing to solve."""


def add_price(unit: Any, fixed: float = 0.0, coefficient: float = 0.0, exponent: float = 1.0) -> None:
    """Give a unit a ``costing`` block whose ``capital_cost`` is ``fixed + coefficient * (area / m²) ** exponent``.

    Args:
        unit: A unit in a flowsheet. One without an area takes only a fixed price.
        fixed: The part of the price that does not depend on the size, as a plain number in your own currency.
        coefficient: The price of the first square metre.
        exponent: The power of the area, above 0 and up to 2.

    Raises:
        InputError: If a number is out of range, the unit has no area for a coefficient, or it has a price already.
    """
    law = {"fixed": fixed, "coefficient": coefficient, "exponent": exponent}
    law = {key: PRICE[key].check(key, number) for key, number in law.items()}
    if law["coefficient"] and unit.component("area") is None:
        raise InputError("coefficient", "is a price for each area, and this unit has none. Give a fixed price.")
    if price_of(unit) is not None:
        raise InputError(unit.name, "has a costing block already.")
    flowsheet = unit.flowsheet()
    if flowsheet.component("heatx_prices") is None:
        flowsheet.heatx_prices = PriceList()
    unit.costing = UnitModelCostingBlock(
        flowsheet_costing_block=flowsheet.heatx_prices, costing_method=_by_area, costing_method_arguments=law
    )


def price_of(unit: Any) -> Value | None:
    """Return the capital cost in any costing block of a unit, as a plain number in its package's currency."""
    for block in unit.component_data_objects(Block, active=True, descend_into=False):
        if isinstance(block, UnitModelCostingBlock) and block.component("capital_cost") is not None:
            currency = block.costing_package.base_currency
            return units.convert(block.capital_cost, currency) / currency
    return None


def _by_area(block: Any, fixed: float, coefficient: float, exponent: float) -> None:
    block.capital_cost = Var(initialize=fixed, domain=NonNegativeReals)
    area = block.unit_model.area / units.m**2 if coefficient else 0.0
    price = fixed + coefficient * (area**2 + _LEAST_AREA**2) ** (exponent / 2)
    block.capital_cost_constraint = Constraint(expr=block.capital_cost == price)
    declare_definition(block.capital_cost_constraint)
