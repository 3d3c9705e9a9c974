"""Conditions for the states of a grid's switches that the search does not try."""

from collections.abc import Iterator

from reconfref.domain.case import Case
from reconfref.domain.conditions import Restriction
from reconfref.errors import listing
from reconfref.formats.loops import branches_on_loops
from reconfref.formats.pandapower.grid import PandapowerGrid, grid_of
from reconfref.network import Network


def restrictions(grid: PandapowerGrid, network: Network) -> Iterator[Restriction]:
    """Yield a condition for each kind of untried state that could change the optimum."""
    if grid.left_open:
        text = f"open or out of service, and not tried as ties: {_with_flags(grid.left_open)}"
        yield Restriction(text, f"{listing(list(grid.left_open), 8)} left open")
    on_a_loop = branches_on_loops(network)
    could_open = on_a_loop | grid.bypassed
    if left_closed := {name: flag for name, flag in grid.left_closed.items() if name in could_open}:
        text = f"closed, and not tried open: {_with_flags(left_closed)}"
        yield Restriction(text, f"{listing(list(left_closed), 8)} left closed")
    if cables := [name for name in grid.with_two_switches(network) if name in on_a_loop]:
        text = (
            f"line {listing(cables, 8)} can be opened at either end or at both, which changes "
            "its charging. The search tries one of these states"
        )
        yield Restriction(text, "each line tried at its first switch")


def _with_flags(elements: dict[str, str]) -> str:
    """Name elements, and the flags with which the search would try them."""
    flags = " and ".join(flag for flag in dict.fromkeys(elements.values()) if flag)
    names = listing(list(elements), 8)
    return f"{names} (see {flags})" if flags else names


def with_restrictions(case: Case) -> Case:
    """Add the restrictions to a grid's case, and mark the cables that have two switches."""
    grid = grid_of(case)
    assert grid
    case = case.with_origin(either_end=grid.either_end(case.network))
    return case.noting(*restrictions(grid, case.network))
