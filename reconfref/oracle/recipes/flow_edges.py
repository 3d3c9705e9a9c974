"""Layers 3 and 5 at their edges: levels, charging, absent values and loops without impedance.

Many of these networks are the two-bus system in disguise, so that its closed form applies.
"""

import math
from collections.abc import Iterator
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.recipe import CLOSED_FORM, Recipe, ask, numbers, probe, rejected
from reconfref.oracle.recipes.samples import OPEN, STUCK, build, edited

_TWO, _SOLVED = s.two_bus(1000, 500), s.two_bus_solution(1000, 500)
_AMPERES, _END_PU = _SOLVED["i_a"][0], _SOLVED["v_pu"][1]
_STEPS = build(  # no branch is at the case's own level
    [1],
    [(1, 0, 0, {"base_kv": 20}), (2, 800, 300), (3, 500, 200, {"base_kv": 6}), (4, 90, 30)],
    [(1, 2, 1, 4, 6, {"b_us": 300}), (2, 2, 3, 1.2, 2), (3, 3, 4, 0.5, 0.4, {"b_us": 900})],
    base_kv=3,
)


def _charged(b_us: float) -> Json:
    """Solve the unloaded two-bus line: a divider of 3 + j4 Ω and half the charging."""
    admittance = 0.5e-6j * b_us
    voltage = 1 / (1 + (3 + 4j) * admittance)
    amperes = abs(admittance * voltage) * 10_000 / math.sqrt(3)
    losses = {"loss_kw": 0.009 * amperes**2, "loss_kvar": 0.012 * amperes**2}
    return losses | {"v_pu": [1, abs(voltage)], "i_a": [amperes]}


def sweep() -> Iterator[Recipe]:
    def flow(name: str, exposes: str, network: Json, known: Any = None, opened: Any = ()) -> Recipe:
        return probe(name, exposes, ask("flow", network, list(opened)), known, CLOSED_FORM)

    exposes = "the level of the case, of one fixed end, or the lower one"
    for name, at in (("from", 0), ("to", 1)):
        network = edited(_TWO, {at: {"base_kv": 10}}, base_kv=4)
        yield flow(f"level-of-{name}", exposes, network, _SOLVED)
        in_percent = {0: {"r_pct": 6, "x_pct": 8}}
        network = edited(s.without(network, "r_ohm", "x_ohm"), (), in_percent, base_kva=2000)
        yield flow(f"percent-level-of-{name}", exposes, network, _SOLVED)
        network = edited(s.two_bus(0, 0), {at: {"base_kv": 10}}, {0: {"b_us": 8000}}, base_kv=4)
        yield flow(f"charging-level-of-{name}", exposes, network, _charged(8000))
    lower = edited(s.without(_TWO, "x_ohm"), (), {0: {"x_pct": 8}}, base_kv=33, base_kva=2000)
    lower = edited(lower, {0: {"base_kv": 10}, 1: {"base_kv": 6}})
    yield flow("ohms-and-percent", "both parts taken in one unit", lower, _SOLVED)
    yield flow("three-levels", exposes, _STEPS)
    own = edited(_TWO, {0: {"substation_v_pu": 1.04}}, substation_v_pu=0.98)
    raised = s.two_bus_solution(1000, 500, 1.04)
    yield flow("own-substation-voltage", "a bus's own voltage ignored", own, raised)
    unequal = edited(s.TWO_SUBSTATIONS, {4: {"substation_v_pu": 1.03}}, substation_v_pu=0.99)
    yield flow("unequal-substations", "one voltage for all substations", unequal, opened=[2])
    loaded = edited(_TWO, {0: {"p_kw": 5000, "q_kvar": 900, "shunt_kw": 70}})
    yield flow("loaded-substation", "a substation's load put on a branch", loaded, _SOLVED)
    of_bus = "shunt_kw shunt_kvar base_kv v_min_pu v_max_pu substation_v_pu".split()
    nulls = edited(
        _TWO,
        dict.fromkeys((0, 1), dict.fromkeys(of_bus)),
        {0: dict.fromkeys(("i_max_a", "b_us"))},
        **dict.fromkeys(("base_kva", "substation_v_pu", "v_min_pu", "v_max_pu")),
    )
    yield flow("nulls", "null taken as 0", nulls, _SOLVED)
    zero = edited(s.without(s.ring(), "x_ohm"), (), {k: {"x_pct": 0} for k in range(5)})
    yield flow("zero-percent", "0 taken as absent", zero | {"base_kva": 1000}, opened=[3])
    series = build([1], [(1, 0, 0), (2, 1000, 500), (3, 0, 0)], [(1, 1, 3, 1, 9), (2, 3, 2, 2, -5)])
    known = {key: _SOLVED[key] for key in ("loss_kw", "loss_kvar")}
    yield flow("series-capacitor", "the sign of a reactance lost", series, known)
    yield flow("negative-reactance", "the sign lost", edited(_TWO, (), {0: {"x_ohm": -4}}))
    lossless = edited(s.two_bus(4000, 2000), (), {0: {"r_ohm": 0}})
    yield flow("no-resistance", "convergence by the loss alone", lossless, {"loss_kw": 0})
    vast = s.two_bus(4200 * 400, 2100 * 400, base_kv=200, substation_v_pu=1)
    known = {"loss_kw": 400 * s.two_bus_solution(4200, 2100)["loss_kw"]}
    yield flow("large-loss", "convergence by the voltages alone", vast, known)
    reactor = edited(s.two_bus(0, 0), (), {0: {"b_us": -8000}})
    yield flow("negative-charging", "the sign of b_us lost", reactor, _charged(-8000))
    bank = edited(s.two_bus(0, 0), {1: {"shunt_kvar": -400}})
    yield flow("capacitor", "a shunt's sign, or constant power for it", bank, _charged(8000))
    yield flow("conductance", "a shunt's power as loss", edited(_TWO, {1: {"shunt_kw": 900}}))
    yield flow("charging-switched", "charging by the initial flags", s.SHUNTS, opened=[2])
    twice = s.ring({2: {"b_us": 900}, 3: {"b_us": 700}}, {"shunt_kvar": -300})
    yield flow("charging-adds-up", "one admittance replacing another", twice, opened=[5])
    yield flow("fixed", "fixed branches left out of the circuit", s.FIXED, opened=[3, 5])
    mixed = edited(s.PARALLEL, (), {1: {"from": "2", "to": "1"}}, substation_v_pu=1)
    known = _SOLVED | {"i_a": [0, _AMPERES, 0]}
    yield flow("ids-as-text", "ids compared by type", mixed, known, ["1", "3"])
    yield flow("many-buses", "a bound on the size", s.LONG, opened=[300])
    not_radial = rejected("not_radial")
    yield flow("one-loop", "a check of connection alone", s.ring(), not_radial)
    yield flow("island", "a check of loops alone", s.ring(), not_radial, [2, 4])
    yield flow("substations-joined", "substations not merged", s.TWO_SUBSTATIONS, not_radial)


