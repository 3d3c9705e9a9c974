"""`solve`: one search by any of the methods."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from reconfref.api.evaluate import CaseLike, FlowResult, as_case, flow_if_any, flow_over
from reconfref.api.options import Options, parameters_of, settle, stop_of
from reconfref.api.solution import Solution
from reconfref.beyond.exact.proof import Proof, prove
from reconfref.beyond.exhaustive import Census, enumerate_all
from reconfref.beyond.memetic.budget import best_within, exchanges, running_best
from reconfref.beyond.memetic.search import memetic
from reconfref.beyond.periods import representatives
from reconfref.beyond.periods.profile import Period, Profile, fitness_over
from reconfref.beyond.periods.series import Evaluating, PeriodDivergenceError
from reconfref.beyond.tolerance import lasting, tolerating
from reconfref.brkga import Progress, Stop
from reconfref.errors import DivergenceError, NotRadialError
from reconfref.formats.case import Case
from reconfref.formats.load import File
from reconfref.graph import require_some_tree
from reconfref.model import Violation
from reconfref.network import Configuration, Id
from reconfref.reconfigure import Fitness, reconfigure

Watcher = Callable[[Progress[Fitness] | Census | Proof | Evaluating], None]

MOST_SEARCHES = 10  # over a long series, each with the periods that the last one broke a limit in


def solve(
    case: CaseLike,
    *,
    profile: File | None = None,
    watch: Watcher | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Search for the radial configuration of least loss within the limits.

    `watch` is told of each generation, tree or node. Once `cancelled` returns True, the search
    ends with its best so far.
    """
    case = as_case(case, profile)
    settings = settle(case, options)
    stop = stop_of(settings, cancelled or (lambda: False))
    require_some_tree(case.network)
    nearest = _Run(case, settings, stop, watch).solution()
    if not settings.get("tolerate") or nearest.after is None or nearest.stopped_by == "interrupted":
        return nearest
    given = nearest.before.violations if nearest.before else None
    if not (limits := lasting(given, nearest.after.violations)):
        return nearest
    eased = _tolerating(nearest, limits, stop, watch)
    if given and not eased.acceptable and eased.stopped_by != "interrupted":
        return _tolerating(eased, list(given), stop, watch)  # which the initial configuration meets
    return eased


def _tolerating(
    earlier: Solution, limits: list[Violation], stop: Stop, watch: Watcher | None
) -> Solution:
    """Search again with these limits eased, and report against the true ones."""
    case, network = earlier.case, earlier.case.network
    eased_case = replace(case, network=tolerating(network, limits))
    eased = _Run(eased_case, earlier.settings, stop, watch).solution()

    def true_flow(open: tuple[Id, ...]) -> FlowResult | None:
        return flow_if_any(network, network.configuration(open), case.profile, watch)

    return replace(
        eased,
        after=true_flow(eased.open),
        before=earlier.before,
        curve=[flow and true_flow(flow.open) for flow in eased.curve],
        evaluations=earlier.evaluations + eased.evaluations,
        seconds=earlier.seconds + eased.seconds,
        case=case,
        tolerated=tuple(limits),
    )


