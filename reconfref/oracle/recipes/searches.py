"""Layers 6 to 8: the genetic operators, whole searches and their exact replay."""

from collections.abc import Iterator
from typing import Any

from reconfref.formats.load import load_case
from reconfref.oracle.answer import Json
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.recipe import FIG_21, HAND, Recipe, ask, numbers

FIG_24 = {
    "other": [
        0.31,
        0.03,
        0.31,
        0.62,
        0.86,
        0.57,
        0.67,
        0.9,
        0.36,
        0.03,
        0.95,
        0.38,
        0.71,
        0.85,
        0.66,
        0.33,
    ],
    "draws": [
        0.55,
        0.61,
        0.91,
        0.11,
        0.56,
        0.9,
        0.32,
        0.12,
        0.32,
        0.72,
        0.19,
        0.77,
        0.81,
        0.32,
        0.45,
        0.73,
    ],
    "child": [
        0.64,
        0.85,
        0.31,
        0.45,
        0.46,
        0.57,
        0.82,
        0.98,
        0.52,
        0.03,
        0.78,
        0.38,
        0.71,
        0.96,
        0.16,
        0.33,
    ],
}
SEARCH_BOUNDS_KW = {"14bus": 494.0, "33bus": 143.0, "84bus": 475.0, "136bus": 290.0}


def genetics() -> Iterator[Recipe]:
    def cross(name: str, exposes: str, elite: Any, other: Any, rho: float, draws: Any) -> Recipe:
        request = {"op": "crossover", "elite": elite, "other": other, "rho": rho, "draws": draws}
        return Recipe(f"crossover-{name}", "§4.2.3.1", exposes, request)

    recipe = cross("fig-24", "ρe reversed", FIG_21, FIG_24["other"], 0.7, FIG_24["draws"])
    yield recipe._replace(source="the dissertation, Fig. 24", known={"keys": FIG_24["child"]})
    exposes = "ρe fixed at 0.7; a draw equal to ρe going to the other parent"
    recipe = cross("edge", exposes, [0.1, 0.2, 0.3], [0.7, 0.8, 0.9], 0.75, [0.72, 0.75, 0.875])
    yield recipe._replace(source=HAND, known={"keys": [0.1, 0.2, 0.9]})

    def generation(
        name: str, exposes: str, fitness: list[float], pe: int, pm: int, pool: str
    ) -> Recipe:
        p = len(fitness)
        keys = numbers(3 * p, seed=6)
        request = {
            "op": "generation",
            "parameters": {
                "population": p,
                "elite": pe,
                "mutants": pm,
                "rho": 0.7,
                "second_parent": pool,
            },
            "population": [keys[3 * k : 3 * k + 3] for k in range(p)],
            "fitness": fitness,
            "draws": numbers(5 * p, seed=7),
        }
        return Recipe(f"generation-{name}", "§4.2.4.1", exposes, request)

    fitness = [7.0, 3.0, 9.0, 1.0, 8.0, 4.0, 10.0, 2.0, 6.0, 5.0]
    yield generation("all", "p − pm offspring; the elite not kept", fitness, 2, 2, "all")
    yield generation("non-elite", "a second parent from the wrong pool", fitness, 3, 1, "non-elite")
    yield generation(
        "equal-fitness", "a sort that is not stable", [2, 1, 2, 1, 1, 2, 1], 3, 0, "all"
    )


def _search(op: str, network: Json, like: str, **changes: Any) -> Json:
    parameters = {
        **load_case(like).parameters,
        "second_parent": "all",
        "start": "meshed",
        **changes,
    }
    return ask(op, network, parameters=parameters, seed=1)


def search() -> Iterator[Recipe]:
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


def replay() -> Iterator[Recipe]:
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
