"""The flowsheets and the manual's examples run as they stand.

A program that is still that of the last release is left to ``compatibility``, which checks its numbers too.
"""

import re
import runpy
from pathlib import Path

import pytest
from compatibility.programs import broken_promises, is_frozen

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


SCRIPTS = [path for path in sorted((ROOT / "flowsheets").glob("*.py")) if not is_frozen(path.read_text("utf-8"))]
PROGRAMS = {page: "\n".join(blocks(page, "python")) for page in PAGES if blocks(page, "python")}
#: A case that begins with its file's name is run with the commands of its page, by ``manual.follow``.
CASES = [text for page in PAGES for text in blocks(page, "toml") if "format = 1" in text and not is_frozen(text)]
CASES = [text for text in CASES if not re.match(r"# \w+\.toml\n", text)]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_flowsheet_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert not re.search(r"\bnan\b", printed, re.I)


@pytest.mark.parametrize(
    "page", [page for page in PROGRAMS if not is_frozen(PROGRAMS[page])], ids=lambda path: path.stem
)
def test_python_examples_run_in_order(page, tmp_path, monkeypatch, capsys, request):
    """A ``print`` that ends in a comment must print what the comment says."""
    monkeypatch.chdir(tmp_path)
    if "use_embedded_ipopt" in PROGRAMS[page]:
        request.getfixturevalue("embedded")
    exec(compile(PROGRAMS[page], str(page), "exec"), {})
    assert broken_promises(PROGRAMS[page], capsys.readouterr().out) == []


@pytest.mark.parametrize("case", CASES)
def test_whole_cases_run(case, run_text):
    assert run_text(case).status == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
