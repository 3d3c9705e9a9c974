"""What `solve` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from reconfref.api.evaluate import FlowResult, flow_if_any
from reconfref.api.record import BestKnown, best_known, same_loss
from reconfref.beyond.exact.proof import TOLERANCE_KW, Proof
from reconfref.beyond.exhaustive import Census
from reconfref.beyond.periods.profile import Period
from reconfref.beyond.switching import Step, switching_order
from reconfref.errors import InputError, NotRadialError
from reconfref.formats.case import Case
from reconfref.formats.pandapower.grid import Operation, PandapowerGrid
from reconfref.graph import radiality
from reconfref.model import Violation
from reconfref.network import Id
from reconfref.reconfigure import Fitness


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

    @property
    def loss_kw(self) -> float | None:
        return self.after.loss_kw if self.after else None

    @property
    def energy_loss_mwh(self) -> float | None:
        return self.after.energy_loss_mwh if self.after else None

    @property
    def published(self) -> BestKnown | None:
        """The dissertation's result, if this is the problem that it solved."""
        is_other = self.case.profile or "max_exchanges" in self.settings
        return None if is_other else best_known(self.case.network)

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
            most = self.settings.get("max_exchanges")
            within = "" if most is None else f" within {most} exchange{'s' * (most != 1)}"
            return f"enumeration of all {self.census.trees} spanning trees{within}"
        if self.stopped_by == "complete" and self.proof:
            return f"branch and bound, to within {TOLERANCE_KW} kW"
        if self.stopped_by == "complete" and self.settings["method"] == "exact":
            return "there being no other radial configuration"
        known = self.published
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
        steps = switching_order(network, network.configuration(self.open), self.periods)
        opened = set(network.branch_ids(network.initial))
        for k, (close, open, *_) in enumerate(steps if self.case.profile else ()):
            opened ^= {close, open}  # the figures come from the whole series
            flow = flow_if_any(network, network.configuration(opened), self.case.profile)
            steps[k] = Step(close, open, None, None, [])
            if flow:
                steps[k] = Step(close, open, flow.loss_kw, flow.v_min_pu, list(flow.violations))
        return steps
