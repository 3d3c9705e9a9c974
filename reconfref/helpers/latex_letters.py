"""Any letter as LaTeX that compiles with no package, under pdflatex too."""

import unicodedata

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_GREEK += " varsigma sigma tau upsilon phi chi psi omega"
_LOWER_GREEK = {chr(ord("α") + k): name for k, name in enumerate(_GREEK.split())}
_MATHEMATICS = {
    **{letter: "\\" + name for letter, name in _LOWER_GREEK.items()},
    **{letter.upper(): "\\" + _LOWER_GREEK[letter].title() for letter in "γδθλξπσυφψω"},
    **{"ο": "o", "−": "-", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "∞": r"\infty"},
}
_SPECIAL = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
    **{letter: f"${command}$" for letter, command in _MATHEMATICS.items()},
}
_LAST_LATIN_LETTER = "ž"
_NOT_IN_THE_DEFAULT_FONT = "«»ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų"
_PUNCTUATION = "–—‘’“”…"


def latex_letters(text: str) -> str:
    """Escape whatever LaTeX would obey, or pdflatex would reject."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    is_latin = letter <= _LAST_LATIN_LETTER and letter not in _NOT_IN_THE_DEFAULT_FONT
    if is_latin or letter in _PUNCTUATION:
        return letter
    # XeLaTeX and LuaLaTeX print the letter. pdflatex has no font for it, and prints its code.
    return rf"\ifx\Umathchar\undefined(U+{ord(letter):04X})\else{{{letter}}}\fi{{}}"
