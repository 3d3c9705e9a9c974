"""Commands that a user can paste into cmd.exe, PowerShell or a POSIX shell."""

import os
import re
import shlex
import sys
from collections.abc import Sequence

_NEEDS_NO_QUOTES = re.compile(r"[\w./:=+-]+|\w[\w.:=-]*(,\w[\w.:-]*)+")  # a name, or a list
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["“”„$`!]|\\\\|\\$')


def command_line(arguments: Sequence[str]) -> str:
    """Return the command that runs reconfref with these arguments."""
    return " ".join(["python -m reconfref", *map(shell_word, arguments)])


def shell_word(word: str) -> str:
    """Return one argument, with double quotes if it needs quotes. All three shells read those.

    A few characters, such as $, mean something else in each shell. An argument with one of them
    is quoted for the shell that the user has.
    """
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    is_cmd = "PROMPT" in os.environ  # cmd.exe sets this variable, and PowerShell does not
    return _for_cmd(word) if is_cmd else _for_powershell(word)


def _for_cmd(word: str) -> str:
    """Double each quotation mark, and the backslashes that stand before a quotation mark."""
    word = re.sub(r'(\\+)(?="|$)', r"\1\1", word)
    return '"' + word.replace('"', '""') + '"'


def _for_powershell(word: str) -> str:
    """Double each single quotation mark. PowerShell takes the typographic ones as marks too."""
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
