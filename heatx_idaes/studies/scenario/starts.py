"""Earlier solutions to start from. A plant stops and starts again and again, and the way to rest is a long one."""

import numpy as np

from heatx_idaes.solver.problem import Vector

_MOST_KEPT = 100
_FAR = 0.2  # over less, a solve goes on from the last one, and so keeps to its branch


class Starts:
    """Solutions by their places: coordinates in which equal distances change the equations about equally."""

    def __init__(self) -> None:
        self._places: Vector = np.zeros((0, 0))
        self._solutions: tuple[Vector, ...] = ()

    def add(self, place: Vector, solution: Vector) -> None:
        """Keep a solution. If there is no room, it replaces the one that is most like it."""
        kept = self._places.reshape(-1, len(place))
        i = len(kept) if len(kept) < _MOST_KEPT else int(self._distances(place).argmin())
        self._places = np.vstack([kept[:i], place, kept[i + 1 :]])
        self._solutions = (*self._solutions[:i], solution, *self._solutions[i + 1 :])

    def nearer(self, place: Vector, present: Vector) -> Vector | None:
        """Return the solution nearest to a place, if the present one is far from that and it is not."""
        if not self._solutions or (way := np.abs(place - present).max()) < _FAR:
            return None
        distances = self._distances(place)
        return self._solutions[distances.argmin()] if distances.min() < way / 2 else None

    def _distances(self, place: Vector) -> Vector:
        return np.abs(self._places - place).max(axis=1)
