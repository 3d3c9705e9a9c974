"""The commands, their flags and their help."""

import argparse
import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from reconfref import __version__
from reconfref.api.search.methods import METHODS
from reconfref.api.search.settings import Settings
from reconfref.cli.case_arguments import (
    add_case,
    add_keyword,
    ids,
    number,
    split_at_program,
    without_flags,
)
from reconfref.errors import InputError, listing
from reconfref.formats.bundled import BUNDLED, FIG_21_KEYS
from reconfref.formats.options import DECLINABLE, PLACEHOLDER, ReadOptions, flag
from reconfref.helpers.keywords import keywords_of, one_of
from reconfref.helpers.messages import suggestion
from reconfref.reconfigure import DEFAULT_SEED

_FIG_21 = ",".join(map(str, FIG_21_KEYS))
COMMANDS = {  # what each does, then examples
    "solve": (
        "search for the configuration of least loss ('solve' may be left out)",
        "84bus",
        "33bus --runs 20",
        "84bus --max-exchanges 3 --curve",
        "lines.csv loads.csv --base-kv 12.66 --substation 1",
        "136bus --method memetic --steps --report 136bus.html",
    ),
    "flow": ("the power flow of one configuration", "flow 33bus --open 7,9,14,32,37"),
    "decode": ("the Prim decoder on one key vector", f"decode 14bus --explain --keys {_FIG_21}"),
    "info": ("size, load, and the search space of §3.5", "info 136bus"),
    "reproduce": (
        "Tables 2 to 8 of §6, printed beside computed",
        "reproduce",
        "reproduce --report companion.html",
    ),
    "check": (
        "judge a claimed result, a file of them, or a table of voltages",
        "check 33bus --open 7,9,14,32,37 --loss 139.55",
        'check ieee33 --open S7,S9,14-15,S32,S37 --loss "0.13955 MW"',
        "check 69bus --loss 98.59",
        "check 33bus --add-generator 18:500 --loss 153.42 --lowest-voltage 0.9245",
        "check 33bus --voltages mine.csv",
        "check --claims claims.csv",
    ),
    "benchmark": (
        "run your own search method, and the baselines, against proved optima",
        "benchmark mine.py:search --report bench.html",
        "benchmark mine.py:search --cases 33bus,mine.xlsx --baselines exchange --format latex",
        "benchmark mine.py:search --cases 4x136bus --instances 1 --runs 10 --run-limit 60",
        "benchmark --write-instances instances",
        "benchmark --results mine.csv",
    ),
    "conform": (
        "run the conformance vectors against another implementation",
        "conform --textbook -- ./my-program",
        "conform --layer 3 -- ./my-program",
        "conform --random 2000 --seed 1 -- ./my-program",
        "conform --flat --write-requests requests.txt",
        "conform --flat --replies replies.txt",
    ),
    "answer": (
        "this implementation's side of that protocol",
        "conform -- python -m reconfref answer",
    ),
    "export": ("write a case in another format", "export 33bus --output my-network.csv"),
}
_OPERANDS = {"reproduce": "", "answer": "", "conform": " [-- COMMAND ...]"}
_OPERANDS["benchmark"] = " [FILE.py:FUNCTION ...]"
_EXIT = "exit status: 0 done, 1 a negative answer, 2 wrong input, 130 interrupted"


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read a command line, in which a leading case stands for `solve CASE`."""
    argv = list(argv) or ["--help"]
    first = argv[0]
    if first not in (*COMMANDS, "-h", "--help", "--version"):
        if first.isalpha() and not os.path.exists(first):
            hint = suggestion(first, [*COMMANDS, *BUNDLED]) or "; --help lists the commands"
            raise InputError(f"{first}: no such command, case or file{hint}")
        argv.insert(0, "solve")
    for k in reversed(range(1, len(argv))):  # or argparse takes "-,p,q" for a flag
        if argv[k - 1] == "--columns" and argv[k].startswith("-,"):
            argv[k - 1 : k + 1] = [f"--columns={argv[k]}"]
    _refuse_placeholders(argv)
    argv = _without_declined_flags(argv)
    top, commands = _parsers(argv[0])
    arguments, unknown = top.parse_known_args(argv)
    files = getattr(arguments, "case", getattr(arguments, "methods", None))
    while files is not None and unknown and not unknown[0].startswith("-"):
        files.append(unknown.pop(0))  # a further file, named after a flag
    if unknown:
        parser = commands[arguments.command]
        flags = [word.strip("[]") for word in parser.format_help().split() if word.startswith("--")]
        parser.error(f"unrecognised argument {unknown[0]}{suggestion(unknown[0], flags)}")
    arguments.argv = argv
    return arguments


def _without_declined_flags(argv: list[str]) -> list[str]:
    """Drop each flag of a proposal whose blank the user has filled with a dash."""
    ours, program = split_at_program(argv)
    for declinable in map(flag, DECLINABLE):
        if (declinable, "-") in pairwise(ours):
            ours = without_flags(ours, [declinable])
    return ours + program


def _refuse_placeholders(argv: list[str]) -> None:
    """Name what is still to be filled in, in a command that we have proposed."""
    flags = [keyword.flag for keyword in keywords_of(ReadOptions).values()]
    gaps = []
    for before, word in pairwise(split_at_program(argv)[0]):
        owner = before if before in flags else word.partition("=")[0]
        if owner in flags:
            gaps += [f"{gap} after {owner}" for gap in PLACEHOLDER.findall(word)]
    if gaps:
        raise InputError(f"replace {listing(gaps)} with what holds for your data")


def _examples(lines: Sequence[str]) -> str:
    return "\n".join(["examples:", *(f"  python -m reconfref {line}" for line in lines), "", _EXIT])


def _parsers(chosen: str) -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Return the parsers. Only the chosen command gets its flags, since they load its modules."""
    style = argparse.RawDescriptionHelpFormatter
    top = argparse.ArgumentParser(
        prog="reconfref",
        description="Reconfigure a distribution network for least loss (Vargas Peralta 2018).",
        epilog=_examples([COMMANDS[name][1] for name in ("solve", "flow", "check", "export")]),
        formatter_class=style,
    )
    top.add_argument("--version", action="version", version=f"reconfref {__version__}")
    chooser = top.add_subparsers(dest="command", required=True, metavar="COMMAND", title="commands")
    commands = {}
    for name, (summary, *examples) in COMMANDS.items():
        operands = _OPERANDS.get(name, " CASE")
        commands[name] = chooser.add_parser(
            name,
            help=summary,
            description=summary,
            usage=f"reconfref {name} [options]{operands}",
            epilog=_examples(examples),
            formatter_class=style,
            allow_abbrev=False,  # or a new flag could break an old script
        )
    if chosen in commands:
        _add_flags(commands[chosen], chosen)
    return top, commands


