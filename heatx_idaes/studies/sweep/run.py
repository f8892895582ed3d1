"""Run many points of one study: in this process, on the local cores, or on a Dask cluster."""

import itertools
import os
import time
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core.base.var import VarData
from pyomo.environ import units

from heatx_idaes.quantities.inputs import Input, InputError
from heatx_idaes.solver.broyden import approach
from heatx_idaes.solver.newton import Equations, SolveError
from heatx_idaes.solver.problem import Problem, Vector, beyond_bounds, set_values
from heatx_idaes.studies.progress import progress
from heatx_idaes.studies.results import Readings, units_of
from heatx_idaes.studies.sweep.cluster import dask_client, on_cluster
from heatx_idaes.studies.sweep.interrupts import watch_ctrl_c
from heatx_idaes.studies.sweep.workers import Missing, Work, WorkersLost, attempt, on_processes, unexpected
from heatx_idaes.unit_models.core.limits import LimitWatch

MAX_POINTS = 100_000

_WORTH_A_POOL = 4.0  # seconds of work
_CHUNK_SECONDS = 0.5
_CHUNK_POINTS = 100
_MOST_REASONS = 3


class IncompleteError(RuntimeError):
    """Some points of a sweep crashed or were not run. ``result`` holds all rows, with those marked."""

    result: Any


class SteadyPoints:
    """A solved, square model, re-solved for other values of some fixed inputs.

    Each point starts from the same solution, so none depends on which came before it.
    """

    def __init__(self, model: Any, inputs: Sequence[Any]) -> None:
        compiled = Problem.of(model).position
        self._inputs = inputs
        self._equations = Equations(model, () if all(id(variable) in compiled for variable in inputs) else inputs)
        self._equations.solve_at_start()
        self._base, self._positions = self._equations.values.copy(), self._equations.positions(inputs)
        readings, self._watch = Readings(units_of(model)), LimitWatch.of(model)
        self._names, self._read = readings.head_names(), readings.head_evaluator.on(self._equations.problem)
        self._limits = self._watch.evaluator.on(self._equations.problem)

    def starts(self, points: Sequence[Sequence[float]]) -> Iterator[Vector | None]:
        """Yield a start for each of many points, which cost far less together than one by one."""
        for first in range(0, len(points), _CHUNK_POINTS):
            inputs = np.array(points[first : first + _CHUNK_POINTS]).T
            self._equations.restart(self._base)
            yield from approach(self._equations, self._positions, inputs)

    def solve(
        self, values: Vector | Sequence[float], start: Vector | None = None
    ) -> tuple[dict[str, float], list[str]]:
        """Return every unit's numbers by dotted name, and the warnings."""
        for i in np.flatnonzero(self._base[self._positions] != values).tolist():
            if place := beyond_bounds(self._inputs[i], values[i]):
                raise SolveError(f"{self._inputs[i].name} is {values[i]:g}, {place}")
        solved, watch = self._solve(values, start), self._watch.afresh()
        watch.record(self._limits(self._equations.values))
        findings = watch.findings()
        if findings.errors or not solved:
            raise SolveError("; ".join(findings.errors) or "no solution was found")
        return dict(zip(self._names, self._read(self._equations.values).tolist(), strict=True)), findings.warnings

    def _solve(self, values: Vector | Sequence[float], start: Vector | None) -> bool:
        if start is not None:
            self._equations.restart(start)
            if self._equations.newton() and self._equations.within_bounds():
                return True
        self._equations.restart(self._base)
        return self._equations.solve_at(self._positions, values)


def sweep(model: Any, inputs: Sequence[tuple[Any, Sequence[float]]], *, grid: bool = True) -> pd.DataFrame:
    """Solve a model at many values of its inputs.

    Args:
        model: An initialised, steady model or flowsheet.
        inputs: A ``(variable, values)`` for each fixed Var to change. Each value is a number in its variable's units,
            or a Pyomo quantity.
        grid: Whether to solve every combination of the values. If False, the lists are taken side by side.

    Returns:
        A table in SI units, with a row for each point: its inputs, ``status``, ``message`` and results. A point without
        a solution keeps its row, with the reason.

    Raises:
        InputError: If a variable is no fixed input of the model, or the model has a degree of freedom and no objective.
        KeyboardInterrupt: On Ctrl-C. Its ``result`` is the table so far, with the other rows marked "not_run".
        IncompleteError: If an unexpected error struck some points. Its ``result`` has those marked "crashed".
    """
    variables, columns = [variable for variable, _ in inputs], [list(values) for _, values in inputs]
    if not variables:
        raise InputError("inputs", "is empty, so there is nothing to sweep.")
    if not grid and len(set(map(len, columns))) > 1:
        raise InputError("inputs", "has lists of different lengths, which cannot be taken side by side.")
    check_points(int(np.prod([len(column) for column in columns], dtype=float)) if grid else len(columns[0]))
    _check_model(model, variables)
    columns = [_as_numbers(variable, column) for variable, column in zip(variables, columns, strict=True)]
    own = [(variable, variable.value) for variable in variables]
    steady, names = SteadyPoints(model, variables), [variable.name for variable in variables]
    points = list(itertools.product(*columns) if grid else zip(*columns, strict=True))
    starts = steady.starts(points)  # one worker takes the points in order

    def work(values: Sequence[float]) -> dict[str, Any]:
        start = next(starts, None)
        try:
            set_values(zip(variables, values, strict=True))  # the ends of a ranged constraint are read from the model
            numbers, warnings = steady.solve(values, start)
        except SolveError as error:
            return {"status": "failed", "message": str(error)}
        finally:
            set_values(own)
        return {"status": "optimal", "message": "; ".join(warnings)} | numbers

    done = run_points(work, points, workers=1)
    table = pd.DataFrame(
        dict(zip(names, values, strict=True)) | (vars(row) if isinstance(row, Missing) else row)
        for values, row in zip(points, done.rows, strict=True)
    )
    done.raise_unless_whole(table)
    return table


