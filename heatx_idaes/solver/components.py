"""The parts of a model that IPOPT is given, and the refusal of any part that it would have to leave out."""

from collections.abc import Iterable
from functools import cache
from itertools import chain, compress, repeat
from operator import attrgetter
from typing import Any

from pyomo.core import AbstractModel, Block, Constraint, Objective, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.network import Port

#: A kind of component that can be deactivated states something, except for these. The other kinds, such as Var, Param,
#: Set and Expression, count only where an equation uses them. Pyomo's NL writer has the same rule.
_IDLE = (Block, Port)
_kinds, _is_active = attrgetter("_ctypes"), attrgetter("_active")
_INTEGER = "IPOPT has no whole numbers: state it by smooth constraints, or use a mixed-integer solver"
_CURES = {
    "Arc": 'Expand it first: TransformationFactory("network.expand_arcs").apply_to(model)',
    "Disjunct": 'Choose one and apply TransformationFactory("gdp.fix_disjuncts"), or use the solver gdpopt',
    "Complementarity": 'Transform it first: TransformationFactory("mpec.simple_nonlinear").apply_to(model)',
    "LogicalConstraint": _INTEGER,
    "SOSConstraint": _INTEGER,
}
_CURES["Disjunction"] = _CURES["Disjunct"]


def active_parts(block: Any) -> tuple[list[Any], Any]:
    """Return a block's active constraints, and its objective or None. Raises ValueError for what cannot be honoured."""
    if not isinstance(block, Block | BlockData):
        raise ValueError(f"The embedded IPOPT solves a ConcreteModel or a Block, but got a {type(block).__name__}.")
    if isinstance(block.model(), AbstractModel):
        raise ValueError(f"{block.name} is abstract. Solve what its create_instance() returns.")
    members = [member for member in (block.values() if block.is_indexed() else [block]) if member.active]
    if not members and len(block.parent_component()):
        raise ValueError(f"{block.name} is deactivated, so there is nothing to solve. Activate it.")
    found: dict[type, list[Any]] = {Constraint: [], Objective: []}
    for inner in blocks_in(members, active=True):
        for kind in filter(_states_something, _kinds(inner)):
            for component in inner.component_map(kind, active=True).values():
                if kind in found:
                    found[kind] += filter(_is_active, _members(component))
                elif kind is not Suffix:
                    for item in (item for item in component.values() if item.active):
                        _refuse(item, kind.__name__)
                elif component.local_name == "sosno" and component.export_enabled() and len(component):
                    _refuse(component, "SOSConstraint")
    # A Reference lists its members again.
    constraints, objectives = (list({id(item): item for item in items}.values()) for items in found.values())
    for constraint in compress(constraints, map(hasattr, constraints, repeat("_complementarity"))):
        _refuse(constraint, "Complementarity")
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise ValueError(f"IPOPT takes one objective, but these are active: {names}. Deactivate all but one.")
    return constraints, objectives[0] if objectives else None


def blocks_in(roots: list[Any], *, active: bool = False) -> list[Any]:
    """Return some blocks and all within them, or all that are ``active``, each once and before its own."""
    found, waiting = {}, roots[::-1]
    while waiting:
        if id(block := waiting.pop()) not in found:
            found[id(block)] = block
            waiting += parts_of(block, Block, active=active)[::-1]
    return list(found.values())


def parts_of(block: Any, kind: type, *, active: bool = False) -> list[Any]:
    """Return the members of a block's own components of one kind. Pyomo's iterators take four times as long."""
    if kind not in _kinds(block):
        return []
    components = block.component_map(kind, active=active or None).values()
    members = chain.from_iterable(map(_members, components))
    return list(filter(_is_active, members) if active else members)


@cache
def _states_something(kind: type) -> bool:
    return kind not in _IDLE and issubclass(kind, ActiveComponent)


def _members(component: Any) -> Iterable[Any]:
    """Return a component's members, without a walk through its index set if it stores them itself."""
    return component._data.values() if component._data.__class__ is dict else component.values()


def _refuse(item: Any, kind: str) -> None:
    cure = _CURES.get(kind, "Transform it into constraints, or deactivate it")
    raise ValueError(f"{item.name} is an active {kind}, which IPOPT cannot honour. {cure}.")
