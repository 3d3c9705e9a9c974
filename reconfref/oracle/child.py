"""Another implementation as a child process, which may crash, hang, flood or spawn others."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import IO

from reconfref.errors import InputError

MAX_REPLY_BYTES = 2**22
STDERR_KEPT_BYTES = 2000
KILL_TIMEOUT_S = 5


class NoReplyError(Exception):
    """The child gave no reply."""


class HungError(NoReplyError):
    """The child gave no line within the time allowed."""


class Child:
    """A child process. Each pipe has its own thread, so that the child cannot block the runner."""

    def __init__(self, command: Sequence[str]) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot start {command[0]!r}: {cause}") from None
        self._requests: queue.Queue[bytes] = queue.Queue()
        self._replies: queue.Queue[bytes] = queue.Queue(maxsize=4)
        self._stderr = b""
        self._lock = threading.Lock()
        self._closed = False
        self._threads = [
            threading.Thread(target=task, args=(stream,), daemon=True)
            for task, stream in (
                (self._write, self._process.stdin),
                (self._read, self._process.stdout),
                (self._listen, self._process.stderr),
            )
        ]
        for thread in self._threads:
            thread.start()

    def ask(self, request: str, timeout_s: float) -> bytes:
        """Send a line, and return the next line that is not blank."""
        self._requests.put(request.encode() + b"\n")
        deadline = time.monotonic() + timeout_s
        ended = False
        while time.monotonic() < deadline:
            try:
                line = self._replies.get(timeout=0.1)
            except queue.Empty:
                if ended:  # but a process that it started still holds the pipe open
                    raise NoReplyError(self._how_it_ended()) from None
                ended = self._process.poll() is not None
                continue
            if not line:
                raise NoReplyError(self._how_it_ended())
            if len(line) >= MAX_REPLY_BYTES:
                raise NoReplyError(f"a line longer than {MAX_REPLY_BYTES >> 20} MiB")
            if line.strip():
                return line
        raise HungError(f"no reply within {timeout_s:g} s")

    def take_stderr(self) -> str:
        """Return the last part of the child's standard error since the previous call."""
        with self._lock:
            text = self._stderr
            self._stderr = b""
        return text.decode(errors="replace")

    def close(self, grace_s: float = 0) -> None:
        """End the input, give the child a moment to leave, then kill its whole process group."""
        self._closed = True
        self._requests.put(b"")
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(grace_s)
        finally:
            self._kill()
        for thread in self._threads:
            thread.join(0.3)

    def _kill(self) -> None:
        """Kill the child and the processes that it started. If that fails, kill the child alone."""
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            if sys.platform == "win32":
                tree = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
                quiet = subprocess.DEVNULL
                subprocess.run(
                    tree, stdout=quiet, stderr=quiet, timeout=KILL_TIMEOUT_S, check=False
                )
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            self._process.kill()
            self._process.wait(KILL_TIMEOUT_S)

    def _how_it_ended(self) -> str:
        try:
            return f"the program ended with status {self._process.wait(0.5)} before it replied"
        except subprocess.TimeoutExpired:
            return "the program closed its standard output before it replied"

    def _write(self, stdin: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stdin:
            while line := self._requests.get():
                stdin.write(line)
                stdin.flush()

    def _read(self, stdout: IO[bytes]) -> None:
        with stdout:
            while True:
                line = stdout.readline(MAX_REPLY_BYTES)
                while not self._closed:
                    with contextlib.suppress(queue.Full):
                        self._replies.put(line, timeout=0.05)
                        break
                if not line:
                    return

    def _listen(self, stderr: IO[bytes]) -> None:
        with stderr:
            while chunk := os.read(stderr.fileno(), 2**16):
                with self._lock:
                    self._stderr = (self._stderr + chunk)[-STDERR_KEPT_BYTES:]
