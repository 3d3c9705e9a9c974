"""The properties and options of OpenDSS that are read or harmless. A message names any other.

The harmless ones concern only the zero or negative sequence, harmonics, dynamics, reliability,
plots, or other modes than the snapshot. tests/peers/test_opendss_properties.py tries each of them.
"""

import math
from collections.abc import Iterator
from typing import Any

from reconfref.domain.conditions import Restriction, Unread
from reconfref.errors import InputError, listing
from reconfref.formats.opendss.engine import DssElement, MendableError

OBSERVERS = ("energymeter", "monitor", "sensor")  # none of their properties changes a flow
CONTROLS = """
    regcontrol capcontrol fuse relay recloser gendispatcher invcontrol expcontrol
    storagecontroller upfccontrol espvlcontrol
""".split()
"""Controls act only by changing other elements, and we read those in their present state."""
_CONTROLS_OFF = -1  # the engine's code for that control mode

_OF_EVERY_ELEMENT = "name enabled like basefreq"
_SHAPES = "yearly daily duty spectrum"
_RELIABILITY = "emergamps seasons ratings faultrate %perm repair"
_READ = {
    "vsource": "bus1 bus2 phases basekv pu angle frequency sequence model mvasc3 x1r1 isc3 r1 x1 "
    "z1 puz1 basemva",
    "line": "bus1 bus2 phases switch normamps linecode length units r1 x1 c1 b1 rmatrix xmatrix "
    "cmatrix rg xg rho geometry spacing wires conductors cncables tscables earthmodel",
    "transformer": "phases windings bus conn kv kva tap %r x12 xscarray %loadloss %noloadloss "
    "%imag normhkva ppm_antifloat xfmrcode leadlag",
    "load": "bus1 phases kv kw kvar kva pf model status vminpu vmaxpu vlowpu vminnorm xfkva "
    "allocationfactor kwh kwhdays cfactor",
    "generator": "bus1 phases kv kw kvar pf model status vminpu vmaxpu dispvalue",
    "capacitor": "bus1 bus2 phases kv kvar cuf conn numsteps states r xl harm",
    "reactor": "bus1 bus2 phases kv kvar r x rp z z1 lmh",
    "pvsystem": "bus1 phases kv model vminpu vmaxpu irradiance pmpp %pmpp temperature pf kvar kva "
    "%cutin %cutout effcurve ptcurve varfollowinverter wattpriority pfpriority %pminnovars "
    "%pminkvarmax kvarmax kvarmaxabs",
    "swtcontrol": "switchedobj switchedterm action state lock",
}
_HARMLESS = {
    "vsource": f"{_SHAPES} mvasc1 x0r0 isc1 r0 x0 z0 z2 puz0 puz2 scantype puzideal",
    "line": f"{_RELIABILITY} r0 x0 c0 b0 linetype",
    "transformer": f"{_RELIABILITY} wdg rneut xneut x13 x23 thermal n m flrise hsrise emerghkva "
    "sub subname maxtap mintap numtaps bank xrconst core rdcohms normamps",
    "load": f"{_SHAPES} growth conn rneut xneut class vminemerg %mean %stddev cvrwatts cvrvars "
    "cvrcurve numcust zipv %seriesrl relweight puxharm xrharm",
    "generator": f"{_SHAPES} conn class vpu maxkvar minkvar pvfactor forceon dispmode kva xd xdp "
    "xdpp h d xrdp dutystart debugtrace balanced",
    "capacitor": f"{_RELIABILITY} normamps",
    "reactor": f"{_RELIABILITY} normamps z0",
    "pvsystem": f"{_SHAPES} tyearly tdaily tduty dutystart conn class %r %x debugtrace",
    "swtcontrol": "normal delay reset",
}
_KNOWN = {kind: {*f"{_OF_EVERY_ELEMENT} {_READ[kind]} {_HARMLESS[kind]}".split()} for kind in _READ}

_REQUIRED_OPTIONS = {
    "mode": "snap",
    "year": "0",
    "loadmodel": "powerflow",
    "cktmodel": "multiphase",
    "seasonrating": "no",
}
_READ_OPTIONS = """
    frequency basefrequency defaultbasefrequency loadmult genmult voltagebases normvminpu normvmaxpu
    controlmode allowduplicates allocationfactors cfactors earthmodel longlinecorrection %normal
""".split()
_HARMLESS_OPTIONS = """
    type element class object circuit terminal bus editor datapath casename
    hour sec time stepsize h number random %mean %stddev ldcurve %growth defaultdaily defaultyearly
    loadshapeclass pricesignal pricecurve seasonsignal harmonics neglectloady trapezoidal
    tolerance maxiterations miniterations algorithm maxcontroliter numallociterations
    emergvminpu emergvmaxpu genkw genpf capkvar addtype ueweight lossweight ueregs lossregs
    autobuslist zonelock keeplist reduceoption keepload zmag sampleenergymeters linetypes
    tracecontrol demandinterval diverbose log recorder querylog overloadreport voltexceptionreport
    showexport showreports eventlogdefault registryupdate dssvisualizationtool
    processtime totaltime steptime numcpus numcores numactors activeactor cpu actorprogress
    parallel concatenatereports numanodes nodewidth daisysize
""".split()


def check_properties(element: DssElement) -> None:
    """Raise unless an element has three phases, a known class, and only known properties set."""
    if element.kind in (*OBSERVERS, *CONTROLS):
        return
    if element.kind not in _KNOWN:
        raise element.refusal("the model has no such element")
    if unknown := [name for name in element.given if name not in _KNOWN[element.kind]]:
        raise InputError(f"its property {listing(unknown)} is not read")
    if element.kind == "transformer" and element.number("windings") != 2:
        raise InputError("only a transformer of two windings is read")
    if element.kind == "reactor" and not element.is_in_series():
        raise element.refusal("only a reactor between two buses is read")
    if element.kind != "swtcontrol":
        element.buses(1)
        if not math.isclose(element.number("basefreq"), element.dss.Solution.Frequency()):
            raise InputError("its base frequency is not that of the solution")


def review_controls(dss: Any, in_service: list[DssElement]) -> Iterator[Restriction]:
    """Yield a condition for the controls and protective devices, unless the engine has them off."""
    names = [str(element) for element in in_service if element.kind in CONTROLS]
    if names and dss.Solution.ControlMode() != _CONTROLS_OFF:
        text = (
            f"we hold {listing(names, 8)} in the present state, but in OpenDSS a control or a "
            "protective device may act. For the same there, run: set controlmode=off"
        )
        yield Restriction(text, "the controls held in their present state")


def review_options(dss: Any) -> Iterator[Unread]:
    """Raise if an option does not have its required value. Yield a condition for unknown ones."""
    unknown = []
    for number in range(1, dss.Executive.NumOptions() + 1):
        name = dss.Executive.Option(number).lower()
        is_of_plots = name.startswith("mark") or "marker" in name
        if name in _REQUIRED_OPTIONS:
            _check_option(name, dss.Executive.OptionValue(number).lower())
        elif name not in (*_READ_OPTIONS, *_HARMLESS_OPTIONS) and not is_of_plots:
            unknown.append(name)
    if unknown:
        yield Unread(f"did not read this engine's option {listing(unknown, 8)}")


def _check_option(name: str, value: str) -> None:
    required = _REQUIRED_OPTIONS[name]
    if value != required:
        cause = f"the option {name} is not {required}, and only a snapshot of three phases is read"
        raise MendableError(cause, "read it so", f"set {name}={required}")
