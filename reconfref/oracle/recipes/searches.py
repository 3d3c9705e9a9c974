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
_LONG_SEEDS["65"] = 2**65 + 7  # the one before gives the same draws when it is cut to 64 bits


def _search(op: str, network: Json, like: str, **changes: Any) -> Json:
    parameters = {
        **load_case(like).parameters,
        "second_parent": "all",
        "start": "meshed",
        **changes,
    }
    return ask(op, network, parameters=parameters, seed=1)


def small(op: str, network: Json, seed: int = 1, **changes: Any) -> Json:
    """Return a request for a very short search."""
    parameters = {"population": 9, "elite": 2, "mutants": 3, "rho": 0.6, "second_parent": "all"}
    parameters |= {"generations": 4, "start": "meshed"}
    return ask(op, network, parameters=parameters | changes, seed=seed)


def single_steps() -> Iterator[Recipe]:
    """Test the steps of a search. With 240 mutants, any random generator finds the best line."""
    sizes = {"population": 90, "elite": 5, "mutants": 80, "generations": 3}
    known = {"max_loss_kw": round(s.two_bus_solution(1000, 500)["loss_kw"] + 0.001, 3)}
    lines = [{"r_ohm": r_ohm, "x_ohm": 4} for r_ohm in (4.2, 3.6, 3, 3.9, 3.3, 4.5)]
    network = edited(s.bundle(1000, *lines), {1: {"q_kvar": 500}}, v_min_pu=0.9)
    exposes = "A search must return the best individual that it has seen, with that one's loss."
    request = small("search", network, start="random", **sizes)
    yield probe("best", exposes, request, known, CLOSED_FORM)
    limited = edited(network, (), {0: {"r_ohm": 2, "i_max_a": 10}})
    exposes = "Inside the search, a tree that breaks a limit ranks after every feasible one."
    request = small("search", limited, start="random", **sizes)
    yield probe("limits", exposes, request, known, CLOSED_FORM)
    # The line of least impedance has the larger base key by far, but the other line loses less.
    lines = [{"r_ohm": 3.5, "x_ohm": 0}, {"r_ohm": 3, "x_ohm": 4}]
    network = edited(s.bundle(1000, *lines), {1: {"q_kvar": 500}}, v_min_pu=0.9)
    exposes = (
        "Each generation needs mutants of purely random keys, also after the start of §5.8. "
        "Mutants that are made like that initial population never reach the best tree here."
    )
    yield probe("mutants", exposes, small("search", network, **sizes), known, CLOSED_FORM)


def bounded_searches() -> Iterator[Recipe]:
    def bounded(name: str, exposes: str, request: Json, bound_kw: float) -> Recipe:
        source = "a bound above the worst of reconfref's runs over many seeds"
        return Recipe(f"search-{name}", "§5.1", exposes, request, source, {"max_loss_kw": bound_kw})

    request = _search("search", s.CURRENT_LIMIT, "33bus")
    yield bounded(
        "current-limit",
        "The search must end in a good tree within the limits, though another tree loses less.",
        request,
        151.0,
    )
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
    yield bounded(
        "33bus-random-start",
        "From random keys, the elite and its offspring must improve over the generations.",
        request,
        146.0,
    )
    for name, bound_kw in SEARCH_BOUNDS_KW.items():
        exposes = "A whole search from the start of §5.8 must come near the published optimum."
        yield bounded(name, exposes, _search("search", s.system(name), name), bound_kw)


def search_edges() -> Iterator[Recipe]:
    known = {"max_loss_kw": round(s.two_bus_solution(1000, 500)["loss_kw"] + 0.001, 3)}
    yield probe(
        "one-tree",
        "A search must return the only tree of a network that has no choice.",
        small("search", ONE_TREE),
        known,
        CLOSED_FORM,
    )
    exposes = "A search of 0 generations must return the best of its initial population."
    request = small("search", s.PARALLEL, generations=0)
    yield probe("zero-generations", exposes, request, known, CLOSED_FORM)
    exposes = "If the meshed flow gives no base keys, the search must use the random start."
    yield probe("no-load", exposes, small("search", s.IDLE), {"max_loss_kw": 0.001})
    fixed = edited(s.PARALLEL, (), {0: {"r_ohm": 1} | OPEN | STUCK, 1: {"closed": True}})
    yield probe(
        "fixed",
        "A search must not close a branch that cannot be switched.",
        small("search", fixed),
        known,
        CLOSED_FORM,
    )


def generator() -> Iterator[Recipe]:
    exposes = "The draws must be those of MT19937, seeded and scaled as in SPEC.md, part H."
    for seed in (0, 2018):
        yield probe(str(seed), exposes, {"op": "random", "seed": seed, "count": 5})
    exposes = "A seed may exceed 64 bits. All its 32-bit words are used, least significant first."
    for bits, seed in _LONG_SEEDS.items():
        request = {"op": "random", "seed": seed, "count": 3}
        yield probe(f"beyond-{bits}-bits", exposes, request)
    exposes = "The generator must renew its state of 624 words rightly."
    yield probe("many", exposes, {"op": "random", "seed": 2**32 - 1, "count": 640})


