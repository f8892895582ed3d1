"""A sweep keeps its finished rows, whatever becomes of the others."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from builders import double_pipe, solved
from closed_form import AREA, HEAD, duty, unit
from distributed import LocalCluster

import heatx_idaes
from heatx_idaes import read_result, run_case, sweep
from heatx_idaes.cases import sweep as case_sweep
from heatx_idaes.studies.sweep import cluster as on_dask
from heatx_idaes.studies.sweep.run import IncompleteError, SteadyPoints, run_points
from heatx_idaes.studies.sweep.workers import Missing

CASE = HEAD + unit(law='"2e-4 m2K/W"') + '[sweep]\ngrid.hx.length = { from = "1 m", to = "24 m", count = 24 }\n'
RANDOM = 'samples = 2\nrandom.hx.hot_side_inlet.pressure = { min = "5 bar", max = "6 bar" }\n'
ENVIRONMENT = {"PYTHONPATH": str(Path(heatx_idaes.__file__).parent.parent)}

forks = pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker inherits the mishap")


@pytest.fixture
def at_12_m(monkeypatch):
    """Make something happen at the twelfth point."""

    def arrange(mishap):
        run = case_sweep._Runner.run

        def run_after_mishap(runner, point):
            if point["hx.length"] == "12 m":
                mishap()
            return run(runner, point)

        monkeypatch.setattr(case_sweep._Runner, "run", run_after_mishap)
        monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: None)

    return arrange


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def swallow_ctrl_c():
    with suppress(KeyboardInterrupt):
        press_ctrl_c()


def disguise_ctrl_c():
    swallow_ctrl_c()
    raise SystemError("returned a result with an exception set")


def statuses(table):
    """Return each row's status, after checking that all have their input and the solved ones the right duty."""
    rows = pd.DataFrame(table)
    assert rows["hx.length"].tolist() == list(range(1, 25))
    good = rows[rows["status"] == "optimal"]
    assert good["hx.heat_duty"].tolist() == pytest.approx(duty(2e-4, area=AREA * good["hx.length"] / 30), rel=1e-6)
    assert rows.drop(good.index)["message"].str.len().gt(0).all()
    return rows["status"].tolist()


def local_cluster(workers, **options):
    options = {"processes": False, "threads_per_worker": 1} | options
    return LocalCluster(n_workers=workers, protocol="tcp", host="127.0.0.1", dashboard_address=None, **options)


@forks
def test_a_killed_worker_costs_no_row(run_text, at_12_m, tmp_path):
    mark = tmp_path / "died"
    at_12_m(lambda: mark.exists() or (mark.touch(), die()))
    run = run_text(CASE, "--json", "--workers", 2)
    assert (mark.exists(), run.status, run.json["status"]) == (True, 0, "optimal")
    assert statuses(run.json["sweep"]["table"]) == ["optimal"] * 24


@forks
@pytest.mark.parametrize(
    ("mishap", "workers", "reason"),
    [(die, 2, "worker died 3 times"), (lambda: 1 / 0, 2, "ZeroDivisionError"), (lambda: 1 / 0, 1, "ZeroDivisionError")],
)
def test_a_point_that_crashes_is_marked_and_spares_its_neighbours(run_text, at_12_m, tmp_path, mishap, workers, reason):
    at_12_m(mishap)
    run = run_text(CASE, "--json", "--workers", workers, "--out", tmp_path / "out")
    saved = read_result(tmp_path / "out" / "result.json")
    assert (run.status, run.json["status"], saved.status) == (3, "incomplete", "incomplete")
    assert statuses(saved.studies["sweep"]["table"]) == ["optimal"] * 11 + ["crashed"] + ["optimal"] * 12
    assert reason in pd.read_csv(tmp_path / "out" / "sweep.csv")["message"][11]
    assert "only 23 of the sweep's 24 points are finished: point 12 crashed" in run.error
    assert "only 23 of" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert multiprocessing.active_children() == []


def test_workers_that_cannot_start_are_given_up():
    class DiesOnArrival:
        def __reduce__(self):
            return os._exit, (7,)

    rows = run_points(DiesOnArrival(), [1, 2, 3], workers=2).rows
    assert rows == [Missing("not_run", "the workers die as they start, with exit code 7")] * 3


