"""Diagrams of the algorithms at work: the keys on a tree, and a choice of Prim."""

from collections.abc import Sequence

from reconfref.decoder import decode
from reconfref.graph import Layers, order_in_layers
from reconfref.network import Network
from reconfref.report.figures.diagram import drawing
from reconfref.report.figures.labels import Labels, short_names
from reconfref.report.figures.marks import HIGHLIGHTED, NOT_REACHED, OPEN, Marks, solid
from reconfref.report.figures.svg import BLUE, FULL_WIDTH, PHONE_WIDTH, VERMILION
from reconfref.report.traces import Choice


def keys_on_tree(
    network: Network, keys: Sequence[float], layers: Layers | None = None, width: int = FULL_WIDTH
) -> str:
    """Draw the tree of these keys (Figs. 20, 23), on its own layout or on that of `layers`."""
    topology = decode(network, keys)
    marks = Marks(
        "The keys, and the tree that they decode to",
        legend=[("closed (branch: key)", solid(BLUE)), ("open", OPEN)],
        opened=set(topology.n2),
        colours=dict.fromkeys(topology.n1, BLUE),
        labels=_with_keys(network, keys),
        labels_every_branch=True,
    )
    return drawing(network, layers or order_in_layers(network, topology.opened), marks, width)


def decimals_for(network: Network, keys: Sequence[float]) -> int:
    """Return how many decimals a reader needs, to decode these keys to the right tree."""
    tree = decode(network, keys).opened
    for decimals in range(2, 6):
        if decode(network, [round(key, decimals) for key in keys]).opened == tree:
            return decimals
    return 6


def _with_keys(network: Network, keys: Sequence[float]) -> Labels:
    decimals = decimals_for(network, keys)
    names = short_names(branch.id for branch in network.branches)
    branches = []
    for name, branch, key in zip(names, network.branches, keys):
        branches.append(f"{name}: {key:.{decimals}f}" if branch.switchable else f"{name}: fixed")
    return Labels(short_names(bus.id for bus in network.buses), branches)


def prim_choice(network: Network, layers: Layers, keys: Sequence[float], choice: Choice) -> str:
    """Draw the sets after a choice. The buses outside D are hollow."""
    colours = dict.fromkeys(range(len(keys)), NOT_REACHED)
    colours |= dict.fromkeys(choice.candidates, VERMILION)
    colours |= dict.fromkeys(choice.n1, BLUE)
    legend = [("N1", solid(BLUE)), ("N2", OPEN), ("candidate", solid(VERMILION))]
    marks = Marks(
        f"Prim chooses branch {network.branches[choice.branch].id}",
        legend=[*legend, ("chosen", HIGHLIGHTED)],
        opened=set(choice.n2),
        colours=colours,
        highlighted={choice.branch},
        labels=_with_keys(network, keys),
        labels_every_branch=True,
        hollow_buses=set(range(len(network.buses))).difference(choice.d),
    )
    return drawing(network, layers, marks, PHONE_WIDTH)
