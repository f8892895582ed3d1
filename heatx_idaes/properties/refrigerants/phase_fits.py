"""Fit one phase of a refrigerant, first near saturation and then on to its full reach."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatx_idaes.properties.curves import sample_points
from heatx_idaes.properties.refrigerants.data import DEEPEST, PHASE_PROPERTIES, Depth, Phase, Point, Refrigerant
from heatx_idaes.properties.refrigerants.sources import Sample, Source
from heatx_idaes.properties.refrigerants.surfaces import Surface, fit_surface, refit_surface

#: How far from saturation the first fits go, in K.
NEAR = {"Liq": 30.0, "Vap": 80.0}
_NEAR_SCALE = 0.7
_GAP_SLACK = 3
_FROZEN_SLACK = 100  # below the triple point a fit only has to stay tame


class Extent(NamedTuple):
    """How far a phase is to be fitted, in K, and the `Depth` that maps it."""

    reach: float
    scale: float = 1.5
    #: By how much the map's end may miss. To follow the corner where freezing takes over would cost many terms.
    looseness: float = 0.1


def fit_near(
    source: Source, phase: str, pressures: NDArray[np.float64], u: NDArray[np.float64], latent_heat: NDArray[np.float64]
) -> Phase:
    """Return the fits up to `NEAR`. They settle the saturated phase, on which boiling and condensing rest."""
    table = _Table(source, phase, pressures, u, latent_heat, NEAR[phase], np.linspace(0, 1, 17) ** 2)
    depth = Depth(_NEAR_SCALE, fit_surface(u, None, table.log_ends(_NEAR_SCALE) + 0.02, 0.03))
    surfaces = {name: fit_surface(*points) for name, points in table.points(depth).items()}
    enthalpy, heat_capacity = table.columns["enthalpy"][:, 0], table.columns["cp_mass_phase"][:, 0]
    saturated = fit_surface(u, None, enthalpy, np.minimum(0.02 * heat_capacity, 3e-4 * latent_heat))
    return Phase(NEAR[phase], saturated, depth, warming=surfaces.pop("warming"), properties=surfaces)


def fit_far(source: Source, fit: Refrigerant, phase: str, pressures: NDArray[np.float64], extent: Extent) -> Phase:
    """Return fits that go farther, and at saturation have the very values of the near ones in ``fit``."""
    reach, scale, looseness = extent
    near, points = fit.phases[phase], [Point(fit, pressure) for pressure in pressures.tolist()]
    u, latent_heat = (np.array([point(name) for point in points]) for name in ("_pressure_argument", "latent_heat"))
    table = _Table(source, phase, pressures, u, latent_heat, reach, sample_points(0, 1, 29))
    table.fill_gaps(fit, pressures)
    ends = table.log_ends(scale)
    loose = fit_surface(u, None, ends, looseness)
    constant, *others = loose.rows[0]
    depth = Depth(scale, Surface(((constant + float((ends - loose(u)).max()), *others),)))
    before = near.properties | {"warming": near.warming}
    surfaces = {
        name: refit_surface(before[name], depth(0.0, 0.0), *_tamed(name, points))
        for name, points in table.points(depth).items()
    }
    far = replace(near, reach=reach, depth=depth, warming=surfaces.pop("warming"), properties=surfaces)
    if not _is_monotone(far):
        raise ValueError("the temperature does not rise with the enthalpy")
    return far


def phase_errors(source: Source, fit: Refrigerant, phase: str, pressure: float) -> dict[str, float]:
    """Return the largest errors at one pressure, of the equations as a state uses them, at CoolProp's enthalpies."""
    reach = fit.phases[phase].reach
    shares = sample_points(0, 1, 32) if reach > NEAR[phase] else np.linspace(0, 1, 20) ** 2
    distances = _distances(source, pressure, phase, reach, shares)
    table = np.array([source.sample(pressure, phase, distance) for distance in distances])
    samples = Sample(*table[table[:, 0] >= source.lowest_temperature - 1e-6].T)
    point = Point(fit, pressure, samples.enthalpy)
    errors = {name: point(name, phase) / getattr(samples, name) - 1 for name in PHASE_PROPERTIES}
    errors["temperature"] = point("temperature") - samples.temperature
    return {name: float(np.nanmax(np.abs(found), initial=0)) for name, found in errors.items()}


