"""Making the runs. Each has its own process, so that a crash affects only that run."""

import logging
import time
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection, wait

from reconfref.benchmark.attempt import Attempt, Turn, attempt
from reconfref.benchmark.counter import OTHER_PROCESS, Signs
from reconfref.helpers.messages import one_line
from reconfref.helpers.workers import POLL_S, Worker, context

GRACE_S = 2  # in which a method can tidy up once its run is over
SILENCE_S = 10  # without an evaluation, after which a method is named

Collector = Callable[[int, Attempt], None]
"""A function that receives each attempt, with the number of its turn."""


def run_here(turns: Mapping[int, Turn], collect: Collector) -> None:
    """Make the runs in this process. A method can then be stopped only when it evaluates."""
    for number, turn in turns.items():
        signs = context().RawValue(Signs)
        reported: list[Attempt] = []
        try:
            attempt(turn, signs, reported.append)
        finally:
            collect(number, _final(reported, signs))


def _final(reported: list[Attempt], signs: Signs) -> Attempt:
    """Return the attempt that a run has reported, or an unfinished attempt if it has not."""
    seconds = time.monotonic() - signs.began_at if signs.began_at else None
    if signs.has_strayed:
        return Attempt(signs.spent, seconds, error=OTHER_PROCESS)
    return reported[0] if reported else Attempt(signs.spent, seconds, is_unfinished=True)


def run_apart(turns: Mapping[int, Turn], workers: int, collect: Collector) -> None:
    """Make each run in a fresh process, with at most `workers` processes at a time."""
    waiting = list(turns.items())[::-1]
    running: dict[int, _Run] = {}
    named: set[str] = set()  # the methods that were silent
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                number, turn = waiting.pop()
                running[number] = _Run(turn)
            wait([run.next_event for run in running.values()], POLL_S)
            for number, run in list(running.items()):
                if run.has_ended():
                    collect(number, running.pop(number).close())
                elif run.is_silent() and run.turn.name not in named:
                    named.add(run.turn.name)
                    _name_a_silent_method(run.turn)
    finally:
        left_over = {number: run.close() for number, run in running.items()}
        for number, cut_short in left_over.items():
            collect(number, cut_short)


def _name_a_silent_method(turn: Turn) -> None:
    what = f"{one_line(turn.name)} has evaluated nothing for {SILENCE_S} s on {turn.instance.name}"
    logging.getLogger("reconfref").warning("%s. If it is stuck, give --run-limit.", what)


class _Run:
    """A run in its own process, as the supervising process sees it."""

    def __init__(self, turn: Turn) -> None:
        self.turn = turn
        self._signs = context().RawValue(Signs)
        self._worker = Worker(
            _attempt_and_send, turn, self._signs, leads=True, may_fork=turn.may_fork
        )
        self._reported: list[Attempt] = []
        self._spent = 0
        self._last_sign_at = time.monotonic()

    @property
    def next_event(self) -> Connection | int:
        """What to wait for: the report, and then the end of the process."""
        return self._worker.process.sentinel if self._reported else self._worker.connection  # type: ignore[no-any-return]

    def has_ended(self) -> bool:
        """Read the run's report if there is one.

        Return whether its process has ended, or must end.
        """
        now = time.monotonic()
        signs = self._signs
        is_alive = self._worker.process.is_alive()
        if not self._reported:
            self._reported = self._worker.received()
            if self._reported or signs.spent != self._spent:
                self._spent = signs.spent
                self._last_sign_at = now
        if self._reported:
            return not is_alive or now > self._last_sign_at + GRACE_S
        seconds = now - (signs.began_at or now)
        if not is_alive:
            self._reported = [Attempt(signs.spent, seconds, error=self._cause_of_exit())]
        elif self.turn.limit_s and seconds > self.turn.limit_s:
            self._reported = [Attempt(signs.spent, seconds)]
        return bool(self._reported or signs.has_strayed)

    def _cause_of_exit(self) -> str:
        status = self._worker.process.exitcode
        if status is not None and status < 0:
            return f"the method's process was ended by signal {-status}"
        return f"the method ended its process, with exit status {status}"

    def is_silent(self) -> bool:
        """Return whether the run has evaluated nothing for a long time, and has no time limit."""
        is_on_the_clock = self.turn.limit_s and self._signs.began_at
        is_watched = not self._reported and not is_on_the_clock
        return is_watched and time.monotonic() > self._last_sign_at + SILENCE_S

    def close(self) -> Attempt:
        self._worker.end()
        return _final(self._reported, self._signs)


def _attempt_and_send(connection: Connection, turn: Turn, signs: Signs) -> None:
    attempt(turn, signs, connection.send)
