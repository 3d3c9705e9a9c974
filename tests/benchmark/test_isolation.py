"""Whatever a method does, its score is true or says why there is none, and no other run suffers."""

import contextlib
import copy
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool
from pathlib import Path

import pytest

import reconfref
from reconfref.benchmark import supervisor
from reconfref.helpers import workers
from tests.benchmark.test_benchmark import BEST, GIVEN, small

ROOT = Path(__file__).parents[2]
forking = pytest.mark.skipif(not workers.CAN_FORK, reason="a local function needs a fork")
START_METHOD = f"from reconfref.helpers import workers; workers.CAN_FORK = {workers.CAN_FORK}"
COURSE = [GIVEN, GIVEN, GIVEN, BEST, GIVEN]


def through(copied):
    return lambda problem, seed: [copied(problem).evaluate(opened) for opened in COURSE]


def in_a_pool(pool):
    def method(problem, seed):
        with pool(1) as threads:
            list(threads.map(problem.evaluate, COURSE))

    return method


@pytest.mark.parametrize("isolate", [False, True])
@pytest.mark.parametrize(
    "method",
    [
        through(copy.copy),
        through(copy.deepcopy),
        through(lambda problem: pickle.loads(pickle.dumps(problem))),
        in_a_pool(ThreadPool),
        in_a_pool(ThreadPoolExecutor),
    ],
)
def test_copies_and_threads_share_one_counter(method, isolate):
    (run,) = small(method, isolate=isolate).runs
    assert (run.status, run.is_hit, run.evaluations) == ("done", True, 4)


def test_many_threads_spend_exactly_the_budget():
    def method(problem, seed):
        with ThreadPool(8) as pool:
            pool.map(problem.evaluate, [GIVEN, [4, 7, 8]] * 500)

    (run,) = small(method, evaluations=300).runs
    assert (run.evaluations, round(run.loss_kw, 3)) == (300, 479.291)


@forking
@pytest.mark.parametrize("isolate", [False, True])
def test_an_evaluation_in_another_process_is_an_error_even_if_it_is_swallowed(isolate):
    def quietly(problem):
        with contextlib.suppress(Exception):
            problem.evaluate(BEST)

    def method(problem, seed):
        child = multiprocessing.get_context("fork").Process(target=quietly, args=[problem])
        child.start()
        child.join()
        return BEST

    (run,) = small(method, isolate=isolate).runs
    assert (run.status, run.is_hit, "in another process" in run.error) == ("error", False, True)


def test_a_result_that_was_never_evaluated_has_no_count():
    result = small(lambda problem, seed: problem.evaluate(GIVEN) and BEST)
    (row,) = result.rows
    assert (row.hits, row.evaluations_to_hit, result.runs[0].evaluations) == (1, None, None)
    assert "no count" in result.table()[1]


def test_a_method_that_edits_its_problem_spoils_no_score():
    def vandal(problem, seed):
        problem.network.loads_pu[:] = [0j] * 14
        problem.evaluations = 0
        problem.evaluate(GIVEN)
        problem.flow(GIVEN).network.impedances_pu[:] = [0j] * 16
        return GIVEN

    first, _, second, exchange = small(vandal, runs=2, evaluations=99, baselines=["exchange"]).runs
    assert (first.evaluations, round(first.loss_kw, 2)) == (2, 511.44)
    assert (second.loss_kw, round(exchange.loss_kw, 2)) == (first.loss_kw, 466.13)


def stuck_at_seed_0(problem, seed):
    problem.evaluate(GIVEN)
    time.sleep(0 if seed else 60)
    problem.evaluate(BEST)


def test_a_stuck_run_is_ended_and_is_a_miss():
    result = small(stuck_at_seed_0, runs=2, run_limit_s=0.5)
    assert [(run.status, run.evaluations) for run in result.runs] == [
        ("out_of_time", 1),
        ("done", 2),
    ]
    assert (result.rows[0].hits, result.rows[0].runs, result.rows[0].out_of_time) == (1, 2, 1)


def endless(problem, seed):
    while True:
        with contextlib.suppress(BaseException):
            problem.evaluate(BEST)


def test_a_method_that_ignores_its_end_keeps_its_result(monkeypatch):
    monkeypatch.setattr(supervisor, "GRACE_S", 0.1)
    (run,) = small(endless, isolate=True).runs
    assert (run.is_hit, run.evaluations) == (True, 1)


def silent(problem, seed):
    time.sleep(0.4)


def test_a_silent_method_is_named_once(monkeypatch, caplog):
    monkeypatch.setattr(supervisor, "SILENCE_S", 0.05)
    small(silent, runs=2, jobs=2)
    assert caplog.text.count("mine has evaluated nothing") == 1


RUDE = """
import os, subprocess, sys
subprocess.run([sys.executable, "-c", "print('a banner')"])
os.chdir("..")
def exits(problem, seed): os._exit(0)
def talks(problem, seed):
    os.write(1, b"a solver's banner")
    os.chdir("..")
    return problem.initial
"""


def command(*arguments):
    code = f"{START_METHOD}; from reconfref.cli.main import main; raise SystemExit(main())"
    return [sys.executable, "-c", code, *map(str, arguments)]


def test_a_method_that_exits_prints_or_changes_folder(save, tmp_path):
    save(RUDE, "rude.py")
    flags = "--cases 14bus --instances 1 --runs 1 --baselines none --jobs 1 --json --runs-csv r.csv"
    call = command("benchmark", "rude.py:exits", "rude.py:talks", *flags.split())
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(call, cwd=tmp_path, env=environment, capture_output=True, check=True)
    exits, talks = json.loads(done.stdout)["runs"]
    assert (exits["status"], talks["status"]) == ("error", "done")
    assert "exit status 0" in exits["error"]
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 3


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@forking
@pytest.mark.parametrize(
    "call",
    [
        "136bus --runs 50",
        "benchmark --cases 136bus --instances 1 --baselines random",
        pytest.param("118bus --method exact --v-min 0.934", marks=pytest.mark.slow),
    ],
)
def test_the_workers_end_with_a_parent_that_is_killed(call):
    with subprocess.Popen(command(*call.split(), "--jobs", 2), cwd=ROOT) as parent:
        children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
        while len(pids := children.read_text().split()) < 2:
            time.sleep(0.02)
        parent.send_signal(signal.SIGKILL)
    for _ in range(500):
        if not any(map(is_running, pids)):
            break
        time.sleep(0.02)
    assert not any(map(is_running, pids))


def test_two_studies_in_two_threads_leave_each_other_alone():
    hits = {}

    def study(runs):
        hits[runs] = reconfref.study("14bus", runs, jobs=2).hits

    threads = [threading.Thread(target=study, args=[runs]) for runs in (30, 2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert hits == {30: 30, 2: 2}
