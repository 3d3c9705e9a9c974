"""Layers 3 to 5: the sweep, limits and ranking, the meshed flow and initial keys."""

from collections.abc import Iterator
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.recipe import (
    CLOSED_FORM,
    HAND,
    Recipe,
    ask,
    numbers,
    published,
    rejected,
)

NEWTON = "pandapower 3.5 (Newton)"
NEWTON_KW = {  # initial, published optimum, all closed
    "14bus": (511.435615, 466.126733, 426.258736),
    "33bus": (202.677126, 139.551347, 123.290830),
    "84bus": (531.997531, 469.879854, 462.684987),
    "136bus": (320.364462, 280.193031, 271.845978),
}


def sweep() -> Iterator[Recipe]:
    def flow(
        name: str, exposes: str, network: Json, opened: Any, source: str = "", known: Any = None
    ) -> Recipe:
        return Recipe(
            f"flow-{name}", "§3.3.1", exposes, ask("flow", network, opened), source, known
        )

    for name, exposes, load in (
        ("two-bus", "units, √3, a missing conjugate, or one sweep only", (1000, 500)),
        ("no-load", "a division by the loss or the load", (0, 0)),
        ("capacitive", "the sign of Q lost", (1000, -1500)),
        ("two-bus-export", "the sign of P lost", (-2000, 300)),
        ("heavy", "a stop that is too loose, or too few sweeps", (4200, 2100)),
    ):
        yield flow(name, exposes, s.two_bus(*load), [], CLOSED_FORM, s.two_bus_solution(*load))
    raised, solution = (
        s.two_bus(1000, 500, substation_v_pu=1.04),
        s.two_bus_solution(1000, 500, 1.04),
    )
    yield flow("substation-voltage", "a source fixed at 1 pu", raised, [], CLOSED_FORM, solution)
    solution = s.two_bus_solution(1000, 500)
    (source, end), (amperes,) = solution["v_pu"], solution["i_a"]
    known = solution | {"i_a": [0, amperes, 0]}
    yield flow("parallel", "branches keyed by their ends", s.PARALLEL, [1, 3], CLOSED_FORM, known)
    known = solution | {"v_pu": [source, source, end, end], "i_a": [amperes] * 3 + [0]}
    yield flow(
        "zero-impedance", "a division by the impedance", s.ZERO_IMPEDANCE, [4], CLOSED_FORM, known
    )
    yield flow("shuffled", "an order of rows or of ends relied on", s.SHUFFLED, [7])
    yield flow("reverse-flow", "currents added as magnitudes", s.GENERATOR, [5])
    yield flow("two-substations", "only the first substation feeding", s.TWO_SUBSTATIONS, [2])
    yield flow("shunts", "shunts left out, or an open line still charging", s.SHUNTS, [5])
    yield flow("two-levels", "one base voltage for all branches", s.TWO_LEVELS, [])
    for name, (initial, optimum, _) in NEWTON_KW.items():
        network, opened = s.system(name), published(name, "initial_open")
        yield flow(
            f"{name}-initial",
            "a stop that is too loose",
            network,
            opened,
            NEWTON,
            {"loss_kw": initial},
        )
        exposes = "layers not rebuilt after switching"
        yield flow(
            f"{name}-optimum", exposes, network, published(name), NEWTON, {"loss_kw": optimum}
        )
    percent, known = s.system("14bus", percent=True), {"loss_kw": NEWTON_KW["14bus"][1]}
    yield flow(
        "14bus-percent", "percent read as ohms (Table 9)", percent, [7, 8, 16], NEWTON, known
    )
    exposes, diverged = "a loss reported without convergence", rejected("diverged")
    yield flow(
        "overload", exposes, s.two_bus(9000, 4500), [], CLOSED_FORM + " has no root", diverged
    )
    yield flow("33bus-collapse", exposes, s.system("33bus"), [2, 3, 6, 8, 9], NEWTON, diverged)
    exposes = "a flow on what is not a tree"
    yield flow("not-radial", exposes, s.LOOP_AND_ISLAND, [4], HAND, rejected("not_radial"))


