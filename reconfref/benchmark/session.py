"""`benchmark`: draw the instances, prove their optima, and run every method on each."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from reconfref.benchmark.attempt import Attempt, Turn
from reconfref.benchmark.baselines import BASELINES
from reconfref.benchmark.cases import CHANGED, Cases, Entry, entries_of
from reconfref.benchmark.instances import (
    Instance,
    Unsolved,
    from_parts,
    instances_of,
    parts_of,
    solved,
)
from reconfref.benchmark.loading import SearchMethod, require_a_main_guard
from reconfref.benchmark.placement import Placement, placed
from reconfref.benchmark.result import Benchmark
from reconfref.benchmark.results_file import ResultRow, read_results
from reconfref.benchmark.runs import MethodRun, judged
from reconfref.benchmark.self_reported import scored_runs
from reconfref.benchmark.settings import DEFAULT_CASES, BenchmarkSettings, with_defaults
from reconfref.benchmark.supervisor import run_apart, run_here
from reconfref.domain.case import Case
from reconfref.domain.notes import abridged, on_default_limits
from reconfref.errors import InputError, listing
from reconfref.formats import json_case
from reconfref.formats.destinations import check_destination, write_file
from reconfref.formats.options import File
from reconfref.formats.repairs import advising_to_merge
from reconfref.graph import require_some_tree
from reconfref.helpers.keywords import (
    FUNCTION,
    IDS,
    SWITCH,
    TEXTS,
    Kind,
    documenting,
    one_of,
    require,
)
from reconfref.helpers.messages import naming
from reconfref.helpers.workers import (
    JOBS,
    results_in_order,
    worker_count,
)
from reconfref.network import Network

_METHODS = Kind(
    "a dictionary from names to functions",
    lambda value: (
        isinstance(value, Mapping)
        and all(isinstance(name, str) and callable(method) for name, method in value.items())
    ),
)

Reporter: TypeAlias = Callable[[str, int, int], None]
"""A function that receives the stage, "proofs" or "runs", the number done, and the total."""


@documenting(BenchmarkSettings)
def benchmark(
    methods: Mapping[str, SearchMethod] | None = None,
    cases: Cases = DEFAULT_CASES,
    *,
    baselines: Sequence[str] = tuple(BASELINES),
    results: Sequence[File] = (),
    decimal: str | None = None,
    write_instances: File | None = None,
    jobs: int | None = None,
    watch: Reporter | None = None,
    isolate: bool = False,
    **options: Any,
) -> Benchmark:
    """Run methods and baselines against proved optima. On Ctrl-C, return what there is.

    methods: by name, functions of a `Problem` and a seed, which may return their open switches
    cases: bundled names, paths, cases or networks, in a list or by name; 4x136bus is four copies
    baselines: any of opening, exchange, iterated, brkga and random
    results: tables with the columns instance and open, each scored as a method
    decimal: the decimal mark of those tables, point or comma, if there is doubt
    write_instances: a folder, into which each instance is written as NAME.json
    jobs: how many processes, by default one for each core. The number changes no result
    watch: a function that receives the stage, the number done, and the total
    isolate: give each run a process of its own even with jobs=1, as any other number does
    """
    require_a_main_guard()
    require("methods", methods, _METHODS)
    for name, value in (("cases", cases), ("results", results)):
        require(name, value, IDS._replace(words="a list"))
    require("baselines", baselines, TEXTS)
    require("jobs", jobs, JOBS)
    require("isolate", isolate, SWITCH)
    require("watch", watch, FUNCTION)
    require("decimal", decimal, one_of("point", "comma"))
    settings = with_defaults(options)
    methods = methods or {}
    paths = [Path(path) for path in results]
    _check_names(methods, baselines, paths)
    entries = entries_of(cases if isinstance(cases, Mapping) else list(cases))
    unsolved = drawn(entries, settings)
    networks = {each.name: each.network for each in unsolved}
    reported, file_notes = _read_files(paths, networks, decimal, taken=[*methods, *baselines])
    if write_instances is not None:
        file_notes += save_instances(unsolved, Path(write_instances))

    is_isolated = isolate or jobs != 1 or bool(settings.run_limit_s)
    placements, run_notes = placed(methods, baselines, is_isolated)
    session = _Session(settings, jobs, watch)
    interrupted = False
    try:
        session.prove(unsolved)
        session.score(reported, least_runs=options.get("runs") or 1)
        session.run(placements)
    except KeyboardInterrupt:
        interrupted = True
    return Benchmark(
        settings,
        session.instances,
        session.runs,
        conditions={entry.label: entry.case.conditions for entry in entries.values()},
        interrupted=interrupted,
        entrants=(*methods, *reported),
        case_notes={each.label: note for each in entries.values() if (note := _note_on(each))},
        file_notes=tuple(file_notes),
        run_notes=(*run_notes, *session.notes),
    )


def _read_files(
    paths: list[Path], networks: Mapping[str, Network], decimal: str | None, taken: list[str]
) -> tuple[dict[str, list[ResultRow]], list[str]]:
    """Return the rows of each method in the files of results, and notes on what was skipped.

    A method gets the name of its file in front, if another method has its own name.
    """
    files = {path.stem: read_results(path, networks, decimal) for path in paths}
    names = Counter([*taken, *(name or stem for stem in files for name in files[stem].methods)])
    reported = {}
    for stem, file in files.items():
        for name, rows in file.methods.items():
            is_shared = name and names[name] > 1
            reported[f"{stem}:{name}" if is_shared else name or stem] = rows
    notes = [f"{stem}: {note}." for stem, file in files.items() for note in file.notes]
    return reported, notes


def _note_on(entry: Entry) -> str:
    """Return the notes on a case that was changed, copied or read with assumptions."""
    sentences = []
    if entry.changes:
        sentences.append(
            f"Changed in {entry.label.removesuffix(CHANGED)}: {listing(entry.changes, 8)}."
        )
    if entry.copies:
        copies = f"{entry.copies} independent copies on one substation"
        sentences.append(f"{entry.label} is {copies}, each with its own drawn loads.")
    case = entry.case
    notes = [note for note in abridged(case.origin.notes) if note not in case.conditions]
    notes += on_default_limits(case.network, case.origin.stated_limits)
    sentences += [f"Note on {entry.label}: {note.removesuffix('.')}." for note in notes]
    return " ".join(sentences)


def _check_names(
    methods: Mapping[str, SearchMethod], baselines: Sequence[str], results: list[Path]
) -> None:
    """Raise if a baseline does not exist, or if two methods, baselines or files share a name."""
    if unknown := [name for name in baselines if name not in BASELINES]:
        raise InputError(
            f"there is no baseline {listing(unknown)}; they are {listing([*BASELINES])}"
        )
    names = Counter([*methods, *(path.stem for path in results), *dict.fromkeys(baselines)])
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"two methods or baselines have the name {listing(repeated)}; rename one")


def drawn(entries: Mapping[str, Entry], settings: BenchmarkSettings) -> list[Unsolved]:
    """Return the instances of all the cases."""
    unsolved: list[Unsolved] = []
    for name, entry in entries.items():
        with naming(name), advising_to_merge(entry.case.network):
            require_some_tree(entry.case.network)
            unsolved += instances_of(name, entry, settings.instances, settings.seed)
    return unsolved


def save_instances(instances: list[Unsolved], folder: Path) -> list[str]:
    """Write each instance as a case, and return a note for each old file that was kept.

    If one of the files may not be replaced, no file is written.
    """
    paths = [folder / f"{instance.name}.json" for instance in instances]
    check_destination(folder, "folder")
    for path in filter(os.path.exists, paths):
        check_destination(path, "json case")
    notes = []
    for path, instance in zip(paths, instances):
        text = json_case.write(Case(instance.network, instance.name))
        notes += write_file(path, text, "json case")
    return notes


class _Session:
    """The instances and the runs so far, which stay valid after an interruption."""

    def __init__(
        self, settings: BenchmarkSettings, jobs: int | None, watch: Reporter | None
    ) -> None:
        self.instances: list[Instance] = []
        self.runs: list[MethodRun] = []
        self.notes: list[str] = []
        self._settings = settings
        self._jobs = jobs
        self._watch = watch or (lambda stage, done, total: None)

    def prove(self, unsolved: list[Unsolved]) -> None:
        work = partial(solved, time_limit_s=self._settings.time_limit_s)
        parts = [part for instance in unsolved for part in parts_of(instance)]
        workers = worker_count(self._jobs, len(parts))
        self._watch("proofs", 0, len(unsolved))
        with closing(results_in_order(work, parts, workers)) as solved_parts:
            for instance in unsolved:
                own = list(islice(solved_parts, len(parts_of(instance))))
                self.instances.append(from_parts(instance, own))
                self._watch("proofs", len(self.instances), len(unsolved))

    def score(self, reported: Mapping[str, list[ResultRow]], least_runs: int) -> None:
        """Score the methods that take part by a file of results."""
        for method, rows in reported.items():
            runs, notes = scored_runs(method, rows, self.instances, self._settings, least_runs)
            self.runs += runs
            self.notes += notes

    def run(self, placements: Mapping[str, Placement]) -> None:
        """Run every method on each instance. A run that Ctrl-C prevents is kept as unfinished."""
        turns = dict(enumerate(self._turns(placements)))
        apart = {k: turn for k, turn in turns.items() if placements[turn.name].is_apart}
        here = {k: turn for k, turn in turns.items() if k not in apart}
        attempts: dict[int, Attempt] = {}

        def collect(number: int, made: Attempt) -> None:
            attempts[number] = made
            if not made.is_unfinished:
                self._watch("runs", len(attempts), len(turns))

        try:
            run_apart(apart, worker_count(self._jobs, len(apart)), collect)
            run_here(here, collect)
        finally:
            not_begun = Attempt(0, None, is_unfinished=True)
            self.runs += [judged(turn, attempts.get(k, not_begun)) for k, turn in turns.items()]

    def _turns(self, placements: Mapping[str, Placement]) -> Iterator[Turn]:
        """Yield the runs to be made. All methods get the same seeds."""
        settings = self._settings
        limits = settings.evaluations, settings.run_limit_s
        for position, instance in enumerate(self.instances):
            first_seed = settings.seed + position % settings.instances * settings.runs
            for seed in range(first_seed, first_seed + settings.runs):
                for name, each in placements.items():
                    yield Turn(name, each.method, instance, seed, *limits, each.may_fork)
