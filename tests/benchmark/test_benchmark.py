"""Instances, runs and scores. The optimum of 14bus opens 7, 8 and 16, and loses 466.127 kW."""

import json
import random
import re
from dataclasses import replace

import pytest

import reconfref
from reconfref import InputError
from reconfref.api.known_optima import fingerprint, optimal_switches
from reconfref.benchmark import session
from reconfref.benchmark.cases import Copies
from reconfref.benchmark.instances import with_other_loads
from reconfref.benchmark.scores import targets_reached, wilson_interval
from reconfref.helpers import workers
from tests.support import newton
from tests.support.networks import random_network

BEST, GIVEN = [7, 8, 16], [14, 15, 16]
GIVEN_GAP_PCT = 100 * (511.435615 / 466.126733 - 1)
SMALL = ["--cases", "14bus", "--instances", "2", "--runs", "2", "--evaluations", "60"]


def small(method, **options):
    settings = {"instances": 1, "runs": 1, "evaluations": 10, "baselines": [], "jobs": 1}
    return reconfref.benchmark({"mine": method}, ["14bus"], **settings | options)


def test_the_loads_are_drawn_as_the_specification_says():
    network = reconfref.load_case("14bus").network.with_limits(0.5, None)
    draw = random.Random(2 * 2**32 + 7).random
    expected = [bus.p_kw * 3 * draw() ** 2 for bus in network.buses]
    assert [bus.p_kw for bus in with_other_loads(network, 7, 2).buses] == pytest.approx(expected)


def test_the_instances_of_a_seed_never_change():
    """A snapshot of our own output, which must never be renewed."""
    networks = [reconfref.load_case(name).network for name in ("33bus", "118bus")]
    digests = [fingerprint(with_other_loads(network, 0, 1))[:12] for network in networks]
    assert digests == ["a4345bc7f9bb", "c53e7f6aee16"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["33bus", "69bus", "84bus"])
def test_the_published_switches_are_seldom_optimal(name):
    instances = reconfref.benchmark(cases=[name], instances=31, baselines=[]).instances[1:]
    losses = [reconfref.flow(each.network, optimal_switches(name)).loss_kw for each in instances]
    assert all(each.proved for each in instances)
    assert sum(kw < each.optimum_kw + 1e-4 for kw, each in zip(losses, instances)) <= 11


def test_the_budget_ends_a_run_even_inside_except_exception():
    left = []

    def stubborn(problem, seed):
        while True:
            try:
                problem.flow(GIVEN) if len(left) % 2 else problem.evaluate(GIVEN)
                left.append(problem.evaluations_left)
            except Exception:
                pass

    (row,) = small(stubborn).rows
    assert left == list(range(9, -1, -1))
    assert (row.hits, row.median_gap_pct) == (0, pytest.approx(GIVEN_GAP_PCT))


def test_a_hit_ends_a_run_and_failed_runs_count_in():
    def lucky(problem, seed):
        for opened in [GIVEN, [], BEST if seed else GIVEN, *[GIVEN] * 99]:
            problem.evaluate(opened)

    result = small(lucky, runs=3)
    (row,) = result.rows
    assert (row.runs, row.hits, row.evaluations_to_hit) == (3, 2, (10 + 3 + 3) / 2)
    # The given configuration is 9.7% above, so it reaches one target of ten.
    assert targets_reached(result.runs) == [(1, 3 / 30), (3, 21 / 30)]


@pytest.mark.parametrize(
    ("returned", "counts"),
    [
        (BEST, (1, 0, 0)),
        ([1, 2, 3], (0, 1, 0)),
        (None, (0, 1, 0)),
        ([99], (0, 0, 1)),
        (4.5, (0, 0, 1)),
    ],
)
def test_what_a_method_returns_is_judged_afresh(returned, counts):
    (row,) = small(lambda problem, seed: returned).rows
    assert (row.hits, row.infeasible, row.errors) == counts


def test_a_method_finds_no_name_and_no_optimum():
    seen = []
    small(lambda problem, seed: seen.append(repr(vars(problem))))
    assert "14bus" not in seen[0] and "466.1" not in seen[0]


def test_a_run_that_beats_the_best_known_is_a_record(monkeypatch):
    solved = session.solved

    def unproved(*arguments, **keywords):
        return replace(solved(*arguments, **keywords), optimum_kw=500, proved=False)

    monkeypatch.setattr(session, "solved", unproved)
    result = small(lambda problem, seed: BEST)
    assert (result.rows[0].hits, result.rows[0].records, result.faults) == (1, 1, [])
    assert "Not proved" in str(result) and "A record: mine found 466.1267 kW" in str(result)


@pytest.mark.parametrize("can_fork", [workers.CAN_FORK, False])
def test_a_local_function_gives_one_result_on_any_number_of_cores(monkeypatch, can_fork):
    def careless(problem, seed):
        return problem.decode([random.random() for _ in problem.switches])

    monkeypatch.setattr(workers, "CAN_FORK", can_fork)
    one, two = (small(careless, runs=6, baselines=["random"], jobs=jobs) for jobs in (1, 2))
    assert one.runs == two.runs
    assert len({run.open for run in one.runs_of("mine")}) > 1


