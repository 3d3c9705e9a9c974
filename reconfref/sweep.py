"""The backward/forward sweep power flow, equations (12)–(30) (§3.3.1).

Complex numbers stand for the dissertation's pairs of real and imaginary equations.
Voltages are listed by bus and currents by branch, all per unit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import sub, truediv
from typing import NamedTuple, TypeAlias

from reconfref.errors import DivergenceError
from reconfref.graph import Layers, order_in_layers
from reconfref.network import Configuration, Network

LOSS_TOLERANCE_KW = 1e-6
VOLTAGE_TOLERANCE_PU = 1e-9
MAX_SWEEPS = 100
COLLAPSE_PU = 0.25  # a voltage that still moves this far is not on its way to a solution
COLLAPSE_CHECK_EVERY = 5  # sweeps

Phasors: TypeAlias = list[complex]
Watcher: TypeAlias = Callable[[int, Phasors, Phasors, Phasors], None]
"""Told of each sweep: its number, load currents, branch currents and new voltages."""


class Flow(NamedTuple):
    """A converged operating point. A tree branch's current points away from the substation."""

    voltages_pu: Phasors
    currents_pu: Phasors
    loss_kw: float
    loss_kvar: float
    sweeps: int


def radial_flow(network: Network, opened: Configuration, watch: Watcher | None = None) -> Flow:
    """Solve a radial configuration, or raise NotRadialError or DivergenceError."""
    layers = order_in_layers(network, opened)

    def sweep(drawn: Phasors) -> tuple[Phasors, Phasors]:
        currents = backward_sweep(network, layers, drawn)
        return currents, forward_sweep(network, layers, currents)

    return iterate(network, opened, sweep, watch)


def load_currents(network: Network, shunts: dict[int, complex], voltages: Phasors) -> Phasors:
    """Return the current that each bus draws (§3.3.1.1)."""
    drawn = list(map(complex.conjugate, map(truediv, network.loads_pu, voltages)))  # Eq. (15)–(19)
    for bus, admittance in shunts.items():  # the dissertation's systems have none
        drawn[bus] += admittance * voltages[bus]
    return drawn


def backward_sweep(network: Network, layers: Layers, drawn: Phasors) -> Phasors:
    """Return the current in each branch, summed from the leaves up (§3.3.1.2)."""
    into = drawn.copy()
    currents = [0j] * len(network.branches)
    for parent, child, branch in reversed(layers):
        currents[branch] = current = into[child]  # Eq. (20)
        into[parent] += current  # Eq. (21)
    return currents


def forward_sweep(network: Network, layers: Layers, currents: Phasors) -> Phasors:
    """Return the voltage at each bus, from the substation down (§3.3.1.3)."""
    voltages, impedances = network.flat_voltages_pu.copy(), network.impedances_pu
    for parent, child, branch in layers:
        voltages[child] = voltages[parent] - impedances[branch] * currents[branch]  # Eq. (22)–(26)
    return voltages


def losses(network: Network, currents: Sequence[complex]) -> complex:
    """Return the total active and reactive losses, kW + j kvar (§3.3.1.4)."""
    total = 0j
    for impedance, current in zip(network.impedances_pu, currents):
        total += impedance * (current * current.conjugate())  # Eq. (27)–(30)
    return total


def iterate(
    network: Network,
    opened: Configuration,
    sweep: Callable[[Phasors], tuple[Phasors, Phasors]],
    watch: Watcher | None,
) -> Flow:
    """Sweep from a flat start until both the active loss and the voltages stand still (§3.3.1).

    The dissertation tests the loss alone, which can pause while the voltages still move.
    """
    shunts = _shunts(network, opened)
    voltages, currents = network.flat_voltages_pu, [0j] * len(network.branches)
    try:
        for count in range(1, MAX_SWEEPS + 1):
            old_voltages, old_currents = voltages, currents
            drawn = load_currents(network, shunts, voltages)
            currents, voltages = sweep(drawn)
            if watch:
                watch(count, drawn, currents, voltages)
            if settled(old_voltages, voltages):
                loss = losses(network, currents)
                change = loss - losses(network, old_currents)
                if abs(change.real) <= LOSS_TOLERANCE_KW and math.isfinite(loss.imag):
                    return Flow(voltages, currents, loss.real, loss.imag, count)
            elif collapsed(count, old_voltages, voltages):
                break
        moves = list(_moves(old_voltages, voltages))
    except (ZeroDivisionError, OverflowError):
        moves = [math.inf]
    raise _divergence(count, moves)


def settled(old: Phasors, new: Phasors) -> bool:
    """Tell whether no voltage has moved by more than the tolerance. NaN never settles."""
    return all(move <= VOLTAGE_TOLERANCE_PU for move in _moves(old, new))


def collapsed(count: int, old: Phasors, new: Phasors) -> bool:
    """Tell whether to give up early. Most random trees of a large network diverge."""
    return count % COLLAPSE_CHECK_EVERY == 0 and not all(m < COLLAPSE_PU for m in _moves(old, new))


def _moves(old: Phasors, new: Phasors) -> Iterator[float]:
    return map(abs, map(sub, new, old))


def _divergence(count: int, moves: list[float]) -> DivergenceError:
    """Say why the flow was given up, from how far each voltage moved in its last sweep."""
    if not all(map(math.isfinite, moves)):
        cause = "a voltage fell to zero or overflowed"
    elif max(moves) > VOLTAGE_TOLERANCE_PU:
        cause = f"a voltage moved by {max(moves):.3g} pu"
    else:
        cause = "the loss still moved, or overflowed"
    return DivergenceError(
        f"the power flow did not converge: in sweep {count} {cause} "
        f"(tolerance {VOLTAGE_TOLERANCE_PU:g} pu, at most {MAX_SWEEPS} sweeps)"
    )


def _shunts(network: Network, opened: Configuration) -> dict[int, complex]:
    """Return each bus's admittance to ground: its own, and the charging of its closed lines."""
    shunts, is_open = dict(network.shunts_pu), set(opened)
    for branch, admittance in network.charging_pu.items():
        if branch not in is_open:
            for bus in network.ends[branch]:
                shunts[bus] = shunts.get(bus, 0) + admittance
    return shunts
