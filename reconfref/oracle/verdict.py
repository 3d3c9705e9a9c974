"""What `check` returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from reconfref.api.evaluate import FlowResult
from reconfref.api.known_optima import same_loss
from reconfref.api.scope import Scope
from reconfref.beyond.exact.record import TOLERANCE_KW
from reconfref.domain.conditions import Condition
from reconfref.errors import listing
from reconfref.formats.claimed_loss import (
    CLOSE,
    WIDEST_PU,
    WIDEST_SHARE,
    Agreement,
    ClaimedLoss,
    Printed,
)
from reconfref.graph import Radiality
from reconfref.network import Id
from reconfref.oracle.causes.of_a_claim import ClaimCause

Finding = Literal["right", "close", "not_ruled_out", "wrong", "impossible"]

_WORST_FIRST: tuple[Finding, ...] = ("impossible", "wrong", "not_ruled_out", "close", "right")
_DIGITS_TO_MEAN_IT = 4  # with fewer, a loss alone matches a known configuration by chance

_LOSS_HAS_FEW_DIGITS = f"the claimed loss has too few digits, and is over {WIDEST_SHARE:.0%} out"
_LOSS_IS_CLOSE = "the claimed loss is close but not equal"
_LOSS_IS_WRONG = "the claimed loss is wrong"
_LOSS_IS_IMPOSSIBLE = "the claimed loss is impossible"
_VOLTAGE_HAS_FEW_DIGITS = (
    f"the claimed lowest voltage has too few digits, and is over {WIDEST_PU} pu out"
)
_VOLTAGE_IS_CLOSE = "the claimed lowest voltage is close but not equal"
_VOLTAGE_IS_WRONG = "the claimed lowest voltage is wrong"


class _Judged(NamedTuple):
    """The finding on one figure, and the reason if that figure does not pass."""

    finding: Finding
    fault: str | None = None


class _Decision(NamedTuple):
    loss: _Judged
    voltage: _Judged | None  # None if none is claimed, or there is no flow to compare it with


def _decide(claim: "Verdict") -> _Decision:
    """Judge the loss, and then the lowest voltage. For each, the first rule that applies holds.

    A figure is wrong only if it cannot be true. A loss without switches may belong to any tree.
    """
    ours, claimed, lowest = claim.compared, claim.claimed, claim.lowest
    has_switches = claim.radiality is not None
    is_ruled_out = claim.is_below_the_bound and not claim.scope.is_restricted

    if claim.recomputed and claim.agreement != "wrong":
        loss = _Judged("right")
    elif claimed and ours and claimed.is_within(claim.close_share, ours.loss_kw):
        is_accepted = claimed.is_within(claim.within / 100, ours.loss_kw)
        cannot_be_exact = has_switches or is_ruled_out
        loss = _Judged("close", _LOSS_IS_CLOSE if cannot_be_exact and not is_accepted else None)
    elif claim.has_too_few_digits:
        loss = _Judged("not_ruled_out", _LOSS_HAS_FEW_DIGITS)
    elif has_switches:
        finding: Finding = "impossible" if is_ruled_out and _is_far_too_low(claim) else "wrong"
        loss = _Judged(finding, _LOSS_IS_WRONG if ours else None)  # no flow is a fault of its own
    elif is_ruled_out and _is_far_too_low(claim):
        loss = _Judged("impossible", _LOSS_IS_IMPOSSIBLE)
    else:
        loss = _Judged("not_ruled_out")

    is_comparable = has_switches or loss.finding in ("right", "close")
    if lowest is None or ours is None or not is_comparable:
        return _Decision(loss, None)
    has_the_digits = claimed is not None and claimed.digits >= _DIGITS_TO_MEAN_IT
    means_this_flow = has_switches or (loss.finding == "right" and has_the_digits)

    if lowest.agrees(ours.v_min_pu) or "v_min_pu" in claim.rounded_inputs:
        voltage = _Judged("right")
    elif lowest.is_within(CLOSE, ours.v_min_pu):
        is_accepted = lowest.is_within(claim.within / 100, ours.v_min_pu)
        voltage = _Judged(
            "close", _VOLTAGE_IS_CLOSE if means_this_flow and not is_accepted else None
        )
    elif not means_this_flow:
        voltage = _Judged("not_ruled_out")
    elif lowest.agrees(ours.v_min_pu, widest_pu=math.inf):
        voltage = _Judged("not_ruled_out", _VOLTAGE_HAS_FEW_DIGITS)
    elif has_switches or not claim.may_be_another_tree:
        voltage = _Judged("wrong", _VOLTAGE_IS_WRONG)
    else:
        voltage = _Judged("not_ruled_out")
    return _Decision(loss, voltage)


def _is_far_too_low(claim: "Verdict") -> bool:
    """Return whether a claimed loss below the bound is also too far below it to be CLOSE.

    The bound does not apply to switches that break a limit, which may lose less.
    """
    bound_kw = claim.certified_kw
    assert claim.claimed and bound_kw is not None
    if claim.flow and claim.flow.loss_kw < bound_kw:
        return False
    return not claim.claimed.is_within(claim.close_share, bound_kw)


@dataclass(frozen=True)
class Verdict:
    """The findings on a claim. A claim can be right although its switches are not the best ones."""

    open: tuple[Id, ...]
    radiality: Radiality | None  # None for a loss alone
    stuck: tuple[Id, ...]  # claimed open, but closed and not switchable
    flow: FlowResult | None  # None if not radial, or divergent
    claimed_kw: str | None
    agreement: Agreement | None  # of the claimed digits with the computed loss
    best_known_kw: float | None
    proof: str | None  # that the best known is optimal
    lower_bound_kw: float | None = None  # where a proof was made
    causes: tuple[ClaimCause, ...] = ()  # of a loss that differs, the likeliest first
    near_miss: ClaimCause | None = None  # a reading that comes close to that loss, and is no cause
    claimed: ClaimedLoss | None = field(default=None, repr=False)
    conditions: tuple[Condition, ...] = ()  # of the case
    lowest: Printed | None = None  # the claimed lowest voltage
    known: Mapping[str, FlowResult] = field(default_factory=dict, repr=False, compare=False)
    """The flows of the optimum and of the case as given, where the claim was compared with them."""
    hints: tuple[str, ...] = ()  # what is known of the papers on this system
    within: float = 0  # the percentage by which a loss may differ, and pass
    rounded_inputs: tuple[str, ...] = ()
    """Those of loss_kw and v_min_pu that are right only if the typed sizes were rounded."""
    ceiling_pu: float | None = None
    """An upper voltage limit that may finish the proof, if generation keeps that open."""
    notes: tuple[str, ...] = field(default=(), repr=False)
    """All that qualifies the verdict: the conditions, the assumptions and the warnings."""
    default_limits: str = field(default="", repr=False)  # in words, those that are ours
    may_be_another_tree: bool = field(default=True, repr=False)
    """False if no configuration within the limits has both figures of a claim without switches."""

    # The decision

    @cached_property
    def _decision(self) -> _Decision:
        return _decide(self)

    @property
    def verdict(self) -> Finding:
        """The worse of the findings on the loss and on the voltage. Broken limits do not count."""
        findings = self.on_the_loss, self.on_the_voltage
        return next(finding for finding in _WORST_FIRST if finding in findings)

    @property
    def on_the_loss(self) -> Finding:
        """The finding on the loss. Switches alone are right if their power flow converges."""
        return self._decision.loss.finding

    @property
    def on_the_voltage(self) -> Finding | None:
        """The finding on the lowest voltage. None if there is nothing to compare."""
        return self._decision.voltage.finding if self._decision.voltage else None

    @property
    def voltage_agrees(self) -> bool | None:
        """Whether the claimed lowest voltage is right. None if there is nothing to compare."""
        return None if self.on_the_voltage is None else self.on_the_voltage == "right"

    @property
    def is_impossible(self) -> bool:
        """Whether the claimed loss is below a bound for all configurations, and not close to it."""
        return self.on_the_loss == "impossible"

    @property
    def faults_of_the_figures(self) -> list[str]:
        """Those of the `faults` that bear on the `verdict`."""
        faults = [judged.fault for judged in self._decision if judged and judged.fault]
        shape = self.radiality
        if shape is not None and self.flow is None:
            faults.insert(0, "the power flow did not converge" if shape.radial else str(shape))
        return faults

    @property
    def faults(self) -> list[str]:
        """The reasons why the claim does not pass."""
        faults = [f"branch {listing(self.stuck)} cannot be switched"] if self.stuck else []
        if self.flow and not self.flow.feasible:
            faults.append("limits are broken")
        return faults + self.faults_of_the_figures

    @property
    def passed(self) -> bool:
        return not self.faults

    @property
    def confirmed(self) -> bool:
        """Whether the claim was recomputed, and its figures agree. A limit may still be broken."""
        if self.claimed is None and self.lowest is None:
            return self.recomputed is not None and self.passed
        return self.verdict == "right" and not self.stuck

    # What the decision compares the claim with

    @property
    def matching(self) -> str | None:
        """The description of the known configuration whose loss has the claimed digits, or None."""
        for words, flow in self.known.items():
            if self.claimed and self.claimed.agreement(flow.loss_kw) != "wrong":
                return words
        return self.nearest if self.radiality is None and "loss_kw" in self.rounded_inputs else None

    @property
    def nearest(self) -> str | None:
        """The description of the known configuration whose loss is nearest to the claimed loss."""
        if self.claimed is None:
            return None
        claimed_kw = self.claimed.kw
        distances = {words: abs(flow.loss_kw - claimed_kw) for words, flow in self.known.items()}
        return min(distances, key=distances.__getitem__, default=None)

    @property
    def recomputed(self) -> FlowResult | None:
        """The flow that the figures are compared with: that of the switches, or of `matching`."""
        if self.radiality is None and self.matching:
            return self.known[self.matching]
        return self.flow

    @property
    def compared(self) -> FlowResult | None:
        """The flow that the loss is compared with: `recomputed`, or else that of `nearest`."""
        if self.radiality is None and not self.matching and self.nearest:
            return self.known[self.nearest]
        return self.recomputed

    @property
    def close_share(self) -> float:
        """The share by which a loss may differ, and be close."""
        return max(CLOSE, self.within / 100)

    @property
    def has_too_few_digits(self) -> bool:
        """Whether the claim matches our loss, or the best known, only because it has few digits."""
        if self.claimed is None:
            return False
        if self.radiality is not None:
            return self.flow is not None and self.claimed.has_too_few_digits_for(self.flow.loss_kw)
        best_kw = self.best_known_kw
        if best_kw is None or self.claimed.kw > best_kw:
            return False
        return self.claimed.has_too_few_digits_for(best_kw)

    @property
    def scope(self) -> Scope:
        """The data and the configurations for which the proof and the bound hold."""
        return Scope(self.conditions, default_limits=self.default_limits)

    @property
    def certified_kw(self) -> float | None:
        """A lower bound on the loss of all configurations within the limits and the `scope`."""
        if self.proof and self.best_known_kw is not None:
            return self.best_known_kw - TOLERANCE_KW
        return self.lower_bound_kw

    @property
    def is_below_the_bound(self) -> bool:
        """Whether the claimed loss is under `certified_kw`, by more than its digits allow."""
        bound_kw = self.certified_kw
        return self.claimed is not None and bound_kw is not None and self.claimed.is_below(bound_kw)

    @property
    def gap_kw(self) -> float | None:
        """The loss above the best known; 0 for any switch set with the same loss."""
        if self.flow is None or self.best_known_kw is None:
            return None
        loss_kw = self.flow.loss_kw
        return 0.0 if same_loss(loss_kw, self.best_known_kw) else loss_kw - self.best_known_kw
