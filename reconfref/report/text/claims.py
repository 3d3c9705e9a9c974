"""The text that `check` prints for a claim."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reconfref.domain.case import Case
from reconfref.domain.conditions import Added
from reconfref.errors import listing
from reconfref.formats.claimed_loss import CLOSE
from reconfref.helpers.messages import id_list
from reconfref.helpers.shell import command_line
from reconfref.oracle.causes.of_a_claim import ClaimCause, described, resemblances
from reconfref.oracle.causes.readings import Reading
from reconfref.oracle.verdict import Finding, Verdict
from reconfref.report.text import phrases
from reconfref.report.text.advice import on_the_ceiling
from reconfref.report.text.names import Names
from reconfref.report.text.operation import period_rows
from reconfref.report.text.phrases import kw, labelled

GENERATION_SAVES = 0.02  # at least, of the optimal loss: a smaller gap has likelier causes

_ADDING = ("--add-generator", "--add-capacitor", "--capacitors")
_GENERATION = (
    "Added generation would explain a lower loss. If the paper has any, give --add-generator "
    "BUS:KW, or --add-capacitor BUS:KVAR."
)

_AGREEMENT = {
    "rounded": "right to the digits given",
    "cut off": "right to the digits given, though cut off rather than rounded",
    "wrong": "wrong",
}
_FIGURES = {"loss_kw": "the loss", "v_min_pu": "the lowest voltage"}


class CaseArguments(NamedTuple):
    """How a command line names the case of a claim."""

    files: Sequence[str]
    flags: dict[str, list[str]]  # by flag: the words that say how to read it, and its limits
    load_factor: float | None

    def command(self, reading: Reading | None) -> str | None:
        """Return the command that judges a claim as this reading has it. None makes a mistake."""
        if reading is None or reading.mistaken:
            return None
        flags = dict(self.flags)
        if reading.variant:
            flags = {flag: flags[flag] for flag in _ADDING if flag in flags}
        words = ["check", *([reading.variant] if reading.variant else self.files)]
        if reading.flow:
            words += ["--open", id_list(reading.flow.open, ",")]
            if any(limit.limit == "v_min_pu" for limit in reading.flow.violations):
                flags["--v-min"] = ["--v-min", _just_under(reading.flow.v_min_pu)]
        if reading.loss:
            words += ["--loss", reading.loss.as_typed()]
        if reading.lowest and reading.flow and reading.lowest.agrees(reading.flow.v_min_pu):
            words += ["--lowest-voltage", str(reading.lowest)]
        if load_factor := reading.load_factor or self.load_factor:
            words += ["--load-factor", f"{load_factor:.10g}"]
        return command_line(words + [word for given in flags.values() for word in given])


def _just_under(v_pu: float) -> str:
    return f"{math.floor(100 * v_pu) / 100:g}"


def verdict_text(
    case: Case,
    verdict: Verdict,
    source: CaseArguments,
    proof_command: str | None = None,
) -> list[str]:
    """Return the figures, then why they differ, how to finish the proof, and the verdict last."""
    rows = _switch_rows(verdict, case) if verdict.radiality else _loss_alone_rows(verdict)
    why = [*cause_lines(verdict.causes, source), *remarks(verdict)]
    if proof_command:
        why.append(f"  {proof_command}")
    lines = [phrases.title(case), "", *labelled(rows + phrases.note_rows(verdict.notes)), ""]
    return [*lines, *why, *([""] if why else []), _conclusion(verdict) + "."]


def _switch_rows(verdict: Verdict, case: Case) -> list[tuple[str, str]]:
    names = Names(case)
    profile = case.profile
    rows = [*names.open_rows(verdict.open), ("topology", str(verdict.radiality))]
    flow = verdict.flow
    if flow is None:
        return rows
    rows += [
        ("mean loss" if profile else "loss", f"{flow.loss_kw:.6f} kW"),
        ("claimed loss", _on_the_claimed_loss(verdict, flow.loss_kw)),
        *(period_rows(case, flow) or [("lowest voltage", names.lowest(flow))]),
        *_voltage_rows(verdict),
        ("limits", names.limits(flow.violations, verdict.scope)),
        ("best known", "" if profile else _standing(verdict)),
    ]
    return rows + _proof_rows(verdict)


def _on_the_claimed_loss(verdict: Verdict, ours_kw: float) -> str:
    if verdict.claimed is None or verdict.agreement is None:
        return ""
    finding = _AGREEMENT[verdict.agreement]
    if verdict.has_too_few_digits:
        finding = "too few digits"
    elif verdict.on_the_loss == "close" or "loss_kw" in verdict.rounded_inputs:
        excess_kw = verdict.claimed.kw - ours_kw
        finding = (
            f"{100 * abs(excess_kw) / ours_kw:.2g}% {'above' if excess_kw > 0 else 'below'} ours"
        )
    return f"{verdict.claimed_kw} kW: {finding}"


def _loss_alone_rows(verdict: Verdict) -> list[tuple[str, str]]:
    best_kw = verdict.best_known_kw
    best = "nothing within the limits was found"
    if best_kw is not None and verdict.claimed:
        gap_kw = verdict.claimed.kw - best_kw
        distance = f"is {kw(abs(gap_kw))} kW {'above' if gap_kw > 0 else 'below'} it"
        if verdict.claimed.agreement(best_kw) != "wrong":
            distance = "equals it, to the digits given"
        best = f"{best_kw:.6f} kW; the claim {distance}"
    rows = [("claimed loss", f"{verdict.claimed_kw} kW, with no switches"), *_voltage_rows(verdict)]
    return [*rows, ("best known", best), *_proof_rows(verdict)]


def _voltage_rows(verdict: Verdict) -> list[tuple[str, str]]:
    if verdict.lowest is None:
        return []
    finding = "not judged, since it needs the switches"
    if verdict.on_the_voltage and verdict.compared:
        finding = "right to the digits given"
        if not verdict.lowest.agrees(verdict.compared.v_min_pu):
            finding = f"we get {verdict.compared.v_min_pu:.6f} pu"
    return [("claimed lowest", f"{verdict.lowest} pu: {finding}")]


def _proof_rows(verdict: Verdict) -> list[tuple[str, str]]:
    if verdict.proof:
        return [("", f"proved optimal, by {verdict.proof}")]
    if verdict.lower_bound_kw is None:
        return []
    bound = f"{phrases.kw_at_least(verdict.lower_bound_kw)} kW{verdict.scope.proviso}"
    gap = phrases.gap(verdict.flow.loss_kw, verdict.lower_bound_kw) if verdict.flow else ""
    return [("lower bound", f"{bound}; these switches are {gap}" if gap else bound)]


def _standing(verdict: Verdict) -> str:
    best, gap = verdict.best_known_kw, verdict.gap_kw
    if best is None or gap is None:
        return "none for this data and these limits; --prove looks for the optimum"
    side = "above" if gap > 0 else "below"
    share = f" ({abs(gap) / best:.3%})" if best > 0 else ""
    distance = f"is {kw(abs(gap))} kW{share} {side} it" if gap else "equals it"
    return f"{best:.6f} kW; the loss of these switches {distance}"


def cause_lines(causes: Sequence[ClaimCause], source: CaseArguments) -> list[str]:
    """Return each cause with the command that shows it. Two that hold together are said once."""
    lines = []
    for text, reading in {cause.text: cause.reading for cause in causes}.items():
        if reading:
            lines.append(f"The claim holds if {text}.")
            if command := source.command(reading):
                lines.append(f"  {command}")
        else:
            lines.append(f"{text}.")
    return lines


def remarks(verdict: Verdict) -> Iterator[str]:
    """Yield what is worth saying of a claim, and is neither a confirmed cause nor the verdict."""
    is_explained = any(cause.reading for cause in verdict.causes)
    finding = verdict.on_the_loss
    if finding not in ("right", "close"):
        yield from resemblances(verdict.claimed, verdict.known)
    elif verdict.radiality is None and (words := verdict.matching or verdict.nearest):
        yield f"The claim is compared with {described(words, verdict.known[words])}."
    if verdict.rounded_inputs:
        figures = " and ".join(_FIGURES[figure] for figure in verdict.rounded_inputs)
        yield (
            f"Rounding was needed: we get {figures} with sizes and power factors that round to "
            "the typed ones."
        )
    if not is_explained:
        yield from _possible_causes(verdict)
    if verdict.is_below_the_bound and verdict.scope.is_restricted and finding != "close":
        yield (
            "The claimed loss is below the bound, but that holds only for the switch states that "
            "were searched. A state that the conditions exclude may give it."
        )
    yield from verdict.hints
    if verdict.ceiling_pu:
        yield from on_the_ceiling(verdict.ceiling_pu)


def _possible_causes(verdict: Verdict) -> Iterator[str]:
    if "close" in (verdict.verdict, verdict.on_the_loss):
        yield (
            "Data with other last digits, or a power flow that stops early, can cause such a "
            "difference; neither is confirmed."
        )
    elif verdict.near_miss:
        yield f"The claim is close but not equal if {verdict.near_miss.text}."
    elif verdict.agreement == "wrong" and not verdict.has_too_few_digits:
        yield "No known unit, load factor, variant, numbering, misprint or mistake is confirmed."
    if may_have_generation(verdict):
        yield _GENERATION


def may_have_generation(verdict: Verdict) -> bool:
    """Return whether the loss is so far under the optimum that the paper may add generation."""
    bound_kw = verdict.certified_kw
    if verdict.claimed is None or bound_kw is None or verdict.on_the_loss in ("right", "close"):
        return False
    if any(isinstance(condition, Added) for condition in verdict.conditions):
        return False
    return verdict.is_below_the_bound and verdict.claimed.kw < (1 - GENERATION_SAVES) * bound_kw


def in_capitals(verdict: Verdict) -> str:
    return verdict.verdict.replace("_", " ").upper()


def _conclusion(verdict: Verdict) -> str:
    """Return the verdict on the figures with its reason, and then any limit that is broken."""
    sentences = [f"{in_capitals(verdict)}: {reason(verdict)}"]
    if verdict.verdict == "close" and verdict.faults_of_the_figures:
        sentences.append(f"--within {100 * verdict.close_share:g} accepts that")
    if broken := obstacles(verdict):
        link = "But" if verdict.verdict in ("right", "close") else "Also,"
        sentences.append(f"{link} {', and '.join(broken)}")
    if verdict.flow and verdict.confirmed and _only_too_low(verdict):
        lifting = f"--v-min {_just_under(verdict.flow.v_min_pu)}"
        sentences.append(f"If the author claims no such limit, give {lifting}")
    return ". ".join(sentences)


def reason(verdict: Verdict) -> str:
    """Return why the figures get their verdict."""
    if verdict.verdict == "not_ruled_out" and not verdict.faults_of_the_figures:
        if verdict.on_the_voltage == "not_ruled_out":
            return "other switches may give this loss with this lowest voltage; give --open"
        return "without its switches, the loss can only be compared with the bound"
    if verdict.verdict == "impossible":
        faults = verdict.faults_of_the_figures if verdict.radiality else []
        return "; ".join([*faults, "no switches within the limits lose so little"])
    if verdict.verdict not in ("right", "close"):
        return "; ".join(verdict.faults_of_the_figures)
    parts = []
    if verdict.claimed:
        parts.append(f"the loss {_nearness(verdict.on_the_loss, verdict.close_share)}")
    if verdict.on_the_voltage:
        parts.append(f"the lowest voltage {_nearness(verdict.on_the_voltage, CLOSE)}")
    return "; ".join(parts) or "the switches are radial, and no figure is claimed"


def _nearness(finding: Finding, share: float) -> str:
    if finding == "close":
        return f"is within {100 * share:g}% of ours, but not equal"
    return "agrees to the digits given"


def obstacles(verdict: Verdict) -> list[str]:
    """Return why the switches cannot be used, whatever the figures."""
    found = [f"branch {listing(verdict.stuck)} cannot be switched"] if verdict.stuck else []
    if verdict.flow and verdict.flow.violations:
        found.append(Names(verdict.flow.case).violation(phrases.worst(verdict.flow.violations)))
    return found


def _only_too_low(verdict: Verdict) -> bool:
    broken = {limit.limit for limit in verdict.flow.violations} if verdict.flow else set()
    return broken == {"v_min_pu"}
