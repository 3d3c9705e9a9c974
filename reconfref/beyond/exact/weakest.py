"""Where to branch while no feasible tree is known: round the bus of least voltage margin.

With no loss to beat, only the limits can cut. They do so once the path to a weak bus is closed,
and enough load is certain to hang on it. Loops far from it need never be decided.
"""

from reconfref.beyond.exact.directions import v_beyond
from reconfref.beyond.exact.node import Node, Subnetwork


def branch_near_the_weakest_bus(part: Subnetwork, node: Node) -> int | None:
    """Return the first undecided branch on its path, or else the one that loads that path most."""
    data = part.data
    v = node.v_high.copy()  # under the relaxed flow
    feeds = {}
    for parent, child, k, sign in part.arcs:
        drop = 2 * sign * (data.z[k].conjugate() * node.flows[k]).real
        v[child] = v_beyond(data.lines[k], parent, v[parent], drop)
        feeds[child] = parent, k
    bus = min(part.buses, key=lambda bus: v[bus] - data.v_low[bus])
    path = []
    while bus in feeds:
        bus, k = feeds[bus]
        path.append(k)
    for k in reversed(path):
        if k in part.loops and k not in node.closed:
            return k

    on_path = set(path)
    shared = dict.fromkeys(data.network.roots, 0.0)  # for each trunk bus: the |z| that it shares
    for parent, child, k, _ in part.trunk(node.closed):
        shared[child] = shared[parent] + (data.lines[k].z_size if k in on_path else 0)
    effects = {}
    for k in part.loops:
        if k not in node.closed:
            effects[k] = max(shared.get(end, 0) for end in data.ends[k]) * abs(node.flows[k])
    return max(effects, key=effects.__getitem__, default=None)
