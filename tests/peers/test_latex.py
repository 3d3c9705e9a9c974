"""The benchmark's tables, compiled by pdflatex."""

import subprocess

import pytest

import reconfref
from reconfref.helpers.tables import latex_text


def impatient(problem, seed):
    raise KeyboardInterrupt


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_the_tables_fit_the_text_of_an_article(tmp_path, is_interrupted):
    methods = {"a_method_with_a_very_long_name & 100%": lambda problem, seed: problem.initial}
    if is_interrupted:
        methods["impatient"] = impatient
    cases = [reconfref.load_case("14bus", load_factor=0.9), "136bus", "2x14bus"]
    result = reconfref.benchmark(methods, cases, instances=1, evaluations=100, jobs=1)
    body = result.latex() + r"\ref{tab:scores} \ref{tab:comparisons}"
    text = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(text, encoding="utf-8")
    for _ in range(2):
        call = ["pdflatex", "-halt-on-error", "a.tex"]
        log = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert [
        word for word in ("Overfull", "Float too large", "undefined", "multiply") if word in log
    ] == []


def test_any_letter_compiles(tmp_path):
    letters = "".join(map(chr, [*range(32, 0x250), *range(0x370, 0x460), *range(0x2010, 0x2030)]))
    captions = [latex_text(letters[k : k + 30]) for k in range(0, len(letters), 30)]
    tables = "".join(rf"\begin{{table}}\caption{{{c}}}\end{{table}}\clearpage" for c in captions)
    methods = {"BRKGA ρ=0.7 遗传 ≤": lambda problem, seed: None}
    result = reconfref.benchmark(methods, {"Ω 网": "14bus"}, instances=1, baselines=[], jobs=1)
    assert r"$\rho$=0.7" in result.latex()
    text = rf"\documentclass{{article}}\begin{{document}}{result.latex()}{tables}\end{{document}}"
    (tmp_path / "a.tex").write_text(text, encoding="utf-8")
    for _ in range(2):
        call = ["pdflatex", "-halt-on-error", "a.tex"]
        done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-500:]
