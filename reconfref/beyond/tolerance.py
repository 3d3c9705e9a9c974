"""Limits that switching cannot meet, and the network in which they no longer steer the search.

The ranking of §5.6 puts any violation before any loss. So where a transformer is overloaded in
every configuration, the search would burn hundreds of kW to relieve it by a trifle.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reconfref.graph import Groups
from reconfref.model import Violation
from reconfref.network import Network

_SLACK = 1e-6


def lasting(given: Sequence[Violation] | None, nearest: Sequence[Violation]) -> list[Violation]:
    """Return the limits that are broken both as given and at best, each at the worse of the two."""
    before = {limit[:2]: limit for limit in (nearest if given is None else given)}
    both = [(limit, before[limit[:2]]) for limit in nearest if limit[:2] in before]
    return [max(pair, key=lambda limit: limit.excess) for pair in both]


def upstream(network: Network, limits: Sequence[Violation]) -> list[Violation]:
    """Return those that lie before the first switch: at a source or a transformer, for one."""
    groups = Groups(len(network.buses), network.roots)
    for branch in network.always_closed:
        groups.join(*network.ends[branch])
    trunk = {
        k for k in range(len(network.buses)) if groups.leader(k) == groups.leader(network.roots[0])
    }
    buses = set(network.bus_ids(trunk))
    branches = set(
        network.branch_ids(k for k in network.always_closed if network.ends[k][0] in trunk)
    )
    return [limit for limit in limits if limit.id in (branches if limit.in_branch else buses)]


def tolerating(network: Network, limits: Sequence[Violation]) -> Network:
    """Lift the limits before the first switch, and move the others to where their values are."""
    lifted = {"v_min_pu": 0.0, "v_max_pu": 10.0}
    free, changes = set(upstream(network, limits)), dict[Any, dict[str, Any]]()
    for limit in limits:
        moved = limit.value * (1 + _SLACK if limit.value > limit.bound else 1 - _SLACK)
        bound = lifted.get(limit.limit) if limit in free else moved
        changes.setdefault((limit.in_branch, limit.id), {})[limit.limit] = bound
    return replace(
        network,
        buses=tuple(replace(bus, **changes.get((False, bus.id), {})) for bus in network.buses),
        branches=tuple(replace(b, **changes.get((True, b.id), {})) for b in network.branches),
    )
