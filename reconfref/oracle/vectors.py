"""The stored conformance vectors, and choosing among them."""

import json
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from reconfref.errors import InputError
from reconfref.formats.bundled import CASES
from reconfref.helpers.messages import suggestion
from reconfref.oracle.answer import Json

VERSION = 4
LAYERS = {
    1: "radiality",
    2: "decoding",
    3: "sweep",
    4: "limits",
    5: "meshed",
    6: "genetics",
    7: "search",
    8: "replay",
}
GROUPS = ("corners", "malformed", "grids")
"""Vectors that run only on request, since a program may fail them and still conform."""


def path_of(part: int | str) -> Path:
    """Return the file of a layer, or of a group."""
    name = f"on-request/{part}" if isinstance(part, str) else f"{part}-{LAYERS[part]}"
    return CASES / "vectors" / f"{name}.json"


def load_vectors(
    layers: Sequence[int] = (), patterns: Sequence[str] = (), include: Sequence[str] = ()
) -> list[Json]:
    """Return the vectors in these layers whose names match a pattern. By default, return all."""
    if unknown := [group for group in include if group not in (*GROUPS, "all")]:
        raise InputError(f"there is no group {unknown[0]!r}; choose from {', '.join(GROUPS)}, all")
    groups = [group for group in GROUPS if group in include or "all" in include]
    parts: list[int | str] = [*LAYERS, *groups]
    vectors = [v for part in parts for v in json.loads(path_of(part).read_bytes())["vectors"]]
    vectors.sort(key=lambda vector: vector["layer"])
    return selected(vectors, layers, patterns)


def selected(vectors: list[Json], layers: Sequence[int], patterns: Sequence[str]) -> list[Json]:
    """Return those of the vectors that lie in these layers and match a pattern."""
    chosen = choose({vector["name"]: vector["layer"] for vector in vectors}, layers, patterns)
    return [vector for vector in vectors if vector["name"] in chosen]


def choose(layer_of: dict[str, int], layers: Sequence[int], patterns: Sequence[str]) -> set[str]:
    """Return the names that lie in these layers and match a pattern."""
    if unknown := [layer for layer in layers if layer not in LAYERS]:
        raise InputError(f"there is no layer {unknown[0]}; they run from 1 to {len(LAYERS)}")
    names = [name for name, layer in layer_of.items() if layer in (layers or LAYERS)]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise InputError(f"no vector matches {pattern!r}{suggestion(pattern, names)}")
    return {name for name in names if any(fnmatchcase(name, p) for p in patterns or ["*"])}


def loosened(vector: Json, factor: float) -> Json:
    """Return a vector with wider tolerances. Values that must be exactly equal still must be."""
    return vector | {"tolerance": {k: factor * value for k, value in vector["tolerance"].items()}}
