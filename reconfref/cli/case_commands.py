"""The commands that work on one case: solve, flow, decode, info and export."""

import math
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from reconfref.api import evaluate
from reconfref.api.options import Options, parameters_of, settle
from reconfref.api.search import Watcher, solve
from reconfref.api.solution import Solution
from reconfref.api.studies import Study, study
from reconfref.beyond.exact.proof import Proof
from reconfref.beyond.exhaustive import Census
from reconfref.beyond.periods.series import Evaluating
from reconfref.brkga import Progress
from reconfref.cli import terminal
from reconfref.cli.case_arguments import read_case
from reconfref.cli.files import check_destination, write_file
from reconfref.cli.terminal import show, show_json, tell
from reconfref.errors import DivergenceError, InputError, NotRadialError
from reconfref.formats.case import Case
from reconfref.formats.diagnosis import suspects
from reconfref.formats.load import BUNDLED, path_of
from reconfref.formats.text import naming
from reconfref.formats.write import WRITERS, format_of
from reconfref.graph import radiality
from reconfref.reconfigure import Fitness
from reconfref.report import json_output, page
from reconfref.report.text import explain, long_runs, phrases, results

INTERRUPTED = 130


def _check_outputs(args: Namespace) -> None:
    if args.explain and args.profile:
        raise InputError("--explain follows one load level, so it does not go with --profile")
    check_destination(args.report, "report", _inputs(args))
    check_destination(args.svg, "folder")


def _inputs(args: Namespace) -> list[Path]:
    """Return the files that must not be written over: those named, and the bundled ones."""
    return [
        path_of(source) for source in (*args.case, *BUNDLED, getattr(args, "profile", None) or "")
    ]


def _output_format(args: Namespace, case: Case) -> str:
    """Return the format of --output, once it is clear that the case can be written there."""
    form = format_of(args.output, case)
    check_destination(args.output, f"{form} case", _inputs(args))
    with naming(_name(args)):
        WRITERS[form](case)
    return form


def _name(args: Namespace) -> str:
    return " + ".join(args.case)


def _save(args: Namespace, drawn: list[page.Figure], html: Callable[[], str]) -> None:
    if args.report:
        write_file(args.report, html(), "report")
        tell([f"wrote {args.report}"])
    for figure in drawn if args.svg else ():
        write_file(path := args.svg / f"{figure.name}.svg", figure.svg + "\n", "figure")
        tell([f"wrote {path}"])


def run_solve(args: Namespace) -> int:
    case = read_case(args, args.case)
    _check_outputs(args)
    form = _output_format(args, case) if args.output else ""
    with naming(_name(args)):
        result, interrupted = _search(args, case)
    solution = result.best if isinstance(result, Study) else result
    steps = None
    if (args.steps or (args.report and not case.profile)) and solution.after:
        radial = radiality(case.network, case.network.initial).radial
        steps = solution.switching_order() if radial else None
    if args.json:
        extra = {"switching_order": json_output.steps_document(steps)} if args.steps else {}
        if isinstance(result, Study):
            show_json(json_output.study_document(result) | extra)
        else:
            show_json(json_output.solution_document(result) | extra)
    else:
        lines = (
            results.study_text(result)
            if isinstance(result, Study)
            else results.solution_text(result)
        )
        show(lines + (results.steps_text(steps, bool(case.profile)) if args.steps else []))
    if args.report or args.svg:
        drawn, command = (
            page.figures(case, page.flows_of(solution), result),
            phrases.command_line(args.argv),
        )
        _save(args, drawn, lambda: page.solution_page(result, drawn, steps, command))
    if args.output and solution.after:
        _write_case(args, case.with_open(solution.open), form)
    return INTERRUPTED if interrupted else 0 if solution.acceptable else 1


def _search(args: Namespace, case: Case) -> tuple[Solution | Study, bool]:
    options = cast(Options, {key: getattr(args, key) for key in Options.__annotations__})
    settings = settle(case, options)
    if args.explain and (args.runs is not None or args.method in ("exhaustive", "exact")):
        raise InputError("--explain follows the generations of one run of brkga or memetic")
    if warning := long_runs.long_search(case.network, settings, args.runs or 1):
        tell([warning])
    result: Solution | Study
    with terminal.status_line(not args.explain) as update, terminal.interruptible() as pressed:
        if args.runs is None:
            update("searching")
            result = solve(
                case, watch=_watcher(args, case, settings, update), cancelled=pressed, **options
            )
        else:
            update(f"0 of {args.runs} runs")
            result = study(
                case,
                args.runs,
                jobs=args.jobs,
                watch=lambda runs: update(f"{len(runs)} of {args.runs} runs"),
                cancelled=pressed,
                **options,
            )
        return result, pressed()


