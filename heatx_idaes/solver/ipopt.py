"""Run the IPOPT of the casadi wheel on a compiled problem, with exact first and second derivatives."""

import io
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import casadi
import numpy as np
from scipy.sparse.linalg import spsolve

from heatx_idaes.solver.elimination import definitions, eliminate
from heatx_idaes.solver.evaluation import Compiled
from heatx_idaes.solver.problem import (
    Partition,
    Vector,
    call,
    function_of,
    jacobian_of,
    pick,
    scaling_factors,
)

#: For a start that is already good: IPOPT's own defaults would push a 5 mm dimension 10 mm off its bound of zero.
WARM_OPTIONS = {"tol": 1e-8, "constr_viol_tol": 1e-6, "max_iter": 500, "bound_push": 1e-8, "bound_relax_factor": 0.0}

INFEASIBLE = "Infeasible_Problem_Detected"
START_IS_A_SOLUTION = "The start is a solution"
LINEAR_SOLVERS = ("mumps", "spral")

_BASE_OPTIONS = {"honor_original_bounds": "yes", "acceptable_constr_viol_tol": 1e-6, "sb": "yes"}
_AMPL_OPTIONS = ("halt_on_ampl_error", "wantsol", "outlev", "solver")
_HSL_SOLVERS = ("ma27", "ma57", "ma77", "ma86", "ma97")
_CONVERGED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found")
_FIXED_CONSTRAINT_TOLERANCE = 1e-6
_DIGITS = 1e-14
_MOST_ROUNDING = 1e-3  # where iterates have run away, any residual is small beside its terms
_INFINITE = 1e19  # IPOPT takes a bound beyond this for none
_ROUNDING = 1e-12  # by which a defined variable may pass the bound that it keeps by itself


@dataclass
class Outcome:
    """Where IPOPT stopped, in the model's own scale. Multipliers are the objective's change per unit of bound."""

    status: str
    values: Vector
    detail: str = ""
    iterations: int = 0
    objective: float = float("nan")
    constraint_multipliers: Callable[[], Vector] | None = None
    bound_multipliers: Vector = field(default_factory=lambda: np.zeros(0))

    @property
    def converged(self) -> bool:
        """Tell whether ``values`` is a solution."""
        return self.status in _CONVERGED

    @property
    def message(self) -> str:
        """Say why IPOPT stopped."""
        return self.detail or self.status.replace("_", " ")


def run_ipopt(
    partition: Partition,
    values: Vector,
    options: Mapping[str, Any],
    *,
    tee: bool = False,
    scale: bool = True,
    multipliers: tuple[Vector, Vector] | None = None,
) -> Outcome:
    """Solve from ``values``, under the bounds and scaling factors that the model has now.

    ``multipliers`` are those of the constraints and of the bounds, for IPOPT's ``warm_start_init_point``.
    """
    problem = partition.problem
    tolerance = min(float(options.get("constr_viol_tol", 1)), _FIXED_CONSTRAINT_TOLERANCE)
    low, high = partition.bounds()
    body_low, body_high = partition.body_bounds()
    crossed = [partition.variables[i] for i in np.flatnonzero(low > high)]
    crossed += [partition.constraints[i] for i in np.flatnonzero(body_low > body_high)]
    if crossed:
        return Outcome(INFEASIBLE, values, f"The bounds of {crossed[0].name} cross")
    if contradiction := partition.contradiction(values, tolerance):
        return Outcome(INFEASIBLE, values, contradiction)
    if not partition.variables:
        goal = float(function_of(problem.symbols, problem.goal)(values)[0])
        if not np.isfinite(goal):
            return Outcome("Invalid_Number_Detected", values, f"{problem.objective.name} is {goal}")
        return replace(as_solution(partition, values, "There are no unknowns"), objective=goal)

    if "floors" not in partition.compiled:
        partition.compiled["floors"] = floors = np.full(len(low), np.inf)
        for column, (_, floor) in definitions(partition).items():
            floors[column] = floor
    floors = partition.compiled["floors"]
    bounded = frozenset(np.flatnonzero((high < np.inf) | (low > floors)).tolist())
    arguments = values, (low, high, body_low, body_high), _ipopt_options(options, tee), scale, multipliers
    program = _Program.of(partition, bounded)
    outcome = program.solve(*arguments)
    if outcome.converged and (outcome.values[partition.free] < low - _ROUNDING)[program.defined].any():
        outcome = _Program.of(partition, frozenset(range(len(low)))).solve(*arguments)
    if not outcome.converged:
        # IPOPT steps even from a solution, to settle its barrier, and near a stream at rest rounding can lead it away.
        # It also gives up at a solution that it cannot improve, because its steps have become too small.
        if is_solution(partition, values, options, scale):
            return replace(as_solution(partition, values, START_IS_A_SOLUTION), iterations=outcome.iterations)
        if is_solution(partition, outcome.values, options, scale, _rounding(partition, outcome.values)):
            return replace(as_solution(partition, outcome.values, "Solved to rounding"), iterations=outcome.iterations)
    return outcome


