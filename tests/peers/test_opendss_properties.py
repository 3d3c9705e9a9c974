"""Each property and option of the engine's own lists, set in turn to other values.

In every radial state our loss is the engine's within 0.05%, or there is a refusal or a condition.
"""

import re

import opendssdirect as dss
import pytest

import reconfref
from reconfref import DivergenceError, InputError
from reconfref.beyond.exhaustive import spanning_trees
from tests.support.opendss import RING, TIE, WIDE, compile_script, loss_by_opendss

CIRCUIT = f"""{RING}
set seasonrating=no earthmodel=deri
{TIE}
new loadshape.shape npts=2 interval=12 mult=[0.4 0.6]
new growthshape.growth npts=2 year=[0 1] mult=[1.2 1.3]
new priceshape.price npts=2 interval=12 price=[10 90]
new tshape.heat npts=2 interval=12 temp=[10 60]
new linecode.code r1=0.3 x1=0.2 c1=280 units=km normamps=400
new xfmrcode.code kvs=[11 0.42] kvas=[900 900] xhl=4 %noloadloss=0.3 %imag=1
new wiredata.wire gmrac=0.006 gmrunits=m diam=0.017 radunits=m rac=0.2 runits=km
new cndata.cn k=13 diastrand=0.064 gmrstrand=0.02 rstrand=14 epsr=2.3 inslayer=0.22
~ diains=1.06 diacable=1.29 diam=0.567 gmrac=0.2 rac=0.41 runits=mi radunits=in gmrunits=in
new tsdata.ts diashield=0.88 tapelayer=0.005 tapelap=20 epsr=2.3 inslayer=0.22 diains=0.82
~ diacable=1.06 diam=0.368 gmrac=0.13 rac=0.97 runits=mi radunits=in gmrunits=in
new linespacing.spacing nconds=3 nphases=3 x=[0 1 2] h=[9 9 9] units=m
new linegeometry.geometry nconds=3 nphases=3 spacing=spacing wires=[wire wire wire]
new transformer.t buses=[c e] kvs=[11 0.4] kvas=[800 800] xhl=5 %loadloss=1.1 %noloadloss=0.2
new load.e bus1=e kv=0.4 kw=300 kvar=100 {WIDE}
new load.z bus1=d kv=11 kw=200 pf=0.9 model=2
new generator.g bus1=b kv=11 kw=300 pf=0.95 {WIDE}
new generator.other bus1=a kv=11 kw=100 pf=1 {WIDE}
new capacitor.c bus1=c kv=11 kvar=300
new capacitor.other bus1=a kv=11 kvar=100
new reactor.r bus1=d bus2=f r=0.3 x=1.2
new load.f bus1=f kv=11 kw=400 kvar=100 {WIDE}
new xycurve.curve npts=2 xarray=[0 100] yarray=[0.9 0.7]
new pvsystem.p bus1=c kv=11 kva=500 pmpp=480 irradiance=0.9 pf=0.9 {WIDE}
new energymeter.m element=line.l1
new monitor.m element=line.l1
new sensor.m element=line.l1
new swtcontrol.s switchedobj=line.l3
new swtcontrol.other switchedobj=line.l2
"""
ELEMENTS = """vsource.source line.l2 line.tie transformer.t load.b load.z generator.g capacitor.c
reactor.r pvsystem.p swtcontrol.s energymeter.m monitor.m sensor.m""".split()
MATRICES = ["[.9|.2 .9|.2 .2 .9]", "[.9|.2 .7|.1 .2 .9]"]
NODES = ["d", "d.1.2.3.4", "d.2.1.3", "d.0.0.0", "d.0", "d.0.0", "c.0", "d.1", "d.1.2.0"]
SHAPE = ["shape"]
VALUES = {  # for what is not a number, a list of numbers, or yes and no
    **dict.fromkeys(("bus", "bus1", "bus2"), NODES),
    **dict.fromkeys(("rmatrix", "xmatrix", "cmatrix"), MATRICES),
    **dict.fromkeys(("yearly", "daily", "duty", "cvrcurve", "ldcurve"), SHAPE),
    **dict.fromkeys(("defaultdaily", "defaultyearly"), SHAPE),
    **dict.fromkeys(("element", "switchedobj", "object"), ("line.l2", "transformer.t")),
    **dict.fromkeys(("action", "normal", "state"), ("open", "close", "clear")),
    **dict.fromkeys(("linecode", "xfmrcode"), ("code",)),
    **dict.fromkeys(("subname", "bank", "casename", "seasonsignal", "editor"), ("name",)),
    **dict.fromkeys(("effcurve", "p-tcurve", "rcurve", "lcurve"), ("curve",)),
    **dict.fromkeys(("tyearly", "tdaily", "tduty"), ("heat",)),
    "like": ["l1 length=1", "a", "other", "t", "source", "s", "m", "r", "p"],
    "buses": ["[d e]"],
    "conn": ["delta"],
    "conns": ["[delta wye]", "[wye delta]", "[delta delta]"],
    "model": [*"12345678", "ideal"],
    "status": ["fixed", "exempt"],
    "units": ["ft", "km", "mi"],
    "growth": ["growth"],
    "geometry": ["geometry"],
    "spacing": ["spacing wires=[wire wire wire]"],
    "wires": ["[wire wire wire]"],
    "cncables": ["[cn cn cn]"],
    "tscables": ["[ts ts ts]"],
    "earthmodel": ["carson", "fullcarson"],
    "linetype": ["ug", "swt_brk"],
    "spectrum": ["default", "pwm6"],
    "scantype": ["zero", "none"],
    "sequence": ["zero", "negative"],
    "leadlag": ["lead"],
    "core": ["5-leg"],
    "dispmode": ["loadlevel", "price"],
    "option": ["[T M V]"],
    "phases": ["1"],
    "windings": ["3"],
    **dict.fromkeys(("terminal", "switchedterm"), ("2",)),  # a wrong one crashes the engine
    "mode": ["daily", "yearly", "dutycycle", "direct", "time", "1"],
    "random": ["uniform"],
    "loadmodel": ["admittance"],
    "addtype": ["capacitor"],
    "algorithm": ["newton"],
    "controlmode": ["off", "time", "event", "gfm"],
    "cktmodel": ["positive"],
    "pricecurve": ["price"],
    "loadshapeclass": ["daily", "yearly", "duty"],
    "voltagebases": ["[11.5 0.38]\ncalcv", "[10 0.42]"],
    "reduceoption": ["shortlines"],
    "harmonics": ["[1 5]"],
    **dict.fromkeys(("autobuslist", "keeplist"), ("[a b]",)),
    **dict.fromkeys(("allocationfactors", "cfactors"), ("0.7",)),
}
NOT_SET = {
    *"wdgcurrents numcpus numcores actorprogress numanodes linetypes".split(),  # only for reading
    *"usermodel userdata shaftmodel shaftdata dynamiceq dynout".split(),  # foreign code: refused
    *"type class circuit datapath numactors activeactor cpu parallel".split(),  # no data
    *"registryupdate dssvisualizationtool".split(),  # not in this engine
    "safemode",  # only for reading
    "zonelist",  # with which the engine crashes in solving
}
BEFORE = {"wires": "spacing=spacing", "cncables": "spacing=spacing", "tscables": "spacing=spacing"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    """Some options make the engine write a file, and some outlast a circuit."""
    monkeypatch.chdir(tmp_path)
    dss.Basic.DataPath(str(tmp_path))
    yield
    compile_script(RING, "set seasonrating=no earthmodel=deri recorder=no querylog=no log=no")


def other_values(name, present):
    """Return values that differ from the present one, for a property or an option."""
    if name in VALUES:
        return VALUES[name]
    if present in ("Yes", "No", ""):
        return ["no" if present == "Yes" else "yes"]
    numbers = [float(word) for word in re.findall(r"-?\d[\d.]*(?:E[-+]?\d+)?", present)]
    changes = (lambda x: 0.8 * x + 0.01, lambda x: round(1.1 * x + 1), lambda x: 0, lambda x: -x)
    values = [" ".join(f"{change(number):g}" for number in numbers) for change in changes]
    return [f"[{value}]" for value in values] if present[0] in "[(" else values


def commands_for(element):
    """Return, for each property of an element, the commands that change it."""
    compile_script(CIRCUIT)
    dss.Circuit.SetActiveElement(element)
    present = {
        name.lower(): dss.Properties.Value(name) for name in dss.CktElement.AllPropertyNames()
    }
    return {
        name: [
            f"edit {element} {BEFORE.get(name, '')} {name}={v}" for v in other_values(name, text)
        ]
        for name, text in present.items()
        if name not in NOT_SET
    }


def commands_for_options():
    """Return, for each option, the commands that change it."""
    compile_script(CIRCUIT)
    commands = {}
    for number in range(1, dss.Executive.NumOptions() + 1):
        name = dss.Executive.Option(number).lower()
        if name not in NOT_SET:
            present = dss.Executive.OptionValue(number).partition("!")[0]
            commands[name] = [f"set {name}={value}" for value in other_values(name, present)]
    return commands


def outcome_of_the_way_out(refusal):
    """Run the commands of a refusal. Each line must have one that works, or say that none does."""
    for line in refusal.splitlines():
        _, _, command = line.partition("run: ")
        if not command and not re.search(
            "no way to read|and more faults|no radial configuration", line
        ):
            return f"wrong: no way out of {line}"
        if command:
            dss.Command(command)
            try:
                reconfref.load_case(dss)
            except InputError as error:
                if line in str(error).splitlines():
                    return f"wrong: no change after {line}"
    return "refused"


def outcome_of(command, is_solved):
    """Return what the reader does after a command. Fail if it gives a wrong loss in silence."""
    script = [CIRCUIT, "solve" if is_solved else "", command]
    try:
        compile_script(*script)
    except dss.DSSException:
        return "not taken by the engine"
    try:
        case = reconfref.load_case(dss, switch_every_line=True)
        trees = [case.network.branch_ids(tree) for tree in spanning_trees(case.network)]
    except InputError as error:
        return outcome_of_the_way_out(str(error))
    if case.conditions:
        return "condition"
    for opened in trees:
        try:
            ours = reconfref.flow(case, open=opened)
        except DivergenceError:
            continue
        if not 0.6 < ours.v_min_pu <= ours.v_max_pu < 1.3:
            continue
        compile_script(*script)  # afresh, so that the engine's loss owes nothing to the reading
        case.origin.switchboard.apply(dss, case.with_open(opened).network)
        try:
            theirs_kw = loss_by_opendss()
        except dss.DSSException:
            return "not solved by the engine"
        if ours.loss_kw != pytest.approx(theirs_kw, rel=5e-4):
            return f"wrong with {opened} open: {ours.loss_kw} for {theirs_kw} kW"
    return "right"


def assert_none_is_misread(commands, is_solved):
    outcomes = {name: {c: outcome_of(c, is_solved) for c in own} for name, own in commands.items()}
    every = {command: said for own in outcomes.values() for command, said in own.items()}
    wrong = [f"{command}: {said}" for command, said in every.items() if said.startswith("wrong")]
    assert not wrong, "\n".join(wrong)
    untried = [n for n, own in outcomes.items() if set(own.values()) == {"not taken by the engine"}]
    assert untried == []
    assert list(every.values()).count("right") > len(every) / 3


@pytest.mark.parametrize("is_solved", [False, True])
@pytest.mark.parametrize("element", ELEMENTS)
def test_every_property(element, is_solved):
    assert_none_is_misread(commands_for(element), is_solved)


@pytest.mark.parametrize("is_solved", [False, True])
def test_every_option(is_solved):
    assert_none_is_misread(commands_for_options(), is_solved)


def test_the_last_loss_is_not_asked_of_a_circuit_that_is_refused(monkeypatch):
    """A winding that is added after a solution has no nodes, and the engine can crash on them."""
    compile_script(CIRCUIT, "solve", "edit transformer.t windings=3")
    monkeypatch.setattr(type(dss.Circuit), "Losses", lambda _: pytest.fail("the loss was asked"))
    with pytest.raises(InputError, match="only a transformer of two windings"):
        reconfref.load_case(dss)