def test_after_ctrl_c_the_unfinished_runs_count_as_misses():
    def impatient(problem, seed):
        if seed == 2:
            raise KeyboardInterrupt
        return BEST

    result = small(impatient, runs=5)
    (row,) = result.rows
    assert (result.interrupted, row.hits, row.runs, row.unfinished) == (True, 2, 5, 3)
    assert result.table()[0][-1] == "unfinished"


def test_wilsons_interval():
    """By hand: with no hit, the upper end is z² / (n + z²); with half, 0.5 ± z / (2 √(n + z²))."""
    assert wilson_interval(5, 10) == pytest.approx((0.2366, 0.7634), abs=5e-5)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=5e-5)


def test_an_error_is_shown_once_and_the_other_runs_go_on(run, save):
    text = (
        "def search(problem, seed):\n    print('hello')\n    return [7, 8, 16][: 3 // (seed % 2)]"
    )
    status, out, err = run("benchmark", f"{save(text, 'mine.py')}:search", *SMALL, "--json")
    mine, *others = json.loads(out)["rows"]
    assert (status, mine["errors"], mine["hits"] > 0, len(others)) == (0, 2, True, 5)
    assert err.count("ZeroDivisionError") == err.count("Traceback") == 1


def test_a_method_takes_part_by_file(run, run_json, save, tmp_path):
    status, out, _ = run("benchmark", *SMALL, "--write-instances", tmp_path / "out")
    assert (status, len(out.split())) == (0, 2)
    rows = ["instance,open", "14bus-given,14 15 16", "14bus-given,1 2", "14bus-given,77"]
    for path in (tmp_path / "out").iterdir():
        best = reconfref.solve(path, method="exhaustive").open
        rows.append(f'{path.stem},"{",".join(map(str, best))}"')
    results = save("\n".join(rows), "my_solver.csv")
    (row,) = run_json("benchmark", *SMALL, "--results", results, "--baselines", "none")[1]["rows"]
    counts = [row[key] for key in ("method", "runs", "hits", "infeasible", "errors")]
    assert (counts, row["evaluations_to_hit"]) == (["my_solver", 8, 2, 1, 1], None)
    assert (row["missing"], row["worst_gap_pct"]) == (3, None)
    status, _, err = run("benchmark", *SMALL, "--results", results, "--seed", 1)
    assert (status, "there is no instance '14bus-seed0-1'" in err) == (2, True)


def test_the_printed_command_repeats_the_table(run):
    out = run("benchmark", *SMALL, "--baselines", "brkga")[1]
    assert run(*out.split("python -m reconfref ")[1].split())[1].split("as given")[0] in out


def test_names_stay_text():
    name = r"<b>a_b & \input{x}|"
    result = reconfref.benchmark({name: lambda *_: BEST}, ["14bus"], instances=1, baselines=[])
    latex = result.latex().replace(r"\allowbreak{}", "")
    assert r"\textless{}b\textgreater{}a\_b \& \textbackslash{}input\{x\}" in latex
    assert r"\<b\>a\_b \& \\input{x}\|" in result.markdown()
    assert "<b>" not in result._repr_html_() and "<svg" in result._repr_html_()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("none.py:search", "no such file"),
        ("33bus", "name a case with --cases"),
        ("mine.py:serch", "did you mean search"),
        ("broken.py:search", "line 2: NameError"),
        ("--baselines tabu", "no baseline tabu"),
        ("--runs 0", "--runs must be"),
        ("--runs 999999999", "--runs must be"),
        ("--instances 1000000", "--instances must be"),
        ("--instances 1000 --runs 1000", "instances times runs"),
        ("--jobs 100000", "--jobs must be"),
        ("--cases 0x33bus", "at least one copy"),
        ("--cases 99999x33bus", "more than 100000 buses"),
        ("--runs-csv mine.py", "no table of runs of ours"),
        ("--cases 14bus --v-min 0.99 --instances 1", "no configuration was found"),
        ("--report a --svg a", "two outputs"),
    ],
)
def test_a_wrong_call_is_named(run, save, monkeypatch, tmp_path, call, cause):
    monkeypatch.chdir(tmp_path)
    save("def search(problem, seed): pass", "mine.py")
    save("\nundefined", "broken.py")
    status, out, err = run("benchmark", *call.split())
    assert (status, out, cause in err) == (2, "", True), err


@pytest.mark.parametrize("arguments", [([print],), ({"a": 1},), ({}, "33bus"), ({"brkga": print},)])
def test_a_wrong_argument_is_an_input_error(arguments):
    with pytest.raises(InputError):
        reconfref.benchmark(*arguments)


