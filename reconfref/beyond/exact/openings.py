"""A tree opens every loop, and the costs of its openings add up: step 4 of docs/exact.md."""

import math

from reconfref.beyond.exact.loops import LoopMatrix
from reconfref.beyond.exact.node import Node, Subnetwork
from reconfref.beyond.exact.radii import Radii


def must_stay_closed(
    part: Subnetwork, node: Node, matrix: LoopMatrix, radii: Radii
) -> list[int] | None:
    """Return the branches that cannot open, even beside the cheapest other openings.

    Return None if the cheapest openings of all the loops cost too much together.
    """
    budget = radii.circulation * radii.circulation
    if budget == math.inf:
        return []
    costs = _opening_costs(node, matrix, radii)
    basis = _CheapestBasis()
    surcharges = {}  # what each branch would add to the cheapest openings
    for k in sorted(costs, key=costs.__getitem__):
        along, against = part.loops[k]
        surcharges[k] = costs[k] - basis.offer(along | against, costs[k])
    if basis.size < len(part.links) or basis.cost > budget:
        return None
    return [k for k, surcharge in surcharges.items() if basis.cost + surcharge > budget]


def _opening_costs(node: Node, matrix: LoopMatrix, radii: Radii) -> dict[int, float]:
    """To open a branch, the circulation must cancel its flow, and so moves its whole chain."""
    costs = {}
    for k, reach in matrix.reach.items():
        if k not in node.closed:
            other_errors = radii.by_branch[k] - reach * radii.circulation
            to_cancel = abs(node.flows[k]) - other_errors
            costs[k] = matrix.chain_weight[k] * to_cancel * to_cancel if to_cancel > 0 else 0.0
    return costs


class _CheapestBasis:
    """Branches open every loop if their sets of loops are a basis, with exclusive or as the sum.

    So the greedy algorithm finds the cheapest openings, by Gaussian elimination on the bits.
    """

    def __init__(self) -> None:
        self.size = 0
        self.cost = 0.0
        self._rows: dict[int, tuple[int, float]] = {}  # by highest bit: the loops, and the cost
        self._savings: dict[int, float] = {}  # the answers so far, since a chain shares one

    def offer(self, loops: int, cost: float) -> float:
        """Take the next cheapest branch. Return the most that opening it could save elsewhere."""
        if loops not in self._savings:
            self._savings[loops] = self._eliminate(loops, cost)
        return self._savings[loops]

    def _eliminate(self, loops: int, cost: float) -> float:
        dearest = 0.0
        while loops.bit_length() in self._rows:
            row_loops, row_cost = self._rows[loops.bit_length()]
            loops ^= row_loops
            dearest = max(dearest, row_cost)
        if not loops:  # it is dependent, and could replace one of the branches that made it so
            return dearest
        self._rows[loops.bit_length()] = loops, cost
        self.size += 1
        self.cost += cost
        return cost
