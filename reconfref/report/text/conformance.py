"""The outcome of `conform` as text."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reconfref.formats.text import one_line
from reconfref.oracle.conform import HANGS_TO_GIVE_UP, STATUSES, Conformance, Outcome
from reconfref.oracle.vectors import LAYERS
from reconfref.report.text.phrases import columns, command_line

MISMATCHES_SHOWN = 3  # for each vector
FAILURES_SHOWN = 10  # in full; the rest get a line each
FAILURES_LISTED = 100


class Call(NamedTuple):
    """What was run."""

    source: str  # of the requests, in words
    tail: Sequence[str]  # the arguments that repeat it, but for the choice of vectors
    loosen: float = 1
    one_by_one: bool = True  # a file of replies can only be judged whole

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


def details(outcome: Outcome, call: Call) -> list[str]:
    lines = [*_mismatches(outcome), outcome.advice]
    if small := outcome.shrunk:
        lines += ["it shrinks to this request:", f"  {json.dumps(small.vector['request'])}"]
        lines += [f"  {line}" for line in _mismatches(small)]
    return [*lines, f"rerun: {call.rerun(outcome)}"]


def _stderr(outcome: Outcome) -> list[str]:
    return [f"stderr: {one_line(line)}" for line in outcome.stderr.splitlines()[-10:]]


def conformance_text(result: Conformance, call: Call) -> list[str]:
    lines = []
    failures = sorted(result.failures, key=lambda outcome: outcome.vector["layer"])
    for count, outcome in enumerate(failures[:FAILURES_LISTED]):
        vector = outcome.vector
        heading = f"FAIL {vector['name']} (layer {vector['layer']}, {vector['section']})"
        if count < FAILURES_SHOWN:
            lines += [heading, *(f"  {x}" for x in details(outcome, call) + _stderr(outcome)), ""]
        else:
            lines.append(f"{heading}: {outcome.mismatches[0]}")
    if len(failures) > FAILURES_LISTED:
        lines.append(f"and {len(failures) - FAILURES_LISTED} more; --json lists them all")
    lines += [""] if len(failures) > FAILURES_SHOWN else []
    if chatter := [line for o in result if o.status != "failed" for line in _stderr(o)]:
        lines += [*[*dict.fromkeys(chatter)][:20], ""]
    table: list[list[object]] = [["layer", *STATUSES]]
    for layer, group in by_layer(result).items():
        table.append([f"{layer} {LAYERS[layer]}", *tally(group).values()])
    return [*lines, *columns(table, right=range(1, 5)), "", _conclusion(result, call)]


def _conclusion(result: Conformance, call: Call) -> str:
    counts = tally(result)
    words = ", ".join(f"{count} {status}" for status, count in counts.items() if count)
    if result.passed:
        loosened = f" with tolerances loosened {call.loosen:g} times" if call.loosen != 1 else ""
        return f"PASS{loosened}: {words} ({call.source})."
    if not counts["failed"]:
        return f"FAIL: nothing was checked ({words})."
    first = min(result.failures, key=lambda outcome: outcome.vector["layer"])
    layer = first.vector["layer"]
    stopped = f"\nA run ends early after {HANGS_TO_GIVE_UP} hangs, or with --fail-fast."
    advice = f"In the first replay, {first.hint}."
    if not first.hint:
        advice = f"Look first at layer {layer}, {LAYERS[layer]}."
    return f"FAIL: {words}. {advice}{stopped if counts['not run'] else ''}"
