"""Minimise or maximise a result with IPOPT, on the flowsheet's own equations."""

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from idaes.core.scaling.util import set_scaling_factor
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.environ import ConstraintList, Objective, units
from scipy.stats import qmc

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.quantities.inputs import Input, InputError, check_count
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.ipopt import WARM_OPTIONS, run_ipopt
from heatx_idaes.solver.newton import Equations, SolveError
from heatx_idaes.solver.problem import Problem, Vector, set_values
from heatx_idaes.studies.requirements import Lasting, MissedError, Requirement, nearest_miss, scratch_block
from heatx_idaes.studies.results import Result, present_result, units_of
from heatx_idaes.studies.scaling import scale_flowsheet
from heatx_idaes.unit_models.core.films.unmeasured import note_optimum
from heatx_idaes.unit_models.core.limits import check_limits

MAX_STARTS = 1000

_OPTIONS = WARM_OPTIONS | {"mu_init": 1e-3, "bound_push": 1e-4, "bound_frac": 1e-4, "constr_viol_tol": 1e-8}
_OBJECTIVE_SIZE = 10  # of the scaled objective, beside scaled variables and limits of about 1
_BINDING = 1e-4  # a limit binds if the optimum is within this share of it
_SAME_OPTIMUM = 1e-5
_FEW, _STARTS_FOR_FEW = 2, 5  # a few starts cover one or two variables well, and cost little


@dataclass(frozen=True)
class Goal:
    """What to improve, by moving which variables, under which limits. Variables in ``linked`` move as one.

    A scenario's total has no ``expression``, as the objective or as a limit.
    """

    name: str
    expression: Value
    maximize: bool
    variables: Sequence[Requirement]
    limits: Sequence[Requirement] = ()
    linked: Sequence[Sequence[Any]] = field(default_factory=list)
    starts: Any = None
    #: Keeps the compiled problem, for the next time that this goal is pursued.
    compiled: dict[str, Problem] = field(default_factory=dict)

    @property
    def spans_the_life(self) -> bool:
        """Tell whether it asks for more than the first moment."""
        return self.expression is None or any(r.expression is None or isinstance(r, Lasting) for r in self.limits)

    def named(self, numbers: Iterable[float]) -> dict[str, float]:
        """Name the first of some numbers as the objective, and the next as the variables."""
        return dict(zip([self.name, *(r.name for r in self.variables)], map(float, numbers), strict=False))


def optimize(
    model: Any,
    *,
    minimize: Value = None,
    maximize: Value = None,
    vary: Iterable[tuple[Any, Any, Any]],
    limits: Iterable[tuple[Value, Any, Any]] = (),
    same: Iterable[Any] = (),
    starts: int | None = None,
) -> Result:
    """Find the inputs at which one result is least or greatest. The optimum is a local one.

    Args:
        model: An initialised, steady model or flowsheet. It is left at the optimum, with the varied inputs fixed again.
        minimize: The Var or expression to make least.
        maximize: The one to make greatest instead.
        vary: A ``(variable, min, max)`` for each fixed Var that may change. The ends are numbers in SI units or Pyomo
            quantities, and None is an open end. An indexed Var stands for each of its entries.
        limits: A ``(result, min, max)``, in the same form, for each result that must stay within bounds.
        same: Indexed Vars among ``vary`` whose entries keep one value, such as the pitches of all passes.
        starts: How many starting points to try, the present design first. By default 5 for one or two bounded
            variables, and otherwise 1.

    Returns:
        The optimum's results, with the values before and after and the limits that bind in ``studies["optimize"]``.

    Raises:
        InputError: Unless there is exactly one objective, or if a variable or a bound makes no sense.
        SolveError: If there is no optimum. The message names the limits that cannot be met, and the model is as it was.
    """
    name, objective = objective_of(minimize, maximize)
    variables, bounds = ([r for item, *ends in given for r in requirements_of(item, *ends)] for given in (vary, limits))
    linked = [entries_of(item) for item in same]
    record = pursue(model, Goal(name, objective, maximize is not None, variables, bounds, linked, starts))
    return replace(present_result(model), studies={"optimize": record})


def objective_of(minimize: Any, maximize: Any) -> tuple[str, Any]:
    """Return the name of the one objective that is given, and that itself."""
    if (minimize is None) == (maximize is None):
        raise InputError("minimize", "or maximize must be given, and not both.")
    (objective, *others) = entries_of(minimize if maximize is None else maximize)
    if others:
        raise InputError("minimize" if maximize is None else "maximize", "has several entries. Give one of them.")
    return objective if isinstance(objective, str) else _name(objective), objective


def with_usual_starts(goal: Goal) -> Goal:
    """Return a goal that says how many starts it has."""
    few = len(goal.variables) <= _FEW and all(r.low is not None and r.high is not None for r in goal.variables)
    return goal if goal.starts is not None else replace(goal, starts=_STARTS_FOR_FEW if few else 1)


def assess(goal: Goal) -> dict[str, Any]:
    """Return the record of a goal without variables, for a model that is solved. Its limits may be broken."""
    numbers = Evaluator([goal.expression, *(r.expression for r in goal.limits)])()
    return record_of(replace(goal, starts=1), numbers, numbers, [float(numbers[0])])


