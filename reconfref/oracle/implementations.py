"""The three ways to reach an implementation: a program, a file of its replies, or a function."""

import copy
import json
import math
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from reconfref.formats.json_text import whole_if_possible
from reconfref.helpers.messages import quoted
from reconfref.oracle import flat
from reconfref.oracle.answer import Json
from reconfref.oracle.child import Child, NoReplyError

TIMEOUT_S = 20.0
SEARCH_TIME_FACTOR = 15  # a whole search gets this many times the timeout


class Implementation:
    takes_any_request = True

    def ask(self, request: Json) -> Json:
        """Return the reply, or raise NoReplyError."""
        raise NotImplementedError

    def take_stderr(self) -> str:
        return ""

    def close(self) -> None:
        """End any process that was started."""


class Program(Implementation):
    """A command, which is started afresh whenever it breaks the protocol."""

    def __init__(
        self, command: Sequence[str], timeout_s: float = TIMEOUT_S, is_flat: bool = False
    ) -> None:
        self._command = command
        self._timeout_s = timeout_s
        self._is_flat = is_flat
        self._child: Child | None = None
        self._last_words = ""

    def ask(self, request: Json) -> Json:
        self._child = self._child or Child(self._command)
        factor = SEARCH_TIME_FACTOR if request["op"] in ("search", "replay") else 1
        try:
            line = self._child.ask(encode(request, self._is_flat), self._timeout_s * factor)
            return decode(line.decode("utf-8-sig", errors="replace"), request, self._is_flat)
        except NoReplyError:
            self.close(grace_s=0)
            raise

    def take_stderr(self) -> str:
        text = self._last_words
        self._last_words = ""
        return text + (self._child.take_stderr() if self._child else "")

    def close(self, grace_s: float = 1) -> None:
        if self._child:
            self._child.close(grace_s)
            self._last_words = self._child.take_stderr()
            self._child = None


class Replies(Implementation):
    """Lines that were written beforehand, one for each request in order."""

    takes_any_request = False

    def __init__(self, lines: Sequence[str], is_flat: bool = False) -> None:
        self._lines = iter(lines)
        self._count = len(lines)
        self._is_flat = is_flat

    def ask(self, request: Json) -> Json:
        if (line := next(self._lines, None)) is None:
            raise NoReplyError(f"none: the file ends after {self._count} replies")
        return decode(line, request, self._is_flat)


class Function(Implementation):
    """A function from a request to a reply. The reply may hold tuples and NumPy values."""

    def __init__(self, function: Callable[[Json], Any]) -> None:
        self._function = function

    def ask(self, request: Json) -> Json:
        try:
            line = json.dumps(self._function(copy.deepcopy(request)), default=lambda a: a.tolist())
        except Exception as error:
            raise NoReplyError(traceback.format_exception_only(error)[-1].strip()) from error
        return decode(line, request, is_flat=False)


def encode(request: Json, is_flat: bool) -> str:
    return flat.encode(request) if is_flat else json.dumps(request)


def decode(line: str, request: Json, is_flat: bool) -> Json:
    if is_flat:
        return flat.decode(line, request)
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
    return whole_if_possible(text) if math.isfinite(float(text)) else _not_finite(text)
