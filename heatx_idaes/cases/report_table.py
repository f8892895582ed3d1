"""A case's ``[report]``, which says how its results and errors are shown, and changes none of them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from heatx_idaes.quantities.inputs import InputError, check_key, check_word

_LONGEST = {"title": 200, "currency": 12}


def read_report(table: Mapping[str, Any]) -> dict[str, str]:
    """Return the ``title``, ``units`` and ``currency`` that a table gives."""
    found = {}
    for key, given in table.items():
        check_key(key, ("title", "units", "currency"))
        if given is None:
            continue
        if key == "units":
            found[key] = check_word(key, given, ("si", "us"))
        elif not isinstance(given, str) or not given.strip():
            raise InputError(key, f"is {given!r}, but it must be some text in quotes.")
        elif len(given) > _LONGEST[key]:
            raise InputError(key, f"has {len(given)} characters, but the limit is {_LONGEST[key]}.")
        else:
            found[key] = " ".join(given.split())
    return found


@contextmanager
def noting(report: dict[str, str]) -> Iterator[None]:
    """Hand the table to whatever stops a study, as its ``report``, and to any part of a result that this carries."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as stop:
        for holder in (stop, getattr(stop, "result", stop)):
            vars(holder)["report"] = report
        raise
