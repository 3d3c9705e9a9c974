"""The instances of a case: the case itself, and copies with other loads. See SPEC.md, part J.

The instances of a seed must never change. So they depend only on what SPEC.md defines, and not on
any search.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from reconfref.api.evaluate import flow_of
from reconfref.api.known_optima import best_known
from reconfref.api.search.solve import solve
from reconfref.benchmark.cases import Entry, on_one_substation
from reconfref.beyond.periods.profile import with_loads
from reconfref.brkga import random_keys
from reconfref.decoder import decode
from reconfref.errors import InputError
from reconfref.graph import radiality
from reconfref.network import Id, Network
from reconfref.reconfigure import all_closed_flow, fitness, meshed_keys

HIT_TOLERANCE_KW = 1e-4  # wider than in a study, since it must cover the margin of a proof too
LARGEST_FACTOR = 3  # times the square of a draw, which has a mean of 1
LOWERING = 0.97  # of all the loads, with each draw that fails
MOST_DRAWS = 100


class Unsolved(NamedTuple):
    """An instance that is not yet solved."""

    name: str
    case: str
    network: Network
    copies: tuple[Network, ...] = ()  # that it is made of, if any


@dataclass(frozen=True)
class Instance:
    """A network and its best configuration."""

    name: str
    case: str
    optimum_kw: float  # only the best known, unless it is proved
    open: tuple[Id, ...]
    proved: bool
    network: Network = field(repr=False)
    proofs: int = field(default=1, repr=False)  # one for each copy

    @property
    def is_as_given(self) -> bool:
        return self.name.endswith("-given")


def gap_pct(loss_kw: float, instance: Instance) -> float:
    """Return by how much a loss is above the optimum, in percent. A hit has exactly 0."""
    excess_kw = loss_kw - instance.optimum_kw
    if abs(excess_kw) <= HIT_TOLERANCE_KW:
        return 0.0
    return 100 * excess_kw / max(abs(instance.optimum_kw), HIT_TOLERANCE_KW)


def instances_of(name: str, entry: Entry, count: int, seed: int) -> Iterator[Unsolved]:
    """Yield a case as given, and then with other loads. Copies always have drawn loads."""
    network = entry.case.network
    for number in range(count):
        own_name = f"{name}-seed{seed}-{number}" if number else f"{name}-given"
        if entry.copies:
            first = 1 + number * entry.copies
            draws = range(first, first + entry.copies)
            copies = tuple(with_other_loads(network, seed if number else 0, k) for k in draws)
            yield Unsolved(own_name, entry.label, on_one_substation(copies), copies)
        else:
            other = with_other_loads(network, seed, number) if number else network
            yield Unsolved(own_name, entry.label, other)


def with_other_loads(network: Network, seed: int, number: int) -> Network:
    """Return the network with a random factor on each bus's load, such that a tree is feasible."""
    draw = random.Random(number * 2**32 + seed).random
    level = 1.0
    for _ in range(MOST_DRAWS):
        factors = [level * LARGEST_FACTOR * u * u for u in random_keys(len(network.buses), draw)]
        loads = [factor * load for factor, load in zip(factors, network.loads_pu)]
        other = with_loads(network, loads)
        if _has_a_feasible_tree(other):
            return other
        level *= LOWERING
    raise InputError(
        f"no feasible configuration was found in {MOST_DRAWS} draws of the loads; "
        "widen the limits, or give --instances 1"
    )


def _has_a_feasible_tree(network: Network) -> bool:
    """Return whether the given configuration, or the tree of §5.8's keys, meets the limits."""
    if radiality(network, network.initial).radial and fitness(network, network.initial).feasible:
        return True
    keys = meshed_keys(network, all_closed_flow(network))
    return keys is not None and fitness(network, decode(network, keys).opened).feasible


def solved(instance: Unsolved, cancelled: Callable[[], bool], time_limit_s: float) -> Instance:
    """Return an instance with its optimum, or with the best that is found in this time."""
    name, case, network, _ = instance
    known = best_known(network)
    if known and known.proof:
        return Instance(name, case, known.loss_kw, known.open, True, network)
    solution = solve(
        network, method="exact", time_limit_s=time_limit_s, cancelled=cancelled, jobs=1
    )
    if solution.loss_kw is None or not solution.feasible:
        raise InputError(f"{name}: no configuration was found that meets the limits; widen them")
    is_proved = solution.proved_by is not None
    return Instance(name, case, solution.loss_kw, solution.open, is_proved, network)


def parts_of(instance: Unsolved) -> list[Unsolved]:
    """Return the parts whose optimum must be proved. Copies are independent, so each is a part."""
    return [instance._replace(network=copy, copies=()) for copy in instance.copies] or [instance]


def from_parts(instance: Unsolved, parts: list[Instance]) -> Instance:
    """Return an instance with the best configurations of all its copies."""
    if not instance.copies:
        return parts[0]
    network = instance.network
    opened: list[int] = []
    for number, part in enumerate(parts):
        first = number * len(part.network.branches)
        opened += [first + k for k in part.network.configuration(part.open)]
    flow = flow_of(network, tuple(opened))
    is_proved = all(part.proved for part in parts)
    return Instance(
        instance.name, instance.case, flow.loss_kw, flow.open, is_proved, network, len(parts)
    )
