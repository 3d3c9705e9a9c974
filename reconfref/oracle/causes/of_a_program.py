"""Why a program fails: each cause is tried by an experiment on its failures.

The experiments are of three kinds. A reply may equal what a known mistake gives. It may be right
but for a constant factor. Or the same request may pass once it is numbered as textbooks do it.

One reply of many can look like a mistake or a factor by chance. So those two kinds count only if
they fit most of the wrong results of their layer.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from reconfref.domain.case import switched_to
from reconfref.oracle import tidy
from reconfref.oracle.answer import Json, network_of
from reconfref.oracle.causes.factors import common_factor, in_words, passes_with, scaled
from reconfref.oracle.causes.mistakes import MISTAKES, Attempt, Mistake
from reconfref.oracle.child import HungError
from reconfref.oracle.implementations import Implementation
from reconfref.oracle.judge import mismatches
from reconfref.oracle.outcome import Outcome, run_vector
from reconfref.oracle.recipe import OPERATIONS

PATIENCE_S = 20  # for each experiment

_FLOWS = ("flow", "meshed_flow")
_SIMPLEST_FIRST = [*(op for op in OPERATIONS if op != "search"), "search"]
_MEASURED = ("loss_kw", "loss_kvar", "v_pu", "i_a")
_NEVER_REJECTED = {
    "not_radial": "a configuration with a loop or an unfed bus",
    "diverged": "a flow that does not converge",
    "invalid": "a malformed request",
}


class ProgramCause(NamedTuple):
    """What is wrong with a program, and the failures on which that was confirmed."""

    code: str
    text: str
    failures: list[Outcome]  # the simplest first


def causes_of(outcomes: list[Outcome], implementation: Implementation | None) -> list[ProgramCause]:
    """Return the causes, ordered by how many failures each explains. A failure has one at most."""
    finder = _CauseFinder(outcomes)
    finder.try_factors()
    if implementation and implementation.takes_any_request:
        finder.try_tidying(implementation)
    finder.withdraw_a_rare_factor()
    finder.try_mistakes()
    finder.causes.sort(key=lambda cause: -len(cause.failures))
    finder.try_rejections()  # last, since a wrong number matters more
    return finder.causes


def simplest_first(failures: Iterable[Outcome]) -> list[Outcome]:
    """Order failures by how many steps they could blame, the fewest first.

    Operations build on each other, and a search uses them all. Power flows are then ordered by
    their size. Other vectors keep their order, in which each adds one rule to those before it.
    """
    return sorted(failures, key=lambda each: _suspects(each.vector["request"]))


def _suspects(request: Json) -> tuple[int, ...]:
    place = _SIMPLEST_FIRST.index(request["op"]) if request["op"] in _SIMPLEST_FIRST else 0
    network = request.get("network")
    rows = network.get("branches") if isinstance(network, dict) else None
    if request["op"] in _FLOWS and isinstance(rows, list):
        return place, len(request["uses"]), len(rows)
    return (place,)


class _CauseFinder:
    """The causes so far, and the failures that are left."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        self.causes: list[ProgramCause] = []
        self._outcomes = outcomes
        self._left = simplest_first(each for each in outcomes if each.status == "failed")
        self._factors: dict[str, float] = {}  # by field

    def _confirm(self, code: str, text: str, failures: list[Outcome]) -> None:
        if failures:
            self.causes.append(ProgramCause(code, text, failures))
            explained = set(map(id, failures))
            self._left = [each for each in self._left if id(each) not in explained]

    def _wrong_numbers(self) -> list[Outcome]:
        return [each for each in self._left if _is_a_solved_flow(each)]

    def _outnumber_the_rest(self, failures: list[Outcome]) -> bool:
        """Return whether these failures are most of the unexplained results of their layer."""
        layer = min((each.vector["layer"] for each in failures), default=None)
        fitting = {id(each) for each in failures if each.vector["layer"] == layer}
        left = {id(each) for each in self._wrong_numbers() if each.vector["layer"] == layer}
        return len(fitting) > len(left - fitting)

    def try_mistakes(self) -> None:
        """Confirm the known mistake that fits best, if it fits most failures of its layer."""
        findings = {mistake: self._explained_by(mistake) for mistake in MISTAKES}
        best = max(findings, key=lambda mistake: len(findings[mistake][0]))
        found, details = findings[best]
        if self._outnumber_the_rest(found):
            text = f"we get the same replies if {', or if '.join(details[:3])}. {best.advice}"
            self._confirm(best.code, text, found)

    def withdraw_a_rare_factor(self) -> None:
        """Withdraw a factor as a cause if it fits only a few of the remaining failures."""
        for cause in list(self.causes):
            if cause.code == "scale" and not self._outnumber_the_rest(cause.failures):
                self.causes.remove(cause)
                self._left = simplest_first(self._left + cause.failures)

    def _explained_by(self, mistake: Mistake) -> tuple[list[Outcome], list[str]]:
        """Return the failures that a mistake explains, and the collapses that it hides."""
        found, details = _replies_like(mistake, self._wrong_numbers())
        collapses = [each for each in self._left if each.vector["expect"].get("code") == "diverged"]
        missed, how = _replies_like(mistake, collapses) if found else ([], [])
        return found + (missed if set(how) <= set(details) else []), details

    def try_factors(self) -> None:
        """Confirm a constant factor on a field, unless it would spoil a vector that passed."""
        failures = self._wrong_numbers()
        passed = [each for each in self._outcomes if each.status == "passed"]
        factors = {}
        for field in _MEASURED:
            factor = common_factor(failures, field)
            if factor and all(passes_with(each, {field: factor}) for each in passed):
                factors[field] = factor
        found = [each for each in failures if passes_with(each, factors)]
        parts = [f"every {field} is {in_words(factor)}" for field, factor in factors.items()]
        self._confirm(
            "scale", f"{', and '.join(parts)}. Look at the units (SPEC.md, part A).", found
        )
        self._factors = factors if found else {}

    def try_tidying(self, implementation: Implementation) -> None:
        order = "each closed branch runs from parent to child, after its parent's row"
        numbers = "the substation is bus 1, and each id is the number of its row"
        for code, change, words in (
            ("assumes_order", tidy.in_order, order),
            ("assumes_numbering", tidy.numbered, numbers),
            ("assumes_numbering", tidy.tidied, f"{numbers}, and {order}"),
        ):
            text = f"the same requests pass once {words}. If that is by design, give --tidy."
            self._confirm(code, text, list(self._passing_after(change, implementation)))

    def _passing_after(
        self, change: Callable[[Json], Json], implementation: Implementation
    ) -> Iterator[Outcome]:
        """Yield the failures that pass after a change.

        The unchanged request is asked again, so that a pass by chance is not counted.
        """
        for failure in _for_a_while(self._left):
            vector = failure.vector
            is_slow = vector["request"]["op"] in ("search", "replay")
            changed = vector if is_slow else change(vector)
            if changed["request"] == vector["request"]:
                continue
            outcome = run_vector(implementation, scaled(changed, self._factors))
            if isinstance(outcome.error, HungError):
                return
            if outcome.status == "passed":
                again = run_vector(implementation, scaled(vector, self._factors))
                if again.status == "failed":
                    yield failure

    def try_rejections(self) -> None:
        given = [each.reply.get("code") for each in self._outcomes]
        found = []
        kinds = []
        for code, kind in _NEVER_REJECTED.items():
            failures = [each for each in self._left if each.vector["expect"].get("code") == code]
            if code not in given and any(each.reply.get("status") == "ok" for each in failures):
                found += failures
                kinds.append(kind)
        text = f"it gives a result for {', and for '.join(kinds)}, and never rejects one."
        self._confirm("never_rejects", text, simplest_first(found))


