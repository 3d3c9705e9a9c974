"""`check`: judge someone's claimed switch set and loss."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Literal

from reconfref.api.evaluate import CaseLike, FlowResult, as_case, flow_if_any
from reconfref.api.record import best_known, same_loss
from reconfref.api.search.solve import solve
from reconfref.api.solution import Solution
from reconfref.errors import InputError, listing
from reconfref.formats.case import Case, Origin
from reconfref.formats.keywords import POSITIVE, SWITCH, require
from reconfref.formats.load import File
from reconfref.formats.text import quoted
from reconfref.graph import Radiality, radiality
from reconfref.network import Id, Network

Agreement = Literal["rounded", "cut off", "wrong"]


@dataclass(frozen=True)
class Verdict:
    """What holds of a claim. Being short of the best known is reported, and is no fault."""

    open: tuple[Id, ...]
    radiality: Radiality
    stuck: tuple[Id, ...]  # claimed open, but closed and not switchable
    flow: FlowResult | None  # None if not radial, or divergent
    claimed_kw: str | None
    agreement: Agreement | None  # of the claimed digits with the computed loss
    best_known_kw: float | None
    proof: str | None  # that the best known is optimal
    lower_bound_kw: float | None = None  # where a proof was asked for

    @property
    def faults(self) -> list[str]:
        faults = [f"branch {listing(self.stuck)} cannot be switched"] if self.stuck else []
        if not self.radiality.radial:
            faults.append(str(self.radiality))
        elif self.flow is None:
            faults.append("the power flow did not converge")
        elif not self.flow.feasible:
            faults.append("limits are broken")
        if self.agreement == "wrong":
            faults.append("the claimed loss is wrong")
        return faults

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


def check(
    case: CaseLike,
    open: Iterable[Id],
    loss_kw: str | float | None = None,
    *,
    profile: File | None = None,
    prove: bool = False,
    time_limit_s: float | None = None,
) -> Verdict:
    """Judge a claim. Give the loss as text to keep trailing zeros: "466.10" is not 466.1.

    With `prove`, the exact method finds the best known, for up to `time_limit_s`.
    With a profile, the loss is the mean over its hours.
    """
    require("prove", prove, SWITCH)
    require("time_limit_s", time_limit_s, POSITIVE)
    if time_limit_s is not None and not prove:
        raise InputError("--time-limit applies only to a proof; add --prove")
    case = as_case(case, profile)
    network = case.network
    if prove and case.profile:
        raise InputError("--prove does not go with --profile, which the exact method cannot take")
    claimed = None if loss_kw is None else _decimal(str(loss_kw))
    opened = tuple(sorted({*network.configuration(open), *network.always_open}))
    flow = flow_if_any(case.network_for(opened), opened, case.profile)
    known = None if case.profile else best_known(network)
    verdict = Verdict(
        open=network.branch_ids(opened),
        radiality=radiality(network, opened),
        stuck=network.branch_ids(sorted(set(opened).intersection(network.always_closed))),
        flow=flow,
        claimed_kw=None if claimed is None else str(claimed),
        agreement=None if claimed is None or flow is None else _agreement(claimed, flow.loss_kw),
        best_known_kw=known.loss_kw if known else None,
        proof=known.proof if known else None,
    )
    if not prove:
        return verdict
    best = _optimum(network, case.either_end, time_limit_s)
    best_kw = best.loss_kw if best.feasible else None
    return replace(
        verdict, best_known_kw=best_kw, proof=best.proved_by, lower_bound_kw=best.lower_bound_kw
    )


@lru_cache(8)  # for a file of claims
def _optimum(network: Network, either_end: frozenset[Id], time_limit_s: float | None) -> Solution:
    case = Case(network, origin=Origin(either_end=either_end))
    return solve(case, method="exact", time_limit_s=time_limit_s)


def _decimal(text: str) -> Decimal:
    try:
        number = Decimal(text)
        if number.is_finite() and abs(number.adjusted()) < 100 and len(text) < 100:
            return number
    except InvalidOperation:
        pass
    raise InputError(f"the claimed loss must be a number of kW, not {quoted(text)}")


def last_digit(number: Decimal) -> float:
    """Return what one unit in the last place is worth, at most 1: 0.01 for 139.55."""
    return 10.0 ** min(int(number.as_tuple().exponent), 0)


def _agreement(claimed: Decimal, loss_kw: float) -> Agreement:
    """Papers both round and cut off (Tables 3 and 4 do), so either is right to the digits given."""
    excess = loss_kw - float(claimed)
    unit = last_digit(claimed)
    if abs(excess) <= unit / 2 or same_loss(loss_kw, float(claimed)):
        return "rounded"
    return "cut off" if 0 < excess < unit else "wrong"
