"""A calibration as a few tables for a reader."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import figure
from heatx_idaes.reports.style import Shown, display_of, labelled, styled_display, when
from heatx_idaes.reports.tables import Answer, Table, in_words

_MOST_CLEANINGS = 24


def difference_of(name: str) -> Shown:
    """Return the display of a difference of two values."""
    shown = display.display_of(name)
    differences = {"K": display.TEMPERATURE_DIFFERENCE, "Pa": display.PRESSURE_DROP}
    return styled_display(differences.get(shown.si) or replace(shown, decimals=None))


def calibration_answer(results: Mapping[str, Any]) -> Answer:
    """Return the constants, which of them the log leaves open, and how well they predict."""
    constants = results["parameters"]
    fixed = {name: entry["value"] for name, entry in constants.items() if entry["determined"]}
    text = f"The log's {results['rows_fitted']:,} rows fix "
    left = in_words([name for name in constants if name not in fixed])
    text += f"{len(fixed)} of the {len(constants)} constants" if left else "every constant"
    text += f", and leave {left} open." if fixed and left else "."
    for name, entry in list((results["prediction"] or {"units": {}})["units"].items())[:2]:
        error = styled_display(display.RESISTANCE).show(float(f"{entry['model_error']:.2g}"))
        text += f" Fitted to the log's first part, the model predicts the later fouling of {name} to {error}."
    labels = [display.title(name.rpartition(".")[2]) for name in fixed]
    values = (display_of(name).show(number) for name, number in fixed.items())
    return Answer(text, list(zip(labels if len(set(labels)) == len(fixed) else fixed, values, strict=True))[:8])


def calibration_tables(results: Mapping[str, Any], start: Any) -> Iterator[Table]:
    """Yield the constants first, and then how well they fit and predict."""
    resistance = styled_display(display.RESISTANCE)
    rows = [
        [
            labelled(name),
            *(_number(name, number) for number in (entry["value"], *entry["interval"], entry["guess"])),
            "" if entry["determined"] else "open",
        ]
        for name, entry in results["parameters"].items()
    ]
    yield Table("Calibrated constants", ["Constant", "Value", "95 % from", "to", "Guess", ""], rows)
    trial = results["prediction"] or {"errors": {}, "units": {}}
    rows = []
    for name, entry in results["residuals"].items():
        scatter = max(entry["rms"] ** 2 - entry["mean"] ** 2, 0) ** 0.5
        shown, errors = difference_of(name), (entry["mean"], scatter, trial["errors"].get(name, np.nan))
        rows.append([shown.label(name), *(_rough(shown.convert(error)) for error in errors)])
    caption = f"Measured less modelled, in {results['rows_fitted']:,} rows"
    yield Table(caption, ["Reading", "Mean", "Scatter", "Error in prediction"], rows)
    if trial["units"]:
        rows = [
            [name, *(_rough(resistance.convert(entry[key])) for key in ("model_error", "curve_error")), entry["curve"]]
            for name, entry in trial["units"].items()
        ]
        split = when(trial["fitted_until"], start)
        caption = f"Fitted up to {split}: the error of the resistance after that [{resistance.unit}]"
        yield Table(caption, ["Unit", "This model", "Best curve in time", "Its law"], rows)
    if rows := [[name, when(time, start)] for name, times in results["cleanings"].items() for time in times]:
        caption = "Cleanings that were found" if results["cleanings_were_found"] else "Cleanings"
        yield Table(caption, ["Unit", "Time"], rows[:_MOST_CLEANINGS])


def _number(name: str, number: float) -> str:
    return display_of(name).number(number) if np.isfinite(number) else "any"


def _rough(number: float) -> str:
    return figure(float(f"{number:.2g}")) if np.isfinite(number) else ""