@pytest.mark.parametrize(
    ("mishap", "kind", "rest"),
    [
        (press_ctrl_c, KeyboardInterrupt, ["not_run"] * 13),
        (swallow_ctrl_c, KeyboardInterrupt, ["not_run"] * 13),
        (disguise_ctrl_c, KeyboardInterrupt, ["not_run"] * 13),
        (lambda: 1 / 0, IncompleteError, ["crashed"] + ["optimal"] * 12),
    ],
)
def test_run_case_raises_with_the_rows_attached(at_12_m, tmp_path, mishap, kind, rest):
    at_12_m(mishap)
    (tmp_path / "case.toml").write_text(CASE)
    with pytest.raises(kind) as stop:
        run_case(tmp_path / "case.toml", workers=1)
    assert stop.value.result.status != "optimal"
    assert statuses(stop.value.result.studies["sweep"]["table"]) == ["optimal"] * 11 + rest


def test_a_second_ctrl_c_while_the_table_is_made_costs_no_row(run_text, at_12_m, monkeypatch):
    cells = case_sweep._Cells.of
    at_12_m(press_ctrl_c)
    monkeypatch.setattr(case_sweep._Cells, "of", lambda *arguments: press_ctrl_c() or cells(*arguments))
    run = run_text(CASE, "--json", "--workers", 1)
    assert (run.status, run.json["status"]) == (130, "interrupted")
    assert statuses(run.json["sweep"]["table"]) == ["optimal"] * 11 + ["not_run"] * 13


def test_ctrl_c_in_a_python_sweep_has_the_rows_attached(monkeypatch):
    hx, solve = solved(double_pipe(finite_elements=3)), SteadyPoints.solve
    whole = sweep(hx.model(), [(hx.length, [1, 2, 3, 4])])
    monkeypatch.setattr(SteadyPoints, "solve", lambda own, x, at: press_ctrl_c() if x[0] == 3 else solve(own, x, at))
    with pytest.raises(KeyboardInterrupt, match="only 2 of") as stop:
        sweep(hx.model(), [(hx.length, [1, 2, 3, 4])])
    rows = stop.value.result
    pd.testing.assert_frame_equal(rows[:2], whole[:2], check_dtype=False)
    assert rows[[hx.length.name, "status"]][2:].to_numpy().tolist() == [[3, "not_run"], [4, "not_run"]]


def test_a_row_that_did_not_run_has_the_mass_flow_of_its_own_temperature(run_text, at_12_m):
    text = CASE.replace('fluid = "plain"', 'fluid = "water"').partition("grid.")[0]
    text += 'grid.hx.length = ["11 m", "12 m"]\ngrid.hx.hot_side_inlet.flow = ["1 L/s"]\n'
    text += 'grid.hx.hot_side_inlet.temperature = ["40 degC", "90 degC"]\n'
    at_12_m(press_ctrl_c)
    table = run_text(text, "--json").json["sweep"]["table"]
    assert table["status"] == ["optimal"] * 2 + ["not_run"] * 2
    assert table["hx.hot_side_inlet.flow"] == pytest.approx([0.9922, 0.9653] * 2, rel=1e-3)  # steam tables


CTRL_C = """
import multiprocessing, os, signal, sys
from heatx_idaes.cli import main
from heatx_idaes.studies.sweep import workers

multiprocessing.set_start_method(sys.argv[1])
signal.signal(signal.SIGINT, signal.default_int_handler)
wait, calls = workers.wait, []

def press_then_wait(pipes):
    calls.append(1)
    if len(calls) == int(sys.argv[2]):
        # The workers hear it first, as they may from a terminal, and get the time to make a fuss.
        children = multiprocessing.active_children()
        for child in children:
            os.kill(child.pid, signal.SIGINT)
        wait([child.sentinel for child in children], 0.5)
        os.killpg(0, signal.SIGINT)
    return wait(pipes)

workers.wait = press_then_wait
main(["run", "case.toml", "--workers", "2", "--out", "out"])
"""