def _add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    if command not in ("answer", "export"):
        parser.add_argument(
            "--json", action="store_true", help="print one JSON document instead of text"
        )
    if command in ("solve", "flow", "decode"):
        working = "print the working, by section and equation"
        parser.add_argument("--explain", action="store_true", help=working)
    if command not in ("reproduce", "answer"):
        add_case(parser, command)
    own_flags = {
        "solve": _add_solve,
        "flow": _add_flow,
        "decode": _add_decode,
        "reproduce": _add_reproduce,
        "check": _add_check,
        "benchmark": _add_benchmark,
        "conform": _add_conform,
        "export": _add_export,
    }
    if command in own_flags:
        own_flags[command](parser)


def _numbers(text: str) -> list[float]:
    return [number(word) for word in text.replace(",", " ").split()]


def _add_search(parser: argparse.ArgumentParser) -> None:
    groups = {"": parser.add_argument_group("the search")}
    for keyword in keywords_of(Settings).values():
        if keyword.group not in groups:
            groups[keyword.group] = parser.add_argument_group(keyword.group)
        if keyword.name == "method":
            keyword = keyword._replace(kind=one_of(*METHODS))
        add_keyword(groups[keyword.group], keyword)
    add = groups[""].add_argument
    add("--runs", type=int, metavar="N", help="try N seeds: hits, best, median and worst")
    add("--jobs", type=int, metavar="N", help="for --runs or a long proof (default: all cores)")


