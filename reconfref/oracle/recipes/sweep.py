"""Layer 3: the sweep.

Many of these networks are equivalent to the two-bus system, so its closed form gives their values.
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
        (
            "two-bus",
            "One line with one load needs the right units, the √3, I = conj(S / V), and several "
            "sweeps.",
            (1000, 500),
        ),
        (
            "no-load",
            "A network with no load has no loss, and must cause no division by zero.",
            (0, 0),
        ),
        ("capacitive", "A load may have a negative Q, which must keep its sign.", (1000, -1500)),
        ("two-bus-export", "A load may have a negative P, which must keep its sign.", (-2000, 300)),
        (
            "heavy",
            "A heavy load needs many sweeps, and the tolerances of SPEC.md, part D.",
            (4200, 2100),
        ),
    ):
        yield flow(name, exposes, s.two_bus(*load), s.two_bus_solution(*load))
    raised = s.two_bus(1000, 500, substation_v_pu=1.04)
    solution = s.two_bus_solution(1000, 500, 1.04)
    yield flow(
        "substation-voltage",
        "The substation must hold the voltage that the request gives, which need not be 1 pu.",
        raised,
        solution,
    )
    solution = s.two_bus_solution(1000, 500)
    source, end = solution["v_pu"]
    (amperes,) = solution["i_a"]
    known = solution | {"i_a": [0, amperes, 0]}
    yield flow(
        "parallel",
        "Two branches between the same two buses must be kept apart.",
        s.PARALLEL,
        known,
        [1, 3],
    )
    known = solution | {"v_pu": [source, source, end, end], "i_a": [amperes] * 3 + [0]}
    yield flow(
        "zero-impedance",
        "A branch may have no impedance, and must cause no division by zero.",
        s.ZERO_IMPEDANCE,
        known,
        [4],
    )
    yield flow(
        "shuffled",
        "Buses and branches may come in any order, and a branch may point either way.",
        s.SHUFFLED,
        opened=[7],
    )
    yield flow(
        "reverse-flow",
        "Currents must be added as complex numbers, since a generator reverses some of them.",
        s.GENERATOR,
        opened=[5],
    )
    yield flow(
        "two-substations",
        "Every substation feeds buses, and not only the first one.",
        s.TWO_SUBSTATIONS,
        opened=[2],
    )
    yield flow(
        "shunts",
        "Shunts and closed lines draw a current to ground, and an open line does not.",
        s.SHUNTS,
        opened=[5],
    )
    yield flow(
        "two-levels",
        "Each branch must be converted to per unit at its own voltage level.",
        s.TWO_LEVELS,
    )
    for name, (initial, optimum, _) in NEWTON_KW.items():
        network = s.system(name)
        opened = published(name, "initial_open")
        yield flow(
            f"{name}-initial",
            "A published system must be solved to the tolerances of SPEC.md, part D.",
            network,
            {"loss_kw": initial},
            opened,
            source=NEWTON,
        )
        exposes = (
            "The layers must follow the open switches of the request, and not the initial ones."
        )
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
        "14bus-percent",
        "The keys r_pct and x_pct are percent on base_kva, as in Table 9, and are not ohms.",
        percent,
        known,
        [7, 8, 16],
        source=NEWTON,
    )
    exposes = "A flow that does not converge must be rejected as diverged."
    diverged = rejected("diverged")
    yield flow(
        "overload", exposes, s.two_bus(9000, 4500), diverged, source=CLOSED_FORM + " has no root"
    )
    yield flow(
        "33bus-collapse", exposes, s.system("33bus"), diverged, [2, 3, 6, 8, 9], source=NEWTON
    )
    exposes = "A configuration that is not a tree must be rejected as not_radial."
    yield flow("not-radial", exposes, s.LOOP_AND_ISLAND, rejected("not_radial"), [4], source=HAND)


def edges() -> Iterator[Recipe]:
    exposes = "The values of a branch refer to the higher of the voltage levels of its two buses."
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
    yield flow(
        "ohms-and-percent",
        "A branch may have its resistance in ohms and its reactance in percent.",
        lower,
        _SOLVED,
    )
    yield flow("three-levels", exposes, s.THREE_LEVELS)
    own = edited(_TWO, {0: {"substation_v_pu": 1.04}}, substation_v_pu=0.98)
    raised = s.two_bus_solution(1000, 500, 1.04)
    yield flow(
        "own-substation-voltage",
        "A substation's own substation_v_pu replaces that of the network.",
        own,
        raised,
    )
    unequal = edited(s.TWO_SUBSTATIONS, {4: {"substation_v_pu": 1.03}}, substation_v_pu=0.99)
    yield flow(
        "unequal-substations", "Each substation must hold its own voltage.", unequal, opened=[2]
    )
    loaded = edited(_TWO, {0: {"p_kw": 5000, "q_kvar": 900, "shunt_kw": 70}})
    yield flow(
        "loaded-substation", "A load at a substation flows through no branch.", loaded, _SOLVED
    )
    of_bus = "shunt_kw shunt_kvar base_kv v_min_pu v_max_pu substation_v_pu".split()
    nulls = edited(
        _TWO,
        dict.fromkeys((0, 1), dict.fromkeys(of_bus)),
        {0: dict.fromkeys(("i_max_a", "b_us"))},
        **dict.fromkeys(("base_kva", "substation_v_pu", "v_min_pu", "v_max_pu")),
    )
    yield flow(
        "nulls", "An optional key that is null takes its default, and is not 0.", nulls, _SOLVED
    )
    zero = edited(s.without(s.ring(), "x_ohm"), (), {k: {"x_pct": 0} for k in range(5)})
    yield flow(
        "zero-percent",
        "A value of 0 must be used, and not replaced by a default.",
        zero | {"base_kva": 1000},
        opened=[3],
    )
    series = build([1], [(1, 0, 0), (2, 1000, 500), (3, 0, 0)], [(1, 1, 3, 1, 9), (2, 3, 2, 2, -5)])
    known = {key: _SOLVED[key] for key in ("loss_kw", "loss_kvar")}
    yield flow(
        "series-capacitor",
        "The negative reactance of a series capacitor must keep its sign.",
        series,
        known,
    )
    yield flow(
        "negative-reactance",
        "A reactance may be negative, and must keep its sign.",
        edited(_TWO, (), {0: {"x_ohm": -4}}),
    )
    lossless = edited(s.two_bus(4000, 2000), (), {0: {"r_ohm": 0}})
    yield flow(
        "no-resistance",
        "The sweeps must go on until the voltages stand still too, since the loss may be 0.",
        lossless,
        {"loss_kw": 0},
    )
    vast = s.two_bus(4200 * 400, 2100 * 400, base_kv=200, substation_v_pu=1)
    # 400 times the powers of "heavy" and 20 times its current, so likewise its tolerances
    known = {"loss_kw": 400 * s.two_bus_solution(4200, 2100)["loss_kw"]}
    large = flow(
        "large-loss",
        "The sweep must also converge at 200 kV, with loads of gigawatts.",
        vast,
        known,
    )
    yield large._replace(tolerance={"loss_kw": 0.04, "loss_kvar": 0.04, "v_pu": 1e-6, "i_a": 0.02})
    reactor = edited(s.two_bus(0, 0), (), {0: {"b_us": -8000}})
    yield flow(
        "negative-charging",
        "The charging b_us may be negative, and must keep its sign.",
        reactor,
        _charged(-8000),
    )
    bank = edited(s.two_bus(0, 0), {1: {"shunt_kvar": -400}})
    yield flow(
        "capacitor",
        "A capacitor is a negative shunt_kvar, and its power changes with the voltage squared.",
        bank,
        _charged(8000),
    )
    yield flow(
        "conductance",
        "The power of shunt_kw is load, and does not count as loss.",
        edited(_TWO, {1: {"shunt_kw": 900}}),
    )
    yield flow(
        "charging-switched",
        "A line charges if the request closes it, whatever its initial state.",
        s.SHUNTS,
        opened=[2],
    )
    twice = s.ring({2: {"b_us": 900}, 3: {"b_us": 700}}, {"shunt_kvar": -300})
    yield flow(
        "charging-adds-up",
        "All the admittances to ground at one bus must be added up.",
        twice,
        opened=[5],
    )
    yield flow(
        "fixed",
        "A closed branch carries current, also if it cannot be switched.",
        s.FIXED,
        opened=[3, 5],
    )
    mixed = edited(s.PARALLEL, (), {1: {"from": "2", "to": "1"}}, substation_v_pu=1)
    known = _SOLVED | {"i_a": [0, _AMPERES, 0]}
    yield flow(
        "ids-as-text",
        "Ids must be compared as text, so the number 7 and the text '7' are one id.",
        mixed,
        known,
        ["1", "3"],
    )
    yield flow(
        "many-buses",
        "A network may have hundreds of buses, so no array may have a small fixed size.",
        s.LONG,
        opened=[300],
    )
    not_radial = rejected("not_radial")
    yield flow(
        "one-loop",
        "A configuration with a loop is not radial, although every bus is fed.",
        s.ring(),
        not_radial,
    )
    yield flow(
        "island",
        "A configuration with an unfed bus is not radial, although it has no loop.",
        s.ring(),
        not_radial,
        [2, 4],
    )
    yield flow(
        "substations-joined",
        "A closed path between two substations is a loop, so the flow must be rejected.",
        s.TWO_SUBSTATIONS,
        not_radial,
    )
