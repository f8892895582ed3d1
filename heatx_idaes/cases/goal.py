"""Read a case's ``[specs]`` and ``[optimize]`` against its flowsheet."""

from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.environ import Var, units

from heatx_idaes.cases.file import dotted, overlap, table_at
from heatx_idaes.cases.flowsheet import CaseFlowsheet
from heatx_idaes.cases.streams import add_named, as_state_value, inlet_specs
from heatx_idaes.quantities.display import VOLUMES, display_of, figure
from heatx_idaes.quantities.inputs import Input, InputError, check_count, check_key, check_word, under
from heatx_idaes.quantities.kinds import VOLUME_FLOW
from heatx_idaes.quantities.reader import read_any, read_quantity
from heatx_idaes.studies.network.topology import Network
from heatx_idaes.studies.optimization import MAX_STARTS, Goal
from heatx_idaes.studies.requirements import Requirement, lasting
from heatx_idaes.studies.results import exchangers
from heatx_idaes.studies.scenario.accounts import capital_cost
from heatx_idaes.studies.scenario.operation import Boundary, Hold, Trap
from heatx_idaes.unit_models.core.fouling_allowances import USUAL_ALLOWANCE
from heatx_idaes.unit_models.core.fouling_laws import LAWS, law_for

_LEAST_STEAM = 1e-9  # kg/s through a trap, on bypass
_ENDS = ("min", "max")
_VARY = (*_ENDS, "same")
_CAPITAL = "totals.capital_cost"


def read_specifications(flowsheet: CaseFlowsheet, table: Mapping[str, Any]) -> list[Requirement]:
    """Return the results that a case fixes."""
    specifications = []
    for name, given in dotted(table):
        expression = single(flowsheet, name, name)
        if getattr(expression, "fixed", False):
            instead = " in place of its guess" * (name in flowsheet.free)
            raise InputError(name, f"is an input. Give it in its unit's table{instead}, and specify a result here.")
        shown = display_of(name)
        if name.endswith(".flow"):
            state = expression.parent_block()
            spec, target = read_any(name, given, inlet_specs(state, "flow"))
            is_volume, target = spec is VOLUME_FLOW, spec.check(name, target)
            expression, shown = (state.flow_vol, VOLUMES) if is_volume else (expression, shown)
            target = target if is_volume else as_state_value(state, spec, target)
        else:
            target = read_value(name, name, given, expression)
        show = _behind_a_trap if name in flowsheet.traps else shown.show
        specifications.append(Requirement(name, expression, target, target, show))
    return specifications


def _behind_a_trap(quality: float) -> str:
    return figure(quality) if quality else "0, as behind a steam trap,"


def held_specifications(
    flowsheet: CaseFlowsheet, specifications: list[Requirement], free: Mapping[str, Any], boundaries: dict[str, Any]
) -> list[Hold]:
    """Hold steam traps and outlets' pressures, and the rest too if only inlets are free. What was sized stays.

    ``boundaries`` gains a fixed Var for each such pressure.
    """
    wanted, others = {specification.name: specification for specification in specifications}, dict(free)
    traps = flowsheet.traps.items()
    holds: list[Hold] = [Trap(wanted.pop(trap).expression, 0.0, others.pop(flow), _LEAST_STEAM) for trap, flow in traps]
    for pressure, flow in flowsheet.driven_flows(wanted, others):
        at = boundaries[pressure] = Var(initialize=wanted[pressure].low, bounds=(0, None), units=units.Pa)
        add_named(flowsheet.model, pressure, at)
        at.fix()
        holds.append(Boundary(wanted.pop(pressure).expression - at, 0.0, others.pop(flow)))
    inlets = [name for name in others if name.rpartition(".")[0] in flowsheet.inlets()]
    if 0 < len(inlets) < len(others):
        raise InputError("", f"cannot both size a unit and adjust {inlets[0]}. Give that a value, and add it to holds.")
    if inlets and len(wanted) == len(others):
        holds += [Hold(r.expression, r.low or 0.0, by) for r, by in zip(wanted.values(), others.values(), strict=True)]
    return holds


