"""A recipe, and the pieces that recipes of several layers share."""

import random
from typing import Any, NamedTuple

from reconfref.api.record import record_of
from reconfref.oracle.answer import Json


class Recipe(NamedTuple):
    name: str
    section: str
    exposes: str
    request: Json
    source: str = ""  # of the known values
    known: Json | None = None


HAND = "derived by hand"
FIG_21 = [
    0.64,
    0.85,
    0.36,
    0.45,
    0.46,
    0.66,
    0.82,
    0.98,
    0.52,
    0.37,
    0.78,
    0.45,
    0.65,
    0.96,
    0.16,
    0.82,
]


def ask(op: str, network: Json, opened: Any = None, **rest: Any) -> Json:
    return {"op": op, "network": network} | ({} if opened is None else {"open": opened}) | rest


def published(name: str, key: str = "open") -> Any:
    return record_of(name)["published"][key]


def numbers(count: int, seed: int) -> list[float]:
    """Return distinct numbers of four decimals, all ending in an odd digit and so off any edge."""
    draw = random.Random(seed).random
    return [number / 10_000 for number in sorted(range(1, 10_000, 2), key=lambda _: draw())[:count]]


def rejected(code: str) -> Json:
    return {"status": "rejected", "code": code}
