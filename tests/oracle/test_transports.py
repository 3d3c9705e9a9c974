"""The other ways to an implementation: files, the flat form, and a Python function."""

import json
import unittest

import pytest

import reconfref
from reconfref.oracle import flat
from reconfref.oracle.answer import answer
from reconfref.oracle.child import NoReplyError
from reconfref.oracle.judge import mismatches
from reconfref.oracle.vectors import load_vectors


@pytest.mark.parametrize("selection", [["--layer", "2,6"], ["--random", 30, "--seed", 4]])
def test_replies_in_a_file(run, tmp_path, selection):
    requests, replies = tmp_path / "requests.jsonl", tmp_path / "replies.jsonl"
    assert run("conform", *selection, "--write-requests", requests)[:2] == (0, "")
    lines = [json.dumps(answer(json.loads(line))) for line in requests.read_text().splitlines()]
    for given, status, said in (
        (lines, 0, f"PASS: {len(lines)} passed"),
        (lines[:-1], 1, f"the file ends after {len(lines) - 1} replies"),
        ([], 1, f"FAIL: {len(lines)} failed"),
        (lines[::-1], 1, "another id"),
        (lines * 2, 2, f"lines for {len(lines)} requests"),
    ):
        replies.write_text("\r\n".join(given), encoding="utf-16")
        result = run("conform", *selection, "--replies", replies)
        assert (result[0], said in "".join(result[1:])) == (status, True)


def test_a_scalar_stands_for_a_list_of_one_and_for_no_other():
    (one,), (two,) = (load_vectors(patterns=[n]) for n in ("decode-equal-keys", "decode-parallel"))
    assert not mismatches(one, {"status": "ok", "open": 5})
    assert mismatches(two, {"status": "ok", "open": 1})
    (flow,) = load_vectors(patterns=["flow-two-bus"])
    assert not mismatches(flow, flow["expect"] | {"i_a": flow["expect"]["i_a"][0]})
    assert mismatches(flow, flow["expect"] | {"v_pu": 1})


def request_of(name):
    return load_vectors(patterns=[name], include=["all"])[0]["request"]


def test_the_flat_form_by_hand():
    assert flat.encode(request_of("flow-two-bus")).split("\n") == [
        "5 2 1 1 0 0 0 0 0 0",
        "1 0 0 0 0 10 0.93 1.05 1 1",
        "2 1000 500 0 0 10 0.93 1.05 0 0",
        "1 1 2 3 4 0 0 1 1 0",
        "0 0 0 0 0 0 0 0 0 0",
    ]
    assert flat.encode(request_of("random-beyond-33-bits")).endswith("\n3 5 1 0 0 0 0 0 0 0")
    assert flat.encode(request_of("replay-long-seed")).endswith("\n9 2 3 0.6 0 4 0 1 2097152 0")
    assert flat.encode(request_of("crossover-edge")).split("\n")[1:] == [
        "0.75 3 0.1 0.2 0.3 0.7 0.8 0.9 0.72 0.75",
        "0.875 0 0 0 0 0 0 0 0 0",
    ]


def flat_reply(request, reply):
    """Write a reply as SPEC.md lays the flat form out."""
    if reply["status"] != "ok":
        return [1 + ["not_radial", "diverged"].index(reply["code"])]
    network = request.get("network", {})
    buses, branches = (
        [str(row["id"]) for row in network.get(t, ())] for t in ("buses", "branches")
    )
    names = [item["name"] for item in request.get("configurations", ())]
    row = [0]
    for field in (
        "radial feasible violation spanning_trees loss_kw loss_kvar v_pu i_a evaluations loop "
        "unfed buses branches open n1 n2 order keys draws population key_sum"
    ).split():
        value = reply.get(field, [])
        if field not in reply:
            continue
        elif field in ("loop", "branches", "open", "unfed", "buses"):
            row += [n in map(str, value) for n in (buses if field in "unfed buses" else branches)]
        elif field in ("n1", "n2", "order"):
            row += [1 + (names or branches).index(str(name)) for name in value]
        elif field == "key_sum":
            row += [x or -(x is None) for pair in zip(value, reply["best_loss_kw"]) for x in pair]
        else:
            row += str(value).replace("[", "").replace("]", "").split()
    return row


