"""Take the variables that are merely defined out of a system of equations.

A model names its intermediate quantities as variables, because Pyomo's own tools walk a shared subexpression again
at every use. A solver is better off without them: it has fewer unknowns to start, and a Reynolds number or a
viscosity can never be out of step with the temperature that it comes from.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from heatx_idaes.solver.problem import Partition, pick


def declare_definition(constraint: Any, *, never_below: float | None = None) -> None:
    """Let the solvers substitute a constraint ``variable == expression`` away.

    ``never_below`` is a bound that the expression keeps by itself. A variable with any other bound stays IPOPT's.
    """
    constraint._heatx_never_below = -np.inf if never_below is None else never_below


def declare_copy(constraint: Any) -> None:
    """Let IPOPT substitute a constraint ``a == b`` away where it passes on a fixed value, such as an inlet's flow.

    The copies of an unknown stay, since the barriers of all their bounds keep a free flow from running down to zero.
    """
    constraint._heatx_is_copy = True


def definitions(partition: Partition, *, copies: bool = False) -> dict[int, tuple[int, float]]:
    """Return, for each column that is declared defined, its row and the bound that it keeps by itself."""
    column_of = {id(variable): column for column, variable in enumerate(partition.variables)}
    found: dict[int, tuple[int, float]] = {}
    copies_of: dict[int | None, list[tuple[int, int]]] = defaultdict(list)
    for row, constraint in enumerate(partition.constraints):
        if constraint.equality and constraint.expr.nargs() == 2:
            left, right = constraint.expr.args
            is_copy, declared = getattr(right, "is_variable_type", bool)(), vars(constraint.parent_component())
            floor = declared.get("_heatx_never_below", -np.inf if copies and is_copy else None)
            if id(left) in column_of and floor is not None:
                found.setdefault(column_of[id(left)], (row, floor))
            elif id(left) in column_of and is_copy and "_heatx_is_copy" in declared:
                copies_of[column_of.get(id(right))].append((column_of[id(left)], row))
    for column, row in (fixed := copies_of[None]):
        found.setdefault(column, (row, np.inf))  # a lower bound cannot move it, and is checked afterwards
        fixed += copies_of.pop(column, [])
    return found


@dataclass(frozen=True)
class Reduced:
    """A partition without its defined variables. Columns and rows count its variables and constraints."""

    columns: NDArray[np.int_]
    rows: NDArray[np.int_]
    defined_columns: NDArray[np.int_]
    defining_rows: NDArray[np.int_]
    #: The remaining constraints, the objective and the defined variables, none of which uses a defined variable.
    bodies: casadi.SX
    goal: casadi.SX
    definitions: casadi.SX


def eliminate(partition: Partition, *, copies: bool, keep: Collection[int] = ()) -> Reduced:
    """Substitute all definitions but the columns to ``keep``, and with ``copies`` also the form ``a == b``."""
    problem = partition.problem
    row_of = {column: row for column, (row, _) in definitions(partition, copies=copies).items() if column not in keep}
    right_sides = pick(problem.right_sides, partition.rows)
    order = _in_order_of_use(row_of, casadi.jacobian_sparsity(right_sides, partition.unknowns).T) if row_of else []
    defined, defining = np.array(order, dtype=int), np.array([row_of[column] for column in order], dtype=int)
    rows = np.setdiff1d(np.arange(len(partition.rows)), defining)
    bodies, goal, defined_as = pick(problem.bodies, partition.rows[rows]), problem.goal, pick(right_sides, defining)
    if order:
        symbols = pick(partition.unknowns, defined)
        (defined_as,), (bodies, goal) = casadi.substitute_inplace([symbols], [defined_as], [bodies, goal], False)
    return Reduced(
        np.setdiff1d(np.arange(len(partition.free)), defined), rows, defined, defining, bodies, goal, defined_as
    )


def _in_order_of_use(row_of: dict[int, int], by_row: casadi.Sparsity) -> list[int]:
    """Order the defined columns so that each follows those it uses. One that closes a loop stays an unknown."""
    starts, entries = by_row.colind(), by_row.row()
    order: list[int] = []
    finished: dict[int, bool] = {}
    in_loop = set()
    for root in row_of:
        stack = [(root, False)]
        while stack:
            column, returning = stack.pop()
            if returning:
                finished[column] = True
                order.append(column)
            elif column not in finished:
                finished[column] = False
                stack.append((column, True))
                used = entries[starts[row_of[column]] : starts[row_of[column] + 1]]
                stack += [(other, False) for other in used if other in row_of]
            elif not finished[column]:
                in_loop.add(column)
    return [column for column in order if column not in in_loop]
