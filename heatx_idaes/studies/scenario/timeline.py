"""One run of a scenario: fouling that grows between the times at which a history turns or a unit is cleaned."""

import bisect
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from heatx_idaes.quantities.inputs import figure
from heatx_idaes.solver.evaluation import Evaluator, as_table
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.scenario.integration import Piece, interest, pieces
from heatx_idaes.studies.scenario.operation import MAX_CLEANINGS, Cleaning
from heatx_idaes.studies.scenario.outputs import Outputs
from heatx_idaes.studies.scenario.spans import Spans
from heatx_idaes.studies.scenario.steady_state import March, State
from heatx_idaes.studies.scenario.time_points import most_time_points
from heatx_idaes.unit_models.core.fouling import TYPICAL_RESISTANCE

_FEWEST_SPANS, _FIRST_SPANS, _MOST_SPANS = 32, 128, 1024  # in a window
_STEEP = 0.1  # an input's smaller end over its larger
#: Where a span in which a flow starts or stops is divided, from rest on: films and deposits change most at low flows.
_RAMP = np.linspace(0, 1, 13)[1:-1] ** 2
_SAME_TIME = 1e-6  # s

#: Is shown some times, and a table of the solutions at them.
Observer = Callable[[Vector, Vector], None]
#: Is shown a time at which a cleaning begins or ends, the solutions on both sides of it, and the units now cleaned.
JumpObserver = Callable[[float, Vector, Vector, list[int]], None]


@dataclass
class _Moment:
    """A piece of no length, at which the flowsheet has been solved and checked."""

    time: float
    integrals: Vector
    solution: Vector

    def __call__(self, times: Vector) -> Vector:
        return as_table(self.integrals, len(times))

    def solutions_at(self, times: Vector) -> Vector | None:
        """Return the solution as a table, if no other time is asked for."""
        return as_table(self.solution, len(times)) if (times == self.time).all() else None


