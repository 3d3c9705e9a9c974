"""The mathematical model, equations (1)–(11): limits and residuals of an operating point (§2.2).

`residuals` works in kV, siemens and polar form from the network's raw data. It shares no
arithmetic with the sweep, so that it can judge it.
"""

import cmath
import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from reconfref.graph import Groups, all_but
from reconfref.network import Branch, Configuration, Id, Network, Phasors

LIMIT_TOLERANCE = 1e-9  # a smaller excess counts as meeting the limit

ByPosition: TypeAlias = Iterable[tuple[int, complex]]


class Violation(NamedTuple):
    """One broken limit, at a bus or in a branch."""

    limit: Literal["v_min_pu", "v_max_pu", "i_max_a"]
    id: Id
    value: float
    bound: float

    @property
    def excess(self) -> float:
        """How far past the limit: in pu for a voltage, as a share of the limit for a current."""
        gap = abs(self.value - self.bound)
        return gap / self.bound if self.limit == "i_max_a" else gap


def violations(network: Network, voltages_pu: Phasors, currents_pu: Phasors) -> list[Violation]:
    """Return the limits that an operating point breaks."""
    at_buses = bus_violations(network, enumerate(voltages_pu))
    return [*at_buses, *branch_violations(network, enumerate(currents_pu))]


def bus_violations(network: Network, voltages_pu: ByPosition) -> Iterator[Violation]:
    for bus, voltage in voltages_pu:
        low, high = network.voltage_limits_pu[bus]
        if abs(voltage) < low - LIMIT_TOLERANCE:  # Eq. (4)
            yield Violation("v_min_pu", network.buses[bus].id, abs(voltage), low)
        elif abs(voltage) > high + LIMIT_TOLERANCE:
            yield Violation("v_max_pu", network.buses[bus].id, abs(voltage), high)


def branch_violations(network: Network, currents_pu: ByPosition) -> Iterator[Violation]:
    for k, current in currents_pu:
        branch = network.branches[k]
        if branch.i_max_a:
            current_a = abs(current) * network.amperes_per_pu[k]
            if current_a > branch.i_max_a * (1 + LIMIT_TOLERANCE):  # Eq. (5)
                yield Violation("i_max_a", branch.id, current_a, branch.i_max_a)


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
    leaving = [  # the demand at each bus; the flows out of it are added below
        complex(bus.p_kw, bus.q_kvar) + complex(bus.shunt_kw, bus.shunt_kvar) * abs(v) ** 2
        for bus, v in zip(network.buses, voltages_pu)
    ]
    loss_kw, switch_gaps_pu, currents_a = 0.0, [0.0], {}
    for k in closed:
        branch, (i, j) = network.branches[k], network.ends[k]
        v_i, v_j = (voltages_pu[bus] * network.branch_kv[k] for bus in (i, j))
        leaving[i] -= 0.5j * branch.b_us * abs(v_i) ** 2 / 1000
        leaving[j] -= 0.5j * branch.b_us * abs(v_j) ** 2 / 1000
        if branch.r_ohm or branch.x_ohm:
            loss, from_i, currents_a[k] = _branch_equations(branch, v_i, v_j)
            _, from_j, _ = _branch_equations(branch, v_j, v_i)
            leaving[i] += from_i
            leaving[j] += from_j
            loss_kw += loss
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
