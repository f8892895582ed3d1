"""Heat exchangers for IDAES that compute their performance from geometry and foul over time.

The names below are the public interface. They are imported on first use, so that ``heatx --help`` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from heatx_idaes.cases.run import run_case as run_case
    from heatx_idaes.correlations.validity import valid_for as valid_for
    from heatx_idaes.properties.gases.package import GasParameterBlock as GasParameterBlock
    from heatx_idaes.properties.liquids.package import LiquidParameterBlock as LiquidParameterBlock
    from heatx_idaes.properties.refrigerants.package import RefrigerantParameterBlock as RefrigerantParameterBlock
    from heatx_idaes.quantities.inputs import InputError as InputError
    from heatx_idaes.reports.analysis import Analysis as Analysis
    from heatx_idaes.reports.calibration import Calibration as Calibration
    from heatx_idaes.reports.calibration import calibrate as calibrate
    from heatx_idaes.reports.from_logs import fit_fouling as fit_fouling
    from heatx_idaes.reports.from_logs import monitor as monitor
    from heatx_idaes.reports.from_logs import wilson as wilson
    from heatx_idaes.reports.report import write_report as write_report
    from heatx_idaes.reports.result_file import read_result as read_result
    from heatx_idaes.solver.newton import SolveError as SolveError
    from heatx_idaes.studies.cleaning.planner import plan_cleaning as plan_cleaning
    from heatx_idaes.studies.life.interface import optimize_life as optimize_life
    from heatx_idaes.studies.network.initialization import initialize_flowsheet as initialize_flowsheet
    from heatx_idaes.studies.optimization import optimize as optimize
    from heatx_idaes.studies.results import Result as Result
    from heatx_idaes.studies.scenario.operation import Cleaning as Cleaning
    from heatx_idaes.studies.scenario.operation import History as History
    from heatx_idaes.studies.scenario.operation import Hold as Hold
    from heatx_idaes.studies.scenario.operation import Prices as Prices
    from heatx_idaes.studies.scenario.run import run_scenario as run_scenario
    from heatx_idaes.studies.sweep.run import sweep as sweep
    from heatx_idaes.unit_models.bend import BendContour as BendContour
    from heatx_idaes.unit_models.core.checked_solver import get_solver as get_solver
    from heatx_idaes.unit_models.core.checked_solver import use_embedded_ipopt as use_embedded_ipopt
    from heatx_idaes.unit_models.costing import add_price as add_price
    from heatx_idaes.unit_models.double_pipe import DoublePipe as DoublePipe
    from heatx_idaes.unit_models.evaporator import SwirlEvaporator as SwirlEvaporator
    from heatx_idaes.unit_models.scraped_plate import ScrapedPlate as ScrapedPlate
    from heatx_idaes.unit_models.serpentine import SerpentinePlate as SerpentinePlate

__version__ = "0.2.0"

_HOMES = {
    "DoublePipe": "unit_models.double_pipe",
    "LiquidParameterBlock": "properties.liquids.package",
    "GasParameterBlock": "properties.gases.package",
    "run_case": "cases.run",
    "write_report": "reports.report",
    "read_result": "reports.result_file",
    "run_scenario": "studies.scenario.run",
    "Result": "studies.results",
    "initialize_flowsheet": "studies.network.initialization",
    "optimize": "studies.optimization",
    "optimize_life": "studies.life.interface",
    "add_price": "unit_models.costing",
    "SwirlEvaporator": "unit_models.evaporator",
    "RefrigerantParameterBlock": "properties.refrigerants.package",
    "SerpentinePlate": "unit_models.serpentine",
    "BendContour": "unit_models.bend",
    "ScrapedPlate": "unit_models.scraped_plate",
    "calibrate": "reports.calibration",
    "Calibration": "reports.calibration",
    "monitor": "reports.from_logs",
    "wilson": "reports.from_logs",
    "fit_fouling": "reports.from_logs",
    "Analysis": "reports.analysis",
    "History": "studies.scenario.operation",
    "Hold": "studies.scenario.operation",
    "Cleaning": "studies.scenario.operation",
    "Prices": "studies.scenario.operation",
    "plan_cleaning": "studies.cleaning.planner",
    "sweep": "studies.sweep.run",
    "InputError": "quantities.inputs",
    "SolveError": "solver.newton",
    "valid_for": "correlations.validity",
    "get_solver": "unit_models.core.checked_solver",
    "use_embedded_ipopt": "unit_models.core.checked_solver",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