def read_goal(
    flowsheet: CaseFlowsheet, table: Mapping[str, Any], chosen: Mapping[str, Any], *, has_scenario: bool
) -> Goal:
    """Return what ``[optimize]`` asks for. What is ``chosen`` may be the objective, and may lack what is varied."""
    for key in table:
        check_key(key, ("minimize", "maximize", "vary", "limits", "starts", "allowance"))
    senses = [key for key in ("minimize", "maximize") if key in table]
    if len(senses) != 1:
        raise InputError("minimize", 'or maximize must name one result, as in minimize = "hx.area".')
    name = table[senses[0]]
    variables, linked = [], []
    vary = {
        name: ends
        for name, ends in varied_in(table).items()
        if _has(flowsheet, name) or not any(overlap(name, other) for other in chosen)
    }
    for key, ends, found in _ranges(flowsheet, {"vary": vary}, "vary", _VARY):
        if not all(getattr(r.expression, "fixed", False) for r in found):
            raise InputError(key, "is a result. Vary an input, and put this under limits.")
        if not isinstance(ends.get("same", False), bool):
            raise InputError(f"{key}.same", "must be true or false.")
        variables += found
        if ends.get("same"):
            linked.append([r.expression for r in found])
    limits: list[Requirement] = []
    for key, ends, found in _ranges(flowsheet, table, "limits", (*_ENDS, "at")):
        throughout = check_word(f"{key}.at", ends.get("at", "every_moment"), ("every_moment", "start")) != "start"
        for r in found:
            changes = has_scenario and throughout and r.expression is not None and r.name != _CAPITAL
            limits.append(lasting(r, exchangers(flowsheet.model)) if changes else r)
    if _is_total(flowsheet, name):
        objective = _total(flowsheet, senses[0], name)
    elif type(chosen.get(str(name))) is int and not _has(flowsheet, name):  # a count that shapes the equations
        objective = float(chosen[name])
    else:
        objective = single(flowsheet, senses[0], name)
    for key, entry in ((senses[0], Requirement(name, objective)), *((f"limits.{r.name}", r) for r in limits)):
        if entry.expression is None and not has_scenario:
            raise InputError(key, f"names {entry.name}, which adds up over time. Add a [scenario] with a duration.")
    starts = check_count("starts", table["starts"], 1, MAX_STARTS) if "starts" in table else None
    return Goal(name, objective, senses == ["maximize"], variables, limits, linked, starts)


def varied_in(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return the range of each dotted name that ``[optimize]`` varies."""
    return dict(dotted(table_at(table, "vary"), _VARY))


def read_limits(flowsheet: CaseFlowsheet, table: Mapping[str, Any]) -> list[Requirement]:
    """Return a section's ``limits``."""
    limits = [limit for _, _, found in _ranges(flowsheet, table, "limits", _ENDS) for limit in found]
    for r in (r for r in limits if r.expression is None):
        raise InputError(f"limits.{r.name}", "is a total, which only [optimize] can limit. Limit a unit's result.")
    return limits


def read_allowance(table: Mapping[str, Any]) -> float | None:
    """Return the fouling resistance of the habit that a design is compared with, or None for no comparison."""
    given = table.get("allowance", USUAL_ALLOWANCE)
    if given is False or given is USUAL_ALLOWANCE:
        return given or None
    if isinstance(given, str) and given[:1].isalpha():
        return law_for({"allowance": given}, "smooth")[1]["resistance"]
    spec = LAWS["constant"].inputs["resistance"]
    return spec.check("allowance", read_quantity("allowance", given, spec))


def _has(flowsheet: CaseFlowsheet, name: str) -> bool:
    try:
        return bool(flowsheet.find_each(name, name))
    except InputError:
        return False


def _is_total(flowsheet: CaseFlowsheet, name: Any) -> bool:
    return str(name).startswith("totals.") and "totals" not in flowsheet.units


def _total(flowsheet: CaseFlowsheet, key: str, name: str) -> Any:
    """Return the units' prices, or None for a total that only a scenario can give."""
    if name != _CAPITAL:
        return None
    if isinstance(prices := capital_cost(Network(flowsheet.model)), float):
        raise InputError(key, "names the sum of the units' prices, but none has a price.")
    return prices


def _ranges(
    flowsheet: CaseFlowsheet, table: Mapping[str, Any], section: str, keys: tuple[str, ...]
) -> Iterator[tuple[str, dict[str, Any], list[Requirement]]]:
    """Yield each key of a section, its table, and a requirement for each value that it names."""
    for name, ends in dotted(table_at(table, section), keys):
        key = f"{section}.{name}"
        if not isinstance(ends, dict) or not ends.keys() & set(_ENDS):
            raise InputError(key, "must be a table such as { min = ..., max = ... }.")
        with under(key):
            for end in ends:
                check_key(end, keys)
        found = []
        is_total = _is_total(flowsheet, name)
        for label, item in (
            {name: _total(flowsheet, key, name)} if is_total else flowsheet.find_each(key, name)
        ).items():
            like = item if not is_total else units.J if display_of(name).si else units.dimensionless
            low, high = (read_value(f"{key}.{end}", name, ends[end], like) if end in ends else None for end in _ENDS)
            found.append(Requirement(label, item, low, high, display_of(name).show))
        yield key, ends, found


def single(flowsheet: CaseFlowsheet, key: str, name: Any) -> Any:
    """Return the one expression that a dotted name stands for."""
    found = flowsheet.find_each(key, name)
    if len(found) > 1:
        raise InputError(key, f"names {len(found)} values. Name one of them, as in {next(iter(found))}.")
    return next(iter(found.values()))


def read_value(key: str, name: str, given: Any, expression: Any) -> float:
    """Read a value for an expression. Its name's display tells whether a temperature or pressure is absolute."""
    shown = display_of(name)
    spec = Input(units.get_units(expression), "value", low=None, text_unit=shown.text_unit, shown=shown)
    return read_quantity(key, given, spec)
