"""A steady flowsheet as a function of its fouling: compiled once, and solved at any time point of a scenario."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.solver.batch import Batch
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.newton import Equations, SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.network.outages import Outages
from heatx_idaes.studies.network.topology import Network
from heatx_idaes.studies.results import exchangers, units_of
from heatx_idaes.studies.scenario.accounts import Accounts
from heatx_idaes.studies.scenario.accuracy import Accuracy
from heatx_idaes.studies.scenario.holds import Holding
from heatx_idaes.studies.scenario.operation import Boundary, History, Hold
from heatx_idaes.studies.scenario.starts import Starts
from heatx_idaes.unit_models.core.fouling import TYPICAL_RESISTANCE
from heatx_idaes.unit_models.core.limits import LimitWatch

_TOLERANCE = 1e-11
_PATTERNS_KEPT = 200


@dataclass
class State:
    """All that a time point depends on. Each is a vector, or for many time points a table with a column for each."""

    #: Of each deposit: the seconds for which it has grown.
    ages: Vector
    #: Of each cell whose law is integrated.
    resistances: Vector
    #: Of each unit: 1, or 0 on bypass.
    online: Vector
    #: Of each history.
    inputs: Vector

    def __getitem__(self, columns: Any) -> "State":
        """Return one or some of many time points."""
        return State(*(table[:, columns] for table in vars(self).values()))

    @classmethod
    def join(cls, states: Sequence["State"]) -> "State":
        """Return the time points of several tables in one."""
        return cls(*map(np.hstack, zip(*(vars(state).values() for state in states), strict=True)))


class March:
    """Holds its own copy of the model's values, so the model does not change."""

    def __init__(self, model: Any, histories: Sequence[History] = (), holds: Sequence[Hold] = ()) -> None:
        self._model, self.histories, self.units = model, histories, exchangers(model)
        self.accuracy = Accuracy()
        self.foulings = [
            fouling for unit in self.units for fouling in unit.foulings() if fouling.law.name != "constant"
        ]
        self.owners = np.array([self.units.index(fouling.parent_block()) for fouling in self.foulings], dtype=int)
        integrated = [fouling for fouling in self.foulings if fouling.is_integrated]
        self.cells = [variable for fouling in integrated for variable in fouling.local_resistance.values()]
        #: The deposit that each integrated cell belongs to.
        self.deposits = np.array(
            [i for i, f in enumerate(self.foulings) if f.is_integrated for _ in f.cells], dtype=int
        )
        inputs = [fouling.clock for fouling in self.foulings] + self.cells
        inputs += [unit.heat_share for unit in self.units] + [history.variable for history in histories]
        _check_roles([history.variable for history in histories] + [hold.by for hold in holds])
        network = Network(model)
        self.accounts = Accounts(network, self.units)
        self.outages = Outages(network, self.units, [hold.by for hold in holds if isinstance(hold, Boundary)])
        self.holding = Holding(holds, units_of(model), network)
        with _as_inputs(integrated), self.holding.stated(model) as parameters:
            self.equations = Equations(model, inputs + parameters)
        if self.equations.degrees_of_freedom:
            raise ValueError(
                f"{model.name} has {self.equations.degrees_of_freedom} degrees of freedom; a scenario needs 0."
            )
        self.equations.tolerance = _TOLERANCE
        #: Where the entries of `targets` stand among the equations' values.
        self.positions = self.equations.positions(inputs)
        self._shares = self.equations.positions(unit.heat_share for unit in self.units)
        self.rates = [rate for fouling in integrated for rate in fouling.growth_rate.values()]
        self._slopes = Evaluator(self.rates + self.accounts.powers)
        self._closed_forms = Evaluator([0.0 if f.is_integrated else f.resistance_at_age(0, 1) for f in self.foulings])

    @property
    def values(self) -> Vector:
        """Return the present solution."""
        return self.equations.values

    @cached_property
    def batch(self) -> Batch:
        """Return what solves many time points together."""
        return Batch(self.equations, self.positions)

    def start(self) -> State:
        """Take up the model's present values, and return the state that they stand for."""
        if reason := self.equations.problem.fixed_out_of_bounds():
            raise SolveError(reason)
        self.equations.reload()
        for parameter, number in self.outages.resistances():
            self.values[self.equations.positions([parameter])] = number
        #: The last solution with each set of units on line. A flow that is shut off is far from any other.
        self._last_with: dict[bytes, Vector] = {}
        self._starts = Starts()
        self._watch = LimitWatch.of(self._model)
        self._limits = self.reader(self._watch.evaluator)
        self._is_of_unit = np.array([[owner is unit for unit in self.units] for owner in self._watch.owners])
        #: Gives each integrated cell's rate, then the accounts' powers.
        self.slopes = self.reader(self._slopes)
        self.first_ages = np.array([0.0 if f.component("age") is None else f.age.value for f in self.foulings])
        self._solved: Vector | None = None
        self.holding.start(self.equations)
        inputs = np.array([history.at(0.0) for history in self.histories])
        return State(self.first_ages.copy(), np.array([v.value for v in self.cells]), np.ones(len(self.units)), inputs)

    def reader(self, evaluator: Evaluator) -> Callable[[Vector], Vector]:
        """Return some expressions as a function of a solution, or of a table of them."""
        return evaluator.on(self.equations.problem)

    def targets(self, state: State) -> Vector:
        """Return the equations' inputs at a state."""
        return np.concatenate([(state.ages.T - self.first_ages).T, state.resistances, state.online, state.inputs])

    def places(self, targets: Vector) -> Vector:
        """Return, for some `targets`, coordinates in which equal distances change the equations about equally."""
        clocks, cells, units = len(self.foulings), len(self.foulings) + len(self.cells), len(self.units)
        ages = np.log(np.abs(targets[:clocks].T + self.first_ages).T + 3600)
        online, inputs = targets[cells : cells + units], np.log(np.abs(targets[cells + units :]) + 1e-12)
        return np.concatenate([inputs, 10 * online, 0.05 * ages, 0.2 * targets[clocks:cells] / TYPICAL_RESISTANCE])

    @contextmanager
    def aside(self, values: Vector) -> Iterator[None]:
        """Solve on from other values for a while, and then go on as if that had not happened."""
        starts = copy.copy(self._starts)
        try:
            with self.equations.aside(values):
                yield
        finally:
            self._starts = starts

    def solve(self, state: State) -> None:
        """Solve at a state. A failure says what stood in the way, and leaves the last solution."""
        targets, last = self.targets(state), self.values
        if last is self._solved and (targets == last[self.positions]).all():
            return
        if reason := self.outages.blockage(state.online):
            raise SolveError(reason)
        if not self._solve_from(last, targets, state.online):
            watch = copy.copy(self._watch)  # a trial step must leave no warnings behind
            watch.record(self._limits(self.values))
            self.equations.values = last
            hint = "; a held result may need a min or a max on what holds it" if self.holding.is_open_ended else ""
            raise SolveError("; ".join(watch.findings().errors) or f"no solution was found{hint}")
        self._solved = self.values

    def solve_near(self, state: State, guess: Vector, tolerance: float) -> None:
        """Solve roughly from a guess at the solution, or in the usual way if that fails. All units must be on line."""
        equations, last, free = self.equations, self.values, self.equations.partition.free
        equations.values, equations.tolerance = last.copy(), tolerance
        self.values[free], self.values[self.positions] = guess[free], self.targets(state)
        try:
            solved = equations.newton() and equations.within_bounds() and self.holding.agrees(self.values)
        finally:
            equations.tolerance = _TOLERANCE
        if not solved:
            equations.values = last
            self.solve(state)

    def _solve_from(self, last: Vector, targets: Vector, online: Vector) -> bool:
        before, self.equations.values = last[self._shares], last.copy()
        if self.outages.shuts_off and (before != online).any():
            self._last_with[before.tobytes()] = last
            if len(self._last_with) > _PATTERNS_KEPT:
                del self._last_with[next(key for key in self._last_with if not np.frombuffer(key).all())]
            near = self._last_with.get(online.tobytes(), self._last_with.get(np.ones_like(online).tobytes(), last))
            self.equations.restart(near)
        if not self.histories or (before != online).any():
            return self.holding.solve_at(self.positions, targets)
        place = self.places(targets)
        if not (self._solve_from_earlier(place, targets) or self.holding.solve_at(self.positions, targets)):
            return False
        self._starts.add(place, self.values.copy())
        return True

    def _solve_from_earlier(self, place: Vector, targets: Vector) -> bool:
        """Try an earlier solution, if one is much nearer than the present. A failure changes nothing."""
        present = self.values.copy()
        earlier = self._starts.nearer(place, self.places(present[self.positions]))
        if earlier is None or (earlier[self._shares] != present[self._shares]).any():
            return False
        for moved in (self.equations.partition.free, self.positions, self.holding.pin_positions):
            self.values[moved] = earlier[moved]
        if self.holding.solve_at(self.positions, targets):
            return True
        self.equations.restart(present)
        return False

    def bypassed(self, values: Vector) -> NDArray[np.bool_]:
        """Tell of each unit whether it is out or shut off, in a solution or in each of a table's."""
        bypassed = values[self._shares] == 0
        if self.outages.shuts_off and bypassed.any():
            return ~np.apply_along_axis(self.outages.running, 0, values[self._shares])
        return bypassed

    def check(self, values: Vector) -> None:
        """Note the ranges that a solution or a table leaves, and refuse what describes nothing real."""
        limits, bypassed = self._limits(values), self.bypassed(values)
        if bypassed.any():  # no correlation acts in such a unit
            limits = self._watch.muted(limits, self._is_of_unit @ bypassed)
        if not self._watch.record(limits):
            raise SolveError("; ".join(self._watch.findings().errors))
        self.holding.note(values)

    def passes(self, table: Vector) -> bool:
        """Check a table. If some of it describes nothing real, note none of it."""
        before = copy.copy(self._watch)
        try:
            self.check(table)
        except SolveError:
            self._watch = before
            return False
        return True

    def warnings(self) -> list[str]:
        """Return the ranges that this run has left, and the inputs that have met a limit in holding their result."""
        return self._watch.findings().warnings + self.holding.warnings()

    def age_after_cleaning(self, deposit: int, age: float, efficiency: float) -> float:
        """Return the age at which a law has what a cleaning leaves. An integrated law keeps that in its cells."""
        if efficiency == 1 or self.foulings[deposit].is_integrated:
            return 0.0
        read, values = self.reader(self._closed_forms), self.values.copy()

        def resistance(trial: float) -> float:
            values[self.positions[deposit]] = trial - self.first_ages[deposit]
            return read(values)[deposit]

        left = (1 - efficiency) * resistance(age)
        return brentq(lambda trial: resistance(trial) - left, 0, age) if resistance(0) < left else 0.0


def _check_roles(moved: list[Any]) -> None:
    for i, variable in enumerate(moved):
        if not getattr(variable, "fixed", False):
            raise InputError(str(variable), "is not a fixed input, so no history or hold can set it.")
        if any(variable is other for other in moved[:i]):
            raise InputError(str(variable), "is set twice, by histories or holds. Keep one of them.")


@contextmanager
def _as_inputs(foulings: list[Any]) -> Iterator[None]:
    aged = [fouling for fouling in foulings if fouling.component("life") is not None]
    for fouling in aged:
        fouling.life.deactivate()
        fouling.local_resistance.fix()
    try:
        yield
    finally:
        for fouling in aged:
            fouling.life.activate()
            fouling.local_resistance.unfix()