def single_steps_of_a_run() -> Iterator[Recipe]:
    def run(name: str, exposes: str, generations: int, start: str, mutants: int) -> Recipe:
        request = small("replay", s.LADDER, generations=generations, start=start, mutants=mutants)
        return probe(name, exposes, request)

    exposes = (
        "A run of 0 generations makes only its initial population, from the generator of its seed. "
        "With the random start, each key is one draw. Every individual is counted as evaluated."
    )
    yield run("random-founders", exposes, 0, "random", 3)
    exposes = "With the start of §5.8, each initial key is its base key times 1 − 0.1 × a new draw."
    yield run("meshed-founders", exposes, 0, "meshed", 3)
    exposes = (
        "Generation 1 keeps the elite of generation 0, and its mutants take the next draws. "
        "Only the new individuals are evaluated and counted."
    )
    yield run("first-elite", exposes, 1, "random", 7)
    exposes = (
        "Each generation chooses its elite anew. It is sorted by a stable sort, with the old "
        "elite before the new individuals."
    )
    yield run("later-elite", exposes, 4, "random", 7)
    exposes = "A mutant has purely random keys, also after the start of §5.8 (SPEC.md, part L)."
    yield run("first-mutants", exposes, 1, "meshed", 7)
    exposes = "The offspring of generation 1 are bred from the sorted generation 0, as in layer 6."
    yield run("first-offspring", exposes, 1, "random", 0)
    exposes = "Each generation goes on with the same generator, and breeds from its own population."
    yield run("later-generations", exposes, 8, "meshed", 3)


def replays() -> Iterator[Recipe]:
    exposes = "A whole run must draw, rank and breed as SPEC.md, part H says, in every generation."
    for name, case, changes in (
        ("14bus", "14bus", {}),
        ("33bus", "33bus", {}),
        ("33bus-random-start", "33bus", {"start": "random", "second_parent": "non-elite"}),
    ):
        yield Recipe(
            f"replay-{name}", "§5.1", exposes, _search("replay", s.system(case), case, **changes)
        )


def replay_edges() -> Iterator[Recipe]:
    def run(name: str, exposes: str, network: Json, seed: int = 1, **changes: Any) -> Recipe:
        return probe(name, exposes, small("replay", network, seed, **changes))

    yield run(
        "limits",
        "A configuration that breaks a limit ranks after every feasible one, whatever its loss.",
        s.CURRENT_LIMIT,
    )
    hopeless = s.LADDER | {"v_min_pu": 0.99}
    yield run(
        "infeasible",
        "Infeasible individuals stay in the population, ranked by their violation.",
        hopeless,
        start="random",
    )
    heavy = edited(s.LADDER, {3: {"p_kw": 6000}})
    yield run(
        "some-diverge",
        "Divergent individuals stay in the population, rank last, and count as evaluations.",
        heavy,
        start="random",
    )
    yield run("zero-generations", "A run may have 0 generations.", s.LADDER, generations=0)
    yield run(
        "seed-zero",
        "A run may have the seed 0, and 0 mutants.",
        s.LADDER,
        0,
        mutants=0,
        start="random",
    )
    yield run(
        "long-seed",
        "A run must use its whole seed, which may have more digits than a float holds.",
        s.LADDER,
        _LONG_SEEDS["53"],
    )
    yield run(
        "non-elite",
        "With non-elite, a run must draw each second parent from outside the elite.",
        s.LADDER,
        second_parent="non-elite",
        rho=0.9,
    )
    yield run("rho-one", "A run must accept a ρe of 1.", s.LADDER, rho=1)
    yield run(
        "no-load",
        "With no load, a run uses the random start, and the rules for ties decide every rank.",
        s.IDLE,
    )
    yield run(
        "short-circuit", "If the meshed flow diverges, a run must use the random start.", s.SHORTED
    )
    yield run("fixed", "Every branch has a key that takes its draw, also a fixed branch.", s.FIXED)
    recipe = run(
        "one-tree", "A network with one tree is evaluated once, and has no generations.", ONE_TREE
    )
    known = {"open": [1, 3], "evaluations": 1}
    yield recipe._replace(known=known, unjudged=("key_sum", "best_loss_kw"))
    wide = s.bundle(1000, *({"r_ohm": 5 - k / 10} for k in range(29)))
    for name, network, parameters in (
        ("defaults", s.LADDER, {}),
        ("default-population", wide, {"generations": 2}),
        ("default-shares", s.LADDER, {"population": 4, "generations": 2}),
    ):
        request = ask("replay", network, parameters=parameters, seed=3)
        yield probe(
            name,
            "A parameter that the request leaves out takes its default from SPEC.md, part H.",
            request,
        )
