"""The statistics and the figures. tests/peers checks the test against SciPy."""

import csv
import math

import pytest

import reconfref
from reconfref.benchmark.comparisons import holm, wilcoxon
from reconfref.report.figures.methods import quantile
from tests.benchmark.test_benchmark import BEST, GIVEN

SECOND = [4, 7, 8]
KW = {"best": 466.126733, "second": 479.291, "given": 511.435615}  # from pandapower


def scripted(*results):
    """Return a method that evaluates one of these configurations in each run."""

    def method(problem, seed):
        for _ in range(seed):  # so that no run repeats another
            problem.evaluate([])
        problem.evaluate(results[seed])

    return method


def benchmark_of(runs, **methods):
    return reconfref.benchmark(methods, ["14bus"], instances=1, runs=runs, baselines=[], jobs=1)


def test_the_table_that_papers_print():
    (row,) = benchmark_of(3, mine=scripted(GIVEN, BEST, GIVEN)).given
    mean_kw = (KW["best"] + 2 * KW["given"]) / 3
    std_kw = (KW["given"] - KW["best"]) / math.sqrt(3)
    figures = row.best_kw, row.mean_kw, row.worst_kw, row.std_kw
    assert figures == pytest.approx((KW["best"], mean_kw, KW["given"], std_kw))
    assert (row.runs, row.feasible, row.open) == (3, 3, (7, 8, 16))
    assert (row.saving_pct, row.v_min_pu) == pytest.approx((8.85916, 0.971575), abs=1e-5)


def test_wilcoxon_by_hand():
    """Of the 32 ways to sign five ranks, three have a negative sum of at most 2."""
    assert wilcoxon([1, -2, 3, 4, 5, 0]) == 2 * 3 / 32
    assert wilcoxon([7] * 6) == 2 / 64
    assert wilcoxon([0, 0]) == wilcoxon([1, -1]) == 1


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_failed_run_loses_to_any_feasible_one():
    mine = scripted([], [], BEST, SECOND)
    ours, theirs = benchmark_of(4, mine=mine, other=scripted(GIVEN, [], BEST, GIVEN)).comparisons
    assert (ours.wins, ours.ties, ours.losses, ours.too_few_runs) == (1, 2, 1, True)
    assert (ours.rank_advantage, theirs.rank_advantage) == (-1, 1)


@pytest.mark.parametrize(("runs", "verdict"), [(6, "too few runs to tell"), (7, "better")])
def test_a_verdict_needs_enough_runs(runs, verdict):
    """With two rivals, a clean win has p = 2 × 2 / 2^runs."""
    good, bad = scripted(*[BEST] * runs), scripted(*[GIVEN] * runs)
    result = benchmark_of(runs, good=good, bad=bad, worse=bad)
    assert result.comparisons[0].p_value == 4 / 2**runs
    assert result.tables()[-1].rows[1][-1] == verdict


def test_each_pair_has_one_row_and_its_word():
    good, bad = scripted(*[BEST] * 8), scripted(*[GIVEN] * 8)
    mixed = scripted(*[BEST, []] * 4)
    rows = benchmark_of(8, bad=bad, good=good, twin=good, mixed=mixed).tables()[-1].rows[1:]
    assert {(row[1], row[2]): row[-1] for row in rows} == {
        ("bad", "good"): "worse",
        ("bad", "twin"): "worse",
        ("bad", "mixed"): "not significant",
        ("good", "twin"): "all tied",
        ("good", "mixed"): "too few runs to tell",
        ("twin", "mixed"): "too few runs to tell",
    }


def test_repeats_count_once_on_each_instance():
    """By hand: Wilson's interval for one hit in one run begins at 1 / (1 + z²)."""
    good, bad = (lambda problem, seed: BEST), (lambda problem, seed: GIVEN)
    result = benchmark_of(12, good=good, bad=bad)
    comparison, row = result.comparisons[0], result.rows[0]
    assert (comparison.wins, comparison.repeats, comparison.p_value) == (1, 11, 1)
    assert (row.hits, row.repeats) == (12, 11)
    assert row.hit_rate_low == pytest.approx(1 / (1 + 1.96**2), abs=1e-4)
    assert "those pairs count once" in str(result) and "once in the interval" in str(result)
    one_varies = benchmark_of(12, good=scripted(*[BEST] * 12), bad=bad)
    assert (one_varies.comparisons[0].wins, one_varies.rows[0].repeats) == (12, 0)


def test_the_normal_approximation_by_hand():
    """Of 144 equal differences, 84 are wins: that is 12 above the mean, or two deviations."""
    assert wilcoxon([1] * 84 + [-1] * 60) == pytest.approx(0.0455, abs=1e-4)


def test_quantiles_with_runs_that_have_no_result():
    assert [quantile([4, 1, 2, math.inf], share) for share in (0.25, 0.5, 0.75)] == [
        1.75,
        3,
        math.inf,
    ]


def test_every_run_and_figure_is_written(run_json, tmp_path):
    flags = "--cases 14bus --instances 2 --evaluations 50 --baselines iterated,random".split()
    outputs = ["--runs-csv", tmp_path / "runs.csv", "--figures", tmp_path / "figures"]
    for _ in range(2):
        status, document = run_json("benchmark", *flags, *outputs)
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert (status, len(document["runs"]), len(document["given"])) == (0, 8, 2)
    assert [float(row["loss_kw"]) for row in rows] == [run["loss_kw"] for run in document["runs"]]
    assert all(run["progress"][-1][1] == run["loss_kw"] for run in document["runs"])
    names = sorted(path.stem for path in (tmp_path / "figures").iterdir())
    assert names == ["gaps-1", "losses-1", "targets", "voltages-1"]