def as_solution(partition: Partition, values: Vector, detail: str) -> Outcome:
    """Return the outcome of values that meet all constraints, where there is no objective to improve."""
    multipliers = partial(np.zeros, len(partition.rows)), np.zeros(len(partition.free))
    return Outcome("Feasible_Point_Found", values, detail, 0, 0.0, *multipliers)


def is_solution(
    partition: Partition, values: Vector, options: Mapping[str, Any], scale: bool, slack: Any = 0.0
) -> bool:
    """Tell whether there is no objective, and some values keep the bounds and constraints as IPOPT would."""
    tolerance = min(float(options.get(name) or 1e-8) for name in ("tol", "constr_viol_tol"))
    if partition.problem.objective is not None or partition.contradiction(values, _FIXED_CONSTRAINT_TOLERANCE):
        return False
    problem, unknowns, (low, high) = partition.problem, values[partition.free], partition.bounds()
    bodies = function_of(problem.symbols, problem.bodies)(values)[partition.rows]
    if not np.isfinite(bodies).all():
        return False
    least, most = partition.body_bounds()
    factors = scaling_factors(partition.constraints) if scale else 1
    excess = np.maximum(least - bodies, bodies - most) * factors - np.minimum(slack * factors, _MOST_ROUNDING)
    return bool((excess <= tolerance).all() and (unknowns >= low).all() and (unknowns <= high).all())


def _rounding(partition: Partition, values: Vector) -> Vector:
    """Return the residual that rounding alone can leave in each constraint, from the size of its terms."""
    terms = abs(partition.jacobian(values)) @ np.abs(values[partition.free])
    return np.nan_to_num(_DIGITS * terms, nan=0.0, posinf=0.0)


