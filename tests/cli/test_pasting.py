"""A command that we print can be pasted into the user's shell. tests/windows tries cmd.exe."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reconfref.helpers import shell
from reconfref.helpers.shell import shell_word
from tests.support.shells import AWKWARD_WORDS, ECHO, echoed


@pytest.mark.parametrize(
    ("word", "written"),
    [
        ("7,9,14", "7,9,14"),
        ("<from>,to,r", '"<from>,to,r"'),
        (r"C:\my data\it's.csv", '"C:\\my data\\it\'s.csv"'),
        ("", '""'),
    ],
)
def test_an_ordinary_argument_is_the_same_in_every_shell(word, written):
    assert (shell_word(word), shlex.split(written)) == (written, [word])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_posix_shell_passes_every_word_on():
    line = shlex.join([sys.executable, "-c", ECHO]) + " " + " ".join(map(shell_word, AWKWARD_WORDS))
    assert echoed(subprocess.check_output(line, shell=True)) == AWKWARD_WORDS


@pytest.mark.skipif(not shutil.which("pwsh"), reason="needs PowerShell 7")
def test_powershell_passes_every_word_on(monkeypatch, save):
    with monkeypatch.context() as patch:
        patch.setattr(shell.sys, "platform", "win32")
        patch.delenv("PROMPT", raising=False)
        words = " ".join(map(shell_word, AWKWARD_WORDS))
    script = save(f"& '{sys.executable}' '{save(ECHO, 'echo.py')}' {words}", "paste.ps1")
    assert echoed(subprocess.check_output(["pwsh", "-NoProfile", script])) == AWKWARD_WORDS


@pytest.mark.parametrize("folder", [".", os.path.join("..", "data")])
def test_columns_knows_a_file_by_any_path(run_json, monkeypatch, tmp_path, folder):
    """10 kV, 1 ohm and 1000 kW: v = (1 + √0.96) / 2, and the loss is 10 / v² kW."""
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path / "data")
    Path("lines.csv").write_text("from,to,r_ohm,x_ohm\n1,2,1,0\n")
    Path("loads.csv").write_text("2,1000,0\n")
    columns = os.path.join(folder, "loads.csv") + "=bus,p_kw,q_kvar"
    flags = ["--columns", columns, "--base-kv", 10, "--substation", 1]
    _, flow = run_json("flow", "lines.csv", "loads.csv", *flags)
    assert flow["loss_kw"] == pytest.approx(10.2051, abs=1e-4)
