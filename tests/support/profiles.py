"""Random profiles, and their energies by plain single flows."""

import random
from dataclasses import replace

from reconfref.api.evaluate import flow_if_any
from reconfref.beyond.exhaustive import spanning_trees


def random_rows(network, seed, count):
    """Return hours, load, generation and the last bus's own factor, for each period."""
    rng = random.Random(seed)
    rows = [[rng.randint(1, 9), *(rng.uniform(0.1, 1) for _ in range(3))] for _ in range(count)]
    return [[1, 1, 1, 1], *rows[1:]]


def as_table(network, rows):
    lines = [["duration", "load", "generation", network.buses[-1].id], *rows]
    return "\n".join(",".join(map(str, line)) for line in lines)


def scaled(network, load, generation, own):
    factors = [generation if bus.p_kw < 0 else load for bus in network.buses[:-1]]
    buses = zip(network.buses, [*factors, own])
    return replace(
        network, buses=[replace(b, p_kw=f * b.p_kw, q_kvar=f * b.q_kvar) for b, f in buses]
    )


def feasible_energies(network, rows):
    """Return the MWh of each tree that meets the limits throughout, by plain single flows."""
    periods, energies = [(hours, scaled(network, *rest)) for hours, *rest in rows], {}
    for opened in spanning_trees(network):
        mwh = 0
        for hours, own in periods:
            if not ((flow := flow_if_any(own, opened)) and flow.feasible):
                break
            mwh += hours * flow.loss_kw / 1000
        else:
            energies[network.branch_ids(opened)] = mwh
    return energies
