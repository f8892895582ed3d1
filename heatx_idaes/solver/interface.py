"""The embedded IPOPT as a Pyomo solver. It serves as both ``ipopt`` and ``ipopt_v2`` in ``SolverFactory``."""

import logging
import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Self

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.common.config import ConfigDict
from pyomo.common.enums import SolverAPIVersion
from pyomo.common.errors import ApplicationError
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.core import Suffix
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.dae import DerivativeVar
from pyomo.opt import (
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
    check_optimal_termination,
)
from pyomo.solvers.plugins.solvers.IPOPT import IPOPT

from heatx_idaes.solver.arguments import CONFIG, FILE_ARGUMENTS, configured, ipopt_options, warn_of_idle_arguments
from heatx_idaes.solver.graph import ExternalFunctionError
from heatx_idaes.solver.ipopt import (
    INFEASIBLE,
    LINEAR_SOLVERS,
    START_IS_A_SOLUTION,
    WARM_OPTIONS,
    Outcome,
    as_solution,
    is_solution,
    run_ipopt,
)
from heatx_idaes.solver.problem import Partition, Problem, Vector, set_values
from heatx_idaes.solver.restart import before_failure, note_failure

_log = logging.getLogger("idaes.heatx")

_FAILURES = {
    INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    "Diverging_Iterates": (SolverStatus.warning, TerminationCondition.unbounded),
    "Maximum_Iterations_Exceeded": (SolverStatus.warning, TerminationCondition.maxIterations),
    "Maximum_CpuTime_Exceeded": (SolverStatus.warning, TerminationCondition.maxTimeLimit),
    "Maximum_WallTime_Exceeded": (SolverStatus.warning, TerminationCondition.maxTimeLimit),
    "Search_Direction_Becomes_Too_Small": (SolverStatus.warning, TerminationCondition.minStepLength),
    "Not_Enough_Degrees_Of_Freedom": (SolverStatus.warning, TerminationCondition.invalidProblem),
}
#: The limits that stop IPOPT on its way. A later solve under the same inputs goes on from there.
_LIMITS = (TerminationCondition.maxIterations, TerminationCondition.maxTimeLimit)


class NotSolvedError(NoOptimalSolutionError, RuntimeError):
    """IPOPT has failed, and ``raise_exception_on_nonoptimal_result`` is on."""


