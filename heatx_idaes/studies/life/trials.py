"""What a design comes to over its life, with the slopes that a search needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heatx_idaes.quantities.display import DAYS
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.cleaning.held_limits import with_room
from heatx_idaes.studies.cleaning.limits import Limits
from heatx_idaes.studies.life.designs import Designs, Posing
from heatx_idaes.studies.life.sloped_run import PERIODS, SlopedRun, slopes_through_time
from heatx_idaes.studies.optimization import Goal, geometry_limits
from heatx_idaes.studies.requirements import TOLERANCE, Lasting, Miss, Requirement
from heatx_idaes.studies.scenario.accounts import Sums
from heatx_idaes.studies.scenario.accuracy import Accuracy
from heatx_idaes.studies.scenario.operation import Cleaning
from heatx_idaes.studies.scenario.run import Scenario

#: The totals that need no run with clean walls.
_ABSOLUTE = (
    "net_cost",
    "capital_cost",
    "heat_delivered",
    "cleaning_cost",
    "pumping_cost",
    "pumping_energy",
    "rotor_energy",
)


@dataclass
class Trial:
    """``values`` are the objective, made one to minimise, and then the misses of the limits. NaN marks a failure."""

    place: Vector
    values: Vector
    slopes: Vector
    failure: str = ""
    broken: list[Miss] = field(default_factory=list)
    #: How large the objective's parts are, however they cancel.
    size: float = 0.0

    @property
    def rank(self) -> tuple[float, float]:
        """Order trials by how far they break the limits, and then by their objectives."""
        if self.failure:
            return np.inf, np.inf
        return max(self.values[1:].max(initial=0), TOLERANCE), self.values[0]

    @property
    def will_do(self) -> bool:
        """Tell whether the design runs, and keeps its limits."""
        return self.rank[0] <= TOLERANCE


def total_of(name: str) -> str:
    """Return the key in the totals of a name such as ``totals.net_cost``."""
    return name.removeprefix("totals.")


class Trials:
    """Compiled for one goal and one scenario. Only the times may differ between the runs' ``cleanings``.

    ``count`` is told of each design that is tried.
    """

    def __init__(
        self,
        scenario: Scenario,
        goal: Goal,
        cleanings: Sequence[Cleaning],
        posing: Posing,
        count: Callable[[int], object] = int,
    ) -> None:
        self._count = count
        self._scenario, self._goal, march = scenario, goal, scenario.march
        march.accuracy = Accuracy()  # a search would take any larger error for a slope
        self.designs = designs = Designs(scenario.model, goal, posing)
        self.limits = Limits(march, with_room(scenario, [r for r in goal.limits if isinstance(r, Lasting)]))
        #: How much each end of these is tightened.
        self.margins = np.zeros(len(self.limits.ends))
        shapes = geometry_limits(scenario.model, goal)
        once = [r for r in goal.limits if not isinstance(r, Lasting)]
        once += [Requirement("the geometry", limit.expression, limit.low, limit.high) for limit in shapes]
        self._numbers = [Requirement(goal.name, goal.expression), *once]
        self._ends = [
            (i, r, sign, end)
            for i, r in enumerate(once, 1)
            for sign, end in ((-1, r.low), (1, r.high))
            if end is not None
        ]
        self._sizes: list[float] = []
        self._totals = {i: total_of(r.name) for i, r in enumerate(self._numbers) if r.expression is None}
        moved = [variable for variable in (*designs.variables, *designs.sized) if not scenario.operates(variable)]
        at_start = [0.0 if r.expression is None else r.expression for r in self._numbers]
        self._start = designs.reader([*at_start, march.accounts.capital_cost, *march.cells, *moved])
        self._slopes = slopes_through_time(scenario, self.limits, cleanings, moved)

    def __call__(self, place: Vector, cleanings: Sequence[Cleaning]) -> Trial:
        """Run a design, and leave the model at its start."""
        self._count(1)
        try:
            self.designs.go_to(place)
            return self._run(place, cleanings)
        except SolveError as error:
            rows = 1 + len(self._ends) + PERIODS * len(self.limits.ends)
            return Trial(place, np.full(rows, np.nan), np.full((rows, len(place)), np.nan), str(error))

    def _run(self, place: Vector, cleanings: Sequence[Cleaning]) -> Trial:
        scenario, count, (values, slopes) = self._scenario, len(self._numbers), self._start()
        arguments: Any = self._slopes, self.limits, slopes[count + 1 :]
        run = clean = SlopedRun(scenario, cleanings, *arguments)
        run.run()
        if not set(self._totals.values()) <= set(_ABSOLUTE):
            (clean := SlopedRun(scenario, (), *arguments, clean=True)).run()
        totals, by_coordinate = scenario.totals(run, cleanings, clean), []
        for i in range(len(place)):
            (energies, present), (when_clean, present_clean) = run.energy_slopes[..., i], clean.energy_slopes[..., i]
            sums = Sums(energies, present, when_clean, present_clean, 0, run.cleaning_slopes[i], slopes[count, i])
            by_coordinate.append(scenario.march.accounts.totals(sums, scenario.prices))
        for row, name in self._totals.items():
            values[row], slopes[row] = totals[name], [own[name] for own in by_coordinate]
        self._sizes = self._sizes or [r.size(values[i]) for i, r, _, _ in self._ends]
        rows = [0, *(i for i, _, _, _ in self._ends)]
        factors = [-1.0 if self._goal.maximize else 1.0]
        factors += [sign / size for (_, _, sign, _), size in zip(self._ends, self._sizes, strict=True)]
        misses = np.array(factors) * (values[rows] - [0, *(end for _, _, _, end in self._ends)])
        trial = Trial(
            place,
            np.concatenate([misses, (run.misses + self.margins[:, None]).ravel()]),
            np.vstack([np.c_[factors] * slopes[rows], run.miss_slopes.reshape(-1, len(place))]),
            size=max(abs(values[0]), totals["capital_cost"] * (self._totals.get(0) == "net_cost")),
        )
        if not (np.isfinite(trial.values).all() and np.isfinite(trial.slopes).all()):
            raise SolveError("the objective or a limited result has no value")
        for (i, r, _, _), miss in zip(self._ends, misses[1:], strict=True):
            trial.broken += [r.missed(float(values[i]))] if miss > TOLERANCE else []
        for end in np.flatnonzero(run.misses.max(axis=1) > TOLERANCE).tolist():
            period = run.misses[end].argmax()
            r, nearest = self.limits.ends[end][0], self.limits.value(end, run.misses[end, period])
            time = run.miss_times[end, period]
            when = f"the nearest found is {r.show(nearest)} at {DAYS.show(time)}"
            begun = [cleanings[i] for start, i in run.done if start <= time <= start + cleanings[i].downtime]
            if out := [scenario.name(c.unit) for c in begun if c.downtime and c.unit is not getattr(r, "unit", None)]:
                when += f", while {' and '.join(out)} is out for cleaning"
            trial.broken.append(r.missed(nearest, f"{self.limits.text(end)} cannot be met at every moment: {when}"))
        return trial