def _replies_like(mistake: Mistake, failures: list[Outcome]) -> tuple[list[Outcome], list[str]]:
    """Return the flows whose replies a mistake reproduces, and a description of the mistake."""
    found = []
    details = []
    for failure in _for_a_while(failures):
        request = failure.vector["request"]
        if request["op"] != "flow":
            continue
        tolerance = failure.vector["tolerance"] or OPERATIONS["flow"].tolerance
        network = network_of(request)
        for attempt in mistake.attempts(network, switched_to(network, request["open"])):
            reply = _reply_of(attempt)
            reply = {key: reply[key] for key in ("status", *tolerance)}
            mistaken = failure.vector | {"expect": reply, "tolerance": tolerance}
            if not mismatches(mistaken, failure.reply):
                found.append(failure)
                details.append(attempt.words)
                break
    return found, list(dict.fromkeys(details))


def _reply_of(attempt: Attempt) -> Json:
    flow = attempt.flow
    return {
        "status": "ok",
        "loss_kw": flow.loss_kw,
        "loss_kvar": flow.loss_kvar,
        "v_pu": [abs(voltage) for voltage in flow.voltages_pu],
        "i_a": [abs(i) * a for i, a in zip(flow.currents_pu, attempt.network.amperes_per_pu)],
    }


def _for_a_while(failures: Sequence[Outcome]) -> Iterator[Outcome]:
    deadline = time.monotonic() + PATIENCE_S
    for failure in failures:
        if time.monotonic() < deadline:
            yield failure


def _is_a_solved_flow(outcome: Outcome) -> bool:
    statuses = outcome.vector["expect"]["status"], outcome.reply.get("status")
    return statuses == ("ok", "ok") and outcome.vector["request"]["op"] in _FLOWS
