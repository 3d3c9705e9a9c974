"""Branch exchange confirmed by the sweep: close one tie, open another branch of its loop."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, repeat
from typing import NamedTuple

from reconfref.beyond.memetic.estimate import NO_PARENT, Estimate, Loop, Tree, size_of
from reconfref.beyond.memetic.feeders import Feeder, Feeders
from reconfref.beyond.memetic.outlook import Outlook
from reconfref.network import Configuration, Network

LEAST_GAIN_KW = 1e-6
LEAST_RELIEF = 1e-9  # of violation
REPAIRS_TRIED = 4  # ways to unload a feeder through one tie, while it breaks a limit
MISSES = 2  # estimates on one side of a loop that add to the violation, before it is given up
BUSES_PER_LOOP = 20_000  # solved for the exchanges of one loop, at most
DOUBT = 0.05  # how wrong an estimate may be, as a share of the terms that it is the difference of


class Score(NamedTuple):
    """Of some feeders. Like a fitness it sorts best first, but it can tell divergent ones apart."""

    divergent: int
    violation: float
    loss_kw: float

    @classmethod
    def of(cls, feeders: Iterable[Feeder]) -> "Score":
        divergent, violation, loss_kw = 0, 0.0, 0.0
        for feeder in feeders:
            divergent += feeder.divergent
            violation += feeder.violation
            loss_kw += feeder.loss_kw
        return cls(divergent, violation, loss_kw)

    def beats(self, other: "Score") -> bool:
        """Tell whether this is better by more than rounding noise."""
        if self.divergent != other.divergent:
            return self.divergent < other.divergent
        if abs(self.violation - other.violation) > LEAST_RELIEF:
            return self.violation < other.violation
        return self.loss_kw < other.loss_kw * (1 - 1e-12) - LEAST_GAIN_KW


class Exchange(NamedTuple):
    close: int
    open: int
    before: list[Feeder]  # the one or two that it touches
    after: list[Feeder]

    @property
    def change(self) -> Score:
        before, after = Score.of(self.before), Score.of(self.after)
        violation, loss_kw = after.violation - before.violation, after.loss_kw - before.loss_kw
        return Score(after.divergent - before.divergent, violation, loss_kw)


class Grid:
    """A radial configuration with all its feeders solved."""

    def __init__(self, solver: Feeders, opened: Configuration) -> None:
        network = solver.network
        self._solver, self._tree = solver, Tree(network)
        self._trees = [self._tree, *(copy.copy(self._tree) for _ in solver.periods[1:])]
        for tree in self._trees[1:]:  # one shape, with the currents of each period
            tree.current = tree.current.copy()
        self._closed = [True] * len(network.branches)
        self._feeder_of: list[Feeder | None] = [None] * len(network.buses)
        self._opened = set(opened)
        self.feeders: dict[int, Feeder] = {}  # by first branch
        for branch in opened:
            self._closed[branch] = False
        for feeder in solver.solve_all(opened):
            self._adopt(feeder)

    @property
    def opened(self) -> Configuration:
        return tuple(sorted(self._opened))

    @property
    def score(self) -> Score:
        score = Score.of(self.feeders[head] for head in sorted(self.feeders))
        return score._replace(loss_kw=score.loss_kw + self._solver.substation_loss_kw)

    def _adopt(self, feeder: Feeder) -> None:
        tree, buses = self._tree, feeder.buses
        self.feeders[feeder.branches[1]] = feeder
        for bus, above, branch, current in zip(
            buses, feeder.above, feeder.branches, feeder.at(0).currents
        ):
            if branch != NO_PARENT:
                tree.parent[bus], tree.via[bus], tree.current[bus] = buses[above], branch, current
                self._feeder_of[bus] = feeder
        for tree, one in zip(self._trees[1:], feeder.periods[1:]):
            for bus, current in zip(buses[1:], one.currents[1:]):
                tree.current[bus] = current

    def _touched(self, tie: int) -> list[Feeder]:
        ends = (self._feeder_of[bus] for bus in self._solver.network.ends[tie])
        return [feeder for feeder in dict.fromkeys(ends) if feeder]

    def openable(self, tie: int) -> list[int]:
        """Return the switches on a tie's loop, most promising first."""
        return [branch for branch, _ in self.estimates(tie)]

    def estimates(self, tie: int) -> list[tuple[int, float]]:
        """Return those switches, each with the least change in loss that it might bring."""
        loop, hopes = self._loop(tie)
        pairs = sorted(zip(loop.exchanges, hopes))
        return [(self._tree.via[loop.sides[side][k]], hope) for (_, side, k), hope in pairs]

    def _loop(self, tie: int) -> tuple[Loop, list[float]]:
        """Return a tie's loop with the periods' mean estimates, and those less their doubt."""
        whole, hopes = None, list[float]()
        for tree, (share, _) in zip(self._trees, self._solver.periods):
            if share:
                loop = tree.loop(tie)
                doubt, current, sides = DOUBT * loop.drops, tree.current, loop.sides
                own = [
                    c - doubt * size_of(current[sides[side][k]]) for c, side, k in loop.exchanges
                ]
                if share == 1:
                    return loop, own
                before = zip(whole.exchanges, hopes) if whole else repeat(((0.0, 0, 0), 0.0))
                rows = list(zip(loop.exchanges, own, before))
                hopes = [hoped + share * hope for _, hope, (_, hoped) in rows]
                sums = [(old[0] + share * c, side, k) for (c, side, k), _, (old, _) in rows]
                whole = loop._replace(exchanges=sums)
        assert whole
        return whole, hopes

    def most_trials(self, tie: int) -> int:
        """Only a few are affordable if the feeders have many hundreds of buses."""
        size = sum(len(feeder.buses) for feeder in self._touched(tie))
        return max(BUSES_PER_LOOP // (size + 1), 4)

    def _affordable(self, tie: int) -> list[int]:
        return self.openable(tie)[: self.most_trials(tie)]

    def _outlook(self, tie: int, loop: Loop) -> Outlook | None:
        feeders = self._touched(tie)
        if any(feeder.divergent for feeder in feeders) or not self._solver.is_estimable(feeders):
            return None
        periods = range(len(self._trees))  # of which the worst is looked at
        worst = max(periods, key=lambda k: sum(feeder.at(k).violation for feeder in feeders))
        return Outlook(self._trees[worst], tie, loop, [f.at(worst) for f in feeders], self._solver)

    def _mending(
        self, loop: Loop, outlook: Outlook | None, exchanges: list[Estimate]
    ) -> Iterator[int]:
        """Yield the switches of those exchanges, in order, that may lessen the violation."""
        misses, last = [0, 0], None
        for change, side, k in exchanges:
            if misses[side] < (MISSES if not outlook or outlook.broken[side] else 1):
                relief = outlook.change(side, k) if outlook else -math.inf
                misses[side] += relief == math.inf  # and to move still more would be worse still
                if relief < -LEAST_RELIEF and (change, relief) != last:  # as beside an idle bus
                    yield self._tree.via[loop.sides[side][k]]
                last = change, relief

    def _promising(self, tie: int) -> Iterator[int]:
        """Yield the switches that may save power, and the cheapest that may mend a limit."""
        tree, (loop, hopes), feeders = self._tree, self._loop(tie), self._touched(tie)
        saving, others = list[Estimate](), list[Estimate]()
        for exchange, hope in sorted(zip(loop.exchanges, hopes)):
            (saving if hope < 0 else others).append(exchange)
        must_mend = any(feeder.divergent or feeder.violation for feeder in feeders)
        outlook = self._outlook(tie, loop) if must_mend or (saving and self._solver.binds) else None
        distinct = {(change, side): (side, k) for change, side, k in reversed(saving)}  # idle buses
        for side, k in islice(reversed(distinct.values()), self.most_trials(tie)):
            if not outlook or outlook.change(side, k) <= LEAST_RELIEF:
                yield tree.via[loop.sides[side][k]]
        if must_mend and (not outlook or any(outlook.broken)):
            yield from islice(self._mending(loop, outlook, others), REPAIRS_TRIED)

    def trial(self, close: int, open: int) -> Exchange:
        """Solve the feeders that an exchange would give, without making it."""
        before, closed = self._touched(close), self._closed
        heads = [(feeder.buses[0], feeder.branches[1]) for feeder in before]
        heads += [
            (bus, close) for bus in self._solver.network.ends[close] if not self._feeder_of[bus]
        ]
        closed[close], closed[open] = True, False
        after = [self._solver.solve(root, head, closed) for root, head in heads if head != open]
        closed[close], closed[open] = False, True
        return Exchange(close, open, before, after)

    def make(self, exchange: Exchange) -> None:
        self._closed[exchange.close], self._closed[exchange.open] = True, False
        self._opened ^= {exchange.close, exchange.open}
        for feeder in exchange.before:
            del self.feeders[feeder.branches[1]]
        for feeder in exchange.after:
            self._adopt(feeder)

    def improvements(self, thorough: bool, cut_short: Callable[[], object]) -> Iterator[Exchange]:
        """Yield, tie by tie, an exchange that beats the configuration as it then stands.

        Unless `thorough`, only the promising ones are tried.
        """
        for tie in self.ties():
            one, other = (self._feeder_of[bus] for bus in self._solver.network.ends[tie])
            if not thorough and (tie, one, other) in self._solver.fruitless:
                continue
            score = Score.of(self._touched(tie))
            for branch in self._affordable(tie) if thorough else self._promising(tie):
                if cut_short():
                    return
                exchange = self.trial(tie, branch)
                if Score.of(exchange.after).beats(score):
                    yield exchange
                    break
            else:  # and the same goes for any configuration that has these two feeders
                self._solver.fruitless.add((tie, one, other))

    def descend(self, thorough: bool, cut_short: Callable[[], object]) -> None:
        """Make improving exchanges until there is none, or rounding has led in a circle."""
        visited = set()
        while (opened := self.opened) not in visited:
            visited.add(opened)
            for exchange in self.improvements(thorough, cut_short):
                self.make(exchange)

    def repair(self, keys: Sequence[float], cut_short: Callable[[], object]) -> None:
        """Relieve broken limits as keys prefer: close ties with high keys, open low ones."""
        for tie in sorted(self.ties(), key=keys.__getitem__, reverse=True):
            if any(Score.of(self._touched(tie))[:2]):
                loop, _ = self._loop(tie)
                exchanges = sorted(loop.exchanges)[: self.most_trials(tie)]
                mending = self._mending(loop, self._outlook(tie, loop), exchanges)
                for branch in sorted(mending, key=keys.__getitem__):
                    if cut_short():
                        return
                    if (exchange := self.trial(tie, branch)).change[:2] < (0, -LEAST_RELIEF):
                        self.make(exchange)
                        break

    def ties(self) -> list[int]:
        return self._tree.ties(self.opened)

    def break_ties(self, cut_short: Callable[[], object]) -> None:
        """Where an exchange changes nothing, take the side that the ranking of §5.6 prefers."""
        initial, pending = set(self._solver.network.initial), self.ties()
        while pending and not cut_short():
            tie = pending.pop()
            for branch in self._affordable(tie):
                if (branch not in initial, branch) < (tie not in initial, tie):
                    exchange = self.trial(tie, branch)
                    if all(abs(change) < 1e-10 for change in exchange.change):
                        self.make(exchange)
                        pending.append(branch)
                        break


def better_exchange(network: Network, opened: Configuration) -> Exchange | None:
    """Return a single exchange that improves a configuration, if there is one."""
    grid = Grid(Feeders(network), opened)
    for thorough in (False, True):
        for exchange in grid.improvements(thorough, lambda: False):
            return exchange
    return None
