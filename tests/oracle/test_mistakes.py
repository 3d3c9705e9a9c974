"""The oracle catches realistic mistakes, each first in the layer where it lies.

Every wrong implementation is a copy of the package with one edit, run through the real runner.
"""

# ruff: noqa: E501 (one mistake a line)

import shutil
import sys
from pathlib import Path

import pytest

import reconfref
from reconfref.oracle.conform import conform
from reconfref.oracle.vectors import load_vectors

MISTAKES = {  # name: layer, module, right text, wrong text
    "count-only radiality": (1, "graph", "not self.loops and not self.unfed", "self.loops == len(self.unfed)"),
    "connection-only radiality": (1, "graph", "not self.loops and not self.unfed", "not self.unfed"),
    "first bus is the substation": (1, "network", "self._bus_positions[str(name)] for name in self.substations", "0 for _ in [0]"),
    "one substation only": (1, "network", "for name in self.substations]", "for name in self.substations[:1]]"),
    "one-way branches": (1, "network", "incident[other].append((branch, one))", "pass"),
    "count in floating point": (1, "graph", "return int(cofactor)", "return int(float(cofactor))"),
    "parallel branches counted once": (1, "graph", "w: Fraction(n) for", "w: Fraction(1) for"),
    "minimum-weight Prim": (2, "decoder", "(-weights[branch], branch, far)", "(weights[branch], branch, far)"),
    "later branch wins a tie": (2, "decoder", "= list(keys)", "= [key + k * 1e-12 for k, key in enumerate(keys)]"),
    "fixed branches switched": (2, "decoder", "weights[branch] = ALWAYS_CLOSED_WEIGHT", "pass"),
    "missing conjugate": (3, "sweep", "(load / v).conjugate()", "load / v"),
    "constant-current loads": (3, "sweep", "circuit.loads, voltages)", "circuit.loads, circuit.flat_voltages)"),
    "percent read as ohms": (3, "formats/raw_case", ' * 10 * kv * kv / settings.get("base_kva", 1)', ""),
    "one sweep only": (3, "sweep", "            if _voltages_converged(old_voltages, voltages):", "            old_currents = currents\n            if True:"),
    "a stop that is too loose": (3, "sweep", "1e-6\nVOLTAGE_TOLERANCE_PU = 1e-9", "1.0\nVOLTAGE_TOLERANCE_PU = 1.0"),
    "too few sweeps allowed": (3, "sweep", "MAX_SWEEPS = 100", "MAX_SWEEPS = 15"),
    "a cap of 50 sweeps": (3, "sweep", "MAX_SWEEPS = 100", "MAX_SWEEPS = 50"),
    "a cap of 1000 sweeps": (3, "sweep", "MAX_SWEEPS = 100", "MAX_SWEEPS = 1000"),
    "a jump tested every sweep": (3, "sweep", "COLLAPSE_CHECK_EVERY = 5", "COLLAPSE_CHECK_EVERY = 1"),
    "a jump never tested": (3, "sweep", "COLLAPSE_CHECK_EVERY = 5", "COLLAPSE_CHECK_EVERY = 500"),
    "collapse under 0.5 pu": (3, "sweep", "abs(after - before) < COLLAPSE_PU", "abs(after - before) < COLLAPSE_PU and abs(after) > 0.5"),
    "a stop on magnitudes": (3, "sweep", "if not abs(after - before) <=", "if not abs(abs(after) - abs(before)) <="),
    "a stop on voltages alone": (3, "sweep", "LOSS_TOLERANCE_KW = 1e-6", "LOSS_TOLERANCE_KW = 1e6"),
    "no root 3 in the current": (3, "network", "1 / (math.sqrt(3) * kv)", "1 / kv"),
    "phase voltage as base": (3, "network", "(1000 * kv * kv)", "(1000 * kv * kv / 3)"),
    "backward sweep run forwards": (3, "sweep", "in reversed(layers)", "in layers"),
    "voltage rise for drop": (3, "sweep", "voltages[parent] - impedances", "voltages[parent] + impedances"),
    "a loss despite divergence": (3, "sweep", "                break\n", "                return Flow(voltages, currents, 0.0, 0.0, count)\n"),
    "substation always at 1 pu": (3, "network", "self.buses[k].substation_v_pu or self.substation_v_pu", "1.0"),
    "open lines still charge": (3, "equipment", "when_open if branch in is_open else when_closed", "when_closed"),
    "limits ignored": (4, "model", "    return [*at_buses, ", "    return [] and ["),
    "upper limit ignored": (4, "model", "abs(voltage) > high + LIMIT_TOLERANCE", "False"),
    "current limit in per unit": (4, "model", "abs(current_pu) * network.amperes_per_pu[k]", "abs(current_pu)"),
    "ranking by loss alone": (4, "oracle/answer", "key=by_name.__getitem__", "key=lambda k: by_name[k].loss_kw"),
    "divergent ranked first": (4, "reconfigure", "opened, math.inf, math.inf)", "opened, 0, 0)"),
    "breakpoint current reversed": (5, "meshed", "voltages[self.one] - voltages[self.other]", "voltages[self.other] - voltages[self.one]"),
    "loops taken as uncoupled": (5, "meshed", "in loops[k:]:", "in loops[k : k + 1]:"),
    "keys from current alone": (5, "reconfigure", " * max(abs(flow.voltages_pu[bus]) for bus in ends)", ""),
    "perturbation of 0.1 absolute": (5, "reconfigure", "key * (1 - perturbation * draw())", "key - perturbation * draw()"),
    "rho reversed": (6, "brkga", "a if draw() <= rho else b", "b if draw() <= rho else a"),
    "p - pm offspring": (6, "brkga", "parameters.population - parameters.elite - parameters.mutants", "parameters.population - parameters.mutants"),
    "elite not kept": (6, "oracle/answer", "in population[: parameters.elite]", "in []"),
    "both parents from anywhere": (6, "brkga", "int(draw() * parameters.elite)", "int(draw() * len(population))"),
    "maximising": (6, "brkga", "individual.fitness)", "individual.fitness, reverse=True)"),
    "limits ignored in the search": (7, "reconfigure", "lambda keys: remembered_fitness(decode(network, keys).opened)", "lambda keys: remembered_fitness(decode(network, keys).opened)._replace(violation=0)"),
    "no evolution": (7, "brkga", "len(history) > self.generations", "True"),
    "the worst returned": (7, "brkga", "return self.population[0]", "return self.population[-1]"),
    "a stale loss": (7, "oracle/answer", '"loss_kw": solution.loss_kw}', '"loss_kw": solution.before.loss_kw}'),
    "one generation short": (8, "brkga", "len(history) > self.generations", "len(history) >= self.generations"),
    "another stream of draws": (8, "reconfigure", "random.Random(seed)", "random.Random(seed + 1)"),
}  # fmt: skip

