"""Layer 6: the genetic operators."""

from collections.abc import Iterator
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import FIG_21, HAND, Recipe, numbers, probe

FIG_24 = {
    "other": [
        *(0.31, 0.03, 0.31, 0.62, 0.86, 0.57, 0.67, 0.9),
        *(0.36, 0.03, 0.95, 0.38, 0.71, 0.85, 0.66, 0.33),
    ],
    "draws": [
        *(0.55, 0.61, 0.91, 0.11, 0.56, 0.9, 0.32, 0.12),
        *(0.32, 0.72, 0.19, 0.77, 0.81, 0.32, 0.45, 0.73),
    ],
    "child": [
        *(0.64, 0.85, 0.31, 0.45, 0.46, 0.57, 0.82, 0.98),
        *(0.52, 0.03, 0.78, 0.38, 0.71, 0.96, 0.16, 0.33),
    ],
}


def _generation(
    name: str, exposes: str, population: Any, draws: Any, expected: Any, **changes: Any
) -> Recipe:
    """Return a generation whose individuals rank by their first keys, the least first."""
    parameters = {"population": len(population), "rho": 0.6, "second_parent": "all"} | changes
    request = {"op": "generation", "parameters": parameters, "population": population}
    request |= {"fitness": [round(100 * keys[0]) for keys in population], "draws": draws}
    return probe(name, exposes, request, {"population": expected})


def single_steps() -> Iterator[Recipe]:
    """Test the steps of §4.2.4.1 one at a time. Equal individuals or draws hide the other steps."""
    exposes = (
        "A generation has pe elite individuals, then p − pe − pm offspring, and then pm mutants. "
        "Each key of a mutant is a new draw."
    )
    expected = [[0.5]] * 6 + [[0.25]] * 3
    yield _generation("sizes", exposes, [[0.5]] * 9, [0.25] * 40, expected, elite=2, mutants=3)
    exposes = (
        "The population is sorted by fitness, the least first. The first pe pass on unchanged."
    )
    unsorted = [[0.5], [0.2], [0.4], [0.1], [0.3]]
    expected = [[0.1], [0.2], *[[0.75]] * 3]
    yield _generation("elite", exposes, unsorted, [0.75] * 20, expected, elite=2, mutants=3)
    exposes = (
        "Each key of each mutant takes the next draw, one mutant after another. "
        "Parents are drawn for each child, so a generation without offspring draws none."
    )
    draws = [0.1, 0.2, 0.3, 0.4, *[0.9] * 12]
    expected = [[0.5, 0.5], [0.1, 0.2], [0.3, 0.4]]
    yield _generation("mutants", exposes, [[0.5, 0.5]] * 3, draws, expected, elite=1, mutants=2)

    def copies(name: str, exposes: str, draw: float, rank: int, **changes: Any) -> Recipe:
        """With one value for every draw, the only child copies the individual of this index."""
        population = [[k / 20] for k in (4, 9, 1, 7, 11, 2, 6, 10, 3, 8, 5)]
        ranked = sorted(population)
        expected = [*ranked[:5], ranked[rank], *[[draw]] * 5]
        return _generation(
            name, exposes, population, [draw] * 30, expected, elite=5, mutants=5, **changes
        )

    exposes = (
        "The elite parent is individual floor(draw × pe) of the sorted population, counted from 0. "
        "It is the first parent of the crossover."
    )
    yield copies("elite-parent", exposes, 0.32, 1)
    yield copies("elite-parent-low", exposes, 0.16, 0)
    yield copies("elite-parent-high", exposes, 0.45, 2)
    exposes = (
        "The second parent is individual floor(draw × p) of the sorted population, counted from 0. "
        "A draw above ρe takes its key. The crossover must leave both parents unchanged."
    )
    yield copies("second-parent", exposes, 0.88, 9)
    yield copies("second-parent-low", exposes, 0.74, 8)
    exposes = "With non-elite, the second parent is individual pe + floor(draw × (p − pe))."
    yield copies("second-parent-non-elite", exposes, 0.78, 9, second_parent="non-elite")
    exposes = "The crossover of each child must use the ρe of the parameters."
    yield copies("rho", exposes, 0.65, 7)

    exposes = (
        "Each child takes its own draws in this order: the elite parent, the second parent, and "
        "one for each key. Parents come from the old population, and the mutants draw last."
    )
    population = [[0.1, 0.15], [0.2, 0.25], [0.3, 0.35], [0.4, 0.45], [0.5, 0.55]]
    draws = [0.1, 0.7, 0.2, 0.9, 0.8, 0.5, 0.95, 0.3, 0.11, 0.22, *[0.4] * 10]
    expected = [*population[:2], [0.1, 0.45], [0.3, 0.25], [0.11, 0.22]]
    yield _generation("order-of-draws", exposes, population, draws, expected, elite=2, mutants=1)


