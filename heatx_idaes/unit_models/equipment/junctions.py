"""A splitter and a mixer."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from idaes.models.unit_models import mixer, separator
from pyomo.environ import ConstraintList, units

from heatx_idaes.correlations.smooth import Value, smooth_min
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.quantities.display import Display, headline
from heatx_idaes.quantities.inputs import Input
from heatx_idaes.unit_models.core.modelling import ONE
from heatx_idaes.unit_models.core.two_phase_streams import is_refrigerant
from heatx_idaes.unit_models.equipment.base import Equipment, with_options

Splitter: Any  # declare_process_block_class defines these
Mixer: Any

_FRACTION = headline(Display(kind="fraction_of_flow", decimals=5))
_ROUNDING = 1e-3 * units.Pa
#: What a branch is taken to lose for all of its splitter's flow, so that the split stays determined at a standstill.
_LEAST_LOSS = 1e-5 * units.Pa


@declare_process_block_class("Splitter")
class SplitterData(Equipment, separator.SeparatorData):
    """The outlets in ``given``, counted from 1, have a fraction. With none, a mixer's pressures decide the split."""

    INPUTS: ClassVar = {
        "fractions": Input(ONE, "share of the flow at each outlet", high=1, may_be_zero=True, shown=_FRACTION)
    }
    PORT_KEYS = ("inlet", "outlets")
    CONFIG = with_options(separator.SeparatorData)

    @classmethod
    def package_option(cls, stream: str, package: Any) -> dict[str, Any]:
        """Divide two phases at one enthalpy, since their temperature does not tell their quality."""
        basis = "equal_molar_enthalpy" if is_refrigerant(package) else "equal_temperature"
        return super().package_option(stream, package) | {"energy_split_basis": separator.EnergySplittingType[basis]}

    def build(self) -> None:
        """Add the fractions."""
        super().build()
        if self.config.given:
            self.fractions = self.INPUTS["fractions"].variable(list(self.config.given))
            self.given_fractions = ConstraintList()
            for t in self.flowsheet().time:
                for number, fraction in self.fractions.items():
                    self.given_fractions.add(self.split_fraction[t, f"outlet_{number}"] == fraction)

    def results(self, t: float) -> dict[str, Value | list[Value]]:
        """Return every outlet's fraction."""
        shares = enumerate(self.split_fraction[t, :], 1)
        return {"fractions": [self.fractions[i] if i in self.config.given else share for i, share in shares]}

    def geometry_limits(self) -> Iterator[Limit]:
        """Yield the limit of fractions that leave the last outlet something."""
        if len(self.config.given) > 1:
            text = "fractions add up to {value}, but they cannot exceed 1"
            yield Limit(text, sum(self.fractions.values()), high=1, fatal=True)


@declare_process_block_class("Mixer")
class MixerData(Equipment, mixer.MixerData):
    """Its pressures wait for `set_pressures`, since they depend on where its inlets come from."""

    PORT_KEYS = ("inlets",)
    STOCK_OPTIONS: ClassVar = {"momentum_mixing_type": mixer.MomentumMixingType.none}
    CONFIG = with_options(mixer.MixerData)

    def build(self) -> None:
        """Add the balances of mass and energy."""
        super().build()
        self._add_trickle(self.enthalpy_mixing_equations)

    def set_pressures(
        self, joins: Sequence[tuple[Any, Any, Value]], recycled: Sequence[Any], pumped: Sequence[Any]
    ) -> None:
        """Give the outlet the lowest pressure of the inlets that are not ``recycled``. The others are throttled to it.

        Each join first makes one stream of two inlets' states, and of all that have been joined to them. If it holds
        the difference of their splitter's fractions they have one pressure, and if it holds None the lower rules.
        A warning tells what a ``pumped`` inlet loses.
        """
        *inlets, outlet = self._states(self.flowsheet().time.first()).values()
        self._recycled, self._pumped, self.pressure_balance = list(recycled), list(pumped), ConstraintList()
        groups = [([state], state.pressure) for state in inlets if state not in recycled]

        def take(state: Any) -> tuple[list[Any], Value]:
            return groups.pop(next(i for i, (members, _) in enumerate(groups) if state in members))

        for first, second, shares in joins:
            (members, pressure), (others, other) = take(first), take(second)
            if shares is None:
                pressure = smooth_min(pressure, other, _ROUNDING)
            else:
                self.pressure_balance.add(pressure - other == _LEAST_LOSS * shares)
            groups.append((members + others, pressure))
        lowest = reduce(partial(smooth_min, width=_ROUNDING), (pressure for _, pressure in groups))
        self.pressure_balance.add(outlet.pressure == lowest)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limit of a recycle that has the pressure to return, too."""
        yield from super().validity_limits()
        text = "a pumped stream is throttled by {value} kPa to meet another, as if by a valve"
        for state in self._pumped:
            yield Limit(text, (state.pressure - self.mixed_state[state.index()].pressure) / 1e3, high=1)
        text = "the recycle arrives {value} kPa below the mixer's pressure, so it needs a pump for that"
        for state in self._recycled:
            yield Limit(text, (self.mixed_state[state.index()].pressure - state.pressure) / 1e3, high=1e-3)
