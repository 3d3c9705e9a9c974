"""`brkga_search`: the dissertation's method on a `Problem`, with a keyword for each step."""

import random
from collections.abc import Callable, Iterable
from copy import copy
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

from reconfref import brkga
from reconfref.benchmark.evaluator import Evaluation
from reconfref.benchmark.problem import Problem
from reconfref.brkga import Crossover, Draw, Keys, Parameters, Selection, Stop
from reconfref.errors import ArgumentError, DivergenceError
from reconfref.helpers.keywords import FUNCTION, Kind, require
from reconfref.network import Configuration, Id
from reconfref.reconfigure import (
    DEFAULT_GENERATIONS,
    PERTURBATION,
    meshed_keys,
    perturbed,
    table_1_parameters,
)

KeyMaker: TypeAlias = Callable[[int, Draw], Keys]
"""A function from the number of genes and the random generator to a vector of keys."""

_PARAMETERS = Kind("a brkga.Parameters", lambda value: isinstance(value, Parameters))
_STOP = Kind("a brkga.Stop", lambda value: isinstance(value, Stop))
_START = Kind(
    "meshed, random or a function", lambda value: callable(value) or value in ("meshed", "random")
)


class RankedFitness(NamedTuple):
    """The fitness of an individual. It sorts by its rank, and ties are broken as in `Fitness`."""

    rank: Any
    switched: int  # how many branches differ from the initial configuration
    opened: Configuration
    violation: float
    loss_kw: float

    @property
    def feasible(self) -> bool:
        return self.violation == 0


def limits_then_loss(evaluation: Evaluation) -> tuple[float, float]:
    """Return the rank of §5.6: less violation is better, and then less loss."""
    return evaluation.violation, evaluation.loss_kw


def brkga_search(
    problem: Problem,
    seed: int,
    *,
    parameters: Parameters | None = None,
    stop: Stop | None = None,
    start: Literal["meshed", "random"] | KeyMaker = "meshed",
    decode: Callable[[Keys], Iterable[Id]] | None = None,
    rank: Callable[[Evaluation], Any] | None = None,
    select: Selection | None = None,
    crossover: Crossover | None = None,
    mutant: KeyMaker | None = None,
) -> tuple[Id, ...]:
    """Run the method of §5, and return its open switches. Each keyword replaces one step.

    parameters: a `brkga.Parameters`; by default those of Table 1
    stop: a `brkga.Stop`; by default the budget, or 60 generations if the problem has no budget
    start: "meshed" (§5.8), "random" (§5.3), or a function (genes, draw) that returns keys
    decode: a function (keys) that returns open switches; by default `problem.decode` (§5.4)
    rank: a function (evaluation) that returns something sortable; by default that of §5.6
    select: a function (population, parameters, draw) that returns the keys of two parents
    crossover: a function (elite, other, rho, draw) that returns keys
    mutant: a function (genes, draw) that returns keys
    """
    if not isinstance(problem, Problem):
        raise ArgumentError("problem must be a Problem; make one with reconfref.Problem(case)")
    require("parameters", parameters, _PARAMETERS)
    require("stop", stop, _STOP)
    require("start", start, _START)
    require("decode", decode, FUNCTION)
    require("rank", rank, FUNCTION)
    require("select", select, FUNCTION)
    require("crossover", crossover, FUNCTION)
    require("mutant", mutant, FUNCTION)
    network = problem.network
    genes = len(network.branches)
    draw = random.Random(seed).random
    # There are more evaluations than generations, so a budget ends the run first.
    until_the_budget = Stop(generations=problem.evaluations_left or DEFAULT_GENERATIONS)
    run = brkga.minimise(
        partial(_fitness, problem, decode or problem.decode, rank or limits_then_loss),
        genes=genes,
        parameters=parameters or table_1_parameters(genes),
        stop=stop or until_the_budget,
        draw=draw,
        founder=partial(_founder(problem, start), genes, draw),
        mutant=partial(mutant or brkga.random_keys, genes, draw),
        select=select,
        crossover=partial(_cross_copies, crossover) if crossover else None,
    )
    branches = [network.branches[k] for k in run.best.fitness.opened]
    return tuple(branch.id for branch in branches if branch.switchable)


def _cross_copies(crossover: Crossover, elite: Keys, other: Keys, rho: float, draw: Draw) -> Keys:
    """Call a crossover with copies of the parents, so that it cannot change the elite."""
    return crossover(copy(elite), copy(other), rho, draw)


def _fitness(
    problem: Problem,
    decode: Callable[[Keys], Iterable[Id]],
    rank: Callable[[Evaluation], Any],
    keys: Keys,
) -> RankedFitness:
    switches = tuple(decode(keys))
    evaluation = problem.evaluate(switches)
    opened = problem.configuration(switches)
    switched = len(set(opened).symmetric_difference(problem.network.initial))
    return RankedFitness(
        rank(evaluation), switched, opened, evaluation.violation, evaluation.loss_kw
    )


def _founder(problem: Problem, start: str | KeyMaker) -> KeyMaker:
    """Return the function that makes each member of the initial population."""
    if callable(start):
        return start
    base_keys = None if start == "random" else _keys_of_the_meshed_flow(problem)
    if base_keys is None:
        return brkga.random_keys
    return lambda genes, draw: perturbed(base_keys, PERTURBATION, draw)


def _keys_of_the_meshed_flow(problem: Problem) -> Keys | None:
    """Return the keys of §5.8, unless the meshed flow diverges. It costs one evaluation."""
    try:
        network, flow = problem.flow([], meshed=True)._solved_flow()
    except DivergenceError:
        return None
    return meshed_keys(network, flow)
