"""Ordinary circuits with controls, reactors and PV systems. Each loss is the engine's."""

import opendssdirect as dss
import pytest

import reconfref
from reconfref import InputError
from tests.support.files import DATA
from tests.support.opendss import RING, TIE, WIDE, compile_script, loss_by_opendss


def compile_file(name):
    compile_script("set defaultbasefrequency=60", (DATA / "opendss" / f"{name}.dss").read_text())


def assert_agrees_before_and_after(case):
    solution = reconfref.solve(case, method="memetic")
    dss.Command("set controlmode=off")
    assert solution.before.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)
    solution.apply(dss)
    assert solution.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)
    return solution


@pytest.mark.parametrize(
    ("name", "loss_kw", "held"),
    [
        ("fuse", 14.851, ["Fuse.f1"]),
        ("controls-off", 20.630, []),
        ("tap-changer", 23.788, ["RegControl.ltc"]),
        ("trefoil", 29.759, []),
        ("source-reactor", 19.416, []),
        ("pv-system", 9.143, []),
    ],
)
def test_an_ordinary_circuit(name, loss_kw, held):
    compile_file(name)
    case = reconfref.load_case(dss)
    assert [condition.split()[2] for condition in case.conditions] == held
    assert round(assert_agrees_before_and_after(case).before.loss_kw, 3) == loss_kw


def test_lines_that_cannot_open_are_a_condition():
    compile_file("one-breaker")
    solution = reconfref.solve(dss, method="exact", jobs=1)
    assert solution.proved_by.endswith("with only the marked switches tried")
    assert "switch_every_line=True" in solution.case.conditions[0]
    case = reconfref.load_case(dss, switch_every_line=True)
    assert round(assert_agrees_before_and_after(case).loss_kw, 2) == 11.10


def test_a_limit_that_looks_like_the_default_is_not_called_met():
    compile_file("stated-limit")
    assert "met for the default 0.93 to 1.05 pu" in str(reconfref.solve(dss))


@pytest.mark.parametrize("call", [reconfref.flow, reconfref.solve])
def test_parallel_transformers(call):
    compile_file("parallel-transformers")
    with pytest.raises(InputError, match="merge_parallel=True"):
        call(dss)
    case = reconfref.load_case(dss, merge_parallel=True)
    assert round(assert_agrees_before_and_after(case).before.loss_kw, 3) == 13.225


CAPACITOR = "new capacitor.c bus1=c kv=11 kvar=600"
CAP_CONTROL = "new capcontrol.k capacitor=c element=line.l3 type=current ctratio=1"
INVERTER = f"""new pvsystem.p bus1=c kv=11 kva=900 pmpp=600 {WIDE}
new xycurve.vv npts=3 xarray=[0.9 1 1.1] yarray=[1 0.3 -1]
new invcontrol.i mode=voltvar vvc_curve1=vv
set maxcontroliter=200"""


@pytest.mark.parametrize("later", ["", "solve"])
@pytest.mark.parametrize(
    "script",
    [
        f"{CAPACITOR}\n{CAP_CONTROL} onsetting=900 offsetting=800",
        f"{CAPACITOR} states=[0]\n{CAP_CONTROL} onsetting=2 offsetting=1",
        f"{CAPACITOR} numsteps=3\n{CAP_CONTROL} onsetting=900 offsetting=45",
        "new relay.r monitoredobj=line.l2 phasetrip=900",
        "new recloser.r monitoredobj=line.l3 phasetrip=900 groundtrip=900",
        "enable line.tie\nnew recloser.r monitoredobj=line.tie normal=open state=open",
        "enable line.tie\nnew relay.r monitoredobj=line.tie normal=open state=open",
        INVERTER,
    ],
)
def test_a_control_is_held_before_and_after_it_has_acted(script, later):
    compile_script(RING, TIE, script, later)
    case = reconfref.load_case(dss)
    assert [each.brief for each in case.conditions] == ["the controls held in their present state"]
    assert_agrees_before_and_after(case)
