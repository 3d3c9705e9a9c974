"""What there is to say about a solution beyond its figures: is it the best, and what to do next."""

import math
from collections.abc import Iterator, Sequence

from reconfref.api.evaluate import FlowResult
from reconfref.api.record import same_loss
from reconfref.api.solution import Solution
from reconfref.beyond.exhaustive import fundamental_loops
from reconfref.beyond.memetic.exchange import better_exchange
from reconfref.beyond.tolerance import lasting, upstream
from reconfref.errors import listing
from reconfref.formats.diagnosis import suspects
from reconfref.graph import radiality
from reconfref.model import Violation
from reconfref.report.text import phrases
from reconfref.report.text.phrases import kw

_CUT_SHORT = {
    "interrupted": "Interrupted",
    "time_limit": "Stopped at the time limit",
    "out_of_range": "The network is beyond the range of the exact method",
}


def remarks(solution: Solution) -> Iterator[str]:
    network, before, after = solution.case.network, solution.before, solution.after
    grid = solution.case.origin.grid
    if not network.loop_count:
        yield "There is nothing to reconfigure: the network has no ties."
    elif grid and grid.lines_without_switch and max(map(len, fundamental_loops(network))) == 1:
        yield "There is no choice: only the ties have switches, so one configuration is radial."
        yield "--switch-every-line lets the lines without a switch open too."
    if solution.stopped_by in _CUT_SHORT:
        unproved = ", and no proof" if solution.census else ""
        yield f"{_CUT_SHORT[solution.stopped_by]}: this is the best so far{unproved}."
        if solution.proof:
            yield _certified(solution)
    if not (shape := radiality(network, network.initial)).radial:
        yield f'There is no radial "before". The initial configuration is {shape}.'
    if after is None:
        yield "The power flow did not converge in any configuration tried."
        yield from suspects(solution.case)
    elif (excused := solution.tolerated) and solution.acceptable:
        yield f"No configuration tried meets all the limits. Tolerated: {_named(excused)}."
        yield "This is the least loss found that breaks nothing further."
    elif not after.feasible:
        yield from _infeasible(solution, after)
    else:
        yield from _standing(solution, after)
    initial_wins = before and before.feasible and not (after and after.feasible)
    if initial_wins or (
        before and after and before.feasible and after.loss_kw > before.loss_kw + 1e-5
    ):
        yield "The initial configuration is better than this one: keep it."
    if solution.settings["method"] == "brkga" and network.loop_count:
        yield from _advice(solution)


def _certified(solution: Solution) -> str:
    if (bound_kw := solution.lower_bound_kw) is None:
        return "There is no bound: it needs a lower voltage limit, or no branch without loss."
    bound = (
        f"Certified: no feasible configuration loses less than {phrases.kw_at_least(bound_kw)} kW"
    )
    gap = phrases.gap(solution.loss_kw, bound_kw) if solution.feasible else ""
    return f"{bound}, so this one is {gap}." if gap else f"{bound}."


def _infeasible(solution: Solution, after: FlowResult) -> Iterator[str]:
    binding = phrases.worst(after.violations)
    values = [limit.value for limit in after.violations if limit.limit == binding.limit]
    flag = {
        "v_min_pu": f"--v-min {math.floor(after.v_min_pu * 1000) / 1000:g}",
        "v_max_pu": f"--v-max {math.ceil(max(values) * 1000) / 1000:g}",
    }.get(binding.limit, "--no-current-limits")
    none = "exists" if solution.stopped_by == "complete" else "was found"
    if (most := solution.settings.get("max_exchanges")) is not None:
        none += f" within {phrases.counted(most, 'exchange')}"
    nearest = "the nearest found" if solution.proof else "the nearest"
    yield f"No feasible configuration {none}; {nearest} is shown."
    yield f"The limit that binds is {binding.limit}: {phrases.violation(binding)}."
    yield f"To override it, give {flag}."
    before, network = solution.before, solution.case.network
    if limits := lasting(before.violations if before else None, after.violations):
        if fixed := upstream(network, limits):
            yield f"Broken before the first switch, as given and at best: {_named(fixed)}."
        if not solution.settings.get("tolerate"):
            yield (
                "The search gives up any loss for a smaller violation. "
                "--tolerate finds the least loss that breaks nothing further."
            )


def _named(limits: Sequence[Violation]) -> str:
    places = (phrases.branch(v.id) if v.in_branch else f"bus {v.id}" for v in limits)
    return listing([f"{limit.limit} of {place}" for limit, place in zip(limits, places)], 8)


def _standing(solution: Solution, after: FlowResult) -> Iterator[str]:
    if known := solution.published:
        published = f"the published result (Table {known.table}: {known.printed_kw} kW)"
        if same_loss(gap := after.loss_kw - known.loss_kw, 0):
            yield f"Matches {published}."
        else:
            yield f"Misses {published} by {kw(gap)} kW ({gap / known.loss_kw:.3%})."
    if proved := solution.proved_by:
        yield f"Proved optimal, by {proved}."
    if known and proved and solution.stopped_by != "complete":
        yield f"To prove it yourself: {known.command}"


def _advice(solution: Solution) -> Iterator[str]:
    network = solution.case.network
    if not solution.acceptable:
        yield "Try --method memetic, which works its way towards the limits."
    elif solution.feasible and solution.stopped_by != "interrupted":
        exchange = better_exchange(network, network.configuration(solution.open))
        if exchange:
            close, open = network.branch_ids((exchange.close, exchange.open))
            yield (
                f"A single exchange would still save {kw(-exchange.change.loss_kw)} kW "
                f"(close {close}, open {open})."
            )
            yield "Try --method memetic, which makes such exchanges."
