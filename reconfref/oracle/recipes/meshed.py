"""Layer 5: the meshed flow and the initial keys."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import (
    NEWTON,
    NEWTON_KW,
    Recipe,
    ask,
    numbers,
    probe,
    probe_configuration,
    rejected,
)
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, STUCK, build, edited

_SOLVED = s.two_bus_solution(1000, 500)
_AMPERES = _SOLVED["i_a"][0]
_END_PU = _SOLVED["v_pu"][1]

flow = partial(probe_configuration, "meshed_flow")


def usual() -> Iterator[Recipe]:
    solution = s.two_bus_solution(1000, 500)
    known = solution | {"i_a": [solution["i_a"][0] / 2, 0, solution["i_a"][0] / 2]}
    yield flow(
        "parallel",
        "A breakpoint must carry its share of the current, and its loss counts.",
        s.PARALLEL,
        known,
        [2],
    )
    yield flow("tree", "The meshed flow must also solve a tree.", s.two_bus(1000, 500), solution)
    yield flow(
        "shuffled",
        "A breakpoint's current is drawn at its from bus, and fed in at its to bus.",
        s.SHUFFLED,
    )
    yield flow(
        "two-substations",
        "A closed path between two substations is a loop, and needs a breakpoint.",
        s.TWO_SUBSTATIONS,
    )
    yield flow(
        "zero-impedance",
        "A branch may have no impedance, and must cause no division by zero.",
        s.ZERO_IMPEDANCE,
    )
    for name, (_, _, loss_kw) in NEWTON_KW.items():
        yield flow(
            name,
            "The loop impedance matrix must hold the impedance that two loops share.",
            s.system(name),
            {"loss_kw": loss_kw},
            source=NEWTON,
        )
    for name, network in (
        ("ring", s.ring()),
        ("14bus", s.system("14bus")),
        ("33bus", s.system("33bus")),
    ):
        request = ask("initial_keys", network, draws=numbers(len(network["branches"]), seed=5))
        exposes = "An initial key is the apparent power over the largest, times 1 − 0.1 × its draw."
        yield Recipe(f"keys-{name}", "§5.8", exposes, request)


def edges() -> Iterator[Recipe]:
    charged = s.ring({k: {"b_us": 400 * k} for k in range(1, 6)})
    yield flow(
        "charging",
        "Every closed line charges, also a breakpoint and a line that was open at first.",
        charged,
    )
    charged = edited(s.LADDER, {2: {"shunt_kw": 50}}, {1: {"b_us": 900}, 2: {"b_us": 500}})
    yield flow(
        "open-line",
        "An open line has no current and no charging in the meshed flow.",
        charged,
        opened=[60],
    )
    unequal = edited(s.TWO_SUBSTATIONS, {0: {"substation_v_pu": 1.03}})
    yield flow(
        "unequal-substations",
        "A current flows between two substations of different voltages.",
        unequal,
    )
    link = edited(s.SHORTED, (), {3: {"r_ohm": 2, "x_ohm": 3}})
    yield flow(
        "substation-link",
        "A closed branch between two substations carries a current, and has a loss.",
        link,
    )
    yield flow(
        "short-circuit",
        "A loop with a voltage but no impedance has no solution, and must be rejected.",
        s.SHORTED,
        rejected("diverged"),
    )
    yield flow(
        "negative-reactance",
        "A negative reactance must keep its sign in the loop impedance matrix.",
        edited(s.LADDER, (), {0: {"x_ohm": -1.4}}),
    )
    levels = edited(s.LADDER, {2: {"base_kv": 15}, 5: {"base_kv": 6}})
    yield flow(
        "levels",
        "The loop impedance matrix must be per unit, since the voltage levels may differ.",
        levels,
    )
    pairs = [(one, other) for one in range(1, 6) for other in range(1, one)]
    lines = [(k, *pair, 1 + k % 4, 3 - k % 3) for k, pair in enumerate(pairs)]
    yield flow(
        "complete",
        "A shared impedance is negative in the matrix if two loops pass it in opposite ways.",
        build([1], [*s.RING_BUSES], lines),
    )
    buses = [(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 1000, 500)]
    volts = {"v_pu": [1, _END_PU, _END_PU, _END_PU]}
    exposes = "If a loop has no impedance, Kruskal's tree decides which branch carries no current."
    lines = [(9, 1, 2, 3, 4), (8, 2, 3, 0, 0), (7, 4, 3, 0, 0), (6, 2, 4, 0, 0)]
    known = _SOLVED | volts | {"i_a": [_AMPERES] * 3 + [0]}
    yield flow("loop-without-impedance", exposes, build([1], buses, lines), known)
    lines = [(5, 2, 4, 1, -1), (4, 2, 3, 0, 2), (3, 3, 4, 2, 0), *lines]
    known = _SOLVED | volts | {"i_a": [0] * 3 + [_AMPERES] * 3 + [0]}
    yield flow("bypassed", exposes, build([1], buses, lines), known)
    yield flow(
        "overload",
        "A meshed flow that does not converge must be rejected as diverged.",
        s.bundle(9e4, *[{"r_ohm": 3}] * 2),
        rejected("diverged"),
    )


def base_keys() -> Iterator[Recipe]:
    def keys(
        name: str, exposes: str, network: Json, draws: Any = None, known: Any = None
    ) -> Recipe:
        draws = draws or numbers(len(network["branches"]) + 2, seed=8)
        return probe(name, exposes, ask("initial_keys", network, draws=draws), known)

    yield keys(
        "levels",
        "An initial key comes from the power of its branch, and not from its amperes.",
        s.THREE_LEVELS,
    )
    yield keys(
        "generator",
        "The power of a branch is its current times the larger of its two voltages.",
        s.GENERATOR,
    )
    yield keys(
        "fixed",
        "A fixed open branch stays open in the meshed flow, and every branch takes one draw.",
        s.FIXED,
    )
    yield keys(
        "charging",
        "The power of a branch comes from the current in its series impedance alone.",
        s.SHUNTS,
    )
    star = build(
        [1],
        [(1, 0, 0), (2, 0, 0), (3, 300, 0), (4, 0, 200), (5, 60, 80)],
        [(k, 1, k, 0, 0, STUCK if k == 4 else OPEN) for k in range(2, 6)],
    )
    known = {"keys": [0, 0.95, 0.666667, 0.333333 * 0.975]}
    exposes = "Base keys are rounded to six decimals, and a key of 0 takes a draw too."
    recipe = keys("rounding", exposes, star, [0.9, 0.5, 0, 0.25], known)
    yield recipe._replace(tolerance={"keys": 1e-9})
