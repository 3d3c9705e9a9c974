"""`check`: judge someone's claimed switch set and loss, or a loss alone."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

from reconfref.api.ceiling import ceiling_for_a_proof
from reconfref.api.evaluate import CaseLike, as_case, belonging_to, flow_if_any
from reconfref.api.known_optima import best_known
from reconfref.api.scope import Scope
from reconfref.api.search.solve import solve
from reconfref.api.solution import Solution
from reconfref.domain.branch_names import UnknownBranchError, branches_named
from reconfref.domain.case import Case
from reconfref.errors import InputError, listing
from reconfref.formats.claimed_loss import (
    claimed_loss,
    claimed_voltage,
)
from reconfref.formats.options import File
from reconfref.graph import radiality
from reconfref.helpers.keywords import NUMBER, POSITIVE, SWITCH, Kind, require
from reconfref.network import Id, Network
from reconfref.oracle.causes.of_a_claim import (
    ClaimCause,
    Explanation,
    explain,
    explain_alone,
    known_flows,
    resemblances,
)
from reconfref.oracle.causes.readings import Reading, renumbered, variants_of
from reconfref.oracle.other_trees import some_tree_may_have
from reconfref.oracle.rounding import nearest_by_rounding
from reconfref.oracle.verdict import Verdict
from reconfref.validation import as_tuple

PROOF_TIME_S = 60  # for a proof that a claim needs, though nobody asked for one
PERCENTAGE = Kind("a percentage from 0 to 1", lambda value: NUMBER.fits(value) and 0 <= value <= 1)


class UnknownSwitchesError(InputError):
    """A claim names branches that the case lacks. Another numbering may be the cause."""

    def __init__(
        self, message: str, causes: Sequence[ClaimCause] = (), remarks: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.causes = causes
        self.remarks = remarks


def check(
    case: CaseLike,
    open: Iterable[Id] | None = None,
    loss_kw: str | float | None = None,
    *,
    profile: File | None = None,
    prove: bool = False,
    time_limit_s: float | None = None,
    lowest_voltage: str | float | None = None,
    within: float | None = None,
) -> Verdict:
    """Judge a claim: any of the open branches, a loss and a lowest voltage in pu.

    Give the loss as text to keep trailing zeros, or to name its unit: "466.10", "0.4661 MW".
    With `prove`, the exact method finds the best known, for up to `time_limit_s`.
    With a profile, the loss is the mean over its hours.
    With `within`, a loss that differs by no more than so many percent passes.
    """
    require("within", within, PERCENTAGE)
    require("prove", prove, SWITCH)
    require("time_limit_s", time_limit_s, POSITIVE)
    if time_limit_s is not None and not prove and open is not None:
        raise InputError("--time-limit applies only to a proof; add --prove")
    case = as_case(case, profile)
    if prove and case.profile:
        raise InputError("--prove does not go with --profile, which the exact method cannot take")
    claimed = None if loss_kw is None else claimed_loss(str(loss_kw))
    lowest = None if lowest_voltage is None else claimed_voltage(str(lowest_voltage))
    if open is None and claimed is None and lowest is not None:
        open = case.network.branch_ids(case.network.initial)
    if isinstance(open, str):
        raise InputError(f"give the open branches as a list of ids, not the text {open!r}")
    if open is not None:
        claim = Reading(case, as_tuple("open", open), claimed, lowest)
        return _check_switches(claim, prove, time_limit_s, within or 0)
    if claimed is None:
        raise InputError("a claim needs its open branches, its loss or its lowest voltage")
    if case.profile:
        raise InputError("a loss alone needs a proof, so it does not go with --profile")
    return _check_loss_alone(Reading(case, (), claimed, lowest), prove, time_limit_s, within or 0)


def _check_switches(
    claim: Reading, prove: bool, time_limit_s: float | None, within: float
) -> Verdict:
    case, claimed = claim.case, claim.loss
    network = case.network
    try:
        ids = branches_named(network, claim.open)
    except UnknownBranchError as error:
        known = known_flows(case, None)
        causes = explain(claim, known).causes
        remarks = [*resemblances(claimed, known), *(() if causes else _hints(claim))]
        raise UnknownSwitchesError(str(error), causes, remarks) from None
    opened = tuple(sorted({*network.configuration(ids), *network.always_open}))
    flow = flow_if_any(case.network_for(opened), opened, case.profile)
    record = None if case.profile else best_known(network)
    verdict = Verdict(
        open=network.branch_ids(opened),
        radiality=radiality(network, opened),
        stuck=network.branch_ids(sorted(set(opened).intersection(network.always_closed))),
        flow=flow and belonging_to(case, flow),
        claimed_kw=None if claimed is None else str(claimed),
        agreement=claimed.agreement(flow.loss_kw) if claimed and flow else None,
        best_known_kw=record.loss_kw if record else None,
        proof=Scope(case.conditions).proved_by(record.proof if record else None),
        claimed=claimed,
        lowest=claim.lowest,
        within=within,
    )
    verdict = _with_rounded_inputs(_with_notes(verdict, case), case)
    differs = flow is None or verdict.agreement == "wrong"
    is_under_the_record = claimed and record and claimed.is_below(record.loss_kw)
    is_wrong = verdict.on_the_loss == "wrong"
    needs_a_proof = is_wrong and is_under_the_record and not verdict.proof  # for other limits
    best_open = None
    if prove or needs_a_proof:
        best = _optimum(case, time_limit_s if prove else PROOF_TIME_S)
        verdict = _with_proof(verdict, best)
        best_open = best.open if best.proved_by else None
    if not differs:
        return verdict
    known = known_flows(case, best_open)
    return _explained(replace(verdict, known=known), claim, explain(claim, known))


def _check_loss_alone(
    claim: Reading, prove: bool, time_limit_s: float | None, within: float
) -> Verdict:
    case = claim.case
    verdict = Verdict((), None, (), None, str(claim.loss), None, None, None, claimed=claim.loss)
    verdict = _with_notes(replace(verdict, lowest=claim.lowest, within=within), case)
    record = best_known(case.network)
    if record and record.proof and not prove:
        proof = verdict.scope.proved_by(record.proof)
        verdict = replace(verdict, best_known_kw=record.loss_kw, proof=proof)
        known = known_flows(case, record.open)
    else:
        if time_limit_s is None and not prove:
            time_limit_s = PROOF_TIME_S
        best = _optimum(case, time_limit_s)
        verdict = _with_proof(verdict, best)
        words = "the optimum" if best.proved_by else "the best configuration found"
        known = known_flows(case, best.open if best.feasible else None, words)
    verdict = _with_rounded_inputs(replace(verdict, known=known), case)
    if verdict.confirmed:
        return verdict
    if claim.loss and claim.lowest:
        if_no_other_tree = replace(verdict, may_be_another_tree=False)
        is_worth_a_proof = if_no_other_tree.on_the_voltage == "wrong"
        limit_s = time_limit_s or PROOF_TIME_S
        if is_worth_a_proof and not some_tree_may_have(case, claim.loss, claim.lowest, limit_s):
            verdict = if_no_other_tree
    return _explained(
        verdict, claim, Explanation() if verdict.matching else explain_alone(claim, known)
    )


def _with_notes(verdict: Verdict, case: Case) -> Verdict:
    return replace(
        verdict, conditions=case.conditions, notes=case.notes, default_limits=case.default_limits
    )


def _with_rounded_inputs(verdict: Verdict, case: Case) -> Verdict:
    """Accept each figure that is right for sizes and power factors that round to the typed ones."""
    loss, lowest, ours = verdict.claimed, verdict.lowest, verdict.compared
    if ours is None or not case.origin.ratings:
        return verdict
    if loss and verdict.on_the_loss != "right":
        agreement = loss.agreement(nearest_by_rounding(case, ours, "loss_kw", loss.kw))
        if agreement != "wrong":
            verdict = replace(verdict, rounded_inputs=("loss_kw",))
            verdict = replace(verdict, agreement=agreement if verdict.flow else None)
    if lowest and verdict.voltage_agrees is False:
        nearest_pu = nearest_by_rounding(case, ours, "v_min_pu", lowest.v_pu)
        if lowest.agrees(nearest_pu):
            verdict = replace(verdict, rounded_inputs=(*verdict.rounded_inputs, "v_min_pu"))
    return verdict


def _with_proof(verdict: Verdict, best: Solution) -> Verdict:
    best_kw = best.loss_kw if best.feasible else None
    return replace(
        verdict,
        best_known_kw=best_kw,
        proof=best.proved_by,
        lower_bound_kw=best.lower_bound_kw,
        ceiling_pu=ceiling_for_a_proof(best, verdict.flow),
    )


def _hints(claim: Reading) -> tuple[str, ...]:
    """Return remarks for a claim with no cause: on shifted switches, and on known variants."""
    hints = []
    for other in renumbered(claim) if claim.open and not claim.is_radial else ():
        if other.is_radial:
            hint = f"If {other.words}, the list is {listing(other.open)}, and is radial."
            hints.append(f"{hint} It loses {other.flow.loss_kw:.4f} kW." if other.flow else hint)
    variants = variants_of(claim.case).values()
    return (*hints, *(each["remark"] for each in variants if "remark" in each))


def _explained(verdict: Verdict, claim: Reading, explanation: Explanation) -> Verdict:
    causes = explanation.causes
    if verdict.is_impossible:
        bound = f"the certified bound of {verdict.certified_kw:.3f} kW"
        if verdict.proof:
            bound = f"the proved optimum of {verdict.best_known_kw:.4f} kW"
        finding = f"impossible for these data and limits{verdict.scope.proviso}"
        text = f"{verdict.claimed_kw} kW is below {bound}: {finding}"
        causes = (*causes, ClaimCause("below_optimum", text))
    needs_a_hint = not explanation.causes and verdict.on_the_loss not in ("right", "close")
    hints = _hints(claim) if needs_a_hint else ()
    return replace(verdict, causes=causes, near_miss=explanation.near_miss, hints=hints)


def _optimum(case: Case, time_limit_s: float | None) -> Solution:
    solution = _exact_search(case.network, case.origin.either_end, time_limit_s)
    return replace(solution, case=case)


@lru_cache(8)  # for a file of claims
def _exact_search(
    network: Network, either_end: frozenset[Id], time_limit_s: float | None
) -> Solution:
    case = Case(network).with_origin(either_end=either_end)
    return solve(case, method="exact", time_limit_s=time_limit_s)
