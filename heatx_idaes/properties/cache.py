"""Fits to CoolProp and thermo, kept on disk, because importing CoolProp takes as long as importing IDAES."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import platformdirs
from pydantic import TypeAdapter

Fit = TypeVar("Fit")

#: Raise this with any change to what is fitted, or how.
_FIT_VERSION = 1
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def cached(kind: type[Fit], key: str, make: Callable[[], Fit]) -> Fit:
    """Return the stored fit, or make and store it. A damaged, busy or read-only cache only costs time."""
    adapter: TypeAdapter[Fit] = _adapter(kind)
    name = _digest(f"{kind.__name__}|{key}|{_FIT_VERSION}|{_coolprop_version()}".encode())
    folder = Path(os.environ.get("HEATX_CACHE_DIR") or platformdirs.user_cache_dir("heatx-idaes"))
    path = folder / f"{name.decode()[:32]}.fit"
    with contextlib.suppress(OSError, ValueError):
        checksum, _, content = path.read_bytes().partition(b"\n")
        if checksum == _digest(name + content):
            return adapter.validate_json(content)
    fit = make()
    content = adapter.dump_json(fit)
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch) / path.name
            draft.write_bytes(_digest(name + content) + b"\n" + content)
            draft.replace(path)
    return fit


def coolprop_source(fluid: str) -> str:
    """Return what a result says of properties that are CoolProp's."""
    return f"CoolProp {_coolprop_version()}, {fluid}"


@cache
def _coolprop_version() -> str:
    return version("CoolProp")


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