def _check_model(model: Any, variables: list[Any]) -> None:
    """Refuse a sweep whose rows would not follow from its values."""
    for i, variable in enumerate(variables):
        if not isinstance(variable, VarData):
            raise InputError(str(variable), "is not one variable. Give a fixed Var, with its index if it has one.")
        if variable.model() is not model.model():
            raise InputError(variable.name, "belongs to another model.")
        if not variable.fixed:
            raise InputError(variable.name, "is not fixed. Only an input can be swept.")
        if any(variable is other for other in variables[:i]):
            raise InputError(variable.name, "is swept twice. Keep one list of values.")
    problem = Problem.of(model)
    if reason := problem.fixed_out_of_bounds():
        raise InputError("", f"{reason}.")
    partition = problem.partition()
    spare = len(partition.variables) - sum(constraint.equality for constraint in partition.constraints)
    if spare > 0 and problem.objective is None:
        raise InputError("", f"The model has {spare} degree(s) of freedom and no objective. Fix all of its inputs.")


def _as_numbers(variable: Any, values: list[Any]) -> list[float]:
    name, spec = variable.name, Input(units.get_units(variable), "value to sweep", low=None)
    return [spec.check(name, given) for given in values]


def check_points(count: int) -> None:
    """Refuse more points than the limit."""
    if count > MAX_POINTS:
        raise InputError("", f"has {count:,} points, but the limit is {MAX_POINTS:,}.")


@dataclass
class SweptPoints:
    """A row for each point, in order, or a `Missing` in its place."""

    rows: list[Any]
    is_interrupted: bool

    @property
    def status(self) -> str:
        """Return the status of the whole."""
        if not self.shortfall():
            return "optimal"
        return "interrupted" if self.is_interrupted else "incomplete"

    def shortfall(self) -> str:
        """Say which points are missing and why, or nothing if none is."""
        missing = Counter(row for row in self.rows if isinstance(row, Missing))
        reasons = [
            f"{count} {row.status.replace('_', ' ')}, from point {self.rows.index(row) + 1} ({row.message})"
            if count > 1
            else f"point {self.rows.index(row) + 1} {row.status.replace('_', ' ')} ({row.message})"
            for row, count in missing.most_common(_MOST_REASONS)
        ] + ["the table has the rest"] * (len(missing) > _MOST_REASONS)
        head = f"only {len(self.rows) - missing.total()} of the sweep's {len(self.rows)} points are finished"
        return f"{head}: {'; '.join(reasons)}" if missing else ""

    def raise_unless_whole(self, result: Any) -> None:
        """Pass on Ctrl-C, or tell of missing points, with the result attached."""
        if self.is_interrupted or self.shortfall():
            kind, word = (KeyboardInterrupt, "Interrupted") if self.is_interrupted else (IncompleteError, "Incomplete")
            stop: Any = kind(f"{word}: {self.shortfall() or 'all points of the sweep are finished'}.")
            stop.result = result
            raise stop


def run_points(
    work: Work, points: list[Any], workers: int | None, scheduler: str | None = None, label: str = "Sweep"
) -> SweptPoints:
    """Return ``work`` of each point, as far as the sweep gets.

    For other processes ``work`` must pickle, and should keep what it compiles for its next call.
    """
    rows: dict[int, Any] = {}
    reason, is_interrupted = "", False
    try:
        with (
            watch_ctrl_c() as check,
            progress(label, len(points)) as advance,
            closing(_finished(work, points, workers, scheduler)) as finished,
        ):
            for number, row in finished:
                check()  # a solve that swallowed Ctrl-C has no row worth keeping
                rows[number] = row
                advance(1)
    except KeyboardInterrupt:
        reason, is_interrupted = "stopped by Ctrl-C", True
    except InputError:  # no scheduler answers, which is known before any point is run
        raise
    except Exception as error:
        reason = str(error) if isinstance(error, WorkersLost) else unexpected(error)
    not_run = Missing("not_run", reason)
    return SweptPoints([rows.get(number, not_run) for number in range(len(points))], is_interrupted)


def _finished(
    work: Work, points: list[Any], workers: int | None, scheduler: str | None
) -> Generator[tuple[int, Any], None, None]:
    """Yield each point's number and row. Unless ``workers`` settles it, the second point's time decides where."""
    rest, each = dict(enumerate(points)), 0.0
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(dask_client(scheduler))
        for number in list(rest)[:2] if client is not None or not workers else ():
            started = time.perf_counter()
            yield number, attempt(work, rest.pop(number))
            each = time.perf_counter() - started + 1e-4
        count = workers or (os.cpu_count() or 1 if each * len(rest) > _WORTH_A_POOL else 1)
        if client is not None:
            size = min(int(_CHUNK_SECONDS / each), len(rest) // (2 * count), _CHUNK_POINTS)
            yield from on_cluster(client, work, rest, max(1, size))
        elif min(count, len(rest)) > 1:
            yield from on_processes(work, rest, count)
        else:
            yield from ((number, attempt(work, point)) for number, point in rest.items())
