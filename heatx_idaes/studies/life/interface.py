"""Design a user's own flowsheet for its fouled life."""

from collections.abc import Iterable, Sequence
from typing import Any

from pyomo.environ import units

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import Input, InputError
from heatx_idaes.studies.life.study import Life, design_for, total
from heatx_idaes.studies.optimization import Goal, entries_of, objective_of, requirements_of
from heatx_idaes.studies.requirements import Requirement, lasting
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.scenario.operation import Cleaning, History, Hold, Prices
from heatx_idaes.studies.scenario.run import Scenario
from heatx_idaes.unit_models.core.fouling_allowances import USUAL_ALLOWANCE
from heatx_idaes.unit_models.core.fouling_laws import LAWS


def optimize_life(
    model: Any,
    duration: Any,
    step: Any = None,
    *,
    minimize: Value | str | None = None,
    maximize: Value | str | None = None,
    vary: Iterable[tuple[Any, Any, Any]],
    limits: Iterable[tuple[Any, ...]] = (),
    same: Iterable[Any] = (),
    starts: int | None = None,
    histories: Sequence[History] = (),
    holds: Sequence[Hold] = (),
    cleanings: Sequence[Cleaning] = (),
    prices: Prices | None = None,
    max_out: int | None = None,
    allowance: Any = USUAL_ALLOWANCE,
) -> Result:
    """Find the design that is best over a scenario in which it fouls, and with it the cleanings if they are left open.

    Args:
        model: An initialised, steady model or flowsheet with no degree of freedom. It is left at the optimum.
        duration: How long to follow it, in seconds or as a Pyomo quantity.
        step: The time between results, likewise; by default a hundredth of the duration. It does not affect accuracy.
        minimize: A total's name, such as ``"totals.net_cost"``, or else a result, which is taken at the start.
        maximize: One of those to make greatest instead.
        vary: A ``(variable, min, max)`` for each fixed Var that may change. The ends are numbers in SI units or Pyomo
            quantities, and None is an open end. An indexed Var stands for each of its entries.
        limits: A ``(result, min, max)`` holds at every moment, and a ``(result, min, max, "start")`` only at the start.
            A total's name may stand for the result.
        same: Indexed Vars among ``vary`` whose entries keep one value, such as the pitches of all passes.
        starts: How many starting points to try, the present design first. By default 5 for one or two bounded
            variables, and otherwise 1.
        histories: A `History` for each input that changes over time.
        holds: A `Hold` for each result that is kept at a set point.
        cleanings: Each `Cleaning` is of one unit. If none has times or a threshold, they are planned with the design.
        prices: The `Prices` of heat and power. `add_price` gives the units' own.
        max_out: How many units a plan may have out for cleaning at once; by default any number.
        allowance: The optimum is compared with a design for this fixed fouling resistance, in m²K/W. The default is
            0.001 h ft² °F/Btu, and False leaves the comparison out.

    Returns:
        The best design's scenario, with the record of the search in ``studies["optimize"]``.

    Raises:
        InputError: If the objective, a variable, a limit or the scenario makes no sense.
        SolveError: If there is no optimum. The model is then as it was.
    """
    name, objective = objective_of(minimize, maximize)
    variables = [r for item, *ends in vary for r in requirements_of(item, *ends)]
    if not variables:
        raise InputError("vary", "is empty. Name a variable to vary.")
    open_times = [not cleaning.times and cleaning.when is None for cleaning in cleanings]
    if any(open_times) != all(open_times) and cleanings:
        raise InputError("cleanings", "must all have times or thresholds, or none of them, to have them planned.")
    if max_out is not None and not any(open_times):
        raise InputError("max_out", "limits a plan, but there are no cleanings to plan.")
    if (allowance := None if allowance is False else allowance) is not None:
        allowance = LAWS["constant"].inputs["resistance"].check("allowance", allowance)
    scenario = Scenario(model, duration, step, histories, holds, prices)
    bounds: list[Requirement] = []
    for item, low, high, *when in limits:
        if when not in ([], ["start"]):
            raise InputError("limits", 'must each be (result, min, max), or (result, min, max, "start").')
        if isinstance(item, str):
            unit = units.J if display_of(item).si else units.dimensionless
            ends = (None if end is None else Input(unit, "bound", low=None).check(item, end) for end in (low, high))
            bounds.append(total(item, *ends))
        else:
            bounds += [r if when else lasting(r, scenario.march.units) for r in requirements_of(item, low, high)]
    expression = None if isinstance(objective, str) else objective
    goal = Goal(name, expression, maximize is not None, variables, bounds, [entries_of(item) for item in same], starts)
    return design_for(Life(scenario, list(cleanings), any(open_times), max_out=max_out, allowance=allowance), goal)