class EmbeddedIpopt:
    """Solves a Pyomo model with the IPOPT that the casadi wheel carries.

    Each argument of `solve` can also be given here, or set in ``config``, and then holds for every solve.
    """

    CONFIG = CONFIG

    def __init__(self, options: Mapping[str, Any] | None = None, *, name: str = "ipopt", **arguments: Any) -> None:
        self.name, self.config = name, configured(self.CONFIG, {"options": options, **arguments})

    @property
    def options(self) -> Any:
        """Return IPOPT's own options, which are ``config.solver_options``."""
        return self.config.solver_options

    @options.setter
    def options(self, options: Mapping[str, Any]) -> None:
        self.config.solver_options = options

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        """Add IPOPT's options, from a mapping or from text such as ``"tol=1e-6 max_iter=50"``."""
        self.options.set_value(options)

    @classmethod
    def api_version(cls) -> SolverAPIVersion:
        """Return Pyomo's older interface, whose results `solve` returns."""
        return SolverAPIVersion.V1

    def is_persistent(self) -> bool:
        """Return False: every solve looks at the whole model again."""
        return False

    def has_linear_solver(self, linear_solver: str) -> bool:
        """Tell whether casadi's IPOPT carries a linear solver. It has none of HSL's, for which MUMPS stands in."""
        return linear_solver.lower() in LINEAR_SOLVERS

    def available(self, exception_flag: bool = True) -> bool:
        """Return True: this solver is part of the installation."""
        return True

    def license_is_valid(self) -> bool:
        """Return True: IPOPT needs no licence."""
        return True

    def version(self) -> tuple[int, int]:
        """Return the series of IPOPT that casadi carries."""
        return 3, 14

    def warm_start_capable(self) -> bool:
        """Return False: as with the executable, a warm start is asked for by suffixes and an option."""
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        return None

    def solve(self, model: Any, tee: Any = None, **arguments: Any) -> SolverResults:
        """Solve a model or block. The arguments are those of Pyomo's ``ipopt`` and ``ipopt_v2``.

        Raises:
            ValueError: If the model holds a component that IPOPT cannot honour, or IPOPT refuses an option.
            TypeError: If an argument is not known.
        """
        started, timing = time.perf_counter(), {"start_timestamp": datetime.now(UTC)}
        config = configured(self.config, {"tee": tee, **arguments})
        timer = config.timer or HierarchicalTimer()
        with _reporting_to(timer, config.tee):
            installed = _named_ipopt(config.executable)
            try:
                problem = None if installed else Problem.of(model)
            except ExternalFunctionError as error:
                problem, installed = None, _installed_ipopt(str(error))
            if problem is None:
                results = self._solve_by(installed, model, config, arguments)
            else:
                results = self._solve(model, problem, config)
        results.solver.time = seconds = time.perf_counter() - started
        # Beside the results' own entries, which must stay fit for JSON.
        vars(results)["timing_info"] = {**timing, "wall_time": seconds, "timer": timer}
        if config.report_timing:
            print(f"{seconds:12.2f} seconds required for the solve")
        for warning in results.solver.warnings:
            _log.warning("%s", warning)
        if not check_optimal_termination(results):
            if config.raise_exception_on_nonoptimal_result:
                raise NotSolvedError(f"IPOPT found no solution: {results.solver.message}")
            _log.warning("IPOPT found no solution: %s", results.solver.message)
        return results

    def review(self, model: Any, unknowns: Sequence[Any] | None) -> tuple[list[str], list[str]]:
        """Return warnings about the solution in a model, and any reasons to reject it. This is for a subclass."""
        return [], []

    def _solve_by(self, installed: Any, model: Any, config: ConfigDict, arguments: Mapping[str, Any]) -> SolverResults:
        """Hand the model to an executable, and review its solution even if that is not to be loaded."""
        passed = {name: given for name, given in arguments.items() if name in FILE_ARGUMENTS}
        passed |= {name: config[name] for name in ("load_solutions", "logfile", "keepfiles", "solnfile")}
        passed |= {"tee": bool(config.tee), "options": config.solver_options.value(), "timelimit": config.time_limit}
        results = installed.solve(model, **passed)
        results.solver.warnings = []
        if check_optimal_termination(results):
            entries = {} if config.load_solutions else results.solution(0).variable
            found = [(results._smap.getObject(symbol), entry["Value"]) for symbol, entry in entries.items()]
            before = [(variable, variable.value) for variable, _ in found]
            set_values(found)
            warnings, errors = self.review(model, None)
            set_values(before)
            results.solver.warnings = [] if errors else warnings
            if errors:
                _set_status(results, Outcome(INFEASIBLE, np.zeros(0), "; ".join(errors)))
        return results

    def _solve(self, model: Any, problem: Problem, config: ConfigDict) -> SolverResults:
        warn_of_idle_arguments(config)
        whole, scale = problem.partition(), config.writer_config.get("scale_model", True)
        partition, outcome = _outcome(model, whole, ipopt_options(config), bool(config.tee), scale)
        before = [(variable, variable.value) for variable in partition.variables]
        StaleFlagManager.mark_all_as_stale()
        partition.write(outcome.values)
        warnings, errors = self.review(model, whole.variables) if outcome.converged else ([], [])
        if errors:
            outcome.status, outcome.detail, warnings = INFEASIBLE, "; ".join(errors), []
        results = _results(partition, outcome)
        results.solver.warnings = warnings + (list(_doubts(partition)) if outcome.converged else [])
        if not config.load_solutions:
            _keep_solution(results, partition, outcome)
            set_values(before)
            return results
        _load_multipliers(model, partition, outcome)
        if not outcome.converged:
            unfinished = results.solver.termination_condition in _LIMITS
            whole.compiled["unfinished"] = problem.read() if unfinished else []
            note_failure(model, before)
        StaleFlagManager.mark_all_as_stale(delayed=True)
        return results


