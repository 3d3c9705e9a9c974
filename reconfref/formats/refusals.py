"""Files that are programs, or that model more than we do. Each is refused by name."""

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
        "an OpenDSS script, which is not read, since it models each phase. Put its lines (with r1 "
        "and x1 times the length) and its loads into two tables, or convert it to pandapower",
    ),
    _Language(
        (".py", ".ipynb"),
        r"from [\w.]++ import |import [\w.]++(?: as \w++)?$|def \w++\(.*:$",
        "Python source, which is never run. Save a PYPOWER case as a MAT-file, with "
        "scipy.io.savemat('case.mat', {'mpc': ppc}); a pandapower net with pandapower.to_json; "
        "and any other data as CSV tables",
    ),
    _Language(
        (".gms", ".inc"),
        r"(?i:(?:sets?|scalars?|parameters?)\s++\w[^;/\n,]{0,99}/[^;/]{1,9999}/\s*+;)",
        "a GAMS model, which is never run. Copy its buses and its branches into two tables, with a "
        "column for each end of a branch, or write them with GAMS's gdxdump as CSV",
    ),
)


def refuse_programs(suffix: str, text: str) -> None:
    """Raise an InputError with the way out, if a text is in one of those languages."""
    for language in _LANGUAGES:
        if suffix in language.suffixes or re.search(rf"(?m)^[ \t]*+(?:{language.sign})", text):
            raise InputError(language.message)