@forks
@pytest.mark.parametrize(("method", "turn", "least"), [("fork", 8, 5), ("spawn", 1, 0)])
def test_ctrl_c_to_the_whole_process_group_writes_what_there_is(tmp_path, method, turn, least):
    """The reader of the pipe is gone too, as ``tee`` would be. Spawned workers are caught as they start."""
    (tmp_path / "case.toml").write_text(CASE + RANDOM)
    command = [sys.executable, "-c", CTRL_C, method, str(turn)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | ENVIRONMENT, start_new_session=True, **pipes) as run:
        run.stdout.close()
        error = run.stderr.read()
    saved = read_result(tmp_path / "out" / "result.json")
    found = saved.studies["sweep"]["table"]["status"]
    assert (run.returncode, saved.status, len(found)) == (130, "interrupted", 48), error
    assert least <= found.count("optimal") == 48 - found.count("not_run") < 48
    assert f"Interrupted: only {found.count('optimal')} of" in error
    assert "Traceback" not in error


UNGUARDED = """
import json, multiprocessing
from heatx_idaes import run_case

print("started", file=open("starts.txt", "a"), flush=True)
multiprocessing.set_start_method("spawn", force=True)
from heatx_idaes.cases import sweep as case_sweep

alone = run_case("case.toml", workers=1)
case_sweep._Runner.run = None  # a forked worker, or this process, would now fail
tables = [result.studies["sweep"]["table"] for result in (alone, run_case("case.toml", workers=2))]
print(json.dumps([{name: column.tolist() for name, column in table.items()} for table in tables]))
"""


def test_spawned_workers_need_no_main_guard_and_give_the_same_numbers(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    (tmp_path / "script.py").write_text(UNGUARDED)
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=os.environ | ENVIRONMENT, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    alone, spawned = json.loads(run.stdout.splitlines()[-1])
    assert statuses(spawned) == ["optimal"] * 24
    pd.testing.assert_frame_equal(pd.DataFrame(spawned), pd.DataFrame(alone), check_exact=True)
    assert (tmp_path / "starts.txt").read_text() == "started\n"


def test_a_cluster_without_a_worker_says_so_and_is_given_up(run_text, monkeypatch):
    monkeypatch.setattr(on_dask, "_WAIT_FOR_A_WORKER", 0.1)
    with local_cluster(0) as cluster:
        run = run_text(CASE, "--json", "--scheduler", cluster.scheduler_address)
    assert (run.status, run.json["status"]) == (3, "incomplete")
    assert run.error.index("has no worker. Waiting") < run.error.index("22 not run, from point 3 (the Dask cluster had")
    assert statuses(run.json["sweep"]["table"]) == ["optimal"] * 2 + ["not_run"] * 22


def test_a_cluster_that_closes_leaves_the_finished_rows(run_text, monkeypatch):
    monkeypatch.setattr("heatx_idaes.studies.sweep.run._CHUNK_POINTS", 1)
    closed, results = threading.Event(), []

    def close_after_some(*arguments):
        for row in on_dask.on_cluster(*arguments):
            yield row
            results.append(row)
            if len(results) == 3:
                cluster.close()
                closed.set()

    monkeypatch.setattr("heatx_idaes.studies.sweep.run.on_cluster", close_after_some)
    with local_cluster(1) as cluster:
        run = run_text(CASE, "--json", "--scheduler", cluster.scheduler_address)
    found = statuses(run.json["sweep"]["table"])
    assert (closed.is_set(), run.status, run.json["status"]) == (True, 3, "incomplete")
    assert found.count("optimal") == 2 + len(results) == 24 - found.count("not_run")
    assert "the Dask cluster closed" in run.error


def test_a_point_that_kills_dask_workers_spares_the_others_of_its_task():
    def square(number):
        return os._exit(1) if number == 3 else number**2

    square.__module__ = "__main__"  # so that it travels by value
    with local_cluster(1, processes=True, scheduler_kwargs={"allowed_failures": 0}) as cluster:
        rows = run_points(square, list(range(10)), 1, cluster.scheduler_address).rows
    assert rows.pop(3).status == "crashed"
    assert rows == [0, 1, 4, 16, 25, 36, 49, 64, 81]
