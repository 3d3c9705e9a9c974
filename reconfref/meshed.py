"""The weakly meshed power flow of §5.8: Shirmohammadi's compensation method (1988).

Each loop is cut at a breakpoint, which leaves a tree that the sweep can solve. The current that
the cut branch would carry is drawn from one of its ends and injected at the other, and is chosen
so that the voltage across the branch agrees with it.
"""

from collections import defaultdict
from typing import TypeAlias

from reconfref.errors import NotRadialError
from reconfref.graph import (
    Layers,
    all_but,
    kruskal,
    order_in_layers,
    parents_of,
    paths_to_junction,
    radiality,
)
from reconfref.network import Configuration, Network, Phasors
from reconfref.sweep import Flow, Watcher, backward_sweep, forward_sweep, iterate

Matrix: TypeAlias = list[defaultdict[int, complex]]
"""The upper triangle of a sparse symmetric matrix, by rows."""


def meshed_flow(network: Network, opened: Configuration, watch: Watcher | None = None) -> Flow:
    """Solve any configuration that feeds every bus, with loops or without."""
    if (shape := radiality(network, opened)).unfed:
        raise NotRadialError(str(shape._replace(loops=0)))
    circuit, (layers, breakpoints) = network.circuit(opened), _cut_loops(network, opened)
    ends = [network.ends[branch] for branch in breakpoints]
    factors = _factorise(_breakpoint_impedances(network, layers, breakpoints))

    def sweep(drawn: Phasors) -> tuple[Phasors, Phasors]:
        voltages = forward_sweep(circuit, layers, backward_sweep(circuit, layers, drawn))
        injected = _solve(factors, [voltages[one] - voltages[other] for one, other in ends])
        compensated = drawn.copy()
        for (one, other), current in zip(ends, injected):
            compensated[one] += current
            compensated[other] -= current
        currents = backward_sweep(circuit, layers, compensated)
        for branch, current in zip(breakpoints, injected):
            currents[branch] = current
        return currents, forward_sweep(circuit, layers, currents)

    return iterate(circuit, sweep, watch)


def _cut_loops(network: Network, opened: Configuration) -> tuple[Layers, list[int]]:
    """Return a tree of least impedance, and the closed branches left out of it.

    With this tree, a breakpoint lacks impedance only if its whole loop does.
    """
    closed, z = all_but(network, opened), network.impedances_pu
    tree = kruskal(network, {branch: z[branch].real + abs(z[branch].imag) for branch in closed})
    return order_in_layers(network, all_but(network, tree)), sorted(set(closed).difference(tree))


def _breakpoint_impedances(network: Network, layers: Layers, breakpoints: list[int]) -> Matrix:
    """Return the Thévenin matrix: each loop's impedance, and what it shares with each other."""
    parents = parents_of(layers)
    loops_through = defaultdict(list)  # for each branch: (loop, the direction it passes in)
    for loop, cut in enumerate(breakpoints):
        left, right = paths_to_junction(parents, *network.ends[cut])
        for direction, path in ((1, [cut, *left]), (-1, right)):
            for branch in path:
                loops_through[branch].append((loop, direction))
    shared: defaultdict[tuple[tuple[int, int], ...], complex] = defaultdict(complex)
    for branch, passing in loops_through.items():  # branches in series are added up first
        shared[tuple(passing)] += network.impedances_pu[branch]
    matrix: Matrix = [defaultdict(complex) for _ in breakpoints]
    for loops, impedance in shared.items():
        for k, (row, one_way) in enumerate(loops):
            for column, other_way in loops[k:]:
                matrix[row][column] += one_way * other_way * impedance
    return matrix


def _factorise(matrix: Matrix) -> Matrix:
    """Apply Gaussian elimination in place, once for all the sweeps."""
    for k, row in enumerate(matrix):
        if pivot := row[k]:
            entries = sorted(row.items())[1:]
            for start, (below, entry) in enumerate(entries):
                share, target = entry / pivot, matrix[below]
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
