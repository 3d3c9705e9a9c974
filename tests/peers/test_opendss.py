"""OpenDSS, both ways: its circuits as our cases, and our cases as its scripts."""

import random
from dataclasses import replace

import opendssdirect as dss
import pytest

import reconfref
from reconfref import Case, DivergenceError, InputError
from reconfref.formats.bundled import BUNDLED
from reconfref.formats.opendss.export import write
from tests.support.networks import random_network
from tests.support.opendss import RING, TIE, WIDE, compile_script, loss_by_opendss
from tests.support.texts import HOSTILE


def dump():
    """Return every property and state of every element, and the solution."""
    found = []
    for name in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        # The engine answers a capacitor's cmatrix with arbitrary numbers.
        names = [each for each in dss.CktElement.AllPropertyNames() if each.lower() != "cmatrix"]
        found += [dss.Properties.Value(each) for each in names]
        found += [dss.CktElement.Enabled(), dss.CktElement.IsOpen(1, 0)]
    return found, dss.Solution.Converged(), dss.Solution.Iterations()


@pytest.mark.parametrize("name", [*BUNDLED, "16bus-shunts"])
def test_a_bundled_case_goes_there_and_back(run, tmp_path, name):
    path = tmp_path / "case.dss"
    assert [run("export", name, "--output", path)[0] for _ in range(2)] == [0, 0]
    dss.Command(f'redirect "{path}"')
    assert dss.Circuit.Losses()[0] / 1000 == pytest.approx(reconfref.flow(name).loss_kw, abs=0.01)
    case = reconfref.load_case(dss).with_limits(0.9)
    assert (case.conditions, reconfref.info(case)[:3]) == ((), reconfref.info(name)[:3])
    solution = reconfref.solve(case, method="memetic")
    solution.apply(dss)
    assert loss_by_opendss() == pytest.approx(solution.loss_kw, abs=0.01)


@pytest.mark.parametrize("seed", range(100))
def test_a_random_network_as_a_script(seed):
    network = random_network(seed)
    branches = [
        replace(b, ratio=1.02) if b.x_ohm > 0 and not b.b_us and k % 5 == 0 else b
        for k, b in enumerate(network.branches)
    ]
    network = replace(network, branches=branches)
    try:
        ours_kw = reconfref.flow(network).loss_kw
        dss.Commands(write(Case(network)))
    except (DivergenceError, InputError) as error:
        pytest.skip(str(error))
    assert dss.Circuit.Losses()[0] / 1000 == pytest.approx(ours_kw, abs=0.01)


def test_names_stay_names():
    dss.Commands(write(HOSTILE))
    assert dss.Circuit.NumBuses() == len(HOSTILE.network.buses)
    assert loss_by_opendss() == pytest.approx(reconfref.flow(HOSTILE).loss_kw, abs=0.01)


