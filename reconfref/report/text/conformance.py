"""The outcome of `conform` as text."""

import json
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reconfref.helpers.messages import one_line
from reconfref.helpers.shell import command_line
from reconfref.helpers.tables import columns
from reconfref.oracle.causes.of_a_program import ProgramCause, simplest_first
from reconfref.oracle.conform import HANGS_TO_GIVE_UP, Conformance
from reconfref.oracle.judge import is_textbook
from reconfref.oracle.outcome import STATUSES, Outcome
from reconfref.oracle.vectors import LAYERS
from reconfref.report.text.answers import both_answers
from reconfref.report.text.narrowing import narrowing_text
from reconfref.report.text.phrases import counted

MISMATCHES_SHOWN = 3  # for each vector
UNEXPLAINED_SHOWN = 3


class Call(NamedTuple):
    """What was run."""

    source: str  # of the requests, in words
    tail: Sequence[str]  # the arguments that repeat it, but for the choice of vectors
    loosen: float = 1
    one_by_one: bool = True  # a file of replies can only be judged whole
    tidy: bool = False

    def rerun(self, outcome: Outcome) -> str:
        only = ["--vector", outcome.vector["name"]] if self.one_by_one else []
        return command_line(["conform", *only, *self.tail])


def by_layer(outcomes: Iterable[Outcome]) -> dict[int, list[Outcome]]:
    layers: dict[int, list[Outcome]] = {}
    for outcome in outcomes:
        layers.setdefault(outcome.vector["layer"], []).append(outcome)
    return dict(sorted(layers.items()))


def tally(outcomes: Iterable[Outcome]) -> dict[str, int]:
    counts = Counter(outcome.status for outcome in outcomes)
    return {status: counts[status] for status in STATUSES}


def _mismatches(outcome: Outcome) -> list[str]:
    hidden = len(outcome.mismatches) - MISMATCHES_SHOWN
    more = [f"and {hidden} more"] if hidden > 0 else []
    return [*map(str, outcome.mismatches[:MISMATCHES_SHOWN]), *more]


def details(outcome: Outcome, call: Call, has_a_cause: bool = False) -> list[str]:
    lines = _mismatches(outcome)
    if not has_a_cause:
        lines = [*lines, f"this vector tests: {outcome.vector['exposes']}", *both_answers(outcome)]
    if outcome.advice:
        lines.append(outcome.advice)
    if small := outcome.shrunk:
        lines += ["it shrinks to this request:", f"  {json.dumps(small.vector['request'])}"]
        lines += [f"  {line}" for line in _mismatches(small)]
    return [*lines, f"rerun: {call.rerun(outcome)}"]


def _stderr(outcome: Outcome) -> list[str]:
    return [f"stderr: {one_line(line)}" for line in outcome.stderr.splitlines()[-10:]]


def examples(result: Conformance) -> list[Outcome]:
    """Return the failures that are shown in full: one for each cause, and a few without."""
    return [cause.failures[0] for cause in result.causes] + _unexplained_examples(result)


def _unexplained_examples(result: Conformance) -> list[Outcome]:
    """Return the simplest failure of each of the first few layers.

    A whole run fails whenever one of its steps does, so it is shown only if nothing else fails.
    """
    narrowed = result.narrowing.failures[:1] if result.narrowing else []
    firsts: dict[int, Outcome] = {}
    for failure in [*narrowed, *simplest_first(result.unexplained)]:
        is_a_whole_run = failure.vector["request"]["op"] in ("search", "replay")
        if not (is_a_whole_run and firsts):
            firsts.setdefault(failure.vector["layer"], failure)
    return simplest_first(firsts.values())[:UNEXPLAINED_SHOWN]


def _failure(outcome: Outcome, call: Call, has_a_cause: bool) -> list[str]:
    """Return one failure. What its vector tests is left out if the true cause is known."""
    vector = outcome.vector
    heading = f"FAIL {vector['name']} (layer {vector['layer']}, {vector['section']})"
    lines = [*details(outcome, call, has_a_cause), *_stderr(outcome)]
    return [heading, *(f"  {line}" for line in lines), ""]


