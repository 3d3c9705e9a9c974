"""The text that `check` and `reproduce` print."""

from collections.abc import Sequence
from itertools import groupby

from reconfref.beyond.periods.profile import Profile
from reconfref.errors import listing
from reconfref.oracle.claims import Verdict
from reconfref.oracle.reproduce import Entry
from reconfref.report.text import phrases
from reconfref.report.text.operation import period_rows
from reconfref.report.text.phrases import columns, counted, kw, labelled

_AGREEMENT = {
    "rounded": "right to the digits given",
    "cut off": "right to the digits given, though cut off rather than rounded",
    "wrong": "wrong",
}
_CAPTIONS = {
    **dict.fromkeys((2, 3, 4, 5), "Results"),
    6: "Parameters",
    7: "Iterations and power flows",
    8: "Summary (times are from different machines, and not compared)",
}


def verdict_text(heading: str, verdict: Verdict, profile: Profile | None = None) -> list[str]:
    rows = [("open switches", listing(verdict.open)), ("topology", str(verdict.radiality))]
    if flow := verdict.flow:
        rows += [
            ("mean loss" if profile else "loss", f"{flow.loss_kw:.6f} kW"),
            *(period_rows(profile, flow) or [("lowest voltage", phrases.lowest(flow))]),
            ("limits", phrases.limits(flow.violations)),
        ]
        if verdict.agreement:
            rows.append(
                ("claimed loss", f"{verdict.claimed_kw} kW: {_AGREEMENT[verdict.agreement]}")
            )
        rows.append(("best known", "" if profile else _standing(verdict)))
        rows.append(("", f"proved optimal, by {verdict.proof}" if verdict.proof else ""))
        if not verdict.proof and (bound_kw := verdict.lower_bound_kw) is not None:
            gap = phrases.gap(flow.loss_kw, bound_kw)
            bound = f"{phrases.kw_at_least(bound_kw)} kW"
            rows.append(("lower bound", f"{bound}; these switches are {gap}" if gap else bound))
    return [heading, "", *labelled(rows), "", _conclusion(verdict) + "."]


def _standing(verdict: Verdict) -> str:
    best, gap = verdict.best_known_kw, verdict.gap_kw
    if best is None or gap is None:
        return "none for this data and these limits; --prove looks for the optimum"
    side = "above" if gap > 0 else "below"
    share = f" ({abs(gap) / best:.3%})" if best > 0 else ""
    distance = f"is {kw(abs(gap))} kW{share} {side} it" if gap else "equals it"
    return f"{best:.6f} kW; the loss of these switches {distance}"


def _conclusion(verdict: Verdict) -> str:
    return "PASS" if verdict.passed else "FAIL: " + "; ".join(verdict.faults)


def claims_text(judged: Sequence[tuple[str, str, Verdict]]) -> list[str]:
    """Return one line for each (label, case, verdict)."""
    table = [["claim", "case", "claimed kW", "computed kW", "above best", "verdict"]]
    for label, case, verdict in judged:
        computed = f"{verdict.flow.loss_kw:.4f}" if verdict.flow else "-"
        gap = "-" if verdict.gap_kw is None else f"{verdict.gap_kw:.4f}"
        note = " (cut off)" if verdict.passed and verdict.agreement == "cut off" else ""
        table.append(
            [label, case, verdict.claimed_kw or "-", computed, gap, _conclusion(verdict) + note]
        )
    passed = sum(verdict.passed for _, _, verdict in judged)
    return [
        *columns(table, right=(2, 3, 4)),
        "",
        f"{passed} of {counted(len(judged), 'claim')} passed.",
    ]


def reproduction_text(entries: Sequence[Entry]) -> list[str]:
    lines = []
    for table, group in groupby(entries, key=lambda entry: entry.table):
        rows = [["", "", "printed", "computed", ""]]
        lists = []
        for entry in group:
            mark = {True: "ok", False: "MISMATCH", None: ""}[entry.matches]
            mark += (
                f" (within {entry.tolerance_kw:g})" if entry.tolerance_kw and entry.matches else ""
            )
            if entry.item.endswith("open"):  # too long to stand side by side
                lists.append(f"{entry.case} {entry.item}: {mark}")
                lists += labelled([("  printed", entry.printed), ("  computed", entry.computed)])
            else:
                rows.append([entry.case, entry.item, entry.printed, entry.computed, mark])
        lines += [f"Table {table}. {_CAPTIONS[table]}", *columns(rows, right=(2, 3)), *lists, ""]
    compared = [entry.matches for entry in entries if entry.matches is not None]
    return [*lines, f"{sum(compared)} of {len(compared)} figures match."]
