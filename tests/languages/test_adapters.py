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
