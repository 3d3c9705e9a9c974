"""The counter of a problem's evaluations, and that of a run, which has a budget."""

import math
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import Structure, c_bool, c_double, c_longlong
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from reconfref.benchmark.evaluator import Evaluation, TreeEvaluator
from reconfref.errors import ReconfrefError
from reconfref.network import Configuration, Network

OTHER_PROCESS = (
    "the method used its problem in another process, where evaluations cannot be counted. "
    "Evaluate in the method's own process, or in threads; the benchmark uses the other cores"
)


class Counter:
    """Counts evaluations, and lets one thread at a time use the evaluator and its memo."""

    def __init__(self, network: Network, spent: int = 0) -> None:
        self.evaluator = TreeEvaluator(network)
        self.spent = spent
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Counter, (self.evaluator.network, self.spent)

    @property
    def left(self) -> int | None:
        return None

    def set_back(self, count: int) -> None:
        self.spent = count

    @contextmanager
    def one_evaluation(self) -> Iterator[TreeEvaluator]:
        with self._lock:
            self.spent += 1
            yield self.evaluator

    def observe(self, opened: Configuration, evaluation: Evaluation) -> None:
        """Record an evaluation. The base class records nothing; `RunCounter` does."""


class Signs(Structure):
    """The state of a run in shared memory, where the supervising process can read it."""

    _fields_ = [("began_at", c_double), ("spent", c_longlong), ("has_strayed", c_bool)]


class Improvement(NamedTuple):
    """A feasible configuration that loses less than any before it in its run."""

    evaluations: int
    loss_kw: float
    opened: Configuration


class RunOver(BaseException):
    """Raised inside a method to end its run. `except Exception` does not catch it."""


class RunOverError(Exception):
    """Ends a run from one of its method's threads.

    A pool of threads passes on only an Exception.
    """


class RunCounter(Counter):
    """The one counter of a run. Every copy of the problem shares it."""

    def __init__(
        self,
        network: Network,
        budget: int,
        limit_s: float | None,
        is_optimal: Callable[[float], bool],
        signs: Signs,
    ) -> None:
        super().__init__(network)
        self.improvements: list[Improvement] = []
        self.when_over: Callable[[], None] = lambda: None
        self.is_over = False
        self._budget = budget
        self._limit_s = limit_s or math.inf
        self._is_optimal = is_optimal
        self._signs = signs
        self._process = os.getpid()
        self._thread = threading.get_ident()
        self._key = uuid.uuid4().hex
        _RUNNING[self._key] = self
        self._began_at = signs.began_at = time.monotonic()

    def __reduce__(self) -> tuple[Any, ...]:
        return _counter_of, (self._key,)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began_at

    @property
    def left(self) -> int:
        return 0 if self.is_over else self._budget - self.spent

    def set_back(self, count: int) -> None:
        """Do nothing, because a method must not change the count of its run."""

    @contextmanager
    def one_evaluation(self) -> Iterator[TreeEvaluator]:
        if os.getpid() != self._process:
            self._signs.has_strayed = True
            raise ReconfrefError(OTHER_PROCESS)
        with self._lock:
            if not self.left or self.seconds > self._limit_s:
                self._stop_the_method()
            self.spent = self._signs.spent = self.spent + 1
            yield self.evaluator

    def observe(self, opened: Configuration, evaluation: Evaluation) -> None:
        best_kw = self.improvements[-1].loss_kw if self.improvements else math.inf
        if evaluation.feasible and evaluation.loss_kw < best_kw:
            self.improvements.append(Improvement(self.spent, evaluation.loss_kw, opened))
            if self._is_optimal(evaluation.loss_kw):
                self._stop_the_method()

    def end(self, report: Callable[[], None]) -> None:
        """End the run and report it, unless it has ended already."""
        with self._lock:
            if not self.is_over:
                self.is_over = True
                report()

    def _stop_the_method(self) -> None:
        self.end(self.when_over)
        if threading.get_ident() == self._thread:
            raise RunOver
        raise RunOverError("the run is over: it has reached the optimum or spent its budget")


_RUNNING: WeakValueDictionary[str, RunCounter] = WeakValueDictionary()


class _AbsentCounter:
    """The counter of a problem that was pickled into another process. Using it is an error."""

    def __getattr__(self, name: str) -> Any:
        raise ReconfrefError(OTHER_PROCESS)


def _counter_of(key: str) -> RunCounter | _AbsentCounter:
    return _RUNNING.get(key) or _AbsentCounter()
