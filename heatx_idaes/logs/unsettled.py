"""One refusal for all that a log leaves open, with a ``[log]`` table that holds the best guesses."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from heatx_idaes.logs.options import BY_ROLE, LogOptions
from heatx_idaes.quantities.inputs import InputError


class UnsettledError(InputError):
    """Something that an option settles. ``guesses`` are such options; a column that has no guess is None."""

    def __init__(self, key: str, problem: str, **guesses: Any) -> None:
        super().__init__(key, problem)
        self.guesses = guesses


@dataclass
class Questions:
    """What was left open so far, and the ``options`` with which the reading goes on."""

    options: LogOptions
    errors: list[InputError] = field(default_factory=list)
    _guessed: set[str] = field(default_factory=set)

    def guess(self, error: UnsettledError) -> bool:
        """Take up an error's guesses, and tell whether they hold anything new."""
        changes: dict[str, Any] = {
            key: {**getattr(self.options, key), **guess} if key in BY_ROLE else guess
            for key, guess in error.guesses.items()
        }
        before, self.options = self.options, replace(self.options, **changes)
        if self.options != before:
            self.errors.append(error)
            self._guessed |= {key for key, _ in _entries(error.guesses)}
        return self.options != before

    def refusal(self, others: Mapping[str, str]) -> InputError:
        """Return all the errors as one. The table holds ``others`` too: the options that are not the reader's."""
        first, *rest = self.errors
        lines = [first.problem, *(f"Also, {'it ' * (not error.key)}{error}" for error in rest), ""]
        lines += ["Or check the guesses in this table, put it in your case or in a file of its own that begins with"]
        lines += ["format = 1, and give that file as --case:", "", "[log]"]
        own = {one.name: getattr(self.options, one.name) for one in fields(self.options)}
        for key, entry in _entries({**others, **own}):
            if entry is not None:
                text = f"{entry:g} Pa" if isinstance(entry, float) else entry
                lines.append(f"{key} = {_toml(text)}{'  # a guess' * (key in self._guessed)}")
            elif key in self._guessed:
                lines.append(f'# {key} = ""  # no column looks like it')
        return InputError(first.key, "\n".join(lines))


def _entries(options: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, entry in options.items():
        if key in BY_ROLE:
            for role, one in entry.items():
                yield f"{key}.{role if re.fullmatch(r'[A-Za-z0-9_-]+', role) else _toml(role)}", one
        else:
            yield key, entry


def _toml(entry: str | int) -> str:
    return json.dumps(entry, ensure_ascii=False).replace("\x7f", "\\u007f")
