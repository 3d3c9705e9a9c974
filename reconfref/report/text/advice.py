"""What there is to say about a solution beyond its figures: is it the best, and what to do next."""

import math
from collections.abc import Iterator, Sequence

from reconfref.api.ceiling import ceiling_for_a_proof
from reconfref.api.evaluate import FlowResult
from reconfref.api.known_optima import same_loss
from reconfref.api.scope import Scope
from reconfref.api.solution import Solution
from reconfref.beyond.exhaustive import fundamental_loops
from reconfref.beyond.tolerance import unavoidable, upstream
from reconfref.errors import listing
from reconfref.formats.diagnosis import suspects
from reconfref.graph import radiality
from reconfref.model import Violation
from reconfref.report.text import phrases
from reconfref.report.text.names import Names
from reconfref.report.text.phrases import kw

_CUT_SHORT = {
    "interrupted": "Interrupted",
    "time_limit": "Stopped at the time limit",
    "out_of_range": "The network is beyond the range of the exact method",
}


def remarks(solution: Solution) -> Iterator[str]:
    """Yield the sentences that follow a solution's figures."""
    network = solution.case.network
    yield from _lack_of_choice(solution)
    if solution.stopped_by in _CUT_SHORT:
        unproved = ", and no proof" if solution.census else ""
        yield f"{_CUT_SHORT[solution.stopped_by]}: this is the best so far{unproved}."
    if solution.unsettled:
        yield _unsettled(solution)
    if solution.proof and not solution.is_conclusive and not solution.tolerated:
        yield _certified(solution)
    if not (shape := radiality(network, network.initial)).radial:
        yield f'There is no radial "before". The initial configuration is {shape}.'
    yield from _verdict(solution)
    if _initial_is_better(solution):
        yield "The initial configuration is better than this one: keep it."
    if solution.settings["method"] == "brkga" and network.loop_count:
        yield from _advice(solution)
    if ceiling_pu := ceiling_for_a_proof(solution):
        yield from on_the_ceiling(ceiling_pu)


def on_the_ceiling(ceiling_pu: float) -> Iterator[str]:
    """Yield why a tighter upper limit can finish a proof, and what it would prove."""
    yield (
        "Generation can raise voltages, so the bound must allow for every voltage up to the "
        "upper limit. A tighter upper limit can make the proof much faster."
    )
    yield (
        f"The best result so far meets --v-max {ceiling_pu}. That flag would prove the optimum "
        f"among the configurations with no voltage above {ceiling_pu} pu, and nothing about the "
        "others."
    )


def _lack_of_choice(solution: Solution) -> Iterator[str]:
    network = solution.case.network
    has_lines_without_switch = solution.case.origin.switchboard and any(
        isinstance(name, int) for name in network.branch_ids(network.always_closed)
    )
    if not network.loop_count and Scope(solution.case.conditions).is_restricted:
        yield "Nothing else can be switched."
    elif not network.loop_count:
        yield "There is nothing to reconfigure: the network has no ties."
    elif has_lines_without_switch and max(map(len, fundamental_loops(network))) == 1:
        yield "There is no choice: only the ties have switches, so one configuration is radial."
        yield "--switch-every-line lets the lines without a switch open too."


def _unsettled(solution: Solution) -> str:
    count = phrases.counted(solution.unsettled, "tree" if solution.census else "feeder")
    return (
        f"There is no proof: the sweep diverged on {count} that may be within the limits and "
        "better. Only the configurations on which it converges were compared."
    )


def _certified(solution: Solution) -> str:
    bound_kw = solution.lower_bound_kw
    if bound_kw is None and solution.stopped_by == "out_of_range":
        return "There is no bound and no proof."
    if bound_kw is None:
        return "There is no bound: it needs a lower voltage limit, or no branch without loss."
    least = phrases.kw_at_least(bound_kw)
    scope = solution.scope
    bound = f"Certified{scope.proviso}: no feasible configuration{scope.within_budget}"
    bound += f" loses less than {least} kW"
    gap = phrases.gap(solution.loss_kw, bound_kw) if solution.feasible else ""
    return f"{bound}, so this one is {gap}." if gap else f"{bound}."


