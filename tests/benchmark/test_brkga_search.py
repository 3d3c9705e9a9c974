"""`brkga_search`: the dissertation's method, with one step changed."""

import math
from dataclasses import dataclass

import pytest

import reconfref
from reconfref import InputError, Problem, brkga, brkga_search
from reconfref.benchmark.baselines import BASELINES
from reconfref.brkga import Parameters, Stop
from reconfref.reconfigure import table_1_parameters


class Recording(Problem):
    def __init__(self, case):
        super().__init__(case)
        self.course = []

    def evaluate(self, open):
        self.course.append(tuple(open))
        return super().evaluate(open)


def course_of(case="33bus", generations=3, **keywords):
    problem = Recording(case)
    brkga_search(problem, 1, stop=Stop(generations), **keywords)
    return problem.course


def test_table_6_ends_as_the_default_run_does():
    problem = Problem("84bus")
    opened = brkga_search(problem, 0, parameters=Parameters(80, 15, 15), stop=Stop(50))
    assert opened == (7, 13, 34, 39, 42, 55, 62, 72, 83, 86, 89, 90, 92)  # Table 8
    assert problem.evaluations == 1 + 80 + 50 * 65  # the meshed flow, and Table 7


@pytest.mark.parametrize("start", ["meshed", "random"])
def test_any_seed_ends_as_solve_does(start):
    settings = {"population": 20, "elite": 4, "mutants": 4, "generations": 2, "start": start}
    for seed in range(4):
        own = {"parameters": Parameters(20, 4, 4), "stop": Stop(2), "start": start}
        expected = reconfref.solve("33bus", seed=seed, **settings).open
        assert brkga_search(Problem("33bus"), seed, **own) == expected


def test_the_baseline_is_this_function():
    assert BASELINES["brkga"] is brkga_search


@pytest.mark.parametrize("rank", [lambda e: e, lambda e: (e.violation, e.loss_kw)])
def test_passing_the_defaults_changes_nothing(rank):
    defaults = {
        "parameters": table_1_parameters(73),
        "start": "meshed",
        "decode": Problem("69bus").decode,
        "rank": rank,
        "select": brkga.select_parents,
        "crossover": brkga.crossover,
        "mutant": brkga.random_keys,
    }
    assert course_of("69bus", **defaults) == course_of("69bus")


def test_each_keyword_replaces_its_own_step():
    """The population has 37 members. Then come 23 offspring and 7 mutants."""
    usual = course_of(generations=1)
    keys = [k / 37 for k in range(37)]
    tree = Problem("33bus").decode(keys)

    def with_step(**keyword):
        course = course_of(generations=1, **keyword)
        return course[:37], course[37:60], course[60:]

    assert with_step(start=lambda genes, draw: keys)[:2] == ([tree] * 37, [tree] * 23)
    assert with_step(select=lambda *_: (keys, keys))[:2] == (usual[:37], [tree] * 23)
    assert with_step(crossover=lambda *_: keys)[:2] == (usual[:37], [tree] * 23)
    assert with_step(mutant=lambda genes, draw: keys) == (usual[:37], usual[37:60], [tree] * 7)
    assert with_step(decode=lambda keys: iter(tree))[2] == [tree] * 7
    assert tree not in with_step(start="random", mutant=lambda genes, draw: keys)[0]


def test_a_crossover_that_works_in_place_leaves_the_parents_alone():
    def in_place(elite, other, rho, draw):
        elite[:] = brkga.crossover(elite, other, rho, draw)
        return elite

    assert course_of(crossover=in_place) == course_of()


def test_the_rank_decides_the_best():
    problem = Recording("14bus")
    worst = brkga_search(problem, 0, stop=Stop(2), start="random", rank=lambda e: -e.loss_kw)
    assert reconfref.flow("14bus", worst).loss_kw == max(
        reconfref.flow("14bus", opened).loss_kw for opened in problem.course
    )


def test_a_target_sees_the_loss():
    problem = Problem("33bus")
    stop = Stop(target=lambda fitness: fitness.feasible and fitness.loss_kw < 141)
    assert reconfref.flow("33bus", brkga_search(problem, 0, stop=stop)).loss_kw < 141


@dataclass(order=True)
class Cost:
    value: float


@pytest.mark.parametrize("nan", [math.nan, (0, math.nan), [(math.nan,)], Cost(math.nan)])
def test_a_fitness_of_nan_is_an_error(nan):
    settings = {"genes": 1, "parameters": Parameters(5, 1, 1), "stop": Stop(1)}
    with pytest.raises(InputError, match="NaN"):
        brkga.minimise(lambda keys: nan, draw=lambda: 0.5, **settings)
    with pytest.raises(InputError, match="NaN"):
        brkga_search(Problem("14bus"), 0, rank=lambda evaluation: nan)


@pytest.mark.parametrize("name", ["parameters", "stop", "start", "decode", "crossover", "mutant"])
def test_a_wrong_keyword_is_named(name):
    with pytest.raises(InputError, match=f"{name} must be"):
        brkga_search(Problem("14bus"), 0, **{name: "greedy"})
