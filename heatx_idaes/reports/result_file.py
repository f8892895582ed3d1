"""The result format: JSON in SI units, and the same numbers as CSV tables."""

import json
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pydantic_core

from heatx_idaes.logs.text import decode, read_bytes
from heatx_idaes.quantities.display import display_of
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.studies.results import Result

FORMAT = 1

_MAX_BYTES = 4_000_000_000
_OWN_KEYS = ("format", "status", "warnings", "time", "units")


def result_pieces(result: Result) -> Iterator[str]:
    """Yield a result as JSON, in pieces."""
    time = {} if result.time is None else {"time": result.time}
    head = {"format": FORMAT, "status": result.status, "warnings": result.warnings}
    return _pieces(head | time | {"units": result.units} | result.studies)


def to_json(content: dict[str, Any]) -> str:
    """Return JSON that states its format. A number that does not exist is null."""
    return "".join(_pieces({"format": FORMAT} | content))


def read_result(path: str | PathLike[str]) -> Result:
    """Return a result that ``heatx run`` or `write_report` has saved, in this release or an earlier one.

    Args:
        path: Its result.json.

    Raises:
        InputError: If the file cannot be read, or holds no solved result.
    """
    try:
        content = json.loads(decode(read_bytes(Path(path), _MAX_BYTES)))
    except InputError as error:
        raise InputError(str(path), error.problem) from None
    except ValueError as error:
        raise InputError(str(path), f"is not valid JSON: {error}.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT or "units" not in content:
        raise InputError(str(path), f"is not a solved result of format {FORMAT}.")
    studies = {key: entry for key, entry in content.items() if key not in _OWN_KEYS}
    studies |= {"jumps": _arrays(studies["jumps"])} if "jumps" in studies else {}
    units, time = _arrays(content["units"]), _arrays(content.get("time"))
    return Result(units, content.get("warnings", []), time, studies, content.get("status", "optimal"))


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as a spreadsheet opens it: SI units in the header, and no text that reads as a formula."""
    safe = table.copy()
    for column in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[column]):
            safe[column] = safe[column].map(_as_text, na_action="ignore")
    safe.columns = [_as_text(f"{name} [{unit}]" if (unit := display_of(name).si) else name) for name in safe.columns]
    return safe.to_csv(index=False, float_format="%.10g").encode("utf-8-sig")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _pieces(entry: Any) -> Iterator[str]:
    """Yield JSON in pieces, so that only one long array at a time is held as Python numbers."""
    if isinstance(entry, np.ndarray) and entry.dtype.kind == "f":  # ten times as fast as json, and as exact
        yield pydantic_core.to_json(entry.tolist(), inf_nan_mode="null").decode()
        return
    if not isinstance(entry, dict):
        yield json.dumps(_listed(entry), allow_nan=False)
        return
    yield "{"
    for i, (key, item) in enumerate(entry.items()):
        yield ", " * (i > 0) + json.dumps(key) + ": "
        yield from _pieces(item)
    yield "}"


def _listed(entry: Any) -> Any:
    if isinstance(entry, dict):
        return {key: _listed(item) for key, item in entry.items()}
    if isinstance(entry, list | tuple):
        return [_listed(item) for item in entry]
    if isinstance(entry, np.ndarray | np.generic | float):
        numbers = np.asarray(entry)
        if numbers.dtype.kind == "f" and not np.isfinite(numbers).all():
            numbers = np.where(np.isfinite(numbers), numbers.astype(object), None)  # type: ignore[call-overload]
        return numbers.tolist()
    return entry


def _arrays(entry: Any) -> Any:
    if isinstance(entry, dict):
        return {key: _arrays(item) for key, item in entry.items()}
    is_numeric = isinstance(entry, list) and entry and not any(isinstance(item, str) for item in entry)
    return np.array(entry, dtype=float) if is_numeric else entry
