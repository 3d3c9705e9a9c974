"""The adapters in docs/adapters, under Octave and gfortran: pytest tests/languages"""

import subprocess
from pathlib import Path

import pytest

ADAPTERS = Path(__file__).parents[2] / "docs" / "adapters"
SELECTIONS = [["--layer", "1,2,3", "--include", "corners"], ["--random", 1400, "--layer", "1,2,3"]]


def assert_all_but_counting_passed(status, document):
    assert status == 0
    assert [layer["unsupported"] > 0 for layer in document["layers"]] == [True, False, False]
    assert all(layer["passed"] > 20 for layer in document["layers"])


@pytest.mark.parametrize("selection", SELECTIONS)
def test_fortran(run_json, tmp_path, selection):
    program = tmp_path / "adapter"
    subprocess.run(["gfortran", "-fcheck=all", ADAPTERS / "adapter.f90", "-o", program], check=True)
    assert_all_but_counting_passed(*run_json("conform", "--flat", *selection, "--", program))


@pytest.mark.parametrize("selection", SELECTIONS)
def test_octave(run, run_json, tmp_path, selection):
    run("conform", "--flat", *selection, "--write-requests", tmp_path / "requests.txt")
    code = "adapter('requests.txt', 'replies.txt')"
    subprocess.run(
        ["octave", "--path", ADAPTERS, "--eval", code],
        cwd=tmp_path,
        check=True,
        stdin=subprocess.DEVNULL,
    )
    replies = tmp_path / "replies.txt"
    assert_all_but_counting_passed(*run_json("conform", "--flat", *selection, "--replies", replies))


def test_an_error_in_octave_fails_one_request_alone(run, run_json, tmp_path):
    text = (ADAPTERS / "adapter.m").read_text()
    start = "function reply = sweep(bus, branch, closed)\n"
    fault = "if size(bus, 1) == 300, error('too large'); end\n"
    (tmp_path / "adapter.m").write_text(text.replace(start, start + fault))
    run("conform", "--flat", "--layer", 3, "--write-requests", tmp_path / "requests.txt")
    command = ["octave", "--eval", "adapter('requests.txt', 'replies.txt')"]
    subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    _, document = run_json("conform", "--flat", "--layer", 3, "--replies", tmp_path / "replies.txt")
    (failure,) = (vector for vector in document["vectors"] if vector["status"] == "failed")
    assert failure["mismatches"][0]["actual"] == "error: too large"