def _watcher(
    args: Namespace, case: Case, settings: dict[str, Any], update: Callable[[str], None]
) -> Watcher:
    if args.explain:
        return explain.generations(
            case.network, parameters_of(settings), tell if args.json else show
        )

    def watch(state: Progress[Fitness] | Census | Proof | Evaluating) -> None:
        if isinstance(state, Evaluating):
            return update(_evaluating(state))
        if isinstance(state, Proof):
            return update(_closing_in(state))
        if isinstance(state, Census):
            if state.visited == 1 and (
                warning := long_runs.long_enumeration(
                    case.network, state.trees, len(case.profile.hours) if case.profile else 1
                )
            ):
                tell([warning])
            done, best = f"tree {state.visited} of {state.trees}", state.best[0]
        else:
            done, best = f"generation {len(state.history) - 1}", state.best.fitness
        update(
            f"{done}: "
            + (f"best {phrases.kw(best.loss_kw)} kW" if best.feasible else "none feasible")
        )

    return watch


def _evaluating(state: Evaluating) -> str:
    return f"checking period {state.done + 1} of {state.periods}"


def _closing_in(proof: Proof) -> str:
    best_kw = proof.best.loss_kw if proof.best and proof.best.feasible else None
    parts = ["none feasible" if best_kw is None else f"best {phrases.kw(best_kw)} kW"]
    if math.isfinite(proof.lower_kw):
        parts += [
            f"bound {phrases.kw_at_least(proof.lower_kw)}",
            phrases.gap(best_kw, proof.lower_kw),
        ]
    return f"node {proof.nodes}: {', '.join(filter(None, parts))}"


def run_flow(args: Namespace) -> int:
    case = read_case(args, args.case)
    _check_outputs(args)
    network = case.network
    watch = explain.sweeps(network, tell if args.json else show) if args.explain else None
    with naming(_name(args)):
        evaluate.check_meshable(case, args.meshed)
    if args.meshed and (warning := long_runs.many_loops(network, "the meshed flow")):
        tell([warning])
    try:
        if case.profile:
            with terminal.status_line() as update:
                flow = evaluate.flow_over(
                    network, network.initial, case.profile, lambda state: update(_evaluating(state))
                )
        else:
            flow = evaluate.flow_of(network, network.initial, args.meshed, watch)
    except NotRadialError as error:
        loops_only = not radiality(network, network.initial).unfed
        hint = ". Give --open to choose the open branches, or --meshed to allow loops"
        raise InputError(f"{_name(args)}: {error}{hint if loops_only else ''}") from None
    except DivergenceError as error:
        if args.json:
            show_json(json_output.point(network.branch_ids(network.initial), None))
        (tell if args.json else show)([f"{_name(args)}: {error}.", *suspects(case)])
        return 1
    if args.json:
        show_json(json_output.priced(json_output.flow_document(flow), case))
    else:
        show(results.flow_text(case, flow))
    if args.report or args.svg:
        drawn = page.figures(case, {"flow": flow})
        _save(
            args, drawn, lambda: page.flow_page(case, flow, drawn, phrases.command_line(args.argv))
        )
    return 0


def run_decode(args: Namespace) -> int:
    case, out = read_case(args, args.case), tell if args.json else show
    watch = explain.prim_steps(case.network, args.keys, out) if args.explain else None
    with naming(_name(args)):
        decoded = evaluate.decoded(case.network, args.keys, watch)
    if args.json:
        show_json(decoded._asdict())
    else:
        show(results.decoded_text(case, decoded))
    return 0


def run_info(args: Namespace) -> int:
    case = read_case(args, args.case)
    if warning := long_runs.many_loops(case.network, "counting the trees"):
        tell([warning])
    info = evaluate.info(case)
    if args.json:
        limit = sys.get_int_max_str_digits()
        sys.set_int_max_str_digits(0)  # the limit guards against input; these are our own results
        show_json(json_output.info_document(info))
        sys.set_int_max_str_digits(limit)
    else:
        show(results.info_text(case, info))
    return 0


def run_export(args: Namespace) -> int:
    case = read_case(args, args.case)
    form = args.format or (format_of(args.output, case) if args.output else "json")
    check_destination(args.output, f"{form} case", _inputs(args))
    _write_case(args, case, form)
    return 0


def _write_case(args: Namespace, case: Case, form: str) -> None:
    with naming(_name(args)):
        content = WRITERS[form](case)
    if form == "matpower" and not all(case.network.impedances_pu):
        tell(["warning: MATPOWER cannot solve a case while a branch with r = x = 0 is closed"])
    if args.output:
        write_file(args.output, content, f"{form} case")
        stale = "; run runpp on it again, since its results are old" * (form == "pandapower")
        tell([f"wrote {args.output}{stale}"])
    else:
        sys.stdout.buffer.write(content.encode(errors="replace"))
