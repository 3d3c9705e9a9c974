"""The weakly meshed power flow of §5.8: Shirmohammadi's compensation method (1988).

Each loop is cut at a breakpoint, which leaves a tree that the sweep can solve. The current that
the cut branch would carry is drawn from one of its ends and injected at the other, and is chosen
so that the voltage across the branch agrees with it.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

from reconfref.equipment import Sweep, Taps
from reconfref.errors import NotRadialError
from reconfref.graph import (
    Layers,
    Parents,
    all_but,
    kruskal,
    order_in_layers,
    parents_of,
    path_to_root,
    radiality,
)
from reconfref.network import Configuration, Network, Phasors
from reconfref.sweep import (
    Circuit,
    Flow,
    Watcher,
    backward_sweep,
    circuit_of,
    forward_sweep,
    iterate,
    without_taps,
)

Matrix: TypeAlias = list[defaultdict[int, complex]]
"""The upper triangle of a sparse symmetric matrix, by rows."""


@dataclass(frozen=True)
class Breakpoint:
    """A closed branch outside the tree, and its two buses."""

    branch: int
    one: int
    other: int

    def voltage_across(self, voltages: Phasors) -> complex:
        return voltages[self.one] - voltages[self.other]

    def drawn_at_its_ends(self, current: complex) -> tuple[complex, complex]:
        """Return what the branch draws from its two buses while it carries this current."""
        return current, -current


def meshed_flow(network: Network, opened: Configuration, watch: Watcher | None = None) -> Flow:
    """Solve any configuration that feeds every bus, with loops or without."""
    if (shape := radiality(network, opened)).unfed:
        raise NotRadialError(str(shape._replace(loops=0)))
    layers, cuts = cut_loops(network, opened)
    circuit = circuit_of(network, opened)
    breakpoints = [Breakpoint(k, *network.ends[k]) for k in cuts]
    if circuit.taps:  # the dissertation's systems have none
        sweep = _sweep_with_taps(circuit, circuit.taps, layers, breakpoints)
    else:
        sweep = _compensated_sweep(circuit, layers, breakpoints)
    return iterate(circuit, sweep, watch)


def _compensated_sweep(circuit: Circuit, layers: Layers, breakpoints: list[Breakpoint]) -> Sweep:
    """Return the function that sweeps the tree, with the currents of the breakpoints added."""
    factors = _factorise(_breakpoint_impedances(circuit, layers, breakpoints))

    def sweep(drawn: Phasors) -> tuple[Phasors, Phasors]:
        voltages = forward_sweep(circuit, layers, backward_sweep(circuit, layers, drawn))
        across = [cut.voltage_across(voltages) for cut in breakpoints]
        injected = _solve(factors, across)
        compensated = drawn.copy()
        for cut, current in zip(breakpoints, injected):
            at_one, at_other = cut.drawn_at_its_ends(current)
            compensated[cut.one] += at_one
            compensated[cut.other] += at_other
        currents = backward_sweep(circuit, layers, compensated)
        for cut, current in zip(breakpoints, injected):
            currents[cut.branch] = current
        return currents, forward_sweep(circuit, layers, currents)

    return sweep


def cut_loops(network: Network, opened: Configuration) -> tuple[Layers, list[int]]:
    """Return a tree of least impedance, and the closed branches left out of it.

    With this tree, a breakpoint lacks impedance only if its whole loop does.
    """
    closed = all_but(network, opened)
    z = network.impedances_pu
    tree = kruskal(network, {branch: z[branch].real + abs(z[branch].imag) for branch in closed})
    return order_in_layers(network, all_but(network, tree)), sorted(set(closed).difference(tree))


def _breakpoint_impedances(
    circuit: Circuit, layers: Layers, breakpoints: list[Breakpoint]
) -> Matrix:
    """Return the Thévenin matrix: each loop's impedance, and what it shares with each other."""
    parents = parents_of(layers)
    loops_through = defaultdict(list)  # for each branch: (loop, how much of its current passes)
    for loop, cut in enumerate(breakpoints):
        for branch, share in _loop_currents(parents, cut).items():
            loops_through[branch].append((loop, share))
    shared: defaultdict[tuple[tuple[int, complex], ...], complex] = defaultdict(complex)
    for branch, passing in loops_through.items():  # branches in series are added up first
        shared[tuple(passing)] += circuit.impedances[branch]
    matrix: Matrix = [defaultdict(complex) for _ in breakpoints]
    for loops, impedance in shared.items():
        for k, (row, one_share) in enumerate(loops):
            for column, other_share in loops[k:]:
                matrix[row][column] += one_share * other_share * impedance
    return matrix


def _loop_currents(parents: Parents, cut: Breakpoint) -> dict[int, complex]:
    """Return the branch currents that a current of 1 in a breakpoint causes."""
    currents: defaultdict[int, complex] = defaultdict(float, {cut.branch: 1.0})
    for bus, drawn in zip((cut.one, cut.other), cut.drawn_at_its_ends(1.0)):
        for branch in path_to_root(parents, bus):
            currents[branch] += drawn
    return {branch: current for branch, current in currents.items() if current}


def _factorise(matrix: Matrix) -> Matrix:
    """Apply Gaussian elimination in place, once for all the sweeps."""
    for k, row in enumerate(matrix):
        if pivot := row[k]:
            entries = sorted(row.items())[1:]
            for start, (below, entry) in enumerate(entries):
                share = entry / pivot
                target = matrix[below]
                for column, value in entries[start:]:
                    target[column] -= share * value
    return matrix


def _solve(factors: Matrix, voltages: Phasors) -> Phasors:
    """Return the breakpoint currents that cancel these open-circuit voltages.

    Round a loop without impedance any current would do, and the breakpoint gets none. Any voltage
    across such a loop has no solution and raises ZeroDivisionError.
    """
    values = voltages.copy()
    for k, row in enumerate(factors):
        if values[k]:
            values[k] /= row[k]
            for column, entry in row.items():
                if column > k:
                    values[column] -= entry * values[k]
    for k, row in reversed(list(enumerate(factors))):
        for column, entry in row.items():
            if column > k and entry:
                values[k] -= entry / row[k] * values[column]
    return values


# Taps, which the dissertation does not have: see equipment.py


@dataclass(frozen=True)
class _TappedBreakpoint(Breakpoint):
    """A breakpoint with an ideal transformer at its first bus, for the taps of its whole loop."""

    ratio: float

    def voltage_across(self, voltages: Phasors) -> complex:
        return voltages[self.one] / self.ratio - voltages[self.other]

    def drawn_at_its_ends(self, current: complex) -> tuple[complex, complex]:
        return current / self.ratio, -current


def _sweep_with_taps(
    circuit: Circuit, taps: Taps, layers: Layers, breakpoints: list[Breakpoint]
) -> Sweep:
    """Return the compensated sweep of a circuit with taps, referred to the substation's side."""
    referral, referred = without_taps(circuit, taps, layers)
    tapped: list[Breakpoint] = [
        _TappedBreakpoint(cut.branch, cut.one, cut.other, referral.loop_ratio(cut.branch))
        for cut in breakpoints
    ]
    return referral.around(_compensated_sweep(referred, layers, tapped))
