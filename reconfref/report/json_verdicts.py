"""The JSON documents of `check` and `conform`. Keys are never renamed or removed."""

from collections.abc import Sequence

from reconfref.oracle.answer import Json
from reconfref.oracle.causes.of_a_claim import ClaimCause
from reconfref.oracle.conform import Conformance
from reconfref.oracle.judge import is_textbook
from reconfref.oracle.vectors import LAYERS, VERSION
from reconfref.oracle.verdict import Verdict
from reconfref.oracle.voltages import Comparison
from reconfref.report.json_output import point
from reconfref.report.text.claims import CaseArguments, remarks
from reconfref.report.text.claims_table import Judged
from reconfref.report.text.conformance import Call, by_layer, tally
from reconfref.report.text.voltages import notes_of


def verdict_document(verdict: Verdict, source: CaseArguments) -> Json:
    """For a loss alone, whatever is about the switches is null or empty."""
    shape = verdict.radiality
    return point(verdict.open, verdict.flow) | {
        "verdict": verdict.verdict,
        "passed": verdict.passed,
        "confirmed": verdict.confirmed,
        "faults": verdict.faults,
        "claimed_v_min_pu": str(verdict.lowest) if verdict.lowest else None,
        "voltage_agrees": verdict.voltage_agrees,
        "radial": shape.radial if shape else None,
        "loop": shape.loop if shape else (),
        "unfed": shape.unfed if shape else (),
        "claimed_kw": verdict.claimed_kw,
        "agreement": verdict.agreement,
        "best_known_kw": verdict.best_known_kw,
        "gap_kw": verdict.gap_kw,
        "best_known_proved_by": verdict.proof,
        "lower_bound_kw": verdict.lower_bound_kw,
        "causes": _causes(verdict.causes, source),
        "remarks": list(remarks(verdict)),
        "conditions": verdict.conditions,
        "notes": verdict.notes,
    }


def refusal_document(
    error: str, causes: Sequence[ClaimCause], said: Sequence[str], source: CaseArguments
) -> Json:
    """Return the same keys for a claim that could not be judged."""
    nothing = verdict_document(Verdict((), None, (), None, None, None, None, None), source)
    failed = {"verdict": None, "passed": False, "faults": [error], "error": error}
    return nothing | failed | {"causes": _causes(causes, source), "remarks": list(said)}


def _causes(causes: Sequence[ClaimCause], source: CaseArguments) -> list[Json]:
    return [
        {"code": code, "text": text, "command": source.command(reading)}
        for code, text, reading in causes
    ]


def claims_document(judged: Sequence[Judged]) -> Json:
    rows = []
    for entry in judged:
        if entry.verdict:
            document = verdict_document(entry.verdict, entry.source)
        else:
            document = refusal_document(entry.error, entry.causes, entry.remarks, entry.source)
        rows.append({"label": entry.label, "case": entry.case} | document)
    return {"passed": all(entry.passed for entry in judged), "claims": rows}


def comparison_document(comparison: Comparison) -> Json:
    differences = comparison.differences_pu
    return point(comparison.flow.open, comparison.flow) | {
        "verdict": "right" if comparison.passed else "wrong",
        "passed": comparison.passed,
        "confirmed": comparison.passed,
        "unit": comparison.unit,
        "differing": comparison.differing,
        "suspect_branch": comparison.suspect_branch,
        "suspect_bus": comparison.suspect_bus,
        "suspects": [suspect._asdict() for suspect in comparison.suspects],
        "causes": [cause._asdict() | {"command": None} for cause in comparison.causes],
        "too_few_digits": comparison.has_too_few_digits,
        "conditions": comparison.flow.conditions,
        "notes": notes_of(comparison),
        "buses": [
            {"id": bus, "theirs_pu": voltage, "difference_pu": differences[bus]}
            for bus, voltage in comparison.theirs_pu.items()
        ],
    }


def conformance_document(outcomes: Conformance, call: Call) -> Json:
    return {
        "passed": outcomes.passed,
        "vectors_version": VERSION,
        "loosened": call.loosen,
        "tidy": call.tidy,
        "textbook": outcomes.passed
        if is_textbook(outcomes.outcomes[0].vector)
        else outcomes.textbook,
        "counts": tally(outcomes),
        "causes": [
            {"code": code, "text": text, "vectors": [each.vector["name"] for each in failures]}
            for code, text, failures in outcomes.causes
        ],
        "passes_when": outcomes.passes_when,
        "layers": [
            {"layer": layer, "title": LAYERS[layer], **tally(group)}
            for layer, group in by_layer(outcomes).items()
        ],
        "vectors": [
            {
                **{key: outcome.vector[key] for key in ("name", "layer", "section", "exposes")},
                "status": outcome.status,
                "mismatches": [mismatch._asdict() for mismatch in outcome.mismatches],
                "unjudged": outcome.unjudged,
                "hint": outcome.hint or None,
                "shrunk": outcome.shrunk.vector if outcome.shrunk else None,
                "stderr": outcome.stderr,
                "rerun": call.rerun(outcome),
            }
            for outcome in outcomes
        ],
    }
