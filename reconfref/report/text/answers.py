"""A failed vector's request and both replies, as far as they are short enough to read."""

import json
from typing import Any

from reconfref.formats.raw_case import is_a
from reconfref.helpers.messages import one_line
from reconfref.oracle.answer import Json
from reconfref.oracle.outcome import Outcome

BUSES_SHOWN = 8  # a network with more buses is only described
LETTERS_SHOWN = 300  # of any other field

_ENVELOPE = ("protocol", "id", "op", "uses")


def both_answers(failure: Outcome) -> list[str]:
    """Return each field of the request on a line of its own, and then our reply and theirs."""
    vector = failure.vector
    lines = [f"request: {vector['request']['op']}"]
    for field, value in vector["request"].items():
        if field not in _ENVELOPE:
            text = _network_in_brief(value) if field == "network" else _cut(json.dumps(value))
            lines.append(f"  {field}: {text}")
    fields = [*vector["expect"], *vector["tolerance"], "open"]
    theirs = {field: failure.reply[field] for field in fields if field in failure.reply}
    lines.append(f"ours:    {_reply_in_brief(vector['expect'])}")
    return [*lines, f"yours:   {_reply_in_brief(theirs) or 'none of these fields'}"]


def _network_in_brief(network: Json) -> str:
    buses = len(network["buses"])
    if buses <= BUSES_SHOWN and len(network["branches"]) <= 2 * BUSES_SHOWN:
        return json.dumps(network)
    return f"{buses} buses; --write-requests FILE writes the whole request"


def _reply_in_brief(reply: Json) -> str:
    parts = []
    for field, value in reply.items():
        is_by_bus_or_branch = field in ("v_pu", "i_a") and isinstance(value, list)
        is_long = is_by_bus_or_branch and len(value) > BUSES_SHOWN
        if is_long and all(is_a("number", each) for each in value):
            parts.append(f"{field} from {_in_brief(min(value))} to {_in_brief(max(value))}")
        else:
            parts.append(f"{field} {_in_brief(value)}")
    return "; ".join(parts)


def _in_brief(value: Any) -> str:
    return _cut(one_line(json.dumps(_with_nine_digits(value, depth=2))))


def _cut(text: str) -> str:
    return text if len(text) <= LETTERS_SHOWN else text[:LETTERS_SHOWN] + " ..."


def _with_nine_digits(value: Any, depth: int) -> Any:
    if isinstance(value, list) and depth:
        return [_with_nine_digits(each, depth - 1) for each in value]
    return float(f"{value:.9g}") if isinstance(value, float) else value
