"""The commands that judge: reproduce, check and answer."""

import sys
from argparse import Namespace
from functools import cache
from typing import Any

from reconfref.cli import terminal
from reconfref.cli.case_arguments import read_case
from reconfref.cli.terminal import show, show_json, tell
from reconfref.errors import InputError
from reconfref.formats.claims_file import read_claims
from reconfref.formats.keywords import POSITIVE, require
from reconfref.formats.load import BUNDLED
from reconfref.formats.options import DECIMAL_MARKS
from reconfref.formats.tables import cells
from reconfref.formats.text import naming, one_line
from reconfref.oracle.answer import serve
from reconfref.oracle.claims import Verdict, check
from reconfref.oracle.reproduce import reproduce
from reconfref.report import json_output
from reconfref.report.text import claims, results


def run_reproduce(args: Namespace) -> int:
    with terminal.status_line() as update:
        update("searching the four systems")
        entries = reproduce(args.seed)
    matches = all(entry.matches is not False for entry in entries)
    if args.json:
        show_json({"matches": matches, "entries": [entry._asdict() for entry in entries]})
    else:
        show(claims.reproduction_text(entries))
    return 0 if matches else 1


def run_check(args: Namespace) -> int:
    if args.claims:
        if args.open is not None or args.loss is not None:
            raise InputError("give either --claims, or --open and --loss")
        return _check_file(args)
    if not args.case or args.open is None:
        raise InputError("check needs a CASE and --open, or --claims FILE")
    case = read_case(args, args.case, with_open=False)
    mark = DECIMAL_MARKS[args.decimal]
    with naming("--loss"):
        loss = None if args.loss is None else cells.digits(args.loss, mark or ".", bool(mark))
    with naming(" + ".join(args.case)):
        verdict = check(case, args.open, loss, **_proof(args))
    if args.json:
        show_json(json_output.priced(json_output.verdict_document(verdict), case))
    else:
        show(claims.verdict_text(results.title(case), verdict, case.profile))
    return 0 if verdict.passed else 1


def _proof(args: Namespace, cases: int = 1) -> dict[str, Any]:
    """Each case needs one proof, and they share the time limit."""
    require("--time-limit", args.time_limit_s, POSITIVE)
    time_limit_s = None if args.time_limit_s is None else args.time_limit_s / cases
    return {"prove": args.prove, "time_limit_s": time_limit_s}


def _check_file(args: Namespace) -> int:
    load = cache(lambda source: read_case(args, list(source), with_open=False))
    judged: list[tuple[str, str, Verdict]] = []
    faults = []
    notes: list[str] = []
    claimed = read_claims(args.claims, args.decimal, notes)
    tell(f"note: {args.claims}: {note}" for note in notes[:20])
    proof = _proof(args, cases=len({claim.case for claim in claimed}))
    for claim in claimed:
        try:
            with naming(f"{args.claims}: {claim.place}"):
                source = (claim.case,) if claim.case else tuple(args.case)
                if not source:
                    raise InputError("no case: add a 'case' column, or name one after 'check'")
                if claim.case and claim.case not in BUNDLED:
                    source = (str(args.claims.parent / claim.case),)
                verdict = check(load(source), claim.open, claim.loss_kw, **proof)
            label = claim.label or f"#{len(judged) + 1}"
            judged.append((one_line(label), one_line(claim.case or " + ".join(args.case)), verdict))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    passed = all(verdict.passed for _, _, verdict in judged)
    if args.json:
        rows = [{"label": a, "case": b} | json_output.verdict_document(v) for a, b, v in judged]
        show_json({"passed": passed, "claims": rows})
    else:
        show(claims.claims_text(judged))
    return 0 if passed else 1


def run_answer(_: Namespace) -> int:
    for reply in serve(sys.stdin.buffer):
        print(reply, flush=True)
    return 0
