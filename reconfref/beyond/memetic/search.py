"""The memetic method: the BRKGA of §4.2 with branch exchange in its decoder (§4.2.4.2)."""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from typing import cast

from reconfref.beyond.memetic.estimate import Tree
from reconfref.beyond.memetic.exchange import Grid
from reconfref.beyond.memetic.feeders import Feeders
from reconfref.beyond.periods.profile import Period, fitness_over, with_loads
from reconfref.brkga import Individual, Keys, Parameters, Progress, Stop, minimise
from reconfref.decoder import decode
from reconfref.graph import radiality, require_some_tree
from reconfref.network import Configuration, Network
from reconfref.reconfigure import Fitness, all_closed_flow, meshed_keys, rounded
from reconfref.sweep import Flow, load_currents

DETOUR_BUDGET = 300  # over loops × buses, the cost of one descent from afar


def default_settings(network: Network, population: int | None) -> dict[str, int]:
    """Size the population and the patience by the number of loops, and by nothing else."""
    size = min(max(network.loop_count, 20), 60) if population is None else population
    return {
        "population": size,
        "elite": max(2 * size // 5, 1),
        "mutants": size // 5,
        "stall": min(max(network.loop_count // 2, 10), 40),
    }


class _Decoder:
    """Prim, then local search. The improved tree is written back into the keys."""

    def __init__(
        self,
        network: Network,
        meshed: Flow | None,
        cut_short: Callable[[], object],
        periods: Sequence[Period],
    ) -> None:
        self.network, self.cut_short, self._periods = network, cut_short, periods
        self._descents: dict[Configuration, tuple[Fitness, bool]] = {}
        self._seen: set[tuple[float, float]] = set()
        voltages = meshed.voltages_pu if meshed else network.flat_voltages_pu
        self.feeders, self._tree = Feeders(network, voltages, periods), Tree(network)
        self._drawn = load_currents(network.circuit(tuple(range(len(network.branches)))), voltages)

    def __call__(self, keys: Keys) -> Fitness:
        slid = self._tree.slide(decode(self.network, keys).opened, self._drawn, self.cut_short)
        known = slid in self._descents
        worth, broke_limits = self._descend(slid)
        if known:  # the estimates keep leading to the same place
            others = [self._descend(start)[0] for start in self._detours(keys, slid, broke_limits)]
            worth = min([*others, worth], key=lambda other: (other[:2] in self._seen, other))
        _write_back(cast(list[float], keys), worth.opened)
        if worth[:2] in self._seen:  # a duplicate ranks last, which keeps the elite diverse
            return Fitness(math.inf, math.inf, len(keys) + 1, worth.opened)
        self._seen.add(worth[:2])
        return worth

    def _detours(
        self, keys: Keys, slid: Configuration, broke_limits: bool
    ) -> Iterator[Configuration]:
        """Yield other places to descend from. Limits especially can isolate the optimum.

        Besides a repaired tree: as many as the network's size affords of the keys' own tree and
        of those that their later digits give, which owe nothing to §5.8.
        """
        network, budget = self.network, DETOUR_BUDGET
        if broke_limits:
            repaired, budget = Grid(self.feeders, slid), 5 * budget
            repaired.repair(keys, self.cut_short)
            yield repaired.opened
        affordable = budget // (max(network.loop_count, 1) * len(network.buses))
        for shift in (1, 1e2, 1e4, 1e6, 1e8)[:affordable]:
            yield decode(network, [shift * key % 1 for key in keys]).opened

    def polish(self, opened: Configuration) -> Fitness:
        """Try every exchange, whatever its estimate, and evaluate the outcome as §5.5 does."""
        grid = Grid(self.feeders, opened)
        grid.descend(True, self.cut_short)
        grid.break_ties(self.cut_short)
        return fitness_over(self.network, self._periods, grid.opened)

    def _descend(self, opened: Configuration) -> tuple[Fitness, bool]:
        if opened not in self._descents:
            grid = Grid(self.feeders, opened)
            broke_limits = any(grid.score[:2])
            grid.descend(False, self.cut_short)
            diverges, violation, loss_kw = grid.score
            switched = len(set(grid.opened).symmetric_difference(self.network.initial))
            worth = Fitness(math.inf, math.inf, switched, grid.opened)
            if not diverges:
                worth = worth._replace(violation=rounded(violation, 9), loss_kw=rounded(loss_kw))
            self._descents[opened] = worth, broke_limits
        return self._descents[opened]


def _write_back(keys: list[float], opened: Configuration) -> None:
    """Put closed branches' keys above one half and the rest below, so Prim finds this tree."""
    is_open = set(opened)
    for branch, key in enumerate(keys):
        if branch in is_open:
            keys[branch] = key if key < 0.5 else key * 0.49
        elif key < 0.5:
            keys[branch] = 0.5 + key


def memetic(
    network: Network,
    parameters: Parameters,
    stop: Stop,
    seed: int,
    watch: Callable[[Progress[Fitness]], None] | None = None,
    periods: Sequence[Period] = (),
) -> Progress[Fitness]:
    """Search until a stopping rule holds. The best one's figures are the reference sweep's."""
    started, draw = time.monotonic(), random.Random(seed).random
    require_some_tree(network)
    if periods:  # the keys and the first estimates come from the mean load
        buses = range(len(network.buses))
        network = with_loads(network, [sum(p.share * p.loads[k] for p in periods) for k in buses])
    meshed = all_closed_flow(network)
    decoder = _Decoder(network, meshed, lambda: stop.at_once(started), periods)
    flows = meshed_keys(network, meshed) or [0.0] * len(network.branches)

    def newcomer() -> Keys:
        """Return keys anywhere between those of §5.8 and random ones."""
        noise = draw()
        return [(1 - noise) * key + noise * draw() for key in flows]

    run = minimise(
        decoder,
        genes=len(flows),
        parameters=parameters,
        stop=stop,
        draw=draw,
        founder=newcomer,
        mutant=newcomer,
        watch=watch,
        started=started,
    )
    best = decoder.polish(run.best.fitness.opened)
    if radiality(network, network.initial).radial:
        initial = fitness_over(network, periods, network.initial)
        if initial < best:
            best = min(initial, decoder.polish(network.initial))
    keys = list(run.best.keys)
    _write_back(keys, best.opened)
    return run._replace(
        population=[Individual(keys, best), *run.population[1:]],
        history=[*run.history[:-1], best],
        stopped_by=stop.at_once(started) or run.stopped_by,
    )
