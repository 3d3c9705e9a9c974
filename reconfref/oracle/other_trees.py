"""Whether some configuration may have both figures of a claim that names no switches."""

from reconfref.api.scope import Scope
from reconfref.api.search.solve import solve
from reconfref.beyond.exact.record import TOLERANCE_KW, Proof
from reconfref.domain.case import Case
from reconfref.formats.claimed_loss import CLOSE, SOLVER_ERROR_PU, ClaimedLoss, Printed


def some_tree_may_have(case: Case, loss: ClaimedLoss, lowest: Printed, time_limit_s: float) -> bool:
    """Return False only if no configuration within the limits has this loss and lowest voltage.

    Either that voltage is outside the limits, or the exact method proves that every configuration
    with so high a voltage loses more.
    """
    if Scope(case.conditions).is_restricted:
        return True
    slack = CLOSE if case.origin.ratings else 0  # for the rounding of added generators
    least_pu = lowest.v_pu - lowest.last_digit_pu / 2 - SOLVER_ERROR_PU - slack
    most_pu = lowest.v_pu + lowest.last_digit_pu + SOLVER_ERROR_PU + slack
    most_kw = (loss.kw + loss.last_digit_kw) * (1 + slack) + TOLERANCE_KW
    lower_limits, upper_limits = zip(*case.network.voltage_limits_pu)
    if most_pu < min(lower_limits) or least_pu > min(upper_limits):
        return False
    if least_pu <= min(lower_limits):
        return True
    is_decided = False

    def watch(state: object) -> None:
        nonlocal is_decided
        if isinstance(state, Proof):
            has_a_tree = state.best and state.best.feasible and state.best.loss_kw <= most_kw
            is_decided = bool(has_a_tree) or state.lower_kw > most_kw

    raised = case.with_limits(v_min_pu=least_pu)
    best = solve(
        raised, method="exact", time_limit_s=time_limit_s, watch=watch, cancelled=lambda: is_decided
    )
    if best.is_conclusive and not best.feasible:
        return False
    return best.lower_bound_kw is None or best.lower_bound_kw <= most_kw
