"""`reproduce` and `answer`."""

import sys
from argparse import Namespace

from reconfref.cli import terminal
from reconfref.cli.terminal import show, show_json
from reconfref.oracle.answer import serve
from reconfref.oracle.reproduce import reproduce
from reconfref.report.text.reproduction import reproduction_text


def run_reproduce(args: Namespace) -> int:
    with terminal.status_line() as update:
        update("searching the four systems")
        entries = reproduce(args.seed)
    matches = all(entry.matches is not False for entry in entries)
    if args.json:
        show_json({"matches": matches, "entries": [entry._asdict() for entry in entries]})
    else:
        show(reproduction_text(entries))
    return 0 if matches else 1


def run_answer(_: Namespace) -> int:
    for reply in serve(sys.stdin.buffer):
        print(reply, flush=True)
    return 0
