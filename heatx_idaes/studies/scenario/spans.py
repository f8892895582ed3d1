"""Integrate over many short spans at once, such as the hours of a history.

Each span is a step of Lobatto's three-point collocation, of fourth order. Newton's method corrects the resistances
in all of them together with the `TimePoints` at their starts, middles and ends.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heatx_idaes.solver.evaluation import as_table
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.solver.problem import Vector
from heatx_idaes.solver.threads import on_one_thread
from heatx_idaes.studies.scenario.integration import gain, roughness
from heatx_idaes.studies.scenario.steady_state import March, State
from heatx_idaes.studies.scenario.time_points import MOST_CORRECTIONS, TimePoints, most_time_points
from heatx_idaes.unit_models.core.fouling import TYPICAL_RESISTANCE

#: Gives the states at some times from their integrals. Where the third argument is true, a step is seen from before.
States = Callable[[Vector, Vector, NDArray[np.bool_]], State]

_SHAPE_KNOWN = 1e-5  # the time points' error below which their slopes show how rough a span is
_LONGEST_SPAN = 0.3  # of the time in which a resistance settles
_MOST_PARTS, _ROUNDS = 8, 4


class Spans:
    """The solution between some ``edges``, of which it may add more. A SolveError says only that this way fails."""

    @on_one_thread
    def __init__(self, march: March, edges: Vector, start: Vector, moving: Vector, states: States) -> None:
        self._march, self._start, self._moving, self._states = march, start, moving, states
        self._cells, self.edges = len(march.deposits), edges
        self._guess = lambda times: as_table(start, len(times))
        for rounds_left in reversed(range(_ROUNDS)):
            parts = self._solve(may_split=bool(rounds_left))
            if parts is None:
                return
            self.edges = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), self.edges)
            self.edges = self.edges[: most_time_points(march) // 3]

    def __call__(self, times: Vector) -> Vector:
        """Return the integrals at some times."""
        return self._guess(times)

    def spans_before(self, bad: NDArray[np.bool_]) -> int:
        """Count the spans before the first that is too rough, or holds a ``bad`` column of ``table``."""
        return int(np.append(self._is_rough | bad[self._points].any(axis=0), True).argmax())

    def solutions(self, spans: int) -> Vector:
        """Return the columns of ``table`` that lie in the first few spans."""
        return self.table[:, : self._points[2, spans - 1] + 1]

    def points(self, end: float) -> NDArray[np.int_]:
        """Return the columns of ``table`` at the start, middle and end of each span up to a time."""
        return self._points[:, : self.edges.searchsorted(end)]

    def solutions_at(self, times: Vector) -> Vector | None:
        """Return the columns of ``table`` at some times, if each is an edge."""
        spans = np.minimum(self.edges.searchsorted(times), len(self.edges) - 1)
        columns = np.append(self._points[0], self._points[2, -1])[spans]
        return self.table[:, columns] if (self.edges[spans] == times).all() else None

    def _solve(self, *, may_split: bool) -> NDArray[np.int_] | None:
        """Solve, or return the number of parts that each span needs."""
        times, states = self._lay_points()
        time_points, spans = TimePoints(self._march, len(times)), np.diff(self.edges)
        accuracy = self._march.accuracy
        for _ in range(MOST_CORRECTIONS):
            solved = time_points.improve(states)
            slopes = (self._march.slopes(time_points.table) * self._moving[:, None])[:, self._points].swapaxes(0, 1)
            feedback = spans[:, None, None] * self._feedback(time_points)
            if not (np.isfinite(slopes).all() and np.isfinite(feedback).all()):
                break
            if (stiffness := np.abs(feedback).sum(axis=2).max(axis=1, initial=0) / _LONGEST_SPAN).max() > 1:
                if not may_split or stiffness.max() > _MOST_PARTS:
                    break
                return np.ceil(np.maximum(1.2 * stiffness, 1)).astype(int)
            self._guess = self._corrected(slopes, feedback, states.resistances[:, self._points[1]])
            sizes = np.vstack(
                [np.full((self._cells, 1), TYPICAL_RESISTANCE) / spans, _usual(slopes[1, self._cells :], spans)]
            )
            rough = roughness(slopes, sizes, accuracy).max(axis=0)
            if may_split and time_points.error <= max(_SHAPE_KNOWN, accuracy.tolerance) and rough.max() > 1:
                return np.ceil(np.clip(np.sqrt(2 * rough), 1, _MOST_PARTS)).astype(int)
            resistances = self._guess(times)[: self._cells]
            misses = np.abs(resistances - states.resistances) / accuracy.of_a_step
            if (misses > TYPICAL_RESISTANCE + resistances).any():
                is_off = (misses > resistances).any(axis=0)
                states = replace(states, resistances=np.where(is_off, resistances, states.resistances))
            elif solved:
                self.times, self.table, self._is_rough = times, time_points.table, rough > 1
                return None
        raise SolveError("the spans do not converge together")

    def _lay_points(self) -> tuple[Vector, State]:
        """Return the time points to solve. A span starts at the last one's end, unless a history steps there."""
        starts, ends = self.edges[:-1], self.edges[1:]
        times = np.column_stack([starts, (starts + ends) / 2, ends]).ravel()
        states = self._states(times, self._guess(times), np.arange(len(times)) % 3 > 0)
        is_new = np.append(True, (np.diff(times) != 0) | np.diff(states.inputs).any(axis=0))
        self._points = (np.cumsum(is_new) - 1).reshape(-1, 3).T
        return times[is_new], states[is_new]

    def _feedback(self, time_points: TimePoints) -> Vector:
        """Return, for each span, the slopes of the rates by the resistances."""
        growing = self._moving[: self._cells, None]
        if not growing.any():
            return np.zeros((len(self.edges) - 1, 0, 0))
        group_of = np.empty(self._points.max() + 1, dtype=int)
        for number, group in enumerate(time_points.groups):
            group_of[group.members] = number
        return np.array([growing * group.feedback for group in time_points.groups])[group_of[self._points[1]]]

    def _corrected(self, slopes: Vector, feedback: Vector, middles: Vector) -> Callable[[Vector], Vector]:
        """Add up the slopes, with what they would gain if the resistances were moved from ``middles`` to that sum."""
        edges, spans, cells = self.edges, np.diff(self.edges), feedback.shape[1]
        gains = spans * gain(slopes, 1.0)
        starts = self._start[:, None] + np.cumsum(gains, axis=1) - gains
        if cells:
            defects = ((starts + spans * gain(slopes, 0.5))[:cells] - middles).T
            extra = np.zeros((len(edges), cells))
            extra[1:] = np.einsum("sij,sj->si", feedback, defects)
            for matrix, before, after in zip(feedback + np.eye(cells), extra, extra[1:], strict=False):
                after += matrix.dot(before)
            starts[:cells] += extra[:-1].T
            slopes = slopes.copy()
            slopes[:, :cells] += np.diff(extra, axis=0).T / spans

        def within(times: Vector) -> Vector:
            span = np.minimum(np.searchsorted(edges, times, "right") - 1, len(spans) - 1)
            return starts[:, span] + spans[span] * gain(slopes[:, :, span], (times - edges[span]) / spans[span])

        return within


def _usual(powers: Vector, spans: Vector) -> Vector:
    return as_table(np.abs(powers).mean(axis=1) + 1, len(spans))
