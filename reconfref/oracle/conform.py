"""`conform`: send vectors to another implementation, and judge its replies."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from reconfref.errors import InputError
from reconfref.helpers.keywords import FUNCTION, IDS, POSITIVE, SWITCH, TEXTS, Kind, require
from reconfref.oracle.answer import Json
from reconfref.oracle.causes.narrowing import Narrowing, narrowed
from reconfref.oracle.causes.of_a_program import ProgramCause, causes_of
from reconfref.oracle.child import HungError
from reconfref.oracle.implementations import TIMEOUT_S, Function, Implementation, Program
from reconfref.oracle.outcome import Outcome, run_vector
from reconfref.oracle.textbook import textbook_vectors
from reconfref.oracle.tidy import tidied
from reconfref.oracle.vectors import load_vectors, loosened, selected

HANGS_TO_GIVE_UP = 3
_COMMAND = Kind("a function, or a list of words such as ['python3', 'mine.py']", IDS.fits)
_VECTORS = Kind(
    "a list of vectors, as `vectors` returns",
    lambda value: isinstance(value, Sequence) and all(isinstance(each, dict) for each in value),
)


@dataclass(frozen=True)
class Conformance:
    outcomes: list[Outcome] = field(repr=False)
    causes: Sequence[ProgramCause] = ()  # of the failures, the likeliest first
    textbook: bool | None = None  # after a full run that failed: whether the textbook level holds
    narrowing: Narrowing | None = field(default=None, repr=False)  # of failed flows with no cause

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.outcomes)

    def __bool__(self) -> bool:
        return self.passed

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self if outcome.status == "failed"]

    @property
    def unexplained(self) -> list[Outcome]:
        """The failures for which no cause was confirmed."""
        explained = {id(outcome) for cause in self.causes for outcome in cause.failures}
        return [outcome for outcome in self.failures if id(outcome) not in explained]

    @property
    def passes_when(self) -> list[str]:
        """The simplifications under which the failed power flows without a cause pass."""
        return [each.code for each in self.narrowing.passing] if self.narrowing else []

    @property
    def passed(self) -> bool:
        """Whether at least one vector was checked, and none failed or was left unrun."""
        statuses = {outcome.status for outcome in self}
        return "passed" in statuses and statuses <= {"passed", "unsupported"}


class Vector(dict[str, Any]):
    """A vector as the files hold it, with a check for a test runner."""

    def __str__(self) -> str:
        return str(self["name"])

    def check(self, function: Callable[[Json], Any]) -> None:
        """Raise AssertionError if the function's reply is wrong, and skip if it is unsupported."""
        outcome = run_vector(Function(function), self)
        if outcome.status == "unsupported":
            from unittest import SkipTest  # slow to import, and only tests come here

            raise SkipTest("unsupported")
        if outcome.status == "failed":
            lines = [f"{self} ({self['section']})", *map(str, outcome.mismatches), outcome.advice]
            lines.append(f"this vector tests: {self['exposes']}")
            raise AssertionError("\n".join(filter(None, lines))) from outcome.error


def vectors(
    layers: Sequence[int] = (),
    names: Sequence[str] = (),
    *,
    include: Sequence[str] = (),
    loosen: float = 1,
    tidy: bool = False,
    textbook: bool = False,
) -> list[Vector]:
    """Return the vectors of `conform`. The arguments are its flags, from --layer to --textbook."""
    require("layers", layers, IDS)
    require("names", names, TEXTS)
    require("include", include, TEXTS)
    require("loosen", loosen, POSITIVE)
    require("tidy", tidy, SWITCH)
    require("textbook", textbook, SWITCH)
    if textbook and include:
        raise InputError("--include adds stored vectors, so it does not go with --textbook")
    if textbook:
        chosen = selected(textbook_vectors(), layers or (), names or ())
    else:
        chosen = load_vectors(layers or (), names or (), include or ())
    return [Vector(loosened(tidied(vector) if tidy else vector, loosen)) for vector in chosen]


def conform(
    implementation: Implementation | Callable[[Json], Any] | Sequence[str],
    vectors: Sequence[Json] | None = None,
    timeout_s: float = TIMEOUT_S,
    fail_fast: bool = False,
    watch: Callable[[Json], None] | None = None,
    *,
    is_full_run: bool = False,
) -> Conformance:
    """Send each vector to a function, or to a command that is given as a list of words.

    After a failure we may send further requests, to confirm a cause or to narrow a mistake down. If
    no `vectors` are given and the run fails, we also try the textbook level.
    """
    require("vectors", vectors, _VECTORS)
    require("timeout_s", timeout_s, POSITIVE)
    require("watch", watch, FUNCTION)
    if callable(implementation):
        implementation = Function(implementation)
    elif not isinstance(implementation, Implementation):
        require("the command", implementation or "", _COMMAND)
        implementation = Program(implementation, timeout_s)
    chosen = load_vectors() if vectors is None else vectors
    outcomes: list[Outcome] = []
    hangs = 0
    textbook = None
    try:
        for vector in chosen:
            if watch:
                watch(vector)
            outcome = run_vector(implementation, vector)
            outcomes.append(outcome)
            hangs += isinstance(outcome.error, HungError)
            if hangs == HANGS_TO_GIVE_UP or (fail_fast and outcome.status == "failed"):
                break
        result = _diagnosed(outcomes, None if hangs else implementation)
        has_every_vector = is_full_run or vectors is None
        if result.failures and has_every_vector and implementation.takes_any_request:
            is_silent = not any(outcome.reply for outcome in outcomes) and hangs == HANGS_TO_GIVE_UP
            textbook = not is_silent and _passes_the_textbook_level(implementation)
    finally:
        implementation.close()
    if outcomes:
        outcomes[-1].stderr += implementation.take_stderr()
    _explain_hangs(outcomes)
    not_run = [Outcome(vector) for vector in chosen[len(outcomes) :]]
    return replace(result, outcomes=outcomes + not_run, textbook=textbook)


def _diagnosed(outcomes: list[Outcome], implementation: Implementation | None) -> Conformance:
    """Find the causes of the failures, and narrow down the failures without a cause."""
    result = Conformance(outcomes, causes_of(outcomes, implementation))
    return replace(result, narrowing=narrowed(result.failures, result.unexplained, implementation))


def _passes_the_textbook_level(implementation: Implementation) -> bool:
    outcomes = (run_vector(implementation, vector) for vector in textbook_vectors())
    return all(outcome.status == "passed" for outcome in outcomes)


def _explain_hangs(outcomes: list[Outcome]) -> None:
    """Add advice to each missing reply. A program that answers at all is not told to flush."""
    has_answered = any(outcome.reply for outcome in outcomes)
    for outcome in outcomes:
        if not isinstance(outcome.error, HungError):
            continue
        if not has_answered:
            advice = "is the output flushed after each line?"
        elif outcome.vector["expect"].get("code") == "diverged":
            advice = "the voltage collapses in this request, so put a limit on the iterations"
        else:
            advice = "it answers other requests; is there a limit on its iterations?"
        outcome.mismatches = [outcome.mismatches[0]._replace(actual=f"{outcome.error}; {advice}")]
