"""The flags that name a case and say how to read it, and the reading itself."""

import argparse
import math
from dataclasses import fields, replace
from typing import Any

from reconfref.cli.terminal import tell
from reconfref.errors import InputError
from reconfref.formats.case import Case
from reconfref.formats.load import BUNDLED, load_case, with_profile
from reconfref.formats.tables.cells import identifiers
from reconfref.formats.told import Told, flag
from reconfref.network import Id
from reconfref.report.text.reading import understood


def ids(text: str) -> list[Id]:
    try:
        return identifiers(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number with a decimal point")


def add_case(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the case").add_argument
    what = f"{', '.join(BUNDLED)}, or one or more files"
    if command == "conform":
        add("--case", metavar="CASE", nargs="+", help=f"make the requests on this network: {what}")
    else:
        add("case", metavar="CASE", nargs="*" if command == "check" else "+", help=what)
    opened = "the open branches, in place of the case's"
    add(
        "--open", type=ids, metavar="IDS", help="the claimed ones" if command == "check" else opened
    )
    add("--v-min", type=number, metavar="PU", help="the lower voltage limit, at every bus")
    add("--v-max", type=number, metavar="PU", help="the upper voltage limit, at every bus")
    add("--no-current-limits", action="store_true", help="ignore the limits of the branches")
    if command in ("solve", "flow", "check"):
        add("--profile", metavar="FILE", help="hours and factors for each period, or: simbench")
        add("--price", type=number, metavar="PER_MWH", help="of the energy lost over a profile")
    add = parser.add_argument_group("what a file does not say").add_argument
    add("--base-kv", type=number, metavar="KV", help="the base voltage, line to line")
    add("--base-kva", type=number, metavar="KVA", help="the base power of percent and pu values")
    add(
        "--substation",
        type=ids,
        action="extend",
        dest="substations",
        metavar="IDS",
        help="their buses",
    )
    columns = "a table's columns, as in branch,from,to,r_ohm,x_ohm or bus,p_kw,q_kvar; - skips one"
    add("--columns", action="append", metavar="[NAME=]A,B,C", help=columns)
    add("--units", metavar="ohm,kw", help="of impedance and power, where headings give none")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where there is doubt")
    add("--capacitors", choices=("fixed", "shunt"), help="what a column of capacitors means")
    add("--rate-a", choices=("power", "current"), help="what MATPOWER's rateA limits (power)")
    for name, text in {
        "--add-loads": "add up the rows of one bus",
        "--add-buses": "take a bus that has no row as unloaded",
        "--skip-code": "read a MATPOWER case without the code that cannot be interpreted",
        "--drop-unloaded": "leave out unloaded buses that nothing feeds",
        "--merge-parallel": "take closed parallel branches as one",
        "--switch-every-line": "in a pandapower grid, let lines without a switch open too",
    }.items():
        add(name, action="store_true", help=text)


def read_case(args: argparse.Namespace, files: list[str], with_open: bool = True) -> Case:
    """Read a case as the flags say, and tell the user what was understood."""
    keywords = {spec.name: getattr(args, spec.name) for spec in fields(Told)}
    case = load_case(files, **keywords | ({} if with_open else {"open": None}))
    if getattr(args, "profile", None):
        case = with_profile(case, args.profile, args.decimal)
    if getattr(args, "price", None) is not None:
        if case.profile is None:
            raise InputError("--price needs --profile, which says for how long the loss lasts")
        case = replace(case, profile=replace(case.profile, price_per_mwh=args.price))
    if files[0] not in BUNDLED or case.origin.notes:
        tell(understood(case))
    try:
        return case.with_limits(args.v_min, args.v_max, currents=not args.no_current_limits)
    except InputError as error:
        raise InputError(f"--v-min, --v-max: {error}") from None


def with_proposal(args: argparse.Namespace, proposal: dict[str, Any]) -> list[str]:
    """Return the command line with these keywords of `load_case` added as flags."""
    if args.command == "check":  # where --open is the claim
        proposal = {key: value for key, value in proposal.items() if key != "open"}
    end = args.argv.index("--") if "--" in args.argv else len(args.argv)
    replaced, kept, words = set(map(flag, proposal)), [], iter(args.argv[:end])
    for word in words:
        if word in replaced:
            next(words, None)
        elif word.partition("=")[0] not in replaced:
            kept.append(word)
    for key, value in proposal.items():
        if key == "columns":
            texts = list(value)
        elif isinstance(value, list):
            texts = [",".join(map(str, value))]
        else:
            texts = [] if value is True else [value if isinstance(value, str) else f"{value:.10g}"]
        for text in texts:
            kept += [f"{flag(key)}={text}"] if text.startswith("-") else [flag(key), text]
        kept += [] if texts else [flag(key)]
    return [*kept, *args.argv[end:]]
