"""What each part of a march must reach, so that its results are within one stated tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatx_idaes.studies.scenario.operation import History

FINEST = 1e-8
#: A history of more rows is a plant's log, whose own errors are far above this tolerance.
_LONG_HISTORY, _FOR_A_LOG = 1000, 1e-4


@dataclass(frozen=True)
class Accuracy:
    """``tolerance`` is the relative error that duties and resistances may have."""

    tolerance: float = FINEST

    @classmethod
    def usual(cls, histories: Sequence[History]) -> "Accuracy":
        """Return the finest accuracy, unless a long history would make that slow."""
        return cls(_FOR_A_LOG if any(len(history.times) > _LONG_HISTORY for history in histories) else FINEST)

    @property
    def is_coarse(self) -> bool:
        """Tell whether steps of a low order will do."""
        return self.tolerance >= _FOR_A_LOG

    @property
    def of_a_step(self) -> float:
        """Return the relative error of a resistance in one step, or in one window of spans."""
        return max(FINEST, self.tolerance / 10)

    @property
    def agreement(self) -> float:
        """Return how near a second-order step must be to one of higher order, whose error is about its square."""
        return max(1e-3, 5 * self.tolerance**0.5)

    def of_equations(self, first_error: float) -> float:
        """Return the residual to reach, over its equation's terms, at points that are predicted to some median error.

        A small difference of temperature or pressure hides in such terms, so the prediction must be much improved too.
        """
        return max(FINEST / 100, self.tolerance * min(0.01, 100 * first_error))
