"""A page can be acted on alone: it has every note, its names differ, and it has one period."""

import html
import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import reconfref
from reconfref.formats import json_case
from reconfref.report.figures.labels import LONGEST, short_names
from tests.support.texts import with_long_names, words

DATA = Path(__file__).parents[1] / "data"
SEASONS = "period,hours,load,18,25\nwinter,4000,0.5,11,0.5\nsummer,4000,0.5,0.5,5.6"


def text_of(markup):
    return words(html.unescape(re.sub("(?s)<style>.*?</style>|<[^>]*>", " ", markup)))


def notes_in(markup):
    rows = re.findall("<th>(?:note|condition)</th><td[^>]*>(.*?)</td>", markup)
    return [html.unescape(row) for row in rows]


def notes_printed(text):
    return re.findall(r"(?m)^(?:note|condition)  +(.*)", text)


@pytest.mark.parametrize(
    "name",
    [
        "layouts/text-column.csv",
        "layouts/reds.pos",
        "matpower/flat-case.mat",
        "workbooks/ring.xlsx",
        "matpower/dcline_off.m",
        "grids/ring-two-ends.json",
        "version-1/every-key.json",
    ],
)
@pytest.mark.parametrize("command", ["solve", "flow"])
def test_every_medium_shows_the_same_notes(run, run_json, tmp_path, name, command):
    call = [command, DATA / name, "--load-factor", 0.9]
    result = getattr(reconfref, command)(reconfref.load_case(DATA / name, load_factor=0.9))
    out = run(*call, "--report", tmp_path / "r.html")[1]
    shown = [
        notes_printed(out),
        notes_printed(str(result)),
        notes_in((tmp_path / "r.html").read_text(encoding="utf-8")),
        notes_in(result._repr_html_()),
        run_json(*call)[1]["notes"],
    ]
    assert shown == [list(result.notes)] * 5
    assert "every load is multiplied by 0.9" in result.notes
    assert set(result.case.origin.notes) <= set(result.notes)


@pytest.mark.parametrize(
    ("flags", "met"),
    [
        ([], "met for the default 0.93 to 1.05 pu"),
        (["--v-max", 1.05], "met for the default lower limit of 0.93 pu"),
        (["--v-min", 0.9], "met for the default upper limit of 1.05 pu"),
        (["--v-min", 0.93, "--v-max", 1.05], "met"),
    ],
)
def test_limits_that_are_ours_are_named(run, save, flags, met):
    document = json.loads(json_case.write(reconfref.load_case("14bus")))
    del document["v_min_pu"], document["v_max_pu"]
    for call in (["solve"], ["flow"], ["check", "--open", "7,8,16"]):
        out = run(call[0], save(document), *call[1:], *flags)[1]
        assert set(re.findall(r"(?m)  (met\b.*)$", out)) == {met}
        assert ("14 buses lack a voltage limit" in out) == (met != "met")


def test_a_network_made_in_python_has_our_limits_until_it_states_others():
    network = reconfref.load_case("14bus").network
    assert "the default 0.93 to 1.05 pu" in str(reconfref.flow(network))
    assert reconfref.flow(network.with_limits(0.9, 1.1)).notes == ()


def test_before_and_after_are_one_named_period(run, save, tmp_path):
    """In winter bus 18 draws 11 times its load, and has the lowest voltage of the result."""
    flags = "--max-exchanges 1 --method exhaustive --v-min 0.9 --steps".split()
    page = tmp_path / "r.html"
    run("33bus", "--profile", save(SEASONS, "p.csv"), *flags, "--report", page)
    markup = page.read_text(encoding="utf-8")
    assert (
        re.findall(r"<h2>(?:One-line|Voltage).*, in (.*?)</h2>", markup)
        == ["period 1 (winter)"] * 3
    )
    row = (
        "18 990 440 0.9 to 1.05 0.8504 0.8914 is at 0.8914 pu, under its limit of 0.9, in period 1"
    )
    assert row in text_of(markup)
    assert "mean loss, kW" in markup and "Best loss" not in markup


def test_a_row_in_bold_shows_the_value_of_another_period(run, save, tmp_path):
    page = tmp_path / "r.html"
    run("flow", "33bus", "--profile", save(SEASONS, "p.csv"), "--v-min", 0.945, "--report", page)
    bold = re.findall('<tr class="flag">(.*?)</tr>', page.read_text(encoding="utf-8"))
    assert all(float(re.search(r"is at ([\d.]+) pu", row)[1]) < 0.945 for row in bold)
    assert any("summer" in row for row in bold)


@given(st.lists(st.text("ab 1", max_size=30).map("Northfield {} road".format), unique=True))
def test_short_labels_differ(names):
    labels = short_names(names)
    assert len(set(labels)) == len(names)
    assert all(len(label) <= LONGEST for label in labels)


def test_long_names_on_a_page(run, save, tmp_path):
    out = run(save(json_case.write(with_long_names())), "--report", tmp_path / "r.html")[1]
    assert 'open switches "RMU 7, north", RMU-NORTH-009,' in words(out)
    diagram = (tmp_path / "r.html").read_text(encoding="utf-8").split("<svg")[1]
    assert len(set(re.findall('class="bus"[^>]*>(.*?)<', diagram))) == 32
    assert len(set(re.findall('class="switch"[^>]*>(.*?)<', diagram))) == 9


def test_a_traceback_on_a_page_has_no_local_path(run, save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("import os\ndef search(problem, seed): open(os.path.abspath('none.txt'))", "mine.py")
    flags = "--cases 14bus --instances 1 --runs 1 --baselines none --report r.html".split()
    run("benchmark", "mine.py", *flags)
    text = text_of((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert 'File "mine.py", line 2' in text and tmp_path.name not in text
