"""The velocity above which a stream wears a wall away. It is a designer's rule, and knows no solids or chemistry."""

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.quantities.materials import GENERAL_WATER_VELOCITY


def erosion_velocity(density: Value, water_velocity: Value = GENERAL_WATER_VELOCITY) -> Value:
    """Return the velocity, in m/s, at which a stream has the ρ w² of water at the highest velocity that a wall allows.

    ``density`` is in kg/m³. This is the C / √ρ of API RP 14E, second-hand from the fluids library; the default is its
    C = 100 for continuous service. Each wall material has its own ``water_velocity``.
    """
    return water_velocity * (1000 / density) ** 0.5


explain(__name__, water_velocity="The highest velocity of water that the wall allows, in m/s")
