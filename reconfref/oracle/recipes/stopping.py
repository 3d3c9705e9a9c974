"""Layer 3: when the sweep stops (SPEC.md, part D, steps 5 and 6).

Any right power flow passes the first vectors. The other vectors have a solution that part D does
not reach. They are marked as using `stopping_rule`, so that a Newton solver may decline them.
"""

import math
from collections.abc import Iterator

from reconfref.oracle.recipe import HAND, Recipe, rejected
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import build, bundle, edited
from reconfref.oracle.recipes.sweep import flow


def solved() -> Iterator[Recipe]:
    slow = s.two_bus(4600, 2300)
    yield flow(
        "64-sweeps",
        "A flow that needs 64 sweeps must be solved, since the limit is 100.",
        slow,
        s.two_bus_solution(4600, 2300),
    )
    export = s.two_bus_solution(-8000, -4000)
    exposes = "A jump of 0.25 pu ends a flow only in every fifth sweep, and not in the first."
    yield flow("first-sweep-jumps", exposes, s.two_bus(-8000, -4000), export)
    buses = [(1, 0, 0), (2, 2100, 0), (3, 50, 0)]
    sagging = build([1], buses, [(1, 1, 2, 10, 0), (2, 2, 3, 190, 0)])
    yield flow("under-half", "A solution may have a voltage below 0.5 pu.", sagging)

    # The first sweep gives 0.96 − j0.28, whose magnitude is 1, and there is no loss to move.
    turning = edited(s.two_bus(7000, 1000), (), {0: {"r_ohm": 0}})
    half = 0.5 - 0.04  # V⁴ − (1 − 2 x Q) V² + x² |S|² = 0
    voltage = math.sqrt(half + math.sqrt(half**2 - 0.28**2 - 0.04**2))
    known = {"loss_kw": 0, "v_pu": [1, voltage]}
    yield flow(
        "first-sweep-turns",
        "Convergence must be tested on the complex voltages, and not on their magnitudes.",
        turning,
        known,
    )


def given_up() -> Iterator[Recipe]:
    diverged = rejected("diverged")
    cap = "A flow must be solved if it converges in sweep 100, and given up if it needs 101."
    by_loss = "Convergence also needs a loss that moves by no more than 1e-6 kW."
    recipes = [
        flow("100-sweeps", cap, bundle(24.8324, {"r_ohm": 1000})),
        flow("101-sweeps", cap, bundle(24.8361, {"r_ohm": 1000})),
        flow("100-sweeps-by-loss", cap, bundle(246_450, {"r_ohm": 0.1})),
        flow("101-sweeps-by-loss", by_loss, bundle(246_524, {"r_ohm": 0.1})),
    ]
    swinging = bundle(-300, {"r_ohm": 1000})  # V = 1 + 3 / V: 4, 1.75, 2.71, 2.11, 2.43
    recipes.append(
        flow(
            "jumps-in-sweep-5",
            "A flow has diverged if a voltage still moves by 0.25 pu in sweep 5.",
            swinging,
            diverged,
            source=HAND,
        )
    )
    for recipe in recipes:
        yield recipe._replace(uses=("stopping_rule",))
