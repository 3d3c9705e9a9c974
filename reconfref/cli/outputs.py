"""The files that a command is asked to write: checked before the work, and written after it."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from reconfref import __version__
from reconfref.api import evaluate
from reconfref.api.solution import Solution
from reconfref.api.studies import Study
from reconfref.beyond.switching import Step
from reconfref.cli.case_arguments import case_name
from reconfref.cli.terminal import tell
from reconfref.domain.case import Case
from reconfref.domain.injections import Injection, parts_of_loads
from reconfref.errors import InputError
from reconfref.formats.bundled import BUNDLED
from reconfref.formats.destinations import check_destination, check_distinct, write_file
from reconfref.formats.load import path_of
from reconfref.formats.tables import template
from reconfref.formats.write import WRITERS, format_of
from reconfref.helpers.messages import naming
from reconfref.helpers.shell import command_line
from reconfref.report import page
from reconfref.report.figures.working import keys_on_tree
from reconfref.report.markup import Figure, Provenance


class Output(NamedTuple):
    """A file to be written."""

    path: Path
    text: str
    kind: str  # as `formats.destinations` names it
    remark: str = ""  # follows the file's name in the message


def save(files: Iterable[Output]) -> None:
    """Write each file. If one cannot be written, write the others before the error is raised."""
    failures = []
    for file in files:
        try:
            notes = write_file(file.path, file.text, file.kind)
        except InputError as error:
            failures.append(str(error))
        else:
            tell([*notes, f"wrote {file.path}{file.remark}"])
    if failures:
        raise InputError("\n".join(failures))


def check_outputs(args: Namespace, case: Case) -> None:
    """Raise for any output that could not be written, before the work is done."""
    output = getattr(args, "output", None)
    names = _figure_names(args)
    check_distinct([args.report, args.branches, output, args.svg, *figure_paths(args.svg, names)])
    check_destination(args.report, "report", inputs_of(args))
    check_destination(args.branches, "table of branches", inputs_of(args))
    check_figures(args.svg, names, inputs_of(args))
    if output:
        form = format_of(output, case)
        check_destination(output, f"{form} case", inputs_of(args))
        with naming(case_name(args)):
            WRITERS[form](case)


def figure_paths(folder: Path | None, names: Iterable[str]) -> list[Path]:
    """Return the files that these figures get in a folder, or none if there is no folder."""
    return [folder / f"{name}.svg" for name in names] if folder else []


def check_figures(folder: Path | None, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Raise unless these figures can be written into the folder of --svg, if there is one."""
    check_destination(folder, "folder")
    for path in figure_paths(folder, names):
        if os.path.exists(path):
            check_destination(path, "figure", inputs)


def _figure_names(args: Namespace) -> list[str]:
    """Return the names of the figures that this command may draw."""
    names = ["voltages", "losses"] if args.profile else ["voltages"]
    if args.command == "flow":
        return [*names, "diagram-flow"]
    if args.curve:
        names.append("exchanges")
    if args.method == "exact":
        names.append("bound")
    return [*names, "diagram-before", "diagram-after", "convergence"]


def inputs_of(args: Namespace) -> list[Path]:
    """Return the files that must not be written over: those named, and the bundled ones."""
    sources = [*args.case, *BUNDLED]
    if getattr(args, "profile", None):
        sources.append(args.profile)
    return [path_of(source) for source in sources]


def provenance_of(args: Namespace) -> Provenance:
    return [("command", command_line(args.argv)), ("version", f"reconfref {__version__}")]


def files_of_solve(
    args: Namespace, result: Solution | Study, steps: list[Step] | None
) -> Iterator[Output]:
    """Yield all the files that `solve` is asked for."""
    solution = result.best if isinstance(result, Study) else result
    if args.branches and solution.after:
        yield _table_of_branches(args.branches, solution.after)
    if args.report or args.svg:
        drawn = page.figures(solution.case, page.flows_of(solution), result)
        if args.report:
            html = page.solution_page(result, drawn, steps, provenance_of(args))
            yield Output(args.report, html, "report")
        yield from figure_files(args.svg, drawn)
    if args.output and solution.after:
        yield _case_file(args, solution.switched, format_of(args.output, solution.case))


def files_of_flow(args: Namespace, case: Case, flow: evaluate.FlowResult) -> Iterator[Output]:
    """Yield all the files that `flow` is asked for."""
    if args.branches:
        yield _table_of_branches(args.branches, flow)
    if args.report or args.svg:
        drawn = page.figures(case, {"flow": flow})
        if args.report:
            html = page.flow_page(case, flow, drawn, provenance_of(args))
            yield Output(args.report, html, "report")
        yield from figure_files(args.svg, drawn)


def save_keys(args: Namespace, case: Case) -> None:
    """Write the figure that `decode` is asked for."""
    if args.svg:
        save(figure_files(args.svg, [Figure("keys", "", keys_on_tree(case.network, args.keys))]))


def export(args: Namespace, case: Case) -> None:
    if args.output:
        form = args.format or format_of(args.output, case)
        check_destination(args.output, f"{form} case", inputs_of(args))
        save([_case_file(args, case, form)])
    else:
        text = _case_text(args, case, args.format or "json")
        sys.stdout.buffer.write(text.encode(errors="replace"))


def figure_files(folder: Path | None, drawn: list[Figure]) -> list[Output]:
    """Return a file in the folder for each figure, or no file if there is no folder."""
    paths = figure_paths(folder, [figure.name for figure in drawn])
    return [Output(path, figure.svg + "\n", "figure") for path, figure in zip(paths, drawn)]


def _table_of_branches(path: Path, flow: evaluate.FlowResult) -> Output:
    period = ", for the period of greatest loss" if flow.series else ""
    return Output(path, template.records_text(flow.branches), "table of branches", period)


def _case_file(args: Namespace, case: Case, form: str) -> Output:
    stale = "; run runpp on it again, since its results are old" if form == "pandapower" else ""
    return Output(args.output, _case_text(args, case, form), f"{form} case", stale)


def _mixes_kinds(case: Case) -> bool:
    """Return whether some bus's net load has a part that its sign does not show."""
    network = case.network
    parts = parts_of_loads(network, case.origin.injections)
    net = [Injection.by_sign(bus.id, kva) for bus, kva in zip(network.buses, network.loads_pu)]
    return any(part.kva and part.kind != net[bus].kind for bus, part in parts)


def _case_text(args: Namespace, case: Case, form: str) -> str:
    """Return a case in a format, and warn of what that format cannot hold."""
    with naming(case_name(args)):
        content = WRITERS[form](case)
    if form == "matpower" and not all(case.network.impedances_pu):
        tell(["warning: MATPOWER cannot solve a case while a branch with r = x = 0 is closed"])
    if form != "pandapower" and _mixes_kinds(case):
        tell(
            ["warning: this format nets the loads and generators of a bus, which a profile scales"]
        )
    return content
