"""The evaporator's film: boiling in passes that each have their own tape, with a return bend between them."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.environ import units

from heatx_idaes.correlations import flow_boiling, two_phase_friction, void_fraction, wetting
from heatx_idaes.correlations.smooth import Value, positive, smooth_clip, smooth_max, smooth_step
from heatx_idaes.correlations.validity import Limit, call_by_name
from heatx_idaes.unit_models.core.films.base import Zone
from heatx_idaes.unit_models.core.films.boiling import (
    MAP_STEPS,
    boiling_steps,
    published_length,
    ranged_laws,
    unmeasured_tape,
    wet_wall_law,
)
from heatx_idaes.unit_models.core.films.two_phase import GRADIENT, MASS_FLUX, Step, TwoPhaseFilm, positive_heat_flux
from heatx_idaes.unit_models.core.modelling import FILM, ONE, define, mean, range_limits

_QUALITY_ROUNDING = 5e-4
_MOST_WASHED = 50  # % of a level liquid's dry wall: where waves and slugs wet more, the flow is not called stratified


class PassFilm(TwoPhaseFilm):
    """One coefficient for each cell, from subcooled liquid to superheated vapour."""

    boils = True

    def __init__(self, side: Any) -> None:
        super().__init__(side)
        unit = side.unit
        self._wetting = unit._word("wetting", ("capillary", "published"))
        self._law = wet_wall_law("correlation", unit.config.correlation)
        self._tape = unmeasured_tape(self.stream, "tape_pitch", unit.tape_pitch) if unit.taped_passes else None
        self._published_void = unit._word("void_fraction_model", ("rouhani_axelsson", "published")) == "published"
        define(
            unit, "mass_flux", self.index[0], rule=self._clean_mass_flux, unit=MASS_FLUX, doc="Without a tape", low=0
        )

    def steps(self) -> dict[str, Step]:
        """Return the steps of boiling and of friction."""
        return {
            "quality": (_two_phase_quality, ONE),
            **boiling_steps(self._law, has_glide=self.has_glide, published=self._wetting == "published"),
            **({"void_fraction": (_held_void_fraction, ONE)} if self._published_void else {}),
            "heat_transfer_coefficient": (_with_subcooled_boiling, FILM),
            "liquid_gradient": (two_phase_friction.liquid_gradient, GRADIENT),
            "vapour_gradient": (two_phase_friction.vapour_gradient, GRADIENT),
            "friction_gradient": (two_phase_friction.friction_gradient, GRADIENT),
        }

    def flow(self, t: float, cell: int) -> dict[str, Value]:
        """Return what the correlations take of a cell."""
        unit, heat_flux = self.side.unit, self._heat_flux(t, cell)
        bore, pitch = unit.tube_inner_diameter, self._pitch(cell)
        return {
            "diameter": bore / units.m,
            "twist": 0.0 if pitch is None else math.pi * bore / pitch,
            "thickness_ratio": 0.0 if pitch is None else unit.tape_thickness / bore,
            "relative_roughness": unit.roughness / bore,
            "bend_ratio": unit.bend_ratio,
            "mass_flux": unit.mass_flux[t] / MASS_FLUX / self._open_share(cell),
            "heat_flux": positive_heat_flux(heat_flux),
        }

    def coefficient(self, t: float, cell: int) -> Value:
        """Return the mean round the wall."""
        return self.stream.heat_transfer_coefficient[t, cell]

    def zones(self, t: float, cell: int) -> list[Zone]:
        """Return the one zone, with a sharp slope: the stream across the wall may come to rest right at saturation."""
        (zone,) = super().zones(t, cell)
        return [zone._replace(slope=self.stream.inverse_capacity_rate(t, cell, rounding=2e-5))]

    def pressure_loss(self, t: float, cell: int) -> Value:
        """Return what friction and acceleration take, and the bend at a pass's end."""
        stream = self.stream
        loss = stream.friction_gradient[t, cell] * self.passage.length / len(stream.cells)
        loss += self.acceleration_loss(t, cell) / self._open_share(cell) ** 2
        if cell == len(stream.cells) or self._pass_of(cell + 1) == self._pass_of(cell):
            return loss
        bend = self.evaluate(two_phase_friction.liquid_bend_coefficient, t, cell)
        return loss + self.evaluate(two_phase_friction.bend_loss, t, cell, liquid_bend_coefficient=bend) * units.Pa

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the correlations' ranges too, and the refusal of an impossible void fraction."""
        yield from super().validity_limits()
        yield from () if self._tape is None else self._tape.limits()
        laws = {"the dry angle": self.steps()["dry_angle"][0], **ranged_laws(self._law)}
        for t, cell in self.stream.times() * self.stream.cells:
            known, given_up = self.quantities(t, cell), -self._heat_flux(t, cell)
            if self._wetting == "published":
                yield self._stratified_limit(t, cell)
            if self._published_void:
                text = (
                    "the published void fraction is {value} at a quality of {other}, but it cannot exceed 1. "
                    'Use void_fraction_model = "rouhani_axelsson"'
                )
                raw = call_by_name(void_fraction.published_void_fraction, known)
                yield Limit(text, raw, high=1, other=known["quality"], fatal=True)
            for source, law in (laws | {"the tape law": two_phase_friction.friction_gradient}).items():
                yield from range_limits("", law, known, source)
            yield Limit(
                "the refrigerant gives up heat, {value} W/m², but no law of condensation is used", given_up, high=1
            )

    def laws(self) -> dict[str, list[Any]]:
        """Return the laws of boiling, and those of any tape."""
        tape = ["Manglik and Bergles, for the tape"] * (self._tape is not None)
        return {"film": [self._law, *tape], "friction": [two_phase_friction.friction_gradient, *tape]}

    def profile_row(self, t: float, cell: int) -> dict[str, Value]:
        """Return a cell's values."""
        stream, heat_flux, pitch = self.stream, self._heat_flux(t, cell), self._pitch(cell)
        temperature, coefficient = stream.cell_mean(t, cell, "temperature"), self.coefficient(t, cell)
        pitches = {model: self._critical_pitch(t, cell, model) for model in ("capillary", "published")}
        return {
            "position": self.passage.length * (cell - 0.5) / len(stream.cells),
            "temperature": temperature,
            "wall_temperature": temperature + heat_flux / coefficient,
            "pressure": stream.cell_mean(t, cell, "pressure"),
            "quality": stream.quality[t, cell],
            "void_fraction": stream.void_fraction[t, cell],
            "wetted_fraction": self._wetted(t, cell),
            "swirl_number": self.evaluate(wetting.swirl_number, t, cell),
            "tape_pitch": math.nan if pitch is None else pitch,
            "critical_pitch": pitches[self._wetting],
            **{f"{model}_critical_pitch": pitch for model, pitch in pitches.items()},
            "heat_transfer_coefficient": coefficient,
            "heat_flux": heat_flux,
        }

    def wetted_in_pass(self, t: float, number: int) -> Value:
        """Return the mean share of a pass's wall that is wet."""
        per_pass = len(self.stream.cells) // len(self.side.unit.passes)
        return mean(self._wetted(t, (number - 1) * per_pass + i + 1) for i in range(per_pass))

    def _stratified_limit(self, t: float, cell: int) -> Limit:
        """Return the limit of the published wetting, by the map that it does without."""
        known = self.quantities(t, cell)
        for name, (law, _) in MAP_STEPS.items():
            known[name] = call_by_name(law, known)
        text = (
            'wetting = "published" holds for stratified flow only, but at a quality of {other} the flow itself wets '
            "{value} % of the wall above a level liquid, so the film coefficient can be several times too low. "
            'Use wetting = "capillary"'
        )
        washed = 100 * (1 - known["stratification"]) * (1 - known["dry_out"])
        return Limit(text, washed, high=_MOST_WASHED, other=known["quality"])

    def _pass_of(self, cell: int) -> int:
        return (cell - 1) * len(self.side.unit.passes) // len(self.stream.cells) + 1

    def _pitch(self, cell: int) -> Value | None:
        unit, number = self.side.unit, self._pass_of(cell)
        return unit.tape_pitch[number] if number in unit.taped_passes else None

    def _open_share(self, cell: int) -> Value:
        if self._pitch(cell) is None:
            return 1.0
        return positive(1 - 4 / math.pi * self.side.unit.tape_thickness / self.side.unit.tube_inner_diameter)

    def _wetted(self, t: float, cell: int) -> Value:
        """Return the share of the wall that neither stratification nor dry-out leaves dry."""
        return self.stream.wetted_fraction[t, cell] * (1 - self.stream.dry_out[t, cell])

    def _critical_pitch(self, t: float, cell: int, model: str) -> Value:
        """Return the longest pitch that wets the wall, by either model."""
        length = self.evaluate(published_length if model == "published" else wetting.capillary_length, t, cell)
        sine = self.evaluate(wetting.critical_sine, t, cell, length=length)
        return self.evaluate(wetting.critical_pitch, t, cell, critical_sine=sine) * units.m

    def _heat_flux(self, t: float, cell: int) -> Value:
        return self.side.heat_gain(t, cell) / self.side.cell_area(cell)