class _Run:
    def __init__(
        self, case: Case, settings: dict[str, Any], stop: Stop, watch: Watcher | None
    ) -> None:
        self._case, self._settings, self._stop, self._watch = case, settings, stop, watch
        self._network, self._started = case.network, time.monotonic()
        self._flows: dict[Configuration, FlowResult | None] = {}
        self._troubles: dict[Configuration, list[int]] = {}  # the periods in which it does worst
        self._periods: list[Period] = []
        self._census: Census | None = None
        self._proof: Proof | None = None
        self._history, self._curve = list[Fitness](), list[Fitness]()
        self._evaluations, self._stopped_by = 0, "complete"

    def solution(self) -> Solution:
        network, profile = self._network, self._case.profile
        is_memetic = self._settings["method"] == "memetic"
        if profile and is_memetic and not representatives.is_short(profile):
            opened = self._search_a_long_series(profile)
        else:
            self._periods = representatives.every_period(profile) if profile else []
            opened = self._search().opened
        curve = [self._flow(point.opened) for point in self._curve]
        return Solution(
            open=network.branch_ids(opened),
            after=self._flow(opened),
            before=self._flow(network.initial),
            evaluations=self._evaluations,
            seconds=time.monotonic() - self._started,
            stopped_by=self._stopped_by,
            settings=self._settings,
            history=self._history,
            census=self._census,
            case=self._case,
            proof=self._proof,
            curve=curve,
            periods=self._periods,
        )

    def _flow(self, opened: Configuration) -> FlowResult | None:
        if opened not in self._flows:
            self._flows[opened], self._troubles[opened] = None, []
            try:
                flow = flow_over(self._network, opened, self._case.profile, self._watch)
                self._flows[opened] = flow
                if flow.series:
                    broken = sorted(flow.series.broken, key=lambda pair: -pair[0].excess)
                    self._troubles[opened] = list(dict.fromkeys(period for _, period in broken))[:3]
            except PeriodDivergenceError as error:
                self._troubles[opened] = [error.period]
            except (NotRadialError, DivergenceError):
                pass
        return self._flows[opened]

    def _search_a_long_series(self, profile: Profile) -> Configuration:
        """Search on a few periods, check on all, and add those that break a limit."""
        initial, self._periods = self._network.initial, representatives.clusters(profile)
        self._flow(initial)
        watched, new = set[int](), [*representatives.extremes(profile), *self._troubles[initial]]
        for _ in range(MOST_SEARCHES):
            self._periods += [
                Period(0.0, profile.loads(profile.rows[k])) for k in dict.fromkeys(new)
            ]
            watched.update(new)
            best = self._search()
            points = [best, *(self._curve if self._settings.get("curve") else ())]
            for point in points:
                self._flow(point.opened)
            missed = (k for p in points if p.feasible for k in self._troubles[p.opened])
            new = [k for k in missed if k not in watched]
            if not new or self._cut_short():
                break

        def rank(opened: Configuration) -> tuple[float, float]:
            flow = self._flow(opened)
            return (sum(v.excess for v in flow.violations), flow.loss_kw) if flow else (math.inf, 0)

        return min(best.opened, initial, key=rank)  # the few periods can mislead

    def _cut_short(self) -> str | None:
        return self._stop.at_once(self._started)

    def _search(self) -> Fitness:
        network, settings, periods = self._network, self._settings, self._periods
        most = settings.get("max_exchanges")
        if settings["method"] == "exhaustive":
            census = self._census = enumerate_all(
                network, self._stop, settings["max_trees"], self._watch, periods, most
            )
            best, self._evaluations = census.best[0], census.visited
            self._stopped_by = str(census.stopped_by)
        elif not network.loop_count:
            best, self._evaluations = fitness_over(network, periods, network.always_open), 1
        else:
            best = self._evolve()
        if most is None and not settings.get("curve"):
            return best
        needed = exchanges(network, best.opened)
        most = needed if most is None else min(most, needed)
        if self._census:
            present = {0: fitness_over(network, periods, network.initial)}
            curve = running_best(present | self._census.best_at, most)
        elif most == needed and not settings.get("curve"):
            return best
        else:
            curve = best_within(network, most, best.opened, periods, self._cut_short)
            self._stopped_by = self._cut_short() or self._stopped_by
            if curve[-1] != best:
                self._history = []  # which is that of the search without a budget
        self._curve = curve if settings.get("curve") else []
        return curve[-1]

    def _evolve(self) -> Fitness:
        network, settings, stop, watch = self._network, self._settings, self._stop, self._watch
        parameters, seed = parameters_of(settings), settings["seed"]
        if settings["method"] == "brkga":
            start, perturbation = settings["start"], settings["perturbation"]
            run = reconfigure(network, parameters, stop, seed, start, perturbation, watch)
        else:
            if stop.time_limit_s:  # leave half of what is left to whatever follows
                has_budget = settings.keys() & {"max_exchanges", "curve"}
                has_sequel = settings["method"] == "exact" or has_budget
                left = max(stop.time_limit_s + self._started - time.monotonic(), 1e-3)
                stop = replace(stop, time_limit_s=left / 2 if has_sequel else left)
            run = memetic(network, parameters, stop, seed, watch, self._periods)
        self._evaluations += run.evaluations
        self._history, self._stopped_by = run.history, str(run.stopped_by)
        if settings["method"] != "exact":
            return run.best.fitness
        self._proof = prove(network, run.best.fitness, self._stop, self._started, watch)
        self._stopped_by = str(self._proof.stopped_by)
        return self._proof.best or run.best.fitness
