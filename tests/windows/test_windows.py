"""What differs on Windows: cmd.exe, new processes, open files and encodings."""

import json
import re
import shutil

import pytest

from tests.support.files import DATA
from tests.support.readme import commands_of_the_readme, make_the_readmes_files
from tests.support.shells import AWKWARD_WORDS, ECHO, echoed


@pytest.mark.parametrize("command", commands_of_the_readme())
def test_a_command_of_the_readme(windows, command):
    make_the_readmes_files(windows.folder)
    status, output = windows.paste(command)
    assert status == 0, output
    for name in re.findall(r"--(?:report|output) (\S+)", command):
        assert (windows.folder / name).stat().st_size > 0


def test_a_proposal_can_be_filled_in_and_pasted(windows):
    """The loss is pandapower's."""
    shutil.copy(DATA / "misread" / "padded-buses.csv", windows.folder / "my grid.csv")
    command = windows.paste('python -m reconfref flow "my grid.csv"')[1].splitlines()[-1].strip()
    assert "replace <" in windows.paste(command)[1]  # so cmd.exe took no < for a redirection
    truth = {"Start point": "from", "End point": "to", "kV": "11", "bus": "1", "ties or -": "4,5"}
    status, output = windows.paste(re.sub("<(.*?)>", lambda blank: truth[blank[1]], command))
    assert (status, "12.79 kW" in output) == (0, True)


def test_cmd_passes_every_word_on(windows):
    words = [word for word in AWKWARD_WORDS if word.isascii()]  # a batch file has no encoding
    windows.write("echo.py", ECHO)
    windows.write("quote.py", QUOTE.format(words=words))
    quoted = windows.paste("set PROMPT=$P$G&& python quote.py")[1].strip()
    assert echoed(windows.paste(f"python echo.py {quoted}")[1]) == words


QUOTE = "from reconfref.helpers.shell import shell_word\nprint(*map(shell_word, {words!r}))"
SCRIPT = """
import time
import reconfref

def search(problem, seed):
    time.sleep({seconds})
    return [7, 8, 16]

{guard}
    print("hits", reconfref.study("14bus", 2, jobs=2).hits)
    options = dict(instances=1, runs=2, baselines=["opening"], {keywords})
    result = reconfref.benchmark(dict(mine=search), ["14bus"], **options)
    print("status", result.runs[0].status)
"""
GUARD = 'if __name__ == "__main__":'


def test_a_script_without_a_main_guard_works_and_says_what_to_add(windows):
    status, output = windows.script(SCRIPT.format(seconds=0, guard="if True:", keywords="jobs=2"))
    assert (status, "hits 2" in output, "status done" in output) == (0, True, True), output
    assert GUARD in output


def test_a_guarded_script_keeps_the_time_limit(windows):
    script = SCRIPT.format(seconds=3000, guard=GUARD, keywords="jobs=1, run_limit_s=1")
    assert "status out_of_time" in windows.script(script)[1]


def test_a_guarded_script_can_isolate_its_runs(windows):
    script = SCRIPT.format(seconds="exit_now()", guard=GUARD, keywords="jobs=1, isolate=True")
    script = "import os\ndef exit_now(): os._exit(3)\n" + script
    assert "status error" in windows.script(script)[1]


HOLDING = """
import subprocess, sys
call = [sys.executable, "-m", "reconfref", "14bus", "--branches", "b.csv", "--output", "a.json"]
subprocess.run(call[:-2], capture_output=True)
with open("b.csv"):
    sys.exit(subprocess.run(call).returncode)
"""


def test_a_file_that_is_held_open_is_found_before_the_search(windows):
    status, output = windows.script(HOLDING)
    assert (status, "Excel" in output, "saving" in output) == (2, True, False), output


def test_columns_takes_a_path_as_the_shell_completes_it(windows):
    for name in ("lines.csv", "loads.csv"):
        shutil.copy(DATA / "misread" / name, windows.folder)
    call = r"python -m reconfref flow lines.csv loads.csv --base-kv 11 --substation 1 --columns"
    assert "12.79 kW" in windows.paste(rf"{call} .\LOADS.csv=bus,p,q")[1]


def test_redirected_output_is_utf_8(windows):
    shutil.copy(DATA / "tables" / "ids-greek.csv", windows.folder)
    windows.paste("python -m reconfref ids-greek.csv > out.txt")
    assert "open switches  δε" in (windows.folder / "out.txt").read_text(encoding="utf-8")
    flags = "--cases 14bus --instances 1 --runs 1 --baselines opening --format latex"
    windows.paste(f"python -m reconfref benchmark {flags} > table.tex")
    assert r"\begin{table}" in (windows.folder / "table.tex").read_text(encoding="utf-8")


WITHOUT_TASKKILL = """
import json, subprocess, sys
from reconfref.oracle.child import Child
subprocess.run = lambda *_, **__: None
child = Child([sys.executable, "-c", "import time; time.sleep(3000)"])
child.close(0)
print(json.dumps(child._process.poll()))
"""


def test_a_child_is_ended_although_taskkill_fails(windows):
    status, output = windows.script(WITHOUT_TASKKILL)
    assert (status, json.loads(output)) == (0, 1)
