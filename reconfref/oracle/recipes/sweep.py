"""Layer 3: the sweep.

Many of these networks are the two-bus system in disguise, so that its closed form applies.
"""

import math
from collections.abc import Iterator
from functools import partial

from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import (
    CLOSED_FORM,
    HAND,
    NEWTON,
    NEWTON_KW,
    Recipe,
    probe_configuration,
    published,
    rejected,
)
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import build, edited

_TWO = s.two_bus(1000, 500)
_SOLVED = s.two_bus_solution(1000, 500)
_AMPERES = _SOLVED["i_a"][0]

flow = partial(probe_configuration, "flow")


def _charged(b_us: float) -> Json:
    """Solve the unloaded two-bus line: a divider of 3 + j4 Ω and half the charging."""
    admittance = 0.5e-6j * b_us
    voltage = 1 / (1 + (3 + 4j) * admittance)
    amperes = abs(admittance * voltage) * 10_000 / math.sqrt(3)
    losses = {"loss_kw": 0.009 * amperes**2, "loss_kvar": 0.012 * amperes**2}
    return losses | {"v_pu": [1, abs(voltage)], "i_a": [amperes]}


def usual() -> Iterator[Recipe]:
    for name, exposes, load in (
        ("two-bus", "units, √3, a missing conjugate, or one sweep only", (1000, 500)),
        ("no-load", "a division by the loss or the load", (0, 0)),
        ("capacitive", "the sign of Q lost", (1000, -1500)),
        ("two-bus-export", "the sign of P lost", (-2000, 300)),
        ("heavy", "a stop that is too loose, or too few sweeps", (4200, 2100)),
    ):
        yield flow(name, exposes, s.two_bus(*load), s.two_bus_solution(*load))
    raised = s.two_bus(1000, 500, substation_v_pu=1.04)
    solution = s.two_bus_solution(1000, 500, 1.04)
    yield flow("substation-voltage", "a source fixed at 1 pu", raised, solution)
    solution = s.two_bus_solution(1000, 500)
    source, end = solution["v_pu"]
    (amperes,) = solution["i_a"]
    known = solution | {"i_a": [0, amperes, 0]}
    yield flow("parallel", "branches keyed by their ends", s.PARALLEL, known, [1, 3])
    known = solution | {"v_pu": [source, source, end, end], "i_a": [amperes] * 3 + [0]}
    yield flow("zero-impedance", "a division by the impedance", s.ZERO_IMPEDANCE, known, [4])
    yield flow("shuffled", "an order of rows or of ends relied on", s.SHUFFLED, opened=[7])
    yield flow("reverse-flow", "currents added as magnitudes", s.GENERATOR, opened=[5])
    yield flow(
        "two-substations", "only the first substation feeding", s.TWO_SUBSTATIONS, opened=[2]
    )
    yield flow("shunts", "shunts left out, or an open line still charging", s.SHUNTS, opened=[5])
    yield flow("two-levels", "one base voltage for all branches", s.TWO_LEVELS)
    for name, (initial, optimum, _) in NEWTON_KW.items():
        network = s.system(name)
        opened = published(name, "initial_open")
        yield flow(
            f"{name}-initial",
            "a stop that is too loose",
            network,
            {"loss_kw": initial},
            opened,
            source=NEWTON,
        )
        exposes = "layers not rebuilt after switching"
        yield flow(
            f"{name}-optimum",
            exposes,
            network,
            {"loss_kw": optimum},
            published(name),
            source=NEWTON,
        )
    percent = s.system("14bus", percent=True)
    known = {"loss_kw": NEWTON_KW["14bus"][1]}
    yield flow(
        "14bus-percent", "percent read as ohms (Table 9)", percent, known, [7, 8, 16], source=NEWTON
    )
    exposes = "a loss reported without convergence"
    diverged = rejected("diverged")
    yield flow(
        "overload", exposes, s.two_bus(9000, 4500), diverged, source=CLOSED_FORM + " has no root"
    )
    yield flow(
        "33bus-collapse", exposes, s.system("33bus"), diverged, [2, 3, 6, 8, 9], source=NEWTON
    )
    exposes = "a flow on what is not a tree"
    yield flow("not-radial", exposes, s.LOOP_AND_ISLAND, rejected("not_radial"), [4], source=HAND)


def edges() -> Iterator[Recipe]:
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
    yield flow("three-levels", exposes, s.THREE_LEVELS)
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
    # 400 times the powers of "heavy" and 20 times its current, so likewise its tolerances
    known = {"loss_kw": 400 * s.two_bus_solution(4200, 2100)["loss_kw"]}
    large = flow("large-loss", "a sweep that is sound only at the size of a feeder", vast, known)
    yield large._replace(tolerance={"loss_kw": 0.04, "loss_kvar": 0.04, "v_pu": 1e-6, "i_a": 0.02})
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
