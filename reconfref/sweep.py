"""The backward/forward sweep power flow, equations (12)–(30) (§3.3.1).

Complex numbers stand for the dissertation's pairs of real and imaginary equations.
Voltages are listed by bus and currents by branch, all per unit.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from reconfref.equipment import Referral, Shunt, Sweep, Taps
from reconfref.errors import DivergenceError
from reconfref.graph import Layers, order_in_layers
from reconfref.network import Configuration, Network, Phasors

LOSS_TOLERANCE_KW = 1e-6
VOLTAGE_TOLERANCE_PU = 1e-9
MAX_SWEEPS = 100
COLLAPSE_PU = 0.25  # a voltage that still moves this far is not on its way to a solution
COLLAPSE_CHECK_EVERY = 5  # sweeps

Watcher: TypeAlias = Callable[[int, Phasors, Phasors, Phasors], None]
"""A function that receives each sweep: its number, load and branch currents, and new voltages."""


class Circuit(NamedTuple):
    """What a power flow needs of a configuration, per unit."""

    loads: Phasors  # by bus
    flat_voltages: Phasors  # by bus
    impedances: Phasors  # by branch
    # The dissertation's systems need none of the fields below: see equipment.py
    shunts: list[Shunt]
    metered: Phasors  # the impedances again, but 0 for one whose loss does not count
    taps: Taps | None = None  # None if every ratio is 1


class Flow(NamedTuple):
    """A converged operating point. A tree branch's current points away from the substation."""

    voltages_pu: Phasors
    currents_pu: Phasors
    loss_kw: float
    loss_kvar: float
    sweeps: int


# The equations


def load_currents(circuit: Circuit, voltages: Phasors) -> Phasors:
    """Return the current that each bus draws (§3.3.1.1)."""
    drawn = [(load / v).conjugate() for load, v in zip(circuit.loads, voltages)]  # Eq. (15)–(19)
    for bus, admittance, _ in circuit.shunts:  # the dissertation's systems have none
        drawn[bus] += admittance * voltages[bus]
    return drawn


def backward_sweep(circuit: Circuit, layers: Layers, drawn: Phasors) -> Phasors:
    """Return the current in each branch, summed from the leaves up (§3.3.1.2)."""
    into = drawn.copy()
    currents = [0j] * len(circuit.impedances)
    for parent, child, branch in reversed(layers):
        currents[branch] = into[child]  # Eq. (20)
        into[parent] += into[child]  # Eq. (21)
    return currents


def forward_sweep(circuit: Circuit, layers: Layers, currents: Phasors) -> Phasors:
    """Return the voltage at each bus, from the substation down (§3.3.1.3)."""
    voltages = circuit.flat_voltages.copy()
    impedances = circuit.impedances
    for parent, child, branch in layers:
        voltages[child] = voltages[parent] - impedances[branch] * currents[branch]  # Eq. (22)–(26)
    return voltages


def losses(circuit: Circuit, currents: Phasors, voltages: Phasors) -> complex:
    """Return the total active and reactive losses, kW + j kvar (§3.3.1.4)."""
    total = 0j
    for impedance, current in zip(circuit.metered, currents):
        total += impedance * abs(current) ** 2  # Eq. (27)–(30)
    for bus, _, loss_kw in circuit.shunts:  # in iron, for one
        total += loss_kw * abs(voltages[bus]) ** 2
    return total


# The iteration


def iterate(circuit: Circuit, sweep: Sweep, watch: Watcher | None) -> Flow:
    """Sweep from a flat start until both the active loss and the voltages stand still (§3.3.1).

    The dissertation tests the loss alone, which can pause while the voltages still move.
    Most random trees of a large network have no solution, so a collapse ends the attempt early.
    """
    voltages = circuit.flat_voltages
    currents = [0j] * len(circuit.impedances)
    try:
        for count in range(1, MAX_SWEEPS + 1):
            old_voltages, old_currents = voltages, currents
            drawn = load_currents(circuit, voltages)
            currents, voltages = sweep(drawn)
            if watch:
                watch(count, drawn, currents, voltages)
            if _voltages_converged(old_voltages, voltages):
                loss = losses(circuit, currents, voltages)
                old_loss = losses(circuit, old_currents, old_voltages)
                if abs(loss.real - old_loss.real) <= LOSS_TOLERANCE_KW and cmath.isfinite(loss):
                    return Flow(voltages, currents, loss.real, loss.imag, count)
            elif count % COLLAPSE_CHECK_EVERY == 0 and _collapsed(old_voltages, voltages):
                break
        moves = [abs(new - old) for old, new in zip(old_voltages, voltages)]
    except (ZeroDivisionError, OverflowError):
        moves = [math.inf]
    raise _divergence(count, moves)


def _voltages_converged(old: Phasors, new: Phasors) -> bool:
    for before, after in zip(old, new):
        if not abs(after - before) <= VOLTAGE_TOLERANCE_PU:  # a NaN never settles
            return False
    return True


def _collapsed(old: Phasors, new: Phasors) -> bool:
    return not all(abs(after - before) < COLLAPSE_PU for before, after in zip(old, new))


def _divergence(count: int, moves: list[float]) -> DivergenceError:
    """Say why the flow was given up, from how far each voltage moved in its last sweep."""
    if not all(math.isfinite(move) for move in moves):
        cause = "a voltage fell to zero, or a voltage or the loss overflowed"
    elif max(moves) > VOLTAGE_TOLERANCE_PU:
        cause = f"a voltage moved by {max(moves):.3g} pu"
    else:
        cause = "the loss still moved, or overflowed"
    return DivergenceError(
        f"the power flow did not converge: in sweep {count} {cause} "
        f"(tolerance {VOLTAGE_TOLERANCE_PU:g} pu, at most {MAX_SWEEPS} sweeps)"
    )


# From a network to its flow


def radial_flow(network: Network, opened: Configuration, watch: Watcher | None = None) -> Flow:
    """Solve a radial configuration, or raise NotRadialError or DivergenceError."""
    return tree_flow(circuit_of(network, opened), order_in_layers(network, opened), watch)


def circuit_of(network: Network, opened: Configuration) -> Circuit:
    """Return the circuit of the configuration that opens these branches."""
    impedances = network.impedances_pu
    plain = Circuit(network.loads_pu, network.flat_voltages_pu, impedances, [], metered=impedances)
    if not network.has_equipment:
        return plain
    equipment = network.equipment
    return plain._replace(
        shunts=equipment.shunts(opened), metered=equipment.metered_impedances, taps=equipment.taps
    )


def tree_flow(circuit: Circuit, layers: Layers, watch: Watcher | None = None) -> Flow:
    """Solve a circuit whose closed branches are these layers."""
    return iterate(circuit, tree_sweep(circuit, layers), watch)


def tree_sweep(circuit: Circuit, layers: Layers) -> Sweep:
    """Return the function that makes one backward and one forward sweep."""
    if circuit.taps:  # the dissertation's systems have none
        referral, referred = without_taps(circuit, circuit.taps, layers)
        return referral.around(tree_sweep(referred, layers))

    def sweep(drawn: Phasors) -> tuple[Phasors, Phasors]:
        currents = backward_sweep(circuit, layers, drawn)
        return currents, forward_sweep(circuit, layers, currents)

    return sweep


def without_taps(circuit: Circuit, taps: Taps, layers: Layers) -> tuple[Referral, Circuit]:
    """Return the referral of a tree with taps, and the referred circuit, which has none."""
    referral = Referral(taps, layers, len(circuit.loads))
    return referral, circuit._replace(impedances=referral.impedances(circuit.impedances), taps=None)
