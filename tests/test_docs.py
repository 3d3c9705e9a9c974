"""The docs are true: their examples run, and what they name exists."""

import doctest
import importlib
import re
import shlex
import sys
from pathlib import Path

import pytest

import reconfref
from reconfref.cli.arguments import COMMANDS, parse

ROOT = Path(__file__).parent.parent
PAGES = {
    path.name: path
    for path in (ROOT / "README.md", ROOT / "SPEC.md", *sorted(ROOT.glob("docs/*.md")))
}


def read(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", read(name), re.DOTALL | re.MULTILINE)


SESSIONS = {f"{name}-{k}": text for name in PAGES for k, text in enumerate(blocks(name, "console"))}


@pytest.fixture
def adapter(save, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return save(blocks("checking-programs.md", "python")[0], "adapter.py")


@pytest.mark.parametrize("name", SESSIONS)
def test_a_command_prints_what_the_page_shows(run, adapter, name):
    command, shown = SESSIONS[name].split("\n", 1)
    arguments = shlex.split(command.removeprefix("$ python -m reconfref "))
    status, out, _ = run(*(sys.executable if word == "python" else word for word in arguments))
    assert status == int("FAIL" in shown or "IMPOSSIBLE" in shown)
    shown = re.sub(r"[\d.]+ s$", "... s", shown, flags=re.MULTILINE).replace("...\n", "...")
    assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out


def test_the_adapter_fails_without_its_conjugate(run, adapter):
    adapter.write_text(adapter.read_text().replace(".conjugate()", ""))
    status, out, _ = run("conform", "--", sys.executable, adapter)
    assert status == 1
    assert out.startswith("Cause of") and "(no_conjugate)" in out


def test_the_python_examples():
    text = "\n".join(block for page in PAGES for block in blocks(page, "pycon"))
    example = doctest.DocTestParser().get_doctest(text, {}, "commands.md", None, 0)
    results = [
        doctest.DocTestRunner().run(example),
        *map(doctest.testmod, (reconfref, reconfref.brkga)),
    ]
    assert all(result.attempted and not result.failed for result in results)


def test_the_example_files(run, save):
    assert run(save(blocks("formats.md", "csv")[0], "case.csv"))[0] == 0
    assert (
        run("check", "--claims", save(blocks("checking-figures.md", "csv")[0], "claims.csv"))[0]
        == 0
    )


def test_the_first_method_of_the_benchmark(run_json, save):
    path = save(blocks("benchmark.md", "python")[0], "mine.py")
    flags = ["--cases", "14bus", "--instances", 1, "--baselines", "none"]
    (row,) = run_json("benchmark", f"{path}:search", *flags)[1]["rows"]
    assert row["hits"] == row["runs"]


@pytest.mark.slow
def test_the_worked_example_gives_the_verdict_that_the_page_shows(run, save, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    save(blocks("benchmark.md", "python")[1], "variant.py")
    command = re.search(r"reconfref (benchmark variant.py .*) --format", read("benchmark.md"))[1]
    out = run(*command.split(), "--format", "markdown")[1]
    (row,) = re.findall(r"(?m)^\| 84bus .* worse \|$", read("benchmark.md"))
    assert row in re.sub(" +", " ", out)
    assert (tmp_path / "figures/losses-1.svg").exists()


def test_the_example_profile(run, save):
    status, out, _ = run("33bus", "--profile", save(blocks("operation.md", "csv")[0], "year.csv"))
    assert status == 0
    assert "3 periods, 8760 h" in out


def test_every_other_command_line_parses():
    text = "\n".join(block for name in PAGES for block in blocks(name, "sh"))
    lines = re.findall(r"^python -m reconfref (.*?)(?: +#.*)?$", text, re.MULTILINE)
    assert lines
    assert all(parse(shlex.split(line)).command in COMMANDS for line in lines)


def test_the_readmes_figure_is_current(run, tmp_path):
    """A snapshot. To renew it, copy diagram-after.svg from `33bus --svg FOLDER`."""
    run("33bus", "--svg", tmp_path)
    assert (tmp_path / "diagram-after.svg").read_text() == (ROOT / "docs/33bus.svg").read_text()


def test_the_table_of_sections_names_what_exists():
    table = read("SPEC.md").split("## K.")[1].split("## L.")[0]
    rows = [line.split(" | ") for line in table.splitlines() if line.startswith(("| §", "| ext"))]
    assert len(rows) > 25
    for row in rows:
        if "background" in row[2]:
            continue
        functions = re.findall(r"`([\w.]+)\.(\w+)`", row[2])
        assert functions, row
        for module, name in functions:
            assert hasattr(importlib.import_module(f"reconfref.{module}"), name), row
        module, name = re.fullmatch(r"`([\w/]+)\.py::(\w+)` \|", row[3]).groups()
        assert hasattr(importlib.import_module(f"tests.{module.replace('/', '.')}"), name), row


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(
        r"\]\(([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```", "", read(name))
    ):
        target = PAGES[name].parent / (file or name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_flag_and_public_name_is_in_the_manual(run):
    manual = "".join(map(read, PAGES))
    flags = {flag for name in COMMANDS for flag in re.findall(r"--[a-z-]+", run(name, "--help")[1])}
    code = " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", manual))
    named = set(re.findall(r"--[a-z-]+|\w+", code))
    assert [name for name in (*flags, *reconfref.__all__) if name not in named] == []


def test_the_readmes_hit_rates_are_the_measured_ones():
    rows = re.findall(r"(?m)^\| \d+bus \|.* \| (\d+) \| (\d+) \|$", read("README.md"))
    for method, repeated in zip(("`brkga`, §5.8 start", "`memetic`"), zip(*rows), strict=True):
        (measured,) = re.findall(rf"(?m)^\| {method}( \|.*)", read("measurements.md"))
        assert tuple(re.findall(r"\| (\d+)", measured)) == repeated