def pursue(model: Any, goal: Goal) -> dict[str, Any]:
    """Optimise, and return the record of it."""
    check_goal(model, goal := with_usual_starts(goal))
    watched = Evaluator([goal.expression, *(r.expression for r in (*goal.variables, *goal.limits))])
    with restored_on_failure(model):
        starts, before = _starting_points(model, goal, watched)
        with _freed(goal.variables):
            optima = _search(model, goal, starts, before, watched)
    note_optimum(r.expression for r in goal.variables)
    return record_of(goal, before, watched(), optima)


def check_goal(model: Any, goal: Goal, acting: Container[int] = ()) -> None:
    """Refuse a goal that cannot be pursued. ``acting`` has the ids of variables that act outside the equations."""
    check_count("starts", goal.starts, 1, MAX_STARTS)
    if not goal.variables:
        raise InputError("vary", "is empty. Name a variable to vary.")
    if Problem.of(model).objective is not None:
        raise InputError(
            Problem.of(model).objective.name, "is an active Objective. Deactivate it: this study adds its own."
        )
    for section, requirements in (("vary", goal.variables), ("limits", goal.limits)):
        for r in requirements:
            if r.low is not None and r.high is not None and r.low > r.high:
                raise InputError(
                    f"{section}.{r.name}", f"has its min, {r.show(r.low)}, above its max, {r.show(r.high)}."
                )
            if section == "limits" and r.low is None and r.high is None:
                raise InputError(f"limits.{r.name}", "has no end. Give a min or a max.")
    if reason := Problem.of(model).fixed_out_of_bounds():
        raise InputError("", f"{reason}.")
    for r in goal.variables:
        if not getattr(r.expression, "is_variable_type", bool)():
            raise InputError(f"vary.{r.name}", "is not a variable. Vary an input, and limit a result.")
        if id(r.expression) not in Problem.of(model).position and id(r.expression) not in acting:
            raise InputError(f"vary.{r.name}", "is in none of the equations, so it changes nothing.")
        if goal.starts > 1 and (r.low is None or r.high is None):
            raise InputError(f"vary.{r.name}", "needs a min and a max, between which to draw the starts.")


def _starting_points(model: Any, goal: Goal, watched: Evaluator) -> tuple[list[list[tuple[Any, float]]], Vector]:
    """Return the model's values at each start that solves, and what is watched before anything moves."""
    variables = [r.expression for r in goal.variables]
    free = [variable for variable in variables if not variable.fixed]
    for variable in free:
        variable.fix()
    equations = Equations(model)
    for variable in free:
        variable.unfix()
    square = equations.degrees_of_freedom == 0
    if square:
        equations.solve_at_start()
    equations.write()
    before, solved, positions = watched(), equations.values.copy(), equations.positions(variables)
    starts = []
    for design in spread_designs(goal, solved[positions]):
        equations.values = solved.copy()
        if not (square and equations.solve_at(positions, design)):  # IPOPT must then find its own way there
            equations.values = solved.copy()
            equations.values[positions] = design
        moving = [*equations.partition.free, *positions]
        starts.append([(equations.problem.leaves[i], float(equations.values[i])) for i in moving])
    return starts, before


def spread_designs(goal: Goal, present: Vector) -> Iterator[Vector]:
    """Yield the present design within its bounds, then a seeded Latin hypercube, even in the logarithm where it can."""
    low = np.array([-np.inf if r.low is None else r.low for r in goal.variables], dtype=float)
    high = np.array([np.inf if r.high is None else r.high for r in goal.variables], dtype=float)
    yield np.clip(present, low, high)
    if goal.starts > 1:
        for shares in qmc.LatinHypercube(len(low), seed=0).random(goal.starts - 1):
            ratio = np.divide(high, low, out=np.ones_like(low), where=low > 0)
            yield np.where(low > 0, low * ratio**shares, low + shares * (high - low))


def _search(
    model: Any, goal: Goal, starts: list[list[tuple[Any, float]]], before: Vector, watched: Evaluator
) -> list[float]:
    """Leave the model at the best optimum, and return the objective at each that was found."""
    set_values(starts[0])
    sign, reason = -1 if goal.maximize else 1, "IPOPT did not converge"
    with scratch_block(model) as ties:
        ties.constraints = ConstraintList()
        for tie in _ties(model, goal):
            ties.constraints.add(tie)
        if "problem" not in goal.compiled:
            goal.compiled["problem"] = _compile(model, goal, before)
        problem = goal.compiled["problem"]
        optima: list[tuple[float, Vector]] = []
        for attempt in range(len(starts) + 1):
            if attempt < len(starts):
                set_values(starts[attempt])
            elif optima or not goal.limits:
                break
            else:  # either the limits cannot be met, or the nearest point is a better start
                set_values(starts[0])
                if misses := nearest_miss(model, goal.limits):
                    raise MissedError.of(misses, nearest=goal.named(watched()))
            partition = problem.partition()
            outcome = run_ipopt(partition, problem.read(), _OPTIONS)
            partition.write(outcome.values)
            errors = check_limits(model).errors if outcome.converged else [f"IPOPT stopped: {outcome.message}"]
            if errors:
                reason = "; ".join(errors)
            else:
                optima.append((sign * float(watched()[0]), outcome.values))
    if not optima:
        raise SolveError(f"no optimum was found: {reason}")
    partition.write(min(optima, key=lambda optimum: optimum[0])[1])
    return [sign * number for number, _ in optima]


