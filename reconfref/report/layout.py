"""Where each bus goes in a one-line diagram: a column for its depth, and a row.

The longest path of each feeder runs straight, and laterals hang below it without crossing.
"""

from typing import NamedTuple

from reconfref.graph import Layers
from reconfref.network import Network


class Place(NamedTuple):
    column: int
    row: int
    head: int | None  # the first branch of the bus's feeder; None for a substation


def lay_out(network: Network, layers: Layers) -> dict[int, Place]:
    """Return each bus's place. Substations stand in column 0, one below the other."""
    reach = [0] * len(network.buses)  # the longest way down from each bus
    children: list[list[tuple[int, int]]] = [[] for _ in network.buses]
    for parent, child, branch in reversed(layers):
        reach[parent] = max(reach[parent], reach[child] + 1)
        children[parent].append((child, branch))
    places: dict[int, Place] = {}
    top = 0
    for root in network.roots:
        places[root] = Place(0, top, None)
        for first, head in sorted(children[root], key=lambda pair: pair[1]):
            lowest = [top - 1] * (reach[first] + 2)  # the last row in use in each column
            laterals = [(first, 0)]
            while laterals:
                bus, junction = laterals.pop()
                span = slice(junction, junction + reach[bus] + 2)
                row = max(lowest[span]) + 1
                lowest[span] = [row] * len(lowest[span])
                for column in range(junction + 1, span.stop):
                    places[bus] = Place(column, row, head)
                    below = sorted((child for child, _ in children[bus]), key=reach.__getitem__)
                    bus = below.pop() if below else bus
                    laterals += [(child, column) for child in below]
            top = max(lowest) + 1
        top += not children[root]
    return places
