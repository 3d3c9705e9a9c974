"""One invented network in many layouts. Its losses were confirmed by a nodal power flow."""

import contextlib
import math
import shlex
import struct
import zlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfref
from reconfref import InputError, load_case
from reconfref.formats.matlab import mat
from tests.support.damage import damaged, edits

FOLDER = Path(__file__).parents[1] / "data" / "layouts"
BASICS = "--base-kv 20 --substation 1"
TIES = f"{BASICS} --open 8,9"
LINES, LOADS = "from,to,r_ohm,x_ohm", "bus,p_kw,q_kvar"
CALLS = [
    *"clean.csv no-branch-id.csv no-source-row.csv megawatts.csv per-km.csv".split(),
    *"normally-open.csv ties-table.csv total-row.csv text-column.csv reds.pos".split(),
    f"two-files-lines.csv {BASICS} two-files-loads.csv",
    f"no-header-lines.txt no-header-loads.txt --columns {LINES} --columns {LOADS} {TIES}",
    f"numbers-lines.m numbers-loads.m --columns -,{LINES},closed --columns {LOADS} {BASICS}",
    f"load-on-row-blank.csv {TIES}",
    f"load-on-row-dash.tsv {TIES}",
    "no-units.csv --units ohm,kw",
    "per-unit.csv --substation 1",
    "ties-file-feeder.csv ties-file-ties.csv --open 8,9",
    f"portuguese.csv {BASICS}",
    f"chinese.xlsx --columns {LINES} --columns {LOADS} {TIES}",
    f"script.m --columns demand={LOADS} --columns sections=branch,{LINES} {TIES}",
    "mpc-then-code.m --skip-code",
    f"workspace.mat --columns sections={LINES} --columns demand={LOADS} --units ohm,w {TIES}",
    f"ampl.dat --columns NODES=bus,-,p_kw,q_kvar --columns ARCS={LINES},closed {BASICS}",
    "report-two-loads.csv --add-loads",
    "report-ohms-and-kw.m --units ohm,kw",
    "report-dead-end.csv --drop-unloaded",
    "report-stray-bus.csv --drop-unloaded",
]
UNSTATED = [
    *"load-on-row-blank.csv no-units.csv per-unit.csv portuguese.csv chinese.xlsx script.m".split(),
    *"mpc-then-code.m workspace.mat ampl.dat report-two-loads.csv report-load-first.txt".split(),
    "no-header-lines.txt no-header-loads.txt",
    "numbers-lines.m numbers-loads.m",
]


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


def losses(run_json, call):
    document = run_json("solve", *call.split(), "--method", "exhaustive")[1]
    return pytest.approx((document["before"]["loss_kw"], document["loss_kw"]), abs=1e-4)


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.split()[0])
def test_each_layout_gives_the_same_losses(run_json, call):
    assert losses(run_json, call) == (65.8546, 33.7522)


@pytest.mark.parametrize(
    ("kind", "kw"), [("fixed", (58.381, 30.433)), ("shunt", (58.6743, 30.489))]
)
def test_capacitors(run_json, kind, kw):
    assert losses(run_json, f"capacitor.csv --capacitors {kind}") == kw


@pytest.mark.parametrize("files", UNSTATED)
def test_nothing_is_computed_on_a_guess_and_the_proposed_command_is_right(run, run_json, files):
    status, out, err = run("flow", *files.split())
    assert (status, out) == (2, "")
    assert "420" in err or files.startswith(("per-unit", "chinese", "mpc"))  # the first rows
    command = shlex.split(err.splitlines()[-1])[3:]
    if "The voltage is not in the data" in err:
        command[command.index("--base-kv") + 1] = "20"
    assert run_json(*command)[1]["loss_kw"] == pytest.approx(65.8546, abs=1e-4)


@pytest.mark.parametrize(
    ("call", "status", "said"),
    [
        ("megawatts.csv", 0, "8 buses, 9 branches, 2 open; load 3900.00 kW, 1810.00 kvar; 20 kV"),
        ("megawatts.csv", 0, "read in ohm and MW"),
        ("total-row.csv", 0, "line 14: skipped a row of totals"),
        ("text-column.csv", 0, "skipped the column 'Conductor'"),
        ("ties-file-feeder.csv ties-file-ties.csv", 2, "give --open 8,9"),
        (
            "clean.csv no-header-lines.txt",
            2,
            "no-header-lines.txt: line 1: the table has no header",
        ),
        ("clean.csv mpc-then-code.m --skip-code", 2, "cannot be joined"),
        ("opendss.dss", 2, "an OpenDSS script"),
        ("report-switch-table.m", 2, "mpc.switch is not supported"),
        ("report-huge-load.csv", 1, "The load at bus 5 is"),
        ("report-ohms-and-kw.m", 1, "MATPOWER's are MW and pu"),
        ("report-dead-end.csv", 2, "bus 9 is unfed and unloaded; --drop-unloaded"),
        ("report-stray-bus.csv --drop-unloaded", 0, "left out bus 9"),
    ],
)
def test_what_is_said(run, call, status, said):
    result = run("flow", *call.split())
    assert (result[0], said in "".join(result[1:])) == (status, True)


def unpacked_workspace():
    data, parts, at = (FOLDER / "workspace.mat").read_bytes(), [], 128
    while at < len(data):
        (size,) = struct.unpack_from("<I", data, at + 4)
        parts.append(zlib.decompress(data[at + 8 : at + 8 + size]))
        at += 8 + size
    return data[:128] + b"".join(parts)


@settings(max_examples=400)
@given(st.sampled_from([c for c in [*CALLS, *UNSTATED] if ".xlsx" not in c]), edits, st.booleans())
def test_any_damage_gives_a_case_or_our_own_error(tmp_path_factory, call, edits, told):
    first, *others = (word for word in call.split() if (FOLDER / word).is_file())
    content = unpacked_workspace() if first.endswith(".mat") else (FOLDER / first).read_bytes()
    (path := tmp_path_factory.getbasetemp() / first).write_bytes(damaged(content, edits))
    keywords = {"base_kv": 20, "units": "ohm,kw", "add_loads": True} if told else {}
    with contextlib.suppress(InputError, reconfref.DivergenceError):
        case = load_case([path, *(FOLDER / other for other in others)], **keywords)
        assert math.isfinite(reconfref.flow(case).loss_kw)


def test_a_mat_file_obeys_the_limits(save, monkeypatch):
    head = (FOLDER / "workspace.mat").read_bytes()[:128]
    packed = zlib.compress(bytes(2**21))
    monkeypatch.setattr(mat, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        load_case(save(head + struct.pack("<II", 15, len(packed)) + packed, "a.mat"))
    monkeypatch.setattr(mat, "MAX_CELLS", 30)
    with pytest.raises(InputError, match="more than the limit of 30 numbers"):
        load_case("workspace.mat")
    with pytest.raises(InputError, match=r"version 7\.3.*-v7"):
        load_case(save(b"MATLAB 7.3 MAT-file" + head[19:], "a.mat"))
