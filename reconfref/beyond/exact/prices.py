"""Good prices for the bound: those of the least-loss flow over all the live branches.

Any prices give a true bound, so nothing here need be trusted but that the flows meet the demands.
"""

from reconfref.beyond.exact.loops import LoopMatrix
from reconfref.beyond.exact.node import Node, Shape
from reconfref.beyond.exact.terms import Draw, Terms

_LEAST_WEIGHT = 1e-7  # times the mean
_DRIFT = 0.1  # of a weight, after which the loop matrix is made anew
_LEAST_LEVEL = 0.1
_WILD_PRICE = 2


class Prices:
    """Each call of `improve` rewrites the node's flows and prices."""

    def __init__(self, terms: Terms, shape: Shape, node: Node) -> None:
        self.terms, self.shape, self.node = terms, shape, node
        mean = sum([terms.size[k] for k in shape.live]) / len(shape.live)
        self.floor = _LEAST_WEIGHT * (mean or 1e-6)
        self.rows = [(k, *terms.ends[k], terms.z[k], terms.r[k], terms.step[k]) for k in shape.live]
        self.weights = [0.0] * len(terms.ends)
        self.matrix: LoopMatrix | None = None

    def improve(self) -> LoopMatrix:
        """Move flow round the loops until it follows the differences of the prices."""
        flows, prices, ends, weights = (
            self.node.flows,
            self.node.prices,
            self.terms.ends,
            self.weights,
        )
        if not all(abs(prices[bus]) < _WILD_PRICE for _, bus, _, _ in self.shape.arcs):
            for k, one, other, *_ in self.rows:  # the flow collapses: start again without losses
                flows[k] = prices[one] = prices[other] = 0j
        self.trunk = self.shape.trunk(self.terms, self.node.closed)
        self._levels = self.trunk_levels()
        self._assume_losses()
        self._assume_shunts()
        old = self.matrix.weights if self.matrix else weights
        if not self.matrix or any(
            abs(weights[k] - old[k]) > _DRIFT * old[k] for k in self.shape.loops
        ):
            self.matrix = LoopMatrix(self.shape, weights)
        self._sweep()
        links = self.shape.links
        gaps = [prices[ends[k][1]] - prices[ends[k][0]] - weights[k] * flows[k] for k in links]
        for k, more in zip(links, self.matrix.solve(gaps)):
            flows[k] += more
        self._sweep()
        return self.matrix

    def trunk_levels(self) -> dict[int, float]:
        """Return the level at the middle of each arc of the trunk, under the node's flows."""
        levels, flows, z, middles = self.terms.highest.copy(), self.node.flows, self.terms.z, {}
        for parent, child, k, sign in self.trunk:
            half = sign * (z[k].conjugate() * flows[k]).real
            levels[child] = levels[parent] - 2 * half
            if levels[parent] - half > _LEAST_LEVEL:
                middles[k] = levels[parent] - half
        return middles

    def _assume_losses(self) -> None:
        """Take the weights from the last prices, and add the last flows' losses to the demands."""
        high, flows, prices = self.node.high, self.node.flows, self.node.prices
        weights, floor, levels = self.weights, self.floor, self._levels
        self._demands = demands = self.terms.loads.copy()
        self.assumed: list[float] = []  # each row's squared current
        for k, one, other, z, r, step in self.rows:
            level = levels[k] if k in levels else (high[one] * step + high[other]) / 2
            weight = (r + ((prices[one] + prices[other]).conjugate() * z).real) / level
            weights[k] = weight if weight > floor else floor
            self.assumed.append(squared := (size := abs(flows[k])) * size / level)
            demands[one] += (half := z * (squared / 2))
            demands[other] += half

    def _assume_shunts(self) -> None:
        """Add the shunts at their middle levels, as if every live branch were closed."""
        idle, closing, low, high = (
            self.terms.idle,
            self.terms.closing,
            self.node.low,
            self.node.high,
        )
        self.draws: list[Draw] = []
        self.draws += [idle[bus] for _, bus, _, _ in self.shape.arcs if bus in idle] if idle else ()
        self.draws += [d for k in self.shape.live for d in closing.get(k, ())] if closing else ()
        for bus, power, _ in self.draws:
            self._demands[bus] += power * (low[bus] + high[bus]) / 2

    def _sweep(self) -> None:
        """Let the tree's flows meet the demands, given the links', and add up the prices."""
        weights, flows, prices, z = self.weights, self.node.flows, self.node.prices, self.terms.z
        below = self._demands.copy()
        for k in self.shape.links:
            one, other = self.terms.ends[k]
            below[one] += flows[k]
            below[other] -= flows[k]
        for parent, child, _, _ in reversed(self.shape.arcs):
            below[parent] += below[child]
        sag, pull, levels = [0.0] * len(below), [0j] * len(below), self._levels
        for parent, child, k, _ in reversed(self.trunk):  # a fall of level costs loss further down
            own = weights[k] * (size := abs(below[child])) * size / levels[k] if k in levels else 0
            pull[child] = (sag[child] + own / 2) * z[k]
            sag[parent] += sag[child] + own
        for parent, child, k, sign in self.shape.arcs:
            flows[k] = below[child] if sign == 1 else -below[child]
            prices[child] = prices[parent] + weights[k] * below[child] + pull[child]
