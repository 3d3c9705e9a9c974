"""A profile, and the worth of a configuration over some of its periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reconfref.errors import DivergenceError
from reconfref.graph import order_in_layers
from reconfref.model import violations
from reconfref.network import Configuration, Network, Phasors
from reconfref.reconfigure import Fitness, fitness, rounded
from reconfref.sweep import tree_flow


class Term(NamedTuple):
    """A part of a bus's load, which one column of factors scales."""

    bus: int
    column: int
    kva: complex


@dataclass(frozen=True)
class Profile:
    """For each period its hours and a row of factors. A bus draws `steady` plus its terms."""

    hours: Sequence[float] = field(repr=False)
    rows: Sequence[Sequence[float]] = field(repr=False)
    terms: Sequence[Term] = field(repr=False)
    steady: Phasors = field(repr=False)
    labels: Sequence[str] = field(default=(), repr=False)  # such as times
    price_per_mwh: float | None = None

    def loads(self, row: Sequence[float]) -> Phasors:
        loads = self.steady.copy()
        for bus, column, kva in self.terms:
            loads[bus] += kva * row[column]
        return loads

    def name(self, period: int) -> str:
        label = self.labels[period] if self.labels else ""
        return f"period {period + 1}" + f" ({label})" * bool(label)


class Period(NamedTuple):
    share: float  # of the time; 0 for a period that is there only for its limits
    loads: Phasors


def with_loads(network: Network, loads: Phasors) -> Network:
    buses = (replace(b, p_kw=kva.real, q_kvar=kva.imag) for b, kva in zip(network.buses, loads))
    return replace(network, buses=tuple(buses))


def fitness_over(network: Network, periods: Sequence[Period], opened: Configuration) -> Fitness:
    """Return the fitness of §5.5, with the mean loss and the sum of the violations.

    With no periods, that is the fitness at the network's own loads.
    """
    if not periods:
        return fitness(network, opened)
    switched = len(set(opened).symmetric_difference(network.initial))
    circuit, layers = network.circuit(opened), order_in_layers(network, opened)
    excesses, losses_kw = [], []
    for share, loads in periods:
        try:
            flow = tree_flow(circuit._replace(loads=loads), layers)
        except DivergenceError:
            return Fitness(math.inf, math.inf, switched, opened)
        broken = violations(network, opened, flow.voltages_pu, flow.currents_pu)
        excesses += [limit.excess for limit in broken]
        losses_kw.append(share * flow.loss_kw)
    return Fitness(rounded(math.fsum(excesses), 9), rounded(math.fsum(losses_kw)), switched, opened)
