"""The base of every unit: two sides and a wall, and what IDAES, the studies and case files ask of them."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

from idaes.core import UnitModelBlockData, useDefault
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.environ import Expression, Param, RangeSet, Var, units

from heatx_idaes.correlations.signs import sharing_signs
from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import Display, declare, declared, headline, in_own_unit
from heatx_idaes.quantities.inputs import Input, InputError, check_count, check_flag, check_word, under
from heatx_idaes.solver.graph import without_collection
from heatx_idaes.unit_models.core.data_sheet import data_sheet
from heatx_idaes.unit_models.core.films.boiling import BoilingFilm
from heatx_idaes.unit_models.core.films.condensing import CondensingFilm
from heatx_idaes.unit_models.core.films.gas import GasFilm
from heatx_idaes.unit_models.core.films.one_phase import OnePhaseFilm, flow_index_of
from heatx_idaes.unit_models.core.films.power_law import PowerLawFilm
from heatx_idaes.unit_models.core.fouling_laws import fouling_table, named_law
from heatx_idaes.unit_models.core.initializer import ExchangerInitializer
from heatx_idaes.unit_models.core.limits import check_limits
from heatx_idaes.unit_models.core.modelling import as_rule, define, mean, set_given
from heatx_idaes.unit_models.core.options import FILM_COEFFICIENT, FILM_FACTOR, unit_options
from heatx_idaes.unit_models.core.passages import Passage
from heatx_idaes.unit_models.core.scaler import ExchangerScaler
from heatx_idaes.unit_models.core.side import Side, side_displays, side_results
from heatx_idaes.unit_models.core.streams import OnePhase, OnePhaseData, is_gas, port_displays
from heatx_idaes.unit_models.core.transfer import Transfer
from heatx_idaes.unit_models.core.two_phase_streams import TwoPhase, is_refrigerant
from heatx_idaes.unit_models.core.unit import Unit
from heatx_idaes.unit_models.core.zoned_transfer import ZonedTransfer

MAX_CELLS = 2000
SIDES = ("hot_side", "cold_side")
CELLS_OPTION = (10, "Number of cells")
#: What every exchanger reports. All but the first two need a stream on either side.
TRANSFER_RESULTS = {
    "heat_duty": headline(display.HEAT_DUTY),
    "area": headline(display.AREA),
    "overall_coefficient": headline(display.OVERALL_COEFFICIENT),
    "clean_overall_coefficient": display.plain(display.OVERALL_COEFFICIENT.unit),
    "mean_temperature_difference": display.TEMPERATURE_DIFFERENCE,
}


class ExchangerData(Unit, UnitModelBlockData):
    """A subclass lists its inputs, and fills in the hooks. The defaults are those of a hot and a cold side."""

    default_initializer = ExchangerInitializer
    default_scaler = ExchangerScaler

    CONFIG = unit_options(*SIDES, finite_elements=CELLS_OPTION)
    #: The side that gives ``heat_duty``, and the one that takes it.
    SIDES: ClassVar[tuple[str, str]] = SIDES
    #: For each stream's option and block, the names of its inlet and outlet.
    STREAMS: ClassVar[Mapping[str, tuple[str, str]]] = {side: (f"{side}_inlet", f"{side}_outlet") for side in SIDES}
    OPTIONAL_STREAMS: ClassVar[tuple[str, ...]] = ()
    #: What to tell a user whose condensing stream is the colder one, or whose boiling stream is the warmer.
    IF_REVERSED = "Are the inlets swapped?"
    transfer: Transfer | None = None
    RESULTS: ClassVar[Mapping[str, Display | None]] = {
        **TRANSFER_RESULTS,
        **dict.fromkeys(("delta_temperature_in", "delta_temperature_out"), display.TEMPERATURE_DIFFERENCE),
        **side_results("hot_side"),
        **side_results("cold_side"),
    }
    #: The displays of any entries of `profile` that are not inputs or results too, or a side's.
    PROFILE: ClassVar[Mapping[str, Display]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        """Declare the display of everything that the unit reports."""
        super().__init_subclass__(**options)
        declare({"position": display.METRES, "heat_flux": display.HEAT_FLUX, **cls.PROFILE})
        for stream, ports in cls.STREAMS.items():
            declare(side_displays(stream) | port_displays(*ports))

    # The hooks. A unit must give the first two.

    def _add_sides(self) -> None:
        """Call `add_side` for each."""
        raise NotImplementedError

    def _wall_resistance(self) -> Value:
        """Return the whole wall's resistance, in K/W."""
        raise NotImplementedError

    def _area(self) -> Value:
        """Return the area on which the overall coefficient is stated."""
        return self.sides[self.SIDES[0]].passage.area

    def _cell_shares(self) -> list[float]:
        """Return each cell's share of the area."""
        count = check_count("finite_elements", self.config.finite_elements, 1, MAX_CELLS)
        return [1 / count] * count

    def _unused_inputs(self) -> Collection[str]:
        """Return the inputs for which the options leave no use."""
        return ()

    def _add_transfer(self) -> None:
        """Equate each cell's ``cell_heat_duty``."""
        giver, taker = (self.sides[name] for name in self.SIDES)
        kind = Transfer if giver.film.ZONES == taker.film.ZONES == 1 else ZonedTransfer
        self.transfer = kind(giver, taker, self._wall_resistance)
        self.transfer.add()

    def _add_results(self) -> None:
        """Add the sides' results and the unit's own."""
        time = self.flowsheet().time
        for side in self.sides.values():
            side.add_results()
        for end in ("in", "out") if self.SIDES == SIDES else ():
            rule, doc = partial(self._difference, end == "in"), f"Temperature difference at the hot {end}let"
            define(self, f"delta_temperature_{end}", time, rule=rule, unit=units.K, doc=doc)

    def start_states(self) -> None:
        """Improve on the start in which every state equals its inlet, if the unit can."""
        for side in self.sides.values():
            side.film.start()
        if self.transfer is not None:
            self.transfer.start()

    def profile(self, t: float) -> dict[str, list[Value]]:
        """Return lists with a value for each cell, beginning with ``position``."""
        cells, (first, second) = list(self.cells), self.sides.values()
        length = (second if first.stream.config.branches else first).passage.length
        return {
            "position": [length * (cell - 0.5) / len(cells) for cell in cells],
            "heat_flux": [self.cell_heat_duty[t, cell] * len(cells) / self.area for cell in cells],
            "overall_coefficient": [self.conductance[t, cell] * len(cells) / self.area for cell in cells],
            **first.profile(t),
            **second.profile(t),
        }

    # What they make.

    @without_collection()
    @sharing_signs()
    def build(self) -> None:
        """Add the inputs and the equations."""
        super().build()
        # At 0 the unit is on bypass, and its equations are explicit. The initialiser starts there.
        self.heat_share = Param(initialize=1.0, mutable=True)
        self.sides: dict[str, Side] = {}
        time, (giver, taker) = self.flowsheet().time, (side.replace("_", " ") for side in self.SIDES)
        with under(self.name):
            self._shares = self._cell_shares()
            self.cells = RangeSet(len(self._shares))
            self.cell_heat_duty = Var(time, self.cells, initialize=0.0, units=units.W, doc="Heat across a cell's wall")
            self._add_inputs()
            self._add_sides()
            self._add_transfer()
            for side in self.sides.values():
                side.add_balances()
            define(self, "area", rule=self._area, unit=units.m**2, doc="Heat-transfer area", low=0)
            define(self, "heat_duty", time, rule=self._duty, unit=units.W, doc=f"Heat from the {giver} to the {taker}")
            self._add_results()
            if self.transfer is not None:
                self._add_overall_results(self.transfer)
        for name, shown in self.RESULTS.items():
            if not (shown or declared(name)) and self.component(name) is not None:
                declare({name: in_own_unit(next(iter(self.component(name).values())))})
        self._own_components = set(self.component_map())

    def add_side(
        self,
        name: str,
        passage: Passage,
        *,
        branches: int | None = None,
        condenses: bool | None = None,
        stream: Any = None,
        film: Any = None,
    ) -> Side:
        """Run a stream through a passage. In counterflow, the second of ``STREAMS`` runs against the cells' order.

        The kinds of ``stream`` and ``film`` follow from the property package. Two phases condense on the side that
        gives the heat, and boil on the other.
        """
        options = self._stream_options(name)
        if is_refrigerant(options.property_package):
            condenses = name == self.SIDES[0] if condenses is None else condenses
            stream, film = stream or TwoPhase, film or (CondensingFilm if condenses else BoilingFilm)
        elif flow_index_of(options.property_package) != 1 and passage.friction:
            stream, film = OnePhase, film or PowerLawFilm
        else:
            stream, film = stream or OnePhase, film or (GasFilm if is_gas(options.property_package) else OnePhaseFilm)
        counterflow = self._word("flow_type", ("countercurrent", "cocurrent")) == "countercurrent"
        backward = counterflow and name != next(iter(self.STREAMS))
        block = stream(options=options, shares=self._shares, backward=backward, branches=branches)
        self.add_component(name, block)
        block.add_ports(*self.STREAMS[name])
        self.sides[name] = Side(block, passage, film)
        return self.sides[name]

    @classmethod
    def option_inputs(cls, key: str, given: Any) -> Input | Mapping[str, Input] | None:
        """Return the quantity that an option is, or the quantities that its table may hold."""
        if key in (f"{side}_film_coefficient" for side in cls.SIDES):
            return FILM_COEFFICIENT
        if key in (f"{side}_film_factor" for side in cls.SIDES):
            return FILM_FACTOR
        if key in (f"{side}_fouling" for side in cls.SIDES):
            return named_law(fouling_table(given)).inputs
        return None

    @classmethod
    def package_option(cls, stream: str, package: Any) -> dict[str, Any]:
        """Return the option that gives a stream its property package."""
        return {stream: {"property_package": package}}

    def data_sheet(self, t: float) -> dict[str, Any]:
        """Return each side's laws, properties and course of temperature, and each resistance's share."""
        return data_sheet(self, t)

    def streams(self) -> list[Any]:
        """Return the stream blocks."""
        return [self.sides[name].stream for name in self.STREAMS if name in self.sides]

    def foulings(self) -> list[Any]:
        """Return the fouling blocks."""
        return [side.fouling for side in self.sides.values() if side.fouling is not None]

    def packages(self) -> dict[str, Any]:
        """Return each port's property package."""
        return {port: stream.properties.params for stream in self.streams() for port in self.STREAMS[stream.local_name]}

    def port_values(self, t: float) -> dict[str, dict[str, Value]]:
        """Return what a result lists for each port."""
        return {
            port: stream.port_values(t, face)
            for stream in self.streams()
            for port, face in zip(self.STREAMS[stream.local_name], (stream.inlet_face, stream.outlet_face), strict=True)
        }

    def design_inputs(self) -> dict[str, Any]:
        """Return the sides' inputs too."""
        inputs = super().design_inputs()
        for side in self.sides.values():
            inputs |= side.design_inputs()
        return inputs

    def relative_fouling(self, t: float) -> Value:
        """Return the deposits' resistance over that of everything else, as a mean over the cells."""
        if not self.foulings():
            return 0.0
        deposits = mean(sum(side.deposit_resistance(t, cell) for side in self.sides.values()) for cell in self.cells)
        return deposits / (mean(1 / self.conductance[t, cell] for cell in self.cells) - deposits)

    def pumping_power(self, t: float) -> Value:
        """Return the hydraulic power, in W, that the liquids lose.

        Args:
            t: A time point of the flowsheet, which is 0 in a steady one.
        """
        liquids = [stream for stream in self.streams() if isinstance(stream, OnePhaseData)]
        return sum(s.pressure_drop(t) * s.flow(t) / s.length_mean("density", t) for s in liquids)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield every range in which the unit's equations hold."""
        yield from super().validity_limits()
        for t in self.flowsheet().time if self.SIDES == SIDES else ():
            hot, cold = (side.at(t, side.inlet_face, "temperature") / units.K - 273.15 for side in self.streams())
            text = (
                "the hot side enters at {value} °C and the cold side at {other} °C, so heat flows the other way and "
                "the duty is negative. Are the inlets swapped?"
            )
            yield Limit(text, hot - cold, low=-1e-3, shown=hot, other=cold)
        for side in self.sides.values():
            yield from side.validity_limits()

    def range_warnings(self) -> list[str]:
        """Return a message for every correlation and property that the present solution uses outside its range."""
        findings = check_limits(self)
        return findings.errors + findings.warnings

    def initialize_build(
        self, state_args: Any = None, outlvl: int = 0, solver: Any = None, optarg: Any = None, **others: Any
    ) -> None:
        """Serve IDAES's older ``initialize()``, which has already set any costing block aside.

        ``state_args`` are the starts of the inlets' free variables. For one stream they have the names of IDAES's
        exchangers: ``state_args_1`` or ``hot_side_state_args``. No guess of the ``duty`` is needed.
        """
        others.pop("duty", None)
        for number, stream in enumerate(self.streams(), 1):
            own = [others.pop(key, None) for key in (f"state_args_{number}", f"{stream.local_name}_state_args")]
            for inlet in stream.properties_in.values():
                _set_starts(inlet, own[0] or own[1] or state_args or {})
        for name in others:
            raise TypeError(f"initialize() has no argument {name!r}.")
        initializer = self.default_initializer(output_level=outlvl, solver=solver, solver_options=optarg or {})
        initializer.get_current_state(self)
        try:
            initializer.initialize_main_model(self)
        finally:
            initializer.restore_model_state(self)

    def _add_inputs(self) -> None:
        unused = self._unused_inputs()
        for name, spec in self.INPUTS.items():
            if name not in unused:
                self.add_component(name, spec.variable())
                if name in self.CONFIG and self.config[name] is not None:
                    set_given(self, name, self.config[name])
                    spec.check_whole(name, self.component(name).value)
                elif spec.default is not None:
                    self.component(name).fix()

    def _stream_options(self, name: str) -> Any:
        """Return a stream's options, with the flowsheet's default package if they name none."""
        key, options = (name, self.config[name]) if name in self.config else ("", self.config)
        if (flag := self.config.get(f"{name}_has_pressure_change")) is not None and flag.value() is not None:
            options.has_pressure_change = check_flag(f"{name}_has_pressure_change", flag.value())
        if options.property_package in (None, useDefault):
            try:
                options.property_package = self._get_default_prop_pack()
            except ConfigurationError:
                cure = "Give {'property_package': ...}, or give the flowsheet a default_property_package."
                raise InputError(key, f"has no property package. {cure}") from None
        for name, argument in options.property_package.config.default_arguments.items():
            options.property_package_args.setdefault(name, argument)
        return options

    def _word(self, key: str, choices: Collection[str]) -> str:
        """Return an option that is one of some words, and keep it in that spelling."""
        given = self.config[key]
        word = check_word(key, getattr(given, "name", given), choices)  # it may be one of IDAES's enumerations
        if isinstance(given, str):
            self.config[key] = word
        return word

    def _duty(self, t: float) -> Value:
        return sum(self.cell_heat_duty[t, cell] for cell in self.cells)

    def _add_overall_results(self, transfer: Transfer) -> None:
        rules = {
            "overall_coefficient": lambda t: sum(self.conductance[t, cell] for cell in self.cells) / self.area,
            "clean_overall_coefficient": lambda t: (
                sum(transfer.clean_conductance(t, c) for c in self.cells) / self.area
            ),
            "mean_temperature_difference": lambda t: self.heat_duty[t] / (self.overall_coefficient[t] * self.area),
        }
        for name, rule in rules.items():
            if self.component(name) is None:  # a subclass may have its own
                self.add_component(name, Expression(self.flowsheet().time, rule=as_rule(rule)))

    def _difference(self, at_hot_inlet: bool, t: float) -> Value:
        hot, cold = self.hot_side, self.cold_side
        cold_face = cold.inlet_face if at_hot_inlet != cold.config.backward else cold.outlet_face
        return hot.at(t, hot.inlet_face if at_hot_inlet else hot.outlet_face, "temperature") - cold.at(
            t, cold_face, "temperature"
        )

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        contents: dict[str, Any] = {"vars": {}, "exprs": {}}
        inputs = {
            name: list(item.values()) if item.is_indexed() else item for name, item in self.design_inputs().items()
        }
        for name, entries in (inputs | self.results(time_point)).items():
            label = name.replace("_", " ").replace(".", ": ").capitalize()
            several = {f"{label} {i}": entry for i, entry in enumerate(entries, 1)} if isinstance(entries, list) else {}
            for text, entry in (several or {label: entries}).items():
                if not isinstance(entry, float):  # what does not exist, such as a plain pass's pitch
                    contents["vars" if entry.is_variable_type() else "exprs"][text] = entry
        return contents

    def _get_stream_table_contents(self, time_point: float = 0) -> Any:
        names = [port for stream in self.streams() for port in self.STREAMS[stream.local_name]]
        ports = {name.replace("_", " ").capitalize(): self.component(name) for name in names}
        return create_stream_table_dataframe(ports, time_point=time_point)


def _set_starts(state: Any, starts: Mapping[str, Any]) -> None:
    for name, item in state.define_state_vars().items():
        for index, variable in item.items() if name in starts else ():
            if not variable.fixed:
                variable.set_value(starts[name] if index is None else starts[name][index])
