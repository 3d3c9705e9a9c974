"""Equations as MathML, from a short notation.

Words are separated by spaces, and braces group them. `a _ b` is a subscript, `a ^ b` a
superscript, and `a // b` a fraction. `lower:V` and `upper:V` are the limits of V, and
`phasor:V` has an arrow. An equation that is too wide for its column may break at each `|`.
"""

import re

from reconfref.report.figures.svg import safe, tag

_JOINS = {"_": "msub", "^": "msup", "//": "mfrac"}
_WORD = re.compile(r"[{}_^]|[^\s{}_^]+")
_BRACKETS = {"(": "(", ")": ")", "⦃": "{", "⦄": "}"}  # the last two, since braces group
_ARROW = tag("mo", "→", stretchy="false", style="font-size:0.7em")


def mathml(notation: str) -> str:
    """Return one equation, with an element for each piece that stays on one line."""
    pieces = [_WORD.findall(piece) for piece in notation.split("|")]
    return " ".join(tag("math", _row(words[::-1])) for words in pieces)


def _row(words: list[str]) -> str:
    """Take the words up to a closing brace from a stack, and return them as one row."""
    items: list[str] = []
    while words and (word := words.pop()) != "}":
        if word == "^" and items[-1].startswith("<msub>"):  # one above the other
            base_and_index = items.pop().removeprefix("<msub>").removesuffix("</msub>")
            items.append(tag("msubsup", base_and_index, _item(words.pop(), words)))
        elif word in _JOINS:
            left = items.pop()
            element = "munder" if left == tag("mo", "∑") else _JOINS[word]
            items.append(tag(element, left, _item(words.pop(), words)))
        else:
            items.append(_item(word, words))
    return tag("mrow", *items)


def _item(word: str, words: list[str]) -> str:
    if word == "{":
        return _row(words)
    if word in _BRACKETS:
        return tag("mo", _BRACKETS[word], stretchy="false")
    if word in ("cos", "sin", "min", "det"):
        return tag("mo", word, lspace="0.15em", rspace="0.15em")
    if word[0].isdigit():
        return tag("mn", word)
    if word.startswith(("lower:", "upper:")):
        side, letter = word.split(":")
        return tag("mrow", tag("mi", letter), class_=side)
    if word.startswith("phasor:"):
        return tag("mover", tag("mi", word.removeprefix("phasor:")), _ARROW)
    if word == "∀":
        return tag("mo", word, lspace="1em", rspace="0.1em")
    if word in ("+", "−", "="):  # spaced as between two terms, also at the start of a piece
        return tag("mo", word, form="infix")
    if word.isalpha():
        return tag("mrow", *(tag("mi", letter) for letter in word))
    return tag("mo", safe(word))
