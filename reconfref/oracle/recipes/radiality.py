"""Layer 1: radiality and tree counts."""

from collections.abc import Iterator
from typing import Any

from reconfref.formats.bundled import SYSTEMS
from reconfref.oracle.answer import Json
from reconfref.oracle.recipe import HAND, Recipe, ask, probe, published
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.samples import OPEN, STUCK, shape

_TRIANGLE = shape([1], (1, 1, 2), (2, 2, 3), (3, 3, 4), (4, 4, 2, OPEN))
_STUCK_LOOP = s.edited(_TRIANGLE, branches={k: STUCK | {"closed": True} for k in (1, 2, 3)})


def usual() -> Iterator[Recipe]:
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

    for name in SYSTEMS:
        yield shape(
            name,
            "A tree that feeds every bus must be called radial.",
            s.system(name),
            published(name),
        )
    yield shape(
        "one-loop",
        "A configuration with a loop is not radial, although every bus is fed.",
        s.ring(),
        [],
        loop=[1, 2, 3, 4, 5],
    )
    yield shape(
        "island",
        "A configuration with an unfed bus is not radial, although it has no loop.",
        s.ring(),
        [2, 4],
        unfed=[3, 4],
    )
    yield shape(
        "loop-and-island",
        "A loop together with an unfed bus is not radial, although it meets Eq. (6).",
        s.LOOP_AND_ISLAND,
        [4],
        [1, 2, 3],
        [4],
    )
    yield shape(
        "shuffled",
        "An id is not a position, and the substation need not be the first bus.",
        s.SHUFFLED,
        [30, "tie"],
        unfed=["pump"],
    )
    yield shape(
        "parallel-both",
        "Two branches between the same two buses must be kept apart.",
        s.PARALLEL,
        [3],
        loop=[1, 2],
    )
    yield shape(
        "parallel-one",
        "Opening a branch must not open a second branch between the same buses.",
        s.PARALLEL,
        [1, 3],
    )
    yield shape(
        "two-substations",
        "Every substation feeds buses, and not only the first one.",
        s.TWO_SUBSTATIONS,
        [2],
    )
    yield shape(
        "substations-joined",
        "All substations count as one bus (§6), so a path between two is a loop.",
        s.TWO_SUBSTATIONS,
        [],
        [1, 2, 3, 4],
    )
    yield count(
        "ring",
        "The number of trees is a cofactor of the Laplacian, and not its determinant.",
        s.ring(),
        5,
    )
    yield count(
        "parallel", "Each of several parallel branches must count in the Laplacian.", s.PARALLEL, 3
    )
    yield count(
        "two-substations",
        "All substations count as one bus (§6), so a path between two is a loop.",
        s.TWO_SUBSTATIONS,
        4,
    )
    yield count(
        "fixed",
        "A branch that cannot be switched must keep its state in every counted tree.",
        s.FIXED,
        3,
    )
    for name in SYSTEMS:
        yield count(
            name,
            "The cofactor must be exact on a large network, which floating point is not.",
            s.system(name),
        )


