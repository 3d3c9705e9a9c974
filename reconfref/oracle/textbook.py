"""The textbook level: the vectors that a correct student's program passes. See SPEC.md, part I.

The program may have 12.66 kV built in, take the rows in order, and stop at 1e-4.
"""

from itertools import product

from reconfref.domain.case import Case
from reconfref.formats.load import load_case
from reconfref.formats.raw_case import document
from reconfref.oracle.answer import PROTOCOL, Json, answer
from reconfref.oracle.tidy import tidied

LOSS_SHARE = 1e-3
VOLTAGE_PU = 5e-4
CURRENT_SHARE = 2e-3  # of the greatest current
LOAD_FACTORS = (1, 0.5, 1.25)
CONFIGURATIONS = {
    "33bus": {
        "given": (33, 34, 35, 36, 37),
        "optimum": (7, 9, 14, 32, 37),
        "other": (7, 11, 14, 28, 31),
    },
    "69bus": {
        "given": (69, 70, 71, 72, 73),
        "optimum": (14, 55, 61, 69, 70),
        "other": (10, 13, 18, 57, 62),
    },
}


def textbook_vectors() -> list[Json]:
    """Return a tidy request for each system, configuration and load."""
    vectors = []
    for name, configurations in CONFIGURATIONS.items():
        for (label, opened), factor in product(configurations.items(), LOAD_FACTORS):
            case = load_case(name, open=opened, load_factor=factor)
            vectors.append(_vector(f"textbook-{name}-{label}-{factor:g}", case))
    return vectors


def _vector(name: str, case: Case) -> Json:
    left_out = ("format_version", "name", "source", "parameters")
    network = {key: value for key, value in document(case).items() if key not in left_out}
    request = {"protocol": PROTOCOL, "id": name, "op": "flow", "uses": [], "network": network}
    request["open"] = list(case.network.branch_ids(case.network.initial))
    reply = answer(request)
    vector = {
        "name": name,
        "layer": 3,
        "section": "§3.3.1",
        "exposes": "A textbook feeder needs the right units, I = conj(S / V), and enough sweeps.",
        "source": "reconfref's own output, which its tests compare with a Newton flow",
        "level": "textbook",
        "tolerance": {
            "loss_kw": LOSS_SHARE * reply["loss_kw"],
            "v_pu": VOLTAGE_PU,
            "i_a": CURRENT_SHARE * max(reply["i_a"]),
        },
        "expect": {key: reply[key] for key in ("status", "loss_kw", "v_pu", "i_a")},
        "request": request,
    }
    return tidied(vector)
