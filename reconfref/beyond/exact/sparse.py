"""A sparse, positive definite matrix, factorised as L D Lᵀ."""

from typing import NamedTuple, TypeAlias

from reconfref.network import Phasors

Rows: TypeAlias = list[dict[int, float]]
"""The entries of each row, by column."""


class _Pivot(NamedTuple):
    """One step of Gaussian elimination."""

    row: int
    diagonal: float
    shares: list[tuple[int, float]]  # each later row, and how much of this one was taken from it


class Factors:
    def __init__(self, rows: Rows) -> None:
        """The rows are used up. The shortest is eliminated first, which keeps the others short."""
        self._pivots: list[_Pivot] = []
        left = list(range(len(rows)))
        while left:
            k = min(left, key=lambda k: len(rows[k]))
            left.remove(k)
            diagonal = rows[k].pop(k)
            entries = list(rows[k].items())
            shares = [(i, entry / diagonal) for i, entry in entries]
            for i, share in shares:
                row = rows[i]
                del row[k]
                for j, entry in entries:
                    row[j] = row.get(j, 0.0) - share * entry
            self._pivots.append(_Pivot(k, diagonal, shares))

    def solve(self, values: Phasors) -> Phasors:
        """Return the inverse times a vector, by forward and back substitution."""
        result = values.copy()
        for k, _, shares in self._pivots:
            value = result[k]
            for i, share in shares:
                result[i] -= share * value
        for k, diagonal, shares in reversed(self._pivots):
            value = result[k] / diagonal
            for i, share in shares:
                value -= share * result[i]
            result[k] = value
        return result

    def sparse_inverse(self) -> Rows:
        """Return the inverse wherever the matrix had an entry, by Takahashi's equations."""
        inverse: Rows = [{} for _ in self._pivots]
        for k, diagonal, shares in reversed(self._pivots):
            on_diagonal = 1 / diagonal
            for j, own_share in shares:
                row = inverse[j]
                entry = 0.0
                for i, share in shares:
                    entry -= share * row[i]
                row[k] = inverse[k][j] = entry
                on_diagonal -= own_share * entry
            inverse[k][k] = on_diagonal
        return inverse
