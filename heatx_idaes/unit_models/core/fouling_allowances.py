"""The usual design allowances for fouling, by the name of the service.

They are those of the *Standards of the Tubular Exchanger Manufacturers Association*, second-hand from two published
tables of typical fouling resistances, and in the tables' own unit of 0.001 h ft² °F/Btu.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from scipy import constants as si

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit

_TABLE_UNIT = 1e-3 * si.hour * si.foot**2 * si.degree_Fahrenheit / si.Btu
_SLOW = 3 * si.foot  # m/s
_WARM = (125 - 32) / 1.8  # °C


@dataclass(frozen=True)
class Allowance:
    """The value for cool, fast water or any other fluid, and the tables' values for ``slow`` or ``warm`` water."""

    usual: float
    slow: float | None = None
    warm: float | None = None

    @property
    def resistance(self) -> float:
        """Return the usual value in m²K/W."""
        return self.usual * _TABLE_UNIT

    def limits(self, place: str, conditions: Mapping[str, Value]) -> Iterator[Limit]:
        """Yield the conditions beyond which the tables ask for more."""
        text = f"{place} fouling allowance is for water that is"
        if self.slow and "velocity" in conditions:
            more = f"at {{value}} m/s the tables give {self.slow * _TABLE_UNIT:.2g} m²K/W or more"
            yield Limit(f"{text} faster than {_SLOW:.1f} m/s; {more}", conditions["velocity"], low=_SLOW)
        if self.warm:
            more = f"at {{value}} °C the tables give {self.warm * _TABLE_UNIT:.2g} m²K/W or more"
            yield Limit(f"{text} below {_WARM:.0f} °C; {more}", conditions["bulk_temperature"] - 273.15, high=_WARM)


ALLOWANCES = {
    "treated cooling water": Allowance(1, warm=2),
    "untreated cooling water": Allowance(3, warm=4),
    "sea water": Allowance(0.5, warm=1),
    "brackish water": Allowance(1, slow=2, warm=2),
    "river water": Allowance(2, slow=3, warm=3),
    "muddy water": Allowance(2, slow=3, warm=3),
    "hard water": Allowance(3, warm=5),
    "city water": Allowance(1, warm=2),
    "boiler feed water": Allowance(0.5, slow=1, warm=1),
    "boiler blowdown": Allowance(2),
    "engine jacket water": Allowance(1),
    "distilled water": Allowance(0.5),
    "steam condensate": Allowance(0.5),
    "steam": Allowance(0.5),
    "compressed air": Allowance(1),
    "natural gas": Allowance(1),
    "solvent vapour": Allowance(1),
    "oily refrigerant vapour": Allowance(2),
    "engine exhaust": Allowance(10),
    "refrigerant liquid": Allowance(1),
    "heat transfer oil": Allowance(1),
    "hydraulic oil": Allowance(1),
    "lube oil": Allowance(1),
    "transformer oil": Allowance(1),
    "vegetable oil": Allowance(3),
    "amine solution": Allowance(2),
    "caustic solution": Allowance(2),
    "glycol solution": Allowance(2),
}
#: What a design for the life is compared with, in m²K/W.
USUAL_ALLOWANCE = ALLOWANCES["treated cooling water"].resistance
