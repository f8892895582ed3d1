"""Carry out a CasADi function's operations in NumPy, on many vectors at once.

A model repeats itself from cell to cell. Operations of the same form are therefore packed into one array, with a row
for each of them and a column for each vector, so that a few hundred calls do the work of many thousands.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from heatx_idaes.solver.graph import without_collection
from heatx_idaes.solver.problem import Vector

_NUMBERS_IN_A_CALL = 8000  # on average: fewer do not pay for the call, and more leave the processor's cache
_BLOCK, _MOST_LANES = 32, 512  # lanes are taken in multiples of the first
_CALL, _COLUMN = 150, 600  # what a call of NumPy and one of CasADi cost, in CasADi's operations
_CACHE_LINE = 64  # bytes: a vector that starts at one is loaded much faster

Rows = NDArray[np.int_]


def _if_else_zero(condition: Vector, number: Vector, out: Vector) -> None:
    out[:] = np.where(condition, number, 0.0)


def _by_casadi(operation: int, *arrays: Vector) -> None:
    """Carry out any operation that the table below lacks, slowly."""
    *operands, out = arrays
    apply = casadi.DM.binary if len(operands) == 2 else casadi.DM.unary
    out[:] = apply(operation, *(casadi.DM(np.broadcast_to(operand, out.shape)) for operand in operands)).full()


def _gather(rows: Rows, source: Vector, out: Vector) -> None:
    source.take(rows, 0, out, "clip")


#: Each takes its operands and then the array for its result.
_OPERATIONS: dict[int, Callable[..., Any]] = {
    getattr(casadi, f"OP_{name.upper()}"): operation
    for name, operation in {
        **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "fabs", "fmin", "fmax", "ceil", "floor", "sign")},
        **{name + kind: getattr(np, name + kind) for name in ("sin", "cos", "tan") for kind in ("", "h")},
        **{f"a{name}{kind}": getattr(np, f"arc{name}{kind}") for name in ("sin", "cos", "tan") for kind in ("", "h")},
        **{name: getattr(np, f"logical_{name}") for name in ("not", "and", "or")},
        **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "neg": np.negative},
        **{"inv": partial(np.divide, 1.0), "twice": partial(np.multiply, 2.0), "sq": np.square, "assign": np.positive},
        **{"pow": np.power, "constpow": np.power, "if_else_zero": _if_else_zero},
        **{"lt": np.less, "le": np.less_equal, "eq": np.equal, "ne": np.not_equal},
    }.items()
}


class Lanes:
    """A function of one vector, as a function of a table with such a vector in each column."""

    @without_collection()
    def __init__(self, function: casadi.Function) -> None:
        forms, members, outputs = _packs(function)
        #: The entries of the argument that are used. They take the first rows of the memory.
        self._inputs = np.array(members.pop(0, []), dtype=int)
        self._height, self._free = len(self._inputs), defaultdict[int, list[int]](list)
        #: Operations, with their operands and result. Each of those is a number, or some rows of the memory.
        self._steps: list[tuple[Callable[..., Any], list[Any]]] = []
        #: Of each pack: its number, or the row of the memory that holds each of its members.
        held = {pack: np.array(form) for form, pack in forms.items() if isinstance(form, float)}
        held[0] = np.arange(len(self._inputs))
        last_use = {source: pack for form, pack in forms.items() if pack in members for source in form[1:]}
        for form, pack in forms.items():
            if pack in members:
                operands = zip(form[1:], np.array(members[pack]).T, strict=True)
                held[pack] = self._add(form[0], [held[s][rows] if held[s].ndim else held[s] for s, rows in operands])
                for spent in {s for s in form[1:] if last_use[s] == pack and s in members and s not in outputs}:
                    self._free[len(held[spent])].append(int(held[spent].min()))
        self._outputs = np.zeros(function.nnz_out(0), dtype=int)
        for pack, pairs in outputs.items():
            targets, rows = np.array(pairs).T
            self._outputs[targets] = (held[pack] if held[pack].ndim else self._add(casadi.OP_ASSIGN, [held[pack]]))[
                rows
            ]
        lanes = _NUMBERS_IN_A_CALL * len(forms) // function.n_instructions()
        self._lanes = min(_BLOCK * (1 + lanes // _BLOCK), _MOST_LANES)
        memory = np.ones(self._height * self._lanes + _CACHE_LINE)
        self._memory = memory[-memory.ctypes.data % _CACHE_LINE // memory.itemsize :]
        self._programs: dict[int, Any] = {}
        #: Fewer columns are faster one by one.
        self.fewest = _CALL * len(self._steps) / (function.n_instructions() + _COLUMN)

    def __call__(self, table: Vector) -> Vector:
        """Return the result's structural non-zeros, with a column for each of the table's."""
        results, inputs = np.empty((len(self._outputs), table.shape[1])), len(self._inputs)
        with np.errstate(all="ignore"):
            for first in range(0, table.shape[1], self._lanes):
                part = table[self._inputs, first : first + self._lanes]
                lanes = _BLOCK * math.ceil((count := part.shape[1]) / _BLOCK)
                if lanes not in self._programs:
                    self._programs[lanes] = self._program(lanes)
                memory, steps = self._programs[lanes]
                memory[:inputs, :count], memory[:inputs, count:] = part, part[:, :1]
                for operation, arrays in steps:
                    operation(*arrays)
                results[:, first : first + count] = memory[self._outputs, :count]
        return results

    def _add(self, operation: int, operands: list[Any]) -> Rows:
        """Add the step for a pack, in the order in which its operands lie, and return the rows of its members."""
        keys = sorted((rows for rows in operands if rows.ndim), key=lambda rows: len(set(rows.tolist())))
        order = np.lexsort(keys or [[0]])
        places, copies = [], []
        for rows in operands:
            place = _as_slice(rows[order]) if rows.ndim else rows
            if place is None:
                copies.append(place := self._take(len(order)))
                low, high = int(rows.min()), int(rows.max()) + 1
                self._steps.append((partial(_gather, rows[order] - low), [slice(low, high), place]))
            places.append(place)
        self._steps.append(
            (_OPERATIONS.get(operation) or partial(_by_casadi, operation), [*places, result := self._take(len(order))])
        )
        self._free[len(order)] += [copy.start for copy in copies]
        return result.start + np.argsort(order)

    def _take(self, count: int) -> slice:
        """Return rows of the memory that are not in use: those freed last, which are still in the cache."""
        if not self._free[count]:
            self._free[count].append(self._height)
            self._height += count
        return slice(first := self._free[count].pop(), first + count)

    @without_collection()
    def _program(self, lanes: int) -> tuple[Vector, list[tuple[Callable[..., Any], list[Vector]]]]:
        """Return the memory as a table of some width, and the steps with the parts of it that they take."""
        memory = self._memory[: self._height * lanes].reshape(self._height, lanes)
        return memory, [
            (operation, [memory[place] if isinstance(place, slice) else place for place in places])
            for operation, places in self._steps
        ]


def _packs(function: casadi.Function) -> tuple[dict[Any, int], dict[int, list[Any]], dict[int, list[Any]]]:
    """Sort a function's values into packs. A form is a number, or an operation and the packs of its operands.

    Returns the pack of each form, where the first is the argument; for each member of a pack, which members of those
    packs it takes, or which entry of the argument it is; and for each pack, the entries of the result with the
    members that they are.
    """
    forms: dict[Any, int] = {None: 0}
    members, outputs = defaultdict[int, list[Any]](list), defaultdict[int, list[Any]](list)
    work: dict[int, tuple[int, int]] = {}
    for step in range(function.n_instructions()):
        operation, target = function.instruction_id(step), function.instruction_output(step)[-1]
        if operation == casadi.OP_CONST:
            work[target] = forms.setdefault(function.instruction_constant(step), len(forms)), 0
        elif operation == casadi.OP_INPUT:
            work[target] = 0, len(members[0])
            members[0].append(function.instruction_input(step)[1])
        elif operation == casadi.OP_OUTPUT:
            pack, member = work[function.instruction_input(step)[0]]
            outputs[pack].append((target, member))
        else:
            packs, operands = zip(*map(work.__getitem__, function.instruction_input(step)), strict=True)
            pack = forms.setdefault((operation, *packs), len(forms))
            work[target] = pack, len(members[pack])
            members[pack].append(operands)
    return forms, members, outputs


def _as_slice(rows: Rows) -> slice | None:
    """Return some rows as a slice, if they follow each other."""
    first = int(rows[0])
    return slice(first, first + len(rows)) if rows.tolist() == list(range(first, first + len(rows))) else None