def _leads(cause: ProgramCause, result: Conformance) -> bool:
    """Return whether a cause fits most of the failures of the first layer that it explains."""
    layer, fitting = next(iter(by_layer(cause.failures).items()))
    return 2 * len(fitting) > len(by_layer(result.failures)[layer])


def _cause_lines(causes: Iterable[ProgramCause], call: Call, every_failure: bool) -> list[str]:
    lines = []
    for code, text, failures in causes:
        heading = f"Cause of {counted(len(failures), 'failure')} ({code}): {text}"
        lines += textwrap.wrap(heading, 100)
        for outcome in failures if every_failure else failures[:1]:
            lines += _failure(outcome, call, has_a_cause=True)
    return lines


def _unexplained_lines(result: Conformance, call: Call, every_failure: bool) -> list[str]:
    unexplained, narrowing = result.unexplained, result.narrowing
    if not unexplained:
        return []
    lines = [f"No cause is confirmed for {counted(len(unexplained), 'failure')}."]
    if narrowing:
        lines += narrowing_text(narrowing)
    if not call.one_by_one:
        lines.append("A file of replies allows no simpler questions, and no other numbering.")
        lines.append("Try --tidy, or let conform run the program.")
    for outcome in simplest_first(unexplained) if every_failure else _unexplained_examples(result):
        lines += _failure(outcome, call, has_a_cause=False)
    return lines


def conformance_text(result: Conformance, call: Call, every_failure: bool = False) -> list[str]:
    """Return the leading causes, the failures without one, the lesser causes, and the counts."""
    leading = [cause for cause in result.causes if _leads(cause, result)]
    lesser = [cause for cause in result.causes if not _leads(cause, result)]
    lines = _cause_lines(leading, call, every_failure)
    lines += _unexplained_lines(result, call, every_failure)
    lines += _cause_lines(lesser, call, every_failure)
    if not every_failure and len(examples(result)) < len(result.failures):
        lines += [f"These are the simplest examples; --all lists all {len(result.failures)}.", ""]
    if chatter := [line for o in result if o.status != "failed" for line in _stderr(o)]:
        lines += [*list(dict.fromkeys(chatter))[:20], ""]
    table: list[list[object]] = [["layer", *STATUSES]]
    for layer, group in by_layer(result).items():
        table.append([f"{layer} {LAYERS[layer]}", *tally(group).values()])
    lines += [*columns(table, right=range(1, 5)), "", *_on_the_textbook_level(result, call)]
    return [*lines, _conclusion(result, call)]


def _on_the_textbook_level(result: Conformance, call: Call) -> list[str]:
    if result.textbook:
        return ["The textbook level holds: the power flow is sound on tidy 33bus and 69bus."]
    if result.textbook is not None:
        return ["The textbook level does not hold either. Start there, with conform --textbook."]
    if result.failures and not call.one_by_one and not is_textbook(result.failures[0].vector):
        return ["To see whether the textbook level holds, write and judge it with --textbook."]
    return []


def concessions(result: Conformance, call: Call) -> str:
    """Return the words that say in what a run asked less than the specification does."""
    parts = []
    if call.loosen != 1:
        parts.append(f"tolerances loosened {call.loosen:g} times")
    if call.tidy:
        parts.append("tidy numbering only")
    if fields := sorted({field for outcome in result for field in outcome.unjudged}):
        parts.append(f"{' and '.join(fields)} not judged")
    return f" with {', and '.join(parts)}" if parts else ""


def _conclusion(result: Conformance, call: Call) -> str:
    counts = tally(result)
    words = ", ".join(f"{count} {status}" for status, count in counts.items() if count)
    if result.passed:
        return f"PASS{concessions(result, call)}: {words} ({call.source})."
    if not counts["failed"]:
        return f"FAIL: nothing was checked ({words})."
    first = simplest_first(result.failures)[0]
    layer = first.vector["layer"]
    stopped = f"\nA run ends early after {HANGS_TO_GIVE_UP} hangs, or with --fail-fast."
    advice = f"Look first at layer {layer}, {LAYERS[layer]}."
    if first.hint:
        advice = f"In the first replay, {first.hint}."
    if first in result.unexplained and first.vector["request"]["op"] != "flow":
        advice += f"\nThe first vector to fail tests this: {first.vector['exposes']}"
    return f"FAIL: {words}. {advice}{stopped if counts['not run'] else ''}"
