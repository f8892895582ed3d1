"""The options that units have in common."""

from typing import Any

from idaes.core import UnitModelBlockData
from idaes.core.util.config import is_physical_parameter_block
from pyomo.common.config import Bool, ConfigDict, ConfigValue

from heatx_idaes.quantities.inputs import Input
from heatx_idaes.unit_models.core.modelling import FILM, ONE

FILM_COEFFICIENT = Input(FILM, "film coefficient")
FILM_FACTOR = Input(ONE, "factor on the film law")
#: Each of these, after a side's name, is an option of the unit.
SIDE_OPTIONS = {
    "correlation": "A film law's name, or a function that returns Nu; by default the passage's own law",
    "film_coefficient": "A film coefficient in W/(m²K), in place of any law",
    "film_factor": "A factor on the film law, for a correction of your own",
    "roughness_gain": "Whether a rough wall's gain in heat transfer counts; by default it does not",
    "fouling": "A resistance in m²K/W, a service's name, a dict of a law and its constants, or a rate function",
    "has_pressure_change": "Whether friction lowers the pressure, as in the stream's own options",
}


def stream_options() -> ConfigDict:
    """Return the options that a unit takes for each of its streams."""
    options = ConfigDict()
    options.declare("property_package", ConfigValue(domain=is_physical_parameter_block, description="Property package"))
    options.declare("property_package_args", ConfigDict(implicit=True, description="Arguments for its state blocks"))
    options.declare("has_pressure_change", ConfigValue(True, Bool, description="Whether friction lowers the pressure"))
    return options


def unit_options(*sides: str, **own: tuple[Any, str]) -> ConfigDict:
    """Return a unit's CONFIG: the options of some sides, and its ``own``, each with its default and description."""
    config = UnitModelBlockData.CONFIG()
    for side in sides:
        config.declare(side, stream_options())
        for name, description in SIDE_OPTIONS.items():
            config.declare(f"{side}_{name}", ConfigValue(description=description))
    config.declare("flow_type", ConfigValue("countercurrent", description="'countercurrent' or 'cocurrent'"))
    for name, (default, description) in own.items():
        config.declare(name, ConfigValue(default, description=description))
    return config