def limits() -> Iterator[Recipe]:
    def limit(name: str, exposes: str, network: Json, opened: Any) -> Recipe:
        return Recipe(f"limits-{name}", "§2.2", exposes, ask("limits", network, opened))

    def rank(name: str, exposes: str, network: Json, *sets: list[int]) -> Recipe:
        named = [{"name": "open-" + "-".join(map(str, ids)), "open": ids} for ids in sets]
        return Recipe(f"rank-{name}", "§5.6", exposes, ask("rank", network, configurations=named))

    shortfall = 0.96 - s.two_bus_solution(1000, 500)["v_pu"][1]
    known = {"feasible": False, "violation": shortfall, "buses": [2], "branches": []}
    request = ask("limits", s.two_bus(1000, 500, v_min_pu=0.96), [])
    yield Recipe(
        "limits-two-bus", "§2.2", "limits ignored, or fixed at 0.93", request, CLOSED_FORM, known
    )
    yield limit(
        "33bus-optimum", "the two limits of Eq. (4) swapped", s.system("33bus"), published("33bus")
    )
    for name in ("33bus", "84bus"):
        yield limit(
            f"{name}-initial",
            "only the worst bus counted",
            s.system(name),
            published(name, "initial_open"),
        )
    yield limit("overvoltage", "the upper limit ignored", s.GENERATOR, [5])
    yield limit("one-bus", "a bus's own limit ignored", s.ring(bus_3={"v_min_pu": 0.99}), [3])
    yield limit("current", "Eq. (5) ignored", s.CURRENT_LIMIT, [3])
    yield limit("current-met", "a limit in amperes compared with per unit", s.CURRENT_LIMIT, [2])
    yield rank("14bus", "descending order", s.system("14bus"), [14, 15, 16], [7, 8, 16], [4, 7, 8])
    yield rank(
        "current", "the least loss winning though infeasible", s.CURRENT_LIMIT, [3], [2], [4], [1]
    )
    exposes = "infeasible ones ordered by loss, or a divergent one not last"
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


def meshed() -> Iterator[Recipe]:
    def flow(
        name: str, exposes: str, network: Json, opened: Any, source: str = "", known: Any = None
    ) -> Recipe:
        request = ask("meshed_flow", network, opened)
        return Recipe(f"meshed-{name}", "§5.8", exposes, request, source, known)

    solution = s.two_bus_solution(1000, 500)
    known = solution | {"i_a": [solution["i_a"][0] / 2, 0, solution["i_a"][0] / 2]}
    yield flow(
        "parallel",
        "no compensation; the breakpoint's loss left out",
        s.PARALLEL,
        [2],
        CLOSED_FORM,
        known,
    )
    yield flow(
        "tree", "a need for at least one loop", s.two_bus(1000, 500), [], CLOSED_FORM, solution
    )
    yield flow("shuffled", "the sign of the breakpoint current", s.SHUFFLED, [])
    yield flow(
        "two-substations", "a path between substations not taken as a loop", s.TWO_SUBSTATIONS, []
    )
    yield flow("zero-impedance", "a division by the impedance", s.ZERO_IMPEDANCE, [])
    for name, (_, _, loss_kw) in NEWTON_KW.items():
        yield flow(
            name, "the coupling between loops", s.system(name), [], NEWTON, {"loss_kw": loss_kw}
        )
    for name, network in (
        ("ring", s.ring()),
        ("14bus", s.system("14bus")),
        ("33bus", s.system("33bus")),
    ):
        request = ask("initial_keys", network, draws=numbers(len(network["branches"]), seed=5))
        exposes = "current or active power for apparent power; 10% of 1 instead of the key"
        yield Recipe(f"keys-{name}", "§5.8", exposes, request)