def test_a_run_that_beats_a_proof_is_our_fault_and_no_record(monkeypatch):
    solved = session.solved
    monkeypatch.setattr(session, "solved", lambda *a, **k: replace(solved(*a, **k), optimum_kw=500))
    result = small(lambda problem, seed: BEST)
    assert (result.rows[0].records, result.records, result.faults) == (0, [], result.runs)
    assert "A fault of reconfref" in str(result)
    assert "Every optimum is proved" not in str(result)


@pytest.mark.parametrize(
    ("flags", "change"),
    [
        ("--load-factor 1.1", "loads times 1.1"),
        ("--v-min 0.9", "a lower limit of 0.9 pu"),
        ("--add-generator 5:100", "a generator of 100 kW"),
        ("--substation-pu 1.02", "substations at 1.02 pu"),
        ("--open 7,8,16", "other switches open"),
        ("--base-kv 24", "other data"),
    ],
)
def test_a_changed_case_is_named_in_the_rows_and_in_every_caption(run, flags, change):
    call = "benchmark --cases 14bus --instances 1 --runs 1 --baselines opening --format latex"
    out = run(*call.split(), *flags.split())[1]
    captions = [line for line in out.splitlines() if line.startswith(r"\caption")]
    assert [change in caption for caption in captions] == [True] * 3
    assert "14bus (changed) &" in out


def test_cases_under_the_users_names():
    light = reconfref.load_case("14bus", load_factor=0.5)
    cases = {"light": light, "as it is": "14bus"}
    result = reconfref.benchmark(cases=cases, instances=1, runs=1, baselines=["opening"], jobs=1)
    assert [row.case for row in result.rows] == ["light", "as it is"]
    assert list(result.case_notes) == ["light"]


def test_copies_are_drawn_as_the_specification_says_and_proved_apart():
    given, drawn = reconfref.benchmark(
        cases=["2x14bus"], instances=2, seed=3, baselines=[]
    ).instances
    network = reconfref.load_case("14bus").network
    for instance, seed, numbers in ((given, 0, (1, 2)), (drawn, 3, (3, 4))):
        loads = {bus.id: bus.p_kw for bus in instance.network.buses}
        assert (len(loads), instance.network.substations) == (27, (14,))
        for shift, number in zip((0, 100), numbers):
            own = with_other_loads(network, seed, number).buses
            assert all(loads[bus.id + shift] == bus.p_kw for bus in own if bus.id != 14)
    by_newton = newton.power_flow(drawn.network, set(drawn.open)).loss_kw
    as_a_whole = reconfref.solve(drawn.network, method="exact", jobs=1).loss_kw
    assert (drawn.proved, drawn.optimum_kw) == (True, pytest.approx(by_newton))
    assert drawn.optimum_kw == pytest.approx(as_a_whole, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_copies_of_any_network(seed):
    network = random_network(seed)
    (instance,) = reconfref.benchmark(
        cases=[Copies(3, reconfref.Case(network))], instances=1, baselines=[], jobs=1
    ).instances
    assert instance.network.loop_count == 3 * network.loop_count
    best = reconfref.solve(instance.network, method="exact", jobs=1)
    assert instance.optimum_kw == pytest.approx(best.loss_kw, abs=1e-4)


def scored_file(save, text, **options):
    path = save(text, "mine.csv")
    return reconfref.benchmark(
        cases=["14bus"], instances=1, baselines=[], results=[path], **options
    )


def test_a_file_gives_the_course_and_the_seconds_of_each_run(save):
    text = """My results
instance,run,evaluations,seconds,open
14bus-given,1,90,1.5,7.0 8.0 16.0
14bus-given,1,1,0.1,[14. 15. 16.]
14bus-given,2,200,2.5,"14, 15, 16"
"""
    result = scored_file(save, text)
    hit, miss = result.runs
    assert [(count, round(kw, 2)) for count, kw in hit.progress] == [(1, 511.44), (90, 466.13)]
    assert (hit.seconds, miss.evaluations, result.rows[0].evaluations_to_hit) == (1.5, 200, 290)
    assert all(word in str(result) for word in ("290*", "2.00*", "is self-reported"))
    assert "mine (self-reported)" in result._repr_html_()


def test_all_the_bad_rows_of_a_file_are_named_at_once(save):
    rows = ["14bus-given,7 8 16,5", "instance,open,evaluations", "14bus-given,7 8 99,5"]
    rows += ["14bus-given,7 8 16,many", "14bus-given,7 8 16,-1", "14bus-given,7,8,16"]
    rows += [f"nothing-{k},7 8 16,5" for k in range(8)]
    with pytest.raises(InputError) as refusal:
        scored_file(save, "\n".join(rows))
    assert re.findall(r"line (\d+):", str(refusal.value)) == list(map(str, [1, *range(3, 15)]))


def test_a_column_that_is_not_read_is_named(save):
    result = scored_file(save, "instance,open,evals,time\n14bus-given,7 8 16,90,1.5")
    assert "mine: skipped the column evals, time; we read instance, open, run," in str(result)
    with pytest.raises(InputError, match="line 1: two columns have the heading open"):
        scored_file(save, "instance,open,open\n14bus-given,7 8 16,14 15 16")
