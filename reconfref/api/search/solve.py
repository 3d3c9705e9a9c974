"""`solve`: one search by any of the methods."""

from collections.abc import Callable
from functools import partial
from typing import Any

from reconfref.api.evaluate import CaseLike, as_case, belonging_to
from reconfref.api.search.budget import within_budget
from reconfref.api.search.defaults import complete_settings
from reconfref.api.search.methods import METHODS
from reconfref.api.search.over_time import OverProfile
from reconfref.api.search.settings import Settings
from reconfref.api.search.task import Flows, Searcher, Task, Watcher
from reconfref.api.search.tolerate import tolerating
from reconfref.api.solution import Solution
from reconfref.beyond.clock import Clock
from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats.options import File
from reconfref.formats.repairs import advising_to_merge
from reconfref.graph import require_some_tree
from reconfref.helpers.keywords import FUNCTION, documenting, given, require
from reconfref.helpers.workers import JOBS


@documenting(Settings)
def solve(
    case: CaseLike,
    *,
    profile: File | None = None,
    watch: Watcher | None = None,
    cancelled: Callable[[], bool] | None = None,
    jobs: int | None = None,
    **options: Any,
) -> Solution:
    """Search for the radial configuration of least loss within the limits.

    A keyword that is left out or None takes its default. One that does not apply to the method is
    an InputError.

    case: a bundled name, one or more paths, a Case, a Network or a pandapower net
    profile: a file of hours and load factors, or "simbench"; the least energy is then sought
    watch: a function that is told of each generation, tree or node
    cancelled: a function; once it returns True, the search ends with its best so far
    jobs: the processes for a long proof by the exact method; the default is all cores
    """
    require("watch", watch, FUNCTION)
    require("cancelled", cancelled, FUNCTION)
    require("jobs", jobs, JOBS)
    case = as_case(case, profile)
    settings = complete_settings(case, options)
    if jobs is not None and settings.method != "exact":
        raise InputError("jobs applies only to the exact method, and to study")
    return search(case, settings, Clock.limited_to(settings.time_limit_s, cancelled), watch, jobs)


def search(
    case: Case, settings: Settings, clock: Clock, watch: Watcher | None = None, jobs: int | None = 1
) -> Solution:
    """Run a search with complete settings, on a clock that may have started earlier."""
    if settings.tolerate:  # a line's other end could make a tolerated limit a little worse
        case = case.with_fixed_ends()
    network = case.network
    with advising_to_merge(network):
        require_some_tree(network)
    flows = Flows(case, watch)
    before = flows.of(network.initial)
    task = Task(network, settings, clock, flows, watch, jobs=jobs)
    result = _wrapped_method(case, settings)(task)
    after = flows.of(result.best.opened)
    curve = [flows.of(point.opened) for point in result.curve]
    return Solution(
        open=network.branch_ids(result.best.opened),
        after=after and belonging_to(case, after),
        before=before and belonging_to(case, before),
        evaluations=result.evaluations,
        seconds=clock.elapsed_s,
        stopped_by=result.stopped_by,
        settings=given(settings),
        history=result.history,
        census=result.census,
        case=case,
        tolerated=tuple(result.tolerated),
        proof=result.proof,
        curve=curve,
        periods=result.periods,
        unsettled=result.unsettled,
        attainable=None if result.attainable is None else flows.of(result.attainable),
    )


def _wrapped_method(case: Case, settings: Settings) -> Searcher:
    method = METHODS[settings.method]
    run = method.run
    if settings.has_budget and not method.proves:
        run = partial(within_budget, run)
    if case.profile:
        run = OverProfile(run, case.profile, sees_every_period=method.proves)
    if settings.tolerate:
        run = partial(tolerating, run)
    return run
