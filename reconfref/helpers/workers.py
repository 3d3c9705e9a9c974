"""Worker processes, which end with their parent. We end no process that we did not start."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, TypeVar

from reconfref.errors import ReconfrefError
from reconfref.helpers.keywords import count_up_to

Item = TypeVar("Item")
Result = TypeVar("Result")

CAN_FORK = sys.platform == "linux"
"""A forked process starts at once and inherits its work. A spawned one gets its work pickled."""
JOBS = count_up_to(max(256, os.cpu_count() or 1))
POLL_S = 0.1
_WINDOWS_WORKERS = 30  # Windows can wait for about 60 things, and a worker has two
_AHEAD_PER_WORKER = 16  # tasks that may finish while an earlier one has not
_STARTING = threading.Lock()


def worker_count(jobs: int | None, tasks: int) -> int:
    """Return how many processes to use: those asked for or all cores, but one a task at most."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = max(min(jobs or cores or 1, tasks), 1)
    return min(count, _WINDOWS_WORKERS) if sys.platform == "win32" else count


def forked_worker_count(jobs: int | None) -> int:
    """Return how many processes may share some work, which they inherit by forking."""
    may_fork = CAN_FORK and not multiprocessing.parent_process()
    return worker_count(jobs, sys.maxsize) if may_fork else 1


def can_start_workers() -> bool:
    return not multiprocessing.current_process().daemon


def context(may_fork: bool = True) -> Any:
    """Return the context of `multiprocessing` in which the workers start."""
    return multiprocessing.get_context("fork" if CAN_FORK and may_fork else "spawn")


@contextmanager
def _without_the_callers_script() -> Iterator[None]:
    """Hide `__main__` while a process is spawned, so that the process does not run it again.

    Our workers need nothing from the caller's script, and the script then needs no main guard.
    Spawning also fixes the program's default start method, which we leave for it to choose.
    """
    with _STARTING:
        script = sys.modules["__main__"]
        start_method = multiprocessing.get_start_method(allow_none=True)
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = script
            multiprocessing.set_start_method(start_method, force=True)


class Worker:
    """A process that runs `function(connection, *arguments)`, and our end of that connection."""

    def __init__(
        self,
        function: Callable[..., None],
        *arguments: Any,
        leads: bool = False,
        may_fork: bool = True,
    ) -> None:
        """Start the process. If it `leads` a process group, its own children end with it."""
        self.connection, theirs = context().Pipe()
        self._leads = leads and hasattr(os, "killpg")
        everything = (os.getpid(), self._leads, function, theirs, *arguments)
        self.process = context(may_fork).Process(target=_begin, args=everything)
        if CAN_FORK and may_fork:
            self.process.start()
        else:
            with _without_the_callers_script():
                self.process.start()
        theirs.close()

    def received(self) -> list[Any]:
        """Return the worker's next message in a list, which is empty if there is none."""
        with suppress(EOFError, OSError):
            if self.connection.poll():
                return [self.connection.recv()]
        return []

    def end(self) -> None:
        if self._leads:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.connection.close()


def _begin(parent: int, leads: bool, function: Callable[..., None], *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    if leads:
        os.setpgid(0, 0)
    threading.Thread(target=_end_with, args=(parent, leads), daemon=True).start()
    function(*arguments)


def _end_with(parent: int, leads: bool) -> None:
    """End this process once its parent has gone, which may have had no time to end it."""
    handle = multiprocessing.parent_process()
    while os.getppid() == parent and handle and handle.is_alive():
        time.sleep(POLL_S)
    if leads:
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def results_in_order(
    work: Callable[[Item, Callable[[], bool]], Result],
    tasks: Iterable[Item],
    workers: int,
    cancelled: Callable[[], bool] | None = None,
) -> Generator[Result, None, None]:
    """Yield `work(task, cancelled)` for each task. Closing the generator ends every worker."""
    cancelled = cancelled or (lambda: False)
    if workers == 1 or not can_start_workers():
        for task in tasks:
            yield work(task, cancelled)
        return
    halt = context().RawValue("b", False)
    pool: list[Worker] = []
    try:
        for _ in range(workers):
            pool.append(Worker(_serve, work, halt))
        queue = _Queue(pool, tasks)
        while queue.hand_out():
            halt.value = cancelled()
            queue.collect()
            yield from queue.next_results()
    finally:
        for worker in pool:
            worker.end()


class _Queue:
    """Gives numbered tasks to idle workers, and their results back in order."""

    def __init__(self, pool: list[Worker], tasks: Iterable[Any]) -> None:
        self._pool = pool
        self._waiting = iter(tasks)
        self._busy: dict[Worker, int] = {}  # with the number of its task
        self._finished: dict[int, tuple[Any, Exception | None]] = {}
        self._sent = 0
        self._given_back = 0

    def hand_out(self) -> bool:
        """Send a task to each idle worker. Return whether any worker is busy."""
        for worker in self._pool:
            is_far_ahead = len(self._finished) >= _AHEAD_PER_WORKER * len(self._pool)
            if worker not in self._busy and not is_far_ahead:
                for task in islice(self._waiting, 1):
                    with suppress(OSError):  # then `collect` finds that it has died
                        worker.connection.send(task)
                    self._busy[worker] = self._sent
                    self._sent += 1
        return bool(self._busy)

    def collect(self) -> None:
        """Wait a moment for results."""
        wait([worker.connection for worker in self._busy], POLL_S)
        for worker in list(self._busy):
            if messages := worker.received():
                self._finished[self._busy.pop(worker)] = messages[0]
            elif not worker.process.is_alive():
                cause = "a worker process died, perhaps for want of memory"
                raise ReconfrefError(f"{cause}; try a smaller --jobs")

    def next_results(self) -> Iterator[Any]:
        while self._given_back in self._finished:
            result, error = self._finished.pop(self._given_back)
            self._given_back += 1
            if error:
                raise error
            yield result


def _serve(connection: Connection, work: Any, halt: Any) -> None:
    """Do each task that comes, and send back its result or its error."""
    answer: tuple[Any, Exception | None]
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            task = connection.recv()
            try:
                answer = work(task, lambda: bool(halt.value)), None
            except Exception as error:
                answer = None, error
            connection.send(answer)
