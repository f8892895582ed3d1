"""Solve one unit from nothing but its inlets and geometry: what the Initializer and the Scaler both start from."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from idaes.core import StateBlock
from pyomo.common.collections import ComponentSet
from pyomo.environ import Block, Constraint, Objective, Var, value

from heatx_idaes.properties.state import state_variables
from heatx_idaes.quantities.inputs import under
from heatx_idaes.solver.components import blocks_in, parts_of
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import Problem, set_values
from heatx_idaes.unit_models.core.limits import obstacles
from heatx_idaes.unit_models.core.modelling import link_of
from heatx_idaes.unit_models.core.two_phase_streams import TwoPhaseData


@dataclass
class PosedProblem:
    """How the user's problem differs from rating."""

    free_inputs: list[Any]
    free_inlets: list[Any]
    #: Results that the user has fixed, each with its value.
    specifications: list[tuple[Any, float]]
    #: Whether the user has switched off some of the unit's own equations.
    replaces_equations: bool
    #: Whether the user has added some, such as a costing block.
    adds_equations: bool


@contextmanager
def as_rating(unit: Any) -> Iterator[PosedProblem]:
    """Fix the inlets and inputs, free all else, and for a while undo what a user has added or deactivated."""
    inlets, links = _inlets(unit), [link for link in map(link_of, _inputs(unit)) if link is not None]
    followers = [link.expr.args[0] for link in links if not link.expr.args[0].fixed]
    set_values((variable, value(link_of(variable).expr.args[1])) for variable in followers)
    removed = switched_off(unit)
    added = links + [
        item
        for item in unit.component_objects((Block, Constraint, Objective), active=True, descend_into=False)
        if item.local_name not in unit._own_components
    ]
    _switch(removed, added)
    results, free_inlets = fixed_results(unit), [variable for variable in inlets if not variable.fixed]
    posed = PosedProblem(free_inputs(unit), free_inlets, [(v, v.value) for v in results], bool(removed), bool(added))
    held = posed.free_inputs + posed.free_inlets + followers
    try:
        _check_inputs(unit, posed)
        _fix(held, results)
        yield posed
    finally:
        _fix([], held)
        for variable, number in posed.specifications:
            variable.fix(number, skip_validation=True)
        _switch(added, removed)


@contextmanager
def holding(variables: list[Any]) -> Iterator[None]:
    """Fix some free variables for a while."""
    _fix(variables, [])
    try:
        yield
    finally:
        _fix([], variables)


def without_heat(block: Any, units: Sequence[Any]) -> tuple[Equations, bool]:
    """Return the equations of a square block with no heat across its units' walls, and whether they are solved.

    Every state starts as its unit's inlet, which is then right.
    """
    for unit in units:
        for stream in unit.streams():
            _start_at_inlet(stream)
        for fouling in unit.foulings():
            fouling.start_clean()
        unit.start_states()
    equations = Equations(block)
    equations.values[equations.positions(unit.heat_share for unit in units)] = 0
    equations.evaluate_definitions()
    return equations, equations.solve(bounded=False)


def rate(block: Any, units: Sequence[Any], *, persistent: bool = True) -> tuple[Equations, bool]:
    """Return the equations of a square block around some units, and whether their values are a solution.

    The heat transfer is raised from none to the whole, in one step where that converges. If it is
    ``persistent``, IPOPT is tried where that fails.
    """
    equations, started = without_heat(block, units)
    shares = equations.positions(unit.heat_share for unit in units)
    start, whole = equations.values.copy(), [1.0] * len(shares)
    if started and equations.continue_past_folds(shares, whole):
        return equations, True
    reached = equations.values.copy()
    for detour in _detours(units) if started else ():
        equations.restart(start)
        positions = equations.positions(parameter for parameter, _ in detour)
        stages = (positions, [number for _, number in detour]), (shares, whole), (positions, start[positions])
        if all(equations.continue_past_folds(*stage) for stage in stages):
            return equations, True
    equations.restart(reached)
    equations.values[shares] = 1
    if persistent and equations.ipopt():
        return equations, True
    equations.values = reached
    return equations, False


def _detours(units: Sequence[Any]) -> list[list[tuple[Any, float]]]:
    """Return ways to ease the equations while the heat is raised: with new walls, and with soft corners too."""
    aged = [fouling for unit in units for fouling in unit.foulings() if fouling.component("life") is not None]
    young = [(fouling.clock, -0.9999 * fouling.age.value) for fouling in aged]
    streams = (stream for unit in units for stream in unit.streams())
    soft = [(stream.softness, 1.0) for stream in streams if stream.component("softness") is not None]
    return [detour for detour in (young, soft + young if soft else []) if detour]


