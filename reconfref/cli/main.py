"""The entry point: run a command, and turn whatever happens into an exit status."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from reconfref.cli.arguments import parse
from reconfref.cli.case_arguments import with_proposal
from reconfref.cli.terminal import INTERRUPTED, tell
from reconfref.errors import InputError, ReconfrefError
from reconfref.formats.options import PLACEHOLDER, UnstatedError
from reconfref.helpers.shell import command_line

_ON_ONE_CASE = ("solve", "flow", "decode", "info", "export")  # any other has a module of its own


def _prepare_streams() -> None:
    """Make every write whole or an error. A file or a pipe gets UTF-8 on every system."""
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        raise InputError("standard output is closed")
    is_unbuffered = isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase)
    if is_unbuffered:  # the rest of a short write would be lost
        whole = open(sys.stdout.fileno(), "wb", closefd=False)  # noqa: SIM115
        sys.stdout = io.TextIOWrapper(whole, sys.stdout.encoding, line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            encoding = stream.encoding if is_chosen else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _run(arguments: Namespace) -> int:
    """Load the module of the chosen command alone, and call its function."""
    command = arguments.command
    name = "case_commands" if command in _ON_ONE_CASE else f"{command}_command"
    module = import_module(f"reconfref.cli.{name}")
    try:
        return int(getattr(module, f"run_{command}")(arguments))
    except UnstatedError as error:
        tell(f"reconfref: {line}" for line in str(error).split("\n"))
        tell(["", *error.remarks])
        if error.proposal:
            words = with_proposal(arguments, error)
            has_gaps = any(map(PLACEHOLDER.search, words))
            task = (
                "Replace each <…> in this command, and check it"
                if has_gaps
                else "Check this command"
            )
            tell(
                ["", f"Nothing was computed. {task} against your data:", f"  {command_line(words)}"]
            )
        return 2


def main(argv: Sequence[str] | None = None) -> int:
    try:
        _prepare_streams()
        status = _run(parse(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except ReconfrefError as error:
        tell(f"reconfref: {line}" for line in str(error).split("\n"))
        return 2
    except KeyboardInterrupt:
        tell(["reconfref: interrupted"])
        return INTERRUPTED
    except MemoryError:
        tell(["reconfref: out of memory; try --method memetic, or a smaller --population"])
        return 2
    except OSError as error:  # the output cannot be written, now or when Python exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # as with `| head`
            return 141
        tell([f"reconfref: {error}"])
        return 2
