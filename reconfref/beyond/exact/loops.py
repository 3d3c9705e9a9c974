"""The loop matrix H = Cᵀ W C of a subnetwork, for its loops C and the branch weights W."""

from functools import lru_cache
from math import sqrt

from reconfref.beyond.exact.node import Loops, Subnetwork
from reconfref.beyond.exact.sparse import Factors, Rows
from reconfref.network import Phasors

ROUNDING = 1 + 1e-4  # widens every reach; the weights are kept within 10⁷ of their mean


class LoopMatrix:
    """Working with loops, not buses, subtracts no nearly equal numbers where a weight is tiny."""

    def __init__(self, part: Subnetwork, weights: list[float]) -> None:
        self.weights = weights.copy()
        alike: dict[Loops, list[int]] = {}  # branches on the same loops, whichever way they run
        for k, loops in part.loops.items():
            along, against = loops
            alike.setdefault(loops if along > against else Loops(against, along), []).append(k)

        rows: Rows = [{} for _ in part.links]
        for loops, branches in alike.items():
            weight = sum([weights[k] for k in branches])
            for i, j, sign in _outer_product(loops):
                rows[i][j] = rows[i].get(j, 0.0) + sign * weight
        self._factors = Factors(rows)
        inverse = self._factors.sparse_inverse()

        self.reach: dict[int, float] = {}
        """√(c H⁻¹ cᵀ): how far a circulation of weighted norm 1 can move a branch's flow."""
        for loops, branches in alike.items():
            squared = sum([sign * inverse[i][j] for i, j, sign in _outer_product(loops)])
            reach = ROUNDING * sqrt(abs(squared))
            for k in branches:
                self.reach[k] = reach

    def solve(self, values: Phasors) -> Phasors:
        """Return H⁻¹ times a vector."""
        return self._factors.solve(values)


@lru_cache(20_000)
def signs_on(loops: Loops, sign: int) -> list[tuple[int, int]]:
    """Return (loop, ±1) for each entry of a branch's row c of C, from → to if the sign is 1."""
    signs = []
    for number in range((loops.along | loops.against).bit_length()):
        bit = 1 << number
        if loops.along & bit:
            signs.append((number, sign))
        elif loops.against & bit:
            signs.append((number, -sign))
    return signs


@lru_cache(20_000)
def _outer_product(loops: Loops) -> list[tuple[int, int, int]]:
    """Return (row, column, ±1) for each entry of cᵀ c."""
    signs = signs_on(loops, 1)
    return [(i, j, one * other) for i, one in signs for j, other in signs]
