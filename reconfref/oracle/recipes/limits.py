"""Layer 4: the limits, the bounds of convergence, and the ranking.

The vectors that test a margin of 1e-9 have no impedance, so their values are exact in any
implementation.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import (
    CLOSED_FORM,
    HAND,
    Recipe,
    ask,
    probe,
    probe_configuration,
    published,
    rejected,
)
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import STUCK, bundle, edited

_AMPERES = 1000 / (10 * math.sqrt(3))  # of 1000 kW at 10 kV
_DIVERGED = rejected("diverged")

limit = partial(probe_configuration, "limits", source=HAND)


def _broken(violation: float = 0, buses: Any = (), branches: Any = ()) -> Json:
    found = {"buses": list(buses), "branches": list(branches)}
    return {"feasible": not violation, "violation": violation} | found


def usual() -> Iterator[Recipe]:
    def rank(name: str, exposes: str, network: Json, *sets: list[int]) -> Recipe:
        named = [{"name": "open-" + "-".join(map(str, ids)), "open": ids} for ids in sets]
        return Recipe(f"rank-{name}", "§5.6", exposes, ask("rank", network, configurations=named))

    shortfall = 0.96 - s.two_bus_solution(1000, 500)["v_pu"][1]
    known = {"feasible": False, "violation": shortfall, "buses": [2], "branches": []}
    request = ask("limits", s.two_bus(1000, 500, v_min_pu=0.96), [])
    yield Recipe(
        "limits-two-bus",
        "§2.2",
        "The lower voltage limit must be taken from the request.",
        request,
        CLOSED_FORM,
        known,
    )
    yield limit(
        "33bus-optimum",
        "Voltages between the two limits of Eq. (4) are feasible.",
        s.system("33bus"),
        opened=published("33bus"),
    )
    for name in ("33bus", "84bus"):
        yield limit(
            f"{name}-initial",
            "Every bus outside its limits must be listed, and must add to the violation.",
            s.system(name),
            opened=published(name, "initial_open"),
        )
    yield limit(
        "overvoltage", "A voltage above the upper limit is a violation.", s.GENERATOR, opened=[5]
    )
    yield limit(
        "one-bus",
        "A bus's own lower limit replaces that of the network.",
        s.ring(bus_3={"v_min_pu": 0.99}),
        opened=[3],
    )
    yield limit(
        "current",
        "A current above i_max_a is a violation, by Eq. (5).",
        s.CURRENT_LIMIT,
        opened=[3],
    )
    yield limit(
        "current-met",
        "The limit i_max_a must be compared with the current in amperes.",
        s.CURRENT_LIMIT,
        opened=[2],
    )
    yield rank(
        "14bus",
        "Feasible configurations must be ranked by their loss, the least first.",
        s.system("14bus"),
        [14, 15, 16],
        [7, 8, 16],
        [4, 7, 8],
    )
    yield rank(
        "current",
        "A configuration that breaks a limit ranks after every feasible one, whatever its loss.",
        s.CURRENT_LIMIT,
        [3],
        [2],
        [4],
        [1],
    )
    exposes = "Infeasible configurations rank by their violation, and divergent ones come last."
    sets = (
        [2, 3, 6, 8, 9],
        [33, 34, 35, 36, 37],
        [7, 9, 14, 32, 37],
        [7, 10, 14, 28, 32],
        [7, 9, 14, 28, 32],
    )
    yield rank(
        "33bus",
        exposes,
        s.system("33bus", v_min_pu=0.94),
        *sets,
        [7, 9, 14, 28, 36],
        [9, 28, 32, 33, 34],
    )


def edges() -> Iterator[Recipe]:
    idle = s.without(s.two_bus(0, 0), "v_min_pu", "v_max_pu")
    exposes = "Without limits in the request, the limits are 0.93 and 1.05 pu."
    for side, bound, sign in (("lower", 0.93, -1), ("upper", 1.05, 1)):
        outside = idle | {"substation_v_pu": round(bound + sign * 0.02, 2)}
        yield limit(f"default-{side}", exposes, outside, _broken(0.04, [1, 2]))
        for name, past in (("at", 0), ("just-within", 8e-10), ("just-past", 1.2e-9)):
            network = s.two_bus(0, 0, substation_v_pu=bound + sign * past)
            known = _broken(2 * past, [1, 2]) if past > 1e-9 else _broken()
            yield limit(
                f"{name}-{side}",
                "A voltage breaks a limit only if it is more than 1e-9 pu beyond it.",
                network,
                known,
            )
    for name, past in (("at", 0), ("just-within", 8e-10), ("just-past", 1.2e-9)):
        network = bundle(1000, {"i_max_a": _AMPERES / (1 + past)})
        known = _broken(past, branches=[1]) if past > 1e-9 else _broken()
        yield limit(
            f"{name}-current",
            "A current breaks a limit only if it is more than a billionth of that limit above it.",
            network,
            known,
        )
    low = s.two_bus(0, 0, substation_v_pu=0.9)
    yield limit(
        "zero-for-the-case",
        "A value of 0 must be used, and not replaced by a default.",
        low | {"v_min_pu": 0},
        _broken(),
    )
    exposes = "A bus may have a lower limit of 0, and the limits hold at a substation too."
    yield limit("zero-for-a-bus", exposes, edited(low, {1: {"v_min_pu": 0}}), _broken(0.03, [1]))
    nulls = edited(low, {1: {"v_min_pu": None, "v_max_pu": None}}, v_min_pu=0.95)
    yield limit(
        "null-for-a-bus",
        "An optional key that is null takes its default, and is not 0.",
        nulls,
        _broken(0.1, [1, 2]),
    )
    nulls = edited(s.two_bus(1, 0), (), {0: {"i_max_a": None}}, v_max_pu=None, v_min_pu=None)
    yield limit(
        "null-for-the-case",
        "An optional key that is null takes its default, and is not 0.",
        nulls,
        _broken(),
    )
    own = edited(s.two_bus(0, 0, substation_v_pu=1.08), {0: {"v_max_pu": 1.1}})
    exposes = "A bus's own upper limit replaces that of the network, also if it is higher."
    yield limit("own-upper", exposes, own, _broken(0.03, [2]))
    tight = edited(s.two_bus(0, 0), {0: {"v_min_pu": 1.01}}, v_min_pu=1, v_max_pu=1.02)
    yield limit(
        "substation", "The voltage limits hold at a substation too.", tight, _broken(0.01, [1])
    )
    fixed = bundle(1000, {"i_max_a": _AMPERES / 1.5} | STUCK, {"i_max_a": 1e-6})
    exposes = "A fixed branch has its limit too, and its excess is a share of that limit."
    yield limit("fixed-branch", exposes, fixed, _broken(0.5, branches=[1]), [2])
    charged = bundle(0, {"i_max_a": 1, "b_us": 5000})
    known = _broken(2500 / (100 * math.sqrt(3)) - 1, branches=[1])
    yield limit(
        "series-current",
        "The limit i_max_a applies to the current in the series impedance.",
        charged,
        known,
    )
    levels = edited(s.TWO_LEVELS, (), {1: {"i_max_a": 10}, 2: {"i_max_a": 100}})
    yield limit(
        "levels",
        "A branch's amperes must be those at the higher voltage level of its two buses.",
        levels,
    )
    limited = {0: {"i_max_a": 100}, 1: {"i_max_a": 200}, 3: {"i_max_a": 15}}
    several = edited(s.GENERATOR, {4: {"v_min_pu": 1.2, "v_max_pu": 1.3}}, limited)
    yield limit(
        "several",
        "The violation is the sum of all excesses, of voltages and of currents.",
        several,
        opened=[5],
    )
    yield limit(
        "not-radial",
        "The limits of a configuration that is not a tree must be rejected as not_radial.",
        s.ring(),
        rejected("not_radial"),
    )
    yield limit(
        "diverged",
        "The limits of a flow that does not converge must be rejected as diverged.",
        s.two_bus(9000, 4500),
        _DIVERGED,
    )


def convergence() -> Iterator[Recipe]:
    """A resistive shunt with Z Y = ρ settles at 1 / (1 + ρ), and moves by ρ^k in sweep k."""

    def divider(rho: float) -> Json:
        return edited(bundle(0, {"r_ohm": 1000}), {1: {"shunt_kw": 100 * rho}})

    known = _broken(0.93 - 1 / 1.755, [2])
    exposes = "A flow must go on if its voltages move by less than 0.25 pu in sweep 5."
    yield limit("moves-0.245-in-sweep-5", exposes, divider(0.755), known)
    exposes = "A flow has diverged if a voltage moves by 0.25 pu or more in sweep 5."
    yield limit("moves-0.254-in-sweep-5", exposes, divider(0.76), _DIVERGED)
    late = {"p_kw": -110, "q_kvar": 114, "shunt_kw": 33, "shunt_kvar": -121}  # 0.21 pu, then 0.37
    network = edited(bundle(0, {"r_ohm": 1000}), {1: late})
    yield limit(
        "moves-in-sweep-10",
        "The test for a move of 0.25 pu must be made in every fifth sweep, so also in sweep 10.",
        network,
    )
    two = divider(0.7)
    other = {"id": 3, "p_kw": 0, "q_kvar": 0, "substation_v_pu": 1.5}
    two["buses"].append(other | {"v_max_pu": 2})
    exposes = "Every bus that is no substation starts at the voltage of the first substation."
    yield limit("start-high", exposes, two | {"substations": [3, 1]}, _DIVERGED)
    known = _broken(0.93 - 1 / 1.7, [2])
    yield limit("start-low", exposes, two | {"substations": [1, 3]}, known)
    exposes = "A flow must be solved if it converges in sweep 100, and given up if it needs 101."
    for name, load_kw in (("100-sweeps", 24.8324), ("101-sweeps", 24.8361)):
        yield limit(name, exposes, bundle(load_kw, {"r_ohm": 1000}))
    for name, load_kw in (("100-sweeps-by-loss", 246_450), ("101-sweeps-by-loss", 246_524)):
        yield limit(name, exposes, bundle(load_kw, {"r_ohm": 0.1}))
    exposes = "A division by zero, an overflow or a NaN means that the flow has diverged."
    yield limit("zero-voltage", exposes, bundle(1000, {"r_ohm": 100}), _DIVERGED)
    yield limit("overflow", exposes, s.two_bus(1e300, 1e300), _DIVERGED)


def ranking() -> Iterator[Recipe]:
    def rank(name: str, exposes: str, network: Json, order: list[int]) -> Recipe:
        """Return a recipe that ranks the trees of a `bundle`.

        Each tree is named after the row of its closed branch.
        """
        ids = [branch["id"] for branch in network["branches"]]
        rows = sorted(order, key=lambda row: (row % 2, row))
        each = [{"name": f"row-{k}", "open": ids[: k - 1] + ids[k:]} for k in rows]
        known = {"order": [f"row-{k}" for k in order]}
        return probe(name, exposes, ask("rank", network, configurations=each), known)

    # With all else equal, the initial row comes first, and then the later row before the earlier.
    equal = bundle(100, *({"id": 50 - k} for k in range(12)))
    exposes = "Of equal losses, fewer switchings win, and then the lower list of open positions."
    yield rank("equal", exposes, equal, [1, *range(12, 1, -1)])
    unsaid = bundle(100, {"closed": False}, {}, {}, {})
    del unsaid["branches"][1]["closed"]
    yield rank(
        "closed-by-default", "A branch that has no key `closed` is closed.", unsaid, [2, 4, 3, 1]
    )
    # 10 kW through r ohms loses r millionths of a kW, times a thousand.
    millionths = (30, 9.6, 10.4, 9.4, 10.6, 11.4, 12)
    losses = bundle(10, *({"r_ohm": m / 1000} for m in millionths))
    exposes = "The loss must be rounded to six decimals before it is ranked."
    yield rank("loss-rounding", exposes, losses, [4, 3, 2, 6, 5, 7, 1])
    excesses = bundle(1000, *({"i_max_a": _AMPERES / (1.1 + m * 1e-9)} for m in millionths))
    exposes = "The violation must be rounded to nine decimals before it is ranked."
    yield rank("violation-rounding", exposes, excesses, [4, 3, 2, 6, 5, 7, 1])
    lossy = bundle(1000, *({"r_ohm": r} for r in (3, 1, 2))) | {"v_max_pu": 1.1}
    lossy = edited(lossy, {0: {"v_min_pu": 1.02}})
    yield rank(
        "equal-violation",
        "Configurations with the same violation must be ranked by their loss.",
        lossy,
        [2, 3, 1],
    )
    mixed = bundle(1000, {"r_ohm": 90}, {"r_ohm": 50}, {"r_ohm": 70}, {"r_ohm": 20}, {"r_ohm": 1})
    mixed = edited(mixed, (), {4: {"i_max_a": 1e-6}})
    exposes = "Divergent configurations come last, and the rules for ties order them."
    yield rank("divergent", exposes, mixed, [4, 5, 1, 3, 2])
    sets = ([70, 20], [60, 20], [40, 10], [50, 20], [30, 60], [50, 10], [70, 50], [60, 10])
    each = [{"name": f"open-{a}-{b}", "open": [a, b]} for a, b in sets]
    exposes = "The last rule for ties compares the sorted open positions, from the first one on."
    yield probe("no-load", exposes, ask("rank", s.IDLE, configurations=each))