def random_script(seed):
    """Return a circuit with line codes in other units, and every element that is read."""
    rng = random.Random(seed)
    u, kv = rng.uniform, rng.choice([11, 12.47, 20])
    wide = "vminpu=0.5 vmaxpu=1.5"
    lines = ["clear", f"set defaultbasefrequency={rng.choice([50, 60])}"]
    if seed % 2:
        lines += [
            f"new circuit.c bus1=hv basekv=115 pu={u(1, 1.03)} mvasc3={u(900, 3000)} mvasc1=900",
            f"new transformer.t buses=[hv n0] conns=[delta wye] kvs=[110 {kv}] kvas=[20000 20000] "
            f"xhl={u(6, 12)} %loadloss=0.6 %noloadloss=0.1 %imag=0.5 taps=[1.05 {u(0.98, 1.02)}]",
        ]
    else:
        lines.append(f"new circuit.c bus1=N0 basekv={kv} r1={u(0, 0.2)} x1={u(0.1, 1)} r0=1 x0=2")
    lines += [
        f"new linecode.a nphases=3 r1={u(0.2, 0.6)} x1=0.4 r0=1 x0=1.5 c1={u(0, 300)} units=km",
        "new linecode.b nphases=3 units=mi rmatrix=[.5|.1 .5|.1 .1 .5] xmatrix=[.9|.3 .9|.3 .3 .9]",
    ]
    kinds = [
        lambda: f"linecode=a length={u(300, 2500)} units=m",
        lambda: f"linecode=b length={u(1, 6)} units=kft",
        lambda: f"r1={u(0.1, 0.6)} x1=0.3 b1={u(0, 90)} length={u(0.5, 2)} units=km",
        lambda: f"units=km length={u(0.5, 2)} rmatrix=[.5|.1 .5|.1 .1 .5]",
        lambda: f"r1={u(0.1, 0.6)} x1={u(0.1, 0.5)} length={u(0.5, 2)}",
    ]
    for k in range(1, 10):
        lines.append(
            f"new line.L{k} bus1=n{rng.randrange(k)}.1.2.3 bus2=n{k} {rng.choice(kinds)()}"
        )
        size = rng.choice(
            [f"kw={u(50, 600)} pf=0.9", f"kva={u(50, 600)} pf=-0.95", "kw=90 kvar=40"]
        )
        more = rng.choice(["", "conn=delta", "model=2", "status=fixed", "enabled=no"])
        lines.append(f"new load.d{k} bus1=n{k} kv={1.02 * kv} {size} {wide} {more}")
    for k, state in enumerate(["disable line.{}", "open line.{} 1", "open line.{} 2"]):
        one, other = rng.sample(range(10), 2)
        lines += [
            f"new line.t{k} bus1=n{one} bus2=n{other} {rng.choice(kinds)()}",
            state.format(f"t{k}"),
        ]
    return [
        *lines,
        f"new generator.g bus1=n7 kv={kv} kw={u(0, 900)} pf=0.95 {wide}",
        f"new capacitor.c bus1=n5 kv={1.05 * kv} numsteps=2 kvar=[300 200]",
        f"edit capacitor.c states=[1 {seed % 3 // 2}]",
        f"new capacitor.d bus1=n3 kv={kv} kvar=150 conn=delta",
        f"new capacitor.e bus1=n4 kv={kv} cuf=1.5",
        "new energymeter.m element=line.l1",
        f"set loadmult={u(0.7, 1.2)}",
    ]


@pytest.mark.parametrize("seed", range(100))
def test_a_random_circuit_is_read_unchanged_and_switched(seed):
    dss.Commands(random_script(seed))
    if seed % 4 < 2:
        loss_by_opendss()
    else:  # as a solution would, this brings the derived properties of the lines up to date
        dss.Solution.BuildYMatrix(2, True)
    before = dump()
    case = reconfref.load_case(dss).with_limits(0.8, 1.2)
    assert (dump(), case.conditions) == (before, ())
    solution = reconfref.solve(case, method="memetic")
    assert solution.before.loss_kw == pytest.approx(loss_by_opendss(), abs=0.01)
    solution.apply(dss)
    assert solution.loss_kw == pytest.approx(loss_by_opendss(), abs=0.01)


