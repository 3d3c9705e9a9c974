"""Refusing files that are programs or that hold no tables. Each message names a way out."""

import re
from typing import NamedTuple

from reconfref.errors import InputError


class _Language(NamedTuple):
    suffixes: tuple[str, ...]
    sign: str  # a pattern that its text has, at the start of a line
    message: str


_LANGUAGES = (
    _Language(
        (".dss",),
        r'(?i:new\s++(?:object=)?"?(?:circuit|line)\.)',
        "an OpenDSS script, which OpenDSS itself must read. Install OpenDSSDirect.py, and run:\n"
        "    import opendssdirect as dss, reconfref\n"
        "    dss.Command('redirect \"feeder.dss\"')\n"
        "    print(reconfref.solve(dss, method='memetic'))",
    ),
    _Language(
        (".py", ".ipynb"),
        r"from [\w.]++ import |import [\w.]++(?: as \w++)?$|def \w++\(.*:$",
        "Python source, which is never run. Pass its data from your own program:\n"
        "    import reconfref\n"
        "    case = reconfref.load_case(ppc)  # a PYPOWER case or a pandapower net; or tables:\n"
        "    case = reconfref.load_case({'lines': lines, 'loads': loads})\n"
        "    print(reconfref.solve(case, method='memetic'))\n"
        "Give the tables as they are, under any names. If they leave something open, the error "
        "has the keywords for them",
    ),
    _Language(
        (".yml", ".yaml"),
        r"%YAML |\w++:[ \t]*+\n[ \t]*+- \{",
        "YAML, which is not read. Write its buses and its branches as two CSV tables, or load it "
        "in Python and pass its lists of records to reconfref.load_case",
    ),
    _Language(
        (".gms", ".inc"),
        r"(?i:(?:sets?|scalars?|parameters?)\s++\w[^;/\n,]{0,99}/[^;/]{1,9999}/\s*+;)",
        "a GAMS model, which is never run. Copy its buses and its branches into two tables, with a "
        "column for each end of a branch, or write them with GAMS's gdxdump as CSV",
    ),
)
AS_TABLES = (
    "Write the data as two tables, with one row for each branch (from, to, r, x) and one for each "
    "bus (bus, p, q)"
)


def refuse_programs(suffix: str, text: str) -> None:
    """Raise an InputError with a way out, if a text is a program in a language that we know."""
    for language in _LANGUAGES:
        if suffix in language.suffixes or re.search(rf"(?m)^[ \t]*+(?:{language.sign})", text):
            raise InputError(language.message)


def refuse_blocks(text: str) -> None:
    """Raise an InputError if most lines have the form `name = value`, with repeated names."""
    names = re.findall(r"(?m)^[ \t]*+([A-Za-z]\w*+)[ \t]*+[=:][ \t]*+[^\s,;]++[ \t;,]*+$", text)
    lines = len(re.findall(r"(?m)^[ \t]*+\S", text))
    if 2 * len(names) > lines and len(names) >= 2 * len(set(names)):
        raise InputError(f"it holds blocks of name = value, and no table. {AS_TABLES}")
