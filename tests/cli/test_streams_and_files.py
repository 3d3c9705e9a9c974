"""No file is lost, no output is cut short in silence, and nothing ends in a traceback."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import reconfref
from reconfref import Case
from reconfref.formats import json_case
from tests.support.files import DATA
from tests.support.networks import chain

ROOT = Path(__file__).parents[2]
GRIDS = DATA / "grids"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses bash and /proc")


@pytest.mark.parametrize(
    "call",
    [
        "flow 14bus --report",
        "14bus --output",
        "export 14bus --output",
        "conform --write-requests",
        "conform --replies other --junit",
    ],
)
def test_a_file_of_another_kind_is_never_replaced(run, save, call):
    path = save("my work", "mine.csv")
    status, _, err = run(*call.split(), path)
    assert (status, path.read_text(), "exists, and is no" in err) == (2, "my work", True)


def test_nor_is_an_input(run, tmp_path):
    run("export", "14bus", "--output", path := tmp_path / "a.json")
    before = path.read_text()
    assert "it is an input" in run(path, "--output", path)[2]
    assert "it is an input" in run("export", "14bus", "--output", ROOT / "cases/14bus.json")[2]
    assert path.read_text() == before


@linux_only
def test_a_report_replaces_a_report_and_keeps_its_mode(run, tmp_path):
    run("flow", "14bus", "--report", path := tmp_path / "r.html")
    path.chmod(0o600)
    assert run("flow", "33bus", "--report", path)[0] == 0
    assert (path.stat().st_mode & 0o777, "<title>33bus" in path.read_text()) == (0o600, True)


def shell(line, **variables):
    line = line.replace("RUN", f"{sys.executable} -m reconfref")
    options = {"cwd": ROOT, "env": os.environ | variables, "capture_output": True, "timeout": 60}
    return subprocess.run(["bash", "-o", "pipefail", "-c", line], **options)


@pytest.mark.slow
@linux_only
def test_unbuffered_output_is_whole_or_an_error(save, tmp_path):
    limited = shell(f"ulimit -f 4; RUN export 136bus > {tmp_path}/a.json", PYTHONUNBUFFERED="1")
    large = save(json_case.write(Case(chain(5000))))
    piped = shell(f"RUN export {large} | head -c 10", PYTHONUNBUFFERED="1")
    assert (limited.returncode, piped.returncode) == (2, 141)


@pytest.mark.slow
@linux_only
def test_a_closed_output_and_a_narrow_encoding():
    closed = shell("RUN info 14bus >&-")
    assert (closed.returncode, closed.stderr) == (2, b"reconfref: standard output is closed\n")
    narrow = shell(f"RUN {DATA}/tables/ids-greek.csv", PYTHONIOENCODING="cp1252")
    assert "open switches  δε" in narrow.stdout.decode("unicode_escape")


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ("export 14bus --format lp --v-min 1e-320", "too extreme"),
        (f"14bus --runs {10**20}", "at most"),
    ],
)
def test_extreme_values(run, call, said):
    status, _, err = run(*call.split())
    assert (status, said in err) == (2, True)


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(TypeError, match="did you mean generations"):
        reconfref.solve("14bus", generation=5)


@pytest.mark.slow
@linux_only
def test_a_worker_that_dies_ends_the_study():
    call = "14bus --runs 4 --jobs 2 --generations 100000000 --time-limit 20".split()
    command = [sys.executable, "-m", "reconfref", *call]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as study:
        children = Path(f"/proc/{study.pid}/task/{study.pid}/children")
        while len(workers := children.read_text().split()) < 2:
            time.sleep(0.02)
        os.kill(int(workers[-1]), signal.SIGKILL)
        assert "a worker process died" in study.stderr.read()
    assert study.returncode == 2


@pytest.mark.parametrize(
    ("call", "name", "content"),
    [
        ("export 14bus --output", "a.json", '{"study": "notes", "runs": [{"base_kv": 12.66}]}'),
        ("export 14bus --output", "a.csv", "setting,value\ncolour,blue\n"),
        ("14bus --report", "a.html", "<!DOCTYPE html><title>Notes: reconfref</title>"),
        ("conform --replies none --junit", "a.xml", '<testsuites name="pytest tests"/>'),
        (
            f"{GRIDS}/switch-rating.json --output",
            "a.json",
            (GRIDS / "merged-stub.json").read_text(),
        ),
    ],
    ids=range(5),
)
def test_a_file_that_only_resembles_ours_is_kept(run, save, call, name, content):
    path = save(content, name)
    status, out, err = run(*call.split(), path)
    assert (status, out, path.read_text()) == (2, "", content)
    assert "of ours" in err


def test_every_file_of_ours_can_be_written_again(run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    calls = [["export", "14bus", "--output", f"a.{s}"] for s in ("json", "csv", "tsv", "m", "lp")]
    outputs = "--output b.json --report b.html --branches b.csv --svg b".split()
    calls += [[GRIDS / "switch-rating.json", *outputs], ["conform", "--write-requests", "c.txt"]]
    assert [run(*call)[0] for call in calls * 2] == [0] * 14


@pytest.mark.parametrize(
    "outputs",
    [
        "--report same.json --output same.json",
        "--report out --svg ./out",
        "--svg . --report voltages.svg",
    ],
)
def test_a_clash_of_outputs_is_found_before_the_search(run, monkeypatch, tmp_path, outputs):
    monkeypatch.chdir(tmp_path)
    status, out, err = run("14bus", *outputs.split())
    assert (status, out, "two outputs" in err, list(tmp_path.iterdir())) == (2, "", True, [])


def test_every_junit_suite_counts_its_errors(run, save, tmp_path):
    path = tmp_path / "out.xml"
    run("conform", "--layer", "1", "--replies", save("", "none.txt"), "--junit", path)
    text = path.read_text(encoding="utf-8")
    assert text.count("<testsuite ") == text.count(' errors="0"') > 0