def _verdict(solution: Solution) -> Iterator[str]:
    if solution.after is None:
        yield "The power flow did not converge in any configuration tried."
        yield from suspects(solution.case)
    elif solution.tolerated and solution.acceptable:
        tolerated = _named(solution, solution.tolerated)
        yield f"No configuration tried meets all the limits. Tolerated: {tolerated}."
        yield "This is the least loss found that breaks nothing further."
    elif solution.feasible:
        yield from _standing(solution, solution.after)
    else:
        yield from _infeasible(solution, solution.after)


def _initial_is_better(solution: Solution) -> bool:
    before, after = solution.before, solution.after
    if before is None or not before.feasible:
        return False
    if after is None or not after.feasible:
        return True
    return after.loss_kw > before.loss_kw and not same_loss(after.loss_kw, before.loss_kw)


def _infeasible(solution: Solution, after: FlowResult) -> Iterator[str]:
    binding = phrases.worst(after.violations)
    none = "exists" if solution.is_conclusive else "was found"
    nearest = "the nearest found" if solution.proof else "the nearest"
    scope = solution.scope.within_budget + (
        solution.scope.proviso if solution.is_conclusive else ""
    )
    yield f"No feasible configuration {none}{scope}; {nearest} is shown."
    yield f"The limit that binds is {binding.limit}: {Names(solution.case).violation(binding)}."
    if solution.attainable:
        limit = f"{solution.attainable_v_min_pu:g}"
        yield f"The highest lower limit found to be attainable is {limit} pu: give --v-min {limit}."
    else:
        yield f"To override it, give {_override(binding, after)}."
    today = solution.before.violations if solution.before else None
    if fixed := upstream(solution.case.network, unavoidable(today, after.violations)):
        places = _named(solution, fixed)
        yield f"Broken upstream of every switch, both as given and in this result: {places}."
    if (today is None or today) and not solution.settings.get("tolerate"):
        yield (
            "The search gives up any loss for a smaller violation. "
            "--tolerate finds the least loss that breaks nothing further."
        )


def _override(limit: Violation, flow: FlowResult) -> str:
    """Return the flag under which this flow meets all the limits of one kind."""
    if limit.in_branch:
        return "--no-current-limits"
    if limit.limit == "v_min_pu":
        return f"--v-min {math.floor(flow.v_min_pu * 1000) / 1000:g}"
    return f"--v-max {math.ceil(flow.v_max_pu * 1000) / 1000:g}"


def _named(solution: Solution, limits: Sequence[Violation]) -> str:
    names = Names(solution.case)
    return listing([f"{limit.limit} of {names.place(limit)}" for limit in limits], 8)


def _standing(solution: Solution, after: FlowResult) -> Iterator[str]:
    if known := solution.best_known:
        published = f"the optimum on record ({kw(known.loss_kw)} kW)"
        if known.table:
            published = f"the published result (Table {known.table}: {known.printed_kw} kW)"
        gap = after.loss_kw - known.loss_kw
        if same_loss(after.loss_kw, known.loss_kw):
            yield f"Matches {published}."
        else:
            yield f"Misses {published} by {kw(gap)} kW ({gap / known.loss_kw:.3%})."
    if proved := solution.proved_by:
        yield f"Proved optimal, by {proved}."
    if known and proved and solution.stopped_by != "complete":
        yield f"To prove it yourself: {known.command}"


def _advice(solution: Solution) -> Iterator[str]:
    if not solution.acceptable:
        yield "Try --method memetic, which works its way towards the limits."
    elif solution.stopped_by not in _CUT_SHORT and solution.better_exchange:
        close, open, saving_kw = solution.better_exchange
        if solution.case.origin.switchboard:
            close, open = map(Names(solution.case).branch, (close, open))
        actions = [f"close {close}", f"open {open}"]
        if solution.case.origin.shifts_differ:
            actions.reverse()
        yield f"A single exchange would still save {kw(saving_kw)} kW ({', '.join(actions)})."
        yield "Try --method memetic, which makes such exchanges."
