"""Comparing one reply with its vector."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from reconfref.errors import InputError
from reconfref.formats.raw_case import as_float, is_a
from reconfref.helpers.messages import one_line
from reconfref.oracle.answer import Json, network_of
from reconfref.oracle.claims import check

_SETS = ("open", "loop", "unfed", "buses", "branches")  # ids in any order
_MISSING = "(missing)"


class Mismatch(NamedTuple):
    field: str
    at: str  # the bus, branch, generation or item, if the field is a list
    expected: Any
    actual: Any
    tolerance: float | None = None

    def __str__(self) -> str:
        field, at, expected, actual, tolerance = self
        place = f"{field} at {at}" if at else field
        within = "" if tolerance is None else f", tolerance {tolerance:g}"
        if isinstance(expected, str) != isinstance(actual, str) and actual != _MISSING:
            actual = json.dumps(actual)  # so that "1.5" does not look like 1.5
        return f"{place}: expected {_shown(expected)}, got {_shown(actual)}{within}"


def _shown(value: object) -> str:
    text = one_line(value if isinstance(value, str) else json.dumps(value))
    return text if len(text) <= 200 else text[:197] + "..."


def as_list(value: Any) -> Any:
    """Accept a scalar as a list of one item, because MATLAB and Octave write such lists so."""
    return value if isinstance(value, list | dict) or value == _MISSING else [value]


def is_textbook(vector: Json) -> bool:
    return vector.get("level") == "textbook"


def unjudged(vector: Json, reply: Json) -> tuple[str, ...]:
    """Return the optional fields that a reply has left out."""
    if reply.get("status") != "ok":
        return ()
    if is_textbook(vector):
        return () if reply.get("i_a") else ("i_a",)
    if vector["request"]["op"] == "radiality":
        return tuple(field for field in ("loop", "unfed") if field not in reply)
    return ()


def mismatches(vector: Json, reply: Json) -> list[Mismatch]:
    """Return the differences between a reply and its vector's expected values."""
    expect, request = vector["expect"], vector["request"]
    if reply.get("status") != expect["status"]:
        said = [" ".join(str(r[k]) for k in ("status", "code") if k in r) for r in (expect, reply)]
        return [Mismatch("status", "", said[0], said[1] or _MISSING)]
    if "max_loss_kw" in expect:
        return list(_search_mismatches(vector, reply))
    found: list[Mismatch] = []
    left_out = unjudged(vector, reply)
    for field, expected in expect.items():
        if field in left_out:
            continue
        actual = reply.get(field, _MISSING)
        tolerance = vector["tolerance"].get(field)
        if field == "i_a" and is_textbook(vector):  # whose open branches come last
            closed = len(expected) - len(request["open"])
            expected = expected[:closed] if len(as_list(actual)) == closed else expected
        if field in _SETS:
            actual = as_list(actual)
            if not is_a("ids", actual) or sorted(map(str, actual)) != sorted(map(str, expected)):
                found.append(Mismatch(field, "", expected, actual))
        else:
            for path, wanted, got in _differences(expected, actual, tolerance, ()):
                found.append(Mismatch(field, _place(request, field, path), wanted, got, tolerance))
    return found


def _differences(
    expected: Any, actual: Any, tolerance: float | None, path: tuple[int, ...]
) -> Iterator[tuple[tuple[int, ...], Any, Any]]:
    if isinstance(expected, list):
        actual = as_list(actual) if len(expected) == 1 else actual
        if not isinstance(actual, list):
            yield path, f"a list of {len(expected)}", actual
        elif len(actual) != len(expected):
            yield path, f"a list of {len(expected)}", f"a list of {len(actual)}"
        else:
            for k, pair in enumerate(zip(expected, actual)):
                yield from _differences(*pair, tolerance, (*path, k))
    elif not _agrees(expected, actual, tolerance):
        yield path, expected, actual


def _agrees(expected: Any, actual: Any, tolerance: float | None) -> bool:
    if expected is None or isinstance(expected, bool):
        return actual is expected
    if tolerance is not None:
        return is_a("number", actual) and abs(as_float(actual) - expected) <= tolerance
    return is_a("id", actual) and str(actual) == str(expected)


def _place(request: Json, field: str, path: tuple[int, ...]) -> str:
    if not path:
        return ""
    if field == "v_pu":
        return f"bus {request['network']['buses'][path[0]]['id']}"
    if field in ("i_a", "keys") and "network" in request:
        return f"branch {request['network']['branches'][path[0]]['id']}"
    if field in ("key_sum", "best_loss_kw"):
        return f"generation {path[0]}"
    nouns = ("individual", "key") if field == "population" else ("item",)
    return ", ".join(f"{noun} {k + 1}" for noun, k in zip(nouns, path))


def _search_mismatches(vector: Json, reply: Json) -> Iterator[Mismatch]:
    """Check that a search's switches are radial, feasible and good enough, with the stated loss."""
    opened = as_list(reply.get("open", _MISSING))
    claimed = reply.get("loss_kw", _MISSING)
    try:
        if not is_a("ids", opened):
            raise InputError(opened)
        network = network_of(vector["request"])
        network.configuration(opened)  # a reply has ids, and none of the other names of a branch
        verdict = check(network, opened)
    except InputError as error:
        yield Mismatch("open", "", "a list of branch ids", str(error))
        return
    if verdict.flow is None or not verdict.passed:
        actual = f"{opened}: {'; '.join(verdict.faults)}"
        yield Mismatch("open", "", "a radial configuration within the limits", actual)
        return
    loss_kw, bound = verdict.flow.loss_kw, vector["expect"]["max_loss_kw"]
    tolerance = vector["tolerance"]["loss_kw"]
    if not _agrees(loss_kw, claimed, tolerance):
        yield Mismatch("loss_kw", "", loss_kw, claimed, tolerance)
    if loss_kw > bound:
        yield Mismatch("open", "", f"a loss of at most {bound} kW", f"{opened}: {loss_kw:.4f} kW")
