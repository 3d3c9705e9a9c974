"""The figures of a method on a case, summed up over its runs."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from reconfref.api.evaluate import FlowResult, flow_if_any
from reconfref.benchmark.instances import gap_pct
from reconfref.benchmark.runs import MethodRun, are_repeats, are_whole_repeats, by_instance
from reconfref.network import Id

TARGETS_PCT = (10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0)  # gaps to the optimum
_Z_95 = 1.959964  # the normal quantile for 95% confidence


class Score(NamedTuple):
    """One row of the table. A run without a result ranks last in the gaps."""

    method: str
    case: str
    runs: int
    hits: int
    hit_rate_low: float  # Wilson's interval, at 95%
    hit_rate_high: float
    infeasible: int
    errors: int
    records: int  # the runs that beat an optimum that is not proved
    median_gap_pct: float | None  # None if the median run has no result
    worst_gap_pct: float | None  # None if any run has no result
    evaluations_to_hit: float | None  # None without a hit, or without a count
    out_of_time: int = 0
    unfinished: int = 0
    uncounted: int = 0  # the runs whose evaluations are not known
    self_reported: bool = False
    missing: int = 0  # the runs for which a file of results has no row
    repeats: int = 0  # the runs that the interval leaves out, because they repeat another run


def score_of(runs: Sequence[MethodRun]) -> Score:
    """Sum up the runs of one method on one case."""
    gaps = [run.gap_pct for run in runs]
    hits = sum(run.is_hit for run in runs)
    statuses = Counter(run.status for run in runs)
    rate = hits / len(runs)
    fewest = _independent_runs(runs, are_repeats)
    most = _independent_runs(runs, are_whole_repeats)
    low, _ = wilson_interval(rate * fewest, fewest)
    _, high = wilson_interval(rate * most, most)
    return Score(
        method=runs[0].method,
        case=runs[0].instance.case,
        runs=len(runs),
        hits=hits,
        hit_rate_low=low,
        hit_rate_high=high,
        infeasible=sum(run.status == "done" and run.loss_kw is None for run in runs),
        errors=statuses["error"],
        records=sum(run.is_record for run in runs),
        median_gap_pct=_if_finite(statistics.median(gaps)),
        worst_gap_pct=_if_finite(max(gaps)),
        evaluations_to_hit=_expected_evaluations(runs),
        out_of_time=statuses["out_of_time"],
        unfinished=statuses["unfinished"],
        uncounted=sum(run.is_uncounted for run in runs),
        self_reported=runs[0].is_self_reported,
        missing=statuses["missing"],
        repeats=len(runs) - most,
    )


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _independent_runs(
    runs: Sequence[MethodRun], are_one: Callable[[Sequence[MethodRun]], bool]
) -> int:
    """Count the runs. The runs on one instance count as one if the test finds them repeats."""
    return sum(1 if are_one(own) else len(own) for own in by_instance(runs).values())


class AsGiven(NamedTuple):
    """A method on a case as given, as papers print it.

    The mean, the worst and the deviation are None unless every run has a result, and the seconds
    are None if a run was cut short. Leaving the failed runs out would flatter the method.
    """

    method: str
    case: str
    runs: int
    feasible: int
    best_kw: float | None
    mean_kw: float | None
    worst_kw: float | None
    std_kw: float | None  # of the sample; None for fewer than two runs
    mean_seconds: float | None
    open: tuple[Id, ...] | None  # of the best run, like the next two
    saving_pct: float | None  # None if the given configuration has no power flow
    v_min_pu: float | None
    self_reported: bool


def as_given(runs: Sequence[MethodRun]) -> AsGiven:
    """Sum up the runs of one method on one instance."""
    network = runs[0].instance.network
    losses = [run.loss_kw for run in runs if run.loss_kw is not None]
    seconds = [run.seconds for run in runs if run.seconds is not None and not run.is_cut_short]
    is_complete = len(losses) == len(runs)
    before = flow_if_any(network, network.initial)
    best = best_flow(runs)
    saving_pct = None
    if best and before and before.loss_kw > 0:
        saving_pct = 100 * (1 - best.loss_kw / before.loss_kw)
    return AsGiven(
        method=runs[0].method,
        case=runs[0].instance.case,
        runs=len(runs),
        feasible=len(losses),
        best_kw=min(losses, default=None),
        mean_kw=statistics.mean(losses) if is_complete else None,
        worst_kw=max(losses) if is_complete else None,
        std_kw=statistics.stdev(losses) if is_complete and len(losses) > 1 else None,
        mean_seconds=statistics.fmean(seconds) if len(seconds) == len(runs) else None,
        open=best.open if best else None,
        saving_pct=saving_pct,
        v_min_pu=best.v_min_pu if best else None,
        self_reported=runs[0].is_self_reported,
    )


def best_flow(runs: Sequence[MethodRun]) -> FlowResult | None:
    """Return the flow of the best of some runs on one instance, if any is feasible."""
    feasible = [run for run in runs if run.loss_kw is not None]
    if not feasible:
        return None
    best = min(feasible, key=lambda run: run.loss_kw or 0)
    network = best.instance.network
    return flow_if_any(network, network.configuration(best.open))


def wilson_interval(hits: float, runs: int) -> tuple[float, float]:
    """Return Wilson's score interval for the rate of hits."""
    z_squared = _Z_95**2
    centre = (hits + z_squared / 2) / (runs + z_squared)
    spread = math.sqrt(hits * (runs - hits) / runs + z_squared / 4)
    half_width = _Z_95 * spread / (runs + z_squared)
    return max(round(centre - half_width, 9), 0.0), min(round(centre + half_width, 9), 1.0)


def _expected_evaluations(runs: Sequence[MethodRun]) -> float | None:
    """Return the expected running time, as COCO defines it.

    That is the evaluations of all runs, divided by the hits. It is what restarting the method
    until it hits would cost.
    """
    hits = sum(run.is_hit for run in runs)
    if not hits or any(run.is_uncounted for run in runs):
        return None
    return sum(map(_charged_evaluations, runs)) / hits


def _charged_evaluations(run: MethodRun) -> int:
    """Return the evaluations up to a hit, or all of a miss. A failed run costs the whole budget."""
    if run.loss_kw is None or run.evaluations is None:
        return run.budget
    to_hit = _evaluations_to(0, run)
    return run.evaluations if to_hit is None else to_hit


def _evaluations_to(target_pct: float, run: MethodRun) -> int | None:
    """Return after how many evaluations a run was within this gap, if it ever was."""
    for evaluations, loss_kw in run.progress:
        if gap_pct(loss_kw, run.instance) <= target_pct:
            return evaluations
    return None


def targets_reached(runs: Sequence[MethodRun]) -> list[tuple[int, float]]:
    """Return the curve of targets: the share of pairs of a run and a target that are reached."""
    counts = Counter(_evaluations_to(target, run) for run in runs for target in TARGETS_PCT)
    reached = 0
    steps = []
    for evaluations in sorted(count for count in counts if count is not None):
        reached += counts[evaluations]
        steps.append((evaluations, reached / (len(runs) * len(TARGETS_PCT))))
    return steps
