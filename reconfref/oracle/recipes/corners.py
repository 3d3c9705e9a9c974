"""Vectors on request, for corner cases that the specification of vector set 1 did not define."""

from collections.abc import Iterator

from reconfref.oracle.recipe import Recipe, ask, probe, rejected
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import STUCK, edited
from reconfref.oracle.recipes.searches import ONE_TREE, small


def corners() -> Iterator[Recipe]:
    diverged = rejected("diverged")
    not_radial = rejected("not_radial")
    exposes = "A fixed open branch stays open, also if `open` does not list it."
    known = {"radial": True, "loop": [], "unfed": []}
    yield probe("fixed-left-out", exposes, ask("radiality", s.FIXED, [3]), known)
    yield probe("fixed-left-out", exposes, ask("meshed_flow", s.FIXED, []))
    exposes = "A configuration that this operation cannot solve must be rejected as not_radial."
    yield probe("unfed", exposes, ask("meshed_flow", s.ring(), [2, 4]), not_radial)
    request = ask("rank", s.ring(), configurations=[{"name": "ring", "open": []}])
    yield probe("not-radial", exposes, request, not_radial)
    for name, network in (("no-load", s.IDLE), ("short-circuit", s.SHORTED)):
        request = ask("initial_keys", network, draws=[0.5] * 7)
        yield probe(
            name,
            "If the meshed flow gives no base keys, the request must be rejected as diverged.",
            request,
            diverged,
        )
    narrow = s.bundle(1000, *[{"r_ohm": 90}] * 15, {"r_ohm": 1})
    request = small("replay", narrow, 1, start="random", population=3, elite=1, mutants=2)
    yield probe(
        "best-diverges",
        "The best loss of a generation is null while its best individual diverges.",
        request,
    )
    for name, network in (
        ("all-diverge", s.bundle(1000, *[{"r_ohm": 90}] * 2)),
        ("one-tree-diverges", s.two_bus(9000, 4500)),
    ):
        for op in ("search", "replay"):
            yield probe(
                name,
                "A search whose best individual diverges must be rejected as diverged.",
                small(op, network),
                diverged,
            )
    lists = {"key_sum": [], "best_loss_kw": [], "open": [1, 3], "evaluations": 1}
    yield probe(
        "no-generations",
        "A network with one tree is not searched, so both lists are empty.",
        small("replay", ONE_TREE),
        lists,
    )
    request = small("replay", edited(s.PARALLEL, (), {0: STUCK}))
    yield probe(
        "loops-but-one-tree",
        "A network with a switch on a loop is searched, even if it has only one tree.",
        request,
    )
    recipe = probe(
        "rounded",
        "The best loss of each generation must be rounded to six decimals.",
        small("replay", s.LADDER),
    )
    yield recipe._replace(tolerance={"key_sum": 1e-3, "best_loss_kw": 1e-8})
    wide = s.bundle(1000, *({"r_ohm": 5 - k / 10} for k in range(29)))
    for name, rule in (
        ("stall-1", {"stall": 1}),
        ("stall-3", {"stall": 3}),
        ("stall-2", {"stall": 2}),
        ("target", {"target_kw": 24.0}),
    ):
        request = small(
            "replay", wide, 1, start="random", generations=30, mutants=1, population=5, **rule
        )
        yield probe(
            name,
            "The rules stall and target must end a run in exactly the right generation.",
            request,
        )
    request = small("replay", s.LADDER | {"v_min_pu": 0.99}, target_kw=1000)
    yield probe("target-infeasible", "Only a feasible individual can meet the target.", request)
    for share in (0, 1):
        request = small("replay", s.LADDER, perturbation=share)
        yield probe(
            f"perturbation-{share}",
            "A run must use the perturbation that the request gives.",
            request,
        )
    ends = edited(
        s.two_bus(0, 0, base_kv=0.001, substation_v_pu=2, v_min_pu=10, v_max_pu=10),
        {0: {"base_kv": 10_000}, 1: {"v_min_pu": 0.1, "v_max_pu": 0.1}},
        {0: {"i_max_a": 1e-6, "r_ohm": 1e300, "x_ohm": -1e300}},
    )
    exposes = "A value at the very end of its range is valid."
    one = {"spanning_trees": "1"}
    yield probe("ends-of-ranges", exposes, ask("count", ends), one)
    yield probe("lowest-source", exposes, ask("count", ends | {"substation_v_pu": 0.1}), one)