def _outcome(
    model: Any, whole: Partition, settings: dict[str, Any], tee: bool, scale: bool
) -> tuple[Partition, Outcome]:
    """Return the equations that were left to solve, and where that ended."""
    values = whole.problem.read()
    for variable in (variable for variable in whole.variables if not variable.is_continuous()):
        raise ValueError(f"IPOPT cannot keep {variable.name} whole. Fix it, or relax its domain.")
    if reason := whole.problem.fixed_out_of_bounds():
        return whole, Outcome(INFEASIBLE, values, reason)
    is_known = np.array_equal(values, whole.solution) and is_solution(whole, values, settings, scale)
    if is_known and not tee and settings == WARM_OPTIONS:  # IPOPT's derivatives can wait until something changes
        return whole, as_solution(whole, values, START_IS_A_SOLUTION)
    partition = whole.without_zero_terms(values)
    if not np.array_equal(values, whole.compiled.pop("unfinished", [])):
        for variable, number in before_failure(model, partition.variables):
            values[whole.problem.position[id(variable)]] = number or 0.0
    multipliers = _given_multipliers(model, partition)
    outcome = run_ipopt(partition, values, settings, tee=tee, scale=scale, multipliers=multipliers)
    return partition, replace(outcome, values=values) if is_known else outcome  # Newton's method has more digits


@contextmanager
def _reporting_to(timer: HierarchicalTimer, streams: list[Any] | None) -> Iterator[None]:
    """Time a solve, and send IPOPT's log, which it prints, to some streams instead."""
    with ExitStack() as stack:
        timer.start("ipopt")
        stack.callback(timer.stop, "ipopt")
        if streams and streams != [sys.stdout]:
            stack.enter_context(redirect_stdout(stack.enter_context(TeeStream(*streams)).STDOUT))
        yield


def _named_ipopt(executable: str | None) -> Any:
    if executable is None:
        return None
    if path := shutil.which(executable):
        return IPOPT(executable=path)
    _log.warning("There is no executable %s, so the embedded IPOPT runs instead.", executable)
    return None


def _installed_ipopt(function: str) -> Any:
    solver = IPOPT()
    if not solver.available(exception_flag=False):
        raise ApplicationError(
            f"The model calls the external function {function}, which the embedded IPOPT cannot evaluate, and no "
            "ipopt executable is installed. Write the function in plain Pyomo, or put ipopt on the PATH."
        )
    return solver


def _doubts(partition: Partition) -> Iterator[str]:
    """Yield why a solution may not be the one that was meant."""
    spare = len(partition.variables) - len(partition.constraints)
    if spare > 0 and partition.problem.objective is None and all(c.equality for c in partition.constraints):
        yield f"{spare} degree(s) of freedom are left and there is no objective: this is one solution of many"
    if "derivatives" not in partition.compiled:  # they keep their class when a transformation makes them Vars
        owners = ComponentSet(variable.parent_component() for variable in partition.variables)
        partition.compiled["derivatives"] = [owner for owner in owners if isinstance(owner, DerivativeVar)]
    for name in (owner.name for owner in partition.compiled["derivatives"] if owner.ctype is DerivativeVar):
        yield f"{name} is not discretised, so it was solved for like any variable. Apply a dae transformation first"


