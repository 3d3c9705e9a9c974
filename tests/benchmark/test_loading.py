"""A run is a fresh process, the import, the seeds and the clock. `--spawn` must agree."""

import os
import pickle
import random
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

import reconfref
from reconfref import brkga
from tests.benchmark.test_benchmark import small
from tests.benchmark.test_isolation import ROOT, START_METHOD

ONE_INSTANCE = ["--cases", "33bus", "--instances", 1, "--evaluations", 60]
DRAWS = """
def search(problem, seed):
    problem.evaluate(problem.initial)
    raise ValueError(draw())
"""


@pytest.fixture
def runs_of(run_json, save):
    def runs_of(text, *flags, name="mine.py"):
        status, document = run_json("benchmark", save(text, name), *ONE_INSTANCE, *flags)
        assert status == 0
        return document["runs"]

    return runs_of


@pytest.mark.parametrize(
    ("top", "different"),
    [("draw = random.Random().random", 3), ("draw = random.Random(1).random", 1)],
)
def test_each_run_imports_the_file_anew(runs_of, top, different):
    runs = runs_of(f"import random\n{top}\n{DRAWS}", "--runs", 3, "--baselines", "none")
    assert len({run["error"] for run in runs}) == different


def test_the_seeds_and_the_clock_come_after_the_import(runs_of):
    top = "import random, time\nrandom.seed(42)\ntime.sleep(0.6)\ndraw = random.random"
    runs = runs_of(top + DRAWS, "--baselines", "none", "--run-limit", 0.5)
    expected = [f"ValueError: {random.Random(seed).random()}" for seed in (0, 1)]
    assert [run["error"] for run in runs] == expected


PATCH = """
import reconfref
def broken(*_): raise ValueError("patched")
reconfref.brkga.crossover = broken
def search(problem, seed): return reconfref.brkga_search(problem, seed, start="random")
"""


def test_a_patch_changes_its_own_method_and_no_baseline(runs_of):
    mine, baseline = runs_of(PATCH, "--runs", 1, "--baselines", "brkga")
    assert (mine["error"], baseline["status"]) == ("ValueError: patched", "done")
    assert baseline["evaluations"] > 38  # so it has made offspring


@pytest.mark.parametrize(("jobs", "status"), [(2, "done"), (1, "error")])
def test_in_python_a_baseline_is_untouched_or_the_result_says_so(monkeypatch, jobs, status):
    monkeypatch.setattr(brkga, "crossover", None)
    methods = {"mine": lambda problem, seed: None}
    options = {"instances": 1, "runs": 1, "evaluations": 60, "baselines": ["brkga"]}
    result = reconfref.benchmark(methods, ["33bus"], jobs=jobs, **options)
    assert result.runs_of("brkga")[0].status == status
    captions = [table.caption for table in result.tables()]
    assert {"baselines may be changed" in text for text in captions} == {status == "error"}


POOL = """
import multiprocessing
def switches(first): return [first, 9, 14, 32, 37]
def search(problem, seed):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.map(switches, [7])[0]
"""


def test_a_method_can_hand_its_helpers_to_a_pool(runs_of):
    flags = ["--runs", 1, "--baselines", "none", "--run-limit", 30]
    (run,) = runs_of(POOL, *flags, name="my-pool.py")
    assert run["gap_pct"] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import os; os._exit(3)", "importing it ends the process"),
        ("import reconfref; reconfref.benchmark()", 'under `if __name__ == "__main__":`'),
    ],
)
def test_a_file_that_cannot_be_imported_is_refused(run, save, text, cause):
    status, _, err = run("benchmark", save(text, "mine.py"))
    assert (status, cause in err) == (2, True)


SCRIPT = """
import time
import reconfref
{start_method}
def search(problem, seed):
    time.sleep({seconds})
    return [7, 8, 16]
{guard}
    assert reconfref.study("14bus", 2, jobs=2).hits == 2
    options = dict(instances=2, runs=1, baselines=["opening"], jobs=2, run_limit_s=1)
    print(reconfref.benchmark(dict(mine=search), ["14bus"], **options).runs[0].status)
"""


@pytest.mark.parametrize(
    ("guard", "seconds", "status"),
    [('if __name__ == "__main__":', 600, "out_of_time"), ("if True:", 0, "done")],
)
def test_a_script_works_with_a_main_guard_and_without(save, guard, seconds, status):
    text = SCRIPT.format(start_method=START_METHOD, seconds=seconds, guard=guard)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    call = [sys.executable, save(text, "script.py")]
    done = subprocess.run(call, env=environment, capture_output=True, text=True, timeout=100)
    assert done.stdout.split() == [status], done.stderr
    assert "Traceback" not in done.stderr


def test_benchmark_pickles():
    assert pickle.loads(pickle.dumps(reconfref.benchmark)) is reconfref.benchmark
    options = {"instances": 1, "runs": 1, "baselines": ["exchange"]}
    with ProcessPoolExecutor(1) as pool:
        result = pool.submit(reconfref.benchmark, cases=["14bus"], **options).result()
    assert result.rows[0].hits == 1
    assert pickle.loads(pickle.dumps(small(print))).rows[0].runs == 1