def failure(block: Any, units: Sequence[Any], equations: Equations) -> str:
    """Say why `rate` found no solution, from the last point that it reached."""
    text = "no solution was found"
    for share in equations.values[equations.positions(unit.heat_share for unit in units[:1])]:
        text += f" for {', '.join(unit.local_name for unit in units)} beyond {share:.0%} of the heat transfer"
    hints = obstacles(block, equations)
    if not hints and any(
        fouling.component("deposit_conductivity") is not None for unit in units for fouling in unit.foulings()
    ):
        hints = ["a deposit may have closed its passage, which a scenario from a clean start would show"]
    for stream in (stream for unit in units for stream in unit.streams()):
        if not hints and (isinstance(stream, TwoPhaseData) or stream.is_gas):
            hints = [f"the {stream.label} flow may be more than its pressure can drive through, so that it chokes"]
    return "; ".join([text, *hints])


def _fix(fixed: list[Any], freed: list[Any]) -> None:
    for variable in fixed:
        variable.fix()
    for variable in freed:
        variable.unfix()


def _switch(on: list[Any], off: list[Any]) -> None:
    for item in on:
        item.activate()
    for item in off:
        item.deactivate()


def _inputs(unit: Any) -> list[Any]:
    return [variable for item in unit.design_inputs().values() for variable in item.values()]


def _inlets(unit: Any) -> list[Any]:
    return [v for stream in unit.streams() for inlet in stream.properties_in.values() for v in state_variables(inlet)]


def free_inputs(unit: Any) -> list[Any]:
    """Return the inputs that the user has left free."""
    return [variable for variable in _inputs(unit) if not variable.fixed and link_of(variable) is None]


def switched_off(unit: Any) -> list[Any]:
    """Return those of the unit's own constraints and blocks that the user has deactivated."""
    return list(_deactivated(unit, unit._own_components))


def _deactivated(block: Any, names: Collection[str]) -> Iterator[Any]:
    """Yield the inactive constraints and blocks among some of a block's. States are left as their package has them."""
    links = ComponentSet(link for item in block.component_map(Var).values() for link in vars(item).get("links", ()))
    for component in block.component_objects((Block, Constraint), descend_into=False):
        if component.local_name in names and not isinstance(component, StateBlock) and component not in links:
            for item in component.values():
                if not item.active:
                    yield item
                if component.ctype is Block:
                    yield from _deactivated(item, item.component_map())


def fixed_results(unit: Any) -> list[Any]:
    """Return the fixed variables that are neither inputs, nor inlets, nor a resistance that a law starts from."""
    given = ComponentSet(_inputs(unit) + _inlets(unit))
    for fouling in unit.foulings():
        if fouling.is_integrated and fouling.component("life") is None:
            given.update(fouling.local_resistance.values())
    variables = (v for block in blocks_in([unit] if unit.active else [], active=True) for v in parts_of(block, Var))
    fixed = ComponentSet(v for v in variables if v.fixed and v not in given)
    used = Problem.of(unit).position if fixed else {}
    return [variable for variable in fixed if id(variable) in used]


def _check_inputs(unit: Any, posed: PosedProblem) -> None:
    for name, spec in unit.INPUTS.items():
        for variable in () if unit.input_variable(name) is None else unit.component(name).values():
            if variable.value is None and not variable.fixed and posed.specifications:
                variable.set_value(spec.guess)
    with under(unit.name):
        unit.check_inputs()


def _start_at_inlet(stream: Any) -> None:
    """Give every state of a stream the values of its inlet."""
    for t in stream.times():
        inlet = stream.properties[t, stream.inlet_face]
        if next(inlet.component_data_objects(Constraint, active=True), None) is not None:
            with holding([variable for variable in state_variables(inlet) if not variable.fixed]):
                equations = Equations(inlet)
            if equations.solve(bounded=False):
                equations.write()
        for states in stream.state_groups().values():
            for state in (states[t, place] for place in stream.faces if (t, place) in states):
                copy_values(inlet, state)


def copy_values(source: Any, target: Any) -> None:
    """Give a state's free variables the values that they have in another."""
    for item in target.component_objects(Var, descend_into=False):
        original = source.component(item.local_name)
        for index, variable in () if original is None else item.items():
            if not variable.fixed and original[index].value is not None:
                variable.set_value(original[index].value, skip_validation=True)
