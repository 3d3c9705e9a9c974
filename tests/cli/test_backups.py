"""A file that the user may have edited is never lost, and our files are plain."""

import csv
from pathlib import Path

import pytest

import reconfref
from reconfref.cli import outputs
from tests.support.files import DATA

GRID = DATA / "grids" / "switch-rating.json"
ONE_RUN = "benchmark --cases 14bus --instances 1 --runs 1 --baselines opening --jobs 1".split()
SUFFIXES = ["json", "csv", "tsv", "m", "lp", "dss"]
CALLS = {
    **{f"a.{suffix}": ["14bus", "--output", f"a.{suffix}"] for suffix in SUFFIXES},
    "grid.json": [GRID, "--output", "grid.json"],
    "branches.csv": ["flow", "14bus", "--branches", "branches.csv"],
    "runs.csv": [*ONE_RUN, "--runs-csv", "runs.csv"],
    "14bus-given.json": [*ONE_RUN, "--write-instances", "."],
}
CHECKSUM_OF_1_4 = " \t" * 16 + "\n"  # that version ended each case with such a line


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", CALLS)
def test_every_edit_is_kept_however_often_a_command_is_repeated(run, name):
    run(*CALLS[name])
    edits = [Path(name).read_bytes() + b"my edit %d\n" % number for number in (1, 2)]
    for number, edited in enumerate(edits, 1):
        Path(name).write_bytes(edited)
        status, out, err = run(*CALLS[name])
        assert (status, f"is kept as {name}.{number}.bak" in out + err) == (0, True)
    run(*CALLS[name])
    assert [Path(f"{name}.{number}.bak").read_bytes() for number in (1, 2)] == edits


@pytest.mark.parametrize("name", [name for name in CALLS if name != "runs.csv"])
def test_the_same_content_needs_no_backup(run, name):
    """A table of runs is left out, because its seconds differ each time."""
    assert [run(*CALLS[name])[0] for _ in range(2)] == [0, 0]
    assert list(Path().iterdir()) == [Path(name)]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.tsv", "a.m", "grid.json"])
def test_a_case_of_version_1_4_opens_and_can_be_replaced(run, name):
    run(*CALLS[name])
    network = reconfref.load_case(name).network
    text = Path(name).read_text().replace("{\t\n", "{\n").removesuffix("\n")
    Path(name).write_text(f"{text}\n{CHECKSUM_OF_1_4}")
    assert reconfref.load_case(name).network == network
    assert run(*CALLS[name])[0] == 0


@pytest.mark.parametrize(("name", "delimiter"), [("a.csv", ","), ("a.tsv", "\t")])
def test_a_table_ends_with_its_last_branch(run, name, delimiter):
    run(*CALLS[name])
    *_, last = csv.reader(Path(name).read_text().splitlines(), delimiter=delimiter)
    assert last[0] == "16"


def test_a_file_that_is_in_use_is_found_before_the_search(run, monkeypatch):
    """tests/windows holds a file open in earnest. Here the refusal of Windows is imitated."""

    def refuse(*_):
        raise PermissionError(13, "The file is being used by another process")

    run(*CALLS["branches.csv"])
    monkeypatch.setattr("os.rename", refuse)
    status, out, err = run("14bus", "--branches", "branches.csv")
    assert (status, out, "Excel" in err) == (2, "", True)


def test_an_output_that_fails_after_the_search_does_not_cost_the_others(run, monkeypatch):
    Path("branches.csv").mkdir()
    monkeypatch.setattr(outputs, "check_outputs", lambda *_: None)  # as if it had been free then
    status, _, err = run("14bus", "--branches", "branches.csv", "--output", "a.json")
    assert (status, "branches.csv: cannot be written" in err) == (2, True)
    assert reconfref.flow("a.json").open == (7, 8, 16)
