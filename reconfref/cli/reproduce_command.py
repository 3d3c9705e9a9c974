"""`reproduce`: the tables of §6, and the companion page."""

from argparse import Namespace
from collections.abc import Iterator

from reconfref.cli import outputs, terminal
from reconfref.cli.outputs import Output
from reconfref.cli.terminal import show, show_json
from reconfref.formats.destinations import check_destination, check_distinct
from reconfref.oracle.reproduce import reproduce, search_the_systems
from reconfref.report.companion.whole_page import FIGURE_NAMES, Companion
from reconfref.report.text.reproduction import reproduction_text


def run_reproduce(args: Namespace) -> int:
    figures = outputs.figure_paths(args.svg, FIGURE_NAMES)
    check_distinct([args.report, args.svg, *figures])
    check_destination(args.report, "report")
    outputs.check_figures(args.svg, FIGURE_NAMES)
    with terminal.status_line() as update:
        update("searching the four systems")
        runs = search_the_systems(args.seed)
    entries = reproduce(runs)
    matches = all(entry.matches is not False for entry in entries)
    if args.json:
        show_json({"matches": matches, "entries": [entry._asdict() for entry in entries]})
    else:
        show(reproduction_text(entries))
    if args.report or args.svg:
        outputs.save(_files(args, Companion(runs, entries)))
    return 0 if matches else 1


def _files(args: Namespace, companion: Companion) -> Iterator[Output]:
    if args.report:
        yield Output(args.report, companion.html(outputs.provenance_of(args)), "report")
    yield from outputs.figure_files(args.svg, companion.figures())
