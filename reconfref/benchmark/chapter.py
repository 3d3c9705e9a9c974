"""The tables of a results chapter, and their output as text, Markdown and LaTeX."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from reconfref.benchmark.comparisons import LEVEL, Comparison
from reconfref.benchmark.scores import AsGiven, Score
from reconfref.helpers import tables
from reconfref.helpers.messages import id_list

_LATEX_LINES = 44  # that fit on a page, under a long caption
_LATEX_LETTERS = 85  # that fit on a line
_LATEX_COLUMNS = 9  # more need a smaller type
_MARK = "*"  # on a figure that is self-reported


class Table(NamedTuple):
    """A table with its caption. Its first row holds the headings."""

    label: str
    caption: str
    rows: list[list[str]]
    figure_columns: range
    text_widths: tuple[float, ...]  # in LaTeX, of the other columns, as shares of the line


def _number(value: float | None, form: str, unit: str = "") -> str:
    return "-" if value is None else f"{value:{form}}{unit}"


def score_rows(scores: Sequence[Score]) -> list[list[str]]:
    """Return the main table. It has a column for runs cut short only if there are such runs."""
    counts = {"infeasible": "infeasible", "errors": "errors"}
    for name in ("out_of_time", "unfinished", "missing"):
        if any(getattr(score, name) for score in scores):
            counts[name.replace("_", " ")] = name
    headings = ["case", "method", "hits", "95% interval", "median gap", "worst gap"]
    rows = [[*headings, "evaluations to a hit", *counts]]
    for score in scores:
        to_hit = _number(score.evaluations_to_hit, ".0f", _MARK if score.self_reported else "")
        row = [score.case, score.method, f"{score.hits}/{score.runs}"]
        row.append(f"{100 * score.hit_rate_low:.0f} to {score.hit_rate_high:.0%}")
        for gap_pct in (score.median_gap_pct, score.worst_gap_pct):
            row.append("failed" if gap_pct is None else f"{gap_pct:.3f}%")
        row.append("no count" if score.uncounted else to_hit)
        rows.append(row + [str(getattr(score, name)) for name in counts.values()])
    return rows


def loss_rows(given: Sequence[AsGiven]) -> list[list[str]]:
    rows = [["method", "feasible runs", "best, kW", "mean, kW", "worst, kW", "std, kW", "seconds"]]
    for each in given:
        losses = [_number(kw, ".3f") for kw in (each.best_kw, each.mean_kw, each.worst_kw)]
        seconds = _number(each.mean_seconds, ".2f", _MARK if each.self_reported else "")
        feasible = f"{each.feasible}/{each.runs}"
        rows.append([each.method, feasible, *losses, _number(each.std_kw, ".3f"), seconds])
    return rows


def best_rows(given: Sequence[AsGiven]) -> list[list[str]]:
    rows = [["method", "saving", "lowest voltage, pu", "open switches"]]
    for each in given:
        switches = "-" if each.open is None else id_list(each.open) or "none"
        figures = [_number(each.saving_pct, ".2f", "%"), _number(each.v_min_pu, ".4f")]
        rows.append([each.method, *figures, switches])
    return rows


def comparison_rows(comparisons: Sequence[Comparison]) -> list[list[str]]:
    """Return a row for each pair of methods. A pair of the user's own methods is listed once."""
    rows = [["case", "method", "against", "wins", "ties", "losses", "p", "verdict"]]
    listed = set()
    for each in comparisons:
        if (each.case, each.against, each.method) in listed:
            continue
        listed.add((each.case, each.method, each.against))
        counts = map(str, (each.wins, each.ties, each.losses))
        p_value = f"{each.p_value:.3f}" if each.p_value >= 0.001 else f"{each.p_value:.0e}"
        rows.append([each.case, each.method, each.against, *counts, p_value, _verdict(each)])
    return rows


def _verdict(comparison: Comparison) -> str:
    if comparison.p_value < LEVEL:
        return "better" if comparison.rank_advantage > 0 else "worse"
    if not comparison.wins and not comparison.losses:
        return "all tied"
    return "too few runs to tell" if comparison.too_few_runs else "not significant"


def as_latex(table: Table) -> list[str]:
    """Return one float, or several if the rows are too many for a page."""
    headings = table.rows[0]
    size = r"\scriptsize" if len(headings) <= _LATEX_COLUMNS else r"\tiny"
    lines = []
    for number, rows in enumerate(_by_page(table), 1):
        caption = table.caption if number == 1 else f"Continued. {table.caption}"
        label = table.label if number == 1 else f"{table.label}-{number}"
        lines += [
            r"\begin{table}[htbp]",
            rf"\caption{{{tables.latex_text(caption)}}}\label{{tab:{label}}}\smallskip",
            rf"\centering{size}\setlength{{\tabcolsep}}{{2pt}}",
            r"\renewcommand{\arraystretch}{1.15}",
            *tables.latex([headings, *rows], table.figure_columns, table.text_widths),
            r"\end{table}",
        ]
    return lines


def _by_page(table: Table) -> list[list[list[str]]]:
    """Group the rows, by an estimate of the lines into which their texts wrap."""
    pages: list[list[list[str]]] = [[]]
    used = 0
    for row in table.rows[1:]:
        texts = [cell for k, cell in enumerate(row) if k not in table.figure_columns]
        lengths = [len(text) / width for text, width in zip(texts, table.text_widths)]
        height = math.ceil(max(lengths) / _LATEX_LETTERS)
        if pages[-1] and used + height > _LATEX_LINES:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += height
    return pages
