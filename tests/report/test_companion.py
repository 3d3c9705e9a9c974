"""The companion page, and the traces that it shares with --explain."""

import html
import inspect
import math
import re
from importlib import import_module
from pathlib import Path

import pytest

import reconfref
from reconfref.brkga import Stop
from reconfref.decoder import decode
from reconfref.formats.bundled import FIG_21_KEYS, SYSTEMS
from reconfref.oracle.reproduce import reproduce
from reconfref.reconfigure import all_closed_flow, meshed_keys, reconfigure, table_1_parameters
from reconfref.report.companion.mathml import mathml
from reconfref.report.companion.search_examples import Search
from reconfref.report.companion.sources import errata
from reconfref.report.companion.whole_page import FIGURE_NAMES, Companion
from reconfref.report.traces import Replay
from reconfref.sweep import radial_flow

NETWORK = reconfref.load_case("14bus").network


@pytest.fixture(scope="module")
def companion():
    runs = {name: reconfref.solve(name, generations=1) for name in SYSTEMS}  # to be quick
    return Companion(runs, reproduce(runs))


@pytest.fixture(scope="module")
def page(companion):
    return companion.html([])


def text_of(markup):
    return html.unescape(re.sub("<[^>]*>", " ", markup))


def section(page, number):
    return page.split(f'<section id="s{number}">')[1].split("</section>")[0]


def last_step(page, number):
    return " ".join(text_of(section(page, number).split('<div class="step">')[-1]).split())


def test_the_steps_of_prim_end_in_the_decoders_result(page):
    n1, n2 = (", ".join(map(str, NETWORK.branch_ids(own))) for own in decode(NETWORK, FIG_21_KEYS))
    assert last_step(page, "5.4").endswith(f"N1 {{{n1}}} N2 {{{n2}}}")
    assert n2 == "5, 3, 15"  # by hand, from Fig. 21


def test_the_steps_of_the_sweep_end_in_the_power_flow(page):
    flow = radial_flow(NETWORK, NETWORK.initial)
    shown = last_step(page, "3.3.1")
    assert f"sweep {flow.sweeps}," in shown
    assert "The loss is 511.435615 kW" in shown  # as pandapower has it
    for bus, voltage in zip(NETWORK.buses, flow.voltages_pu):
        assert f"{bus.id}: {abs(voltage):.4f}" in shown


def row(markup, name):
    """Return the cells of the rows that begin with this name, in all the pieces of a table."""
    return text_of("".join(re.findall(f"<tr><td>{name}</td>(.*?)</tr>", markup))).split()


def test_the_child_and_the_mutants_are_those_of_the_run(page):
    seen = []
    reconfigure(NETWORK, table_1_parameters(16), Stop(1), start="random", watch=seen.append)
    born = [[f"{key:.2f}" for key in each.keys] for each in seen[1].newcomers]
    crossover = section(page, "5.7.1")
    assert row(crossover, "child") in born[:12]
    rows = (row(crossover, name) for name in ("elite parent", "other parent", "taken from"))
    assert row(crossover, "child") == [a if by == "elite" else b for a, b, by in zip(*rows)]
    assert [row(section(page, "5.7.2"), f"no. {k}") for k in (1, 2, 3, 4)] == born[12:]


def test_the_meshed_start_is_the_cores(page):
    keys = meshed_keys(NETWORK, all_closed_flow(NETWORK))
    assert row(section(page, "5.8"), "key") == [f"{key:.2f}" for key in keys]


def calculate(text):
    """Return the value of a formula as the page prints it."""
    text = html.unescape(text).replace("\xa0", " ").removeprefix("= ")
    text = re.sub(r" (kW|pu|A|Ω)$", "", text)
    text = re.sub(r"(\d+)!", r"factorial(\1)", re.sub(r"j([\d.]+)", r"\1j", text))
    for printed, code in {"−": "-", "×": "*", "²": "**2", "^": "**", "√3": "3**0.5"}.items():
        text = text.replace(printed, code)
    names = {"conj": complex.conjugate, "cos": math.cos, "factorial": math.factorial}
    return eval(text.replace("°", f"*{math.pi / 180}"), names)


def test_every_worked_line_can_be_redone_from_its_own_text(page):
    lines = [re.findall("<span>(.*?)</span>", p) for p in re.findall('"worked">(.*?)</p>', page)]
    with_numbers = [line for line in lines if len(line) == 3]
    assert len(with_numbers) > 60
    for symbols, numbers, result in with_numbers:
        decimals = max(map(len, re.findall(r"\.(\d+)", result)), default=0)
        assert abs(calculate(numbers) - calculate(result)) < 2.1 * 10**-decimals, symbols
        assert decimals or calculate(numbers) == calculate(result)


def tables_in(markup):
    return [
        [re.findall("<td>(.*?)</td>", row) for row in re.findall("<tr>(.*?)</tr>", body)]
        for body in re.findall("<tbody>(.*?)</tbody>", markup)
    ]


