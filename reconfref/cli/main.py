"""The entry point: run a command, and turn whatever happens into an exit status."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence

from reconfref.cli import case_commands, oracle_commands
from reconfref.cli.arguments import parse
from reconfref.cli.conform_command import run_conform
from reconfref.cli.terminal import tell
from reconfref.errors import ReconfrefError

_RUN: dict[str, Callable[[Namespace], int]] = {
    "solve": case_commands.run_solve,
    "flow": case_commands.run_flow,
    "decode": case_commands.run_decode,
    "info": case_commands.run_info,
    "export": case_commands.run_export,
    "reproduce": oracle_commands.run_reproduce,
    "check": oracle_commands.run_check,
    "conform": run_conform,
    "answer": oracle_commands.run_answer,
}


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for a console that has no ρ
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        status = _RUN[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except ReconfrefError as error:
        tell(f"reconfref: {line}" for line in str(error).split("\n"))
        return 2
    except KeyboardInterrupt:
        tell(["reconfref: interrupted"])
        return case_commands.INTERRUPTED
    except MemoryError:
        tell(["reconfref: out of memory; try --method memetic, or a smaller --population"])
        return 2
    except OSError as error:  # the output cannot be written, now or when Python exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # as with `| head`
            return 141
        tell([f"reconfref: {error}"])
        return 2