@pytest.mark.slow
def test_every_operation_has_a_flat_reply():
    vectors = [v for v in load_vectors(include=["all"]) if flat.can_express(v)]
    vectors = [v for v in vectors if v["layer"] != 7 or "bus" not in v["name"]]
    assert len({vector["request"]["op"] for vector in vectors}) == 14
    for vector in vectors:
        request = vector["request"]
        assert {len(row.split()) for row in flat.encode(request).split("\n")} == {flat.WIDTH}
        line = " ".join(map(str, flat_reply(request, answer(request))))
        line = line.replace("True", "1").replace("False", "0.0D0")
        assert not mismatches(vector, flat.decode(line, request)), vector["name"]


@pytest.mark.parametrize("line", ["", "7", "0 1", "0 0 0 0 0 2", "0 0 0 0 0 1 0", "0 NaN", "ok"])
def test_a_flat_reply_of_the_wrong_shape_is_no_reply(line):
    with pytest.raises(NoReplyError):
        flat.decode(line, request_of("decode-equal-keys"))


def test_a_python_function():
    chosen = reconfref.vectors(layers=[2])
    assert reconfref.conform(answer, chosen).passed
    assert not reconfref.conform(lambda request: request.clear(), chosen)
    (vector,) = reconfref.vectors(names=["decode-equal-keys"])
    vector.check(lambda _: {"status": "ok", "open": (5.0,)})
    with pytest.raises(AssertionError, match=r"open: expected \[5\], got \[1\]"):
        vector.check(lambda _: {"status": "ok", "open": [1]})
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        vector.check(lambda _: 1 / 0)
    with pytest.raises(unittest.SkipTest):
        vector.check(lambda _: {"status": "unsupported"})


def test_a_program_that_needs_every_parameter_is_excused_but_a_wrong_default_is_not():
    def strict(request):
        return answer(request | {"parameters": {"elite": request["parameters"]["elite"]}})

    def wrong(request):
        return answer(request | {"parameters": {"rho": 0.8} | request["parameters"]})

    chosen = reconfref.vectors(names=["replay-defaults"])
    statuses = [reconfref.conform(each, chosen).outcomes[0].status for each in (strict, wrong)]
    assert statuses == ["unsupported", "failed"]


def test_a_loosened_pass_says_so(run, save):
    (vector,) = load_vectors(patterns=["flow-two-bus"])
    reply = save(vector["expect"] | {"loss_kw": vector["expect"]["loss_kw"] + 0.005}, "r.jsonl")
    call = ["conform", "--vector", "flow-two-bus", "--replies", reply]
    assert run(*call, "--loosen", 10)[0] == 1
    assert "PASS with tolerances loosened 100 times" in run(*call, "--loosen", 100)[1]


@pytest.mark.parametrize(
    ("field", "generation", "said"),
    [
        ("key_sum", 0, "the base keys"),
        ("key_sum", 1, "crossover and the mutants"),
        ("key_sum", 3, "how that one was ranked"),
        ("best_loss_kw", 0, "the decoder, the fitness"),
        ("key_sum", None, "the stopping rule"),
        ("evaluations", None, "p + g (p − pe)"),
        ("open", None, "the first individual"),
    ],
)
def test_the_hint_follows_the_first_generation_and_field_that_differ(field, generation, said):
    def wrong(request):
        reply = answer(request)
        if generation is None:
            reply[field] = reply[field] * 2
        else:
            reply[field][generation] += 1
            reply["key_sum"][-1] += 1  # and all that follows is wrong too
        return reply

    (failure,) = reconfref.conform(wrong, reconfref.vectors(names=["replay-limits"])).failures
    assert said in failure.hint
