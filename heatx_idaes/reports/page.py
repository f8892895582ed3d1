"""One HTML page that needs no other file, and the same tables for a notebook. All text is escaped."""

import base64
import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2

from heatx_idaes import __version__
from heatx_idaes.reports.style import message
from heatx_idaes.reports.tables import Answer, Found, Table


@dataclass(frozen=True)
class Picture:
    """An SVG image, and the words for whoever cannot see it."""

    caption: str
    svg: bytes

    @property
    def source(self) -> str:
        """Return the image as an address that holds it."""
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


@dataclass(frozen=True)
class Section:
    """A part of a page. Its ``kind`` may be a "sheet" of its own in print, "whole" on one sheet, or "folded"."""

    heading: str = ""
    tables: Sequence[Table] = ()
    #: Shown across the page, above the tables; below them in a data sheet.
    drawings: Sequence[Picture] = ()
    #: `plots.Chart`, each.
    charts: Sequence[Any] = ()
    notes: Sequence[str] = ()
    code: str = ""
    kind: str = ""


def page(name: str, report: Mapping[str, str], answer: Answer, warnings: Iterable[str], *sections: Section) -> bytes:
    """Return a page under the title of a ``[report]`` table, or else a name. It ends with the text of any case."""
    from heatx_idaes.reports.plots import figure_of, svg  # matplotlib, which a notebook's tables can spare

    case = Section(f"The case, {report.get('file')}", code=report.get("case", ""))
    filled = [s for s in (*sections, case) if s.tables or s.drawings or s.charts or s.notes or s.code]
    text = _template("report.html").render(
        title=report.get("title", name),
        facts=filter(None, [report.get("file"), datetime.date.today(), f"heatx-idaes {__version__}"]),
        answer=answer,
        warnings=list(map(message, warnings)),
        sections=[(s, [Picture(chart.title, svg(figure_of([chart]))) for chart in s.charts]) for s in filled],
    )
    return text.encode()


def fragment(answer: Answer, tables: Iterable[Table], warnings: Iterable[str]) -> str:
    """Return an answer, its warnings and its tables as HTML without a style of its own."""
    parts: Any = _template("parts.html").module
    return f"<div>{parts.opening(answer, list(map(message, warnings)))}{''.join(map(parts.table, tables))}</div>"


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader(__package__, ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.tests["found"] = lambda cell: isinstance(cell, Found)
    environment.filters["breakable"] = _breakable
    return environment.get_template(name)


def _breakable(text: str, is_narrow: bool) -> list[str]:
    """Split a text where a browser may break it: in an endless word, and in a narrow column's dotted name."""
    if re.search(r"\S{55}|[^\W_]{25}", text):
        return re.findall(r"(?s).{1,8}", text)
    return re.split(r"(?<=[._])(?=[a-zA-Z])", text) if is_narrow else [text]
