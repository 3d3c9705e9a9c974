"""The outcome of `conform` as text, JSON and JUnit XML."""

import json
from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree

from reconfref.formats.text import one_line
from reconfref.oracle.answer import Json
from reconfref.oracle.conform import HANGS_TO_GIVE_UP, STATUSES, Outcome, conforms
from reconfref.oracle.judge import Mismatch
from reconfref.oracle.vectors import LAYERS, VERSION
from reconfref.report.text.phrases import columns, command_line

MISMATCHES_SHOWN = 3  # for each vector
FAILURES_SHOWN = 10  # in full; the rest get a line each


def _rerun(outcome: Outcome, tail: Sequence[str]) -> str:
    return command_line(["conform", "--vector", outcome.vector["name"], *tail])


def _by_layer(outcomes: Sequence[Outcome]) -> dict[int, list[Outcome]]:
    layers: dict[int, list[Outcome]] = {}
    for outcome in outcomes:
        layers.setdefault(outcome.vector["layer"], []).append(outcome)
    return layers


def _counts(outcomes: Sequence[Outcome]) -> dict[str, int]:
    counts = Counter(outcome.status for outcome in outcomes)
    return {status: counts[status] for status in STATUSES}


def _shown(value: object) -> str:
    text = one_line(value if isinstance(value, str) else json.dumps(value))
    return text if len(text) <= 200 else text[:197] + "..."


def _described(mismatch: Mismatch) -> str:
    field, at, expected, actual, tolerance = mismatch
    place = f"{field} at {at}" if at else field
    within = "" if tolerance is None else f", tolerance {tolerance:g}"
    if isinstance(expected, str) != isinstance(actual, str) and actual != "(missing)":
        actual = json.dumps(actual)  # so that "1.5" does not look like 1.5
    return f"{place}: expected {_shown(expected)}, got {_shown(actual)}{within}"


def _details(outcome: Outcome, tail: Sequence[str]) -> list[str]:
    lines = [_described(mismatch) for mismatch in outcome.mismatches[:MISMATCHES_SHOWN]]
    if (hidden := len(outcome.mismatches) - MISMATCHES_SHOWN) > 0:
        lines.append(f"and {hidden} more")
    return [*lines, f"it exposes: {outcome.vector['exposes']}", f"rerun: {_rerun(outcome, tail)}"]


def _stderr(outcome: Outcome) -> list[str]:
    return [f"stderr: {one_line(line)}" for line in outcome.stderr.splitlines()[-10:]]


def conformance_text(outcomes: Sequence[Outcome], tail: Sequence[str]) -> list[str]:
    """`tail` is the end of the command line: any timeout, `--`, and the command under test."""
    lines, failures = [], [outcome for outcome in outcomes if outcome.status == "failed"]
    for count, outcome in enumerate(failures):
        vector = outcome.vector
        heading = f"FAIL {vector['name']} (layer {vector['layer']}, {vector['section']})"
        if count < FAILURES_SHOWN:
            lines += [
                heading,
                *(f"  {line}" for line in _details(outcome, tail) + _stderr(outcome)),
                "",
            ]
        else:
            lines.append(f"{heading}: {_described(outcome.mismatches[0])}")
    lines += [""] if len(failures) > FAILURES_SHOWN else []
    if chatter := [line for o in outcomes if o.status != "failed" for line in _stderr(o)]:
        lines += [*[*dict.fromkeys(chatter)][:20], ""]
    table: list[list[object]] = [["layer", *STATUSES]]
    for layer, group in _by_layer(outcomes).items():
        table.append([f"{layer} {LAYERS[layer]}", *_counts(group).values()])
    return [*lines, *columns(table, right=range(1, 5)), "", _conclusion(outcomes)]


def _conclusion(outcomes: Sequence[Outcome]) -> str:
    counts = _counts(outcomes)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items() if count)
    if conforms(outcomes):
        return f"PASS: {tally} (vector set {VERSION})."
    if not counts["failed"]:
        return f"FAIL: nothing was checked ({tally})."
    first = next(outcome.vector["layer"] for outcome in outcomes if outcome.status == "failed")
    stopped = f"\nA run ends early after {HANGS_TO_GIVE_UP} hangs, or with --fail-fast."
    advice = f"Look first at layer {first}, {LAYERS[first]}.{stopped if counts['not run'] else ''}"
    return f"FAIL: {tally}. {advice}"


def conformance_document(outcomes: Sequence[Outcome], tail: Sequence[str]) -> Json:
    return {
        "passed": conforms(outcomes),
        "vectors_version": VERSION,
        "counts": _counts(outcomes),
        "layers": [
            {"layer": layer, "title": LAYERS[layer], **_counts(group)}
            for layer, group in _by_layer(outcomes).items()
        ],
        "vectors": [
            {
                **{key: outcome.vector[key] for key in ("name", "layer", "section", "exposes")},
                "status": outcome.status,
                "mismatches": [mismatch._asdict() for mismatch in outcome.mismatches],
                "stderr": outcome.stderr,
                "rerun": _rerun(outcome, tail),
            }
            for outcome in outcomes
        ],
    }


def junit(outcomes: Sequence[Outcome], tail: Sequence[str]) -> str:
    root, add = ElementTree.Element("testsuites", name="reconfref conform"), ElementTree.SubElement
    for layer, group in _by_layer(outcomes).items():
        counts, name = _counts(group), f"{layer}-{LAYERS[layer]}"
        totals = len(group), counts["failed"], counts["unsupported"] + counts["not run"]
        suite = add(
            root,
            "testsuite",
            dict(zip(("tests", "failures", "skipped"), map(str, totals))),
            name=name,
        )
        for outcome in group:
            seconds = f"{outcome.seconds:.3f}"
            case = add(suite, "testcase", classname=name, name=outcome.vector["name"], time=seconds)
            if outcome.status == "failed":
                details = [outcome.vector["section"], *map(one_line, _details(outcome, tail))]
                add(case, "failure", message=details[1]).text = "\n".join(details)
            elif outcome.status != "passed":
                add(case, "skipped", message=outcome.status)
            if outcome.stderr:
                add(case, "system-err").text = "\n".join(map(one_line, outcome.stderr.splitlines()))
    if all(outcome.status == "unsupported" for outcome in outcomes):
        suite = add(root, "testsuite", name="run", tests="1", failures="1", skipped="0")
        case = add(suite, "testcase", classname="run", name="something-was-checked")
        add(case, "failure", message="nothing was checked")
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=False) + "\n"
