"""Imports run one way, and the default run is the code that readers see."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import reconfref
from reconfref.brkga import Parameters, Stop
from reconfref.reconfigure import reconfigure

PACKAGE = Path(reconfref.__file__).parent
CORE = "errors equipment deprecated validation".split()
CORE += "network graph model sweep brkga decoder meshed reconfigure".split()
ORDER = [
    *CORE,
    "helpers",
    "beyond",
    "domain",
    "formats",
    "api",
    "oracle",
    "benchmark",
    "report",
    "__init__",
    "cli",
    "__main__",
]
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


# The one exception to the order. `print` and notebooks call these methods of a result, and the
# methods import their text from `report`, which imports the results.
METHODS_THAT_SHOW_A_RESULT = ("__str__", "_repr_html_")


def nodes_of(parent):
    """Yield all nodes of a syntax tree, except the imports of `report` in those methods."""
    shows_a_result = getattr(parent, "name", None) in METHODS_THAT_SHOW_A_RESULT
    for node in ast.iter_child_nodes(parent):
        is_from_report = isinstance(node, ast.ImportFrom) and "reconfref.report." in node.module
        if not (shows_a_result and is_from_report):
            yield node
            yield from nodes_of(node)


def imported(module):
    """Yield the full name of all that a module imports, anywhere in it."""
    for node in nodes_of(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def our_modules_in(module):
    names = [name.split(".")[1:] for name in imported(module) if name.startswith("reconfref")]
    return {
        next(filter(TREES.__contains__, (".".join(name), ".".join(name[:-1]), "__init__")))
        for name in names
    }


def test_each_part_imports_only_from_those_before_it():
    def rank(module):
        return ORDER.index(module.partition(".")[0])

    assert [(a, b) for a in TREES for b in our_modules_in(a) if rank(b) > rank(a)] == []


def test_no_imports_form_a_cycle():
    order = graphlib.TopologicalSorter({module: our_modules_in(module) for module in TREES})
    assert set(order.static_order()) == set(TREES)


def test_the_package_imports_only_the_standard_library():
    found = {name.partition(".")[0] for module in TREES for name in imported(module)}
    assert found - sys.stdlib_module_names == {"reconfref"}


@pytest.mark.parametrize("module", CORE)
def test_the_core_neither_prints_nor_reads_files(module):
    names = {node.id for node in ast.walk(TREES[module]) if isinstance(node, ast.Name)}
    assert not names & {"print", "open", "Path"}


def test_every_evaluation_of_the_default_run_goes_through_prim_and_the_sweep(monkeypatch):
    search, calls, trees = sys.modules["reconfref.reconfigure"], Counter(), set()
    assert (search.decode, search.radial_flow) == (
        reconfref.decoder.decode,
        reconfref.sweep.radial_flow,
    )

    def decode(*arguments):
        calls["decode"] += 1
        trees.add((topology := reconfref.decoder.decode(*arguments)).opened)
        return topology

    def radial_flow(*arguments):
        calls["radial_flow"] += 1
        return reconfref.sweep.radial_flow(*arguments)

    monkeypatch.setattr(search, "decode", decode)
    monkeypatch.setattr(search, "radial_flow", radial_flow)
    solution = reconfref.solve("84bus")
    assert round(solution.loss_kw, 2) == 469.88
    assert calls == {"decode": solution.evaluations, "radial_flow": len(trees)}
    assert solution.evaluations == 3330  # Table 7


def test_the_default_run_never_enters_the_equipment():
    network, files = reconfref.load_case("14bus").network, set()
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename).name))
    try:
        reconfigure(network, Parameters(20, 4, 4), Stop(generations=2))
    finally:
        sys.setprofile(None)
    assert "sweep.py" in files
    assert "equipment.py" not in files


def in_a_fresh_process(code):
    """Run some code, and return its output and the names of our modules that it has loaded."""
    listing = "print(*(name for name in sys.modules if name.partition('.')[0] == 'reconfref'))"
    command = [sys.executable, "-c", f"import sys\n{code}\n{listing}"]
    output = subprocess.check_output(command, cwd=PACKAGE.parent, encoding="utf-8")
    *lines, modules = output.splitlines()
    return lines, set(modules.split())


def test_the_core_stands_alone():
    _, modules = in_a_fresh_process("import reconfref.reconfigure")
    assert modules == {"reconfref", *(f"reconfref.{name}" for name in CORE)}


def test_the_default_run_loads_what_it_uses():
    _, modules = in_a_fresh_process("from reconfref.cli.main import main; main(['14bus'])")
    assert len(modules) < 100
    unused = "matlab|pandapower|opendss|tables.read|benchmark|oracle|exact.proof"
    assert [name for name in modules if re.search(unused, name)] == []


@pytest.mark.parametrize("first", ["import reconfref.benchmark.baselines as b", "import reconfref"])
def test_benchmark_is_a_function_and_a_package(first):
    code = f"""{first}
import inspect, reconfref
from reconfref import benchmark
from reconfref.benchmark.baselines import opening
assert reconfref.benchmark.baselines.opening is opening
result = benchmark(cases=["14bus"], baselines=["opening"], instances=1, runs=1, jobs=1)
print(len(result.runs), "<table" in result._repr_html_(), *inspect.signature(benchmark).parameters)
"""
    assert in_a_fresh_process(code)[0][0].startswith("1 True methods cases")


def test_every_public_name_is_listed_and_typed_before_it_is_loaded():
    (listed,), modules = in_a_fresh_process("import reconfref; print(*dir(reconfref))")
    typed = {name.rpartition(".")[2] for name in imported("__init__")}
    assert set(reconfref.__all__) <= set(listed.split()) & typed
    assert modules == {"reconfref"}
    assert not hasattr(reconfref, "no_such_name")
