"""An order of switching from the initial configuration to another, radial after every pair."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reconfref.beyond.memetic.feeders import FeederSolver
from reconfref.beyond.memetic.solved_tree import Exchange, SolvedTree
from reconfref.beyond.periods.profile import Period
from reconfref.model import Violation, bus_violations
from reconfref.network import Configuration, Id, Network

BUSES_PER_STEP = 10_000  # solved to compare pairs; on a large network not all are compared


class Step(NamedTuple):
    """Close one switch, then open another. There are no figures if the flow then diverges."""

    close: Id
    open: Id
    loss_kw: float | None
    v_min_pu: float | None
    violations: list[Violation]


def switching_order(
    network: Network,
    final: Configuration,
    periods: Sequence[Period] = (),
    start: Configuration | None = None,
) -> list[Step]:
    """At each step take the pair that leaves the least violation, then the least loss.

    Both ends must be radial. Each loop then holds a switch that is still to be opened.
    """
    tree = SolvedTree(
        FeederSolver(network, periods=periods), network.initial if start is None else start
    )
    steps = []
    while to_close := sorted(set(tree.opened).difference(final)):
        exchange = min(_pairs(tree, to_close, set(final)), key=lambda pair: pair.change)
        tree.make(exchange)
        steps.append(_step(tree, exchange))
    return steps


def _pairs(tree: SolvedTree, to_close: list[int], to_open: set[int]) -> Iterator[Exchange]:
    """Yield the exchanges that lead towards the final configuration, while they are affordable."""
    solved_buses = 0
    for tie in to_close:
        for estimate in tree.loop(tie).estimates:
            if estimate.switch in to_open:
                pair = tree.trial(tie, estimate.switch)
                yield pair
                solved_buses += sum(len(feeder.buses) for feeder in pair.after)
                if solved_buses > BUSES_PER_STEP:
                    return


def _step(tree: SolvedTree, exchange: Exchange) -> Step:
    """Describe the tree after this exchange."""
    network = tree.solver.network
    close, open = network.branch_ids((exchange.close, exchange.open))
    if tree.score.divergent:
        return Step(close, open, None, None, [])
    sources = [(root, network.flat_voltages_pu[root]) for root in network.roots]
    voltages = [voltage for _, voltage in sources]
    broken = list(bus_violations(network, sources))
    for feeder in tree.feeders.values():
        broken += feeder.broken
        for in_period in feeder.periods or [feeder]:
            voltages += in_period.voltages
    lowest = min(abs(voltage) for voltage in voltages)
    return Step(close, open, tree.score.loss_kw, lowest, broken)
