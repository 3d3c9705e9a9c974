"""`study`: the same search from many seeds, on all cores."""

import multiprocessing
import os
import signal
import statistics
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple, Unpack

from reconfref.api.evaluate import CaseLike, as_case
from reconfref.api.options import Options, settle
from reconfref.api.record import same_loss
from reconfref.api.search import solve
from reconfref.api.solution import Solution
from reconfref.beyond.periods.profile import fitness_over
from reconfref.errors import InputError, ReconfrefError
from reconfref.formats.case import Case, Origin
from reconfref.formats.load import File
from reconfref.graph import require_some_tree
from reconfref.reconfigure import Fitness, rounded

MOST_RUNS = 10**9
_WINDOWS_WORKERS = 61  # the most that Windows can wait for


class Run(NamedTuple):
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


def study(
    case: CaseLike,
    runs: int,
    *,
    jobs: int | None = None,
    profile: File | None = None,
    watch: Callable[[list[Run]], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Unpack[Options],
) -> Study:
    """Solve with seeds `seed`, `seed` + 1, … on `jobs` processes. Their number changes no result.

    If cancelled, the study holds the runs that had finished, or else the first one as it stood.
    """
    case, started = as_case(case, profile), time.monotonic()
    settings = settle(case, options)
    if (method := settings["method"]) in ("exhaustive", "exact"):
        raise InputError(f"runs does not apply to the {method} method, whose result needs no luck")
    if not 1 <= runs <= MOST_RUNS or (jobs is not None and jobs < 1):
        raise InputError(f"runs and jobs must be at least 1, and runs at most {MOST_RUNS}")
    require_some_tree(case.network)
    seeds = range(settings["seed"], settings["seed"] + runs)
    finished: list[Run] = []
    leaders: list[tuple[Fitness, Solution]] = []
    bare = replace(case, origin=Origin())  # which could be large, and is sent with each result
    for solution in _solutions(
        bare, settings, seeds, jobs or _cores(), cancelled or (lambda: False)
    ):
        if solution.stopped_by != "interrupted" or not finished:
            loss_kw = solution.loss_kw if solution.acceptable else None
            finished.append(
                Run(solution.settings["seed"], loss_kw, solution.seconds, solution.history)
            )
            worth = _worth(solution)
            leaders = [min([*leaders, (worth, solution)], key=lambda leader: leader[0])]
        if watch:
            watch(finished)
        if solution.stopped_by == "interrupted":
            break
    best = replace(leaders[0][1], case=case)
    known = best.published
    reference_kw = known.loss_kw if known else best.loss_kw if best.acceptable else None
    return Study(finished, best, reference_kw, time.monotonic() - started)


def _worth(solution: Solution) -> Fitness:
    network, flow = solution.case.network, solution.after
    worth = fitness_over(network, solution.periods, network.configuration(solution.open))
    if flow and solution.acceptable:  # by the whole series, and whatever was tolerated
        return worth._replace(violation=0.0, loss_kw=rounded(flow.loss_kw))
    return worth


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solutions(
    case: Case, settings: dict[str, Any], seeds: range, jobs: int, cancelled: Callable[[], bool]
) -> Iterator[Solution]:
    """Yield the solution of each seed, in order."""
    workers = min(jobs, len(seeds), _WINDOWS_WORKERS if sys.platform == "win32" else jobs)
    if workers == 1:
        for seed in seeds:
            yield _solve(case, settings, seed, cancelled)
        return
    halt = multiprocessing.RawValue("b", False)
    with ProcessPoolExecutor(workers, None, _prepare, (case, settings, halt)) as pool:
        waiting = iter(seeds)
        try:
            futures = deque(pool.submit(_work, seed) for seed in islice(waiting, 4 * workers))
            while futures:
                halt.value = cancelled()
                if wait([futures[0]], timeout=0.1).done:
                    yield futures.popleft().result()
                    futures.extend(pool.submit(_work, seed) for seed in islice(waiting, 1))
        except BrokenProcessPool:
            cause = "a worker process died, perhaps for want of memory; try a smaller --jobs"
            raise ReconfrefError(cause) from None
        finally:
            halt.value = True
            pool.shutdown(cancel_futures=True)


def _solve(
    case: Case, settings: dict[str, Any], seed: int, cancelled: Callable[[], bool]
) -> Solution:
    options: dict[str, Any] = settings | {"seed": seed}
    return solve(case, cancelled=cancelled, **options)


_job: tuple[Case, dict[str, Any], Any]  # set in each worker process


def _prepare(case: Case, settings: dict[str, Any], halt: Any) -> None:
    global _job
    _job = case, settings, halt
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means


def _work(seed: int) -> Solution:
    case, settings, halt = _job
    return _solve(case, settings, seed, lambda: bool(halt.value))