def _distances(
    source: Source, pressure: float, phase: str, reach: float, shares: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return distances from saturation, in K, at shares of the way. One is at the triple point, if they pass it."""
    if phase == "Vap":
        return reach * shares
    to_freezing = source.saturation_temperature(pressure) - source.lowest_temperature
    found = min(reach, to_freezing + NEAR[phase] * math.exp(-to_freezing / NEAR[phase])) * shares  # never below NEAR
    if found[1] < to_freezing < found[-1]:
        found[min(int(np.searchsorted(found, to_freezing)), len(found) - 2)] = to_freezing
    return found


def _tamed(name: str, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Carry each row on, straight and loosely, to the end of the map, where a polynomial would otherwise run wild."""
    last = np.flatnonzero(np.diff(points[0], append=np.inf))
    (u, w, y, _), (_, previous_w, previous_y, _) = points[:, last], points[:, last - 1]
    slope, allowed = (y - previous_y) / (w - previous_w), np.full_like(u, 0.05 if name == "warming" else 1.0)
    steps = [share * (DEEPEST - w) for share in (0.4, 0.7, 1.0)]
    return np.hstack([points, *([u, w + step, y + slope * step, allowed] for step in steps)])


def _is_monotone(phase: Phase) -> bool:
    """Tell whether the distance from saturation grows with the excess, also where there was nothing to fit."""
    u, excess = np.meshgrid(np.linspace(-1.03, 1.03, 100), np.geomspace(1e-3, 1e3, 700))
    return bool((np.diff(np.log(excess) + phase.warming(u, phase.depth(u, excess)), axis=0) > 0).all())


class _Table:
    """A phase's samples: a row for each pressure, which starts at saturation."""

    def __init__(
        self,
        source: Source,
        phase: str,
        pressures: NDArray[np.float64],
        u: NDArray[np.float64],
        latent_heat: NDArray[np.float64],
        reach: float,
        shares: NDArray[np.float64],
    ) -> None:
        self._phase, self._u = phase, u
        self._distances = np.array([_distances(source, p, phase, reach, shares) for p in pressures])
        rows = [[source.sample(p, phase, d) for d in row] for p, row in zip(pressures, self._distances, strict=True)]
        self.columns = dict(zip(Sample._fields, np.moveaxis(np.array(rows), 2, 0), strict=True))
        self._gaps = {name: np.isnan(self.columns[name]) for name in PHASE_PROPERTIES}
        self._beyond = np.abs(self.columns["enthalpy"] - self.columns["enthalpy"][:, :1])
        self._excess = self._beyond / latent_heat[:, None]
        self._slack = np.where(self.columns["temperature"] < source.lowest_temperature - 1e-6, _FROZEN_SLACK, 1)

    def fill_gaps(self, near: Refrigerant, pressures: NDArray[np.float64]) -> None:
        """Where CoolProp has no answer near saturation, bridge the gap much as the near fits do."""
        for name in PHASE_PROPERTIES:
            for row, column in np.argwhere(self._gaps[name] & (self._distances <= NEAR[self._phase])):
                point = Point(near, float(pressures[row]), float(self.columns["enthalpy"][row, column]))
                self.columns[name][row, column] = point(name, self._phase)

    def log_ends(self, scale: float) -> NDArray[np.float64]:
        """Return the logarithm of each row's last `Depth.share`."""
        return np.log(Depth.share(self._excess[:, -1], scale))

    def points(self, depth: Depth) -> dict[str, NDArray[np.float64]]:
        """Return both arguments, the values and the allowed errors of each surface."""
        us = np.broadcast_to(self._u[:, None], self._excess.shape)
        ws, found = depth(us, self._excess), {}
        allowed = self._slack * np.where(self._distances == 0, 2.5e-3, 6e-3)  # boiling uses the saturated values
        for name in PHASE_PROPERTIES:
            given = self.columns[name] > 0
            if given.mean() < 0.8:
                raise ValueError(f"they have large gaps in {name}")
            errors = allowed * np.where(self._gaps[name], _GAP_SLACK, 1)
            found[name] = np.array([us[given], ws[given], np.log(self.columns[name][given]), errors[given]])

        temperature = self.columns["temperature"]
        warming = 1 / (temperature * self.columns["cp_mass_phase"])  # the limit at saturation
        ratio = temperature[:, 1:] / temperature[:, :1]
        warming[:, 1:] = ((ratio if self._phase == "Vap" else 1 / ratio) - 1) / self._beyond[:, 1:]
        allowed = self._slack * 0.1 / np.maximum(self._distances, 20)  # 0.1 K, and 0.5 % of a small distance
        return found | {"warming": np.reshape([us, ws, np.log(warming), allowed], (4, -1))}
