"""The commands that work on one case: solve, flow, decode, info and export."""

import math
import sys
from argparse import Namespace
from collections.abc import Callable

from reconfref.api import evaluate
from reconfref.api.ceiling import ceiling_for_a_proof
from reconfref.api.search.defaults import complete_settings
from reconfref.api.search.methods import METHODS
from reconfref.api.search.settings import Settings
from reconfref.api.search.solve import search
from reconfref.api.search.task import Watcher
from reconfref.api.solution import Solution
from reconfref.api.studies import Run, Study, search_many
from reconfref.beyond.clock import Clock
from reconfref.beyond.exact.record import Proof
from reconfref.beyond.exhaustive import Census
from reconfref.beyond.periods.series import Evaluating
from reconfref.beyond.switching import Step
from reconfref.brkga import Progress
from reconfref.cli import terminal
from reconfref.cli.case_arguments import case_name, read_case, without_flags
from reconfref.cli.terminal import INTERRUPTED, show, show_json, tell
from reconfref.domain.case import Case
from reconfref.errors import DivergenceError, InputError, NotRadialError
from reconfref.formats.diagnosis import suspects
from reconfref.graph import radiality
from reconfref.helpers.keywords import keywords_of, require
from reconfref.helpers.messages import naming
from reconfref.helpers.shell import command_line
from reconfref.helpers.workers import JOBS
from reconfref.reconfigure import Fitness
from reconfref.report import json_output
from reconfref.report.text import long_runs, phrases, results

_ONE_LOAD_LEVEL = "--explain follows one load level, so it does not go with --profile"
_FILE_FLAGS = ("--report", "--svg", "--branches", "--output")
_NOT_FOR_THE_SECOND_PROOF = ("--v-max", "--time-limit", *_FILE_FLAGS)


def run_solve(args: Namespace) -> int:
    """Search, and report. The time limit counts from before the case is read."""
    clock = Clock.limited_to(args.time_limit_s)
    case = read_case(args, args.case)
    wants_files = args.report or args.svg or args.branches or args.output
    if args.explain and args.profile:
        raise InputError(_ONE_LOAD_LEVEL)
    if wants_files:
        from reconfref.cli import outputs

        outputs.check_outputs(args, case)
    with naming(case_name(args)):
        result, interrupted = _search(args, case, clock.deadline)
    solution = result.best if isinstance(result, Study) else result
    wants_steps = args.steps or (args.report and not case.profile)
    steps = None
    if wants_steps and solution.after and radiality(case.network, case.network.initial).radial:
        steps = solution.switching_order()
    _show_result(args, result, steps)
    if wants_files:
        outputs.save(outputs.files_of_solve(args, result, steps))
    if interrupted:
        return INTERRUPTED
    return 0 if solution.acceptable else 1


def _show_result(args: Namespace, result: Solution | Study, steps: list[Step] | None) -> None:
    if args.json:
        document = json_output.result_document(result)
        if args.steps:
            document["switching_order"] = json_output.steps_document(steps)
        show_json(document)
        return
    lines = results.result_text(result)
    solution = result.best if isinstance(result, Study) else result
    if ceiling_pu := ceiling_for_a_proof(solution):
        words = without_flags(args.argv, _NOT_FOR_THE_SECOND_PROOF)
        lines.append("  " + command_line([*words, "--v-max", str(ceiling_pu)]))
    if args.steps:
        lines += results.steps_text(steps, solution)
    show(lines)


def _settings(args: Namespace, case: Case) -> Settings:
    options = {name: getattr(args, name) for name in keywords_of(Settings)}
    settings = complete_settings(case, options, as_flags=True)
    if args.explain and (args.runs is not None or METHODS[settings.method].proves):
        raise InputError("--explain follows the generations of one run of brkga or memetic")
    if args.jobs is not None and args.runs is None and settings.method != "exact":
        raise InputError("--jobs applies only to --runs and to --method exact")
    require("--jobs", args.jobs, JOBS)
    if args.seed is not None and settings.population is None:
        tell([f"note: every --seed gives the same result with the {settings.method} method"])
    return settings


