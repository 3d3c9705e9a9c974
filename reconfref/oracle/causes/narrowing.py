"""Narrowing down an unknown mistake of a power flow, by asking the program simpler questions.

A simpler question has a smaller loss and smaller voltage drops. Its tolerances shrink in
proportion, because any program would pass it otherwise.
"""

import time
from collections import Counter
from typing import NamedTuple

from reconfref.formats.raw_case import as_float, is_a
from reconfref.oracle.answer import Json, answer
from reconfref.oracle.causes.of_a_program import PATIENCE_S, simplest_first
from reconfref.oracle.causes.simpler_questions import (
    LIGHT_LOAD,
    SIMPLIFICATIONS,
    Simplification,
    greatest_drop,
)
from reconfref.oracle.child import HungError
from reconfref.oracle.implementations import Implementation
from reconfref.oracle.judge import as_list
from reconfref.oracle.outcome import Outcome, run_vector

NEARLY_ALL = 0.9  # of the failed flows must pass, for a simplification to count
MUCH_SMALLER = 0.1  # times an error
WIDEST_SHARE = 1e-3  # of a figure: the greatest error that a light load may leave
FEW_DECIMALS = 7  # too few to show the loss at a thousandth of the load


class Narrowing(NamedTuple):
    """The findings on the failed power flows that have no confirmed cause."""

    failures: list[Outcome]  # the smallest first
    wrong: list[str]  # the fields that are wrong in most of them
    passing: list[Simplification]
    failing: list[Simplification]  # one that could not be asked is in neither list
    wrong_at_light_load: list[str]
    is_substation_wrong: bool  # its own voltage, in most of them


def narrowed(
    failures: list[Outcome], unexplained: list[Outcome], implementation: Implementation | None
) -> Narrowing | None:
    """Narrow down the failed flows without a cause, unless causes explain most failed flows."""
    flows = simplest_first(filter(_is_a_plain_flow, unexplained))
    if not flows or 2 * len(flows) < sum(map(_is_a_plain_flow, failures)):
        return None
    asked = {}
    if implementation and implementation.takes_any_request:
        asked = {each: _outcomes(each, flows, implementation) for each in SIMPLIFICATIONS}
    passing = [each for each, outcomes in asked.items() if outcomes and _nearly_all_pass(outcomes)]
    failing = [each for each, outcomes in asked.items() if outcomes and each not in passing]
    at_light_load = _mostly_wrong(asked.get(LIGHT_LOAD, []))
    at_the_substation = 2 * sum(map(_is_substation_wrong, flows)) > len(flows)
    wrong = _mostly_wrong(flows)
    return Narrowing(flows, wrong, passing, failing, at_light_load, at_the_substation)


def _is_substation_wrong(failure: Outcome) -> bool:
    substations = {f"bus {bus}" for bus in failure.vector["request"]["network"]["substations"]}
    return any(each.field == "v_pu" and each.at in substations for each in failure.mismatches)


def _nearly_all_pass(outcomes: list[Outcome]) -> bool:
    return sum(each.status == "passed" for each in outcomes) >= NEARLY_ALL * len(outcomes)


def _mostly_wrong(outcomes: list[Outcome]) -> list[str]:
    """Return the fields that are wrong in most of these outcomes."""
    failures = [each for each in outcomes if each.status == "failed"]
    counts = Counter(field for failure in failures for field in _wrong_fields(failure))
    return sorted(field for field, count in counts.items() if 2 * count > len(outcomes))


def _is_a_plain_flow(failure: Outcome) -> bool:
    """Return whether a vector is a solvable flow with no options, and its reply was readable."""
    request, expect = failure.vector["request"], failure.vector["expect"]
    is_plain = request["op"] == "flow" and not request["uses"]
    return is_plain and "v_pu" in expect and failure.reply.get("status") in ("ok", "rejected")


def _wrong_fields(failure: Outcome) -> set[str]:
    """Return the fields that are wrong.

    The fields have different tolerances. So a field within its tolerance also counts as wrong,
    unless its error is much smaller than the greatest error.
    """
    wrong = {mismatch.field for mismatch in failure.mismatches}
    errors = _errors(failure)
    greatest = max(errors.values(), default=0)
    return wrong | {field for field, error in errors.items() if error > MUCH_SMALLER * greatest}


def _errors(failure: Outcome) -> dict[str, float]:
    """Return the error of each field that has the right form, as a share of its size."""
    vector = failure.vector
    errors = {}
    for field, size in _sizes(vector["request"], vector["expect"]).items():
        theirs = as_list(failure.reply.get(field, []))
        pairs = list(zip(as_list(vector["expect"][field]), theirs))
        if size and pairs and all(is_a("number", value) for value in theirs):
            errors[field] = max(abs(as_float(got) - wanted) for wanted, got in pairs) / size
    return errors


def _sizes(request: Json, reply: Json) -> dict[str, float]:
    """Return the size of each field: its greatest value, or for the voltages the greatest drop."""
    fields = [field for field in ("loss_kw", "loss_kvar", "i_a") if field in reply]
    sizes = {field: max(map(abs, as_list(reply[field])), default=0) for field in fields}
    return sizes | {"v_pu": greatest_drop(request, reply)}


def _outcomes(
    simplification: Simplification, failures: list[Outcome], implementation: Implementation
) -> list[Outcome]:
    """Ask the simpler question for each failure, as far as time allows."""
    outcomes = []
    deadline = time.monotonic() + PATIENCE_S
    for failure in failures:
        vector = _simpler_vector(simplification, failure)
        if vector is None:
            continue
        outcome = run_vector(implementation, vector)
        if isinstance(outcome.error, HungError):
            return []
        outcomes.append(outcome)
        if time.monotonic() > deadline:
            break
    return outcomes


def _simpler_vector(simplification: Simplification, failure: Outcome) -> Json | None:
    """Return the simpler question with our answer, or None if it cannot reveal a mistake."""
    vector = failure.vector
    is_light = simplification is LIGHT_LOAD
    if is_light and _has_few_decimals(failure.reply):
        return None
    request = simplification.change(vector["request"])
    ours = answer(request)
    if ours["status"] != "ok":
        return None
    expect = {field: ours[field] for field in vector["expect"]}
    former_error = max(_errors(failure).values(), default=1)
    sizes = _sizes(request, expect)
    tolerance = dict(vector["tolerance"])
    for field, former_size in _sizes(vector["request"], vector["expect"]).items():
        if former_size and sizes[field]:
            share = tolerance[field] / former_size
            if is_light:  # which makes an error of second order much smaller, but not zero
                share = max(share, min(MUCH_SMALLER * former_error, WIDEST_SHARE))
            tolerance[field] = share * sizes[field]
    return vector | {"request": request, "expect": expect, "tolerance": tolerance}


def _has_few_decimals(reply: Json) -> bool:
    loss_kw = reply.get("loss_kw")
    return isinstance(loss_kw, float) and loss_kw != 0 and round(loss_kw, FEW_DECIMALS) == loss_kw
