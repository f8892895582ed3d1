"""The answer and the tables, which the terminal, the page and a notebook all show."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from heatx_idaes.reports.style import message

_WIDTH = 100


class Found(str):
    """A cell whose value the study has found, though it is an input of the unit."""


@dataclass(frozen=True)
class Answer:
    """What a reader wants first: a sentence or two, and a few figures, each with its label."""

    text: str
    figures: Sequence[tuple[str, str]] = ()

    @property
    def tied(self) -> str:
        """Return the text, with no break between a number and its unit."""
        return re.sub(r"(?<=\d) ", "\u00a0", self.text)

    def __str__(self) -> str:
        width = max((len(label) for label, _ in self.figures), default=0)
        lines = [f"  {label.ljust(width)}  {value}" for label, value in self.figures]
        text = textwrap.fill(self.tied, _WIDTH, break_long_words=False, break_on_hyphens=False).replace("\u00a0", " ")
        return "\n\n".join(part for part in (text, "\n".join(lines)) if part)


@dataclass(frozen=True)
class Table:
    """Text cells, with the first column to the left and the others to the right.

    On a page, a row of one cell heads a part of the table, and other short rows spread over its width.
    """

    caption: str
    header: list[str]
    rows: list[list[str]]
    #: The further columns that hold sentences, and so begin at the left.
    prose: Sequence[int] = field(default=(), kw_only=True)

    @property
    def width(self) -> int:
        """Return the number of columns."""
        return max(map(len, (self.header, *self.rows)))

    @property
    def footnote(self) -> str:
        """Return what explains the marked cells, if there are any."""
        return "* Found by the study, not given." * any(isinstance(cell, Found) for row in self.rows for cell in row)

    def __str__(self) -> str:
        lines = [
            [f"* {cell}" if isinstance(cell, Found) else cell for cell in row] for row in (self.header, *self.rows)
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.ljust if i in (0, *self.prose) else str.rjust for i in range(self.width)]
        head, *rows = ("  ".join(map(lambda pad, *cell: pad(*cell), pads, line, widths)) for line in lines)
        parts = [self.caption, head, "-" * min(len(head), max(_WIDTH, len(head.rstrip()))), *rows, self.footnote]
        return "\n".join(part.rstrip() for part in parts).strip("\n")


def as_text(parts: Iterable[object], warnings: Iterable[str]) -> str:
    """Return an answer, tables and notes as text, followed by any warnings."""
    texts = [*map(str, parts), "\n".join(f"Warning: {message(text)}" for text in warnings)]
    return "\n\n".join(text for text in texts if text)


def in_words(parts: Sequence[str]) -> str:
    """Return a list as a sentence has it."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
