"""Layers 1 and 2 at their edges: fixed branches, islands, ids and ties."""

from collections.abc import Iterator
from typing import Any

from reconfref.oracle.answer import Json
from reconfref.oracle.recipes import samples as s
from reconfref.oracle.recipes.recipe import Recipe, ask, probe
from reconfref.oracle.recipes.samples import OPEN, STUCK, shape

_LINKED = shape([1, 3], (1, 1, 2), (2, 2, 3, OPEN), (3, 3, 1, OPEN))
_TRIANGLE = shape([1], (1, 1, 2), (2, 2, 3), (3, 3, 4), (4, 4, 2, OPEN))
_STUCK_LOOP = s.edited(_TRIANGLE, branches={k: STUCK | {"closed": True} for k in (1, 2, 3)})
_LONE = shape([1])
_MIXED_IDS = s.build(
    ["1"],
    [(1, 0, 0), ("2", 100, 50), (3, 100, 50)],
    [(1, "1", 2, 1, 1), ("2", 2, "3", 1, 1), (3, "3", 1, 1, 1, OPEN)],
)


def radiality() -> Iterator[Recipe]:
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
    yield judge("substation-link", exposes, _LINKED, [2], [3])
    yield judge("substation-link-open", "an open link taken for a loop", _LINKED, [1, 3])
    three = shape([1, 2, 3], (1, 1, 4), (2, 2, 5), (3, 5, 3))
    yield judge("three-substations", "only two substations merged", three, [], [2, 3])
    yield judge("many-buses", "a bound on the size", s.LONG, [], [297, 298, 299, 300])
    yield judge("lone-bus", "a need for at least one branch", _LONE, [])
    stray = _LONE | {"buses": [*_LONE["buses"], {"id": 2, "p_kw": 0, "q_kvar": 0}]}
    yield judge("stray-bus", "a bus with no branch or load overlooked", stray, [], unfed=[2])
    yield judge("ids-as-text", "ids compared by type", _MIXED_IDS, ["1", 2], unfed=["2"])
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

    yield count("lone-bus", "the cofactor of one entry taken as 0", _LONE, 1)
    yield count("fixed-loop", "a loop of fixed branches contracted away", _STUCK_LOOP, 0)
    joined = shape([1, 3], (1, 1, 2, STUCK), (2, 2, 3, STUCK), (3, 2, 4))
    yield count("fixed-between-substations", "substations merged too late", joined, 0)
    cut_off = shape([1], (1, 1, 2), (2, 2, 3, STUCK | OPEN), (3, 3, 4), (4, 4, 3))
    yield count("island", "a fixed open branch counted; a zero pivot", cut_off, 0)
    yield count("substation-link", "a self-loop in the Laplacian", _LINKED, 2)
    beside = shape([1], (1, 1, 2, STUCK), (2, 2, 1, OPEN), (3, 2, 3), (4, 3, 1, OPEN))
    yield count("beside-fixed", "a self-loop left by contraction", beside, 2)
    unsaid = s.without(s.ring({1: STUCK, 2: STUCK}), "closed")
    yield count("closed-by-default", "a missing `closed` taken as false", unsaid, 3)
    yield count("ids-as-text", "ids compared by type", _MIXED_IDS, 3)
    pairs = [(one, other) for one in range(6) for other in range(one)]
    complete = shape([0], *((k, *pair) for k, pair in enumerate(pairs)))
    yield count("complete", "fill-in lost; Cayley's formula gives 6⁴", complete, 6**4)
    chain = shape([0], *((k, k // 3, k // 3 + 1) for k in range(3 * 41)))
    yield count("many-buses", "a bound on the size", s.LONG, 4)
    yield count("beyond-64-bits", "a count in a machine integer", chain, 3**41)


def decoding() -> Iterator[Recipe]:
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
    keys, rest = [0.1, 0.1, *[0.9] * 10], [k for k in range(12) if k != 2]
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
    yield from both("substation-link", exposes, _LINKED, [0.2, 0.4, 0.9], [2], [3, 1])
    yield from both("all-zero", "0 taken as no candidate", s.ring(), [0] * 5, [1, 2, 3, 4], [5])
    yield from both("ids-as-text", "ids compared by type", _MIXED_IDS, [0.1, 0.5, 1], [3, 2], [1])
    request = ask("decode", s.LONG, keys=[0.5] * 300)
    yield probe("many-buses", "a bound on the size", request, {"open": [300]})
    yield from both("lone-bus", "a need for at least one branch", _LONE, [], [], [])
