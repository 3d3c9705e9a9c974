"""Layer 2: decoding."""

from collections.abc import Iterator
from typing import Any

from reconfref.formats.bundled import SYSTEMS
from reconfref.formats.load import load_case
from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import FIG_21, HAND, Recipe, ask, numbers, probe
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, STUCK, shape

FIG_4 = [0.64, 0.85, 0.36, 0.95, 0.46, 0.82, 0.66, 0.28]
FIG_4 += [0.52, 0.37, 0.78, 0.45, 0.65, 0.23, 0.16, 0.31]


def _decode(name: str, exposes: str, network: Json, keys: Any, opened: Any = None) -> Recipe:
    known = None if opened is None else {"open": opened}
    return probe(name, exposes, ask("decode", network, keys=keys), known)


def single_steps() -> Iterator[Recipe]:
    """Test the steps of §5.4 one at a time, on three or four buses."""
    exposes = "Prim must go on until N1 has nb − 1 branches, and the reply lists the open branches."
    yield _decode("no-loop", exposes, shape([1], (1, 1, 2), (2, 2, 3)), [0.9, 0.6], [])
    triangle = shape([1], (1, 1, 2), (2, 1, 3), (3, 2, 3))
    exposes = (
        "Prim must take the candidate with the largest key. "
        "The branch that is left over in the end is open, and is listed by its id."
    )
    yield _decode("heaviest", exposes, triangle, [0.9, 0.2, 0.6], [2])
    exposes = "Key k belongs to the branch in row k, and Prim must take the largest key."
    reordered = shape([1], (1, 1, 3), (2, 2, 3), (3, 1, 2))
    yield _decode("rows", exposes, reordered, [0.2, 0.6, 0.9], [1])
    exposes = "A branch is no candidate until one of its ends is in D, however large its key is."
    yield _decode("not-yet-a-candidate", exposes, triangle, [0.3, 0.2, 0.9], [2])
    exposes = (
        "The candidates are all the branches that touch D, and not only those of its newest bus. "
        "Each is compared by its own key alone."
    )
    yield _decode("older-candidate", exposes, triangle, [0.9, 0.6, 0.2], [3])
    backwards = shape([1], (1, 2, 1), (2, 1, 3), (3, 3, 2))
    exposes = "A branch is a candidate if either of its ends is in D. Its other end then joins D."
    yield _decode("backwards", exposes, backwards, [0.9, 0.2, 0.6], [2])
    tailed = shape([1], (1, 1, 2), (2, 1, 3), (3, 2, 3), (4, 3, 4))
    exposes = "A candidate with both ends in D would close a loop. It goes to N2, and Prim goes on."
    yield _decode("closes-a-loop", exposes, tailed, [0.9, 0.7, 0.5, 0.1], [3])
    exposes = "Each of two parallel branches has its own key. Prim must take the larger key."
    yield _decode("parallel-keys", exposes, shape([1], (1, 1, 2), (2, 1, 2)), [0.2, 0.7], [1])
    renamed = shape([1], (30, 1, 2), (10, 1, 3), (20, 2, 3))
    exposes = "Key k belongs to the branch in row k, and the reply names a branch by its id."
    yield _decode("ids", exposes, renamed, [0.9, 0.2, 0.6], [10])

    def prim(name: str, exposes: str, network: Json, keys: Any, n1: Any, n2: Any) -> Recipe:
        return probe(name, exposes, ask("prim", network, keys=keys), {"n1": n1, "n2": n2})

    exposes = "N1 must list the branches in the order in which Prim takes them from the substation."
    chain = shape([1], (1, 2, 3), (2, 1, 2), (3, 3, 4))
    yield prim("order", exposes, chain, [0.6, 0.2, 0.9], [2, 1, 3], [])
    exposes = "The set D must start with the substation, which need not be the first bus."
    yield prim("substation", exposes, chain | {"substations": [4]}, [0.6, 0.2, 0.9], [3, 1, 2], [])
    square = shape([1], (1, 1, 2), (2, 2, 4), (3, 1, 3), (4, 3, 4), (5, 2, 3), (6, 1, 4))
    exposes = (
        "N2 lists first the branches that would have closed a loop. "
        "Prim stops when N1 is full, and the branches left over follow in the order of their rows."
    )
    keys = [0.9, 0.1, 0.8, 0.4, 0.7, 0.3]
    yield prim("left-over", exposes, square, keys, [1, 3, 4], [5, 2, 6])


def usual() -> Iterator[Recipe]:
    yield _decode(
        "equal-keys",
        "Of two candidates with equal keys, Prim must take the earlier branch.",
        s.ring(),
        [0.5] * 5,
        [5],
    )
    yield _decode(
        "zero-key",
        "A branch with the key 0 is a candidate like any other.",
        s.ring(),
        [0, 1, 0, 0.5, 1],
        [3],
    )
    yield _decode(
        "shuffled",
        "Key k belongs to the branch in row k, whatever the ids and the order of the buses.",
        s.SHUFFLED,
        [0.3, 0.9, 0.8, 0.2, 0.6],
        [2],
    )
    yield _decode(
        "parallel",
        "Two branches between the same two buses must be kept apart.",
        s.PARALLEL,
        [0.2, 0.7, 0.4],
        [1, 3],
    )
    yield _decode(
        "two-substations",
        "The set D must start with every substation.",
        s.TWO_SUBSTATIONS,
        [0.9, 0.7, 0.8, 0.1],
        [4],
    )
    yield _decode(
        "fixed",
        "A branch that cannot be switched must keep its state, whatever its key.",
        s.FIXED,
        [0.8, 0.1, 0.3, 0.6, 0.9, 0.7],
        [3, 5],
    )


