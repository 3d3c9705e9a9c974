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
    yield flow("ratio", "the ratio inverted; the current of the π reported", tapped, known)
    backwards = edited(tapped, (), {0: {"from": 2, "to": 1}})
    known = solved | {"v_pu": [1, 0.96 * solved["v_pu"][1]]}
    yield flow("ratio-backwards", "the ratio at the sending end", backwards, known)
    iron = bundle(0, {"g_us": 300, "b_us": -500})
    yield flow("conductance-of-a-branch", "iron loss taken for load", iron, {"loss_kw": 30})
    held = edited(s.two_bus(0, 0), {0: {"no_load_kw": 50, "shunt_kw": 9}}, substation_v_pu=1.02)
    yield flow("no-load-loss", "a loss taken for load", held, {"loss_kw": 50 * 1.02**2})
    both = edited(two, {1: {"no_load_kw": 40}}, {0: {"ratio": 1.05, "g_us": 90, "b_us": -400}})
    yield flow("transformer", "the shunts on the wrong side of the ratio", both)
    lowered = s.two_bus_solution(1000, 500, 1 / 1.04)
    known = lowered | {"v_pu": [1, lowered["v_pu"][1]]}
    above = edited(two, (), {0: {"ratio": 1.04}})
    yield flow("ratio-above-1", "a ratio honoured only one way", above, known)
    turned = edited(both, (), {0: {"from": 2, "to": 1}})
    yield flow("transformer-backwards", "the shunt at `from` not referred by the ratio", turned)
    stub = {"r_ohm": 1000, "g_us": 1000, "ratio": 1.25} | OPEN  # 0.5 mS, then 3 kΩ, to ground
    for end, kw in (("from", 250 / 3 / 1.25**2), ("to", 250 / 3), (None, 0)):
        network = bundle(0, {}, stub | {"live_end": end})
        yield flow(
            f"live-{end or 'nowhere'}".lower(), "a stub dropped", network, {"loss_kw": kw}, [2]
        )
    bare = bundle(0, {}, stub | {"g_us": 0, "live_end": "from"})
    yield flow("live-without-shunt", "the π of a tap left on a stub", bare, {"loss_kw": 0}, [2])
    charged = s.ring({3: {"b_us": 3000, "live_end": "to"}, 5: {"b_us": 2000, "live_end": "from"}})
    yield flow("live-end", "a stub at the wrong end, or on a closed line", charged, opened=[3])
    known = solved | {"loss_kw": 0, "loss_kvar": 0}
    yield flow(
        "unmetered", "the drop lost with the loss", edited(two, (), {0: {"metered": False}}), known
    )
    loop = s.ring({1: {"ratio": 0.97, "g_us": 50}})
    yield probe("ratio", "no current driven round by a tap", ask("meshed_flow", loop, []))
    sent = math.hypot(1000 + solved["loss_kw"], 500 + solved["loss_kvar"])
    rated = edited(two, (), {0: {"s_max_kva": 1000}})
    yield limit("power-sent", "the power received, or a current", rated, sent / 1000 - 1)
    export = edited(s.two_bus(-1000, 0), (), {0: {"s_max_kva": 800}})
    yield limit("power-received", "the power at the substation's end", export, 0.25)
    ends = bundle(0, {"b_us": 5000, "s_max_kva": 400}, {"b_us": 5000, "s_max_kva": 1})
    yield limit("power-charging", "charging left out; an open branch judged", ends, 0.25, [2])
    for name, load in (("sent", (1000, -900)), ("received", (-1000, 900))):
        cable = edited(s.two_bus(*load), (), {0: {"b_us": 3000, "s_max_kva": 800, "ratio": 0.97}})
        request = ask("limits", cable, [])
        yield probe(f"power-{name}-charged", "an end's charging with the wrong sign", request)
    wound = edited(tapped, (), {0: {"i_max_a": 50}})
    yield limit("ratio", "the current of the π", wound, raised["i_a"][0] / 50 - 1)
