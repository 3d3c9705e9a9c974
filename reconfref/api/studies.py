"""`study`: the same search from many seeds, on all cores."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from reconfref.api.evaluate import CaseLike, as_case, fitness_of_flow
from reconfref.api.known_optima import same_loss
from reconfref.api.search.defaults import complete_settings
from reconfref.api.search.methods import METHODS
from reconfref.api.search.settings import Settings
from reconfref.api.search.solve import search
from reconfref.api.solution import Solution
from reconfref.beyond.clock import Clock
from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats.options import File
from reconfref.formats.repairs import advising_to_merge
from reconfref.graph import require_some_tree
from reconfref.helpers.keywords import FUNCTION, POSITIVE_COUNT, count_up_to, documenting, require
from reconfref.helpers.workers import JOBS, results_in_order, worker_count
from reconfref.reconfigure import Fitness

_LEAST_VIOLATION = 1e-9
_RUNS = count_up_to(1_000_000)  # unless a time limit ends them
_GRACE_S = 0.5  # past the time limit, for the runs that are just ending


class Run(NamedTuple):
    """The outcome of one seed."""

    seed: int
    loss_kw: float | None  # None if it found nothing feasible
    seconds: float
    history: list[Fitness]


@dataclass(frozen=True)
class Study:
    """The outcome of each seed. The three losses are over the runs that ended feasible."""

    runs: list[Run] = field(repr=False)
    best: Solution
    reference_kw: float | None  # the published optimum if there is one, else the best run
    seconds: float
    cut_short: int = 0  # how many runs their share of the time limit has ended

    def __str__(self) -> str:
        from reconfref.report.text.results import printed

        return printed(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that qualifies these results: the conditions, the assumptions and the warnings."""
        return self.best.notes

    @property
    def losses_kw(self) -> list[float]:
        return sorted(run.loss_kw for run in self.runs if run.loss_kw is not None)

    @property
    def hits(self) -> int:
        goal = self.reference_kw
        return sum(goal is not None and same_loss(loss, goal) for loss in self.losses_kw)

    @property
    def best_kw(self) -> float | None:
        return min(self.losses_kw, default=None)

    @property
    def median_kw(self) -> float | None:
        return statistics.median(self.losses_kw) if self.losses_kw else None

    @property
    def worst_kw(self) -> float | None:
        return max(self.losses_kw, default=None)


@documenting(Settings)
def study(
    case: CaseLike,
    runs: int,
    *,
    jobs: int | None = None,
    profile: File | None = None,
    watch: Callable[[list[Run]], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Any,
) -> Study:
    """Solve with seeds `seed`, `seed` + 1, … on `jobs` processes. Their number changes no result.

    The runs share a time limit equally. If cancelled, the study holds the runs that had finished,
    or else the first one as it stood. `watch` is told of the runs so far.

    The keywords are those of `solve`:
    """
    require("watch", watch, FUNCTION)
    require("cancelled", cancelled, FUNCTION)
    case = as_case(case, profile)
    settings = complete_settings(case, options)
    clock = Clock.limited_to(settings.time_limit_s, cancelled)
    return search_many(case, settings, clock, runs, jobs, watch)


def search_many(
    case: Case,
    settings: Settings,
    clock: Clock,
    runs: int,
    jobs: int | None,
    watch: Callable[[list[Run]], None] | None,
) -> Study:
    """Run a study with complete settings, on a clock that may have started earlier."""
    if METHODS[settings.method].proves:
        cause = "its result does not depend on the seed"
        raise InputError(f"--runs does not apply to the {settings.method} method: {cause}")
    require("runs", runs or 0, POSITIVE_COUNT if settings.time_limit_s else _RUNS)
    require("jobs", jobs, JOBS)
    with advising_to_merge(case.network):
        require_some_tree(case.network)
    workers = worker_count(jobs, runs)
    job = _Job(case.without_source(), settings, seconds=clock.left_s / math.ceil(runs / workers))
    seeds = range(settings.seed, settings.seed + runs)
    finished: list[Run] = []
    best = None
    cut_short = 0
    solutions = results_in_order(job.solve, seeds, workers, clock.cancelled)
    for solution in solutions:
        if solution.stopped_by != "interrupted" or not finished:
            loss_kw = solution.loss_kw if solution.acceptable else None
            seed = solution.settings["seed"]
            finished.append(Run(seed, loss_kw, solution.seconds, solution.history))
            best = min(best or solution, solution, key=_rank)
            cut_short += solution.stopped_by == "time_limit"
        if watch:
            watch(finished)
        if solution.stopped_by == "interrupted" or clock.left_s < -_GRACE_S:
            break  # the second only if the runs are too many to make even one evaluation each
    solutions.close()
    assert best
    best = replace(best, case=case.with_fixed_ends() if settings.tolerate else case)
    return Study(finished, best, _reference_kw(best), clock.elapsed_s, cut_short)


def _rank(solution: Solution) -> Fitness:
    """Judge a run by the flow that it reports. One that needed no tolerance comes first."""
    network = solution.case.network
    judged = fitness_of_flow(network, network.configuration(solution.open), solution.after)
    if solution.tolerated and solution.acceptable:
        return judged._replace(violation=_LEAST_VIOLATION)
    return judged


def _reference_kw(best: Solution) -> float | None:
    if known := best.best_known:
        return known.loss_kw
    return best.loss_kw if best.acceptable else None


class _Job(NamedTuple):
    """What every run of a study has in common."""

    case: Case
    settings: Settings
    seconds: float  # its share of the time limit

    def solve(self, seed: int, cancelled: Callable[[], bool] | None) -> Solution:
        clock = Clock.limited_to(self.seconds, cancelled)
        return search(self.case, replace(self.settings, seed=seed), clock)
