"""From the balls to facts: which branches are closed, which way they feed, and each bus's level."""

import heapq
from math import hypot, sqrt
from typing import TypeAlias

from reconfref.beyond.exact.node import Node, Shape
from reconfref.beyond.exact.terms import Terms
from reconfref.graph import Groups
from reconfref.network import Phasors

Way: TypeAlias = tuple[int, int, float]
"""A way for a bus to feed another: the branch, the child, and the least fall of the level."""


class Tightening:
    """The steps are those of SPEC.md. A method returns False if the node has no tree left."""

    def __init__(self, terms: Terms, shape: Shape, node: Node) -> None:
        self.terms, self.shape, self.node = terms, shape, node
        self.useless: list[int] = []  # branches that can feed neither way
        self._floors = self._least_flows() if terms.consumes else []

    def apply(self, radii: list[float]) -> bool:
        terms, node = self.terms, self.node
        node.closed.update([k for k in self.shape.loops if abs(node.flows[k]) > radii[k]])
        ways = self._ways(radii, self._floors or self._least_flows())
        if ways is None or not self._raise_levels(ways, node.high, node.low):
            return False
        if terms.consumes:
            return True  # where nothing depends on the least levels
        rises = [[(k, c, -self._most_fall(k, c, radii[k])) for k, c, _ in own] for own in ways]
        depths = [-level for level in node.low]
        if not self._raise_levels(rises, depths, [-level for level in node.high]):
            return False
        node.low[:] = [-depth for depth in depths]
        return True

    def _least_flows(self) -> Phasors:
        """Return the least P and Q that reach each bus, whichever branch feeds it.

        That is the demand of all that must hang on it, and whatever else in the part can feed in.
        """
        terms, node, arcs = self.terms, self.node, self.shape.arcs
        least = terms.loads.copy()
        draws = [(terms.idle[bus], True) for _, bus, _, _ in arcs if bus in terms.idle]
        draws += [(d, k in node.closed) for k in self.shape.live for d in terms.closing.get(k, ())]
        for (bus, power, _), is_sure in draws:
            ends = (power * node.low[bus], power * node.high[bus], *[0j] * (not is_sure))
            least[bus] += complex(min(end.real for end in ends), min(end.imag for end in ends))
        series = sum(  # a series capacitor gives kvar
            terms.z[k].imag * terms.most_current[k] * terms.most_current[k]
            for k in self.shape.live
            if terms.z[k].imag < 0
        )
        fed_in = [complex(min(value.real, 0), min(value.imag, 0)) for value in least]
        hung, whole = [a - b for a, b in zip(least, fed_in)], sum(fed_in[arc[1]] for arc in arcs)
        trunk = {arc.branch for arc in self.shape.trunk(terms, node.closed)}
        floors, less = [0j] * len(least), complex(0, series)
        for parent, child, k, _ in reversed(arcs):
            is_bridge = k not in self.shape.loops
            floors[child] = (least[child] if is_bridge else hung[child] + whole) + less
            least[parent] += least[child]
            if is_bridge or k in trunk:
                hung[parent] += hung[child]
        return floors

    def _ways(self, radii: list[float], floors: Phasors) -> list[list[Way]] | None:
        """Step 5: return the ways out of each bus that the balls and the limits leave."""
        terms, node, loops = self.terms, self.node, self.shape.loops
        flows, closed, high, low, is_root = (
            node.flows,
            node.closed,
            node.high,
            node.low,
            terms.is_root,
        )
        found: list[tuple[int, int, int, float]] = []
        parent_branch: dict[int, int] = {}
        self.useless = []
        bridges = {k: [(a, b, flows[k] * s)] for a, b, k, s in self.shape.arcs if k not in loops}
        for k in self.shape.live:
            (one, other), z, radius, step = terms.ends[k], terms.z[k], radii[k], terms.step[k]
            r, x, count = z.real, z.imag, len(found)
            most = terms.most_current[k] * sqrt((high[one] * step + high[other]) / 2)
            if most > terms.most_power[k]:
                most = terms.most_power[k]
            for parent, child, flow in bridges.get(k) or (
                (one, other, flows[k]),
                (other, one, -flows[k]),
            ):
                floor = floors[child]
                p, q, least_p, least_q = flow.real, flow.imag, floor.real, floor.imag
                short_p, short_q = (
                    least_p - p if least_p > p else 0,
                    least_q - q if least_q > q else 0,
                )
                if is_root[child] or hypot(short_p, short_q) > radius:
                    continue  # the ball cannot cover what the child needs
                least_p = p - radius if p - radius > least_p else least_p
                least_q = q - radius if q - radius > least_q else least_q
                if (
                    hypot(least_p if least_p > 0 else 0, least_q if least_q > 0 else 0) > most
                    or abs(flow) - radius > most
                ):
                    continue
                fall = 2 * (r * p + x * q - terms.size[k] * radius) if z else 0.0
                if x >= 0 and (corner := 2 * (r * least_p + (x and x * least_q))) > fall:
                    fall = corner
                top = high[parent] * step - fall if parent == one else (high[parent] - fall) / step
                if not top < low[child]:
                    found.append((parent, k, child, fall))
            if k in closed or k in bridges:
                if len(found) == count:
                    return None
                if len(found) == count + 1 and parent_branch.setdefault(found[-1][2], k) != k:
                    return None  # two parents
            elif len(found) == count:
                self.useless.append(k)
        ways: list[list[Way]] = [[] for _ in is_root]
        for parent, k, child, fall in found:
            if parent_branch.get(child, k) == k:
                ways[parent].append((k, child, fall))
        return ways

    def _most_fall(self, k: int, child: int, radius: float) -> float:
        z, flow = (
            self.terms.z[k],
            self.node.flows[k] * (1 if child == self.terms.ends[k][1] else -1),
        )
        return 2 * ((z.conjugate() * flow).real + abs(z) * radius) if z else 0.0

    def _raise_levels(self, ways: list[list[Way]], high: list[float], low: list[float]) -> bool:
        """Step 6: lower `high` to the most that any path gives, by Dijkstra's method.

        Given negated levels and falls, this bounds the levels from below.
        """
        terms, closed, loops = self.terms, self.node.closed, self.shape.loops
        done, heap = terms.is_root.copy(), list[tuple[float, int]]()
        sure = list(terms.network.roots)  # the buses whose one way in has been followed
        for bus in sure:
            for k, child, fall in ways[bus]:
                if (k in closed or k not in loops) and not done[child]:
                    high[child] = min(high[child], self._across(k, bus, high[bus], fall))
                    done[child] = True
                    sure.append(child)
        steps = terms.step
        allowance = (
            {}
            if terms.consumes and not terms.has_ratios
            else self._allowances(ways, done, high, low)
        )
        reached = [(bus, high[bus] + allowance.get(bus, 0.0)) for bus in sure]
        while True:
            for bus, level in reached:
                for k, child, fall in ways[bus]:
                    if done[child]:
                        continue
                    if k not in loops:  # a bridge: nothing else leads there
                        own = min(high[child], self._across(k, bus, high[bus], fall))
                        high[child] = own
                        heapq.heappush(heap, (-own - allowance.get(child, 0.0), child))
                    else:
                        fall = (
                            fall if steps[k] == 1 else self._least_change(k, bus, fall, high, low)
                        )
                        heapq.heappush(heap, (fall - level if fall > 0 else -level, child))
            while heap and done[heap[0][1]]:
                heapq.heappop(heap)
            if not heap:
                break
            level, bus = heapq.heappop(heap)
            done[bus], reached = True, [(bus, -level)]
            if -level < high[bus]:
                high[bus] = -level
        return all(done[bus] and high[bus] >= low[bus] for _, bus, _, _ in self.shape.arcs)

    def _across(self, k: int, parent: int, level: float, fall: float) -> float:
        step = self.terms.step[k]
        return level * step - fall if parent == self.terms.ends[k][0] else (level - fall) / step

    def _least_change(
        self, k: int, parent: int, fall: float, high: list[float], low: list[float]
    ) -> float:
        """Return the least fall across a branch with a ratio, at any level of its parent."""
        return min(
            level - self._across(k, parent, level, fall) for level in (low[parent], high[parent])
        )

    def _allowances(
        self, ways: list[list[Way]], rooted: list[bool], high: list[float], low: list[float]
    ) -> dict[int, float]:
        """Dijkstra takes no rise. So a path gets all the rises in a mesh as it enters."""
        meshes, rises = Groups(len(rooted)), dict[int, float]()
        doubtful = [
            (a, k, b, f)
            for a, own in enumerate(ways)
            for k, b, f in own
            if k in self.shape.loops and not rooted[b]
        ]
        for parent, k, child, fall in doubtful:
            fall = (
                fall if self.terms.step[k] == 1 else self._least_change(k, parent, fall, high, low)
            )
            rises[child] = max(rises.get(child, 0.0), -fall)  # a path enters a bus once
            if not rooted[parent]:
                meshes.join(parent, child)
        totals: dict[int, float] = {}
        for bus, rise in rises.items():
            totals[meshes.leader(bus)] = totals.get(meshes.leader(bus), 0.0) + rise
        allowance: dict[int, float] = {}
        for parent, _, child, _ in doubtful:
            allowance[parent] = max(allowance.get(parent, 0.0), totals[meshes.leader(child)])
        return allowance
