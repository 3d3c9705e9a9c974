"""`conform`: run the vectors against another implementation."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn

from reconfref.formats.text import quoted
from reconfref.oracle.answer import Json
from reconfref.oracle.child import Child, HungError, NoReplyError
from reconfref.oracle.judge import Mismatch, mismatches

TIMEOUT_S = 20.0
SEARCH_TIME_FACTOR = 15  # a whole search gets this many times the timeout
HANGS_TO_GIVE_UP = 3

Status = Literal["passed", "failed", "unsupported", "not run"]
STATUSES: tuple[Status, ...] = ("passed", "failed", "unsupported", "not run")


@dataclass
class Outcome:
    vector: Json
    status: Status = "not run"
    mismatches: list[Mismatch] = field(default_factory=list)
    stderr: str = ""
    seconds: float = 0.0


def conforms(outcomes: Sequence[Outcome]) -> bool:
    """Tell whether something was checked, and nothing failed or was left out."""
    statuses = {outcome.status for outcome in outcomes}
    return "passed" in statuses and statuses <= {"passed", "unsupported"}


def conform(
    command: Sequence[str],
    vectors: Sequence[Json],
    timeout_s: float = TIMEOUT_S,
    fail_fast: bool = False,
    watch: Callable[[Json], None] | None = None,
) -> list[Outcome]:
    """Put each vector to the command, which is started afresh whenever it breaks the protocol."""
    outcomes, hangs = [Outcome(vector) for vector in vectors], 0
    child: Child | None = None
    try:
        for outcome in outcomes:
            if watch:
                watch(outcome.vector)
            child, started = child or Child(command), time.monotonic()
            try:
                _judge(outcome, _ask(child, outcome.vector["request"], timeout_s))
                outcome.stderr = child.take_stderr()
            except NoReplyError as error:
                child.close()
                outcome.status, outcome.stderr, child = "failed", child.take_stderr(), None
                outcome.mismatches = [Mismatch("reply", "", "one line of JSON", str(error))]
                hangs += isinstance(error, HungError)
            outcome.seconds = time.monotonic() - started
            if hangs == HANGS_TO_GIVE_UP or (fail_fast and outcome.status == "failed"):
                break
    finally:
        if child:
            child.close(grace_s=1)
            outcome.stderr += child.take_stderr()
    return outcomes


def _ask(child: Child, request: Json, timeout_s: float) -> Json:
    timeout_s *= SEARCH_TIME_FACTOR if request["op"] in ("search", "replay") else 1
    line = child.ask(json.dumps(request), timeout_s).decode("utf-8-sig", errors="replace")
    try:
        reply: Any = json.loads(line, parse_constant=_not_finite, parse_float=_finite)
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict):
        raise NoReplyError(f"not a JSON object: {quoted(line.strip())}")
    if reply.get("id", request["id"]) != request["id"]:
        raise NoReplyError(f"a reply with another id: {quoted(reply['id'])}")
    return reply


def _not_finite(text: str) -> NoReturn:
    raise NoReplyError(f"a reply that contains {text[:20]}, which is not a finite number")


def _finite(text: str) -> float:
    return number if abs(number := float(text)) < float("inf") else _not_finite(text)


def _judge(outcome: Outcome, reply: Json) -> None:
    if reply.get("status") == "unsupported":
        outcome.status = "unsupported"
    else:
        outcome.mismatches = mismatches(outcome.vector, reply)
        outcome.status = "failed" if outcome.mismatches else "passed"
