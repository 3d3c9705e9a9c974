"""What `solve` returns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from reconfref.api.evaluate import FlowResult, flow_if_any
from reconfref.api.known_optima import BestKnown, best_known, same_loss
from reconfref.api.scope import Scope
from reconfref.api.search.attainable import attainable_limit_pu
from reconfref.beyond.exact.record import TOLERANCE_KW, Proof
from reconfref.beyond.exhaustive import Census
from reconfref.beyond.memetic.local_search import better_exchange
from reconfref.beyond.periods.profile import Period
from reconfref.beyond.switching import Step, switching_order
from reconfref.beyond.tolerance import not_tolerated
from reconfref.domain.case import Case
from reconfref.domain.site import Operation, Switchboard
from reconfref.errors import InputError, NotRadialError
from reconfref.graph import radiality
from reconfref.model import Violation
from reconfref.network import Id
from reconfref.reconfigure import Fitness


class Saving(NamedTuple):
    """What closing one switch and opening another would save, at the case's own loads."""

    close: Id
    open: Id
    saving_kw: float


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
    curve: list[FlowResult | None] = field(default_factory=list, repr=False)  # by exchanges
    periods: Sequence[Period] = field(default=(), repr=False)  # that the search looked at
    unsettled: int = field(default=0, repr=False)
    """Trees, or for `exact` feeders, on which the sweep diverged though they may be better."""
    attainable: FlowResult | None = field(default=None, repr=False)
    """Where `exact` cannot meet the lower voltage limit: the flow of highest voltage found."""

    def __str__(self) -> str:
        from reconfref.report.text.results import printed

        return printed(self)

    def _repr_html_(self) -> str:
        from reconfref.report.notebook import solution_html

        return solution_html(self)

    @property
    def attainable_v_min_pu(self) -> float | None:
        """The highest lower limit that was found to be attainable, if the case's own is not."""
        return attainable_limit_pu(self.attainable.v_min_pu) if self.attainable else None

    @property
    def loss_kw(self) -> float | None:
        return self.after.loss_kw if self.after else None

    @property
    def energy_loss_mwh(self) -> float | None:
        return self.after.energy_loss_mwh if self.after else None

    @property
    def published(self) -> BestKnown | None:
        """The dissertation's result, if this is the problem that it solved."""
        known = self.best_known
        return known if known and known.table else None

    @property
    def best_known(self) -> BestKnown | None:
        """The optimum on record, if this is the problem of a bundled case."""
        is_other = self.case.profile or "max_exchanges" in self.settings
        return None if is_other else best_known(self.case.network)

    @property
    def feasible(self) -> bool:
        return self.after is not None and self.after.feasible

    @property
    def scope(self) -> Scope:
        """The data and the configurations for which the proof and the bound hold."""
        case = self.case
        return Scope(case.conditions, self.settings.get("max_exchanges"), case.default_limits)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that qualifies this result: the conditions, the assumptions and the warnings."""
        return self.case.notes

    @property
    def lower_bound_kw(self) -> float | None:
        """A loss that no feasible configuration within the `scope` is under, if one is certain."""
        if self.tolerated:
            return None
        if self.proof and not math.isfinite(self.proof.lower_kw):
            return None
        if self.proof and self.after and self.feasible:  # whose lines may open at better ends
            return min(self.proof.lower_kw, self.after.loss_kw)
        if self.proof:
            return self.proof.lower_kw
        return self.loss_kw if self.feasible and self.is_conclusive else None

    @property
    def is_conclusive(self) -> bool:
        """Whether there is evidence that every configuration was tried or ruled out.

        That a search has ended is not enough. Its count or its bound must show it, and a NaN
        shows nothing.
        """
        if self.stopped_by != "complete" or self.unsettled:
            return False
        if self.census:
            return self.census.visited == self.census.trees > 0
        if self.proof:
            best_kw = self.after.loss_kw if self.after and self.acceptable else math.inf
            return self.proof.lower_kw >= best_kw - TOLERANCE_KW
        return not self.case.network.loop_count

    @property
    def proved_by(self) -> str | None:
        """How this is known to be optimal, and under which conditions, if it is."""
        return self.scope.proved_by(self._argument())

    @property
    def conditions(self) -> str:
        """The words with which `proved_by` ends. `case.conditions` has the list."""
        return self.scope.proviso

    def _argument(self) -> str | None:
        if self.after is None or not self.feasible:
            return None
        if self.is_conclusive and self.census:
            return self.scope.by_enumeration(self.census.trees)
        if self.is_conclusive and self.proof:
            return self.scope.by_bounds(TOLERANCE_KW)
        if self.is_conclusive and self.settings["method"] == "exact":
            return self.scope.by_lack_of_choice()
        known = self.best_known
        return known.proof if known and same_loss(known.loss_kw, self.after.loss_kw) else None

    @property
    def within_budget(self) -> str:
        """The words that limit a statement to the budget of exchanges, if there is one."""
        return self.scope.within_budget

    @property
    def acceptable(self) -> bool:
        """Whether it breaks no limit further than was tolerated."""
        return self.after is not None and not not_tolerated(self.after.violations, self.tolerated)

    @property
    def runners_up(self) -> list[Fitness]:
        """The next best configurations that an enumeration has seen converge."""
        others = self.census.best[1:] if self.census else []
        return [other for other in others if math.isfinite(other.loss_kw)]

    @property
    def generations(self) -> int:
        return max(len(self.history) - 1, 0)

    @property
    def to_open(self) -> tuple[Id, ...]:
        """The branches that are closed now, and open in the result."""
        return self.case.switching_to(self.open).to_open

    @property
    def to_close(self) -> tuple[Id, ...]:
        """The branches that are open now, and closed in the result."""
        return self.case.switching_to(self.open).to_close

    @cached_property
    def better_exchange(self) -> Saving | None:
        """One exchange of switches that would lower the loss within the limits, if there is one."""
        if not self.feasible:
            return None
        network = self.case.network
        exchange = better_exchange(network, network.configuration(self.open))
        if exchange is None:
            return None
        close, open = network.branch_ids((exchange.close, exchange.open))
        return Saving(close, open, -exchange.change.loss_kw)

    @cached_property
    def switched(self) -> Case:
        """The case with this result as its configuration."""
        return self.case.with_open(self.open)

    def operations(self) -> list[Operation]:
        """Return which switches of pandapower or OpenDSS to operate, in pairs: close, then open.

        Where the feeders differ in phase, the opening comes first. If the grid is not radial as
        given, there are no pairs, and all operations of the first kind come before the others.
        """
        switchboard = self._switchboard()
        network = self.switched.network
        opens_first = self.case.origin.shifts_differ
        operations = sorted(
            switchboard.operations(network), key=lambda each: each.close, reverse=not opens_first
        )
        given = network.configuration(
            branch.id for branch in network.branches if not switchboard.is_closed_as_given(branch)
        )
        if not radiality(network, given).radial or not radiality(network, network.initial).radial:
            return operations
        steps = switching_order(network, network.initial, self.periods, start=given)
        turn = {line: k for k, step in enumerate(steps) for line in (step.close, step.open)}
        return sorted(operations, key=lambda operation: turn[operation.line])

    def apply(self, net: Any) -> None:
        """Set the switches of the net or circuit that was solved, whatever their state by now."""
        self._switchboard().apply(net, self.switched.network)

    def _switchboard(self) -> Switchboard:
        if self.case.origin.switchboard is None:
            raise InputError("the case was not read from pandapower or OpenDSS")
        return self.case.origin.switchboard

    def switching_order(self) -> list[Step]:
        """Return pairs to close and open, from the initial configuration to this one.

        Close first, unless the `notes` say that the feeders differ in phase.
        """
        network = self.case.network
        if not (shape := radiality(network, network.initial)).radial:
            raise NotRadialError(f"the initial configuration is {shape}")
        final = network.configuration(self.open)
        steps = switching_order(self.case.network_for(final), final, self.periods)
        return list(self._over_the_whole_profile(steps)) if self.case.profile else steps

    def _over_the_whole_profile(self, steps: list[Step]) -> Iterator[Step]:
        """The order was chosen on the periods of the search, but the figures come from all."""
        network = self.case.network
        opened = set(network.branch_ids(network.initial))
        for step in steps:
            opened.remove(step.close)
            opened.add(step.open)
            flow = flow_if_any(network, network.configuration(opened), self.case.profile)
            if flow is None:
                yield Step(step.close, step.open, None, None, [])
            else:
                yield Step(
                    step.close, step.open, flow.loss_kw, flow.v_min_pu, list(flow.violations)
                )
