"""What a method sees, and the baselines. The figures are from pandapower and a separate script."""

import math
import random

import pytest
from hypothesis import given, settings

import reconfref
from reconfref import Branch, Bus, InputError, Network, NotRadialError, Problem
from reconfref.benchmark import baselines, evaluator
from reconfref.graph import radiality
from reconfref.reconfigure import fitness
from tests.support.networks import hard_network, random_network, random_tree
from tests.support.strategies import seeds


def test_a_problem_describes_33bus_and_counts():
    problem = Problem("33bus")
    assert (problem.initial, len(problem.switches)) == ((33, 34, 35, 36, 37), 37)
    assert problem.loops[1] == (34, 14, 13, 12, 11, 10, 9)  # from bus 9 to bus 15, and back
    best = problem.evaluate([7, "9", 14.0, 32, 37])
    assert (best.loss_kw, best.v_min_pu) == pytest.approx((139.551347, 0.937819), abs=1e-6)
    assert best.feasible and not problem.evaluate(problem.initial).feasible
    assert problem.flow([], meshed=True).loss_kw == pytest.approx(123.29, abs=0.01)
    assert len(problem.decode([0.5] * 37)) == 5
    assert (problem.evaluations, problem.evaluations_left) == (3, None)


@pytest.mark.parametrize("opened", [[], [1, 33, 34, 35, 36], [33, 33, 34, 35, 36]])
def test_a_mesh_or_an_island_raises_nothing(opened):
    tried = Problem("33bus").evaluate(opened)
    assert (tried.radial, tried.feasible, tried.loss_kw) == (False, False, math.inf)
    with pytest.raises(NotRadialError):
        Problem("33bus").flow(opened)


def test_only_switches_can_open():
    branches = [Branch(1, 1, 2, 1, 1, switchable=False), Branch(2, 1, 2, 1, 1, False, False)]
    problem = Problem(Network(10, [1], [Bus(1), Bus(2, 9)], branches))
    assert (problem.switches, problem.initial, problem.evaluate([]).feasible) == ((), (), True)
    for opened, cause in (([1], "cannot be switched"), ([9], "no branch 9"), ("1", "a list")):
        with pytest.raises(InputError, match=cause):
            problem.evaluate(opened)


def assert_agrees_with_the_core(network, rng, trees):
    problem = Problem(network)
    for _ in range(trees):
        opened = random_tree(network, rng)
        ours, core = problem.evaluate(network.branch_ids(opened)), fitness(network, opened)
        assert ours.loss_kw == pytest.approx(core.loss_kw, abs=1e-4)
        assert ours.violation == pytest.approx(core.violation, abs=1e-6)
        assert ours.feasible == core.feasible
        if ours.v_min_pu:
            flow = reconfref.flow(network, network.branch_ids(opened))
            assert ours.v_min_pu == pytest.approx(flow.v_min_pu, abs=1e-7)
        others = rng.sample(problem.switches, min(network.loop_count, len(problem.switches)))
        shape = radiality(network, problem.configuration(others))
        assert problem.evaluate(others).radial == shape.radial


@given(seeds)
def test_evaluate_agrees_with_the_core(seed):
    rng = random.Random(seed)
    assert_agrees_with_the_core(hard_network(seed), rng, trees=3)
    assert_agrees_with_the_core(random_network(seed, awkward=False), rng, trees=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["33bus", "69bus", "84bus", "118bus", "136bus"])
def test_evaluate_agrees_with_the_core_up_to_collapse(name):
    assert_agrees_with_the_core(reconfref.load_case(name).network, random.Random(0), trees=400)


@pytest.mark.parametrize("x_ohm", range(40, 53))
def test_a_reactive_line_diverges_where_the_core_does(x_ohm):
    """1,000 kW at 10 kV have an operating point up to 50 ohms."""
    network = Network(10, [1], [Bus(1), Bus(2, 1000)], [Branch(1, 1, 2, 0.01, x_ohm)])
    assert_agrees_with_the_core(network, random.Random(0), trees=1)


def test_the_memo_is_bounded(monkeypatch):
    monkeypatch.setattr(evaluator, "_MEMO_BUSES", 200)
    problem = Problem("33bus")
    rng = random.Random(0)
    for _ in range(50):
        problem.evaluate(problem.decode([rng.random() for _ in range(37)]))
    assert len(problem._counter.evaluator._feeders._memo) < 8


@pytest.mark.parametrize(
    ("method", "name", "loss_kw"),
    [
        (baselines.opening, "33bus", 140.279),
        (baselines.opening, "84bus", 471.730),
        (baselines.exchange, "33bus", 139.551),
        pytest.param(baselines.exchange, "118bus", 887.510, marks=pytest.mark.slow),
        (baselines.exchange, "136bus", 280.298),
    ],
)
def test_the_heuristics(method, name, loss_kw):
    assert reconfref.flow(name, method(Problem(name), 0)).loss_kw == pytest.approx(
        loss_kw, abs=1e-3
    )


def test_opening_closes_a_switch_again_if_a_limit_breaks():
    """Branch b carries least, but with b open, a would carry 58 A."""
    buses = [Bus(1), Bus(2, 1000), Bus(3, 500)]
    branches = [
        Branch("a", 1, 2, 1, 0, i_max_a=50),
        Branch("b", 3, 2, 1, 0),
        Branch("c", 1, 3, 1, 0),
    ]
    assert baselines.opening(Problem(Network(10, [1], buses, branches)), 0) == ["a"]


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("69bus", 0),
        *(
            pytest.param(n, s, marks=pytest.mark.slow)
            for n in ("33bus", "69bus", "84bus")
            for s in range(1, 6)
        ),
    ],
)
def test_the_brkga_baseline_is_the_dissertations_run(monkeypatch, name, seed):
    """69bus has unloaded buses, so that many trees lose the same."""
    monkeypatch.setattr("reconfref.benchmark.brkga_search.DEFAULT_GENERATIONS", 15)
    network = reconfref.load_case(name).network
    solution = reconfref.solve(network, seed=seed, generations=15)
    problem = Problem(network)
    assert baselines.brkga(problem, seed) == solution.open
    assert problem.evaluations == solution.evaluations + 1  # for the meshed flow


@pytest.mark.parametrize("name", ["33bus", "69bus", "84bus"])
def test_the_iterated_local_search_reaches_the_published_optimum(name):
    (row,) = reconfref.benchmark(cases=[name], instances=1, baselines=["iterated"], jobs=1).rows
    assert (row.hits, row.evaluations_to_hit < 200) == (2, True)


@settings(max_examples=15)
@given(seeds)
def test_the_iterated_local_search_ends_in_a_tree_of_any_network(seed):
    problem = Problem(random_network(seed, buses=6))
    assert problem.evaluate(baselines.iterated(problem, seed)).radial
