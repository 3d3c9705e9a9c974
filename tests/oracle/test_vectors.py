"""The stored vectors, and our own answers to them."""

import hashlib
import json
import random
import re
from pathlib import Path

import pytest

from reconfref.oracle.answer import answer, serve
from reconfref.oracle.generated.requests import generate
from reconfref.oracle.judge import mismatches
from reconfref.oracle.regenerate import RECIPES, file_text
from reconfref.oracle.vectors import LAYERS, load_vectors, path_of

VERSION_1 = Path(__file__).parents[1] / "data" / "version-1"


@pytest.mark.parametrize("part", RECIPES)
def test_the_stored_vectors_have_not_drifted(part):
    """If this fails on purpose, run `python -m reconfref.oracle.regenerate`."""
    stored, fresh = path_of(part).read_text(encoding="utf-8"), file_text(part)
    fraction = re.compile(r"-?\d+\.\d+(?:e-\d+)?")  # another processor may round the last digit
    assert fraction.sub("#", fresh) == fraction.sub("#", stored)
    numbers = [list(map(float, fraction.findall(text))) for text in (fresh, stored)]
    allowed = 1e-6 if part == "grids" else 1e-9  # those were stored from the π form of a tap
    assert max(abs(one - other) for one, other in zip(*numbers)) < allowed


def test_names_are_unique_and_permanent():
    names = [vector["name"] for vector in load_vectors(include=["all"])]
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


@pytest.mark.parametrize(("version", "count"), [(2, 362), (3, 371)])
def test_the_vectors_of_a_released_set_keep_their_requests_and_values(version, count):
    """Set 3 holds all the vectors of set 1, and its digests also cover their tolerances."""
    vectors = {vector["name"]: vector for vector in load_vectors(include=["all"])}
    lines = (
        (VERSION_1.parent / f"version-{version}" / "vector-digests.txt").read_text().splitlines()
    )
    keys = ["request", "expect"] if version == 2 else ["request", "expect", "tolerance", "layer"]
    assert len(lines) == count
    for name, digest in map(str.split, lines):
        text = json.dumps([vectors[name][key] for key in keys])
        assert hashlib.sha256(text.encode()).hexdigest()[:8] == digest, name


def test_each_vector_says_in_a_sentence_what_it_tests():
    for vector in load_vectors(include=["all"]):
        assert re.fullmatch(r"[A-Z]\S*( \S+){4,}\.", vector["exposes"]), vector["name"]


def jittered(value, rng, key=""):
    if isinstance(value, dict):
        return {name: jittered(item, rng, name) for name, item in value.items()}
    if isinstance(value, list):
        return [jittered(item, rng, key) for item in value]
    is_measured = key.startswith(
        ("p_k", "q_k", "r_", "x_", "shunt", "b_us", "i_max", "substation_v")
    )
    return (
        value * (1 + 1e-13 * rng.uniform(-1, 1))
        if is_measured and value not in (None, 1e-6, 1e300)
        else value
    )


@pytest.mark.slow
def test_no_vector_hangs_on_rounding_noise():
    """The data move by hundreds of units in the last place, and no reply changes."""
    rng = random.Random(0)
    stored = [v for v in load_vectors(include=["all"]) if v["layer"] != 7]
    for vector in [*stored, *generate(280, seed=5)]:
        if vector["request"]["op"] != "count":  # some of those sit at the very end of a range
            assert not mismatches(vector, answer(jittered(vector["request"], rng))), vector["name"]


def test_a_default_run_keeps_to_what_set_1_could_ask():
    keys = "base_kv base_kva substations substation_v_pu v_min_pu v_max_pu buses branches source "
    keys += "format_version id p_kw q_kvar shunt_kw shunt_kvar from to r_ohm x_ohm r_pct x_pct "
    keys += "closed switchable i_max_a b_us"
    for vector in [*load_vectors(), *generate(140, seed=1)]:
        network = vector["request"].get("network", {})
        rows = [network, *network.get("buses", ()), *network.get("branches", ())]
        assert {key for row in rows for key in row} <= set(keys.split())
        assert vector["expect"].get("code") != "invalid"
        assert None not in vector["expect"].get("best_loss_kw", ())
