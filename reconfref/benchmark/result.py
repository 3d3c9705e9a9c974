"""What `benchmark` returns: its runs, their summaries, and its tables with their notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from reconfref.api.scope import Scope
from reconfref.benchmark import chapter
from reconfref.benchmark.chapter import Table
from reconfref.benchmark.comparisons import LEVEL, Comparison, compared
from reconfref.benchmark.instances import Instance
from reconfref.benchmark.runs import MethodRun
from reconfref.benchmark.scores import AsGiven, Score, as_given, score_of
from reconfref.benchmark.settings import BenchmarkSettings
from reconfref.domain.conditions import Condition
from reconfref.errors import listing
from reconfref.helpers import tables
from reconfref.helpers.messages import one_line

_SELF_REPORTED = "A figure with * is self-reported."


@dataclass(frozen=True)
class Benchmark:
    """The runs of every method on every instance. Print it for its tables."""

    settings: BenchmarkSettings
    instances: list[Instance] = field(repr=False)
    runs: list[MethodRun] = field(repr=False)
    conditions: dict[str, tuple[Condition, ...]] = field(repr=False)  # for each case
    interrupted: bool = False  # if so, some runs are unfinished
    entrants: tuple[str, ...] = field(default=(), repr=False)  # the user's own methods
    case_notes: dict[str, str] = field(default_factory=dict, repr=False)  # on changes and copies
    file_notes: tuple[str, ...] = field(default=(), repr=False)  # from reading the results
    run_notes: tuple[str, ...] = field(default=(), repr=False)  # on how the runs were made

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(run.method for run in self.runs))

    def runs_of(self, method: str, case: str | None = None) -> list[MethodRun]:
        """Return the runs of a method on one case, or on all."""
        own = [run for run in self.runs if run.method == method]
        return [run for run in own if case in (None, run.instance.case)]

    @property
    def rows(self) -> list[Score]:
        """The score of each method on each case."""
        groups = [self.runs_of(method, case) for case in self.conditions for method in self.methods]
        return [score_of(runs) for runs in groups if runs]

    def runs_as_given(self, case: str) -> list[list[MethodRun]]:
        """Return the runs of each method on a case's first instance."""
        groups = (self.runs_of(method, case) for method in self.methods)
        first = ([run for run in runs if run.instance.is_as_given] for runs in groups)
        return [runs for runs in first if runs]

    @property
    def given(self) -> list[AsGiven]:
        """The losses in kW of each method, on each case as given."""
        return [as_given(runs) for case in self.conditions for runs in self.runs_as_given(case)]

    @property
    def comparisons(self) -> list[Comparison]:
        """Each of the user's methods against every other method, on each case."""
        found = []
        for case in self.conditions:
            for method in self.entrants:
                rivals = [self.runs_of(other, case) for other in self.methods if other != method]
                found += compared(self.runs_of(method, case), rivals)
        return found

    @property
    def faults(self) -> list[MethodRun]:
        """The runs that beat a proved optimum. Any such run shows a fault of ours."""
        return [run for run in self.runs if run.refutes_the_proof]

    @property
    def records(self) -> list[MethodRun]:
        """For each instance whose best known loss was beaten, the run that lost least."""
        beating = [run for run in self.runs if run.is_record]
        beating.sort(key=lambda run: -(run.loss_kw or 0))
        return list({run.instance.name: run for run in beating}.values())

    @property
    def first_errors(self) -> list[MethodRun]:
        """The first run with each kind of error, for each method. Its `error` is the traceback."""
        first: dict[tuple[str, str], MethodRun] = {}
        for run in self.runs:
            frames, _, _ = run.error.rpartition("\n")  # the last line may differ with each run
            if run.error:
                kind = frames if frames and not run.is_self_reported else run.error
                first.setdefault((run.method, kind), run)
        return list(first.values())

    def table(self) -> list[list[str]]:
        """Return the main table: its headings, and each row as text."""
        return chapter.score_rows(self.rows)

    def tables(self) -> list[Table]:
        """Return the main table, a table for each case as given, and the table of comparisons."""
        rows = self.table()
        caption = " ".join(self.notes())
        found = [Table("scores", caption, rows, range(2, len(rows[0])), (0.11, 0.11))]
        given = self.given
        for number, case in enumerate(self.conditions, 1):
            if own := [each for each in given if each.case == case]:
                found += self._tables_of(case, number, own)
        if comparisons := self.comparisons:
            caption = _caption_of(comparisons)
            rows = chapter.comparison_rows(comparisons)
            widths = (0.18, 0.14, 0.14, 0.21)
            found.append(Table("comparisons", self.captioned(caption), rows, range(3, 7), widths))
        return found

    def _tables_of(self, case: str, number: int, given: list[AsGiven]) -> list[Table]:
        label = f"{number}-{re.sub('[^A-Za-z0-9]+', '-', case)}".strip("-")
        losses = f"{case} as given: the losses of the runs, and the mean time of a run."
        if any(each.feasible < each.runs for each in given):
            losses += " A method with a failed run has no mean, worst or standard deviation."
        if any(each.self_reported and each.mean_seconds is not None for each in given):
            losses += f" {_SELF_REPORTED}"
        best = self.captioned(f"{case} as given: the best run of each method.", case)
        losses = self.captioned(losses, case)
        return [
            Table(f"losses-{label}", losses, chapter.loss_rows(given), range(1, 7), (0.22,)),
            Table(f"best-{label}", best, chapter.best_rows(given), range(1, 3), (0.2, 0.55)),
        ]

    def captioned(self, text: str, case: str | None = None) -> str:
        """Return a caption that ends with the notes on one case or on all, and on the runs."""
        notes = [note for name, note in self.case_notes.items() if case in (None, name)]
        return " ".join([text, *notes, *self.run_notes])

    def markdown(self) -> str:
        """Return the tables and their notes in Markdown."""
        main, *others = self.tables()
        lines = [*tables.markdown(main.rows), ""]
        lines += [f"- {tables.markdown_text(note)}" for note in self.notes()]
        for table in others:
            lines += ["", tables.markdown_text(table.caption), "", *tables.markdown(table.rows)]
        return "\n".join(lines)

    def latex(self) -> str:
        """Return the tables in LaTeX, with captions and labels. They need no package."""
        return "\n".join(line for table in self.tables() for line in chapter.as_latex(table))

    def __str__(self) -> str:
        main, *others = self.tables()
        lines = [*tables.columns(main.rows, main.figure_columns), "", *self.notes()]
        for table in others:
            lines += ["", table.caption, *tables.columns(table.rows, table.figure_columns)]
        return "\n".join(map(one_line, lines))

    def _repr_html_(self) -> str:
        from reconfref.report.notebook import benchmark_html

        return benchmark_html(self)

    def notes(self) -> list[str]:
        """Return the settings, and all that a reader must know to judge the table."""
        settings = self.settings
        notes = [
            f"Instances of each case: {settings.instances}. Runs on each: {settings.runs}. "
            f"Evaluations for each run: {settings.evaluations}. Seed: {settings.seed}.",
            "A run without a feasible result has failed. It ranks last in the gaps, and the "
            "evaluations to a hit charge it the whole budget.",
        ]
        if settings.run_limit_s:
            notes.append(f"A run that takes over {settings.run_limit_s:g} s counts as a miss.")
        if self.interrupted:
            notes.append("Interrupted: the unfinished runs count as misses.")
        notes += self.case_notes.values()
        notes += [*self._on_the_optima(), *self._on_the_repeats(), *self._on_the_counts()]
        return [*notes, *self.run_notes, *self.file_notes]

    def _on_the_repeats(self) -> Iterator[str]:
        if methods := list(dict.fromkeys(row.method for row in self.rows if row.repeats)):
            yield (
                "Runs on one instance that all repeat the same course count once in the interval. "
                f"This applies to {listing(methods)}."
            )

    def _on_the_optima(self) -> Iterator[str]:
        for run in {run.instance.name: run for run in self.faults}.values():
            yield f"A fault of reconfref, whose proof is wrong: {_found(run)}. Please report it."
        if unproved := [each.name for each in self.instances if not each.proved]:
            limit = f"{self.settings.time_limit_s:g} s"
            yield f"Not proved within {limit}, so the best known is used: {listing(unproved, 8)}."
        elif self.instances and not self.faults:
            every = [condition for own in self.conditions.values() for condition in own]
            yield f"Every optimum is proved{Scope(tuple(every)).proviso}."
        for case, conditions in self.conditions.items():
            yield from (f"Condition of {case}: {condition}." for condition in conditions)
        yield from (f"A record: {_found(run)}." for run in self.records)

    def _on_the_counts(self) -> Iterator[str]:
        for method in self.methods:
            runs = self.runs_of(method)
            uncounted = sum(run.is_uncounted for run in runs)
            if runs[0].is_self_reported and uncounted:
                yield f"{method} is scored from a file, without a count of its evaluations."
            elif runs[0].is_self_reported:
                yield f"{method} is scored from a file. {_SELF_REPORTED}"
            elif uncounted:
                yield (
                    f"{method} has no count: in {uncounted} of {len(runs)} runs it returned a "
                    "result that it never evaluated through its problem."
                )


def _caption_of(comparisons: list[Comparison]) -> str:
    caption = (
        "Paired runs, by Wilcoxon's signed-rank test on the gaps. p is two-sided, with Holm's "
        f"correction for each method and case, and the level is {LEVEL}. A failed run loses to "
        "any feasible one."
    )
    if any(each.repeats for each in comparisons):
        caption += " Where both methods repeat themselves on an instance, those pairs count once."
    return caption


def _found(run: MethodRun) -> str:
    return (
        f"{run.method} found {run.loss_kw:.4f} kW on {run.instance.name}, for "
        f"{run.instance.optimum_kw:.4f} kW, by opening {listing(run.open, len(run.open))}"
    )