def edges() -> Iterator[Recipe]:
    def judge(
        name: str, exposes: str, network: Json, opened: Any, loop: Any = (), unfed: Any = ()
    ) -> Recipe:
        known = {"radial": not loop and not unfed, "loop": list(loop), "unfed": list(unfed)}
        return probe(name, exposes, ask("radiality", network, opened), known)

    exposes = "A loop among unfed buses must be found too."
    yield judge("loop-in-island", exposes, _TRIANGLE, [1], [2, 3, 4], [2, 3, 4])
    two = shape([1], (1, 1, 2), (2, 1, 3), (3, 3, 4), (4, 4, 3))
    yield judge("loop-in-second-island", exposes, two, [1, 2], [3, 4], [2, 3, 4])
    exposes = "The branches that lead from the substation to a loop are not part of it."
    yield judge("loop-downstream", exposes, _TRIANGLE, [], [2, 3, 4])
    deep = shape([1], (1, 1, 2), (2, 2, 3), (3, 3, 4), (4, 4, 5), (5, 5, 6), (6, 6, 4), (7, 6, 7))
    yield judge("loop-far-downstream", exposes, deep, [], [4, 5, 6])
    yield judge(
        "fixed-loop",
        "A loop may consist of branches that cannot be switched.",
        _STUCK_LOOP,
        [],
        [2, 3, 4],
    )
    cut_off = shape([1], (1, 1, 2), (2, 2, 3, STUCK | OPEN), (3, 3, 4, STUCK))
    yield judge(
        "fixed-island",
        "An open branch that cannot be switched feeds no bus.",
        cut_off,
        [2],
        unfed=[3, 4],
    )
    exposes = "A closed branch between two substations is a loop."
    yield judge("substation-link", exposes, s.LINKED, [2], [3])
    yield judge(
        "substation-link-open",
        "An open branch between two substations is no loop.",
        s.LINKED,
        [1, 3],
    )
    three = shape([1, 2, 3], (1, 1, 4), (2, 2, 5), (3, 5, 3))
    yield judge(
        "three-substations", "Three or more substations also count as one bus.", three, [], [2, 3]
    )
    yield judge(
        "many-buses",
        "A network may have hundreds of buses, so no array may have a small fixed size.",
        s.LONG,
        [],
        [297, 298, 299, 300],
    )
    yield judge("lone-bus", "A network may have one bus and no branch.", s.LONE, [])
    stray = s.LONE | {"buses": [*s.LONE["buses"], {"id": 2, "p_kw": 0, "q_kvar": 0}]}
    yield judge(
        "stray-bus", "A bus with no branch is unfed, even if it has no load.", stray, [], unfed=[2]
    )
    yield judge(
        "ids-as-text",
        "Ids must be compared as text, so the number 7 and the text '7' are one id.",
        s.MIXED_IDS,
        ["1", 2],
        unfed=["2"],
    )
    alike = shape([7], ("01", 7, "07"), (1, 7, "7.0"), ("a", 7, "b"), ("A", 7, "B"))
    exposes = "Ids must be compared as exact text, so 01 differs from 1, and a differs from A."
    yield judge("ids-alike", exposes, alike, ["01", "A"], unfed=["07", "B"])
    odd = shape([0], (0, 0, -1), ("constructor", 0, "São João"), ("a,b", 0, "__proto__"))
    exposes = "An id may be 0, a negative number or any text, such as __proto__."
    yield judge("odd-ids", exposes, odd, [0, "constructor"], unfed=[-1, "São João"])
    keys = {"format_version": 1, "source": "free text", "base_kva": 100}
    yield judge(
        "optional-keys",
        "Every optional key of the case format must be accepted.",
        s.ring() | keys,
        [3],
    )


def counts() -> Iterator[Recipe]:
    def count(name: str, exposes: str, network: Json, trees: int) -> Recipe:
        return probe(name, exposes, ask("count", network), {"spanning_trees": str(trees)})

    yield count(
        "lone-bus", "A network of one bus has one tree, since an empty determinant is 1.", s.LONE, 1
    )
    yield count(
        "fixed-loop",
        "A network has no tree if its fixed closed branches form a loop.",
        _STUCK_LOOP,
        0,
    )
    joined = shape([1, 3], (1, 1, 2, STUCK), (2, 2, 3, STUCK), (3, 2, 4))
    yield count(
        "fixed-between-substations",
        "Fixed closed branches that join two substations form a loop, so there is no tree.",
        joined,
        0,
    )
    cut_off = shape([1], (1, 1, 2), (2, 2, 3, STUCK | OPEN), (3, 3, 4), (4, 4, 3))
    yield count(
        "island", "A network has no tree if only a fixed open branch reaches some bus.", cut_off, 0
    )
    yield count(
        "substation-link",
        "A branch between two substations must not count in the Laplacian.",
        s.LINKED,
        2,
    )
    beside = shape([1], (1, 1, 2, STUCK), (2, 2, 1, OPEN), (3, 2, 3), (4, 3, 1, OPEN))
    yield count(
        "beside-fixed",
        "A switch beside a fixed closed branch must not count in the Laplacian.",
        beside,
        2,
    )
    unsaid = s.without(s.ring({1: STUCK, 2: STUCK}), "closed")
    yield count("closed-by-default", "A branch that has no key `closed` is closed.", unsaid, 3)
    yield count(
        "ids-as-text",
        "Ids must be compared as text, so the number 7 and the text '7' are one id.",
        s.MIXED_IDS,
        3,
    )
    pairs = [(one, other) for one in range(6) for other in range(one)]
    complete = shape([0], *((k, *pair) for k, pair in enumerate(pairs)))
    yield count(
        "complete",
        "An elimination must keep its new entries: a complete graph of 6 buses has 6⁴ trees.",
        complete,
        6**4,
    )
    chain = shape([0], *((k, k // 3, k // 3 + 1) for k in range(3 * 41)))
    yield count(
        "many-buses",
        "A network may have hundreds of buses, so no array may have a small fixed size.",
        s.LONG,
        4,
    )
    yield count("beyond-64-bits", "The number of trees may need more than 64 bits.", chain, 3**41)
