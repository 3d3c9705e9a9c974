"""Standard output and error, Ctrl-C, and files written whole or not at all."""

import json
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from reconfref.errors import InputError


def show(lines: Iterable[str]) -> None:
    print(*lines, sep="\n")


def show_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def tell(lines: Iterable[str]) -> None:
    """Write to standard error, where it cannot spoil a JSON document."""
    print(*lines, sep="\n", file=sys.stderr, flush=True)


@contextmanager
def status_line(wanted: bool = True) -> Iterator[Callable[[str], None]]:
    """Give a function that shows progress on a terminal, and nowhere else."""
    active, due = wanted and sys.stderr.isatty(), 0.0

    def update(text: str) -> None:
        nonlocal due
        if active and time.monotonic() >= due:
            due = time.monotonic() + 0.1
            print(f"\r{text[:78]:<78}", end="", file=sys.stderr, flush=True)

    try:
        yield update
    finally:
        if due:
            print(f"\r{'':<78}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Give a function that tells whether Ctrl-C was pressed. A second Ctrl-C acts as usual."""
    pressed = False

    def note(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield lambda: pressed
    finally:
        signal.signal(signal.SIGINT, previous)


def check_destination(path: Path | None, folder: bool = False, source: str = "") -> None:
    """Refuse a place that cannot be written to before any long work, not after it."""
    if path is None:
        return
    exists = os.path.exists(path)
    if exists and not (path.is_dir() if folder else path.is_file()):
        raise InputError(f"{path}: cannot be written: it is not a {'folder' if folder else 'file'}")
    if exists and os.path.exists(source) and path.samefile(source):
        raise InputError(f"{path}: cannot be written: it is the case itself")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")


def write_file(path: Path, text: str) -> None:
    """Replace a file in one step, so that a failure leaves no half-written one."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".reconfref-{os.getpid()}.tmp")
    try:
        target.parent.mkdir(exist_ok=True)
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
