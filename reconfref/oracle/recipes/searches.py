"""Layers 7 and 8: whole searches, and their exact replay."""

from collections.abc import Iterator
from typing import Any

from reconfref.formats.load import load_case
from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import CLOSED_FORM, Recipe, ask, probe
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, STUCK, edited

SEARCH_BOUNDS_KW = {"14bus": 494.0, "33bus": 143.0, "84bus": 475.0, "136bus": 290.0}
ONE_TREE = edited(s.PARALLEL, (), {0: OPEN | STUCK, 1: {"closed": True}, 2: STUCK})
_LONG_SEEDS = {"32": 2**32, "33": 2**32 + 5, "53": 2**53 + 1, "64": 2**64 + 2**33 + 3}


def _search(op: str, network: Json, like: str, **changes: Any) -> Json:
    parameters = {
        **load_case(like).parameters,
        "second_parent": "all",
        "start": "meshed",
        **changes,
    }
    return ask(op, network, parameters=parameters, seed=1)


def small(op: str, network: Json, seed: int = 1, **changes: Any) -> Json:
    """Return a request for a search that is over in a moment."""
    parameters = {"population": 9, "elite": 2, "mutants": 3, "rho": 0.6, "second_parent": "all"}
    parameters |= {"generations": 4, "start": "meshed"}
    return ask(op, network, parameters=parameters | changes, seed=seed)


def bounded_searches() -> Iterator[Recipe]:
    def bounded(name: str, exposes: str, request: Json, bound_kw: float) -> Recipe:
        source = "a bound above the worst of reconfref's runs over many seeds"
        return Recipe(f"search-{name}", "§5.1", exposes, request, source, {"max_loss_kw": bound_kw})

    request = _search("search", s.CURRENT_LIMIT, "33bus")
    yield bounded("current-limit", "limits ignored inside the search", request, 151.0)
    request = _search(
        "search",
        s.system("33bus"),
        "33bus",
        start="random",
        population=100,
        elite=15,
        mutants=20,
        generations=80,
    )
    yield bounded("33bus-random-start", "a population that does not evolve", request, 146.0)
    for name, bound_kw in SEARCH_BOUNDS_KW.items():
        exposes = "§5.8 not used; the last individual returned for the best; a stale loss"
        yield bounded(name, exposes, _search("search", s.system(name), name), bound_kw)


def search_edges() -> Iterator[Recipe]:
    known = {"max_loss_kw": round(s.two_bus_solution(1000, 500)["loss_kw"] + 0.001, 3)}
    yield probe("one-tree", "a need for a loop", small("search", ONE_TREE), known, CLOSED_FORM)
    exposes = "no result without a generation"
    request = small("search", s.PARALLEL, generations=0)
    yield probe("zero-generations", exposes, request, known, CLOSED_FORM)
    exposes = "no fallback to the random start"
    yield probe("no-load", exposes, small("search", s.IDLE), {"max_loss_kw": 0.001})
    fixed = edited(s.PARALLEL, (), {0: {"r_ohm": 1} | OPEN | STUCK, 1: {"closed": True}})
    yield probe("fixed", "a fixed branch switched", small("search", fixed), known, CLOSED_FORM)


def replays() -> Iterator[Recipe]:
    for seed in (0, 2018):
        request = {"op": "random", "seed": seed, "count": 5}
        yield Recipe(
            f"random-{seed}", "§4.2.1", "another generator or seeding than Python's", request
        )
    exposes = "random numbers drawn in another order"
    for name, case, changes in (
        ("14bus", "14bus", {}),
        ("33bus", "33bus", {}),
        ("33bus-random-start", "33bus", {"start": "random", "second_parent": "non-elite"}),
    ):
        yield Recipe(
            f"replay-{name}", "§5.1", exposes, _search("replay", s.system(case), case, **changes)
        )


def replay_edges() -> Iterator[Recipe]:
    for bits, seed in _LONG_SEEDS.items():
        request = {"op": "random", "seed": seed, "count": 3}
        yield probe(f"beyond-{bits}-bits", "a seed cut short, or its words reversed", request)
    exposes = "a generator that goes wrong when its state is renewed"
    yield probe("many", exposes, {"op": "random", "seed": 2**32 - 1, "count": 640})

    def run(name: str, exposes: str, network: Json, seed: int = 1, **changes: Any) -> Recipe:
        return probe(name, exposes, small("replay", network, seed, **changes))

    yield run("zero-generations", "0 taken as absent", s.LADDER, generations=0)
    yield run("seed-zero", "0 taken as absent", s.LADDER, 0, mutants=0, start="random")
    yield run("long-seed", "a seed cut short", s.LADDER, _LONG_SEEDS["53"])
    yield run("non-elite", "the wrong pool", s.LADDER, second_parent="non-elite", rho=0.9)
    yield run("rho-one", "ρe of 1 refused", s.LADDER, rho=1)
    yield run("no-load", "no fallback to the random start; the order of ties", s.IDLE)
    yield run("short-circuit", "no fallback when the meshed flow diverges", s.SHORTED)
    yield run("fixed", "fixed branches or keys of 0 without a draw", s.FIXED)
    yield run("limits", "the least loss winning though infeasible", s.CURRENT_LIMIT)
    hopeless = s.LADDER | {"v_min_pu": 0.99}
    yield run("infeasible", "infeasible ones discarded", hopeless, start="random")
    heavy = edited(s.LADDER, {3: {"p_kw": 6000}})
    yield run("some-diverge", "divergent ones discarded, or not counted", heavy, start="random")
    recipe = run("one-tree", "a search where there is no choice", ONE_TREE)
    known = {"open": [1, 3], "evaluations": 1}
    yield recipe._replace(known=known, unjudged=("key_sum", "best_loss_kw"))
    wide = s.bundle(1000, *({"r_ohm": 5 - k / 10} for k in range(29)))
    for name, network, parameters in (
        ("defaults", s.LADDER, {}),
        ("default-population", wide, {"generations": 2}),
        ("default-shares", s.LADDER, {"population": 4, "generations": 2}),
    ):
        request = ask("replay", network, parameters=parameters, seed=3)
        yield probe(name, "another default than part H's", request)
