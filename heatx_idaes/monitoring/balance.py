"""From the temperatures and flows to both duties, the mean temperature difference and UA, for every row."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatx_idaes.monitoring.fluids import Fluid, Readings, TwoPhaseSide
from heatx_idaes.quantities.display import FLOW, HEAT_DUTY, TEMPERATURE_DIFFERENCE, Display, declare, plain
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.calibration.record import is_stopped
from heatx_idaes.unit_models.core.cells import cell_heat

SIDES = ("hot", "cold")
TEMPERATURES = ("hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet")
#: Quan et al. accept a heat balance within this.
MAX_IMBALANCE = 0.10

_GAP = 5  # times the usual step

declare({"heat_duty": HEAT_DUTY, "imbalance": Display("", "%", 100), "ua": plain("W/K")})
declare({"mean_temperature_difference": TEMPERATURE_DIFFERENCE})
for _name, _shown in {
    "flow_mass": FLOW,
    "heat_duty": HEAT_DUTY,
    "capacity_rate": plain("W/K", "capacity_rate"),
}.items():
    declare({f"{side}_side_{_name}": _shown for side in SIDES})


@dataclass(frozen=True)
class Streams:
    """What turns a log's readings into heat: the two fluids, their directions, and how their flows are counted."""

    fluids: Mapping[str, Fluid]
    counterflow: bool
    #: For each side whose flow is no mass: "volume", "barrels" or "amount".
    counted: Mapping[str, str] = field(default_factory=dict)
    #: The side that takes up the reading ``shaft_power``.
    stirred: str | None = None

    def reduce(self, readings: Readings) -> dict[str, Vector]:
        """Return each row's figures. A side's duty is the heat through the wall; without a flow it is the other's."""
        duties, flows, gains, work = {}, {}, {}, dict.fromkeys(SIDES, np.zeros(1))
        if self.stirred:
            work[self.stirred] = readings["shaft_power"] * (1 if self.stirred == "hot" else -1)
        with np.errstate(all="ignore"):
            for side, fluid in self.fluids.items():
                own = of_side(readings, side)
                gains[side] = fluid.enthalpy_drop(own) * (1 if side == "hot" else -1)
                if "flow" in own:
                    flows[side] = fluid.mass_of(own, self.counted[side]) if side in self.counted else own["flow"]
                    if fluid.tells_duty:
                        duties[side] = flows[side] * gains[side] + work[side]
            hot, cold = (duties[side if side in duties else other] for side, other in (SIDES, SIDES[::-1]))
            duty, ends = (hot + cold) / 2, self.ends(readings)
            for side, fluid in self.fluids.items():
                if isinstance(fluid, TwoPhaseSide) and fluid.flow is not None:
                    flows.setdefault(side, np.full(len(duty), fluid.flow))
                flows.setdefault(side, (duty - work[side]) / gains[side])
            difference = log_mean(*self.end_differences(ends))
            return {
                **{f"{side}_side_flow_mass": flows[side] for side in SIDES},
                **{
                    f"{side}_side_capacity_rate": side_duty / np.abs(ends[f"{side}_inlet"] - ends[f"{side}_outlet"])
                    for side, side_duty in zip(SIDES, (hot, cold), strict=True)
                },
                "hot_side_heat_duty": hot,
                "cold_side_heat_duty": cold,
                "heat_duty": duty,
                "imbalance": (hot - cold) / duty if len(duties) == 2 else np.full(len(duty), np.nan),
                "mean_temperature_difference": difference,
                "ua": duty / difference,
            }

    def ends(self, readings: Readings) -> dict[str, Vector]:
        """Return the four temperatures that drive the heat. On a side that changes phase they are of saturation."""
        found = (end for side in SIDES for end in self.fluids[side].ends(of_side(readings, side)))
        return dict(zip(TEMPERATURES, found, strict=True))

    def end_differences(self, ends: Readings) -> tuple[Vector, Vector]:
        """Return the temperature differences at the hot stream's inlet and outlet."""
        first, last = ("cold_outlet", "cold_inlet") if self.counterflow else ("cold_inlet", "cold_outlet")
        return ends["hot_inlet"] - ends[first], ends["hot_outlet"] - ends[last]

    def duty_per_kelvin(self, ua: Vector, hot: Vector, cold: Vector) -> Vector:
        """Return the duty per kelvin between the inlets, for a UA and two capacity rates."""
        sign = -1 if self.counterflow else 1
        with np.errstate(all="ignore"):
            mean = cell_heat(ua, 1.0, 1.0, ua * (1 / hot + sign / cold) / 2)  # per kelvin of the ends' mean difference
            return mean / (1 + mean * (1 / hot + 1 / cold) / 2)


def of_side(readings: Readings, side: str) -> dict[str, Vector]:
    """Return one side's readings, without its name."""
    return {name.removeprefix(f"{side}_"): column for name, column in readings.items() if name.startswith(side)}


def log_mean(first: Vector, second: Vector) -> Vector:
    """Return the logarithmic mean of two positive differences, and NaN for any others."""
    with np.errstate(all="ignore"):
        logarithm = np.log1p((first - second) / second)
        return np.where(
            (first > 0) & (second > 0), np.where(logarithm == 0, first, (first - second) / logarithm), np.nan
        )


def flag_rows(streams: Streams, readings: Readings, figures: Readings, time: Vector | None) -> pd.Categorical:
    """Return each row's flag, which is empty for a good row. Where several apply, the first here is given."""
    flows, ends = [readings[name] for name in ("hot_flow", "cold_flow") if name in readings], streams.ends(readings)
    columns = [*readings.values(), *ends.values(), *([] if time is None else [time])]
    changes = {"hot": ends["hot_inlet"] - ends["hot_outlet"], "cold": ends["cold_outlet"] - ends["cold_inlet"]}
    positive = [*streams.end_differences(ends), *(figures[f"{side}_side_heat_duty"] for side in SIDES)]
    positive += [changes[side] for side in SIDES if not streams.fluids[side].changes_phase]
    causes = {
        "stopped": np.any([is_stopped(flow) | (flow <= 0) for flow in flows], axis=0),
        "missing": ~np.all([np.isfinite(column) for column in columns], axis=0),
        "crossed": ~np.all([column > 0 for column in positive], axis=0),
        "imbalance": np.abs(figures["imbalance"]) > MAX_IMBALANCE,
        "gap": _after_gap(time, len(flows[0])),
    }
    codes = np.select(list(causes.values()), range(1, len(causes) + 1), 0)
    return pd.Categorical.from_codes(codes, ["", *causes, "unsolved"])


def _after_gap(time: Vector | None, count: int) -> NDArray[np.bool_]:
    steps = np.zeros(count) if time is None else np.diff(time, prepend=time[:1])
    return steps > _GAP * np.median(steps[steps > 0]) if (steps > 0).any() else np.zeros(count, dtype=bool)
