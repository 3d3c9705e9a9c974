"""Cutting a run short never improves a figure, and a file of results obeys our limits."""

import math
import re
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfref
from reconfref.benchmark.runs import MethodRun
from reconfref.benchmark.scores import targets_reached
from reconfref.report.figures.methods import gap_chart, loss_chart, targets_chart, voltage_chart
from tests.benchmark.test_benchmark import BEST, GIVEN, scored_file, small

BUDGET = 50
RUNS = 7


@cache
def empty():
    return reconfref.benchmark(cases=["14bus"], instances=2, evaluations=BUDGET, baselines=[])


def runs_from(method, outcomes):
    runs = []
    for k, (excess_kw, count) in enumerate(outcomes):
        instance = empty().instances[k // RUNS]
        kw = instance.optimum_kw + excess_kw
        progress = ((count, kw),)
        run = MethodRun(method, instance, k, kw, instance.open, count, progress, seconds=1 + k)
        runs.append(replace(run, budget=BUDGET))
    return runs


def costs(own, rival):
    """Return every figure of a method so that less is better. One that is missing is worst."""
    result = replace(empty(), runs=own + rival, entrants=("mine",))
    row, as_given, (comparison,) = result.rows[0], result.given[0], result.comparisons
    figures = [-row.hits, -row.hit_rate_low, -row.hit_rate_high, row.evaluations_to_hit]
    figures += [row.median_gap_pct, row.worst_gap_pct, -comparison.wins, comparison.losses]
    figures += [as_given.best_kw, as_given.mean_kw, as_given.worst_kw, as_given.std_kw]
    figures.append(as_given.mean_seconds)
    steps = targets_reached(own)
    figures += [-max((y for x, y in steps if x <= count), default=0) for count in (1, 9, 50)]
    return [math.inf if figure is None else figure for figure in figures]


OUTCOME = st.tuples(st.sampled_from([0, 0, 1, 30]), st.sampled_from([1, 9, 50]))
ON_AN_INSTANCE = st.one_of(
    st.lists(OUTCOME, min_size=RUNS, max_size=RUNS),
    st.tuples(OUTCOME, OUTCOME).map(lambda pair: [pair[0]] + [pair[1]] * (RUNS - 1)),
    OUTCOME.map(lambda outcome: [outcome] * RUNS),
)
OUTCOMES = st.tuples(ON_AN_INSTANCE, ON_AN_INSTANCE).map(lambda pair: pair[0] + pair[1])


@settings(max_examples=40)
@given(
    OUTCOMES,
    OUTCOMES,
    st.lists(st.integers(0, 2 * RUNS - 1), min_size=1, unique=True),
    st.sampled_from(["error", "out_of_time", "unfinished", "missing"]),
)
def test_cutting_runs_short_one_by_one_improves_nothing(mine, theirs, cuts, status):
    own, rival = runs_from("mine", mine), runs_from("other", theirs)
    before = costs(own, rival)
    for k in cuts:
        own[k] = replace(own[k], status=status, loss_kw=None, progress=(), evaluations=0, seconds=0)
        after = costs(own, rival)
        assert [n for n, (old, new) in enumerate(zip(before, after)) if new < old] == []
        before = after


def crashes_but_for_seed_0(problem, seed):
    problem.evaluate(GIVEN)
    problem.evaluate(BEST if seed == 0 else [99])


def test_a_failed_run_ranks_last_and_is_charged_the_budget():
    result = small(crashes_but_for_seed_0, runs=3)
    (row,), (as_given,) = result.rows, result.given
    assert (row.median_gap_pct, row.worst_gap_pct, row.evaluations_to_hit) == (None, None, 22)
    assert (as_given.mean_kw, as_given.std_kw, as_given.mean_seconds) == (None, None, None)
    assert result.table()[1][4:6] == ["failed", "failed"]


def test_a_box_reaches_up_to_its_failed_runs():
    svg = gap_chart(small(crashes_but_for_seed_0, runs=3), "14bus")
    label_y = float(re.search(r'y="([\d.]+)"[^>]*>failed<', svg)[1])
    median_y = float(re.search(r'L[\d.]+ ([\d.]+)"[^>]*stroke-width="3.5"', svg)[1])
    assert median_y == pytest.approx(label_y - 4, abs=0.11)


def test_a_method_without_a_result_is_named_in_every_figure():
    result = small(lambda problem, seed: None, baselines=["exchange"])
    charts = [draw(result, "14bus") for draw in (gap_chart, loss_chart, voltage_chart)]
    assert all("mine (1 of 1 runs failed" in svg for svg in [*charts, targets_chart(result)])


HEADER = "instance,run,open,evaluations,seconds\n"


@pytest.mark.parametrize(
    ("rows", "status", "gap_pct", "spent"),
    [
        (["7 8 16,9,500"], "out_of_time", math.inf, 9),
        (["7 8 16,90000,0.5"], "done", math.inf, 500),
        (["14 15 16,1,0.1", "7 8 16,501,0.5"], "done", 9.72, 500),
        (["14 15 16,1,0.1", "7 8 16,20,2"], "out_of_time", math.inf, 20),
        (["7 8 16,500,1", "7 8 16,900,9"], "done", 0, 500),  # our own run ends at the optimum
    ],
)
def test_a_file_obeys_the_budget_and_the_time_limit(save, rows, status, gap_pct, spent):
    text = HEADER + "\n".join(f"14bus-given,1,{row}" for row in rows)
    (run,) = scored_file(save, text, evaluations=500, run_limit_s=1).runs
    assert (run.status, round(run.gap_pct, 2), run.evaluations) == (status, gap_pct, spent)


def test_a_missing_row_is_a_failed_run_in_its_own_place(save):
    path = save(HEADER + "14bus-given,3,7 8 16,5,1\n14bus-given,2,7 8 16,9,1", "mine.csv")
    options = {"instances": 1, "runs": 3, "baselines": [], "results": [path]}
    result = reconfref.benchmark(cases=["14bus", "33bus"], **options)
    assert [run.status for run in result.runs] == ["missing", "done", "done", *["missing"] * 3]
    assert targets_reached(result.runs)[-1] == (9, 2 / 6)
    assert "no row for 4 of its runs, on 14bus-given, 33bus-given" in str(result)


def test_each_value_of_the_column_method_is_a_method(save):
    text = "method,instance,run,open\nga,14bus-given,1,14 15 16\npso,14bus-given,1,7 8 16"
    rows = scored_file(save, text).rows
    assert [(row.method, row.hits, row.runs) for row in rows] == [("ga", 0, 1), ("pso", 1, 1)]


def test_a_table_of_runs_can_be_scored_again(run_json, save, tmp_path):
    method = save("def search(problem, seed): problem.evaluate([14, 15, 16 + 99 * seed])", "m.py")
    flags = "--cases 14bus --instances 2 --evaluations 40 --baselines exchange,random".split()
    table = tmp_path / "runs.csv"
    first = run_json("benchmark", method, *flags, "--runs-csv", table)[1]["rows"]
    again = run_json("benchmark", "--results", table, *flags)[1]["rows"][:3]
    assert [row["method"] for row in again] == ["search", "runs:exchange", "runs:random"]
    for key in ("runs", "hits", "errors", "median_gap_pct", "worst_gap_pct", "evaluations_to_hit"):
        assert [row[key] for row in again] == [row[key] for row in first]


def test_the_advice_on_an_ambiguous_number_works(run, run_json, save):
    path = save(HEADER.replace(",", ";") + "14bus-given;1;7 8 16;1.000;0,5", "mine.csv")
    call = ["--results", path, *"--cases 14bus --instances 1 --baselines none".split()]
    assert "--decimal comma" in run("benchmark", *call)[2]
    document = run_json("benchmark", *call, "--decimal", "comma")[1]
    assert [(each["evaluations"], each["seconds"]) for each in document["runs"]] == [(1000, 0.5)]
    assert "--runs" not in document["command"]