class Timeline:
    """Integrates the resistances and the accounts' powers. No step depends on when results are wanted.

    With ``clean``, nothing ever fouls: that is the yardstick of the heat that is lost. With ``from_clean``, the
    run ignores the deposits' ages. An ``observer`` sees every step, and both sides of every sudden change.
    ``discount`` is the rate per second at which the present energies count later joules for less.
    """

    def __init__(
        self,
        march: March,
        duration: float,
        cleanings: Sequence[Cleaning] = (),
        *,
        clean: bool = False,
        from_clean: bool = False,
        observer: Observer | None = None,
        at_jumps: JumpObserver | None = None,
        discount: float = 0.0,
    ) -> None:
        self._march, self._end, self._cleanings = march, duration, cleanings
        first, self._observer, self._at_jumps = march.start(), observer, at_jumps
        self._growth, kept = 0.0 if clean else 1.0, 0.0 if clean or from_clean else 1.0
        self._ages, self._online = kept * first.ages, first.online
        #: The resistances of the integrated cells, then the energies so far.
        self._integrals = np.concatenate([kept * first.resistances, np.zeros(len(march.accounts.powers))])
        self._cells, self.discount = len(march.deposits), discount
        self._interest = np.zeros(len(march.accounts.powers))
        knots = np.unique(np.concatenate([[0, duration], *(history.times for history in march.histories)]))
        self._knots = knots[(knots >= 0) & (knots <= duration)]
        self._units = [march.units.index(cleaning.unit) for cleaning in cleanings]
        march.outages.check(cleanings)
        self._planned = sorted(
            (time, i) for i, cleaning in enumerate(cleanings) for time in cleaning.times if time < duration
        )
        self._back_at = np.full(len(march.units), np.inf)
        self._watched = [i for i, cleaning in enumerate(cleanings) if cleaning.when is not None]
        self._gaps = march.reader(Evaluator([cleanings[i].excess for i in self._watched]))
        #: The spans in the next window, the knot before which none is tried, and the wait after the next failure.
        self._spans, self._resume, self._wait = _FIRST_SPANS, 0, _FEWEST_SPANS
        #: Whether a window takes in the spans in which a flow starts or stops. Otherwise they get their own steps.
        self._divides_ramps = march.accuracy.is_coarse
        #: When the run stands now, and each cleaning that has begun, by its place in ``cleanings``.
        self.time = self._asked = 0.0
        self.done: list[tuple[float, int]] = []

    @property
    def energies(self) -> Vector:
        """Return what each of the accounts' powers has come to, in J."""
        return self._integrals[self._cells :]

    @property
    def present_energies(self) -> Vector:
        """Return the same, with each joule discounted to the start."""
        return math.exp(-self.discount * self.time) * self.energies + self._interest

    def visit(self, times: Vector) -> Iterator[tuple[State, Vector]]:
        """Run to the end. Yield the states at some rising times and their solutions, a table at a time."""
        outputs, position = Outputs(self._march, len(times)), 0
        with self._naming_the_time(outputs):
            try:
                for reached, within in self._steps():
                    end = len(times) if reached >= self._end else int(times.searchsorted(reached))
                    while position < end:
                        wanted = times[position : min(end, position + outputs.room)]
                        position += len(wanted)
                        known = within.solutions_at(wanted) if isinstance(within, Spans | _Moment) else None
                        yield from outputs.add(wanted, self._states(wanted, within(wanted), wanted >= self._end), known)
            except SolveError:  # an earlier time may have no solution either
                yield from outputs.solve()
                raise
            yield from outputs.solve()

    def run(self) -> "Timeline":
        """Run to the end, for the totals alone."""
        list(self.visit(np.zeros(0)))
        return self

    @contextmanager
    def _naming_the_time(self, outputs: Outputs) -> Iterator[None]:
        try:
            yield
        except (SolveError, KeyboardInterrupt) as error:
            hours = f"{(self._asked if outputs.asked is None else outputs.asked) / 3600:.4g} h"
            if isinstance(error, SolveError):
                raise SolveError(f"at {hours}, {error}") from None
            raise KeyboardInterrupt(f"Interrupted at {hours} of the scenario.") from None

    def _steps(self) -> Iterator[Piece]:
        """Handle what is due, yield the steps up to the next thing that is, and so on to the end."""
        while self.time < self._end:
            before, done, online = self._march.values.copy(), len(self.done), self._online.copy()
            self._begin()
            self._visit(self.time, self._integrals)
            cleaned = [self._units[index] for _, index in self.done[done:]]
            if self._at_jumps and self.time and (cleaned or (online != self._online).any()):
                self._at_jumps(self.time, before, self._march.values, cleaned)
            yield math.nextafter(self.time, np.inf), _Moment(self.time, self._integrals, self._march.values.copy())
            knot = int(self._knots.searchsorted(self.time, "right"))
            event = min(float(self._back_at.min(initial=np.inf)), self._planned[0][0] if self._planned else self._end)
            window, reached = self._window(knot, event), self.time
            for end, within in [window] if window else self._span(min(float(self._knots[knot]), event)):
                if self.discount:
                    edges = within.edges[within.edges <= end] if isinstance(within, Spans) else np.array([reached, end])
                    self._interest += interest(within, edges, self.discount)[self._cells :]
                yield (reached := end), within
            self._integrals = within(np.array([reached]))[:, 0]
            self._ages, self.time = self._ages + self._growing() * (reached - self.time), reached

    def _window(self, knot: int, event: float) -> Piece | None:
        """Take many spans of a history at once, as far as nothing happens in them that needs a closer look."""
        if knot < self._resume or len(edges := self._edges(knot, event)) <= _FEWEST_SPANS:
            return None
        march, start = self._march, self._march.values
        try:
            window = Spans(march, edges, self._integrals, self._moving(), self._states)
            due = (self._excess(window.table) > 0).any(axis=-1)
            spans = window.spans_before(due)
            if self._growth and spans and not march.passes(window.solutions(spans)):
                spans = 0  # a smaller window, and then single spans, will find the place
        except SolveError:
            if self._divides_ramps and self._ramps(edges).any():
                self._divides_ramps = False
                march.equations.restart(start)
                return self._window(knot, event)
            spans = 0
        if spans < _FEWEST_SPANS / 2:
            self._resume, self._wait = knot + self._wait, min(2 * self._wait, _MOST_SPANS)
        else:
            self._wait = _FEWEST_SPANS
            self._resume = 0 if spans == len(window.edges) - 1 else self._knots.searchsorted(window.edges[spans]) + 2
        is_whole = spans and window.edges[spans] == edges[-1]  # it may be short only because an event ends it
        self._spans = int(np.clip(max(2 * spans, self._spans if is_whole else 0), _FEWEST_SPANS, _MOST_SPANS))
        if not spans:
            march.equations.restart(start)
            return None
        if self._observer:
            self._observer(window.times[: window.solutions(spans).shape[1]], window.solutions(spans))
        march.equations.restart(window.solutions(spans)[:, -1])
        return float(window.edges[spans]), window

    def _edges(self, knot: int, event: float) -> Vector:
        """Return the times of the next spans. One in which a flow starts or stops is divided, or ends them."""
        edges = np.unique(np.minimum(np.append(self.time, self._knots[knot : knot + self._spans]), event))
        if len(edges) <= _FEWEST_SPANS:
            return edges
        starts, stops = self._ramps(edges)
        if self._divides_ramps:
            ways = np.diff(edges)[:, None] * _RAMP
            edges = np.union1d(edges, np.vstack([(edges[:-1, None] + ways)[starts], (edges[1:, None] - ways)[stops]]))
        else:
            edges = edges[: np.append(starts | stops, True).argmax() + 1]
        return edges[: most_time_points(self._march) // 3]

    def _ramps(self, edges: Vector) -> NDArray[np.bool_]:
        """Tell in a first row whether an input starts in each of some spans, and in a second whether one stops."""
        ramps = np.zeros((2, len(edges) - 1), dtype=bool)
        for history in self._march.histories:
            ends = np.abs([history.at(edges[:-1]), history.at(edges[1:], from_before=True)])
            ramps |= ends < _STEEP * ends[::-1]
        return ramps

    def _span(self, end: float) -> Iterator[Piece]:
        """Yield the steps of one span, up to its end or to a threshold."""
        moving, reached = self._moving(), self.time

        def slopes(time: float, integrals: Vector) -> Vector:
            found = self._march.slopes(self._solve(time, integrals)) * moving
            if not np.isfinite(found).all():
                raise SolveError("a fouling law's rate is not a number")
            return found

        sizes = np.full(len(moving), TYPICAL_RESISTANCE)
        powers = np.abs(
            [slopes(reached, self._integrals)[self._cells :], self.energies / (reached or 1)]
        )  # now; so far
        accuracy, short = self._march.accuracy, len(self._knots) > 2
        sizes[self._cells :] = (powers.max(axis=0) + 1) * max(end - reached, accuracy.is_coarse * self._end / 100)
        for time, within in pieces(slopes, reached, end, self._integrals, sizes, accuracy, short=short):
            crossing = self._crossing(within, reached, time)
            reached = time if crossing is None else crossing[0]
            yield reached, within
            self._visit(reached, within(reached))
            if crossing is not None:
                bisect.insort(self._planned, crossing)
                return

    def _begin(self) -> None:
        """End the downtimes and begin the cleanings that are due."""
        back = self._back_at <= self.time
        self._online[back], self._back_at[back] = 1.0, np.inf
        while True:
            while self._planned and self._planned[0][0] <= self.time:
                self._clean(self._planned.pop(0)[1])
            due = np.flatnonzero(self._excess(self._solve(self.time, self._integrals)) > 0)
            if not len(due):
                return
            self._planned.insert(0, (self.time, self._watched[due[0]]))

    def _clean(self, index: int) -> None:
        cleaning, unit, march, time = self._cleanings[index], self._units[index], self._march, self.time
        if not self._online[unit]:  # it is being cleaned already
            return
        if len(self.done) >= MAX_CLEANINGS:
            raise SolveError(f"the limit of {MAX_CLEANINGS} cleanings is reached")
        if cleaning.when is not None or not self.done:  # otherwise the last step has checked this
            self._check(time, self._integrals)
        if cleaning.when is not None and any(
            i == index and time - last <= cleaning.downtime + _SAME_TIME for last, i in self.done[-50:]
        ):
            raise self._still_past(index)
        for deposit in np.flatnonzero(march.owners == unit).tolist():
            self._ages[deposit] = march.age_after_cleaning(deposit, self._ages[deposit], cleaning.efficiency)
            self._integrals[: self._cells][march.deposits == deposit] *= 1 - cleaning.efficiency
        if cleaning.downtime:
            back = time + cleaning.downtime  # rounding must not make it overlap a cleaning that follows at once
            events = (*self._back_at.tolist(), *(planned for planned, _ in self._planned), self._end)
            same = (event for event in events if event > time and abs(event - back) < _SAME_TIME)
            self._online[unit], self._back_at[unit] = 0.0, next(same, back)
        self.done.append((time, index))

    def _still_past(self, index: int) -> SolveError:
        cleaning, gap = self._cleanings[index], self._gaps(self._march.values)[self._watched.index(index)]
        side, sign = ("above", 1) if cleaning.below is None else ("below", -1)
        threshold = getattr(cleaning, side)
        return SolveError(
            f"{cleaning.unit.local_name} is past its threshold again right after a cleaning: in SI units, "
            f"{figure(threshold + sign * gap)} is {side} {figure(threshold)}. Give one that a clean unit keeps"
        )

    def _growing(self) -> Vector:
        """Return, for each deposit, 1 if it grows now and else 0."""
        return self._growth * self._march.outages.running(self._online)[self._march.owners]

    def _moving(self) -> Vector:
        """Return the same for each integral."""
        return np.append(self._growing()[self._march.deposits], np.ones(len(self.energies)))

    def _states(self, times: Any, integrals: Vector, from_before: Any) -> State:
        """Return the state at a time, or a table of them, before anything else is due."""
        shape = np.shape(times)
        ages = (self._ages + np.multiply.outer(times - self.time, self._growing())).T
        inputs = np.array([history.at(times, from_before=from_before) for history in self._march.histories])
        online = as_table(self._online, *shape) if shape else self._online
        return State(ages, integrals[: self._cells], online, inputs.reshape(len(inputs), *shape))

    def _solve(self, time: float, integrals: Vector) -> Vector:
        self._asked = time
        self._march.solve(self._states(time, integrals, time > self.time))
        return self._march.values

    def _check(self, time: float, integrals: Vector) -> None:
        if self._growth:  # the yardstick's ranges concern nobody
            self._march.check(self._solve(time, integrals))

    def _visit(self, time: float, integrals: Vector) -> None:
        self._check(time, integrals)
        if self._observer:
            self._observer(np.array([time]), self._solve(time, integrals)[:, None])

    def _excess(self, values: Vector) -> Vector:
        """Return how far past each threshold a solution is, with a row for each of a table's. A bypass has none."""
        return self._gaps(values).T * self._march.outages.running(self._online)[[self._units[i] for i in self._watched]]

    def _crossing(self, within: Callable[[float], Vector], start: float, end: float) -> tuple[float, int] | None:
        """Return the first time within a step at which a threshold is reached, and its cleaning."""

        def excess(place: int, time: float) -> float:
            return float(self._excess(self._solve(time, within(time)))[place])

        crossings = [
            (start if excess(place, start) >= 0 else brentq(partial(excess, place), start, end, xtol=1e-3), index)
            for place, index in enumerate(self._watched)
            if excess(place, end) > 0
        ]
        return min(crossings, default=None)
