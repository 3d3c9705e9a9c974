"""On request: the terms of real grids, which the dissertation does not have (SPEC.md, part J)."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import (
    CLOSED_FORM,
    Recipe,
    ask,
    probe,
    probe_configuration,
)
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, bundle, edited

flow = partial(probe_configuration, "flow")


def grids() -> Iterator[Recipe]:
    def limit(name: str, exposes: str, network: Json, violation: float, opened: Any = ()) -> Recipe:
        known = {"violation": violation, "branches": [1] if violation else []}
        return probe(name, exposes, ask("limits", network, list(opened)), known, CLOSED_FORM)

    two = s.two_bus(1000, 500)
    solved = s.two_bus_solution(1000, 500)
    tapped = edited(two, (), {0: {"ratio": 0.96}})
    raised = s.two_bus_solution(1000, 500, 1 / 0.96)
    known = raised | {"v_pu": [1, raised["v_pu"][1]]}
    yield flow(
        "ratio",
        "A branch sees V(from) / ratio, and its current is that in its impedance.",
        tapped,
        known,
    )
    backwards = edited(tapped, (), {0: {"from": 2, "to": 1}})
    known = solved | {"v_pu": [1, 0.96 * solved["v_pu"][1]]}
    yield flow(
        "ratio-backwards",
        "The ratio stands at the from end, also if the power flows the other way.",
        backwards,
        known,
    )
    iron = bundle(0, {"g_us": 300, "b_us": -500})
    yield flow(
        "conductance-of-a-branch", "The power of g_us counts as loss.", iron, {"loss_kw": 30}
    )
    held = edited(s.two_bus(0, 0), {0: {"no_load_kw": 50, "shunt_kw": 9}}, substation_v_pu=1.02)
    yield flow(
        "no-load-loss", "The power of no_load_kw counts as loss.", held, {"loss_kw": 50 * 1.02**2}
    )
    both = edited(two, {1: {"no_load_kw": 40}}, {0: {"ratio": 1.05, "g_us": 90, "b_us": -400}})
    yield flow(
        "transformer",
        "The admittances of a branch lie on the same side of the ratio as its impedance.",
        both,
    )
    lowered = s.two_bus_solution(1000, 500, 1 / 1.04)
    known = lowered | {"v_pu": [1, lowered["v_pu"][1]]}
    above = edited(two, (), {0: {"ratio": 1.04}})
    yield flow("ratio-above-1", "A ratio may be above 1 as well as below 1.", above, known)
    turned = edited(both, (), {0: {"from": 2, "to": 1}})
    yield flow(
        "transformer-backwards",
        "The admittance at the from end must be divided by the square of the ratio.",
        turned,
    )
    stub = {"r_ohm": 1000, "g_us": 1000, "ratio": 1.25} | OPEN  # 0.5 mS, then 3 kΩ, to ground
    for end, kw in (("from", 250 / 3 / 1.25**2), ("to", 250 / 3), (None, 0)):
        network = bundle(0, {}, stub | {"live_end": end})
        yield flow(
            f"live-{end or 'nowhere'}".lower(),
            "An open branch charges from its live_end, and only if it has one.",
            network,
            {"loss_kw": kw},
            [2],
        )
    bare = bundle(0, {}, stub | {"g_us": 0, "live_end": "from"})
    yield flow(
        "live-without-shunt",
        "An open branch without admittance draws nothing, also if it has a ratio.",
        bare,
        {"loss_kw": 0},
        [2],
    )
    charged = s.ring({3: {"b_us": 3000, "live_end": "to"}, 5: {"b_us": 2000, "live_end": "from"}})
    yield flow(
        "live-end",
        "The key live_end names the end that charges, and applies only while a branch is open.",
        charged,
        opened=[3],
    )
    known = solved | {"loss_kw": 0, "loss_kvar": 0}
    yield flow(
        "unmetered",
        "A branch that is not metered has a voltage drop, but its loss does not count.",
        edited(two, (), {0: {"metered": False}}),
        known,
    )
    loop = s.ring({1: {"ratio": 0.97, "g_us": 50}})
    yield probe(
        "ratio", "A ratio on a loop drives a current round that loop.", ask("meshed_flow", loop, [])
    )
    sent = math.hypot(1000 + solved["loss_kw"], 500 + solved["loss_kvar"])
    rated = edited(two, (), {0: {"s_max_kva": 1000}})
    yield limit(
        "power-sent",
        "The limit s_max_kva applies at the end where the apparent power is greater.",
        rated,
        sent / 1000 - 1,
    )
    export = edited(s.two_bus(-1000, 0), (), {0: {"s_max_kva": 800}})
    yield limit(
        "power-received",
        "The limit s_max_kva applies at the far end too, if a generator feeds from there.",
        export,
        0.25,
    )
    ends = bundle(0, {"b_us": 5000, "s_max_kva": 400}, {"b_us": 5000, "s_max_kva": 1})
    yield limit(
        "power-charging",
        "The power at an end includes its charging, and an open branch breaks no limit.",
        ends,
        0.25,
        [2],
    )
    for name, load in (("sent", (1000, -900)), ("received", (-1000, 900))):
        cable = edited(s.two_bus(*load), (), {0: {"b_us": 3000, "s_max_kva": 800, "ratio": 0.97}})
        request = ask("limits", cable, [])
        yield probe(
            f"power-{name}-charged",
            "The charging at an end must be added to the power that enters there.",
            request,
        )
    wound = edited(tapped, (), {0: {"i_max_a": 50}})
    yield limit(
        "ratio",
        "With a ratio, i_max_a applies to the current in the impedance.",
        wound,
        raised["i_a"][0] / 50 - 1,
    )
