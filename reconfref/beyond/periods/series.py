"""One configuration through every period of a profile."""

import math
from array import array
from collections.abc import Callable, Sequence
from operator import mul, sub
from typing import NamedTuple

from reconfref.beyond.periods.profile import Profile
from reconfref.errors import DivergenceError
from reconfref.graph import all_but, order_in_layers
from reconfref.model import Violation, loadings, violations
from reconfref.network import Configuration, Network
from reconfref.sweep import Flow, tree_flow


class Evaluating(NamedTuple):
    done: int
    periods: int


class PeriodDivergenceError(DivergenceError):
    period: int


class Series(NamedTuple):
    """Periods are counted from 0."""

    losses_kw: Sequence[float]
    energy_loss_mwh: float
    mean_loss: complex  # kW + j kvar
    worst: dict[str, int]  # the period of the greatest loss, v_min, v_max and, if any, loading
    broken: list[tuple[Violation, int]]  # each limit that breaks, at its worst, and when
    broken_periods: int


def run_through(
    network: Network,
    opened: Configuration,
    profile: Profile,
    watch: Callable[[Evaluating], None] | None = None,
) -> Series:
    """Solve each period from the voltages of the one before, which saves sweeps."""
    circuit, layers = network.circuit(opened), order_in_layers(network, opened)
    gauge, start = _Gauge(network, opened), circuit.flat_voltages
    losses_kw, losses_kvar, figures = array("d"), array("d"), []
    broken, broken_periods = dict[object, tuple[Violation, int]](), 0
    for period, row in enumerate(profile.rows):
        if watch and not period % 200:
            watch(Evaluating(period, len(profile.rows)))
        own = circuit._replace(loads=profile.loads(row))
        try:
            try:
                flow = tree_flow(own._replace(flat_voltages=start), layers)
            except DivergenceError:
                flow = tree_flow(own, layers)
        except DivergenceError as cause:
            error = PeriodDivergenceError(f"in {profile.name(period)}, {cause}")
            error.period = period
            raise error from None
        start = flow.voltages_pu
        losses_kw.append(flow.loss_kw)
        losses_kvar.append(flow.loss_kvar)
        lowest, highest, loading, is_past = gauge.read(flow)
        figures.append((flow.loss_kw, -lowest, highest, loading))
        found = violations(network, opened, flow.voltages_pu, flow.currents_pu) if is_past else []
        broken_periods += bool(found)
        for limit in found:
            if limit.excess > broken.setdefault(limit[:2], (limit, period))[0].excess:
                broken[limit[:2]] = limit, period
    kwh, kvarh = (math.fsum(map(mul, each, profile.hours)) for each in (losses_kw, losses_kvar))
    names = ("loss", "v_min", "v_max", "loading")[: 3 + gauge.has_ratings]
    worst = {name: column.index(max(column)) for name, column in zip(names, zip(*figures))}
    mean = complex(kwh, kvarh) / math.fsum(profile.hours)
    return Series(losses_kw, kwh / 1000, mean, worst, list(broken.values()), broken_periods)


class _Gauge:
    """A quick look at a flow: its extremes, and whether a limit may be broken."""

    def __init__(self, network: Network, opened: Configuration) -> None:
        self._network, self._others = network, []
        self._lows, self._highs = zip(*network.voltage_limits_pu)
        self._shares = [0.0] * len(network.branches)  # of its limit, for each unit of current
        for k in all_but(network, opened):
            branch = network.branches[k]
            if branch.s_max_kva or (branch.i_max_a and branch.ratio != 1):
                self._others.append(k)
            elif branch.i_max_a:
                self._shares[k] = network.amperes_per_pu[k] / branch.i_max_a
        self.has_ratings = bool(self._others) or any(self._shares)

    def read(self, flow: Flow) -> tuple[float, float, float, bool]:
        sizes, currents = list(map(abs, flow.voltages_pu)), flow.currents_pu
        loading = max(map(mul, map(abs, currents), self._shares), default=0.0)
        for k in self._others:
            for use in loadings(self._network, k, currents[k], flow.voltages_pu):
                loading = max(loading, use.value / use.bound)
        room = min(min(map(sub, sizes, self._lows)), min(map(sub, self._highs, sizes)))
        return min(sizes), max(sizes), loading, room < 0 or loading > 1
