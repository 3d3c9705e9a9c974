"""Judging runs. The core solves every configuration that a method has found again."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias, get_args

from reconfref.api.evaluate import flow_if_any
from reconfref.benchmark.attempt import Attempt, Turn
from reconfref.benchmark.instances import HIT_TOLERANCE_KW, Instance, gap_pct
from reconfref.beyond.exact.record import TOLERANCE_KW
from reconfref.network import Configuration, Id

Status: TypeAlias = Literal["done", "error", "out_of_time", "unfinished", "missing"]
STATUSES: tuple[Status, ...] = get_args(Status)


@dataclass(frozen=True)
class MethodRun:
    """What one run has achieved."""

    method: str
    instance: Instance = field(repr=False)
    seed: int | None  # None for a run from a file of results
    loss_kw: float | None  # of its best feasible configuration, if it has one and is done
    open: tuple[Id, ...] = ()
    evaluations: int | None = None  # None if they were not counted
    progress: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    """Each improvement of the run, as the number of evaluations and the new loss in kW."""
    error: str = field(default="", repr=False)  # the traceback
    status: Status = "done"
    seconds: float | None = field(default=None, compare=False)
    budget: int = field(default=0, repr=False)  # the evaluations that it was allowed

    @property
    def is_cut_short(self) -> bool:
        """Whether an error, a time limit, Ctrl-C or a missing row has ended the run early."""
        return self.status != "done"

    @property
    def is_uncounted(self) -> bool:
        """Whether the run has a result, but its number of evaluations is unknown."""
        return self.loss_kw is not None and self.evaluations is None

    @property
    def is_self_reported(self) -> bool:
        """Whether the run is from a file, so that we have not measured its evaluations or time."""
        return self.seed is None

    @property
    def gap_pct(self) -> float:
        """The loss above the optimum, in percent. It is infinite if the run has no result."""
        return math.inf if self.loss_kw is None else gap_pct(self.loss_kw, self.instance)

    @property
    def is_hit(self) -> bool:
        return self.gap_pct <= 0

    @property
    def is_record(self) -> bool:
        """Whether the run beats a best known loss that is not proved."""
        return self.gap_pct < 0 and not self.instance.proved

    @property
    def refutes_the_proof(self) -> bool:
        """Whether the run beats a proved optimum. That would show a fault in our proof."""
        bound_kw = self.instance.optimum_kw - TOLERANCE_KW * self.instance.proofs
        return self.instance.proved and self.loss_kw is not None and self.loss_kw < bound_kw


def judged(turn: Turn, made: Attempt) -> MethodRun:
    """Return the run of an attempt, with its status and its best feasible configuration."""
    run = MethodRun(turn.name, turn.instance, turn.seed, loss_kw=None, budget=turn.budget)
    run = replace(run, evaluations=made.spent, seconds=made.seconds)
    if made.error:
        return replace(run, status="error", error=made.error)
    if made.is_unfinished:
        return replace(run, status="unfinished")
    if turn.limit_s and (made.seconds or 0) > turn.limit_s:
        return replace(run, status="out_of_time")
    for found in made.improvements:
        run = with_candidate(run, found.opened, found.evaluations)
    if made.returned is None:
        return run
    returned = with_candidate(run, made.returned, evaluations=None)
    best_evaluated_kw = math.inf if run.loss_kw is None else run.loss_kw
    if returned.loss_kw is not None and returned.loss_kw < best_evaluated_kw - HIT_TOLERANCE_KW:
        return replace(returned, evaluations=None, progress=())  # it was found by other means
    return run


def with_candidate(run: MethodRun, opened: Configuration, evaluations: int | None) -> MethodRun:
    """Judge a configuration by the core, and make it the run's result if it is better."""
    network = run.instance.network
    flow = flow_if_any(network, opened)
    if flow is None or not flow.feasible:
        return run
    if run.loss_kw is not None and flow.loss_kw >= run.loss_kw:
        return run
    progress = run.progress if evaluations is None else (*run.progress, (evaluations, flow.loss_kw))
    return replace(run, loss_kw=flow.loss_kw, open=flow.open, progress=progress)


def by_instance(runs: Sequence[MethodRun]) -> dict[str, list[MethodRun]]:
    """Group runs by the name of their instance."""
    groups = defaultdict(list)
    for run in runs:
        groups[run.instance.name].append(run)
    return groups


def are_repeats(runs: Sequence[MethodRun]) -> bool:
    """Return whether all the finished runs on one instance took the same course."""
    finished = [run for run in runs if not run.is_cut_short]
    return len({(run.open, run.progress, run.evaluations) for run in finished}) <= 1


def are_whole_repeats(runs: Sequence[MethodRun]) -> bool:
    """Return whether the runs on one instance took the same course, and none was cut short.

    A run that was cut short may or may not be a repeat. The statistics choose between this test
    and `are_repeats`, so that the doubt always counts against the run's method.
    """
    return are_repeats(runs) and not any(run.is_cut_short for run in runs)
