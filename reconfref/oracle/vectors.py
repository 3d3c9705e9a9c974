"""The stored conformance vectors, and choosing among them."""

import json
from collections.abc import Sequence
from fnmatch import fnmatchcase

from reconfref.errors import InputError
from reconfref.formats.load import CASES
from reconfref.formats.text import suggestion
from reconfref.oracle.answer import Json

VERSION = 1
FOLDER = CASES / "vectors"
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


def file_name(layer: int) -> str:
    return f"{layer}-{LAYERS[layer]}.json"


def load_vectors(layers: Sequence[int] = (), patterns: Sequence[str] = ()) -> list[Json]:
    """Return the vectors in these layers whose names match a pattern. None given means all."""
    if unknown := [layer for layer in layers if layer not in LAYERS]:
        raise InputError(f"there is no layer {unknown[0]}; they run from 1 to {len(LAYERS)}")
    vectors = [
        vector
        for layer in sorted(set(layers or LAYERS))
        for vector in json.loads((FOLDER / file_name(layer)).read_bytes())["vectors"]
    ]
    names = [vector["name"] for vector in vectors]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise InputError(f"no vector matches {pattern!r}{suggestion(pattern, names)}")
    return [v for v in vectors if any(fnmatchcase(v["name"], p) for p in patterns or ["*"])]
