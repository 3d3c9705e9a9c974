"""Sending one vector to an implementation, and the outcome."""

import time
from dataclasses import dataclass, field
from typing import Literal

from reconfref.oracle.answer import Json
from reconfref.oracle.child import NoReplyError
from reconfref.oracle.hints import hint
from reconfref.oracle.implementations import Implementation
from reconfref.oracle.judge import Mismatch, is_textbook, mismatches, unjudged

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
    reply: Json = field(default_factory=dict, repr=False)
    unjudged: tuple[str, ...] = ()  # fields that the reply may leave out, and did

    @property
    def advice(self) -> str:
        """Where to look for the mistake, if the reply shows that."""
        return f"where to look: {self.hint}" if self.hint else ""


def run_vector(implementation: Implementation, vector: Json) -> Outcome:
    """Ask one vector's request, and judge the reply."""
    outcome = Outcome(vector)
    started = time.monotonic()
    try:
        reply = implementation.ask(vector["request"])
        if reply.get("status") != "unsupported" or is_textbook(vector):
            outcome.mismatches = mismatches(vector, reply)
            outcome.hint = hint(vector, reply)
            outcome.unjudged = unjudged(vector, reply)
    except NoReplyError as error:
        reply = {}
        outcome.error = error
        outcome.mismatches = [Mismatch("reply", "", "one readable line", str(error))]
    # A program need not know the default parameters.
    excused = "default_parameters" in vector["request"]["uses"] and reply.get("status") != "ok"
    if excused or (reply.get("status") == "unsupported" and not is_textbook(vector)):
        outcome.status = "unsupported"
        outcome.mismatches = []
    else:
        outcome.status = "failed" if outcome.mismatches else "passed"
    outcome.hint = outcome.hint if outcome.mismatches else ""
    outcome.reply = reply
    outcome.stderr = implementation.take_stderr()
    outcome.seconds = time.monotonic() - started
    return outcome
