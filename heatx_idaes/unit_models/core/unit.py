"""What the studies, case files and reports ask of any unit, be it an exchanger or a pump."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from pyomo.core.expr import identify_variables

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit, Limited
from heatx_idaes.quantities.display import Display, declare
from heatx_idaes.quantities.inputs import Input, MisfitError, declare_inputs
from heatx_idaes.unit_models.core.limits import check
from heatx_idaes.unit_models.core.modelling import whole_number


class Unit(Limited):
    """The part of a unit model's class that knows its inputs and results."""

    #: The Vars that describe the unit. Those with a default start fixed.
    INPUTS: ClassVar[Mapping[str, Input]] = {}
    #: The streams that must carry a refrigerant.
    REFRIGERANT_STREAMS: ClassVar[tuple[str, ...]] = ()
    #: The components to report, with their displays. One with None is shown in its own Pyomo unit.
    RESULTS: ClassVar[Mapping[str, Display | None]] = {}

    # IDAES's block gives these.
    CONFIG: Any
    config: Any
    component: Any
    find_component: Any

    def __init_subclass__(cls, **options: Any) -> None:
        """Declare the display of the inputs and results."""
        super().__init_subclass__(**options)
        declare({name: shown for name, shown in cls.RESULTS.items() if shown})
        declare_inputs(cls.INPUTS)

    @classmethod
    def option_inputs(cls, key: str, given: Any) -> Input | Mapping[str, Input] | None:
        """Return the quantity that an option is, or the quantities that its table may hold."""
        return None

    def packages(self) -> dict[str, Any]:
        """Return each port's property package."""
        raise NotImplementedError

    def port_values(self, t: float) -> dict[str, dict[str, Value]]:
        """Return what a result lists for each port."""
        raise NotImplementedError

    def geometry_limits(self) -> Iterator[Limit]:
        """Yield the fatal limits that tie inputs together. Each message begins with the input to blame."""
        yield from ()

    def profile(self, t: float) -> dict[str, list[Value]]:
        """Return lists with a value for each cell, beginning with ``position``."""
        return {}

    def data_sheet(self, t: float) -> dict[str, Any]:
        """Return what a data sheet needs beyond the results: nested tables of words, expressions and lists of them."""
        return {}

    def foulings(self) -> list[Any]:
        """Return the fouling blocks."""
        return []

    def input_variable(self, name: str) -> Any:
        """Return the Var of one of ``INPUTS``, or None if the options leave no use for it or make it a result."""
        return self.component(name) if hasattr(self.component(name), "spec") else None

    def design_inputs(self) -> dict[str, Any]:
        """Return every Var that is normally given, by its dotted name within the unit."""
        return {name: item for name in self.INPUTS if (item := self.input_variable(name)) is not None}

    def check_inputs(self) -> None:
        """Refuse values that make no sense, alone or together."""
        for name, spec in self.INPUTS.items():
            for variable in () if self.input_variable(name) is None else self.component(name).values():
                spec.check(name, variable.value)
        for message in check(self.geometry_limits()).errors:
            limit = next(limit for limit in self.geometry_limits() if message in check([limit]).errors)
            tied = {id(variable.parent_component()) for variable in identify_variables(limit.expression)}
            key, problem = f"{message}.".split(" ", 1)
            raise MisfitError(key, problem, [name for name, item in self.design_inputs().items() if id(item) in tied])

    def results(self, t: float) -> dict[str, Value | list[Value]]:
        """Return the results at a time, by name."""
        components = {name: self.component(name) for name in self.RESULTS if self.component(name) is not None}
        return {name: _at(item, t) for name, item in components.items()}

    def options(self) -> dict[str, str | int]:
        """Return the options that are words or counts, by their dotted names."""
        options: dict[str, str | int] = {"model": type(self).__name__.removeprefix("_Scalar").removesuffix("Data")}
        for key in self.CONFIG:
            given = self.config[key]
            entries = (
                {f"{key}.{name}": entry for name, entry in given.items()} if isinstance(given, dict) else {key: given}
            )
            for name, entry in entries.items():
                if type(entry) in (str, int) and self.find_component(name) is None:
                    options[name] = entry
        return options

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of the inputs."""
        for name, item in self.design_inputs().items():
            low, high = item.spec.low, item.spec.high
            text = f"{name} is {{value}}, which is {{beyond}} the values that make sense"
            least = low if low is None or item.spec.may_be_zero else math.nextafter(low, math.inf)
            yield from (Limit(text, variable, least, high, fatal=True) for variable in item.values())
        yield from self.geometry_limits()
        for name, count in self.design_inputs().items():
            yield from [whole_number(name, count)] if count.spec.whole else ()


def _at(item: Any, t: float) -> Value | list[Value]:
    """Return a component at a time: one expression, or a list if it has a second index."""
    if not item.is_indexed():
        return item
    return item[t] if item.dim() == 1 else list(item[t, :])
