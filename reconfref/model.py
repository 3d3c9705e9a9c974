"""The mathematical model, equations (1)–(11): limits and residuals of an operating point (§2.2).

`residuals` works in kV, siemens and polar form from each closed branch's raw data. It shares none
of that arithmetic with the sweep, so that it can judge it.
"""

import cmath
import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from reconfref.graph import Groups, all_but
from reconfref.network import Branch, Configuration, Id, Network, Phasors

LIMIT_TOLERANCE = 1e-9  # a smaller excess counts as meeting the limit

ByPosition: TypeAlias = Iterable[tuple[int, complex]]
Voltages: TypeAlias = Phasors | dict[int, complex]


class Violation(NamedTuple):
    """One broken limit, at a bus or in a branch."""

    limit: Literal["v_min_pu", "v_max_pu", "i_max_a", "s_max_kva"]
    id: Id
    value: float
    bound: float

    @property
    def in_branch(self) -> bool:
        return self.limit in ("i_max_a", "s_max_kva")

    @property
    def excess(self) -> float:
        """How far past the limit: in pu for a voltage, else as a share of the limit."""
        gap = abs(self.value - self.bound)
        return gap / self.bound if self.in_branch else gap


def violations(
    network: Network, opened: Configuration, voltages_pu: Phasors, currents_pu: Phasors
) -> list[Violation]:
    """Return the limits that an operating point breaks."""
    closed = [(k, currents_pu[k]) for k in all_but(network, opened)]
    at_buses = bus_violations(network, enumerate(voltages_pu))
    return [*at_buses, *branch_violations(network, closed, voltages_pu)]


def bus_violations(network: Network, voltages_pu: ByPosition) -> Iterator[Violation]:
    for bus, voltage in voltages_pu:
        low, high = network.voltage_limits_pu[bus]
        if abs(voltage) < low - LIMIT_TOLERANCE:  # Eq. (4)
            yield Violation("v_min_pu", network.buses[bus].id, abs(voltage), low)
        elif abs(voltage) > high + LIMIT_TOLERANCE:
            yield Violation("v_max_pu", network.buses[bus].id, abs(voltage), high)


def branch_violations(
    network: Network, currents_pu: ByPosition, voltages_pu: Voltages
) -> Iterator[Violation]:
    """Take the closed branches only: an open one breaks no limit."""
    for k, current in currents_pu:
        if network.branches[k].i_max_a or network.branches[k].s_max_kva:
            uses = loadings(network, k, current, voltages_pu)
            yield from (u for u in uses if u.value > u.bound * (1 + LIMIT_TOLERANCE))  # Eq. (5)


def loadings(network: Network, k: int, current: complex, voltages: Voltages) -> Iterator[Violation]:
    """Set what a closed branch carries beside each limit that it has, broken or not."""
    branch = network.branches[k]
    if branch.i_max_a:
        yield Violation(
            "i_max_a", branch.id, amperes(network, k, current, voltages), branch.i_max_a
        )
    if branch.s_max_kva:  # not in the dissertation
        v_i, v_j, forward = _across(network, k, current, voltages)
        y = network.charging_pu.get(k, 0j)
        power = max(abs(v_i * (y * v_i + forward)), abs(v_j * (y * v_j - forward)))
        yield Violation("s_max_kva", branch.id, power, branch.s_max_kva)


def amperes(network: Network, k: int, current: complex, voltages: Voltages) -> float:
    """Return the current in a closed branch. With a tap, the sweep's is that of the π."""
    if network.branches[k].ratio != 1:
        _, _, current = _across(network, k, current, voltages)
    return abs(current) * network.amperes_per_pu[k]


def _across(
    network: Network, k: int, current: complex, voltages: Voltages
) -> tuple[complex, complex, complex]:
    """Return the voltages on the two sides of a branch's own impedance, and its current."""
    (i, j), ratio, impedance = network.ends[k], network.branches[k].ratio, network.impedances_pu[k]
    v_i, v_j = voltages[i] / ratio, voltages[j]
    return v_i, v_j, (v_i - v_j) * ratio / impedance if impedance else current


