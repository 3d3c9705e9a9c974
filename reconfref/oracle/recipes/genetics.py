"""Layer 6: the genetic operators."""

from collections.abc import Iterator
from typing import Any

from reconfref.oracle.recipe import FIG_21, HAND, Recipe, numbers, probe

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


def usual() -> Iterator[Recipe]:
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


def edges() -> Iterator[Recipe]:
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
