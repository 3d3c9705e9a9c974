"""The loop matrix H = Cᵀ W C of a part, inverted."""

from functools import lru_cache
from math import sqrt
from operator import mul

from reconfref.beyond.exact.node import Shape
from reconfref.network import Phasors

ROUNDING = 1 + 1e-4  # widens every ball; the weights are kept within 10⁷ of their mean


class LoopMatrix:
    """Working with loops, not buses, subtracts no nearly equal numbers where a weight is tiny."""

    def __init__(self, shape: Shape, weights: list[float]) -> None:
        self.weights, size = weights.copy(), len(shape.links)
        chains: dict[tuple[int, int], float] = {}  # branches on the same loops share their sums
        keys = {k: (a, b) if a > b else (b, a) for k, (a, b) in shape.loops.items()}
        for k, key in keys.items():
            chains[key] = chains.get(key, 0.0) + weights[k]
        matrix = [[0.0] * size for _ in range(size)]
        for key, weight in chains.items():
            for i, j, sign in _pairs(*key):
                matrix[i][j] += sign * weight
        self._inverse = inverse = _inverted(matrix)
        spans = {
            key: ROUNDING * sqrt(abs(sum([sign * inverse[i][j] for i, j, sign in _pairs(*key)])))
            for key in chains
        }
        self.chain_weight = {k: chains[key] for k, key in keys.items()}
        self.span = {k: spans[key] for k, key in keys.items()}
        """√G: how far a circulation of unit weighted norm can move a branch's flow."""

    def solve(self, values: Phasors) -> Phasors:
        return [sum(map(mul, row, values)) for row in self._inverse]


@lru_cache(20_000)
def _pairs(along: int, against: int) -> list[tuple[int, int, int]]:
    """Return the entries of cᵀ c, for a row c of C."""
    bits = range((along | against).bit_length())
    row = [(i, 1 if along >> i & 1 else -1) for i in bits if (along | against) >> i & 1]
    return [(i, j, one * other) for i, one in row for j, other in row]


def _inverted(matrix: list[list[float]]) -> list[list[float]]:
    """Apply Gauss–Jordan elimination in place. The matrix is positive definite."""
    for k in range(len(matrix)):
        scale, matrix[k][k] = 1 / matrix[k][k], 1.0
        matrix[k] = pivot_row = [entry * scale for entry in matrix[k]]
        for i, row in enumerate(matrix):
            if (share := row[k]) and i != k:
                row[k] = 0.0
                matrix[i] = [a - share * b for a, b in zip(row, pivot_row)]
    return matrix
