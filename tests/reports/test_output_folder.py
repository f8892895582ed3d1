"""Output files are replaced all together or not at all, and status 1 means only that there is no solution."""

import errno
import json
import os
import signal
import tempfile
from pathlib import Path

import pytest
from builders import RIG_CASE

from heatx_idaes import InputError, read_result
from heatx_idaes.cases import run as case_run
from heatx_idaes.reports import report
from heatx_idaes.reports.output_folder import write_files

OLD = {"a.json": b"old a", "c.csv": b"old c", "mine.txt": b"mine"}
NEW = {"a.json": b"new a", "b.html": b"new b", "c.csv": b"new c"}
MOVES = 5  # two old files aside, and three new ones in


def content(folder):
    return {path.name: path.is_dir() or path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    for name, old in OLD.items():
        (tmp_path / "out" / name).write_bytes(old)
    return tmp_path / "out"


@pytest.fixture(autouse=True)
def spare(tmp_path, monkeypatch):
    """Return the one folder that was made among the temporary files."""
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))

    def only():
        (made,) = (tmp_path / "temp").glob("heatx-*")
        return made

    return only


@pytest.fixture
def before_moves(monkeypatch):
    def arrange(action):
        for name in ("replace", "rename"):
            move = getattr(os, name)
            monkeypatch.setattr(os, name, lambda *paths, move=move: (action(*map(Path, paths)), move(*paths)))

    return arrange


def deny():
    raise PermissionError(errno.EACCES, "Access is denied")


def test_all_files_are_replaced_and_no_others(folder):
    write_files(folder, NEW)
    assert content(folder) == OLD | NEW


@pytest.mark.parametrize("move", range(MOVES))
@pytest.mark.parametrize(
    ("mishap", "kind"), [(deny, InputError), (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt)]
)
def test_a_mishap_at_any_move_leaves_the_old_files(folder, before_moves, spare, move, mishap, kind):
    count = iter(range(100))
    before_moves(lambda *_: next(count) == move and mishap())
    with pytest.raises(kind) as stop:
        write_files(folder, NEW)
    assert (content(folder), content(spare())) == (OLD, NEW)
    assert str(spare()) in " ".join([str(stop.value), *getattr(stop.value, "__notes__", [])])


def test_a_folder_in_a_files_place_is_named_and_kept(folder):
    (folder / "b.html").mkdir()
    with pytest.raises(InputError, match=r"b\.html cannot be written: it is a folder\. Rename it"):
        write_files(folder, NEW)
    assert content(folder) == OLD | {"b.html": True}


def test_a_full_disk_leaves_no_draft_anywhere(folder, monkeypatch, tmp_path):
    write = Path.write_bytes

    def fill(path, new):
        write(path, new[:2])
        if "c.csv" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(InputError, match=r"c\.csv cannot be written: No space .* Make room .* could not be saved"):
        write_files(folder, NEW)
    assert (content(folder), content(tmp_path / "temp")) == (OLD, {})


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(folder, before_moves):
    before_moves(lambda source, target: target.name == "c.csv" and deny())
    with pytest.raises(InputError, match="Not all could be put back") as stop:
        write_files(folder, NEW)
    (kept,) = folder.glob(".c.csv*")
    assert (kept.read_bytes(), str(kept) in str(stop.value)) == (b"old c", True)


@pytest.mark.parametrize(("command", "table"), [("run", "results.csv"), ("monitor", "rows.csv"), ("bend", "bend.csv")])
def test_a_table_that_is_open_in_a_spreadsheet_is_named(heatx, tmp_path, folder, before_moves, spare, command, table):
    (tmp_path / "case.toml").write_text(RIG_CASE, "utf-8")
    (tmp_path / "log.csv").write_text(heatx("example", "rig_log").out, "utf-8")
    for name in ("result.json", "report.html", table):
        (folder / name).write_text("old")
    before = content(folder)
    before_moves(lambda *paths: folder / table in paths and deny())
    arguments = {"run": [tmp_path / "case.toml"], "monitor": [tmp_path / "log.csv"]}
    widths = ["--channel-width", "12 mm", "--rib-width", "6 mm"]
    run = heatx(command, *arguments.get(command, widths), "--json", "--out", folder)
    assert (run.status, content(folder)) == (2, before)
    assert f"{folder / table} cannot be written: Access is denied. Close it" in run.error
    assert str(spare()) in run.error
    assert json.loads((spare() / "result.json").read_bytes()) == run.json


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt(), 130), (ZeroDivisionError(), 4)])
def test_a_result_outlives_its_report(run_text, folder, monkeypatch, spare, error, status):
    def fail(view):
        raise error

    monkeypatch.setattr(report, "diagram", fail)
    run = run_text(RIG_CASE, "--out", folder)
    assert (run.status, content(folder), str(spare()) in run.error) == (status, OLD, True)
    assert read_result(spare() / "result.json").units["rig"]["length"] == 0.7


def test_files_of_another_kind_of_run_are_pointed_out_and_kept(folder, capsys):
    write_files(folder, dict.fromkeys(["sweep.csv", "results.csv", "bend.csv", "bend.dxf", "bend.svg"], b"old"))
    assert capsys.readouterr().err == ""
    write_files(folder, {"results.csv": b"new"})
    assert "also holds bend.csv, bend.dxf, bend.svg, sweep.csv, which" in capsys.readouterr().err
    assert content(folder)["sweep.csv"] == b"old"


def test_an_unexpected_error_is_not_called_no_solution(run_text, monkeypatch):
    monkeypatch.setattr(case_run, "CaseStudy", lambda case: 1 / 0)
    run = run_text(RIG_CASE)
    assert (run.status, "ZeroDivisionError" in run.error) == (4, True)