SLOW = ("search-84bus", "search-136bus")  # left out only to save time


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wrong")
    shutil.copytree(Path(reconfref.__file__).parent, folder / "reconfref")
    return folder


@pytest.mark.parametrize("name", MISTAKES)
def test_each_mistake_has_one_place_in_the_source(name):
    _, module, right, _ = MISTAKES[name]
    path = Path(reconfref.__file__).parent / f"{module}.py"
    assert path.read_text(encoding="utf-8").count(right) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_fails_first_in_its_own_layer(name, copy, monkeypatch):
    layer, module, right, wrong = MISTAKES[name]
    path = copy / "reconfref" / f"{module}.py"
    source = path.read_text(encoding="utf-8")
    vectors = [v for v in load_vectors() if v["name"] not in SLOW]
    monkeypatch.chdir(copy)
    try:
        path.write_text(source.replace(right, wrong), encoding="utf-8")
        outcomes = conform(
            [sys.executable, "-B", "-m", "reconfref", "answer"], vectors, fail_fast=True
        )
    finally:
        path.write_text(source, encoding="utf-8")
    failures = [outcome for outcome in outcomes if outcome.status == "failed"]
    assert [failure.vector["layer"] for failure in failures] == [layer]
    assert failures[0].mismatches[0].field != "reply"  # a wrong answer, and not a crash
