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
    for name in SYSTEMS:
        yield count(name, "a wrong Laplacian, or a determinant in floating point", s.system(name))


def edges() -> Iterator[Recipe]:
    def judge(
        name: str, exposes: str, network: Json, opened: Any, loop: Any = (), unfed: Any = ()
    ) -> Recipe:
        known = {"radial": not loop and not unfed, "loop": list(loop), "unfed": list(unfed)}
        return probe(name, exposes, ask("radiality", network, opened), known)

    exposes = "loops sought only among fed buses"
    yield judge("loop-in-island", exposes, _TRIANGLE, [1], [2, 3, 4], [2, 3, 4])
    two = shape([1], (1, 1, 2), (2, 1, 3), (3, 3, 4), (4, 4, 3))
    yield judge("loop-in-second-island", exposes, two, [1, 2], [3, 4], [2, 3, 4])
    exposes = "the way from the substation counted into the loop"
    yield judge("loop-downstream", exposes, _TRIANGLE, [], [2, 3, 4])
    deep = shape([1], (1, 1, 2), (2, 2, 3), (3, 3, 4), (4, 4, 5), (5, 5, 6), (6, 6, 4), (7, 6, 7))
    yield judge("loop-far-downstream", exposes, deep, [], [4, 5, 6])
    yield judge("fixed-loop", "fixed branches left out of a loop", _STUCK_LOOP, [], [2, 3, 4])
    cut_off = shape([1], (1, 1, 2), (2, 2, 3, STUCK | OPEN), (3, 3, 4, STUCK))
    yield judge("fixed-island", "a fixed open branch that feeds", cut_off, [2], unfed=[3, 4])
    exposes = "a branch between substations dropped when they are merged"
    yield judge("substation-link", exposes, s.LINKED, [2], [3])
    yield judge("substation-link-open", "an open link taken for a loop", s.LINKED, [1, 3])
    three = shape([1, 2, 3], (1, 1, 4), (2, 2, 5), (3, 5, 3))
    yield judge("three-substations", "only two substations merged", three, [], [2, 3])
    yield judge("many-buses", "a bound on the size", s.LONG, [], [297, 298, 299, 300])
    yield judge("lone-bus", "a need for at least one branch", s.LONE, [])
    stray = s.LONE | {"buses": [*s.LONE["buses"], {"id": 2, "p_kw": 0, "q_kvar": 0}]}
    yield judge("stray-bus", "a bus with no branch or load overlooked", stray, [], unfed=[2])
    yield judge("ids-as-text", "ids compared by type", s.MIXED_IDS, ["1", 2], unfed=["2"])
    alike = shape([7], ("01", 7, "07"), (1, 7, "7.0"), ("a", 7, "b"), ("A", 7, "B"))
    exposes = "ids compared as numbers, or without case"
    yield judge("ids-alike", exposes, alike, ["01", "A"], unfed=["07", "B"])
    odd = shape([0], (0, 0, -1), ("constructor", 0, "São João"), ("a,b", 0, "__proto__"))
    exposes = "an id of 0 taken as absent; text that a language treats specially"
    yield judge("odd-ids", exposes, odd, [0, "constructor"], unfed=[-1, "São João"])
    keys = {"format_version": 1, "source": "free text", "base_kva": 100}
    yield judge("optional-keys", "a listed key refused", s.ring() | keys, [3])


def counts() -> Iterator[Recipe]:
    def count(name: str, exposes: str, network: Json, trees: int) -> Recipe:
        return probe(name, exposes, ask("count", network), {"spanning_trees": str(trees)})

    yield count("lone-bus", "the cofactor of one entry taken as 0", s.LONE, 1)
    yield count("fixed-loop", "a loop of fixed branches contracted away", _STUCK_LOOP, 0)
    joined = shape([1, 3], (1, 1, 2, STUCK), (2, 2, 3, STUCK), (3, 2, 4))
    yield count("fixed-between-substations", "substations merged too late", joined, 0)
    cut_off = shape([1], (1, 1, 2), (2, 2, 3, STUCK | OPEN), (3, 3, 4), (4, 4, 3))
    yield count("island", "a fixed open branch counted; a zero pivot", cut_off, 0)
    yield count("substation-link", "a self-loop in the Laplacian", s.LINKED, 2)
    beside = shape([1], (1, 1, 2, STUCK), (2, 2, 1, OPEN), (3, 2, 3), (4, 3, 1, OPEN))
    yield count("beside-fixed", "a self-loop left by contraction", beside, 2)
    unsaid = s.without(s.ring({1: STUCK, 2: STUCK}), "closed")
    yield count("closed-by-default", "a missing `closed` taken as false", unsaid, 3)
    yield count("ids-as-text", "ids compared by type", s.MIXED_IDS, 3)
    pairs = [(one, other) for one in range(6) for other in range(one)]
    complete = shape([0], *((k, *pair) for k, pair in enumerate(pairs)))
    yield count("complete", "fill-in lost; Cayley's formula gives 6⁴", complete, 6**4)
    chain = shape([0], *((k, k // 3, k // 3 + 1) for k in range(3 * 41)))
    yield count("many-buses", "a bound on the size", s.LONG, 4)
    yield count("beyond-64-bits", "a count in a machine integer", chain, 3**41)