def _with_subcooled_boiling(
    liquid_coefficient: Value,
    liquid_only_coefficient: Value,
    vapour_coefficient: Value,
    heat_flux: Value,
    equilibrium_quality: Value,
    latent_heat: Value,
    liquid_heat_capacity: Value,
    wetted_fraction: Value,
    dry_out: Value,
    tape_gain: Value = 1.0,
) -> Value:
    below = -equilibrium_quality * latent_heat / liquid_heat_capacity
    # Never negative, and soon nothing in wet vapour: under a tiny flux, a trace of it would quench the whole film.
    subcooling = smooth_max(below, 0, 0.02) * smooth_step(below, 0.1)
    wet = flow_boiling.subcooled_coefficient(
        liquid_coefficient, liquid_only_coefficient, heat_flux, subcooling, tape_gain
    )
    return flow_boiling.heat_transfer_coefficient(wet, vapour_coefficient, wetted_fraction, dry_out)


def _two_phase_quality(equilibrium_quality: Value) -> Value:
    return smooth_clip(equilibrium_quality, 0, 1, _QUALITY_ROUNDING)


def _held_void_fraction(
    mass_flux: Value, quality: Value, liquid_density: Value, vapour_density: Value, reduced_pressure: Value
) -> Value:
    """Keep the equations defined where the published void fraction is impossible, so that it can be refused."""
    raw = void_fraction.published_void_fraction(mass_flux, quality, liquid_density, vapour_density, reduced_pressure)
    return smooth_clip(raw, 0, 1, _QUALITY_ROUNDING)