def _add_files(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--report", type=Path, metavar="FILE.html", help="write a page of figures and tables")
    table = "write each branch's current, power and loss as a table"
    add("--branches", type=Path, metavar="FILE.csv", help=table)
    add("--svg", type=Path, metavar="FOLDER", help="write each figure as an SVG file")


def _add_solve(parser: argparse.ArgumentParser) -> None:
    _add_search(parser)
    _add_files(parser)
    parser.add_argument("--steps", action="store_true", help="add a switching order")
    best = "write the case with the best configuration, in the format of the file's suffix"
    parser.add_argument("--output", type=Path, metavar="FILE", help=best)


def _add_flow(parser: argparse.ArgumentParser) -> None:
    _add_files(parser)
    parser.add_argument("--meshed", action="store_true", help="allow loops (§5.8)")


def _add_decode(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    keys = "one number from 0 to 1 for each branch, in the case's order"
    add("--keys", type=_numbers, required=True, help=keys)
    add("--svg", type=Path, metavar="FOLDER", help="draw the keys on their tree, as keys.svg")


def _add_reproduce(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, metavar="N", help=f"default {DEFAULT_SEED}")
    page = "write the companion page: each section, its code, and what that computes"
    add("--report", type=Path, metavar="FILE.html", help=page)
    add("--svg", type=Path, metavar="FOLDER", help="write the figures of that page as SVG files")


def _add_check(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--loss", metavar="KW", help="the claimed loss, with all its digits; or as in '0.1395 MW'")
    add("--lowest-voltage", metavar="PU", help="the claimed lowest voltage, with all its digits")
    add("--within", type=number, metavar="PERCENT", help="let a loss this close pass (at most 1)")
    add("--voltages", type=Path, metavar="FILE", help="compare a table of buses and voltages")
    add("--prove", action="store_true", help="find the true gap, by --method exact")
    add("--time-limit", type=number, metavar="S", dest="time_limit_s", help="for that proof")
    add("--claims", type=Path, metavar="FILE", help="a table or JSON: open, loss_kw, case …")


def _add_export(parser: argparse.ArgumentParser) -> None:
    from reconfref.formats.write import WRITERS

    add = parser.add_argument
    add("--format", choices=list(WRITERS), help="default: by the suffix of --output, else json")
    add("--output", type=Path, metavar="FILE", help="write to this file, not to standard output")


def _add_conform(parser: argparse.ArgumentParser) -> None:
    from reconfref.oracle.implementations import SEARCH_TIME_FACTOR, TIMEOUT_S
    from reconfref.oracle.vectors import GROUPS

    add = parser.add_argument
    add("program", nargs="*", metavar="COMMAND", help="starts the implementation under test")
    textbook = "the first level: tidy flows on 33bus and 69bus, to 0.1%% and 0.0005 pu"
    add("--textbook", action="store_true", help=textbook)
    layers = "run only these layers, such as 1,3"
    add("--layer", type=ids, action="extend", default=[], metavar="NS", help=layers)
    add("--vector", action="append", default=[], metavar="NAME", help="only these; * is a wildcard")
    wait = f"for each reply (default {TIMEOUT_S:g}; a search gets {SEARCH_TIME_FACTOR} times this)"
    add("--timeout", type=number, default=TIMEOUT_S, metavar="S", help=wait)
    add(
        "--all",
        action="store_true",
        help="list every failure, and not only an example of each cause",
    )
    add("--tidy", action="store_true", help="number buses from the substation, and order the rows")
    add("--fail-fast", action="store_true", help="stop at the first failure")
    add("--junit", type=Path, metavar="FILE.xml", help="also write the outcome as JUnit XML")
    groups = (*GROUPS, "all")
    add("--include", choices=groups, action="append", default=[], help="add vectors on request")
    add("--random", type=int, metavar="N", help="N generated requests, in place of the vectors")
    add("--seed", type=int, metavar="S", help="of the generated requests (default 0)")
    add("--loosen", type=number, default=1.0, metavar="TIMES", help="widen every tolerance")
    add("--write-requests", type=Path, metavar="FILE", help="write the requests, and run nothing")
    add("--replies", type=Path, metavar="FILE", help="judge these replies to the same selection")
    add("--flat", action="store_true", help="rows of plain numbers in place of JSON")


def _add_benchmark(parser: argparse.ArgumentParser) -> None:
    from reconfref.benchmark.baselines import BASELINES
    from reconfref.benchmark.settings import DEFAULT_CASES, BenchmarkSettings

    add = parser.add_argument
    joined = "names or files, with commas between cases and + between the files of one"
    cases = f"{joined}; 4x136bus is four copies (default {','.join(DEFAULT_CASES)})"
    add("--cases", metavar="CASES", help=cases)
    add("methods", nargs="*", metavar="FILE.py:FUNCTION", help="a function of a problem and a seed")
    for keyword in keywords_of(BenchmarkSettings).values():
        add_keyword(parser, keyword)
    baselines = f"any of {','.join(BASELINES)} (the default), or none"
    add("--baselines", type=_baselines, metavar="NAMES", help=baselines)
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    results = "score a table: instance, open, and perhaps method, run, evaluations, seconds"
    add("--results", type=Path, action="append", default=[], metavar="FILE", help=results)
    add("--write-instances", type=Path, metavar="FOLDER", help="write each instance as NAME.json")
    add("--format", choices=("text", "markdown", "latex"), help="of the tables")
    add("--report", type=Path, metavar="FILE.html", help="write a page with the table and curves")
    add("--svg", type=Path, metavar="FILE.svg", help="write the curves over all cases")
    add("--figures", type=Path, metavar="FOLDER", help="write each figure of the page as SVG")
    add("--runs-csv", type=Path, metavar="FILE.csv", help="write a row for each run")


def _baselines(text: str) -> list[str]:
    return [name for name in text.replace(",", " ").split() if name != "none"]
