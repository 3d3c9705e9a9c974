"""On request: requests that break one rule each, and must be rejected as invalid."""

from collections.abc import Iterator

from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import Recipe, ask, probe, rejected
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, STUCK, edited, without
from reconfref.oracle.recipes.searches import small

_SETTINGS: dict[str, Json] = {
    "unknown-key": {"frequency": 50},
    "format-version": {"format_version": 2},
    "base-kv-low": {"base_kv": 0.0009},
    "base-kv-high": {"base_kv": 10_000.5},
    "base-kva-zero": {"base_kva": 0},
    "no-substation": {"substations": []},
    "unknown-substation": {"substations": [9]},
    "substation-twice": {"substations": [1, "1"]},
    "source-low": {"substation_v_pu": 0.09},
    "source-high": {"substation_v_pu": 2.01},
    "v-min-negative": {"v_min_pu": -0.01},
    "v-max-low": {"v_min_pu": 0, "v_max_pu": 0.09},
    "v-max-high": {"v_max_pu": 10.01},
    "limits-crossed": {"v_min_pu": 1.06},
}
_OF_A_BUS: dict[str, Json] = {
    "bus-unknown-key": {"colour": "red"},
    "load-as-text": {"p_kw": "5"},
    "load-null": {"q_kvar": None},
    "load-too-large": {"p_kw": -2e300},
    "own-lower-crossed": {"v_min_pu": 1.06},
    "own-upper-crossed": {"v_max_pu": 0.9},
    "voltage-off-substation": {"substation_v_pu": 1},
}
_OF_A_BRANCH: dict[str, Json] = {
    "duplicate-id": {"id": "1"},
    "id-with-space": {"id": " a"},
    "id-fraction": {"id": 1.5},
    "unknown-from": {"from": 9},
    "unknown-to": {"to": 9},
    "both-ends": {"from": 2, "to": "2"},
    "negative-resistance": {"r_ohm": -0.001},
    "ohms-and-percent-both": {"r_pct": 1},
    "limit-zero": {"i_max_a": 0},
    "closed-null": {"closed": None},
    "closed-as-number": {"closed": 1},
}
_PARAMETERS: dict[str, Json] = {
    "no-elite": {"elite": 0},
    "elite-half": {"population": 8, "elite": 4},
    "elite-over-half": {"elite": 5},
    "too-many-mutants": {"mutants": 8},
    "negative-mutants": {"mutants": -1},
    "rho-half": {"rho": 0.5},
    "rho-low": {"rho": 0.4},
    "rho-high": {"rho": 1.01},
    "unknown-pool": {"second_parent": "elite"},
    "unknown-start": {"start": "flat"},
    "negative-generations": {"generations": -1},
    "stall-zero": {"stall": 0},
}


def malformed() -> Iterator[Recipe]:
    ring = s.ring()
    twin = {"id": "2", "p_kw": 0, "q_kvar": 0}
    networks = {
        **{name: ring | keys for name, keys in _SETTINGS.items()},
        **{name: edited(ring, {1: keys}) for name, keys in _OF_A_BUS.items()},
        **{name: edited(ring, (), {1: keys}, base_kva=1) for name, keys in _OF_A_BRANCH.items()},
        **{f"no-{key}": without(ring, key) for key in ("base_kv", "p_kw", "x_ohm")},
        "duplicate-bus": ring | {"buses": [*ring["buses"], twin]},
        "percent-without-base": edited(without(s.two_bus(1, 1), "r_ohm"), (), {0: {"r_pct": 1}}),
    }
    requests = {name: ask("count", network) for name, network in networks.items()}
    requests |= {name: small("replay", ring, **keys) for name, keys in _PARAMETERS.items()}
    stuck_loop = s.ring({k: STUCK | {"closed": True} for k in range(1, 6)})
    cut_off = s.ring({1: STUCK | OPEN, 5: STUCK})
    requests |= {
        "unknown-branch": ask("radiality", ring, [9]),
        "opens-fixed": ask("radiality", s.FIXED, [2, 5]),
        "too-few-keys": ask("decode", ring, keys=[0.5] * 4),
        "key-above-one": ask("decode", ring, keys=[0.5] * 4 + [1.01]),
        "fixed-loop": ask("decode", stuck_loop, keys=[0.5] * 5),
        "cut-off": ask("decode", cut_off, keys=[0.5] * 5),
        "no-tree": small("search", stuck_loop),
        "negative-seed": small("replay", ring, -1),
        "negative-share": {"op": "generation", "population": [[0.5]] * 3, "fitness": [1] * 3}
        | {"parameters": {"population": 3, "elite": 1, "mutants": -1}, "draws": [0.5] * 20},
        "seed-negative": {"op": "random", "seed": -1, "count": 1},
    }
    for name, request in requests.items():
        exposes = "This request breaks one rule of SPEC.md, and must be rejected as invalid."
        yield probe(f"invalid-{name}", exposes, request, rejected("invalid"), "the specification")
