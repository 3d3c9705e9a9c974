"""Layer 2: decoding."""

from collections.abc import Iterator
from typing import Any

from reconfref.formats.bundled import SYSTEMS
from reconfref.formats.load import load_case
from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import FIG_21, HAND, Recipe, ask, numbers, probe
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, STUCK, shape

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


def usual() -> Iterator[Recipe]:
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
    for name in SYSTEMS[1:]:
        keys = numbers(len(load_case(name).network.branches), seed=2)
        yield decode(
            name, "a greedy choice among the newest bus's branches only", s.system(name), keys
        )
    order = {"n1": [1, 2, 14, 8, 6, 7, 9, 10, 11, 12, 13, 16, 4], "n2": [5, 3, 15]}
    request = ask("prim", small, keys=FIG_21)
    yield Recipe("prim-fig-21", "§5.4", "the right tree by other steps", request, HAND, order)


def edges() -> Iterator[Recipe]:
    def both(
        name: str, exposes: str, network: Json, keys: Any, n1: Any, n2: Any
    ) -> Iterator[Recipe]:
        yield probe(name, exposes, ask("decode", network, keys=keys), {"open": n2})
        yield probe(name, exposes, ask("prim", network, keys=keys), {"n1": n1, "n2": n2})

    exposes = "ties broken by id, or by the order of discovery"
    yield from both("by-position", exposes, s.LADDER, [0.5] * 7, [70, 60, 50, 40, 20], [30, 10])
    late = shape([1], (9, 2, 3), (8, 1, 2), (7, 3, 1))
    yield from both("late-candidate", exposes, late, [0.25, 0.75, 0.25], [8, 9], [7])
    many = shape([1], *((k, 1, 2) for k in range(12)))
    keys = [0.1, 0.1, *[0.9] * 10]
    rest = [k for k in range(12) if k != 2]
    exposes = "positions compared as text; what is left of N in order of weight"
    yield from both("twelve-parallel", exposes, many, keys, [2], rest)
    keys = [0.5, 0.5 + 1e-12, 0.5]
    yield from both("close-keys", "keys rounded, or held in 32 bits", s.PARALLEL, keys, [2], [1, 3])
    beside = shape([1], (1, 1, 2, OPEN), (2, 2, 1, STUCK))
    yield from both("fixed-beats-one", "a fixed branch's weight of 1", beside, [1, 0], [2], [1])
    star = shape([1], (1, 1, 2, STUCK), (2, 1, 3, STUCK), (3, 1, 4), (4, 3, 4, STUCK))
    exposes = "a fixed branch's key added to its weight"
    yield from both("fixed-in-order", exposes, star, [0.1, 0.9, 1, 0], [1, 2, 4], [3])
    held = shape([1], (1, 1, 2, OPEN), (2, 1, 2, STUCK | OPEN), (3, 1, 2), (4, 2, 1), (5, 2, 3))
    exposes = "a fixed open branch as a candidate, or out of its place in N2"
    yield from both("fixed-open", exposes, held, [0.1, 1, 0.9, 0.8, 0.5], [3, 5], [4, 1, 2])
    exposes = "a link between substations closed, or set aside too early"
    yield from both("substation-link", exposes, s.LINKED, [0.2, 0.4, 0.9], [2], [3, 1])
    yield from both("all-zero", "0 taken as no candidate", s.ring(), [0] * 5, [1, 2, 3, 4], [5])
    yield from both("ids-as-text", "ids compared by type", s.MIXED_IDS, [0.1, 0.5, 1], [3, 2], [1])
    request = ask("decode", s.LONG, keys=[0.5] * 300)
    yield probe("many-buses", "a bound on the size", request, {"open": [300]})
    yield from both("lone-bus", "a need for at least one branch", s.LONE, [], [], [])
