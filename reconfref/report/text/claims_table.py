"""The text that `check` prints for a file of claims. It ends in a table for a review."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args

from reconfref.formats.claimed_loss import CLOSE
from reconfref.helpers.tables import markdown
from reconfref.oracle.causes.of_a_claim import ClaimCause
from reconfref.oracle.verdict import Finding, Verdict
from reconfref.report.text.claims import (
    CaseArguments,
    cause_lines,
    in_capitals,
    may_have_generation,
    obstacles,
    reason,
)
from reconfref.report.text.phrases import counted, labelled, note_rows

_NO_VERDICT = "not judged"


class Judged(NamedTuple):
    """A row of a file of claims: it has a verdict, or else an error."""

    label: str
    case: str
    loss: str | None  # as the row has it
    source: CaseArguments
    verdict: Verdict | None = None
    error: str = ""
    causes: Sequence[ClaimCause] = ()
    remarks: Sequence[str] = ()  # on a row with an error

    @property
    def passed(self) -> bool:
        return self.verdict is not None and self.verdict.passed


def claims_text(judged: Sequence[Judged]) -> list[str]:
    """Return the causes of each claim that has any, and then a table in Markdown."""
    lines = []
    table = [["claim", "case", "claimed kW", "computed kW", "above best", "verdict", "why"]]
    for entry in judged:
        why = [*cause_lines(entry.causes, entry.source), *entry.remarks]
        if entry.verdict:
            why += labelled(note_rows(entry.verdict.notes))
        if why:
            lines += [f"{entry.label}:", *(f"  {line}" for line in why)]
        table.append([entry.label, entry.case, *_figures(entry), "; ".join(_in_brief(entry))])
    return [*lines, *([""] if lines else []), *markdown(table), "", _summary(judged)]


def _summary(judged: Sequence[Judged]) -> str:
    counts = Counter(entry.verdict.verdict if entry.verdict else _NO_VERDICT for entry in judged)
    findings = [finding for finding in (*get_args(Finding), _NO_VERDICT) if counts[finding]]
    parts = [f"{counts[finding]} {finding.replace('_', ' ')}" for finding in findings]
    summary = f"{counted(len(judged), 'claim')}: {', '.join(parts)}."
    if unusable := sum(bool(obstacles(entry.verdict)) for entry in judged if entry.verdict):
        summary += f" A limit is broken in {unusable}."
    return summary


def _figures(entry: Judged) -> list[str]:
    verdict = entry.verdict
    if verdict is None:
        return [entry.loss or "-", "-", "-", _NO_VERDICT.upper()]
    ours = verdict.compared if verdict.on_the_loss == "close" else verdict.recomputed
    computed = f"{ours.loss_kw:.4f}" if ours else "-"
    gap = "-" if verdict.gap_kw is None else f"{verdict.gap_kw:.4f}"
    return [verdict.claimed_kw or "-", computed, gap, in_capitals(verdict)]


def _in_brief(entry: Judged) -> Iterator[str]:
    """Yield the reasons for the verdict on the figures, and then any limit that is broken."""
    verdict = entry.verdict
    if entry.error:
        yield entry.error
    if entry.causes and (reading := entry.causes[0].reading):
        yield f"holds if {reading.words}"
    elif verdict:
        yield from _on_the_figures(verdict)
    if verdict:
        yield from obstacles(verdict)


def _on_the_figures(verdict: Verdict) -> Iterator[str]:
    if verdict.verdict != "right":
        yield reason(verdict)
    if verdict.agreement == "cut off":
        yield "the loss is cut off"
    if verdict.rounded_inputs:
        yield "for sizes and power factors that round to the typed ones"
    if verdict.on_the_loss in ("right", "close"):
        if verdict.radiality is None:
            yield f"compared with {verdict.matching or verdict.nearest}"
        return
    for words, flow in verdict.known.items():
        if words == verdict.matching:
            yield f"the loss is that of {words}"
        elif verdict.claimed and verdict.claimed.is_within(CLOSE, flow.loss_kw):
            yield f"within {CLOSE:.1%} of {words}"
    if verdict.near_miss and verdict.near_miss.reading:
        yield f"close but not equal if {verdict.near_miss.reading.words}"
    if may_have_generation(verdict):
        yield "added generation (--add-generator) would explain it"
    yield from verdict.hints
