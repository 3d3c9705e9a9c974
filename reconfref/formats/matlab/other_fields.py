"""The further fields of a MATPOWER case. An unknown field is a condition."""

import re

from reconfref.formats.matlab.interpreter import Written
from reconfref.formats.raw_case import RawCase
from reconfref.formats.tables.relevance import note_on

CASE_FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline")
_OTHER_ELEMENTS = {  # MATPOWER, PowerModels and pandapower solve the flow with these
    **dict.fromkeys(("switch", "storage", "shunt", "load"), "such elements"),
    **dict.fromkeys(("svc", "ssc", "tcsc", "vsc", "bus_dc", "branch_dc"), "such elements"),
    **dict.fromkeys("bus3p line3p load3p gen3p xfmr3p shunt3p buslink".split(), "three phases"),
    **dict.fromkeys(("busdc", "branchdc", "convdc", "dcbus", "dcbranch", "dcconv"), "DC grids"),
}
_TERMS_OF_PANDAPOWER = re.compile(r"branch_(?:g|[rxgb]_asym)")
_COSTS_AND_LABELS = "version gencost dclinecost areas bus_name gen_name gentype genfuel".split()
_COSTS_AND_LABELS.append("internal")  # pandapower's working copies
_RESULTS = "success et iterations order f x mu g dg om var lin nle nli qdc nlc cost raw".split()


def review_other_fields(
    fields: dict[str, Written], unread: list[str], prefix: str, raw: RawCase
) -> None:
    """Refuse each field that is known to change the flow, and note each unknown field."""
    filled = [name for name, written in fields.items() if any(map(any, written.matrix))]
    known = [*CASE_FIELDS, *_COSTS_AND_LABELS]
    if "success" in fields:
        known += _RESULTS
    for name in sorted({name.partition(".")[0] for name in (*filled, *unread)}):
        refusal = f"{prefix}{name} is not supported: the model has no"
        if name in _OTHER_ELEMENTS:
            raw.fault("", f"{refusal} {_OTHER_ELEMENTS[name]}")
        elif _TERMS_OF_PANDAPOWER.fullmatch(name):
            raw.fault("", f"{refusal} place for it")
        elif name not in known:
            raw.notes.append(note_on(name, f"skipped the field {prefix}{name}"))
    raw.raise_faults()