@pytest.mark.parametrize("is_solved", [True, False])
def test_a_load_that_turns_into_an_impedance_is_named(is_solved):
    script = write(reconfref.load_case("33bus-case33mg"))
    script = script.replace("vminpu=0 vlowpu=0 vmaxpu=100", "")
    dss.Commands(script if is_solved else script.removesuffix("Solve\n"))
    (condition,) = reconfref.load_case(dss).conditions
    assert "constant impedance" in condition
    assert ("ours 211.00 kW" in condition) == is_solved
    dss.Command(condition.split("run: ")[1])
    assert loss_by_opendss() == pytest.approx(210.998, abs=0.01)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("new load.x bus1=n2.1 phases=1 kw=5", "Load.x: it does not have three phases"),
        ("new load.x bus1=n2 model=5 kw=5", "Load.x: its model 5"),
        ("new load.x bus1=far kw=5", "Load.x: no line leads"),
        ("new generator.x bus1=n2 model=3", "Generator.x: only a generator of fixed power"),
        ("new storage.x bus1=n2", "Storage.x: the model has no such element"),
        ("new reactor.x bus1=n2", "Reactor.x: only a reactor between two buses"),
        ("new capacitor.x bus1=n2 bus2=n2.0", "n2.0 is not grounded in all three phases"),
        ("new capacitor.x bus1=n2 bus2=n2.0.0", "n2.0.0 is not grounded in all three phases"),
        ("edit vsource.source bus2=n0.0", "n0.0 is not grounded in all three phases"),
        ("new capacitor.x bus1=n2 bus2=n3", "Capacitor.x: its second terminal .* no way to read"),
        ("new capacitor.x bus1=n2 cmatrix=[3|0 3|0 0 3]", "Capacitor.x: its property cmatrix"),
        ("open line.l3 1 2", "Line.l3: only some of its phases"),
        ("new line.x bus1=n1 bus2=x rmatrix=[.5|.1 .6|.1 .1 .5]", "Line.x: its phases have"),
        ("edit line.l3 r1=-0.4", "Line.l3: its resistance is negative"),
        ("new generator.x bus1=n2 usefuel=yes", "Generator.x: its property usefuel is not read"),
        ("set mode=daily", "only a snapshot"),
        ("set cktmodel=positive", "the option cktmodel is not multiphase"),
        ("clear", "no circuit"),
    ],
)
def test_anything_else_is_refused_by_name(command, cause):
    dss.Commands([*random_script(0), command])
    with pytest.raises(InputError, match=cause):
        reconfref.load_case(dss)


def optimum():
    return reconfref.solve(dss, method="exact", jobs=1)


FEET = "new line.tie bus1=d bus2=c r1=0.000107 x1=0.000064 length=16000 units=ft enabled=no"
GEOMETRY = """
new wiredata.w gmrac=0.006 gmrunits=m diam=0.017 radunits=m rac=0.2 runits=km
new linegeometry.g nconds=3 nphases=3 cond=1 wire=w x=0 h=9 units=m
~ cond=2 wire=w x=1 h=9 cond=3 wire=w x=2 h=9
new line.g bus1=d bus2=b geometry=g length=1 units=km"""


@pytest.mark.parametrize(
    ("script", "before_kw", "after_kw"),
    [
        (f"solve\n{FEET}", 50.71, 32.88),
        ("new line.tie like=l1 bus1=d bus2=c enabled=no", 50.71, 18.77),
        (f"{TIE}\nedit line.l2 r1=0.8 xmatrix=[.9|.3 .9|.3 .3 .9] length=2", None, None),
        (f"{TIE}\nnew line.x bus1=c bus2=x r1=0.0001 x1=0.00006 length=9000 units=ft", None, None),
        (f"{TIE}\n{GEOMETRY} enabled=no", 50.71, 23.81),
    ],
    ids=["added after a solution", "like", "r1 and a matrix", "default charging", "geometry"],
)
def test_a_line_has_the_constants_with_which_the_engine_solves(script, before_kw, after_kw):
    """The figures that are given here are the engine's too."""
    compile_script(RING, script)
    solution = optimum()
    compile_script(RING, script)
    assert solution.before.loss_kw == pytest.approx(before_kw or loss_by_opendss(), abs=0.006)
    solution.apply(dss)
    assert solution.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)
    assert after_kw in (None, round(solution.loss_kw, 2))


def test_a_disabled_line_that_cannot_be_read_restricts_the_proof():
    compile_script(RING, TIE, f"{GEOMETRY} enabled=no")
    assert optimum().proved_by.endswith("with some disabled lines left out")