def meshed() -> Iterator[Recipe]:
    def flow(name: str, exposes: str, network: Json, known: Any = None, opened: Any = ()) -> Recipe:
        return probe(name, exposes, ask("meshed_flow", network, list(opened)), known, CLOSED_FORM)

    charged = s.ring({k: {"b_us": 400 * k} for k in range(1, 6)})
    yield flow("charging", "charging lost on a breakpoint, or by the initial flags", charged)
    charged = edited(s.LADDER, {2: {"shunt_kw": 50}}, {1: {"b_us": 900}, 2: {"b_us": 500}})
    yield flow("open-line", "an open line that still charges or carries", charged, opened=[60])
    unequal = edited(s.TWO_SUBSTATIONS, {0: {"substation_v_pu": 1.03}})
    yield flow("unequal-substations", "no current between substations", unequal)
    link = edited(s.SHORTED, (), {3: {"r_ohm": 2, "x_ohm": 3}})
    yield flow("substation-link", "a branch between substations dropped", link)
    yield flow("short-circuit", "J = 0 though E is not", s.SHORTED, rejected("diverged"))
    yield flow("negative-reactance", "|x| in B", edited(s.LADDER, (), {0: {"x_ohm": -1.4}}))
    levels = edited(s.LADDER, {2: {"base_kv": 15}, 5: {"base_kv": 6}})
    yield flow("levels", "B in ohms", levels)
    pairs = [(one, other) for one in range(1, 6) for other in range(1, one)]
    lines = [(k, *pair, 1 + k % 4, 3 - k % 3) for k, pair in enumerate(pairs)]
    yield flow("complete", "the signs in B; fill-in", build([1], [*s.RING_BUSES], lines))
    buses = [(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 1000, 500)]
    volts = {"v_pu": [1, _END_PU, _END_PU, _END_PU]}
    exposes = "another tree than Kruskal's, where a loop has no impedance"
    lines = [(9, 1, 2, 3, 4), (8, 2, 3, 0, 0), (7, 4, 3, 0, 0), (6, 2, 4, 0, 0)]
    known = _SOLVED | volts | {"i_a": [_AMPERES] * 3 + [0]}
    yield flow("loop-without-impedance", exposes, build([1], buses, lines), known)
    lines = [(5, 2, 4, 1, -1), (4, 2, 3, 0, 2), (3, 3, 4, 2, 0), *lines]
    known = _SOLVED | volts | {"i_a": [0] * 3 + [_AMPERES] * 3 + [0]}
    yield flow("bypassed", exposes, build([1], buses, lines), known)
    yield flow(
        "overload",
        "a loss without convergence",
        s.bundle(9e4, *[{"r_ohm": 3}] * 2),
        rejected("diverged"),
    )


def base_keys() -> Iterator[Recipe]:
    def keys(
        name: str, exposes: str, network: Json, draws: Any = None, known: Any = None
    ) -> Recipe:
        draws = draws or numbers(len(network["branches"]) + 2, seed=8)
        return probe(name, exposes, ask("initial_keys", network, draws=draws), known)

    yield keys("levels", "amperes for power", _STEPS)
    yield keys("generator", "the power at the sending end, or at one fixed end", s.GENERATOR)
    yield keys("fixed", "a fixed open branch closed; fixed branches without a draw", s.FIXED)
    yield keys("charging", "charging counted into the power", s.SHUNTS)
    star = build(
        [1],
        [(1, 0, 0), (2, 0, 0), (3, 300, 0), (4, 0, 200), (5, 60, 80)],
        [(k, 1, k, 0, 0, STUCK if k == 4 else OPEN) for k in range(2, 6)],
    )
    known = {"keys": [0, 0.95, 0.666667, 0.333333 * 0.975]}
    exposes = "no draw for a key of 0; base keys not rounded to six decimals"
    recipe = keys("rounding", exposes, star, [0.9, 0.5, 0, 0.25], known)
    yield recipe._replace(tolerance={"keys": 1e-9})
