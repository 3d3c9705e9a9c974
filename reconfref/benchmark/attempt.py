"""One call of a method, on its own copy of a network. runs.py judges the result."""

import os
import random
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import NamedTuple

from reconfref.benchmark.counter import Improvement, RunCounter, RunOver, Signs
from reconfref.benchmark.instances import Instance, gap_pct
from reconfref.benchmark.loading import SearchMethod, StoredMethod
from reconfref.benchmark.problem import problem_with
from reconfref.helpers.messages import naming
from reconfref.network import Configuration


class Turn(NamedTuple):
    """One run that is to be made."""

    name: str
    method: SearchMethod
    instance: Instance
    seed: int
    budget: int
    limit_s: float | None
    may_fork: bool  # whether its process may inherit what the caller has changed


class Attempt(NamedTuple):
    """What a method has done, not yet judged."""

    spent: int
    seconds: float | None
    improvements: tuple[Improvement, ...] = ()
    returned: Configuration | None = None
    error: str = ""
    is_unfinished: bool = False


def attempt(turn: Turn, signs: Signs, report: Callable[[Attempt], None]) -> None:
    """Import the method, seed the global generators, and then run the method on the clock."""
    with _keeping_the_folder():
        try:
            method = turn.method.load() if isinstance(turn.method, StoredMethod) else turn.method
        except (Exception, SystemExit) as error:
            report(Attempt(0, None, error=f"the method could not be imported: {error}"))
            return
        with _seeded_generators(turn.seed):
            _call(method, turn, signs, report)


def _call(
    method: SearchMethod, turn: Turn, signs: Signs, report: Callable[[Attempt], None]
) -> None:
    """Call the method. Report the run as soon as it is over, even if the method keeps running."""
    instance = turn.instance

    def is_optimal(loss_kw: float) -> bool:
        return instance.proved and gap_pct(loss_kw, instance) <= 0

    def tell(returned: Configuration | None = None, error: str = "") -> None:
        improvements = tuple(counter.improvements)
        report(Attempt(counter.spent, counter.seconds, improvements, returned, error))

    for_the_method = deepcopy(instance.network)
    counter = RunCounter(deepcopy(instance.network), turn.budget, turn.limit_s, is_optimal, signs)
    counter.when_over = tell
    problem = problem_with(counter, for_the_method)
    judges_view = problem_with(counter, counter.evaluator.network)
    try:
        switches = method(problem, turn.seed)
        with naming("what the method returned"):
            returned = None if switches is None else judges_view.configuration(switches)
        counter.end(lambda: tell(returned))
    except (Exception, SystemExit, RunOver) as error:
        text = _traceback(error)
        counter.end(lambda: tell(error=text))


@contextmanager
def _keeping_the_folder() -> Iterator[None]:
    """Return to the working folder, which a user's code may change."""
    folder = os.getcwd()
    try:
        yield
    finally:
        os.chdir(folder)


@contextmanager
def _seeded_generators(seed: int) -> Iterator[None]:
    """Seed the global generators of Python and NumPy for a run, and restore them after it.

    A method that uses them then gives the same result in any process.
    """
    numpy = sys.modules.get("numpy")
    python_state = random.getstate()
    random.seed(seed)
    if numpy:
        numpy_state = numpy.random.get_state()
        numpy.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python_state)
        if numpy:
            numpy.random.set_state(numpy_state)


def _traceback(error: BaseException) -> str:
    """Return an error as Python prints it, from the user's method on."""
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