def _compile(model: Any, goal: Goal, before: Vector) -> Problem:
    """Scale the model, and return it with the objective and the limits."""
    scale_flowsheet(model)
    for r in goal.variables:
        set_scaling_factor(r.expression, 1 / (abs(r.expression.value) or r.size(0)))
    with scratch_block(model) as block:
        weight = (-1 if goal.maximize else 1) * _OBJECTIVE_SIZE / (abs(float(before[0])) or 1)
        block.objective = Objective(expr=weight * goal.expression)
        block.limits = ConstraintList()
        for r, number in zip(goal.limits, before[1 + len(goal.variables) :].tolist(), strict=True):
            size = r.size(number)
            low, high = (None if end is None else end / size for end in (r.low, r.high))
            block.limits.add((low, r.expression / size, high))
        problem = Problem(model)
    Problem.forget(model)  # the second derivatives need the room
    return problem


def _ties(model: Any, goal: Goal) -> Iterator[Any]:
    """Yield what keeps linked variables equal, and what keeps a varied geometry possible."""
    for first, *others in goal.linked:
        yield from ((other - first) / (abs(first.value) or 1) == 0 for other in others)
    yield from ((limit.low, limit.expression, limit.high) for limit in geometry_limits(model, goal))


def geometry_limits(model: Any, goal: Goal) -> Iterator[Limit]:
    """Yield the limits of the geometry that the goal's variables could break."""
    varied = ComponentSet(r.expression for r in goal.variables)
    for unit in units_of(model):
        for limit in unit.geometry_limits():
            if any(variable in varied for variable in identify_variables(limit.expression)):
                yield limit


def record_of(goal: Goal, before: Vector, after: Vector, optima: list[float]) -> dict[str, Any]:
    """Return the record from two vectors of the objective, the variables and the limited results."""
    rows = {}
    for r, first, last in zip((*goal.variables, *goal.limits), before[1:].tolist(), after[1:].tolist(), strict=True):
        ends = {"min": r.low, "max": r.high}
        near = (
            key
            for key, end in ends.items()
            if end is not None and abs(last - end) <= _BINDING * (abs(end) or r.size(first))
        )
        rows[id(r)] = {"before": first, "after": last, **ends, "binding": next(near, None)}
    best = float(after[0])
    return {
        "objective": {"name": goal.name, "sense": "maximize" if goal.maximize else "minimize"}
        | {"before": float(before[0]), "after": best},
        "variables": {r.name: rows[id(r)] for r in goal.variables},
        "limits": {r.name: rows[id(r)] for r in goal.limits},
        "starts": {"tried": goal.starts, "converged": len(optima)}
        | {"at_best": sum(abs(number - best) <= _SAME_OPTIMUM * abs(best) for number in optima)},
    }


@contextmanager
def _freed(variables: Sequence[Requirement]) -> Iterator[None]:
    """Free variables within both their own bounds and the study's."""
    kept = [(r.expression, r.expression.fixed, r.expression.lower, r.expression.upper) for r in variables]
    for r in variables:
        variable = r.expression
        variable.unfix()
        variable.setlb(max((end for end in (r.low, variable.lb) if end is not None), default=None))
        variable.setub(min((end for end in (r.high, variable.ub) if end is not None), default=None))
    try:
        yield
    finally:
        for variable, fixed, low, high in reversed(kept):
            variable.fixed, variable.bounds = fixed, (low, high)


@contextmanager
def restored_on_failure(model: Any) -> Iterator[None]:
    """Give the model its values back if anything goes wrong."""
    values = [(leaf, leaf.value) for leaf in Problem.of(model).leaves if leaf.is_variable_type()]
    try:
        yield
    except BaseException:
        set_values(values)
        raise


def entries_of(item: Any) -> list[Any]:
    """Return what a Pyomo item, or a list of them, stands for."""
    if isinstance(item, list | tuple):
        return list(item)
    return list(item.values()) if getattr(item, "is_indexed", bool)() else [item]


def _name(item: Any) -> str:
    return item.name if item.is_component_type() else str(item)


def requirements_of(item: Any, low: Any, high: Any) -> Iterator[Requirement]:
    """Yield a requirement for each entry of a Pyomo item. An end is None, a number in SI units or a quantity."""
    for entry in entries_of(item):
        yield Requirement(_name(entry), entry, _bound(entry, low), _bound(entry, high))


def _bound(entry: Any, given: Any) -> float | None:
    if given is None or isinstance(given, int | float):
        return given
    return Input(units.get_units(entry), "bound", low=None).check(_name(entry), given)
