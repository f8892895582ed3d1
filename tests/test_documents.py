"""The manual's examples run as they stand.

A program that is still that of the last release is left to ``compatibility``, which checks its numbers too.
"""

import re
from pathlib import Path

import pytest
from balances import assert_answers
from compatibility.programs import broken_promises, is_frozen
from manual import DOCS, follow

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


PROGRAMS = {page: "\n".join(blocks(page, "python")) for page in PAGES if blocks(page, "python")}
#: A case that begins with its file's name is run with the commands of its page, by ``manual.follow``.
CASES = [text for page in PAGES for text in blocks(page, "toml") if "format = 1" in text and not is_frozen(text)]
CASES = [text for text in CASES if not re.match(r"# \w+\.toml\n", text)]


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
def test_whole_cases_balance_and_give_what_they_ask_for(case, run_text):
    run = run_text(case, "--json")
    assert run.status == 0
    assert_answers(case, run.json["units"])


def test_the_sized_heater_of_the_reports_page_has_kerns_duty_in_both_systems_of_units(tmp_path):
    results = follow((DOCS / "reports.md").read_text("utf-8").partition("\n## ")[0], tmp_path)
    assert results["benzene"]["units"] == results["metric"]["units"]
    btu_per_hour = results["benzene"]["units"]["E101"]["heat_duty"] / 0.293071
    assert btu_per_hour == pytest.approx(167_000, rel=0.02)  # Kern, Process Heat Transfer, example 6.1
    us, si = ((tmp_path / name / "report.html").read_text("utf-8") for name in ("benzene", "metric"))
    assert [(bool(re.search(r"120\s°F", p)), bool(re.search(r"48.89\s°C", p))) for p in (us, si)] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
