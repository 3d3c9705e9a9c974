"""What it costs to be radial: each chain takes a state, and each junction gets one feed.

A chain's squares add up to at least W |shift − centre|², where W is the sum of its weights. So a
state costs W times the squared distance from the centre to the shifts that it allows.
"""

import math
from typing import NamedTuple

from reconfref.beyond.exact.arborescence import Arborescence, Digraph
from reconfref.beyond.exact.chains import FED, Mesh
from reconfref.beyond.exact.shifts import Opening, States
from reconfref.network import Phasors


class Choice(NamedTuple):
    """The cheapest states. The lists are by chain."""

    cost_kw: float
    misses: Phasors  # from the centre to the nearest shift that the chain's state allows
    open_costs_kw: list[float]  # of its cheapest opening, even if it is closed
    feeds: Arborescence


class Surcharges(NamedTuple):
    """The least that a state of one chain adds to the cost of the cheapest states."""

    if_opened_kw: dict[int, float]  # by branch
    if_closed_kw: float


class Openings:
    """The states of all the chains of a mesh."""

    def __init__(self, mesh: Mesh, states: list[States]) -> None:
        self._states = states
        self._feeds: list[tuple[int, bool]] = []  # for each arc: its chain, and whether forward
        tails, heads = [], []
        for number, (_, tail, head) in enumerate(mesh.chains):
            for start, end, is_forward in ((tail, head, True), (head, tail, False)):
                if end not in (FED, start):
                    self._feeds.append((number, is_forward))
                    tails.append(start)
                    heads.append(end)
        self._digraph = Digraph(mesh.junction_count, tails, heads)

    def cheapest(self, weights: list[float], centres: Phasors, enough_kw: float) -> Choice:
        """Open every chain, and then close those that feed the junctions most cheaply.

        A chain that cannot open is charged `enough_kw` for it, which keeps all the sums finite.
        """
        misses = []
        open_costs_kw = []
        for states, weight, centre in zip(self._states, weights, centres):
            miss = _miss_of_nearest(states.openings, centre)
            size = abs(miss)
            misses.append(miss)
            open_costs_kw.append(weight * size * size if states.openings else enough_kw)

        feed_misses = []
        feed_costs_kw = []  # in place of the chain's opening
        for number, is_forward in self._feeds:
            miss = _miss_of_feed(self._states[number], is_forward, centres[number])
            size = abs(miss)
            feed_misses.append(miss)
            feed_costs_kw.append(weights[number] * size * size - open_costs_kw[number])

        feeds = self._digraph.cheapest(feed_costs_kw)
        for arc in feeds.arcs:
            number, _ = self._feeds[arc]
            misses[number] = feed_misses[arc]
        return Choice(sum(open_costs_kw) + feeds.cost, misses, open_costs_kw, feeds)

    def surcharges(
        self, weights: list[float], centres: Phasors, choice: Choice
    ) -> list[Surcharges]:
        """A chain that opens leaves its junction to another feed, which has a reduced cost."""
        reduced_kw = choice.feeds.reduced_costs
        other_feed_kw = [0.0] * len(weights)
        for arc in choice.feeds.arcs:
            number, _ = self._feeds[arc]
            rivals = self._digraph.into[self._digraph.heads[arc]]
            costs_kw = [reduced_kw[rival] for rival in rivals if rival != arc]
            other_feed_kw[number] = min(costs_kw, default=math.inf)
        own_feed_kw = [math.inf] * len(weights)
        for (number, _), cost_kw in zip(self._feeds, reduced_kw):
            own_feed_kw[number] = min(own_feed_kw[number], cost_kw)

        surcharges = []
        for number, states in enumerate(self._states):
            if_opened_kw = {}
            for opening in states.openings:
                size = abs(_miss_of_nearest([opening], centres[number]))
                dearer_kw = weights[number] * size * size - choice.open_costs_kw[number]
                if_opened_kw[opening.branch] = dearer_kw + other_feed_kw[number]
            surcharges.append(Surcharges(if_opened_kw, own_feed_kw[number]))
        return surcharges


def _miss_of_nearest(openings: list[Opening], centre: complex) -> complex:
    """Return the way from the centre to the nearest point of any opening's disc."""
    least = math.inf
    miss = 0j
    for _, shift, radius in openings:
        way = shift - centre
        length = abs(way)
        distance = length - radius
        if not distance > 0:
            return 0j
        if distance < least:
            least = distance
            miss = way * (distance / length)
    return miss


def _miss_of_feed(states: States, is_forward: bool, centre: complex) -> complex:
    """Return the way from the centre to the nearest shift that lets the chain feed a junction."""
    if is_forward:
        way = states.least_shift - centre
        return complex(way.real if way.real > 0 else 0.0, way.imag if way.imag > 0 else 0.0)
    way = states.most_shift - centre
    return complex(way.real if way.real < 0 else 0.0, way.imag if way.imag < 0 else 0.0)
