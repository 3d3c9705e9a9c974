"""`benchmark`: finding the user's methods, showing progress, and reporting."""

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from reconfref import __version__
from reconfref.benchmark.baselines import BASELINES
from reconfref.benchmark.cases import Copies, entries_of, split_copies
from reconfref.benchmark.loading import MethodInFile, SearchMethod
from reconfref.benchmark.result import Benchmark
from reconfref.benchmark.session import benchmark, drawn, save_instances
from reconfref.benchmark.settings import DEFAULT_CASES, BenchmarkSettings, with_defaults
from reconfref.cli import outputs, terminal
from reconfref.cli.case_arguments import read_case, without_flags
from reconfref.cli.outputs import Output
from reconfref.cli.terminal import INTERRUPTED, show, show_json, tell
from reconfref.errors import InputError
from reconfref.formats.bundled import bundled_name
from reconfref.formats.destinations import check_destination, check_distinct
from reconfref.formats.load import path_of
from reconfref.helpers.keywords import keywords_of, require
from reconfref.helpers.messages import one_line
from reconfref.helpers.shell import command_line
from reconfref.helpers.workers import JOBS
from reconfref.report import benchmark_page
from reconfref.report.figures.methods import targets_chart
from reconfref.report.json_benchmark import benchmark_document, runs_csv

_DEFAULT_FUNCTION = "search"


def run_benchmark(args: Namespace) -> int:
    options = {name: getattr(args, name) for name in keywords_of(BenchmarkSettings)}
    settings = with_defaults(options, as_flags=True)
    require("--jobs", args.jobs, JOBS)
    if args.json and args.format:
        raise InputError("give either --json or --format")
    sources = _case_files(args.cases)
    cases = [Copies(copies, read_case(args, files)) for copies, files in sources]
    methods = [_method_in_file(text) for text in args.methods]
    inputs = [*(path_of(file) for _, files in sources for file in files), *args.results]
    _check_outputs(args, [*inputs, *(method.path for method in methods)], cases, settings)

    has_entrants = bool(methods or args.results)
    baselines = args.baselines
    if baselines is None:
        baselines = list(BASELINES) if has_entrants or not args.write_instances else []
    wants_a_result = args.json or args.report or args.runs_csv or args.figures
    if args.write_instances and not (has_entrants or baselines or wants_a_result):
        return _only_write(cases, settings, args.write_instances)

    with terminal.output_to_errors(), terminal.status_line() as update:  # a method may print
        result = benchmark(
            _by_short_name(methods, taken=[*baselines, *(path.stem for path in args.results)]),
            cases,
            baselines=baselines,
            results=args.results,
            decimal=args.decimal,
            write_instances=args.write_instances,
            jobs=args.jobs,
            watch=lambda stage, done, total: update(f"{done} of {total} {stage}"),
            isolate=True,
            **options,
        )
    _report(args, result)
    return INTERRUPTED if result.interrupted else 0


def _case_files(text: str | None) -> list[tuple[int, list[str]]]:
    """Return the copies and the files of each case. The name of a file is never split."""
    names = DEFAULT_CASES if text is None else [name.strip() for name in text.split(",")]
    cases = [split_copies(name) for name in names if name]
    return [(copies, [name] if os.path.exists(name) else name.split("+")) for copies, name in cases]


def _check_outputs(
    args: Namespace, inputs: list[Path], cases: list[Copies], settings: BenchmarkSettings
) -> None:
    check_destination(args.report, "report", inputs)
    check_destination(args.svg, "figure", inputs)
    check_destination(args.runs_csv, "table of runs", inputs)
    names = benchmark_page.figure_names(len(cases))
    outputs.check_figures(args.figures, names, inputs)
    figures = outputs.figure_paths(args.figures, names)
    instances = drawn(entries_of(cases), settings) if args.write_instances else []
    paths = [args.write_instances / f"{instance.name}.json" for instance in instances]
    files = [args.report, args.svg, args.runs_csv]
    check_distinct([*files, args.write_instances, *paths])
    check_distinct([*files, args.figures, *figures])
    for path in filter(os.path.exists, paths):
        check_destination(path, "json case", inputs)


def _only_write(cases: list[Copies], settings: BenchmarkSettings, folder: Path) -> int:
    instances = drawn(entries_of(cases), settings)
    tell(save_instances(instances, folder))
    show(str(folder / f"{instance.name}.json") for instance in instances)
    return 0


def _report(args: Namespace, result: Benchmark) -> None:
    for run in result.first_errors:
        tell([f"{run.method} failed on {run.instance.name}:", run.error, ""])
    command = _command(args, result.settings)
    if args.json:
        show_json(benchmark_document(result) | {"command": command})
    elif args.format == "latex":
        show([f"% {one_line(command)}", result.latex()])
    elif args.format == "markdown":
        show([result.markdown(), "", f"    {one_line(command)}"])
    else:
        show([str(result), "", f"To repeat it: {command}"])
    outputs.save(_files(args, result, command))


def _files(args: Namespace, result: Benchmark, command: str) -> Iterator[Output]:
    if args.report:
        provenance = [("command", command), ("version", f"reconfref {__version__}")]
        yield Output(args.report, benchmark_page.whole_page(result, provenance), "report")
    if args.figures:
        yield from outputs.figure_files(args.figures, benchmark_page.figures(result))
    if args.runs_csv:
        yield Output(args.runs_csv, runs_csv(result), "table of runs")
    if args.svg:
        yield Output(args.svg, targets_chart(result) + "\n", "figure")


def _command(args: Namespace, settings: BenchmarkSettings) -> str:
    """Return the command line with every default written out, and without its outputs."""
    flags = {name: keyword.flag for name, keyword in keywords_of(BenchmarkSettings).items()}
    left_out = "--report --svg --figures --runs-csv --format --jobs --write-instances".split()
    words = without_flags(args.argv, [*flags.values(), *left_out], switches=["--json"])
    if args.cases is None:
        words += ["--cases", ",".join(DEFAULT_CASES)]
    if args.results and args.runs is None:
        del flags["runs"]  # a stated number would also bind the files of results
    for name, flag in flags.items():
        if (value := getattr(settings, name)) is not None:
            words += [flag, str(value)]
    return command_line(words)


def _method_in_file(text: str) -> MethodInFile:
    """Read FILE.py:FUNCTION. Import it in another process, to find any fault early."""
    file, _, function = text.rpartition(":")
    if not file or not function.isidentifier():
        file, function = text, _DEFAULT_FUNCTION
    if not os.path.isfile(file):
        hint = "; name a case with --cases" if bundled_name(file) else ""
        raise InputError(f"{file}: no such file; a method is FILE.py:FUNCTION{hint}")
    method = MethodInFile(Path(file), function)
    with terminal.output_to_errors():
        fault = method.fault()
    if fault:
        raise InputError(f"{file}: {fault}")
    return method


def _by_short_name(methods: list[MethodInFile], taken: list[str]) -> dict[str, SearchMethod]:
    """Name each method after its function, or after its file too where that is not enough."""
    counts = Counter([*taken, *(method.function for method in methods)])
    named: dict[str, SearchMethod] = {}
    for method in methods:
        name = method.function
        if counts[name] > 1:
            name = f"{method.path.with_suffix('')}:{name}"
        named[name] = method
    return named