def test_the_sweeps_can_be_redone_from_the_data_on_the_page(page):
    """A sweep that shares no code with the package, on the tables of §2.1."""
    buses, branches = tables_in(section(page, "2.1"))
    base_kva = float(re.search(r"(\d+) kVA, of the three", page)[1])
    loads = {bus: calculate(load) for bus, _, _, load in buses}
    tree = [row for row in branches if row[-1] == "closed"]  # each is listed from its upper bus
    voltages = dict.fromkeys(loads, 1 + 0j)
    steps = section(page, "3.3.1").split('<div class="step">')[7:]
    for step, (_, printed_kw, _) in zip(steps, tables_in(section(page, "3.3.1.4"))[1], strict=True):
        drawn = {bus: (loads[bus] / voltages[bus]).conjugate() for bus in loads}
        into = dict(drawn)
        for _, upper, lower, *_ in reversed(tree):
            into[upper] += into[lower]
        for _, upper, lower, r, x, _ in tree:
            voltages[lower] = voltages[upper] - complex(float(r), float(x)) * into[lower]
        loss_kw = base_kva * sum(float(r) * abs(into[lower]) ** 2 for _, _, lower, r, *_ in tree)
        assert loss_kw == pytest.approx(float(printed_kw), abs=1e-6)
        assert f"The loss is {printed_kw} kW" in step
        labels = re.findall(r">([−\d.]+[+−]j[\d.]+)</text>", step)
        expected = [into[lower] for _, _, lower, *_ in tree] + [drawn[row[2]] for row in tree]
        assert len(labels) == len(expected)
        assert all(min(abs(calculate(text) - i) for text in labels) < 1e-4 for i in expected)
        assert all(f">{bus}: {abs(v):.4f}<" in step for bus, v in voltages.items())


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_worked_child_has_two_parents_and_keys_that_decode_as_printed(seed):
    search = Search(NETWORK, seed)
    shown = search.crossover()
    keys = [float(key) for key in row(shown, "child")]
    assert row(shown, "elite parent") != row(shown, "other parent")
    assert decode(NETWORK, keys).opened == search.birth.fitness.opened


def test_the_page_has_what_the_dissertation_prints(page):
    assert section(page, "2.2").count("∀") == 5  # Eq. (2) to (5), and (7)
    assert page.count("<mover>") == 9  # the phasors of Eq. (21) to (24)
    assert page.count("Franco et al. 2012 loss") == 3  # Tables 3 to 5
    assert "def figures" not in section(page, "5.6")


def test_the_code_is_that_of_the_source_files(page):
    excerpts = re.findall(r'(?s)<pre data-name="([\w.]+)\.(\w+)">(.*?)</pre>', page)
    assert len(excerpts) > 25
    for module, name, shown in excerpts:
        function = getattr(import_module(f"reconfref.{module}"), name)
        assert html.unescape(re.sub("</?i>", "", shown)) == inspect.getsource(function)


def test_every_equation_erratum_figure_and_table_is_there_once(page, companion):
    assert sorted(map(int, re.findall(r"<span>\((\d+)\)</span>", page))) == list(range(1, 31))
    assert re.findall(r'id="fig-(\d+)"', page) == [str(number) for number in range(26, 35)]
    assert re.findall(r'id="table-(\d)"', page) == list("2345678")
    assert len(errata()) == page.count('class="erratum"') > 15
    assert set(re.findall('href="(.*?)"', page)) == {
        f"#{a}" for a in re.findall('id="(s\\d.*?)"', page)
    }
    assert tuple(figure.name for figure in companion.figures()) == FIGURE_NAMES


def test_the_notation_of_an_equation():
    assert mathml("{V_k^2} // 2") == (
        "<math><mrow><mfrac><mrow><msubsup><mrow><mi>V</mi></mrow><mrow><mi>k</mi></mrow>"
        "<mn>2</mn></msubsup></mrow><mn>2</mn></mfrac></mrow></math>"
    )


def test_the_guides_figures_are_current(companion):
    """Snapshots. To renew them, copy the two files from `reproduce --svg FOLDER`."""
    figures = {figure.name: figure.svg + "\n" for figure in companion.figures()}
    for name in ("fig-20", "meshed-keys"):
        assert (Path(__file__).parents[2] / "docs" / f"{name}.svg").read_text() == figures[name]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"start": "random", "second_parent": "non-elite", "seed": 5},
        {"mutants": 0, "rho": 0.9},
        {"method": "memetic"},
        {"method": "memetic", "max_exchanges": 2, "tolerate": True, "seed": 3},
    ],
)
def test_the_replay_finds_every_child_of_a_run(options):
    seen = []
    case = reconfref.load_case("33bus").with_limits(0.95 if "tolerate" in options else None)
    settings = reconfref.solve(case, generations=3, watch=seen.append, **options).settings
    is_memetic = settings["method"] == "memetic"
    names = ("population", "elite", "mutants", "rho", "second_parent")
    parameters = reconfref.brkga.Parameters(**{n: settings[n] for n in names if n in settings})
    replay = Replay(parameters, settings["seed"], 37 + is_memetic)
    pairs = [pair for each in seen for pair in zip(replay.births(each), each.newcomers)]
    assert len(pairs) >= 24
    for birth, born in pairs:
        if is_memetic:  # which moves some keys across one half, to write its result back
            assert all(b in (a, 0.49 * a, 0.5 + a) for a, b in zip(birth.child, born.keys))
        else:
            assert birth.child == born.keys


def test_explain_shows_a_child_in_each_generation(run):
    out = run("14bus", "--explain", "--generations", 3)[1]
    assert out.count("the keys of the best child") == 3
    assert all(
        f"\n    {name} " in out for name in ("elite parent", "other parent", "draw", "child")
    )


def test_decode_draws_the_keys_on_their_tree(run, tmp_path):
    call = ["decode", "14bus", "--keys", ",".join(map(str, FIG_21_KEYS)), "--svg", tmp_path / "f"]
    assert [run(*call)[0] for _ in range(2)] == [0, 0]
    drawn = (tmp_path / "f" / "keys.svg").read_text()
    assert all(f">{k}: {key}<" in drawn for k, key in enumerate(FIG_21_KEYS, 1))


def test_the_outputs_of_reproduce_are_checked_before_the_search(run, save):
    status, out, err = run("reproduce", "--report", save("my notes", "a.html"))
    assert (status, out, "no report of ours" in err) == (2, "", True)
