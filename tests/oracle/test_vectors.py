"""The stored vectors, and our own answers to them."""

import json
import re
from pathlib import Path

import pytest

from reconfref.oracle.answer import answer, serve
from reconfref.oracle.judge import mismatches
from reconfref.oracle.regenerate import layer_text
from reconfref.oracle.vectors import FOLDER, LAYERS, file_name, load_vectors

VERSION_1 = Path(__file__).parents[1] / "data" / "version-1"


@pytest.mark.parametrize("layer", LAYERS)
def test_the_stored_vectors_have_not_drifted(layer):
    """If this fails on purpose, run `python -m reconfref.oracle.regenerate`."""
    stored, fresh = (FOLDER / file_name(layer)).read_text(encoding="utf-8"), layer_text(layer)
    fraction = re.compile(r"-?\d+\.\d+(?:e-\d+)?")  # another processor may round the last digit
    assert fraction.sub("#", fresh) == fraction.sub("#", stored)
    numbers = [list(map(float, fraction.findall(text))) for text in (fresh, stored)]
    assert max(abs(one - other) for one, other in zip(*numbers)) < 1e-9


def test_names_are_unique_and_permanent():
    names = [vector["name"] for vector in load_vectors()]
    assert len(names) == len(set(names))
    assert set(names) >= set((VERSION_1 / "vector-names.txt").read_text().split())


def test_vectors_stored_with_version_1_still_run():
    vectors = [json.loads(line) for line in (VERSION_1 / "vectors.jsonl").read_text().splitlines()]
    assert {vector["layer"] for vector in vectors} == set(LAYERS)
    assert [mismatches(vector, answer(vector["request"])) for vector in vectors] == [[]] * len(
        vectors
    )


def test_no_request_gives_away_a_name_or_an_answer():
    for vector in load_vectors():
        assert not {"name", "published", "proof"} & set(vector["request"].get("network", ()))


@pytest.mark.parametrize(
    "line",
    [
        b"not json",
        b"[1]",
        b"\xff",
        b'{"op": "flow"}',
        b'{"op": "flow", "network": {"buses": [], "branches": []}, "open": []}',
        b'{"op": "crossover", "elite": [1], "other": [0], "rho": 0.7, "draws": []}',
        b'{"op": "crossover", "elite": [NaN], "other": [0], "rho": 0.7, "draws": [0]}',
        b'{"op": "generation", "parameters": 3}',
    ],
)
def test_a_bad_request_is_rejected_and_the_next_is_served(line):
    first, second = map(json.loads, serve([line, b"\n", b'{"op": "dance", "id": 2}']))
    assert (first["status"], first["code"]) == ("rejected", "invalid")
    assert second == {"id": 2, "status": "unsupported"}
