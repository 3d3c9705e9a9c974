"""Scoring the rows of a file of results, under the same budget and time limit as our own runs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reconfref.benchmark.instances import Instance
from reconfref.benchmark.results_file import ResultRow
from reconfref.benchmark.runs import MethodRun, with_candidate
from reconfref.benchmark.settings import BenchmarkSettings
from reconfref.errors import listing

Course = list[ResultRow]
"""The rows of one run."""


def scored_runs(
    method: str,
    rows: Sequence[ResultRow],
    instances: Sequence[Instance],
    settings: BenchmarkSettings,
    least_runs: int,
) -> tuple[list[MethodRun], list[str]]:
    """Return the runs of a method, and notes on them.

    Every instance gets the same number of runs. A run that has no row is kept as missing, so that
    leaving a poor run out of the file gains nothing.
    """
    courses: dict[str, dict[str, Course]] = {each.name: defaultdict(list) for each in instances}
    for row in rows:
        courses[row.instance][row.run].append(row)
    count = max(least_runs, *map(len, courses.values()))
    first_number = 0 if any(row.run == "0" for row in rows) else 1
    numbers = [str(first_number + k) for k in range(count)]
    runs = []
    for instance in instances:
        for course in _in_order(courses[instance.name], numbers):
            run = MethodRun(method, instance, None, None, budget=settings.evaluations)
            runs.append(_scored(run, course, settings.run_limit_s))
    return runs, list(_notes(method, runs, rows, settings, count))


def _in_order(courses: Mapping[str, Course], numbers: list[str]) -> list[Course]:
    """Return one course for each number. A missing run keeps its place if the runs are numbered."""
    if set(courses) <= set(numbers):
        return [courses.get(number, []) for number in numbers]
    missing: list[Course] = [[] for _ in numbers[len(courses) :]]
    return [*courses.values(), *missing]


def _scored(run: MethodRun, course: Course, limit_s: float | None) -> MethodRun:
    """Return the run of a course, with only the rows that are within the budget."""
    if not course:
        return replace(run, status="missing")
    is_counted = all(row.evaluations is not None for row in course)
    result = run
    for row in sorted(course, key=lambda row: (row.evaluations or 0, row.seconds or 0)):
        count = row.evaluations or 0
        spent = min(count, run.budget) if is_counted else None
        times = [seconds for seconds in (run.seconds, row.seconds) if seconds is not None]
        run = replace(run, evaluations=spent, seconds=max(times, default=None))
        if row.status != "done":
            return replace(run, status=row.status, error=row.error)
        if count > run.budget:
            break
        result = with_candidate(result, row.opened, spent)
        if result.is_hit and run.instance.proved:
            break
    if limit_s and (run.seconds or 0) > limit_s:
        return replace(run, status="out_of_time")
    return replace(result, evaluations=run.evaluations, seconds=run.seconds)


def _notes(
    method: str,
    runs: list[MethodRun],
    rows: Sequence[ResultRow],
    settings: BenchmarkSettings,
    count: int,
) -> Iterator[str]:
    if count != settings.runs:
        yield f"Runs of {method} on each instance: {count}."
    if missing := [run.instance.name for run in runs if run.status == "missing"]:
        names = listing(list(dict.fromkeys(missing)), 8)
        yield f"{method} has no row for {len(missing)} of its runs, on {names}. They are misses."
    if over := sum((row.evaluations or 0) > settings.evaluations for row in rows):
        yield f"{method} reports more than the budget in {over} of its rows. They do not count."
    untimed = sum(run.seconds is None and run.status == "done" for run in runs)
    if settings.run_limit_s and untimed:
        yield f"{method} reports no seconds for {untimed} of its runs, so their time is unchecked."
