"""Follow a flowsheet through time as it fouls."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.environ import value

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.progress import progress
from heatx_idaes.studies.results import Readings, Result, unit_name, units_of
from heatx_idaes.studies.scenario.accounts import Sums
from heatx_idaes.studies.scenario.accuracy import FINEST, Accuracy
from heatx_idaes.studies.scenario.jumps import Jumps
from heatx_idaes.studies.scenario.operation import INPUTS, Cleaning, History, Hold, Prices
from heatx_idaes.studies.scenario.steady_state import March
from heatx_idaes.studies.scenario.timeline import Observer, Timeline

MAX_STEPS = 1_000_000
#: Steps times units: each takes about 400 bytes.
MAX_UNIT_STEPS = 5_000_000

_DEFAULT_STEPS = 100
_PROFILES = 5


def run_scenario(
    model: Any,
    duration: Any,
    step: Any = None,
    *,
    histories: Sequence[History] = (),
    holds: Sequence[Hold] = (),
    cleanings: Sequence[Cleaning] = (),
    prices: Prices | None = None,
    watch: Mapping[str, Value] | None = None,
    tolerance: float | None = None,
) -> Result:
    """Follow a flowsheet as it fouls, from its present age on.

    Args:
        model: An initialised, steady model or flowsheet with no degree of freedom. It is left as it was at the start.
        duration: How long to follow it, in seconds or as a Pyomo quantity.
        step: The time between results, likewise; by default a hundredth of the duration. It does not affect accuracy.
        histories: A `History` for each input that changes over time.
        holds: A `Hold` for each result that is kept at a set point.
        cleanings: Each `Cleaning` says when one unit is cleaned.
        prices: The `Prices` of heat and power, from which the costs follow.
        watch: Any other Pyomo expressions to follow, by name, such as the power of one of IDAES's own units. Their
            values are in ``studies["watched"]``.
        tolerance: The relative error that the results may have: by default 1e-8, or 1e-4 with a history of over 1000
            rows.

    Returns:
        The results along ``time``, in SI units, with the energies and costs in ``studies["totals"]``.

    Raises:
        InputError: If a time, a history, a hold or a cleaning makes no sense.
        SolveError: If the flowsheet has no solution at some time. The message says when, and why.
        ValueError: If the flowsheet is dynamic.
    """
    return Scenario(model, duration, step, histories, holds, prices, watch, tolerance).run(cleanings)


def output_times(duration: Any, step: Any = None, units: int = 1) -> Vector:
    """Return every multiple of the step, and the end."""
    end = INPUTS["duration"].check("duration", duration)
    interval = end / _DEFAULT_STEPS if step is None else INPUTS["step"].check("step", step)
    if end / interval > (most := min(MAX_STEPS, MAX_UNIT_STEPS // units)):
        raise InputError("step", f"makes {end / interval:.3g} steps, but the limit is {most:,}. Give a longer step.")
    return np.append(interval * np.arange(max(1, np.ceil(end / interval - 1e-9))), end)


def _stated(tolerance: float) -> Accuracy:
    if (tolerance := INPUTS["tolerance"].check("tolerance", tolerance)) < FINEST:
        raise InputError("tolerance", f"is {tolerance:g}, but the finest is {FINEST:g}.")
    return Accuracy(tolerance)


class Scenario:
    """A scenario, compiled once. Each run starts from the values that the model has then."""

    def __init__(
        self,
        model: Any,
        duration: Any,
        step: Any,
        histories: Sequence[History],
        holds: Sequence[Hold],
        prices: Prices | None,
        watch: Mapping[str, Value] | None = None,
        tolerance: float | None = None,
    ) -> None:
        units = units_of(model)
        if any(len(unit.flowsheet().time) > 1 or unit.flowsheet().config.dynamic for unit in units):
            raise ValueError("A scenario marches a steady flowsheet. Solve a dynamic one with get_solver().")
        self.times, self.prices, self.model = output_times(duration, step, len(units)), prices or Prices(), model
        self.holds, self.duration = holds, float(self.times[-1])
        self.march, self._readings = March(model, histories, holds), Readings(units)
        self.march.accuracy = Accuracy.usual(histories) if tolerance is None else _stated(tolerance)
        self.rates, self._watched = self.march.accounts.rates(self.prices), dict(watch or {})

    def run(
        self, cleanings: Sequence[Cleaning] = (), clean: Timeline | None = None, observer: Observer | None = None
    ) -> Result:
        """Return the results at every step, with the totals and the times of the cleanings.

        ``clean`` is what `prepare` returned, if it has been called since the model last changed.
        """
        if clean is None:
            clean = self.prepare()
        readings, count, discount = self._readings, len(self.times), self.prices.discount
        jumps = Jumps(self.march, readings) if cleanings else None
        timeline = Timeline(self.march, self.duration, cleanings, observer=observer, at_jumps=jumps, discount=discount)
        read_head, read_all = self.march.reader(readings.head_evaluator), self.march.reader(readings.evaluator)
        heads, snapshots = np.empty((count, readings.head)), {}
        kept, done = np.unique(np.linspace(0, count - 1, _PROFILES).round().astype(int)), 0
        read_watched, watched = self.march.reader(Evaluator(list(self._watched.values()))), []
        with progress("Scenario", count) as advance:
            for _, table in timeline.visit(self.times):
                start, done = done, done + table.shape[1]
                heads[start:done] = read_head(table).T
                if observer:
                    observer(self.times[start:done], table)
                watched += [read_watched(table)] if self._watched else []
                for i in kept[(kept >= start) & (kept < done)]:
                    snapshots[float(self.times[i])] = read_all(table[:, i - start])
                advance(done - start)
        studies: dict[str, Any] = {"totals": self.totals(timeline, cleanings, clean)}
        if self._watched:
            studies["watched"] = dict(zip(self._watched, np.hstack(watched), strict=True))
        if at_a_bound := self.march.holding.at_a_bound():
            studies["holds_at_a_bound"] = at_a_bound
        if jumps:
            studies |= jumps.record(heads[0])
            studies["cleanings"] = {self.name(cleaning.unit): [] for cleaning in cleanings}
            studies["downtimes"] = {name: [] for name in studies["cleanings"]}
            for time, index in timeline.done:
                studies["cleanings"][self.name(cleanings[index].unit)].append(time)
                studies["downtimes"][self.name(cleanings[index].unit)].append(cleanings[index].downtime)
        warnings = [*self.march.warnings(), *self.march.accounts.warnings(self.prices)]
        for i, cleaning in enumerate(cleanings):
            if missed := len(set(cleaning.times) - {time for time, index in timeline.done if index == i}):
                warnings.append(f"{self.name(cleaning.unit)}: {missed} cleaning(s) fall in a downtime or past the end")
        found = readings.history(heads, snapshots)
        for name in (heater.local_name for heater, _ in self.prices.duty_prices):
            if np.min(duties := found.get(name, {}).get("heat_duty", 0)) < 0 < np.max(duties):
                warnings.append(f"{name} heats at some times and cools at others, and both are paid for at its price")
        return Result(found, warnings, self.times, studies)

    def operates(self, variable: Any) -> bool:
        """Tell whether a history or a hold sets a variable."""
        return any(
            variable is item for item in (*(h.variable for h in self.march.histories), *(h.by for h in self.holds))
        )

    def name(self, unit: Any) -> str:
        """Return a unit's name in the results."""
        return unit_name(unit, self.march.units)

    def prepare(self) -> Timeline:
        """Solve the model, since a run starts from its resistances, and return a run in which nothing fouls."""
        equations = Equations(self.model)
        equations.solve_at_start()
        equations.write()
        return Timeline(self.march, self.duration, clean=True, discount=self.prices.discount).run()

    def totals(self, timeline: Timeline, cleanings: Sequence[Cleaning], clean: Timeline) -> dict[str, float]:
        """Return a finished run's energies in J, and its costs."""
        times, costs = np.array([(time, cleanings[index].cost) for time, index in timeline.done]).reshape(-1, 2).T
        present_costs = costs @ np.exp(-timeline.discount * times)
        energies = timeline.energies, timeline.present_energies, clean.energies, clean.present_energies
        sums = Sums(*energies, costs.sum(), present_costs)
        sums.capital_cost, sums.error = value(self.march.accounts.capital_cost), self.march.accuracy.tolerance / 10
        return self.march.accounts.totals(sums, self.prices)
