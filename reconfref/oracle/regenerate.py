"""Write the vector files from their recipes: `python -m reconfref.oracle.regenerate`."""

import json
from collections.abc import Callable, Iterator
from itertools import chain

from reconfref.oracle.recipe import Recipe, vector
from reconfref.oracle.recipes import (
    corners,
    decoding,
    genetics,
    grids,
    limits,
    malformed,
    meshed,
    radiality,
    searches,
    stopping,
    sweep,
)
from reconfref.oracle.vectors import LAYERS, VERSION, path_of

RECIPES: dict[int | str, list[Callable[[], Iterator[Recipe]]]] = {
    1: [radiality.usual, radiality.edges, radiality.counts],
    2: [decoding.single_steps, decoding.usual, decoding.edges, decoding.systems],
    3: [sweep.usual, sweep.edges, stopping.solved, stopping.given_up],
    4: [limits.usual, limits.edges, limits.convergence, limits.ranking],
    5: [meshed.usual, meshed.edges, meshed.base_keys],
    6: [
        genetics.crossovers,
        genetics.single_steps,
        genetics.edges,
        genetics.whole_generations,
        genetics.many_equals,
    ],
    7: [searches.single_steps, searches.search_edges, searches.bounded_searches],
    8: [
        searches.generator,
        searches.single_steps_of_a_run,
        searches.replay_edges,
        searches.replays,
    ],
    "corners": [corners.corners],
    "malformed": [malformed.malformed],
    "grids": [grids.grids],
}


def file_text(part: int | str) -> str:
    """Return the file of a layer or a group, with each key of a vector on a line of its own."""
    blocks = []
    for recipe in chain.from_iterable(recipes() for recipes in RECIPES[part]):
        items = vector(recipe).items()
        lines = [f'      "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in items]
        blocks.append("    {\n" + ",\n".join(lines) + "\n    }")
    about = {"group": part} if isinstance(part, str) else {"layer": part, "title": LAYERS[part]}
    head = "".join(f'  "{k}": {json.dumps(v)},\n' for k, v in {"version": VERSION, **about}.items())
    return "{\n" + head + '  "vectors": [\n' + ",\n".join(blocks) + "\n  ]\n}\n"


if __name__ == "__main__":
    texts = {path_of(part): file_text(part) for part in RECIPES}
    for path, text in texts.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
        print("wrote", path)
