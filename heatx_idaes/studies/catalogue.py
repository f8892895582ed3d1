"""Find the best of a finite set of designs, solving only those that could be among the best."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from heatx_idaes.studies.sweep.run import SweptPoints
from heatx_idaes.studies.sweep.workers import Missing

#: How many runners-up are listed, and how many rejected or unsolved designs.
LISTED = 5
STATUSES = ("feasible", "rejected", "unsolved", "unbuildable", "pruned")

_FIRST_ROUND = 32
_DIGITS = 9  # objectives that share so many are equal


@dataclass(frozen=True)
class Verdict:
    """What is known of one combination. Until it has been solved or ruled out, its status is "open"."""

    status: str
    #: Its objective. Unless it has been solved, that is there only if no solve could change it.
    objective: float | None = None
    message: str = ""
    #: What is varied, sized or limited, by dotted name. A search that misses a limit gives its nearest point.
    numbers: dict[str, float] = field(default_factory=dict)
    #: The largest share by which it misses a limit.
    miss: float = math.inf
    #: Whether the verdict rests on a local search.
    is_local: bool = False


class Search:
    """Solves open combinations in rounds, the most promising first, until the rest cannot even be runners-up."""

    def __init__(self, survey: Sequence[Verdict], *, maximize: bool, runners_up: int = LISTED) -> None:
        self.verdicts, self._sign, self._last = list(survey), -1 if maximize else 1, runners_up
        self._bounds = [self._score(verdict) for verdict in survey]
        #: Why some combinations that had to be solved were not.
        self.mishap = ""
        self.is_interrupted = False

    def run(self, solve: Callable[[list[int]], SweptPoints]) -> None:
        """Give every open combination its verdict. ``solve`` takes the numbers of a round's combinations."""
        waiting = sorted(self._having("open"), key=self._bounds.__getitem__)
        size = max(_FIRST_ROUND, sum(self._bounds[i] == -math.inf for i in waiting))
        while waiting:
            taken, waiting, size = waiting[:size], waiting[size:], 2 * size
            done = solve(taken)
            for i, row in zip(taken, done.rows, strict=True):
                self._note(i, row)
            best = self.ranking()
            cut = self._score(self.verdicts[best[self._last]]) if len(best) > self._last else math.inf
            for i in (i for i in waiting if self._bounds[i] > cut):
                self.verdicts[i] = replace(self.verdicts[i], status="pruned")
            waiting = [i for i in waiting if self._bounds[i] <= cut]
            self.is_interrupted = done.is_interrupted
            lost = [row for row in done.rows if isinstance(row, Missing) and row.status == "not_run"]
            if lost or done.is_interrupted:
                for i in waiting:
                    self._note(i, lost[0] if lost else Missing("not_run", "stopped by Ctrl-C"))
                return

    def ranking(self) -> list[int]:
        """Return the feasible combinations, the best first. Equals keep their order."""
        return sorted(self._having("feasible"), key=lambda i: self._score(self.verdicts[i]))

    def nearest_rejected(self) -> list[int]:
        """Return the rejected combinations that might otherwise have won, by how little they miss."""
        best = self._best()
        rivals = [i for i in self._having("rejected") if self._score(self.verdicts[i]) <= best]
        return sorted(rivals, key=lambda i: (self.verdicts[i].miss, -self._score(self.verdicts[i])))

    def doubts(self) -> list[int]:
        """Return the unsolved combinations that might be better than the best."""
        best = self._best()
        return [i for i in self._having("unsolved") if self._bounds[i] < best]

    def optimum(self) -> str:
        """Tell whether the best is "proven", rests on "local" searches, or is "unproven"."""
        if self.doubts():
            return "unproven"
        best = self._best()
        pairs = zip(self.verdicts, self._bounds, strict=True)
        return "local" if any(verdict.is_local and bound < best for verdict, bound in pairs) else "proven"

    def counts(self) -> dict[str, int]:
        """Return how many combinations have each status."""
        counts = Counter(verdict.status for verdict in self.verdicts)
        return {status: counts[status] for status in STATUSES}

    def _note(self, i: int, row: Any) -> None:
        if isinstance(row, Missing):
            self.mishap = self.mishap or row.message
            row = Verdict("unsolved", message=row.message)
        self.verdicts[i] = replace(row, objective=self.verdicts[i].objective) if row.objective is None else row

    def _having(self, status: str) -> list[int]:
        return [i for i, verdict in enumerate(self.verdicts) if verdict.status == status]

    def _best(self) -> float:
        return min((self._score(self.verdicts[i]) for i in self._having("feasible")), default=math.inf)

    def _score(self, verdict: Verdict) -> float:
        """Return what is minimised. An objective that is not known may be as good as any."""
        return -math.inf if verdict.objective is None else self._sign * float(f"{verdict.objective:.{_DIGITS}g}")
