"""An order of switching from the initial configuration to another, radial after every pair."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reconfref.beyond.memetic.exchange import Exchange, Grid
from reconfref.beyond.memetic.feeders import Feeders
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
    network: Network, final: Configuration, periods: Sequence[Period] = ()
) -> list[Step]:
    """At each step take the pair that leaves the least violation, then the least loss.

    Both ends must be radial. Each loop then holds a switch that is still to be opened.
    """
    grid, steps = Grid(Feeders(network, periods=periods), network.initial), []
    sources = network.flat_voltages_pu
    always_broken = list(bus_violations(network, ((k, sources[k]) for k in network.roots)))
    while to_close := sorted(set(grid.opened).difference(final)):
        exchange = min(_pairs(grid, to_close, set(final)), key=lambda pair: pair.change)
        grid.make(exchange)
        close, open = network.branch_ids((exchange.close, exchange.open))
        if (score := grid.score).divergent:
            steps.append(Step(close, open, None, None, []))
            continue
        feeders = grid.feeders.values()
        lowest = min(
            map(
                abs,
                [
                    *(v for f in feeders for one in f.periods or [f] for v in one.voltages),
                    *(sources[k] for k in network.roots),
                ],
            )
        )
        broken = always_broken + [limit for feeder in feeders for limit in feeder.broken]
        steps.append(Step(close, open, score.loss_kw, lowest, broken))
    return steps


def _pairs(grid: Grid, to_close: list[int], to_open: set[int]) -> Iterator[Exchange]:
    solved = 0
    for tie in to_close:
        for branch in filter(to_open.__contains__, grid.openable(tie)):
            yield (pair := grid.trial(tie, branch))
            solved += sum(len(feeder.buses) for feeder in pair.after)
            if solved > BUSES_PER_STEP:
                return
