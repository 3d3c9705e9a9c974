"""The runner, against programs that misbehave."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from reconfref.oracle.judge import mismatches
from reconfref.oracle.vectors import load_vectors

ROOT = Path(__file__).parents[2]
TWO = ["--vector", "flow-two-bus", "--vector", "flow-overload"]
posix_only = pytest.mark.skipif(not Path("/proc").is_dir(), reason="looks for processes in /proc")


def program(code):
    return ["--", sys.executable, "-c", "import json, os, sys, time\n" + code]


def replying(text):
    return program(f"for line in sys.stdin: print({text!r}, flush=True)")


def test_our_own_answers_pass(run, monkeypatch):
    """.ci/run does this with every layer, on the installed package."""
    monkeypatch.chdir(ROOT)
    layers = [1, 2, 3, 4, 5, 6, 8]
    ours = ["--", sys.executable, "-m", "reconfref", "answer"]
    status, out, _ = run("conform", "--layer", ",".join(map(str, layers)), *ours)
    assert status == 0
    assert out.endswith(f"PASS: {len(load_vectors(layers))} passed (vector set 4).\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "said"),
    [
        (program("sys.exit(3)"), "ended with status 3"),
        (program("input(); os.abort()"), "ended with status -"),
        (program("time.sleep(60)"), "no reply within 0.4 s"),
        (program("while True: print()"), "no reply within 0.4 s"),
        (program("os.close(1); time.sleep(60)"), "closed its standard output"),
        (program("while True: os.write(1, b'x' * 99999)"), "longer than"),
        (program("input(); os.write(1, b'\\xff\\x1b\\n')"), "not a JSON object"),
        (replying("[" * 9999), "not a JSON object"),
        (replying('{"status": "ok", "loss_kw": NaN}'), "contains NaN"),
        (replying('{"status": "ok", "loss_kw": 1e999}'), "contains 1e999"),
        (replying('{"status": "ok"}'), "(missing)"),
        (replying('{"loss_kw": 1}'), "(missing)"),
        (replying('{"status": "rejected", "code": "invalid"}'), "rejected invalid"),
        (replying('{"status": "unsupported", "id": "other"}'), "another id"),
    ],
    ids=range(14),
)
def test_misbehaviour_is_a_failure_and_never_a_rejection(run_json, command, said):
    timeout = 0.4 if "no reply" in said else 20
    status, document = run_json("conform", *TWO, "--timeout", timeout, *command)
    assert (status, document["counts"]["failed"]) == (1, 2)
    assert said in document["vectors"][0]["mismatches"][0]["actual"]


def test_a_program_that_keeps_hanging_is_given_up_on(run_json):
    counts = run_json("conform", "--layer", 5, "--timeout", 0.1, *program("time.sleep(60)"))[1][
        "counts"
    ]
    assert counts["failed"] == 3
    assert counts["not run"] == len(load_vectors([5])) - 3


def test_a_run_in_which_nothing_was_checked_fails(run, tmp_path):
    status, out, _ = run(
        "conform", "--junit", tmp_path / "j.xml", *replying('{"status": "unsupported"}')
    )
    assert status == 1
    assert f"nothing was checked ({len(load_vectors())} unsupported)" in out
    assert ElementTree.parse(tmp_path / "j.xml").find(".//failure") is not None


def test_standard_error_is_shown_and_not_judged(run):
    reply = '{"status": "rejected", "code": "diverged"}'
    noisy = program(f"input(); print('x' * 10**6 + '\\nbeware', file=sys.stderr); print({reply!r})")
    status, out, _ = run("conform", "--vector", "flow-overload", *noisy)
    assert status == 0
    assert "stderr: beware" in out


def test_a_failure_says_where_and_how_to_rerun_it(run, tmp_path):
    (vector,) = load_vectors(patterns=["flow-shuffled"])
    right = vector["expect"]["v_pu"][3]
    vector["expect"]["v_pu"][3] = 0.5
    script = tmp_path / "my program.py"
    script.write_text(f"for line in open(0): print({json.dumps(vector['expect'])!r}, flush=True)")
    command = ["--", sys.executable, script]
    status, out, _ = run(
        "conform", "--vector", "flow-shuf*", "--junit", tmp_path / "j.xml", *command
    )
    message = f"v_pu at bus pump: expected {right}, got 0.5, tolerance 1e-06"
    assert status == 1
    assert f"FAIL flow-shuffled (layer 3, §3.3.1)\n  {message}" in out
    rerun = shlex.split(out[out.index("rerun: ") : out.index("\n\nlayer")])
    assert run(*rerun[4:])[1] == out
    assert ElementTree.parse(tmp_path / "j.xml").find(".//failure").get("message") == message


@pytest.mark.parametrize("value", [None, True, "38", [1], {"a": 1}, 10**400, [[]], ["x"]])
def test_no_value_of_the_wrong_shape_passes(value):
    for vector in load_vectors(patterns=["flow-two-bus", "*-one-loop", "*-current-limit", "*-all"]):
        for field in {"open", "loss_kw"} if vector["layer"] == 7 else vector["expect"]:
            reply = {"open": [2], "loss_kw": 150.2396} | vector["expect"]
            assert not mismatches(vector, reply)
            assert mismatches(vector, reply | {field: value})


def is_gone(pid):
    for _ in range(100):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.05)
    return False


def forking(record, then):
    note = f"open({str(record)!r}, 'w').write(f'{{os.getpid()}} {{pid}}')"
    return program(f"if not (pid := os.fork()): time.sleep(60)\n{note}\n{then}")


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("then", ["sys.exit()", "print('{}', flush=True); time.sleep(60)"])
def test_no_process_is_left_behind(run, tmp_path, then):
    assert run("conform", "--vector", "flow-two-bus", *forking(tmp_path / "pids", then))[0] == 1
    assert [is_gone(pid) for pid in (tmp_path / "pids").read_text().split()] == [True, True]


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_nor_when_the_runner_is_stopped(tmp_path, how):
    record = tmp_path / "pids"
    command = [sys.executable, "-m", "reconfref", "conform", *forking(record, "time.sleep(60)")]
    with subprocess.Popen(
        command, cwd=ROOT, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as runner:
        while runner.poll() is None and not (record.exists() and record.read_text()):
            time.sleep(0.02)
        os.kill(runner.pid, how)
    assert runner.returncode == 128 + how
    assert [is_gone(pid) for pid in record.read_text().split()] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--", "./no-such-program"], "cannot start"),
        (["--layer", "9", "--", "x"], "no layer 9"),
        (["--vector", "flow-twobus", "--", "x"], "did you mean flow-two-bus"),
    ],
)
def test_a_wrong_call(run, arguments, said):
    status, _, err = run("conform", *arguments)
    assert status == 2
    assert said in err
