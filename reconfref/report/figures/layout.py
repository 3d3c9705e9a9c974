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
            laterals = [(first, 0, 1)]  # first bus, the junction's column, the first bus's column
            while laterals:
                bus, junction, start = laterals.pop()
                span = slice(junction, start + reach[bus] + 1)
                row = max(lowest[span]) + 1
                lowest[span] = [row] * len(lowest[span])
                for column in range(start, span.stop):
                    places[bus] = Place(column, row, head)
                    below = sorted((child for child, _ in children[bus]), key=reach.__getitem__)
                    bus = below.pop() if below else bus
                    # The lateral drawn last starts right under the junction; others step aside.
                    laterals += [(b, column, column + (b != below[-1])) for b in reversed(below)]
            top = max(lowest) + 1
        top += not children[root]
    return places
