"""Solve a flowsheet of this package's units from a cold start, and meet its specifications."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo.environ import Constraint, Var, value

from heatx_idaes.quantities.display import PRESSURE_DROP
from heatx_idaes.solver.elimination import declare_definition
from heatx_idaes.solver.newton import Equations, SolveError
from heatx_idaes.solver.problem import set_values
from heatx_idaes.studies.network.initialization import ColdStart
from heatx_idaes.studies.network.topology import Network, is_pump
from heatx_idaes.studies.requirements import MissedError, Requirement, add_block, nearest_miss
from heatx_idaes.studies.results import exchangers
from heatx_idaes.studies.scaling import scale_flowsheet
from heatx_idaes.unit_models.core.limits import check_limits, obstacles
from heatx_idaes.unit_models.core.rating import failure, rate
from heatx_idaes.unit_models.core.sizing import estimate_flows, size

_STALLED = 0.02  # of a pump's flow at the guesses


class ImpossibleError(SolveError):
    """The equations have been solved, but their solution cannot exist: a pressure is used up, say."""


def simulate(model: Any) -> None:
    """Solve a model with no degree of freedom, whose inlets all hold a first value."""
    specifications = Specifications(model, {}, [])
    try:
        with specifications.held():
            pass
    finally:
        specifications.discard()


class Specifications:
    """Results to meet by freeing as many fixed variables of a square model. Their values are the first guess."""

    def __init__(self, model: Any, free: Mapping[str, Any], wanted: Sequence[Requirement]) -> None:
        self._model, self._names, self._free, self._wanted = model, list(free), list(free.values()), wanted
        self._network = network = Network(model)
        self._cold_start = None if network.is_plain else ColdStart(model, network)
        self._block = block = add_block(model)
        block.result = Var(range(len(wanted)), initialize=0.0)
        block.held = Constraint(range(len(wanted)), rule=lambda _, i: block.result[i] == wanted[i].expression)
        declare_definition(block.held)
        block.deactivate()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Solve, and hold the results meanwhile. Afterwards the variables are fixed again, at what they have become."""
        try:
            if self._wanted:
                self._block.activate()
                self._pose(sizing=True)
                self._size()
            else:
                self._rate()
                if errors := check_limits(self._model).errors:
                    raise ImpossibleError("; ".join(errors))
            yield
        finally:
            self._block.deactivate()
            self._pose(sizing=False)

    @contextmanager
    def posed(self) -> Iterator[None]:
        """Hold the results for a while, without solving."""
        if self._wanted:
            self._block.activate()
        self._pose(sizing=True)
        try:
            yield
        finally:
            self._block.deactivate()
            self._pose(sizing=False)

    def discard(self) -> None:
        """Take out of the model what this has added."""
        self._model.del_component(self._block)
        if self._cold_start:
            self._cold_start.discard()

    def _rate(self) -> None:
        if self._cold_start:
            self._cold_start.solve()
            return
        estimate_flows(self._model, units := exchangers(self._model), self._free)
        equations, solved = rate(self._model, units)
        equations.write()
        if not solved:
            raise SolveError(failure(self._model, units, equations))

    def _size(self) -> None:
        model, results = self._model, list(self._block.result.values())
        if self._cold_start:
            try:
                self._cold_start.solve(self._free, results, self._rating)
            except SolveError as error:
                self._explain(str(error))
        elif not size(model, exchangers(model), self._free, results, self._rating):
            self._explain()

    def _pose(self, *, sizing: bool) -> None:
        for variable in self._free:
            variable.fixed = not sizing
        for variable, specification in zip(self._block.result.values(), self._wanted, strict=True):
            variable.fixed, variable.value = sizing, specification.low

    @contextmanager
    def _rating(self) -> Iterator[None]:
        self._pose(sizing=False)
        try:
            yield
        finally:
            self._pose(sizing=True)

    def _explain(self, obstacle: str = "") -> None:
        """Let IPOPT search for the nearest point. Return if it meets the specifications after all."""
        with self._rating():
            self._find_a_start(obstacle)
            self._check_effects()
            scale_flowsheet(self._model)
        flows = {pump: value(pump.inlet.flow_mass[0]) for pump in filter(is_pump, self._network.units)}
        self._block.deactivate()
        misses = nearest_miss(self._model, self._wanted)
        self._block.activate()
        equations = Equations(self._model)
        if misses == [] and equations.solve() and not obstacles(self._model, equations):
            equations.write()
            return
        remarks = [*obstacles(self._model, equations), *self._spent_pressures(flows)]
        if misses:
            raise MissedError.of(misses, remarks)
        raise SolveError("; ".join([*(f"{specification} cannot be met" for specification in self._wanted), *remarks]))

    def _find_a_start(self, obstacle: str) -> None:
        """Rate at the guesses. A network that cannot carry its guessed flows may carry smaller ones."""
        flows = [(v, v.value) for v in self._free if self._cold_start and v.local_name == "flow_mass"]
        for factor in (1, 0.1, 0.01) if flows else (1,):
            set_values((variable, guess * factor) for variable, guess in flows)
            try:
                return self._rate()
            except SolveError as error:
                obstacle = obstacle if factor < 1 else str(error)
        raise SolveError(f"the search found nowhere to start: {obstacle}")

    def _check_effects(self) -> None:
        """Refuse a result that no free input can move, since the equations do not link them."""
        equations = Equations(self._model, self._free)
        if not equations.newton():
            return
        moved = equations.depends(equations.positions(self._block.result.values()), equations.positions(self._free))
        for specification, row in zip(self._wanted, moved, strict=True):
            if not row.any():
                raise SolveError(f"{specification} cannot be met: it does not depend on {' or '.join(self._names)}")
        for name, column in zip(self._names, moved.T, strict=True):
            if not column.any():
                names = " or ".join(specification.name for specification in self._wanted)
                raise SolveError(f"{name} is free, but nothing settles it: it has no effect on {names}")

    def _spent_pressures(self, flows: Mapping[Any, float]) -> Iterator[str]:
        """Name what has stopped the search: pumps that have stalled from their ``flows``, and spent pressures."""
        for pump in flows:
            if value(pump.inlet.flow_mass[0]) < _STALLED * flows[pump]:
                rise = PRESSURE_DROP.show(value(pump.deltaP[0]))
                yield f"{pump.local_name} cannot drive its network: even at no flow it gives only {rise}"
        for unit in exchangers(self._model):
            for stream in unit.streams():
                t = stream.times().first()
                if value(stream.pressure_drop(t) / stream.at(t, stream.inlet_face, "pressure")) > 0.98:
                    yield f"{unit.local_name}: there the {stream.label} pressure drop has used up the inlet's pressure"
