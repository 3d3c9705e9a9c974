"""Layers 1 and 2: radiality, tree counts and decoding."""

from collections.abc import Iterator
from typing import Any

from reconfref.formats.load import BUNDLED, load_case
from reconfref.oracle.answer import Json
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.recipe import FIG_21, HAND, Recipe, ask, numbers, published

FIG_4 = [
    0.64,
    0.85,
    0.36,
    0.95,
    0.46,
    0.82,
    0.66,
    0.28,
    0.52,
    0.37,
    0.78,
    0.45,
    0.65,
    0.23,
    0.16,
    0.31,
]


def radiality() -> Iterator[Recipe]:
    def shape(
        name: str, exposes: str, network: Json, opened: Any, loop: Any = (), unfed: Any = ()
    ) -> Recipe:
        known = {"radial": not loop and not unfed, "loop": list(loop), "unfed": list(unfed)}
        return Recipe(
            f"radial-{name}", "§3.4", exposes, ask("radiality", network, opened), HAND, known
        )

    def count(name: str, exposes: str, network: Json, trees: int | None = None) -> Recipe:
        known = None if trees is None else {"spanning_trees": str(trees)}
        return Recipe(f"count-{name}", "§3.5", exposes, ask("count", network), HAND, known)

    for name in BUNDLED:
        yield shape(name, "a tree taken for something else", s.system(name), published(name))
    yield shape("one-loop", "a check of connection alone", s.ring(), [], loop=[1, 2, 3, 4, 5])
    yield shape("island", "a check of loops alone", s.ring(), [2, 4], unfed=[3, 4])
    yield shape(
        "loop-and-island", "trusting the count of Eq. (6)", s.LOOP_AND_ISLAND, [4], [1, 2, 3], [4]
    )
    yield shape(
        "shuffled",
        "ids used as positions; the substation assumed first",
        s.SHUFFLED,
        [30, "tie"],
        unfed=["pump"],
    )
    yield shape("parallel-both", "branches keyed by their ends", s.PARALLEL, [3], loop=[1, 2])
    yield shape("parallel-one", "an open branch that opens its twin", s.PARALLEL, [1, 3])
    yield shape("two-substations", "only the first substation feeding", s.TWO_SUBSTATIONS, [2])
    yield shape(
        "substations-joined", "substations not merged (§6)", s.TWO_SUBSTATIONS, [], [1, 2, 3, 4]
    )
    yield count("ring", "the whole determinant instead of a cofactor", s.ring(), 5)
    yield count("parallel", "parallel branches counted once", s.PARALLEL, 3)
    yield count("two-substations", "substations not merged (§6)", s.TWO_SUBSTATIONS, 4)
    yield count("fixed", "fixed branches counted as switches", s.FIXED, 3)
    for name in BUNDLED:
        yield count(name, "a wrong Laplacian, or a determinant in floating point", s.system(name))


def decoding() -> Iterator[Recipe]:
    def decode(
        name: str, exposes: str, network: Json, keys: Any, opened: Any = None, source: str = HAND
    ) -> Recipe:
        known = None if opened is None else {"open": opened}
        return Recipe(
            f"decode-{name}", "§5.4", exposes, ask("decode", network, keys=keys), source, known
        )

    small = s.system("14bus")
    yield decode("fig-4", "minimum weight instead of maximum", small, FIG_4, [14, 15, 16])
    yield decode(
        "fig-21", "copying Fig. 22, which shows 6 open instead of 5", small, FIG_21, [3, 5, 15]
    )
    yield decode(
        "equal-keys", "another tie-break than the earlier branch", s.ring(), [0.5] * 5, [5]
    )
    yield decode("zero-key", "a key of 0 taken for no branch", s.ring(), [0, 1, 0, 0.5, 1], [3])
    yield decode(
        "shuffled",
        "keys in order of id; one-way branches",
        s.SHUFFLED,
        [0.3, 0.9, 0.8, 0.2, 0.6],
        [2],
    )
    yield decode("parallel", "branches keyed by their ends", s.PARALLEL, [0.2, 0.7, 0.4], [1, 3])
    yield decode(
        "two-substations",
        "D starting with one substation",
        s.TWO_SUBSTATIONS,
        [0.9, 0.7, 0.8, 0.1],
        [4],
    )
    yield decode(
        "fixed", "keys that move fixed branches", s.FIXED, [0.8, 0.1, 0.3, 0.6, 0.9, 0.7], [3, 5]
    )
    for name in BUNDLED[1:]:
        keys = numbers(len(load_case(name).network.branches), seed=2)
        yield decode(
            name, "a greedy choice among the newest bus's branches only", s.system(name), keys
        )
    order = {"n1": [1, 2, 14, 8, 6, 7, 9, 10, 11, 12, 13, 16, 4], "n2": [5, 3, 15]}
    request = ask("prim", small, keys=FIG_21)
    yield Recipe("prim-fig-21", "§5.4", "the right tree by other steps", request, HAND, order)
