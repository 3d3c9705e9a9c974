"""The text for failed power flows that have no cause: what is wrong, and where to look."""

import textwrap
from collections.abc import Iterator

from reconfref.oracle.causes.narrowing import Narrowing
from reconfref.oracle.causes.simpler_questions import Simplification


def narrowing_text(narrowing: Narrowing) -> list[str]:
    """Return what is wrong, which simpler questions pass, and the equations that this points to."""
    sentences = [_what_is_wrong(narrowing.wrong)]
    if narrowing.passing:
        sentences.append(f"These flows pass {_in_words(narrowing.passing)}.")
    if narrowing.failing:
        sentences.append(f"These flows still fail {_in_words(narrowing.failing)}.")
    lines = textwrap.wrap(" ".join(sentences), 100)
    for place in _places(narrowing):
        lines += textwrap.wrap(f"Among the equations of §3.3.1, that points to {place}.", 100)
    return lines


def _in_words(simplifications: list[Simplification]) -> str:
    *others, last = (each.words for each in simplifications)
    return f"{', '.join(others)}, and {last}" if others else last


def _what_is_wrong(fields: list[str]) -> str:
    if "status" in fields:
        return "The program rejects flows that have a solution."
    if "v_pu" in fields and "loss_kw" in fields:
        return "The voltages are wrong, and so is the loss."
    if "v_pu" in fields:
        return "The voltages are wrong, but the loss is right."
    if fields and set(fields) <= {"loss_kw", "loss_kvar"}:
        return "Only the loss is wrong: the voltages are right."
    if fields:
        return f"The voltages are right. What is wrong is {' and '.join(fields)}."
    return "No one field is wrong in most of the failed flows."


def _places(narrowing: Narrowing) -> Iterator[str]:
    """Yield the equations of §3.3.1 that the wrong fields and the simpler questions point to."""
    wrong = set(narrowing.wrong)
    if wrong >= {"v_pu", "loss_kw"} or "status" in wrong:
        yield from _places_in_the_sweep(narrowing)
    elif "v_pu" in wrong:
        yield "how the voltages (13) are reported: as magnitudes, in the order of the request"
    elif "i_a" in wrong:
        yield "the branch currents (20) and (21), as they are reported or used for the loss"
    elif "loss_kw" in wrong:
        yield "the active losses and their sum, (27) and (29)"
    elif "loss_kvar" in wrong:
        yield "the reactive losses and their sum, (28) and (30)"


def _places_in_the_sweep(narrowing: Narrowing) -> Iterator[str]:
    """Yield the equations to look at when both the voltages and the loss are wrong.

    At a light load the currents hardly depend on the voltages. So a wrong loss there points to
    the currents, and wrong voltages alone point to the voltage drop.
    """
    at_light_load = narrowing.wrong_at_light_load
    if narrowing.is_substation_wrong:
        yield "the start of the voltage drop (22)–(26), since the substation's own voltage is wrong"
    elif narrowing.passing:
        yield from (simplification.points_to for simplification in narrowing.passing)
    elif at_light_load == ["v_pu"]:
        yield "the voltage drop (22)–(26), since at a light load only the voltages are wrong"
    elif "loss_kw" in at_light_load:
        yield (
            "the load currents (15)–(19), their sum (20) and (21), or the data and their units, "
            "since the loss is wrong even at a light load"
        )