class Residuals(NamedTuple):
    """What the model makes of a set of voltages. At a radial solution the last four are zero."""

    loss_kw: float  # Eq. (1)
    currents_a: dict[int, float]  # Eq. (10), (11), for each closed branch with an impedance
    p_mismatch_kw: float  # Eq. (2), at the worst bus
    q_mismatch_kvar: float  # Eq. (3)
    switch_gap_pu: float  # the largest voltage across a closed branch without impedance
    surplus_branches: int  # Eq. (6). Eq. (7) holds by construction.


def residuals(network: Network, opened: Configuration, voltages_pu: Phasors) -> Residuals:
    """Put bus voltages into equations (1)–(11).

    A branch without impedance has no g or b, so the buses it joins are balanced together.
    """
    closed = all_but(network, opened)
    nodes = Groups(len(network.buses), network.roots)
    leaving = [complex(bus.p_kw, bus.q_kvar) for bus in network.buses]  # the flows are added below
    loss_kw, switch_gaps_pu, currents_a = 0.0, [0.0], {}
    stubs = (stub for k in opened for stub in network.branch_shunts.get(k, [[]])[0])
    for bus, admittance, lost in (*network.bus_shunts, *stubs):
        leaving[bus] += admittance.conjugate() * abs(voltages_pu[bus]) ** 2
        loss_kw += lost.real * abs(voltages_pu[bus]) ** 2
    for k in closed:
        branch, (i, j) = network.branches[k], network.ends[k]
        v_i = voltages_pu[i] * network.branch_kv[k] / branch.ratio
        v_j = voltages_pu[j] * network.branch_kv[k]
        for bus, kv in ((i, v_i), (j, v_j)):
            leaving[bus] += complex(branch.g_us, -branch.b_us) * abs(kv) ** 2 / 2000
            loss_kw += branch.g_us * abs(kv) ** 2 / 2000
        if branch.r_ohm or branch.x_ohm:
            loss, from_i, currents_a[k] = _branch_equations(branch, v_i, v_j)
            _, from_j, _ = _branch_equations(branch, v_j, v_i)
            leaving[i] += from_i
            leaving[j] += from_j
            loss_kw += loss if branch.metered else 0
        else:
            nodes.join(i, j)
            switch_gaps_pu.append(abs(voltages_pu[i] - voltages_pu[j]))
    mismatches = [0j] * len(network.buses)
    for bus, power in enumerate(leaving):  # Eq. (2), (3), with the sum's sign corrected
        mismatches[nodes.leader(bus)] -= power
    mismatches[nodes.leader(network.roots[0])] = 0j  # PS and QS are free
    return Residuals(
        loss_kw,
        currents_a,
        _worst(abs(mismatch.real) for mismatch in mismatches),
        _worst(abs(mismatch.imag) for mismatch in mismatches),
        _worst(switch_gaps_pu),
        len(closed) - network.tree_size,
    )


def _worst(errors: Iterable[float]) -> float:
    """Return the largest error. A NaN counts as infinite, where `max` would pass over it."""
    return max(math.inf if math.isnan(error) else error for error in errors)


def _branch_equations(branch: Branch, kv_i: complex, kv_j: complex) -> tuple[float, complex, float]:
    """Return a branch's loss in kW, the power that leaves bus i through it, and its amperes."""
    (v_i, angle_i), (v_j, angle_j) = cmath.polar(kv_i), cmath.polar(kv_j)
    cos, sin = math.cos(angle_i - angle_j), math.sin(angle_i - angle_j)
    admittance = 1000 / complex(branch.r_ohm, branch.x_ohm)  # so that kV² times it is kW
    g, b = admittance.real, admittance.imag
    loss = g * (v_i**2 + v_j**2 - 2 * v_i * v_j * cos)  # Eq. (1)
    p = v_i**2 * g - v_i * v_j * (g * cos + b * sin)  # Eq. (8)
    q = -(v_i**2) * b - v_i * v_j * (g * sin - b * cos)  # Eq. (9)
    along = v_i * math.cos(angle_i) - v_j * math.cos(angle_j)
    across = v_i * math.sin(angle_i) - v_j * math.sin(angle_j)
    real = g * along - b * across  # Eq. (10)
    imaginary = g * across + b * along  # Eq. (11)
    return loss, complex(p, q), math.hypot(real, imaginary) / math.sqrt(3)
