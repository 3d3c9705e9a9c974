"""The branches that a search could open, if each had a switch."""

from reconfref.graph import all_but, kruskal, order_in_layers, parents_of, paths_to_junction
from reconfref.network import Id, Network


def branches_on_loops(network: Network) -> set[Id]:
    """Return the branches that lie on a loop when every branch is closed."""
    tree = kruskal(network, dict.fromkeys(range(len(network.branches)), 0.0))
    ties = all_but(network, tree)
    parents = parents_of(order_in_layers(network, ties))
    on_loops = set(ties)
    for tie in ties:
        left, right = paths_to_junction(parents, *network.ends[tie])
        on_loops.update(left, right)
    return set(network.branch_ids(on_loops))