def _search(args: Namespace, case: Case, deadline: float) -> tuple[Solution | Study, bool]:
    """Return the result, and whether Ctrl-C was pressed."""
    settings = _settings(args, case)
    if warning := long_runs.long_search(case.network, settings, args.runs or 1):
        tell([warning])
    with terminal.status_line(not args.explain) as update, terminal.interruptible() as pressed:
        clock = Clock(deadline, pressed)
        if args.runs is None:
            update("searching")
            watch = _watcher(args, case, settings, update)
            return search(case, settings, clock, watch, args.jobs), pressed()

        def count(finished: list[Run]) -> None:
            update(f"{len(finished)} of {args.runs} runs")

        count([])
        return search_many(case, settings, clock, args.runs, args.jobs, count), pressed()


def _watcher(
    args: Namespace, case: Case, settings: Settings, update: Callable[[str], None]
) -> Watcher:
    if args.explain:
        from reconfref.report.text import explain

        return explain.generations(case.network, settings, tell if args.json else show)
    periods = len(case.profile.hours) if case.profile else 1

    def watch(state: Progress[Fitness] | Census | Proof | Evaluating) -> None:
        if isinstance(state, Evaluating):
            update(_evaluating(state))
        elif isinstance(state, Proof):
            update(_closing_in(state))
        elif isinstance(state, Progress):
            update(f"generation {len(state.history) - 1}: {_best_so_far(state.best.fitness)}")
        else:
            if state.visited == 1 and settings.time_limit_s is None:
                tell(long_runs.long_enumeration(case.network, state.trees, periods))
            update(f"tree {state.visited} of {state.trees}: {_best_so_far(state.best[0])}")

    return watch


def _best_so_far(best: Fitness | None) -> str:
    return f"best {phrases.kw(best.loss_kw)} kW" if best and best.feasible else "none feasible"


def _evaluating(state: Evaluating) -> str:
    return f"checking period {state.done + 1} of {state.periods}"


def _closing_in(proof: Proof) -> str:
    best_kw = proof.best.loss_kw if proof.best and proof.best.feasible else None
    parts = [_best_so_far(proof.best)]
    if math.isfinite(proof.lower_kw):
        parts += [
            f"bound {phrases.kw_at_least(proof.lower_kw)}",
            phrases.gap(best_kw, proof.lower_kw),
        ]
    return f"node {proof.nodes}: {', '.join(filter(None, parts))}"


def run_flow(args: Namespace) -> int:
    from reconfref.cli import outputs
    from reconfref.report.text import explain

    case = read_case(args, args.case)
    if args.explain and args.profile:
        raise InputError(_ONE_LOAD_LEVEL)
    outputs.check_outputs(args, case)
    network = case.network
    watch = explain.sweeps(network, tell if args.json else show) if args.explain else None
    with naming(case_name(args)):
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
        raise InputError(f"{case_name(args)}: {error}{hint if loops_only else ''}") from None
    except DivergenceError as error:
        if args.json:
            point = json_output.point(network.branch_ids(network.initial), None)
            show_json(json_output.with_case(point, case))
        (tell if args.json else show)([f"{case_name(args)}: {error}.", *suspects(case)])
        return 1
    if args.json:
        show_json(json_output.with_case(json_output.flow_document(flow), case))
    else:
        show(results.flow_text(case, flow))
    outputs.save(outputs.files_of_flow(args, case, flow))
    return 0


def run_decode(args: Namespace) -> int:
    from reconfref.cli import outputs
    from reconfref.report.text import explain

    case = read_case(args, args.case)
    outputs.check_figures(args.svg, ["keys"], outputs.inputs_of(args))
    with naming(case_name(args)):
        decoded = evaluate.decode(case, args.keys)
    if args.explain:
        (tell if args.json else show)(explain.prim_steps(case.network, args.keys))
    if args.json:
        show_json(decoded._asdict())
    else:
        show(results.decoded_text(case, decoded))
    outputs.save_keys(args, case)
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
    from reconfref.cli import outputs

    outputs.export(args, read_case(args, args.case))
    return 0
