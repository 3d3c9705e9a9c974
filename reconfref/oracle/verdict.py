"""What `check` returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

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

_TOO_FEW_DIGITS = f"the claimed loss has too few digits, and is over {WIDEST_SHARE:.0%} out"
_DIGITS_TO_IDENTIFY = 4  # a configuration by its loss alone


@dataclass(frozen=True)
class Verdict:
    """What holds of a claim. Being short of the best known is reported, and is no fault."""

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
    """The figures, of loss_kw and v_min_pu, that need the rounding of the additions to be right."""
    ceiling_pu: float | None = None
    """An upper voltage limit that may finish the proof, if generation keeps that open."""
    notes: tuple[str, ...] = field(default=(), repr=False)
    """All that qualifies the verdict: the conditions, the assumptions and the warnings."""
    default_limits: str = field(default="", repr=False)  # in words, those that are ours

    @property
    def verdict(self) -> Finding:
        """The finding on the figures alone, whatever the limits."""
        findings = self.on_the_loss, self.on_the_voltage
        if "impossible" in findings:
            return "impossible"
        if "wrong" in findings:
            return "wrong"
        if "not_ruled_out" in findings:
            return "not_ruled_out"
        return "close" if "close" in findings else "right"

    @property
    def on_the_loss(self) -> Finding:
        """The finding on the loss. Switches alone are right if their power flow converges."""
        if self._loss_agrees:
            return "right"
        if self._is_loss_close:
            return "close"
        if self.is_impossible:
            return "impossible"
        if self.radiality is None and not self.has_too_few_digits:
            return "not_ruled_out"
        return "wrong"

    @property
    def on_the_voltage(self) -> Finding | None:
        """The finding on the lowest voltage. None if there is nothing to compare."""
        if self.lowest is None or self.recomputed is None:
            return None
        if self.voltage_agrees:
            return "right"
        if self.lowest.is_within(CLOSE, self.recomputed.v_min_pu):
            return "close"
        return "wrong" if self._is_identified else "not_ruled_out"

    @property
    def close_share(self) -> float:
        """The share by which a loss may differ, and be close."""
        return max(CLOSE, self.within / 100)

    @property
    def matching(self) -> str | None:
        """Words for the known configuration whose loss has the claimed digits, if one has."""
        for words, flow in self.known.items():
            if self.claimed and self.claimed.agreement(flow.loss_kw) != "wrong":
                return words
        return self.nearest if self.radiality is None and "loss_kw" in self.rounded_inputs else None

    @property
    def nearest(self) -> str | None:
        """Words for the known configuration whose loss is nearest to the claimed one."""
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
    def _loss_agrees(self) -> bool:
        return self.recomputed is not None and self.agreement != "wrong"

    @property
    def _is_loss_close(self) -> bool:
        return self._is_loss_within(self.close_share)

    def _is_loss_within(self, share: float) -> bool:
        if self.claimed is None or self.compared is None:
            return False
        return self.claimed.is_within(share, self.compared.loss_kw)

    @property
    def _is_identified(self) -> bool:
        """Whether the claim tells its configuration: by the switches, or by enough digits."""
        if self.radiality is None and self.claimed:
            return self.claimed.digits >= _DIGITS_TO_IDENTIFY
        return True

    @property
    def voltage_agrees(self) -> bool | None:
        """Whether the claimed lowest voltage is right. None if there is nothing to compare."""
        if self.lowest is None or self.recomputed is None:
            return None
        return self.lowest.agrees(self.recomputed.v_min_pu) or "v_min_pu" in self.rounded_inputs

    @property
    def confirmed(self) -> bool:
        """Whether the claim was recomputed, and its figures agree. A limit may still be broken."""
        if self.claimed is None and self.lowest is None:
            return self.recomputed is not None and self.passed
        return self.verdict == "right" and not self.stuck

    @property
    def scope(self) -> Scope:
        """The data and the configurations for which the proof and the bound hold."""
        return Scope(self.conditions, default_limits=self.default_limits)

    @property
    def faults(self) -> list[str]:
        """The reasons why the claim does not pass."""
        faults = [f"branch {listing(self.stuck)} cannot be switched"] if self.stuck else []
        if self.flow and not self.flow.feasible:
            faults.append("limits are broken")
        return faults + self.faults_of_the_figures

    @property
    def faults_of_the_figures(self) -> list[str]:
        """Those of the `faults` that bear on the `verdict`."""
        faults = self._fault_of_the_flow(), self._fault_of_the_loss(), self._fault_of_the_voltage()
        return [fault for fault in faults if fault]

    def _fault_of_the_flow(self) -> str | None:
        if self.radiality is None or self.flow:
            return None
        return "the power flow did not converge" if self.radiality.radial else str(self.radiality)

    def _fault_of_the_loss(self) -> str | None:
        """Return why the claimed loss does not pass, or None.

        A loss without switches fails only below the bound, since some switches may give it.
        """
        if self._loss_agrees or self._is_loss_within(self.within / 100):
            return None
        if self.has_too_few_digits:
            return _TOO_FEW_DIGITS
        is_ruled_out = self.is_below_the_bound and not self.scope.is_restricted
        if self._is_loss_close and (self.flow or is_ruled_out):
            return "the claimed loss is close but not equal"
        if self.flow:
            return "the claimed loss is wrong"
        if self.radiality is None and self.is_impossible:
            return "the claimed loss is impossible"
        return None

    def _fault_of_the_voltage(self) -> str | None:
        if self.lowest is None or self.recomputed is None:
            return None
        ours_pu = self.recomputed.v_min_pu
        if self.voltage_agrees or not self._is_identified:
            return None
        if self.lowest.is_within(min(self.within / 100, CLOSE), ours_pu):
            return None
        if self.on_the_voltage == "close":
            return "the claimed lowest voltage is close but not equal"
        if self.lowest.agrees(ours_pu, widest_pu=math.inf):
            return f"the claimed lowest voltage has too few digits, and is over {WIDEST_PU} pu out"
        return "the claimed lowest voltage is wrong"

    @property
    def passed(self) -> bool:
        return not self.faults

    @property
    def gap_kw(self) -> float | None:
        """The loss above the best known; 0 for any switch set with the same loss."""
        if self.flow is None or self.best_known_kw is None:
            return None
        loss_kw = self.flow.loss_kw
        return 0.0 if same_loss(loss_kw, self.best_known_kw) else loss_kw - self.best_known_kw

    @property
    def certified_kw(self) -> float | None:
        """A loss that no configuration within the limits and the `scope` is under."""
        if self.proof and self.best_known_kw is not None:
            return self.best_known_kw - TOLERANCE_KW
        return self.lower_bound_kw

    @property
    def is_below_the_bound(self) -> bool:
        """Whether the claimed loss is under `certified_kw`, by more than its digits allow."""
        bound_kw = self.certified_kw
        return self.claimed is not None and bound_kw is not None and self.claimed.is_below(bound_kw)

    @property
    def is_impossible(self) -> bool:
        """Whether the claimed loss is below a bound for every configuration, and not close to it.

        The bound says nothing of switches that are themselves below it, by breaking a limit.
        """
        bound_kw = self.certified_kw
        if self.claimed is None or bound_kw is None or self.scope.is_restricted:
            return False
        if self.recomputed and self.recomputed.loss_kw < bound_kw:
            return False
        is_close = self._is_loss_close or self.claimed.is_within(self.close_share, bound_kw)
        return self.is_below_the_bound and not is_close and not self._loss_agrees

    @property
    def has_too_few_digits(self) -> bool:
        """Whether only its few digits connect the claim with our loss, or with the best known."""
        if self.claimed is None:
            return False
        if self.radiality is not None:
            return self.flow is not None and self.claimed.has_too_few_digits_for(self.flow.loss_kw)
        best_kw = self.best_known_kw
        if best_kw is None or self.claimed.kw > best_kw:
            return False
        return self.claimed.has_too_few_digits_for(best_kw)
