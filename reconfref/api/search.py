"""`solve`: one search by any of the methods."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from reconfref.api.evaluate import CaseLike, FlowResult, as_case, flow_if_any
from reconfref.api.options import Options, parameters_of, settle, stop_of
from reconfref.api.record import best_known, same_loss
from reconfref.beyond.exact.proof import TOLERANCE_KW, Proof, prove
from reconfref.beyond.exhaustive import Census, enumerate_all
from reconfref.beyond.memetic.search import memetic
from reconfref.beyond.switching import Step, switching_order
from reconfref.beyond.tolerance import lasting, tolerating
from reconfref.brkga import Progress, Stop
from reconfref.errors import InputError, NotRadialError
from reconfref.formats.case import Case
from reconfref.formats.pandapower.grid import Operation, PandapowerGrid
from reconfref.graph import radiality, require_some_tree
from reconfref.model import Violation
from reconfref.network import Id, Network
from reconfref.reconfigure import Fitness, fitness, reconfigure

Watcher = Callable[[Progress[Fitness] | Census | Proof], None]


@dataclass(frozen=True)
class Solution:
    """The best configuration that a search found; if none is feasible, the nearest."""

    open: tuple[Id, ...]
    after: FlowResult | None  # None if its flow diverges
    before: FlowResult | None  # None if the initial configuration is not radial, or diverges
    evaluations: int
    seconds: float
    stopped_by: str
    settings: dict[str, Any]  # every option as used
    history: list[Fitness] = field(repr=False)  # the best of each generation
    census: Census | None = field(repr=False)  # of the exhaustive method
    case: Case = field(repr=False)
    tolerated: tuple[Violation, ...] = field(default=(), repr=False)  # with `tolerate`
    proof: Proof | None = field(default=None, repr=False)  # of the exact method

    @property
    def loss_kw(self) -> float | None:
        return self.after.loss_kw if self.after else None

    @property
    def feasible(self) -> bool:
        return self.after is not None and self.after.feasible

    @property
    def lower_bound_kw(self) -> float | None:
        """A loss that no feasible configuration is under, if one is certain."""
        if self.tolerated:
            return None
        if self.proof:
            return self.proof.lower_kw if math.isfinite(self.proof.lower_kw) else None
        return self.loss_kw if self.feasible and self.stopped_by == "complete" else None

    @property
    def proved_by(self) -> str | None:
        """How this is known to be optimal, if it is."""
        if self.after is None or not self.feasible:
            return None
        if self.stopped_by == "complete" and self.census:
            return f"enumeration of all {self.census.trees} spanning trees"
        if self.stopped_by == "complete" and self.proof:
            return f"branch and bound, to within {TOLERANCE_KW} kW"
        if self.stopped_by == "complete" and self.settings["method"] == "exact":
            return "there being no other radial configuration"
        known = best_known(self.case.network)
        return known.proof if known and same_loss(known.loss_kw, self.after.loss_kw) else None

    @property
    def acceptable(self) -> bool:
        """Whether it breaks no limit but those that were tolerated."""
        excused = {limit[:2] for limit in self.tolerated}
        return self.after is not None and all(v[:2] in excused for v in self.after.violations)

    @property
    def generations(self) -> int:
        return max(len(self.history) - 1, 0)

    @property
    def to_open(self) -> tuple[Id, ...]:
        network = self.case.network
        return network.branch_ids(
            k for k in network.configuration(self.open) if network.branches[k].closed
        )

    @property
    def to_close(self) -> tuple[Id, ...]:
        network = self.case.network
        opened = set(self.open)
        return tuple(name for name in network.branch_ids(network.initial) if name not in opened)

    def operations(self) -> list[Operation]:
        """Return which switches of a pandapower grid to close and to open."""
        return self._grid().operations(self.open)

    def apply(self, net: Any) -> None:
        """Set the switches of the pandapower net that was solved to this configuration."""
        self._grid().apply(net, self.open)

    def _grid(self) -> PandapowerGrid:
        if self.case.origin.grid is None:
            raise InputError("the case was not read from a pandapower network")
        return self.case.origin.grid

    def switching_order(self) -> list[Step]:
        """Return pairs to close and open, from the initial configuration to this one."""
        network = self.case.network
        if not (shape := radiality(network, network.initial)).radial:
            raise NotRadialError(f"the initial configuration is {shape}")
        return switching_order(network, network.configuration(self.open))


def solve(
    case: CaseLike,
    *,
    watch: Watcher | None = None,
    cancelled: Callable[[], bool] | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Search for the radial configuration of least loss within the limits.

    `watch` is told of each generation, tree or node. Once `cancelled` returns True, the search
    ends with its best so far.
    """
    case = as_case(case)
    settings = settle(case, options)
    stop = stop_of(settings, cancelled or (lambda: False))
    nearest = _search(case, settings, stop, watch)
    if not settings.get("tolerate") or nearest.after is None or nearest.stopped_by == "interrupted":
        return nearest
    given = nearest.before.violations if nearest.before else None
    if not (limits := lasting(given, nearest.after.violations)):
        return nearest
    network = case.network
    eased = _search(replace(case, network=tolerating(network, limits)), settings, stop, watch)
    return replace(
        eased,
        after=flow_if_any(network, network.configuration(eased.open)),
        before=nearest.before,
        evaluations=nearest.evaluations + eased.evaluations,
        seconds=nearest.seconds + eased.seconds,
        case=case,
        tolerated=tuple(limits),
    )


def _search(case: Case, settings: dict[str, Any], stop: Stop, watch: Watcher | None) -> Solution:
    network, started = case.network, time.monotonic()
    census, proof, history = None, None, []
    require_some_tree(network)
    if settings["method"] == "exhaustive":
        census = enumerate_all(network, stop, settings["max_trees"], watch)
        best, evaluations, stopped_by = census.best[0], census.visited, census.stopped_by
    elif not network.loop_count:
        best, evaluations, stopped_by = fitness(network, network.always_open), 1, "complete"
    else:
        is_exact, limit_s = settings["method"] == "exact", stop.time_limit_s
        half = replace(stop, time_limit_s=limit_s / 2) if is_exact and limit_s else stop
        run = _evolve(network, settings, half, watch)
        best, evaluations, stopped_by = run.best.fitness, run.evaluations, run.stopped_by
        history = run.history
        if is_exact:
            proof = prove(network, best, stop, started, watch)
            best, stopped_by = proof.best or best, proof.stopped_by
    return Solution(
        open=network.branch_ids(best.opened),
        after=flow_if_any(network, best.opened),
        before=flow_if_any(network, network.initial),
        evaluations=evaluations,
        seconds=time.monotonic() - started,
        stopped_by=str(stopped_by),
        settings=settings,
        history=history,
        census=census,
        proof=proof,
        case=case,
    )


def _evolve(
    network: Network, settings: dict[str, Any], stop: Stop, watch: Watcher | None
) -> Progress[Fitness]:
    parameters, seed = parameters_of(settings), settings["seed"]
    if settings["method"] != "brkga":
        return memetic(network, parameters, stop, seed, watch)
    start, perturbation = settings["start"], settings["perturbation"]
    return reconfigure(network, parameters, stop, seed, start, perturbation, watch)
