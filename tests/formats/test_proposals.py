"""What is proposed where files leave something open. The losses are from a nodal power flow."""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "data" / "layouts"
TRUTH = {"<kV>": "20", "<bus>": "1", "<impedance>": "ohm", "<power>": "kw"}
LINES = "1 2 0.8 0.9\n2 3 0.96 1.08\n3 4 1.28 0.8\n4 5 2.24 1.4\n"
LOADS = "1 0 0\n2 420 180\n3 650 310\n4 380 150\n5 910 440\n"


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


@pytest.fixture
def proposed(run):
    """Return the command that is proposed for a call, without its start, and all that is said."""

    def proposed(*call):
        status, out, err = run("flow", *call)
        assert (status, out) == (2, "")
        last = err.splitlines()[-1]
        return (shlex.split(last)[3:] if last.startswith("  python -m") else None), err

    return proposed


def completed(command, truth):
    return [re.sub("<.*?>", lambda gap: truth[gap[0]], word) for word in command]


@pytest.mark.parametrize(
    ("files", "truth", "more", "loss_kw"),
    [
        *[
            (files, {}, "", 65.8546)
            for files in (
                "load-on-row-blank.csv",
                "no-units.csv",
                "per-unit.csv",
                "portuguese.csv",
                "chinese.xlsx",
                "script.m",
                "ampl.dat",
                "report-two-loads.csv",
                "report-load-first.txt",
                "no-header-lines.txt no-header-loads.txt",
                "numbers-lines.m numbers-loads.m",
                "let-source.dat",
                "vectors.m",
                "zero-rows.m",
                "legend-row.csv",
                "side-by-side.csv",
                "switch-table.dat",
                "helper-matrices.m",
                "own-keys.json",
                "database-lines.csv database-loads.csv",
                "three-files-lines.csv three-files-loads.csv three-files-buses.csv",
            )
        ],
        ("workspace.mat", {"<power>": "w"}, "", 65.8546),
        ("round-loads.txt", {}, "", 40.5380),
        ("kva-loads.csv", {}, "", 63.9355),
        ("short-capacitor.csv", {"<fixed or shunt>": "fixed"}, "", 55.9525),
        (
            "unstated-pu-lines.csv unstated-pu-loads.csv",
            {"<impedance>": "pu", "<power>": "pu"},
            "--base-kva 1000",
            65.8546,
        ),
        (
            "mpc-branch.csv mpc-bus.csv",
            {"<impedance>": "pu", "<power>": "mw"},
            "--base-kva 100000",
            65.8546,
        ),
        (
            "hours-lines.csv hours-p.csv hours-q.csv",
            {"<h1 kW>": "p", "<h1 kvar>": "q"}
            | {f"<h{hour} {unit}>": "-" for hour in (2, 3) for unit in ("kW", "kvar")},
            "",
            65.8546,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_proposal_cannot_run_until_it_is_complete_and_is_then_right(
    proposed, run, run_json, files, truth, more, loss_kw
):
    command, said = proposed(*files.split())
    assert re.search(r": \d+ rows\n(.*\n){2}", said)  # each table, with its first rows
    if any("<" in word for word in command):
        status, out, err = run(*command)
        assert (status, out, "replace <" in err) == (2, "", True)
    document = run_json(*completed(command, TRUTH | truth), *more.split())[1]
    assert document["loss_kw"] == pytest.approx(loss_kw, abs=1e-4)


def test_a_voltage_a_unit_and_a_substation_are_never_made_up(proposed):
    command, said = proposed("unstated-pu-lines.csv", "unstated-pu-loads.csv")
    values = dict(pairwise(command))
    assert values["--units"] == "<impedance>,<power>"
    assert (values["--base-kv"], values["--substation"]) == ("<kV>", "<bus>")
    assert "pu (per unit)" in said
    assert "No branch leads to bus 1" in said


def test_what_a_script_names_is_proposed(proposed):
    command, said = proposed("let-source.dat")
    values = dict(pairwise(command))
    assert (values["--base-kv"], values["--substation"]) == ("20", "1")
    assert "--base-kv is from Vnom" in said


@pytest.mark.parametrize("names", ["kv = 20; Vbase = 11;", "Vbase = 20 / sqrt(3);", "Vb = 1;"])
def test_a_voltage_that_a_script_leaves_in_doubt_is_not(proposed, save, names):
    command, _ = proposed(save(f"{names}\nL = [{LINES}];\nB = [{LOADS}];", "a.m"))
    assert "<kV>" in command


def test_the_users_own_flags_are_kept(proposed):
    own = ["--columns", "hours-p.csv=bus,p_kw,-,-", "--v-min", "0.9", "--substation", "1"]
    command, _ = proposed("hours-lines.csv", "hours-p.csv", "hours-q.csv", *own)
    assert all(f"{flag} {value}" in " ".join(command) for flag, value in zip(own[::2], own[1::2]))


@pytest.mark.parametrize(
    "loads",
    [
        "1 0 0 0\n2 420 180 0\n3 650 310 300\n4 380 150 0\n5 910 440 0\n",  # a capacitor?
        "1 0 0.9\n2 450 0.85\n3 700 0.92\n4 400 0.8\n5 1000 0.9\n",  # kVA and a power factor?
        "1 0 0 0\n2 420 400 380\n3 650 610 500\n4 380 350 300\n5 910 840 700\n",  # hours?
    ],
)
def test_a_column_that_the_numbers_do_not_explain_stays_open(proposed, save, loads):
    command, _ = proposed(save(LINES, "lines.txt"), save(loads, "loads.txt"))
    assert any("loads.txt=" in word and "<column" in word for word in command)


def test_of_two_tables_that_could_be_the_loads_neither_is_chosen(proposed, save):
    other = LOADS.replace("420", "400")
    command, _ = proposed(save(f"L = [{LINES}];\nA = [{LOADS}];\nB = [{other}];", "a.m"))
    assert {"A=bus,<column 2>,<column 3>", "B=bus,<column 2>,<column 3>"} <= set(command)


def test_skipping_code_is_left_to_the_user(proposed):
    command, said = proposed("mpc-then-code.m")
    assert (command, "give --skip-code" in said) == (None, True)


def test_the_tables_are_shown_where_no_flag_helps(proposed, save):
    command, said = proposed(save(Path("clean.csv").read_text().replace("420", "4z0"), "a.csv"))
    assert (command, "8 rows" in said, "'4z0' is not a number" in said) == (None, True, True)