def _results(partition: Partition, outcome: Outcome) -> SolverResults:
    results = SolverResults()
    results.solver.name = "Ipopt (embedded)"
    _set_status(results, outcome)
    results.solver.iterations = outcome.iterations
    results.problem.number_of_variables = len(partition.variables)
    results.problem.number_of_constraints = len(partition.constraints)
    results.problem.number_of_objectives = int(partition.problem.objective is not None)
    return results


def _set_status(results: SolverResults, outcome: Outcome) -> None:
    results.solver.status, results.solver.termination_condition = (
        (SolverStatus.ok, TerminationCondition.optimal)
        if outcome.converged
        else _FAILURES.get(outcome.status, (SolverStatus.error, TerminationCondition.internalSolverError))
    )
    results.solver.message = results.solver.termination_message = outcome.message


def _suffix(model: Any, name: str) -> Suffix | None:
    suffix = None if model.is_indexed() else model.component(name)
    return suffix if isinstance(suffix, Suffix) and suffix.active else None


def _given_multipliers(model: Any, partition: Partition) -> tuple[Vector, Vector] | None:
    """Return the export suffixes with which the ``ipopt`` executable is warm-started."""

    def given(name: str, components: list[Any]) -> Vector:
        suffix = _suffix(model, name)
        if suffix is None or not suffix.export_enabled():
            return np.zeros(len(components))
        return np.array([suffix.get(component, 0.0) for component in components])

    duals = given("dual", partition.constraints)
    bounds = given("ipopt_zL_in", partition.variables) + given("ipopt_zU_in", partition.variables)
    return (duals, bounds) if duals.any() or bounds.any() else None


def _multipliers(partition: Partition, outcome: Outcome) -> dict[str, Iterator[tuple[Any, float]]]:
    """Return what the ``ipopt`` executable puts into each import suffix, with its signs."""
    sense, numbers = partition.problem.sense, outcome.bound_multipliers.tolist() if outcome.converged else []
    bounds = list(zip(partition.variables, numbers, strict=False))  # there may be none
    return {
        "dual": _duals(partition, outcome),
        "rc": iter(bounds),
        "ipopt_zL_out": ((v, z if z * sense > 0 else 0.0) for v, z in bounds if v.has_lb()),
        "ipopt_zU_out": ((v, z if z * sense < 0 else 0.0) for v, z in bounds if v.has_ub()),
    }


def _duals(partition: Partition, outcome: Outcome) -> Iterator[tuple[Any, float]]:
    if outcome.converged and outcome.constraint_multipliers:
        yield from zip(partition.constraints, outcome.constraint_multipliers().tolist(), strict=True)
        yield from ((partition.problem.constraints[row], 0.0) for row in partition.constant_rows)


def _load_multipliers(model: Any, partition: Partition, outcome: Outcome) -> None:
    """Fill the import suffixes. A failure empties them, so that they cannot show an earlier solution's."""
    for name, pairs in _multipliers(partition, outcome).items():
        if (suffix := _suffix(model, name)) is not None and suffix.import_enabled():
            suffix.clear()
            suffix.update_values(pairs)


def _keep_solution(results: SolverResults, partition: Partition, outcome: Outcome) -> None:
    """Store the solution in the results, for ``model.solutions.load_from``."""
    solution, symbols = Solution(), SymbolMap(lambda component: component.name)
    solution.status = SolutionStatus.optimal if outcome.converged else SolutionStatus.other
    for variable in partition.variables:
        solution.variable[symbols.getSymbol(variable)] = {"Value": variable.value}
    for name, pairs in _multipliers(partition, outcome).items():
        for component, number in pairs:
            if name == "dual":
                solution.constraint[symbols.getSymbol(component)] = {"Dual": number}
            else:
                solution.variable[symbols.getSymbol(component)][name] = number
    if partition.problem.objective is not None:
        solution.objective[symbols.getSymbol(partition.problem.objective)] = {"Value": outcome.objective}
    results.solution.insert(solution)
    results._smap = symbols