class _Program:
    """A partition as IPOPT sees it. Scaling factors are parameters, so new factors need no new derivatives."""

    def __init__(self, partition: Partition, keep: frozenset[int]) -> None:
        self._partition = partition
        self._reduced = reduced = eliminate(partition, copies=False, keep=keep)
        self._definitions = Compiled(partition.problem.symbols, reduced.definitions)
        #: The columns that IPOPT does not see.
        self.defined: list[int] = reduced.defined_columns.tolist()
        self._options: dict[str, Any] = {}
        self._solver: Any = None

    @classmethod
    def of(cls, partition: Partition, keep: frozenset[int]) -> "_Program":
        """Return the partition's program, compiled again only if other defined variables must be kept."""
        program = partition.compiled.get("ipopt")
        if program is None or not keep.isdisjoint(program.defined):
            program = partition.compiled["ipopt"] = cls(partition, keep)
        return program

    def solve(
        self,
        values: Vector,
        bounds: tuple[Vector, ...],
        options: dict[str, Any],
        scale: bool,
        warm: tuple[Vector, Vector] | None,
    ) -> Outcome:
        """Run IPOPT once. ``bounds`` are the lower and upper ones of the variables, and then of the constraints."""
        partition, reduced, problem = self._partition, self._reduced, self._partition.problem
        factors = scaling_factors if scale else lambda components: np.ones(len(components))
        constraints = [partition.constraints[row] for row in reduced.rows.tolist()]
        x_scale, g_scale = (
            factors([partition.variables[column] for column in reduced.columns.tolist()]),
            factors(constraints),
        )
        f_scale = problem.sense * (1.0 if problem.objective is None else factors([problem.objective])[0])
        low, high = (bound[reduced.columns] * x_scale for bound in bounds[:2])
        body_low, body_high = (bound[reduced.rows] * g_scale for bound in bounds[2:])
        unknown, solver = partition.free[reduced.columns], self._with(options)
        parameters = np.concatenate([values[partition.inputs], x_scale, g_scale, [f_scale]])
        given = [values[unknown] * x_scale, parameters, low, high, body_low, body_high]
        if warm is not None:
            given += [-warm[1][reduced.columns] * f_scale / x_scale, -warm[0][reduced.rows] * f_scale / g_scale]
        (x, f, g, lam_x, lam_g, _), buffer = call(solver, *given)
        statistics = buffer.stats()
        status = statistics["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # how CasADi ends a solve on Ctrl-C
            raise KeyboardInterrupt
        if status == "Invalid_Option":
            raise ValueError("IPOPT cannot use its options together, or cannot load a library. tee=True shows why.")
        if _passes_a_huge_bound(x, low, high) or _passes_a_huge_bound(g, body_low, body_high):
            status = "Diverging_Iterates"
        values = values.copy()
        values[unknown] = x / x_scale
        values[partition.free[reduced.defined_columns]] = self._definitions(values)
        bound_multipliers = np.zeros(len(partition.free))
        bound_multipliers[reduced.columns] = -lam_x * x_scale / f_scale
        return Outcome(
            status if np.isfinite(values).all() else "Invalid_Number_Detected",
            values,
            iterations=max(len(statistics.get("iterations", {}).get("obj", ())) - 1, 0),
            objective=float(f.sum()) / f_scale,
            constraint_multipliers=partial(self._multipliers, values, -lam_g * g_scale / f_scale),
            bound_multipliers=bound_multipliers,
        )

    def _multipliers(self, values: Vector, of_the_rest: Vector) -> Vector:
        """Add the definitions' multipliers: those that make the Lagrangian stationary in the defined variables."""
        partition, reduced, problem = self._partition, self._reduced, self._partition.problem
        multipliers = np.zeros(len(partition.rows))
        multipliers[reduced.rows] = of_the_rest
        if len(reduced.defining_rows):
            functions = casadi.vertcat(pick(problem.bodies, partition.rows), problem.goal)
            jacobian = jacobian_of(functions, pick(partition.unknowns, reduced.defined_columns))
            slopes = casadi.Function("slopes", [problem.symbols], [jacobian])(values).sparse().tocsr()
            unbalanced = slopes.T @ np.append(-multipliers, 1)
            multipliers[reduced.defining_rows] = spsolve(slopes[reduced.defining_rows].T, unbalanced)
        return multipliers

    def _with(self, options: dict[str, Any]) -> casadi.Function:
        """Return IPOPT with these options. Other options reuse the derivatives."""
        if options == self._options:
            return self._solver
        settings = {"ipopt": options, "print_time": False, "show_eval_warnings": False, "inputs_check": False}
        settings |= {"calc_lam_p": False, "no_nlp_grad": True}
        last = self._solver
        if last is not None:
            names = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}
            settings |= {option: last.get_function(name) for option, name in names.items() if last.has_function(name)}
            program = last.oracle()
        else:
            program = self._scaled()
            derivatives = [program["g"], jacobian_of(program["g"], program["x"])]
            settings["jac_g"] = casadi.Function("nlp_jac_g", [program["x"], program["p"]], derivatives)
        try:
            with redirect_stdout(io.StringIO()) as printed:  # only there does IPOPT name an option with a bad value
                self._solver = casadi.nlpsol("ipopt", "ipopt", program, settings)
        except RuntimeError as error:
            cause = printed.getvalue().strip() or str(error).splitlines()[-1].split(": ", 1)[-1]
            raise ValueError(f"IPOPT refused its options: {cause}") from error
        self._options = options
        return self._solver

    def _scaled(self) -> dict[str, casadi.SX]:
        partition, reduced = self._partition, self._reduced
        x, x_scale = (casadi.SX.sym(name, len(reduced.columns)) for name in ("x", "x_scale"))
        g_scale, f_scale = casadi.SX.sym("g_scale", len(reduced.rows)), casadi.SX.sym("f_scale")
        unknowns = pick(partition.unknowns, reduced.columns)
        goal, bodies = casadi.substitute([reduced.goal, reduced.bodies], [unknowns], [x / x_scale])
        parameters = casadi.vertcat(pick(partition.problem.symbols, partition.inputs), x_scale, g_scale, f_scale)
        return {"x": x, "p": parameters, "f": goal * f_scale, "g": bodies * g_scale}


def _passes_a_huge_bound(numbers: Vector, low: Vector, high: Vector) -> bool:
    return bool(((numbers > high) & (high >= _INFINITE) | (numbers < low) & (low <= -_INFINITE)).any())


def _ipopt_options(given: Mapping[str, Any], tee: bool) -> dict[str, Any]:
    """Turn options meant for the ``ipopt`` executable into options for the library."""
    options: dict[str, Any] = dict(_BASE_OPTIONS)
    for name, setting in given.items():
        if name not in _AMPL_OPTIONS and setting is not None:
            options[name.removeprefix("OF_")] = _typed(setting)
    if "linear_solver" in options and not options.keys() & {"hsllib", "pardisolib"}:
        asked = str(options["linear_solver"]).lower()
        if asked not in LINEAR_SOLVERS + _HSL_SOLVERS:
            raise ValueError(f"The embedded IPOPT has no linear_solver {asked!r}. Use 'mumps', or leave it out.")
        options["linear_solver"] = "mumps" if asked in _HSL_SOLVERS else asked
    if options.get("nlp_scaling_method") == "user-scaling":  # the factors are already in the equations
        options["nlp_scaling_method"] = "none"
    if "output_file" in options:
        options.setdefault("file_print_level", options.get("print_level", 5))
    if not tee:
        options["print_level"] = 0
    return options


def _typed(setting: Any) -> Any:
    if isinstance(setting, bool):
        return "yes" if setting else "no"
    if isinstance(setting, str):
        try:
            return int(setting) if setting.isdigit() else float(setting)
        except ValueError:
            return setting
    return setting
