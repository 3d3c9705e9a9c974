"""The flags that name a case and say how to read it, and the reading itself."""

import argparse
import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from reconfref.cli.terminal import tell
from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats.bundled import BUNDLED, bundled_name
from reconfref.formats.load import load_case, with_profile
from reconfref.formats.options import ReadOptions, UnstatedError, flag
from reconfref.formats.tables.cells import identifiers
from reconfref.helpers.keywords import (
    IDS,
    SWITCH,
    TEXT,
    TEXTS,
    Keyword,
    keywords_of,
)
from reconfref.network import Id
from reconfref.report.text.reading import understood

_BESIDE_THE_CASE = ("v_min", "v_max", "no_current_limits", "profile")
_WITH_NUMBERS = (
    "profile",
    "loss",
    "lowest_voltage",
    "claims",
    "voltages",
    "results",
)  # to which --decimal applies too


def ids(text: str) -> list[Id]:
    """Read a flag's value as a list of ids."""
    try:
        return identifiers(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def number(text: str) -> float:
    """Read a flag's value as a finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number with a decimal point")


def add_keyword(group: Any, keyword: Keyword) -> None:
    """Add the flag of an option to a parser or to a group of its flags."""
    how: dict[str, Any] = {"metavar": keyword.placeholder}
    if keyword.kind is SWITCH:
        how = {"action": "store_true"}
    elif keyword.kind.choices:
        how["choices"] = keyword.kind.choices
    elif keyword.kind is TEXTS:
        how["action"] = "append"
    elif keyword.kind is IDS:
        how |= {"type": ids, "action": "store" if keyword.name == "open" else "extend"}
    elif keyword.kind is not TEXT:
        how["type"] = int if keyword.kind.is_whole else number
    group.add_argument(keyword.flag, dest=keyword.name, help=keyword.meaning, **how)


def add_case(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments that name a case, and those that say how to read it."""
    group = parser.add_argument_group("the case")
    add = group.add_argument
    what = f"{', '.join(BUNDLED)}, or one or more files"
    if command == "conform":
        add("--case", metavar="CASE", nargs="+", help=f"make the requests on this network: {what}")
    elif command != "benchmark":  # whose --cases stands among its own flags
        add("case", metavar="CASE", nargs="*" if command == "check" else "+", help=what)
    keywords = keywords_of(ReadOptions)
    opened = keywords.pop("open")
    if command == "check":
        opened = opened._replace(meaning="the branches that are claimed to be open")
    add_keyword(group, opened)
    add("--v-min", type=number, metavar="PU", help="the lower voltage limit, at every bus")
    add("--v-max", type=number, metavar="PU", help="the upper voltage limit, at every bus")
    add("--no-current-limits", action="store_true", help="ignore the limits of the branches")
    if command in ("solve", "flow", "check"):
        add("--profile", metavar="FILE", help="hours and factors for each period, or: simbench")
        add("--price", type=number, metavar="PER_MWH", help="of the energy lost over a profile")
    group = parser.add_argument_group("what a file does not say")
    for keyword in keywords.values():
        add_keyword(group, keyword)


def case_name(args: argparse.Namespace) -> str:
    return " + ".join(args.case)


def read_case(args: argparse.Namespace, files: list[str], **instead: Any) -> Case:
    """Read a case as the flags say, or `instead`, and tell the user what was understood."""
    keywords = {name: getattr(args, name) for name in keywords_of(ReadOptions)} | instead
    case = load_case(files, **keywords)
    reads_numbers = any(getattr(args, name, None) for name in _WITH_NUMBERS)
    if args.decimal and case.origin.format != "table" and not reads_numbers:
        raise InputError(
            f"{files[0]}: --decimal applies only to tables, profiles, claims and results"
        )
    if getattr(args, "profile", None):
        case = with_profile(case, args.profile, args.decimal)
    if getattr(args, "price", None) is not None:
        if case.profile is None:
            raise InputError("--price needs --profile, which says for how long the loss lasts")
        case = replace(case, profile=replace(case.profile, price_per_mwh=args.price))
    if not bundled_name(files[0]) or case.origin.notes or case.profile:
        tell(understood(case))
    try:
        return case.with_limits(args.v_min, args.v_max, currents=not args.no_current_limits)
    except InputError as error:
        raise InputError(f"--v-min, --v-max: {error}") from None


def reading_flags(args: argparse.Namespace, **instead: Any) -> dict[str, list[str]]:
    """Return, by flag, the words that read the case again and set the same limits."""
    flags = {flag(name): name for name in keywords_of(ReadOptions)}
    flags |= {f"--{name.replace('_', '-')}": name for name in _BESIDE_THE_CASE}
    given = {flag: instead.get(name, getattr(args, name)) for flag, name in flags.items()}
    return {
        flag: _as_words(flag, value)
        for flag, value in given.items()
        if value is not None and value is not False and flag not in ("--open", "--load-factor")
    }


def with_proposal(args: argparse.Namespace, refusal: UnstatedError) -> list[str]:
    """Return the command line with the keywords that a refusal proposes, written as flags."""
    proposal = refusal.proposal
    if args.command == "check":  # where --open is the claim
        proposal = {key: value for key, value in proposal.items() if key != "open"}
    ours, program = split_at_program(args.argv)
    words = without_flags(ours, [flag(name) for name in proposal])
    words = [word for word in words if word not in refusal.files_left_out]
    for name, value in proposal.items():
        words += _as_words(flag(name), value)
    return words + program


def _as_words(flag: str, value: Any) -> list[str]:
    if value is True:
        return [flag]
    if flag in ("--columns", "--add-generator", "--add-capacitor"):
        texts = list(value)
    elif isinstance(value, list):
        texts = [",".join(map(str, value))]
    else:
        texts = [value if isinstance(value, str) else f"{value:.10g}"]
    words: list[str] = []
    for text in texts:
        would_be_lost = not text or text.startswith("-")  # PowerShell drops an empty argument
        words += [f"{flag}={text}"] if would_be_lost else [flag, text]
    return words


def split_at_program(argv: list[str]) -> tuple[list[str], list[str]]:
    """Return our own words of a command line, and the rest from `--` on."""
    end = argv.index("--") if "--" in argv else len(argv)
    return argv[:end], argv[end:]


def without_flags(
    argv: list[str], with_values: Collection[str], switches: Collection[str] = ()
) -> list[str]:
    """Return a command line without these flags, and without their values."""
    kept = []
    words = iter(argv)
    for word in words:
        if word in with_values:
            next(words, None)
        elif word.partition("=")[0] not in (*with_values, *switches):
            kept.append(word)
    return kept
