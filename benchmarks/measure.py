"""Time commands side by side. The machine's speed cancels out of a ratio that is taken in one run."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
IMPORT_IDAES = [sys.executable, "-c", "import idaes.core"]
HEATX = [sys.executable, "-m", "heatx_idaes"]


@dataclass(frozen=True)
class Cost:
    """A median time, and a peak of memory."""

    seconds: float
    megabytes: float


def unpack(commit: str, folder: str) -> None:
    """Put the package as it was at a commit into a folder."""
    archive = subprocess.run(["git", "archive", commit, "heatx_idaes"], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "x", "-C", folder], input=archive.stdout, check=True)


def run_once(command: Sequence[str]) -> Cost:
    """Run a command, which must succeed."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed.")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def compare(commands: Mapping[str, Sequence[str]], repeats: int = 3) -> dict[str, Cost]:
    """Print each command's cost beside that of importing IDAES. The first few also fill the caches beforehand."""
    commands = {"import idaes.core": IMPORT_IDAES, **commands}
    for command in list(commands.values())[: 4 if repeats > 1 else 2]:
        run_once(command)
    rounds = [{name: run_once(command) for name, command in commands.items()} for _ in range(repeats)]
    costs = {
        name: Cost(statistics.median(r[name].seconds for r in rounds), max(r[name].megabytes for r in rounds))
        for name in commands
    }
    for name, cost in costs.items():
        ratio = cost.seconds / costs["import idaes.core"].seconds
        print(f"{name:45} {cost.seconds:7.2f} s {ratio:6.2f} x import {cost.megabytes:6.0f} MB")
    return costs
