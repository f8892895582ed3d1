"""Read a case file into its tables. A case file is data: nothing in it is evaluated."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from heatx_idaes.cases.report_table import read_report
from heatx_idaes.cases.silence import quiet
from heatx_idaes.logs.text import decode, read_bytes
from heatx_idaes.quantities.inputs import InputError, check_key, under
from heatx_idaes.solver.newton import SolveError

FORMAT = 1
MAX_BYTES = 1_000_000

_SECTIONS = ("fluids", "units", "specs", "scenario", "optimize", "cleaning", "sweep", "log", "report")


def read_case(path: Path, *, needs_units: bool = True) -> dict[str, Any]:
    """Return the file's sections, each known to be a table. Without ``needs_units``, a ``[log]`` alone will do.

    ``report`` is always among them, and holds the ``file``'s name and the text of the ``case`` too.
    """
    text = decode(read_bytes(path, MAX_BYTES))
    try:
        case = tomllib.loads(as_toml(text))
    except (ValueError, RecursionError) as error:
        raise InputError("", f"is not valid TOML: {error}.{_hint(text, str(error))}") from None
    version = case.pop("format", None)
    if version is None:
        raise InputError("format", f"is missing. Begin the file with the line: format = {FORMAT}")
    if type(version) is not int or version != FORMAT:
        raise InputError(
            "format", f"is {version!r}, but this release reads format {FORMAT}. Write format = {FORMAT}, or upgrade."
        )
    for key in case:
        check_key(key, _SECTIONS)
        table_at(case, key)
    if not case.get("units") and (needs_units or "log" not in case):
        raise InputError("units", 'is missing. Add a table such as [units.hx], with model = "DoublePipe".')
    with under("report"):
        return case | {"report": read_report(case.get("report", {})) | {"file": path.name, "case": text}}


def as_toml(text: str) -> str:
    """Mend TOML that was pasted from a page: with no-break spaces, or between the fences of a code block."""
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return re.sub(r"(?m)^```(toml)? *$", "", re.sub("[\u00a0\u202f]", " ", text))
    return text


def table_at(parent: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Return a table within another; one that is absent is empty."""
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise InputError(key, f"is {table!r}, but it must be a table of keys and values.")
    return table


def listed(given: Any) -> list[Any]:
    """Return a list as it is, and anything else as a list of one."""
    return list(given) if isinstance(given, list | tuple) else [given]


def dotted(table: Mapping[str, Any], leaf_keys: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Yield the entries of nested tables under dotted names. A table that holds one of ``leaf_keys`` is an entry."""
    for key, entry in table.items():
        if isinstance(entry, dict) and entry and not entry.keys() & set(leaf_keys):
            yield from ((f"{key}.{name}", leaf) for name, leaf in dotted(entry, leaf_keys))
        else:
            yield key, entry


def overlap(name: str, other: str) -> bool:
    """Tell whether two dotted names are the same, or one is part of the other."""
    return f"{name}.".startswith(f"{other}.") or f"{other}.".startswith(f"{name}.")


def put_value(case: dict[str, Any], name: str, given: Any) -> None:
    """Write a value into a case, under a dotted name that begins with a unit or a section."""
    *path, key = name.split(".") if name.split(".")[0] not in case["units"] else ["units", *name.split(".")]
    table: Any = case
    for part in path:
        if isinstance(table, list):
            table = {str(i): entry for i, entry in enumerate(table, 1)}.get(part)
        else:
            table = table.setdefault(part, {}) if isinstance(table, dict) else None
    if isinstance(table, list) and key in map(str, range(1, len(table) + 1)):
        table[int(key) - 1] = given
    elif isinstance(table, dict):
        table[key] = given
    else:
        raise InputError(name, "leads to no table of the case, nor to a list. Count a list's entries from 1.")


@contextmanager
def about_file(path: str | PathLike[str]) -> Iterator[None]:
    """Begin any error's message with a file's name, and keep it from being logged as well."""
    try:
        with quiet():
            yield
    except InputError as error:
        raise InputError(f"{path}: {error.key}" if error.key else str(path), error.problem) from None
    except SolveError as error:
        raise SolveError(f"{path}: {error}.") from None


def _hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()
    if re.search("[“”‘’]", line):
        return ' Use straight quotes (") in place of curly ones.'
    if re.search(r"=\s*[-+]?[\d.]+(e[-+]?\d+)?\s*[^\W\d]|=\s*[\d.]+\s*°", line):
        return ' Put a quantity in quotes, as in length = "2.5 m".'
    return f" The line is: {line[:100]!r}" if line else ""