def edges() -> Iterator[Recipe]:
    def both(
        name: str, exposes: str, network: Json, keys: Any, n1: Any, n2: Any
    ) -> Iterator[Recipe]:
        yield probe(name, exposes, ask("decode", network, keys=keys), {"open": n2})
        yield probe(name, exposes, ask("prim", network, keys=keys), {"n1": n1, "n2": n2})

    exposes = "Of equal keys, the branch in the earlier row wins. Its id and its age do not count."
    yield from both("by-position", exposes, s.LADDER, [0.5] * 7, [70, 60, 50, 40, 20], [30, 10])
    late = shape([1], (9, 2, 3), (8, 1, 2), (7, 3, 1))
    yield from both("late-candidate", exposes, late, [0.25, 0.75, 0.25], [8, 9], [7])
    many = shape([1], *((k, 1, 2) for k in range(12)))
    keys = [0.1, 0.1, *[0.9] * 10]
    rest = [k for k in range(12) if k != 2]
    exposes = "Rows are compared as numbers in a tie, and the branches left over keep their order."
    yield from both("twelve-parallel", exposes, many, keys, [2], rest)
    keys = [0.5, 0.5 + 1e-12, 0.5]
    yield from both(
        "close-keys",
        "Keys that differ by 1e-12 are not equal, so they must not be rounded.",
        s.PARALLEL,
        keys,
        [2],
        [1, 3],
    )
    beside = shape([1], (1, 1, 2, OPEN), (2, 2, 1, STUCK))
    yield from both(
        "fixed-beats-one",
        "A fixed closed branch has the weight 2, so it wins against a key of 1.",
        beside,
        [1, 0],
        [2],
        [1],
    )
    star = shape([1], (1, 1, 2, STUCK), (2, 1, 3, STUCK), (3, 1, 4), (4, 3, 4, STUCK))
    exposes = "Every fixed closed branch has the same weight, whatever its key."
    yield from both("fixed-in-order", exposes, star, [0.1, 0.9, 1, 0], [1, 2, 4], [3])
    held = shape([1], (1, 1, 2, OPEN), (2, 1, 2, STUCK | OPEN), (3, 1, 2), (4, 2, 1), (5, 2, 3))
    exposes = "A fixed open branch is never a candidate, and joins N2 with the branches left over."
    yield from both("fixed-open", exposes, held, [0.1, 1, 0.9, 0.8, 0.5], [3, 5], [4, 1, 2])
    exposes = "A branch between two substations goes to N2, when it is the heaviest candidate."
    yield from both("substation-link", exposes, s.LINKED, [0.2, 0.4, 0.9], [2], [3, 1])
    yield from both(
        "all-zero",
        "Prim must also build a tree when every key is 0.",
        s.ring(),
        [0] * 5,
        [1, 2, 3, 4],
        [5],
    )
    yield from both(
        "ids-as-text",
        "Ids must be compared as text, so the number 7 and the text '7' are one id.",
        s.MIXED_IDS,
        [0.1, 0.5, 1],
        [3, 2],
        [1],
    )
    request = ask("decode", s.LONG, keys=[0.5] * 300)
    yield probe(
        "many-buses",
        "A network may have hundreds of buses, so no array may have a small fixed size.",
        request,
        {"open": [300]},
    )
    yield from both("lone-bus", "A network may have one bus and no branch.", s.LONE, [], [], [])


def systems() -> Iterator[Recipe]:
    small = s.system("14bus")
    yield _decode(
        "fig-4",
        "The keys of Fig. 4 must give the tree of greatest weight.",
        small,
        FIG_4,
        [14, 15, 16],
    )
    yield _decode(
        "fig-21",
        "The keys of Fig. 21 must open branch 5 by the steps of §5.4. Fig. 22 is in error.",
        small,
        FIG_21,
        [3, 5, 15],
    )
    for name in SYSTEMS[1:]:
        keys = numbers(len(load_case(name).network.branches), seed=2)
        yield _decode(
            name,
            "On a large network too, Prim must take the heaviest candidate, by all its digits.",
            s.system(name),
            keys,
        )
    order = {"n1": [1, 2, 14, 8, 6, 7, 9, 10, 11, 12, 13, 16, 4], "n2": [5, 3, 15]}
    request = ask("prim", small, keys=FIG_21)
    yield Recipe(
        "prim-fig-21",
        "§5.4",
        "N1 and N2 must list the branches of Fig. 21 in the order in which Prim places them.",
        request,
        HAND,
        order,
    )
