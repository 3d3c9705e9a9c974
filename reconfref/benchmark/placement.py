"""Choosing the process in which the runs of each method are made."""

import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reconfref.benchmark.baselines import BASELINES
from reconfref.benchmark.loading import PickledMethod, SearchMethod, StoredMethod
from reconfref.helpers import workers
from reconfref.helpers.messages import one_line

_SHARED_BASELINES = (
    "The baselines ran in the calling program's process. "
    "If that program changes reconfref, the baselines may be changed too."
)


class Placement(NamedTuple):
    """A method, and where it runs."""

    method: SearchMethod
    is_apart: bool  # each run has a process of its own; or else all run in the caller's process
    may_fork: bool = True


def placed(
    methods: Mapping[str, SearchMethod], baselines: Sequence[str], is_isolated: bool
) -> tuple[dict[str, Placement], list[str]]:
    """Place the user's methods and then the baselines. Also return the notes that this needs.

    A caller that gives us functions has run the user's code, which may have patched the package.
    A forked baseline would inherit the patch, so the baselines are then spawned.
    """
    is_apart = is_isolated and workers.can_start_workers()
    functions = [name for name, method in methods.items() if not isinstance(method, StoredMethod)]
    placements = {name: Placement(method, is_apart) for name, method in methods.items()}
    notes = []
    if is_apart and not workers.CAN_FORK:
        for name in functions:
            pickled = PickledMethod(methods[name])
            if fault := pickled.fault():
                placements[name] = Placement(methods[name], is_apart=False)
                notes.append(_note_on_a_shared_process(name, fault))
                logging.getLogger("reconfref").warning("%s", one_line(notes[-1]))
            else:
                placements[name] = Placement(pickled, is_apart=True)
    for name in baselines:
        placements[name] = Placement(BASELINES[name], is_apart, may_fork=not functions)
    if baselines and functions and not is_apart:
        notes.append(_SHARED_BASELINES)
    return placements, notes


def _note_on_a_shared_process(name: str, fault: str) -> str:
    return (
        f"The runs of {name} share the calling program's process, where a time limit ends a run "
        f"only when it evaluates. A new process could not load {name}: {fault}."
    )
