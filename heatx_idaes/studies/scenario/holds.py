"""Keep results at their values by adjusting inputs, each of which is pinned where it meets a limit.

A set of *pins* has a number for each hold: the value of its input, or NaN where the result is held.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, Param

from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.newton import Equations, SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.network.topology import Network
from heatx_idaes.studies.requirements import scratch_block
from heatx_idaes.studies.results import quantities, unit_name
from heatx_idaes.studies.scenario.operation import Boundary, Hold, Trap
from heatx_idaes.unit_models.core.exchanger import ExchangerData

_STEPS_BEFORE_A_LIMIT_IS_TRIED = 12
# Of an input's first value: what a min of zero stands for. Between two streams at rest, a result could be anything.
_NEARLY_SHUT = 1e-7


class Holding:
    """A scenario's holds. The pins are among the equations' values, so a solution is all that must be kept."""

    def __init__(self, holds: Sequence[Hold], units: list[Any], network: Network) -> None:
        self._holds, self._units, self._network = holds, units, network
        self._results = Evaluator([hold.result for hold in holds])
        self._aims = np.array([hold.at for hold in holds])
        self._is_trap = np.array([isinstance(hold, Trap) for hold in holds], dtype=bool)
        self._is_boundary = np.array([isinstance(hold, Boundary) for hold in holds], dtype=bool)
        self._within = [self._unit_of(hold) for hold in holds]
        self._is_within = np.array([unit is not None for unit in self._within], dtype=bool)
        self._can_rest = self._is_within & ~self._is_trap

    @property
    def is_open_ended(self) -> bool:
        """Tell whether an input lacks a limit."""
        return any(None in (hold.min, hold.max) for hold in self._holds if not isinstance(hold, Boundary))

    @property
    def pin_positions(self) -> list[int]:
        """Return where the pins stand among the equations' values, once a run has begun."""
        return self._switch + self._pin

    @contextmanager
    def stated(self, model: Any) -> Iterator[list[Any]]:
        """State each hold as one equation, whose switch is 1 to hold the result and 0 to pin the input.

        Yields the parameters of those equations.
        """
        with scratch_block(model) as block:
            index = range(len(self._holds))
            for name in ("switch", "pin", "aim"):
                block.add_component(name, Param(index, initialize=0.0, mutable=True))
            self._parameters = [list(parameter.values()) for parameter in (block.switch, block.pin, block.aim)]
            block.held = Constraint(index)
            for i, hold in enumerate(self._holds):
                held, pinned = hold.result - block.aim[i], hold.by - block.pin[i]
                block.held[i] = block.switch[i] * held + (1 - block.switch[i]) * pinned == 0
                hold.by.unfix()
            try:
                yield [parameter for kind in self._parameters for parameter in kind]
            finally:
                for hold in self._holds:
                    hold.by.fix()

    def start(self, equations: Equations) -> None:
        """Begin a run from the model's present values."""
        self._equations, self._held = equations, self._results.on(equations.problem)
        self._switch, self._pin, self._aim = map(equations.positions, self._parameters)
        self._by = equations.positions(hold.by for hold in self._holds)
        shares = (self._units[unit].heat_share for unit in self._within if unit is not None)
        self._online = np.array(self._switch, dtype=int)  # any position will do for a hold that is within no exchanger
        self._online[self._is_within] = equations.positions(shares)
        self._first = np.array([hold.by.value for hold in self._holds])
        self._high = np.array([np.inf if hold.max is None else hold.max for hold in self._holds])
        self._low = np.array([-np.inf if hold.min is None else hold.min for hold in self._holds])
        self._low = np.where(self._low == 0, np.minimum(_NEARLY_SHUT * np.abs(self._first), self._high), self._low)
        #: The slope of each held result by its input, at the start.
        self.gains = np.array([self._gain(i) for i in range(len(self._holds))])
        self._set(np.full(len(self._holds), np.nan))
        self._met = {end: np.zeros(len(self._holds), dtype=bool) for end in ("min", "max")}

    def solve_at(self, positions: list[int], targets: Vector) -> bool:
        """Solve for new inputs. Try the last pins first, and change one at a time until all agree."""
        equations, start = self._equations, self._equations.values.copy()
        if not self._holds:
            return equations.solve_at(positions, targets)
        goal = start.copy()
        goal[positions] = targets
        positions, targets, resting = positions + self._aim, np.append(targets, self._aims), self._resting(goal)
        pins = np.where(resting, self._first, self._pins(start))
        shut = self._is_trap & ((pins == self._low) | (self._is_within & (goal[self._online] == 0)))
        if shut.any() and self._through_open_traps(start, pins, positions, targets):
            return True
        if self._find_pins(start, pins, positions, targets):
            return True
        pins = np.where(resting, self._first, np.nan)
        if self._is_trap.any() and self._through_open_traps(start, pins, positions, targets):
            return True
        self._begin(start, start[self._by])  # from a valve that is shut, no slope leads on
        if equations.continue_to(self._pin, self._first) and self._find_pins(
            equations.values, pins, positions, targets
        ):
            return True
        self._begin(start, pins)
        return equations.solve_at(positions, targets) and bool(self.agrees(equations.values))

    def _find_pins(self, start: Vector, pins: Vector, positions: list[int], targets: Vector) -> bool:
        equations = self._equations
        tried, pending = set(), [(pins, start)]
        while pending:
            pins, near = pending.pop()
            if (key := str(pins.tolist())) in tried:
                continue
            tried.add(key)
            self._begin(near, pins)
            if not equations.continue_within_bounds(positions, targets, _STEPS_BEFORE_A_LIMIT_IS_TRIED):
                pending += [(limited, near) for limited in self._at_a_limit(pins)]
            elif self.agrees(equations.values) and equations.within_bounds():
                return True
            else:
                near = equations.values if equations.within_bounds() else near
                pending.append((self._wanted(equations.values), near))
        return False

    def agrees(self, values: Vector) -> NDArray[np.bool_]:
        """Tell whether a solution, or each of a table's, has the pins that it should."""
        if not self._holds:
            return np.ones(values.shape[1:], dtype=bool)
        pins, wanted = self._pins(values), self._wanted(values)
        return ((pins == wanted) | (np.isnan(pins) & np.isnan(wanted))).all(axis=-1)

    def note(self, values: Vector) -> None:
        """Note the limits that a solution, or any of a table's, has met."""
        if self._holds:
            pins = np.atleast_2d(np.where(self._resting(values) | self._is_trap, np.nan, self._pins(values)))
            self._met["min"] |= (pins == self._low).any(axis=0)
            self._met["max"] |= (pins == self._high).any(axis=0)

    def at_a_bound(self) -> list[dict[str, str]]:
        """Return each input that has met a limit, and which end that is."""
        return [
            {"by": self._label(hold.by), "end": end}
            for i, hold in enumerate(self._holds)
            for end, met in self._met.items()
            if met[i]
        ]

    def warnings(self) -> list[str]:
        """Name those inputs."""
        return [f"{met['by']} meets its {met['end']}, so its result is not always held" for met in self.at_a_bound()]

    def _through_open_traps(self, start: Vector, pins: Vector, positions: list[int], targets: Vector) -> bool:
        """Change the inputs with each trap at its first flow, and then close it as far as it must go.

        A trap that passes next to nothing floods its heater at the least heat, and from there no slope leads back.
        """
        equations, traps = self._equations, np.flatnonzero(self._is_trap)
        self._begin(start, np.where(self._is_trap, start[self._by], pins))
        flows = [self._pin[i] for i in traps]
        if not (equations.continue_to(flows, self._first[traps]) and equations.continue_to(positions, targets)):
            return False
        if not all(map(self._close, traps.tolist())):
            return False
        if self.agrees(equations.values):
            return equations.within_bounds()
        return self._find_pins(equations.values, self._wanted(equations.values), positions, targets)

    def _close(self, i: int) -> bool:
        """Lower an open trap's flow towards what condenses, as its outlet's quality shows, and then hold that."""
        equations, low = self._equations, self._low[i]
        entering = self._holds[i].by.parent_block().quality.value
        while (flow := equations.values[self._by[i]]) > low and (
            left := self._held(equations.values)[i] / entering
        ) > 0.3:
            if not equations.continue_to([self._pin[i]], [max(low, flow * max(1.1 * (1 - left), 0.01))]):
                return False
        if equations.values[self._by[i]] <= low and self._held(equations.values)[i] > 0:
            return True
        pins = self._pins(equations.values)
        self._begin(equations.values, np.where(np.arange(len(pins)) == i, np.nan, pins))
        return equations.continue_within_bounds(self._aim, self._aims)

    def _pins(self, values: Vector) -> Vector:
        return np.where(values[self._switch] == 1, np.nan, values[self._pin]).T

    def _resting(self, values: Vector) -> NDArray[np.bool_]:
        return self._can_rest & (values[self._online].T == 0)

    def _wanted(self, values: Vector) -> Vector:
        pins, present, low, high = self._pins(values), values[self._by].T, self._low, self._high
        needs_more = np.sign(self.gains) * (self._aims - self._held(values).T)
        stays = ((pins == high) & (needs_more >= 0)) | ((pins == low) & (needs_more <= 0))
        met = np.where(present < low, low, np.where(present > high, high, np.nan))
        wanted = np.where(np.isnan(pins), met, np.where(stays, pins, np.nan))
        return np.where(self._resting(values), self._first, wanted)

    def _at_a_limit(self, pins: Vector) -> Iterator[Vector]:
        for i in np.flatnonzero(np.isnan(pins)):
            for end in filter(np.isfinite, (self._low[i], self._high[i])):
                yield np.where(np.arange(len(pins)) == i, end, pins)

    def _set(self, pins: Vector) -> None:
        self._equations.values[self._switch] = np.isnan(pins)
        self._equations.values[self._pin] = np.nan_to_num(pins)

    def _begin(self, values: Vector, pins: Vector) -> None:
        self._equations.values = values.copy()
        self._set(pins)
        self._equations.values[self._aim] = self._held(values)  # a result that was let go is led back step by step

    def _gain(self, i: int) -> float:
        """Return the slope of a held result by its input, whose sign is taken never to turn."""
        if isinstance(self._holds[i], Boundary):
            return 0.0
        results, first = [], np.where(self._is_boundary, np.nan, self._first)
        step = 1e-3 * (self._first[i] or 1) * (-1 if self._first[i] >= self._high[i] else 1)
        self._equations.values[self._aim] = self._aims
        for change in (step, 0):
            self._set(first + np.where(np.arange(len(first)) == i, change, 0))
            self._equations.newton()
            results.append(self._held(self._equations.values)[i])
        if results[0] == results[1]:
            raise SolveError(f"{self._label(self._holds[i].by)} has no effect on the result that it should hold")
        return float((results[0] - results[1]) / step)

    def _unit_around(self, variable: Any) -> int | None:
        block = variable.parent_block()
        while block is not None and block not in self._units:
            block = block.parent_block()
        return None if block is None else self._units.index(block)

    def _unit_of(self, hold: Hold) -> int | None:
        """Return the exchanger in whose outage the input can do nothing: it is bypassed by it, or holds it all."""
        if (own := self._unit_around(hold.by)) is not None and (beside := self._network.bypassed_by(self._units[own])):
            return self._units.index(beside)
        inputs = [] if isinstance(hold, Trap) else [hold.by]  # steam may come through a valve
        unit, *others = {self._unit_around(variable) for variable in (*inputs, *identify_variables(hold.result))}
        return unit if not others and unit is not None and isinstance(self._units[unit], ExchangerData) else None

    def _label(self, variable: Any) -> str:
        unit = self._unit_around(variable)
        if unit is not None:
            for path, entry in quantities(self._units[unit]).items():
                entries = {str(i): e for i, e in enumerate(entry, 1)} if isinstance(entry, list) else {"": entry}
                for number in (number for number, e in entries.items() if e is variable):
                    return ".".join([unit_name(self._units[unit], self._units), *path, number]).rstrip(".")
        return variable.name
