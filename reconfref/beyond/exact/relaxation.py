"""The bound: what no tree of a part can lose less than, and the ball that holds each flow.

The numbered steps are those of SPEC.md, part J.
"""

import math
from math import sqrt

from reconfref.beyond.exact.node import Node, Shape
from reconfref.beyond.exact.prices import Prices
from reconfref.beyond.exact.terms import Draw, Terms

_NOISE = 1e-9  # times the loss, or times the whole demand


class Relaxation:
    def __init__(self, terms: Terms, shape: Shape, node: Node) -> None:
        self.terms, self.shape, self.node = terms, shape, node
        self._prices = Prices(terms, shape, node)

    def bound(self, to_beat: float) -> float:
        """Find good prices, and return the loss that they certify for trees under `to_beat`."""
        terms, node = self.terms, self.node
        self._matrix = self._prices.improve()
        self._spread = [0.0] * len(terms.loads)  # how far a demand can lie from the one assumed
        for bus, power, _ in self._prices.draws:
            self._spread[bus] += abs(power) * (node.high[bus] - node.low[bus]) / 2
        total = self._value_of_trunk() + self._value_of_branches(to_beat) + self._value_of_shunts()
        for _, bus, _, _ in self.shape.arcs:
            total += 2 * (node.prices[bus].conjugate() * terms.loads[bus]).real
        return total - _NOISE * abs(total) if math.isfinite(total) else -math.inf

    def _value_of_trunk(self) -> float:
        """Step 1: on the trunk each level is known from the flows, so it is priced, not bounded."""
        terms, prices, high = self.terms, self.node.prices, self.node.high
        self._levels = levels = self._prices.trunk_levels()
        self._slopes: dict[int, complex] = {}  # g, where it is not the difference of the prices
        sag = [0.0] * len(prices)
        for parent, child, k, sign in reversed(self._prices.trunk):
            z, own = terms.z[k], 0.0
            worth = terms.r[k] + ((prices[parent] + prices[child]).conjugate() * z).real
            slope = prices[child] - prices[parent] - sag[child] * z
            middle, size = worth + (slope.conjugate() * z).real, abs(slope)
            is_strong = worth > self._prices.floor * (high[parent] + high[child]) / 2
            if is_strong and k in levels and middle > (cross := size * terms.size[k]):
                own = 2 * size * size / (middle + sqrt(middle * middle - cross * cross))  # |g|² / m
            else:
                levels.pop(k, None)
            self._slopes[k] = sign * (slope - own / 2 * z)
            sag[parent] += sag[child] + own
        return -sum(sag[root] * high[root] for root in terms.network.roots)

    def _value_of_branches(self, to_beat: float) -> float:
        """Step 2: the least of m l − 2 Re(g* S) on each branch. Also note what the balls need."""
        flows, prices, high, spread = (
            self.node.flows,
            self.node.prices,
            self.node.high,
            self._spread,
        )
        old, span, floor, sizes = (
            self._matrix.weights,
            self._matrix.span,
            self._prices.floor,
            self.terms.size,
        )
        self._linear = linear = [0.0] * len(prices)
        self._square = square = [0.0] * len(prices)
        self._weights = weights = [0.0] * len(flows)
        levels, slopes, total, offset, ratio = self._levels, self._slopes, 0.0, 0.0, math.inf
        for (k, one, other, z, r, step), assumed in zip(self._prices.rows, self._prices.assumed):
            top, size = (high[one] * step + high[other]) / 2, abs(flow := flows[k])
            worth = r + ((prices[one] + prices[other]).conjugate() * z).real
            slope = slopes[k] if k in slopes else prices[other] - prices[one]
            weight, level = worth / top, levels.get(k, top)
            if weight > floor or k in levels:
                reach, squared = sizes[k] / worth, size * size / level
                stale = sizes[k] * abs(squared - assumed) / 2
                linear[one] += (share := 2 * reach * sizes[k] * squared * top / level)
                linear[other] += share
                if reach > square[one]:
                    square[one] = reach
                if reach > square[other]:
                    square[other] = reach
            else:
                weight = floor
                value, stale = self._weak(k, worth, top, assumed, to_beat)
                total += value
            if k not in levels:
                total -= (steep := abs(slope)) * steep / weight
            offset += (miss := abs(slope - weight * flow * (top / level))) * miss / weight
            spread[one] += stale
            spread[other] += stale
            weights[k] = weight
            if weight < ratio * old[k] and k in span:
                ratio = weight / old[k]
        self._offset, self._ratio = sqrt(offset), ratio
        return total

    def _weak(
        self, k: int, worth: float, level: float, assumed: float, to_beat: float
    ) -> tuple[float, float]:
        """Price a branch whose own loss gives it no weight, from the most that it can carry.

        Return what that takes from the bound, and how far the loss at each end can be off.
        """
        terms = self.terms
        spare = max(to_beat - terms.least_shunt_loss, 0)
        squared = terms.most_current[k] * terms.most_current[k]
        squared = min(squared, spare / terms.r[k]) if terms.r[k] else squared
        power = min(sqrt(squared * level), terms.all_demand + terms.power_per_loss * spare)
        value = (worth * squared if worth < 0 else 0) - self._prices.floor * power * power
        return value, terms.size[k] * max(squared, assumed) / 2 if terms.size[k] else 0

    def _value_of_shunts(self) -> float:
        """Step 2: each shunt at the level, and each branch in the state, that costs least."""
        terms, node = self.terms, self.node

        def least(draw: Draw) -> float:
            slope = draw.loss + 2 * (node.prices[draw.bus].conjugate() * draw.power).real
            return slope * (node.low if slope > 0 else node.high)[draw.bus]

        total, swings = 0.0, []
        for _, bus, _, _ in self.shape.arcs if terms.idle else ():
            total += least(terms.idle[bus]) if bus in terms.idle else 0
        for k in filter(terms.closing.__contains__, self.shape.live) if terms.closing else ():
            value = sum(map(least, terms.closing[k]))
            if k in self.shape.loops and k not in node.closed:
                value = min(value, 0)
                swings.append(sum(abs(d.power) * node.high[d.bus] for d in terms.closing[k]))
            total += value
        self._swing = sum(sorted(swings, reverse=True)[: len(self.shape.links)])
        return total

    def _feedback(self) -> float:
        """Return how much of a change in the flows comes back through the levels of the trunk."""
        sizes, weights, flows, levels = (
            self.terms.size,
            self._weights,
            self.node.flows,
            self._levels,
        )
        depth, feeder, worst = [0.0] * len(self.node.high), 0.0, 0.0
        for parent, child, k, _ in self._prices.trunk:
            depth[child] = depth[parent] + sizes[k] * sizes[k] / weights[k]
            if self.terms.is_root[parent]:
                worst, feeder = max(worst, feeder), 0.0
            if k in levels:
                feeder += weights[k] * (size := abs(flows[k]) / levels[k]) * size * depth[child]
        return 2 * sqrt(max(worst, feeder))

    def radii(self, gap: float) -> list[float]:
        """Step 3: how far each flow can lie from `node.flows`, within `gap` of the bound."""
        arcs, span, old = self.shape.arcs, self._matrix.span, self._matrix.weights
        radii = [math.inf] * len(self.terms.ends)
        self._circulation = math.inf
        if not math.isfinite(gap) or not (feedback := self._feedback()) < 1:
            return radii
        norm = sqrt(gap) + self._offset
        energy, norm = norm * norm + gap, norm / (1 - feedback)
        self._circulation = norm / sqrt(self._ratio)
        linear, square, spread = self._linear.copy(), self._square.copy(), self._spread.copy()
        # What the unknown losses can add to a branch through the loops, for each unit of √G
        depth, is_root = [0.0] * len(linear), self.terms.is_root
        feeder = worst = steepest = flat = 0.0
        for parent, child, k, _ in arcs:
            depth[child] = deep = depth[parent] + old[k] if k in span else depth[parent]
            if is_root[parent]:
                worst, feeder = max(worst, feeder), 0.0
            feeder += linear[child] * deep
            flat += spread[child] * deep if (deep := sqrt(deep)) else 0
            if square[child] * deep > steepest:
                steepest = square[child] * deep
        around = self._circulation + sqrt(max(worst, feeder)) * norm + steepest * energy + flat
        fixed = self._swing + _NOISE * (self.terms.all_demand + 1)
        for k in self.shape.links:
            radii[k] = span[k] * around + fixed
        for parent, child, k, _ in reversed(arcs):  # and directly, from the buses below it
            below = sqrt(linear[child]) * norm + square[child] * energy + spread[child]
            radii[k] = below + fixed + (span[k] * around if k in span else 0)
            linear[parent] += linear[child]
            spread[parent] += spread[child]
            if square[child] > square[parent]:
                square[parent] = square[child]
        return radii

    def too_dear(self, radii: list[float]) -> list[int] | None:
        """Step 4: return the branches that cannot open beside the cheapest other openings.

        Return None if even the cheapest openings of all the loops cost too much together.
        """
        flows, closed, matrix = self.node.flows, self.node.closed, self._matrix
        budget, loops = self._circulation * self._circulation, self.shape.loops
        if budget == math.inf:
            return []
        costs = {}
        for k, span in matrix.span.items():
            if k not in closed:
                need = abs(flows[k]) - radii[k] + span * self._circulation
                costs[k] = matrix.chain_weight[k] * need * need if need > 0 else 0.0
        # The cheapest set that opens every loop is a basis of the loops, found greedily. A branch
        # that is not in it could replace at best the one that made it dependent.
        basis, total, extra = dict[int, tuple[int, float]](), 0.0, {}
        seen: dict[int, float] = {}
        for k in sorted(costs, key=costs.__getitem__):
            key = bits = loops[k][0] | loops[k][1]
            if key not in seen:
                dearest = 0.0
                while bits and (top := bits.bit_length()) in basis:
                    bits ^= basis[top][0]
                    dearest = max(dearest, basis[top][1])
                if bits:
                    basis[bits.bit_length()] = (bits, dearest := costs[k])
                    total += costs[k]
                seen[key] = dearest
            extra[k] = costs[k] - seen[key]
        if len(basis) < len(self.shape.links) or total > budget:
            return None
        return [k for k, more in extra.items() if total + more > budget]
