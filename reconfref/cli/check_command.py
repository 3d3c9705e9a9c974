"""`check`: one claim, a file of claims, or a table of voltages."""

from argparse import Namespace
from functools import cache
from typing import Any

from reconfref.cli.case_arguments import case_name, read_case, reading_flags, without_flags
from reconfref.cli.terminal import show, show_json, tell
from reconfref.domain.case import Case
from reconfref.errors import DivergenceError, InputError
from reconfref.formats.bundled import bundled_name
from reconfref.formats.claimed_loss import split_unit
from reconfref.formats.claims_file import Claim, read_claims
from reconfref.formats.options import DECIMAL_MARKS
from reconfref.formats.tables import cells
from reconfref.helpers.keywords import POSITIVE, require
from reconfref.helpers.messages import naming, one_line
from reconfref.helpers.shell import command_line
from reconfref.oracle.claims import PERCENTAGE, UnknownSwitchesError, check
from reconfref.oracle.voltages import check_voltages
from reconfref.report import json_output, json_verdicts
from reconfref.report.text import claims, phrases, voltages
from reconfref.report.text.claims import CaseArguments
from reconfref.report.text.claims_table import Judged, claims_text


def run_check(args: Namespace) -> int:
    require("--within", args.within, PERCENTAGE)
    figures = (args.open, args.loss, args.lowest_voltage, args.voltages)
    has_a_claim = any(figure is not None for figure in figures)
    flags = "--open, --loss, --lowest-voltage or --voltages"
    if args.claims:
        if has_a_claim:
            raise InputError(f"give either --claims, or {flags}")
        return _check_file(args)
    if not args.case or not has_a_claim:
        raise InputError(f"check needs a CASE and {flags}; or --claims FILE")
    case = read_case(args, args.case, open=None)
    return _check_voltages(args, case) if args.voltages else _check_one(args, case)


def _check_one(args: Namespace, case: Case) -> int:
    source = CaseArguments(args.case, reading_flags(args), args.load_factor)
    loss = _loss(args)
    lowest = args.lowest_voltage
    if lowest is not None and args.decimal == "comma":
        lowest = lowest.replace(",", ".")
    try:
        with naming(case_name(args)):
            verdict = check(
                case, args.open, loss, lowest_voltage=lowest, within=args.within, **_proof(args)
            )
    except UnknownSwitchesError as error:
        if args.json and (error.causes or error.remarks):
            show_json(
                json_verdicts.refusal_document(str(error), error.causes, error.remarks, source)
            )
        tell([f"reconfref: {error}", *claims.cause_lines(error.causes, source), *error.remarks])
        return 2
    if args.json:
        show_json(json_output.with_case(json_verdicts.verdict_document(verdict, source), case))
    else:
        command = _proof_command(args, verdict.ceiling_pu)
        show(claims.verdict_text(case, verdict, source, command))
    return 0 if verdict.passed else 1


def _proof_command(args: Namespace, ceiling_pu: float | None) -> str | None:
    """Return the user's command with this upper voltage limit, and with no limit on its time."""
    if ceiling_pu is None:
        return None
    words = without_flags(args.argv, ("--v-max", "--time-limit"), ("--prove",))
    return command_line([*words, "--prove", "--v-max", str(ceiling_pu)])


def _loss(args: Namespace) -> str | None:
    if args.loss is None:
        return None
    mark = DECIMAL_MARKS[args.decimal]
    number, unit = split_unit(args.loss)
    with naming("--loss"):
        return f"{cells.digits(number, mark or '.', bool(mark))} {unit}".strip()


def _proof(args: Namespace, cases: int = 1) -> dict[str, Any]:
    """Return the keywords for a proof. Each case needs one, and they share the time limit."""
    require("--time-limit", args.time_limit_s, POSITIVE)
    time_limit_s = None if args.time_limit_s is None else args.time_limit_s / cases
    return {"prove": args.prove, "time_limit_s": time_limit_s}


def _check_voltages(args: Namespace, case: Case) -> int:
    others = {"--loss": args.loss, "--prove": args.prove, "--time-limit": args.time_limit_s}
    others |= {"--lowest-voltage": args.lowest_voltage, "--within": args.within}
    for flag, value in others.items():
        if value is not None and value is not False:
            raise InputError(f"--voltages judges the voltages alone; give {flag} in another call")
    try:
        comparison = check_voltages(case, args.voltages, args.open, decimal=args.decimal)
    except DivergenceError as error:
        raise InputError(f"we have no voltages to compare with: {error}") from None
    tell(f"note: {args.voltages}: {note}" for note in comparison.notes[:20])
    if args.json:
        show_json(json_verdicts.comparison_document(comparison))
    else:
        show(voltages.comparison_text(phrases.title(case), comparison))
    return 0 if comparison.passed else 1


def _check_file(args: Namespace) -> int:
    notes: list[str] = []
    rows = read_claims(args.claims, args.decimal, notes)
    tell(f"note: {args.claims}: {note}" for note in notes[:20])
    proof = _proof(args, cases=len({row.only_its_case() for row in rows}))
    if args.time_limit_s and not args.prove and all(row.open is not None for row in rows):
        raise InputError("--time-limit applies only to a proof; add --prove")

    @cache
    def load(row: Claim) -> Case:
        files, _, factor = _source(args, row)
        return read_case(args, list(files), open=None, load_factor=factor, **_additions(args, row))

    if args.case:
        load(Claim(""))  # a fault here is no row's
    judged = []
    for number, row in enumerate(rows, 1):
        source = _source(args, row)
        label = one_line(row.label or f"#{number}")
        entry = Judged(label, one_line(row.case or case_name(args)), row.loss, source)
        try:
            _require_whole(row, source)
            case = load(row.only_its_case())
            needs_a_proof = args.prove or (row.open is None and row.loss is not None)
            options = {"within": args.within} | (proof if needs_a_proof else {})
            verdict = check(case, row.open, row.loss, lowest_voltage=row.lowest_voltage, **options)
            judged.append(entry._replace(verdict=verdict, causes=verdict.causes))
        except InputError as error:
            if isinstance(error, UnknownSwitchesError):
                entry = entry._replace(causes=error.causes, remarks=error.remarks)
            judged.append(entry._replace(error=one_line(f"{row.place}: {error}")))
    if args.json:
        show_json(json_verdicts.claims_document(judged))
    else:
        show(claims_text(judged))
    return 0 if all(entry.passed for entry in judged) else 1


def _source(args: Namespace, row: Claim) -> CaseArguments:
    """Return a row's case and load factor. They replace those of the command line."""
    files = [row.case] if row.case else args.case
    if row.case and not bundled_name(row.case):
        files = [str(args.claims.parent / row.case)]
    load_factor = args.load_factor if row.load_factor is None else row.load_factor
    return CaseArguments(files, reading_flags(args, **_additions(args, row)), load_factor)


def _additions(args: Namespace, row: Claim) -> dict[str, Any]:
    """Return the keywords for a row's generators and capacitors, or else the command line's."""
    capacitors = list(row.capacitors) or args.add_capacitor
    is_bundled = bundled_name(row.case or args.case[0]) if row.case or args.case else None
    return {
        "add_generator": list(row.generators) or args.add_generator,
        "add_capacitor": capacitors,
        "capacitors": None if is_bundled and not capacitors else args.capacitors,
    }


def _require_whole(row: Claim, source: CaseArguments) -> None:
    if row.fault:
        raise InputError(row.fault)
    if not source.files:
        raise InputError("no case: add a 'case' column, or name one after 'check'")
