"""Good Lagrange multipliers: those of the least-loss flow over all the live branches.

Any multipliers give a true bound. So nothing here need be trusted, except that the flows meet the
demands that are assumed.
"""

from reconfref.beyond.exact.data import ShuntLoad
from reconfref.beyond.exact.loops import LoopMatrix
from reconfref.beyond.exact.node import Arc, Node, Subnetwork

_LEAST_WEIGHT = 1e-7  # times the mean impedance
_DRIFT = 0.1  # of a weight, after which the loop matrix is made anew
_LEAST_V = 0.1  # a squared voltage under this is no use as an estimate
_COLLAPSE = 2  # a multiplier this large says that each kW of load causes several of loss


class RelaxedFlow:
    """The flow of a part with its loops closed. `improve` rewrites the node's copy of it."""

    matrix: LoopMatrix
    trunk: list[Arc]
    trunk_v: dict[int, float]  # the squared voltage at the middle of each branch of the trunk
    assumed_currents: list[float]  # for each of the part's lines, the l whose loss was met

    def __init__(self, part: Subnetwork, node: Node) -> None:
        self._data = part.data
        self._part = part
        self._node = node
        self._weights = [0.0] * len(node.flows)
        self._has_matrix = False
        mean_impedance = sum([line.z_size for line in part.lines]) / len(part.lines)
        self.least_weight = _LEAST_WEIGHT * (mean_impedance or 1e-6)
        self.shunts = _shunts(part)

    def improve(self) -> None:
        """Take one step of Newton's method: move flow round the loops to level the multipliers."""
        node = self._node
        if not all(abs(node.multipliers[bus]) < _COLLAPSE for bus in self._part.buses):
            self._start_again()
        self.trunk = self._part.trunk(node.closed)
        self._find_trunk_voltages()
        demands = self._weigh_and_add_losses()
        for bus, power, _ in self.shunts:
            demands[bus] += power * (node.v_low[bus] + node.v_high[bus]) / 2
        if not self._has_matrix or self._weights_have_drifted():
            self.matrix = LoopMatrix(self._part, self._weights)
            self._has_matrix = True
        self._sweep(demands)
        self._circulate()
        self._sweep(demands)
        self._find_trunk_voltages()

    def shunt_errors(self) -> list[float]:
        """Return how far each bus's shunts can lie from those assumed, at the middle of its v."""
        errors = [0.0] * len(self._node.v_low)
        for bus, power, _ in self.shunts:
            errors[bus] = abs(power) * (self._node.v_high[bus] - self._node.v_low[bus]) / 2
        return errors

    def _start_again(self) -> None:
        for line in self._part.lines:
            self._node.flows[line.branch] = 0j
            self._node.multipliers[line.one] = 0j
            self._node.multipliers[line.other] = 0j

    def _find_trunk_voltages(self) -> None:
        flows, z = self._node.flows, self._data.z
        v = self._data.v_high.copy()  # which is exact at the substations
        self.trunk_v = {}
        for parent, child, k, sign in self.trunk:
            half_drop = sign * (z[k].conjugate() * flows[k]).real
            before, after = self._data.lines[k].factors_on_v(sign)
            v_middle = v[parent] * before - half_drop
            v[child] = (v_middle - half_drop) * after
            if v_middle > _LEAST_V:
                self.trunk_v[k] = v_middle

    def _weigh_and_add_losses(self) -> list[complex]:
        """Weigh the branches by the last multipliers. Return the loads plus the last losses."""
        flows, multipliers, v_high = self._node.flows, self._node.multipliers, self._node.v_high
        weights, least_weight, trunk_v = self._weights, self.least_weight, self.trunk_v
        demands = self._data.loads.copy()
        self.assumed_currents = []
        for k, one, other, z, _, r, tap_factor in self._part.lines:
            v = trunk_v[k] if k in trunk_v else (v_high[one] * tap_factor + v_high[other]) / 2
            loss_factor = r + ((multipliers[one] + multipliers[other]).conjugate() * z).real
            weight = loss_factor / v
            weights[k] = weight if weight > least_weight else least_weight
            size = abs(flows[k])
            i_squared = size * size / v
            self.assumed_currents.append(i_squared)
            half_loss = z * (i_squared / 2)
            demands[one] += half_loss
            demands[other] += half_loss
        return demands

    def _weights_have_drifted(self) -> bool:
        old, new = self.matrix.weights, self._weights
        return any(abs(new[k] - old[k]) > _DRIFT * old[k] for k in self._part.loops)

    def _circulate(self) -> None:
        """Change the links' flows, so that each follows the multipliers at its two ends."""
        flows, multipliers = self._node.flows, self._node.multipliers
        mismatches = []
        for k in self._part.links:
            one, other = self._data.ends[k]
            mismatches.append(multipliers[other] - multipliers[one] - self._weights[k] * flows[k])
        for k, change in zip(self._part.links, self.matrix.solve(mismatches)):
            flows[k] += change

    def _sweep(self, demands: list[complex]) -> None:
        """Let the tree's flows meet the demands, given the links', and add up the multipliers."""
        flows, multipliers, weights = self._node.flows, self._node.multipliers, self._weights
        below = demands.copy()
        for k in self._part.links:
            one, other = self._data.ends[k]
            below[one] += flows[k]
            below[other] -= flows[k]
        for parent, child, _, _ in reversed(self._part.arcs):
            below[parent] += below[child]
        voltage_costs = self._voltage_costs(below)
        for parent, child, k, sign in self._part.arcs:
            flow = below[child]
            flows[k] = flow if sign == 1 else -flow
            multipliers[child] = multipliers[parent] + weights[k] * flow + voltage_costs[child]

    def _voltage_costs(self, below: list[complex]) -> list[complex]:
        """More flow into a bus of the trunk lowers the voltages beyond it, which costs loss."""
        z, weights, trunk_v = self._data.z, self._weights, self.trunk_v
        costs = [0j] * len(below)
        loss_per_v = [0.0] * len(below)  # of the trunk below each bus
        for parent, child, k, sign in reversed(self.trunk):
            size = abs(below[child])
            own = weights[k] * size * size / trunk_v[k] if k in trunk_v else 0.0
            before, after = self._data.lines[k].factors_on_v(sign)
            beyond = loss_per_v[child] * after
            costs[child] = (beyond + own / 2) * z[k]
            loss_per_v[parent] += (beyond + own) * before
        return costs


def _shunts(part: Subnetwork) -> list[ShuntLoad]:
    """Return a part's shunts as if every live branch were closed, added up by bus."""
    idle, closing = part.data.idle, part.data.closing
    totals = {bus: idle[bus] for bus in part.buses if bus in idle}
    for k in part.live:
        for bus, power, loss_kw in closing.get(k, ()):
            so_far = totals.get(bus, ShuntLoad(bus, 0j, 0.0))
            totals[bus] = ShuntLoad(bus, so_far.power + power, so_far.loss_kw + loss_kw)
    return list(totals.values())
