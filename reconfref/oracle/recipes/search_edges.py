"""Layers 6 to 8 at their edges: extreme draws and parameters, long seeds, and the fallbacks."""

from collections.abc import Iterator
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.recipe import CLOSED_FORM, Recipe, ask, probe
from reconfref.oracle.recipes.samples import OPEN, STUCK, edited

_LONG_SEEDS = {"32": 2**32, "33": 2**32 + 5, "53": 2**53 + 1, "64": 2**64 + 2**33 + 3}
ONE_TREE = edited(s.PARALLEL, (), {0: OPEN | STUCK, 1: {"closed": True}, 2: STUCK})


def small(op: str, network: Json, seed: int = 1, **changes: Any) -> Json:
    """Return a request for a search that is over in a moment."""
    parameters = {"population": 9, "elite": 2, "mutants": 3, "rho": 0.6, "second_parent": "all"}
    parameters |= {"generations": 4, "start": "meshed"}
    return ask(op, network, parameters=parameters | changes, seed=seed)


def genetics() -> Iterator[Recipe]:
    request = {"op": "crossover", "elite": [0, 1, 0.5], "other": [1, 0, 0], "rho": 1}
    request["draws"] = [0, 0.9999, 0.75, 0.1]
    exposes = "a key or a draw of 0 taken as absent; ρe of 1 refused"
    yield probe("extremes", exposes, request, {"keys": [0, 1, 0.5]})

    def generation(name: str, exposes: str, draws: Any, keys: Any, **changes: Any) -> Recipe:
        """Breed from five individuals whose single keys rank as 0.1, 0.2, … 0.5."""
        parameters = {"population": 5, "elite": 2, "mutants": 0, "rho": 0.51}
        request = {
            "op": "generation",
            "parameters": parameters | {"second_parent": "all"} | changes,
            "population": [[0.5], [0.2], [0.4], [0.1], [0.3]],
            "fitness": [100, -2, 9, -10, 0],
            "draws": draws,
        }
        return probe(name, exposes, request, {"population": [[key] for key in keys]})

    exposes = "an index rounded, or off by one; fitness sorted as text; 0 mutants taken as absent"
    draws = [0.4999, 0.9999, 0.51, 0.5, 0, 0.5101, 0.9999, 0.9999, 0.9]
    yield generation("edges", exposes, draws, [0.1, 0.2, 0.1, 0.1, 0.5])
    draws = [0, 0, 0.9, 0, 0.3334, 0.9, 0, 0.9999, 0.9]
    keys = [0.1, 0.2, 0.3, 0.4, 0.5]
    yield generation("edges-non-elite", exposes, draws, keys, second_parent="non-elite")
    draws = [0, 0.7, 0.8, 0.9]
    exposes = "a need for offspring, or for two elite"
    yield generation("only-mutants", exposes, draws, [0.1, *draws], elite=1, mutants=4)
    exposes = "a second parent redrawn when it is the first"
    draws = [0.6, 0.3, 0.9, 0.65, 0.75]
    yield generation("same-parent", exposes, draws, [0.1, 0.2, 0.2, 0.65, 0.75], mutants=2)


def search() -> Iterator[Recipe]:
    known = {"max_loss_kw": round(s.two_bus_solution(1000, 500)["loss_kw"] + 0.001, 3)}
    yield probe("one-tree", "a need for a loop", small("search", ONE_TREE), known, CLOSED_FORM)
    exposes = "no result without a generation"
    request = small("search", s.PARALLEL, generations=0)
    yield probe("zero-generations", exposes, request, known, CLOSED_FORM)
    exposes = "no fallback to the random start"
    yield probe("no-load", exposes, small("search", s.IDLE), {"max_loss_kw": 0.001})
    fixed = edited(s.PARALLEL, (), {0: {"r_ohm": 1} | OPEN | STUCK, 1: {"closed": True}})
    yield probe("fixed", "a fixed branch switched", small("search", fixed), known, CLOSED_FORM)


def replay() -> Iterator[Recipe]:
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