@pytest.mark.parametrize(
    ("script", "rating_a"),
    [
        ("", None),
        ("edit line.l1 normamps=400", 400),
        ("edit line.l1 emergamps=700", None),
        ("new linecode.k r1=0.4\nedit line.l1 linecode=k", None),
        ("new linecode.k r1=0.4\nedit line.l1 linecode=k length=2 emergamps=700", None),
        ("new linecode.k r1=0.4\nedit line.l1 linecode=k normamps=400", 400),
        ("new linecode.k r1=0.4 normamps=400\nedit line.l1 linecode=k", 400),
        ("new linecode.k r1=0.4 normamps=250\nedit line.l1 linecode=k", 250),
    ],
)
def test_a_rating_counts_if_it_is_stated(script, rating_a):
    compile_script(RING, script)
    assert {b.id: b.i_max_a for b in reconfref.load_case(dss).network.branches}["l1"] == rating_a


@pytest.mark.parametrize("later", ["calcv\nsolve", "calcv", ""])
def test_the_voltage_bases_decide_what_1_pu_is(later):
    compile_script(
        RING,
        "new transformer.t buses=[c e] kvs=[11 0.433] kvas=[800 800] xhl=5 %loadloss=1.1",
        f"new load.e bus1=e kv=0.4 kw=60 kvar=20 {WIDE}\nset voltagebases=[11 0.4]\n{later}",
    )
    flow = reconfref.flow(dss)
    dss.Command("calcv")
    assert flow.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)
    dss.Circuit.SetActiveBus("e")
    assert abs(flow.voltages_pu["e"]) == pytest.approx(dss.Bus.puVmagAngle()[0], abs=1e-5)
    assert [limit.id for limit in flow.violations] == ["e"]


def test_stated_voltage_limits_count():
    compile_script(RING, "set normvminpu=0.97\nedit load.c vminnorm=0.99")
    network = reconfref.load_case(dss).network
    lower = {bus.id: limits[0] for bus, limits in zip(network.buses, network.voltage_limits_pu)}
    assert (lower["a"], lower["c"]) == pytest.approx((0.97, 0.99))


CONTROLS = """
new swtcontrol.s2 switchedobj=line.l2 action=close
new swtcontrol.s4 switchedobj=line.l4 switchedterm=2"""


@pytest.mark.parametrize(
    ("script", "given", "best"),
    [
        (TIE, "tie", "l2"),
        (f"{TIE}\nbatchedit swtcontrol..* enabled=no", "tie", "l2"),
        (f"{TIE}\nedit swtcontrol.s2 lock=yes", "tie", "tie"),
        (f"{TIE} enabled=yes\nedit swtcontrol.s4 action=open", "l4", "l2"),
        (f"{TIE} enabled=yes\nedit swtcontrol.s4 action=open\nsolve", "l4", "l2"),
        (f"{TIE} enabled=yes\nedit swtcontrol.s4 normal=open state=open", "l4", "l2"),
        (f"{TIE} enabled=yes\nopen line.l4 2", "l4", "l2"),
        (f"{TIE} enabled=yes\nedit swtcontrol.s4 normal=open", "l4", "l2"),
        (f"{TIE} enabled=yes\nedit swtcontrol.s4 lock=no delay=0 state=open", "l4", "l2"),
    ],
)
def test_a_control_marks_its_line_as_a_switch(script, given, best):
    """Of the lines with a switch, l2 is the best to open. Without controls, it is l3."""
    compile_script(RING, CONTROLS, script)
    solution = optimum()
    assert (solution.before.open, solution.open) == ((given,), (best,))
    assert solution.before.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)
    solution.apply(dss)
    assert solution.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)
    dss.Command("set mode=snapshot")  # which resets the controls
    assert solution.loss_kw == pytest.approx(loss_by_opendss(), abs=0.001)


