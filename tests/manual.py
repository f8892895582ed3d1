"""Follow a page of the manual as its reader would: save its files, and type its commands."""

import json
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from click.testing import CliRunner

from heatx_idaes.cli import main

DOCS = Path(__file__).parent.parent / "docs"


def follow(text, folder):
    """Carry out the blocks in order, and return each ``--out`` folder's JSON under the folder's name.

    A block of TOML whose first line names a file is saved as it, or added to it. Any other quotes a file that is there.
    """
    with chdir(folder):
        for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.S):
            if language == "sh":
                for line in block.splitlines():
                    type_command(*shlex.split(line, comments=True))
            elif named := re.match(r"# (Add to the end of )?(\w+\.toml)\n", block):
                path = Path(named[2])
                path.write_text((path.read_text("utf-8") if named[1] else "") + block, "utf-8")
            else:
                files = [set(path.read_text("utf-8").splitlines()) for path in Path().glob("*.toml")]
                assert any(set(block.splitlines()) <= lines for lines in files), f"No file holds:\n{block}"
    assert [name for name in re.findall(r"`(\w+/\w+\.\w+)`", text) if not (folder / name).exists()] == []
    return {path.parent.name: json.loads(path.read_text("utf-8")) for path in folder.glob("*/result.json")}


def type_command(program, *words):
    if program == "cp":
        shutil.copy(*words)
        return
    assert program == "heatx"
    redirected = ">" in words
    result = CliRunner().invoke(main, words[:-2] if redirected else words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    if redirected:
        Path(words[-1]).write_bytes(result.stdout_bytes)


def assert_quoted(text, phrase, *values):
    """Check that a page has a phrase, and that the figure at each ``{}`` is the value, rounded.

    A figure with a comma is rounded to hundreds.
    """
    pattern = re.escape(phrase).replace(r"\{\}", r"(\d[\d,]*(?:\.\d+)?)")
    found = re.search(pattern, " ".join(text.replace("**", "").split()))
    assert found, f"The page does not say: {phrase}"
    for figure, value in zip(found.groups(), values, strict=True):
        last_digit = 100 if "," in figure else 10 ** -len(figure.partition(".")[2])
        assert abs(float(figure.replace(",", "")) - value) < 0.6 * last_digit, f"{found[0]}: it is {value}"
