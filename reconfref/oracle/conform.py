"""`conform`: put vectors to another implementation, and judge its replies."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from reconfref.oracle.answer import Json
from reconfref.oracle.child import HungError, NoReplyError
from reconfref.oracle.hints import hint
from reconfref.oracle.implementations import TIMEOUT_S, Function, Implementation, Program
from reconfref.oracle.judge import Mismatch, mismatches
from reconfref.oracle.vectors import load_vectors, loosened

HANGS_TO_GIVE_UP = 3

Status = Literal["passed", "failed", "unsupported", "not run"]
STATUSES: tuple[Status, ...] = ("passed", "failed", "unsupported", "not run")


@dataclass
class Outcome:
    vector: Json = field(repr=False)
    status: Status = "not run"
    mismatches: list[Mismatch] = field(default_factory=list)
    hint: str = ""  # where to look, if the reply tells more than the vector does
    error: NoReplyError | None = None
    stderr: str = ""
    seconds: float = 0.0
    shrunk: "Outcome | None" = None  # a smaller request that fails too

    @property
    def advice(self) -> str:
        return (
            f"where to look: {self.hint}" if self.hint else f"it exposes: {self.vector['exposes']}"
        )


@dataclass(frozen=True)
class Conformance:
    outcomes: list[Outcome] = field(repr=False)

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.outcomes)

    def __bool__(self) -> bool:
        return self.passed

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self if outcome.status == "failed"]

    @property
    def passed(self) -> bool:
        """Whether something was checked, and nothing failed or was left out."""
        statuses = {outcome.status for outcome in self}
        return "passed" in statuses and statuses <= {"passed", "unsupported"}


class Vector(dict[str, Any]):
    """A vector as the files hold it, with a check for a test runner."""

    def __str__(self) -> str:
        return str(self["name"])

    def check(self, function: Callable[[Json], Any]) -> None:
        """Raise AssertionError if the function's reply is wrong, and skip if it is unsupported."""
        outcome = put(Function(function), self)
        if outcome.status == "unsupported":
            from unittest import SkipTest  # slow to import, and only tests come here

            raise SkipTest("unsupported")
        if outcome.status == "failed":
            lines = [f"{self} ({self['section']})", *map(str, outcome.mismatches), outcome.advice]
            raise AssertionError("\n".join(lines)) from outcome.error


def vectors(
    layers: Sequence[int] = (),
    names: Sequence[str] = (),
    *,
    include: Sequence[str] = (),
    loosen: float = 1,
) -> list[Vector]:
    """Return the stored vectors, chosen as by --layer, --vector, --include and --loosen."""
    return [Vector(loosened(vector, loosen)) for vector in load_vectors(layers, names, include)]


def conform(
    implementation: Implementation | Callable[[Json], Any] | Sequence[str],
    vectors: Sequence[Json] | None = None,
    timeout_s: float = TIMEOUT_S,
    fail_fast: bool = False,
    watch: Callable[[Json], None] | None = None,
) -> Conformance:
    """Put each vector to a function, or to a command given as a list of words."""
    if callable(implementation):
        implementation = Function(implementation)
    elif not isinstance(implementation, Implementation):
        implementation = Program(implementation, timeout_s)
    chosen = load_vectors() if vectors is None else vectors
    outcomes: list[Outcome] = []
    hangs = 0
    try:
        for vector in chosen:
            if watch:
                watch(vector)
            outcome = put(implementation, vector)
            outcomes.append(outcome)
            hangs += isinstance(outcome.error, HungError)
            if hangs == HANGS_TO_GIVE_UP or (fail_fast and outcome.status == "failed"):
                break
    finally:
        implementation.close()
    if outcomes:
        outcomes[-1].stderr += implementation.take_stderr()
    return Conformance(outcomes + [Outcome(vector) for vector in chosen[len(outcomes) :]])


def put(implementation: Implementation, vector: Json) -> Outcome:
    """Ask one vector's request, and judge the reply."""
    outcome = Outcome(vector)
    started = time.monotonic()
    try:
        reply = implementation.ask(vector["request"])
        if reply.get("status") != "unsupported":
            outcome.mismatches = mismatches(vector, reply)
            outcome.hint = hint(vector, reply)
    except NoReplyError as error:
        reply = {}
        outcome.error = error
        outcome.mismatches = [Mismatch("reply", "", "one readable line", str(error))]
    # A program need not know the default parameters.
    excused = "default_parameters" in vector["request"]["uses"] and reply.get("status") != "ok"
    if excused or reply.get("status") == "unsupported":
        outcome.status = "unsupported"
        outcome.mismatches = []
    else:
        outcome.status = "failed" if outcome.mismatches else "passed"
    outcome.hint = outcome.hint if outcome.mismatches else ""
    outcome.stderr = implementation.take_stderr()
    outcome.seconds = time.monotonic() - started
    return outcome
