"""Hypothesis strategies: the four systems and generated networks, with keys or a tree."""

from functools import cache

from hypothesis import strategies as st

import reconfref
from tests.support.networks import (
    SYSTEMS,
    random_network,
    some_tree,
    with_binding_limits,
    with_real_grid_terms,
)


@cache
def system(name):
    return reconfref.load_case(name).network


seeds = st.integers(0, 10**6)
small_networks = seeds.map(random_network)
plain_networks = small_networks | st.sampled_from(SYSTEMS).map(system)
real_grids = seeds.map(lambda seed: with_real_grid_terms(random_network(seed), seed))
networks = st.one_of(small_networks, real_grids, st.sampled_from(SYSTEMS).map(system))


@st.composite
def with_keys(draw, networks=networks):
    network = draw(networks)
    key = st.floats(0, 1) | st.sampled_from([0.0, 0.5, 1.0])  # so that many are equal
    size = len(network.branches)
    return network, draw(st.lists(key, min_size=size, max_size=size))


@st.composite
def with_tree(draw, networks=networks):
    network = draw(networks)
    return network, some_tree(network, draw(seeds))


limited_networks = seeds.map(with_binding_limits)