def many_equals() -> Iterator[Recipe]:
    """Test that a long sort is stable. Many languages sort only a short list stably."""
    exposes = "The sort must be stable, also for a population of more than twenty individuals."
    for size in (24, 60):
        pe = size // 2 - 1
        fitness = [k * k % 7 for k in range(size)]
        parameters = {"population": size, "elite": pe, "mutants": size - pe}
        request: Json = {
            "op": "generation",
            "parameters": parameters | {"rho": 0.7, "second_parent": "all"},
        }
        request |= {"population": [[k / 100] for k in range(size)], "fitness": fitness}
        in_order = [k for value in range(7) for k in range(size) if fitness[k] == value]
        expected = [[k / 100] for k in in_order[:pe]] + [[0.75]] * (size - pe)
        request["draws"] = [0.75] * size
        yield probe(f"stable-sort-of-{size}", exposes, request, {"population": expected})


def crossovers() -> Iterator[Recipe]:
    def cross(name: str, exposes: str, elite: Any, other: Any, rho: float, draws: Any) -> Recipe:
        request = {"op": "crossover", "elite": elite, "other": other, "rho": rho, "draws": draws}
        return Recipe(f"crossover-{name}", "§4.2.3.1", exposes, request)

    recipe = cross(
        "fig-24",
        "In the crossover, each key takes one draw. A draw up to ρe takes the elite's key.",
        FIG_21,
        FIG_24["other"],
        0.7,
        FIG_24["draws"],
    )
    yield recipe._replace(source="the dissertation, Fig. 24", known={"keys": FIG_24["child"]})
    exposes = (
        "The crossover must use the request's ρe, and a draw equal to ρe takes the elite's key."
    )
    recipe = cross("edge", exposes, [0.1, 0.2, 0.3], [0.7, 0.8, 0.9], 0.75, [0.72, 0.75, 0.875])
    yield recipe._replace(source=HAND, known={"keys": [0.1, 0.2, 0.9]})

    request = {"op": "crossover", "elite": [0, 1, 0.5], "other": [1, 0, 0], "rho": 1}
    request["draws"] = [0, 0.9999, 0.75, 0.1]
    exposes = "In the crossover, a key or a draw may be 0, and ρe may be 1."
    yield probe("extremes", exposes, request, {"keys": [0, 1, 0.5]})


def edges() -> Iterator[Recipe]:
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

    draws = [0, 0.7, 0.8, 0.9]
    exposes = "A generation may have one elite individual and no offspring."
    yield generation("only-mutants", exposes, draws, [0.1, *draws], elite=1, mutants=4)
    exposes = "The two parents may be the same individual, and neither is then drawn again."
    draws = [0.6, 0.3, 0.9, 0.65, 0.75]
    yield generation("same-parent", exposes, draws, [0.1, 0.2, 0.2, 0.65, 0.75], mutants=2)
    exposes = "A parent's index is rounded down, also for a draw of 0 or of nearly 1."
    draws = [0.4999, 0.9999, 0.51, 0.5, 0, 0.5101, 0.9999, 0.9999, 0.9]
    yield generation("edges", exposes, draws, [0.1, 0.2, 0.1, 0.1, 0.5])
    draws = [0, 0, 0.9, 0, 0.3334, 0.9, 0, 0.9999, 0.9]
    keys = [0.1, 0.2, 0.3, 0.4, 0.5]
    yield generation("edges-non-elite", exposes, draws, keys, second_parent="non-elite")


def whole_generations() -> Iterator[Recipe]:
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

    yield generation(
        "equal-fitness",
        "The sort must be stable: individuals of equal fitness keep their order.",
        [2, 1, 2, 1, 1, 2, 1],
        3,
        0,
        "all",
    )
    fitness = [7.0, 3.0, 9.0, 1.0, 8.0, 4.0, 10.0, 2.0, 6.0, 5.0]
    yield generation(
        "all",
        "A whole generation is the sorted elite, then the offspring, and then the mutants.",
        fitness,
        2,
        2,
        "all",
    )
    yield generation(
        "non-elite",
        "With non-elite, each second parent must come from outside the elite.",
        fitness,
        3,
        1,
        "non-elite",
    )