@pytest.mark.parametrize(
    "script",
    [
        "new generator.g bus1=c kv=6.35 kw=300 pf=1",
        "edit vsource.source pu=1.049\nedit load.c vmaxpu=1.025",
        "edit load.c vlowpu=0.995\nnew generator.g bus1=c kv=13 kw=300 pf=1\nsolve",
        "set mode=daily",
        "set year=2",
        "set loadmodel=admittance",
        "set cktmodel=positive",
        "set seasonrating=yes",
        "open load.b 1",
        f"{CONTROLS} action=open\nenable line.tie\nset controlmode=off",
        "new fuse.f monitoredobj=line.l3 ratedcurrent=5",
        "new pvsystem.p bus1=c kv=9 kva=500 pmpp=400",
        "new storage.s bus1=c kv=11",
        "edit load.c model=5",
        "new capacitor.c bus1=c bus2=c.0 kv=11 kvar=300",
        "open line.l3 2 1",
    ],
)
def test_each_command_that_we_advise_works(script):
    compile_script(RING, TIE, script)
    try:
        advice = reconfref.load_case(dss).conditions
    except InputError as error:
        advice = [str(error)]
    assert advice
    compile_script(*(each.split("run: ")[1] for each in advice))
    as_given_kw = loss_by_opendss()
    case = reconfref.load_case(dss, switch_every_line=True)
    solution = reconfref.solve(case, method="exact", jobs=1)
    assert (solution.case.conditions, solution.before.loss_kw) == ((), pytest.approx(as_given_kw))
    solution.apply(dss)
    assert solution.loss_kw == pytest.approx(loss_by_opendss())


def test_a_narrow_range_that_no_radial_state_leaves_is_no_condition():
    compile_script(RING, TIE, "batchedit load..* vminpu=0.95 vmaxpu=1.05")
    assert reconfref.load_case(dss).conditions == ()


def visited(first, following, name, between):
    names = []
    has_more = first()
    while has_more:
        between()
        names.append(name())
        has_more = following()
    return names


@pytest.mark.parametrize("script", ["", "solve", "solve\nnew line.x bus1=c bus2=x"])
@pytest.mark.parametrize(
    "loop",
    [
        (dss.Lines.First, dss.Lines.Next, dss.Lines.Name),
        (dss.Loads.First, dss.Loads.Next, dss.CktElement.Name),
        (dss.LineCodes.First, dss.LineCodes.Next, dss.LineCodes.Name),
        (dss.SwtControls.First, dss.SwtControls.Next, dss.SwtControls.Name),
        (dss.PDElements.First, dss.PDElements.Next, dss.PDElements.Name),
        (dss.Circuit.FirstPCElement, dss.Circuit.NextPCElement, dss.CktElement.Name),
        (dss.ActiveClass.First, dss.ActiveClass.Next, dss.ActiveClass.Name),
    ],
)
def test_a_loop_of_the_users_goes_on_after_a_reading(loop, script):
    codes = "new linecode.j r1=0.4\nnew linecode.k r1=0.4\nedit line.l1 linecode=k"
    compile_script(RING, TIE, CONTROLS, codes, script)
    dss.Circuit.SetActiveClass("load")
    undisturbed = visited(*loop, between=lambda: None)
    assert visited(*loop, between=lambda: reconfref.load_case(dss)) == undisturbed
    assert len(undisturbed) > 1


def test_what_was_active_stays_active():
    compile_script(RING, TIE, "set voltagebases=[11]\ncalcv\nsolve")
    dss.Circuit.SetActiveBus("a")
    dss.Loads.Name("b")
    dss.Properties.Value("kvar")
    dss.Basic.AdvancedTypes(True)
    try:
        optimum().apply(dss)
        assert dss.Basic.AdvancedTypes()
    finally:
        dss.Basic.AdvancedTypes(False)
    assert (dss.Loads.Name(), dss.Bus.Name(), dss.Properties.Value()) == ("b", "a", "350")


@pytest.mark.parametrize("change", ["", "open line.l3 1", "disable line.l1\nenable line.tie"])
def test_the_last_solution_stays(change):
    def voltages():
        return dict(zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusVMag()))

    compile_script(RING, TIE, "solve", change)
    before = voltages(), dss.Solution.Converged(), dss.Solution.SystemYChanged()
    reconfref.load_case(dss)
    assert (voltages(), dss.Solution.Converged(), dss.Solution.SystemYChanged()) == before
