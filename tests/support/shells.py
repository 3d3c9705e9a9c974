"""Arguments that a shell could change, and a program that shows what it has received."""

import json

AWKWARD_WORDS = [
    "7,9,14",
    "007,1e3,0x10,1kb",
    "33:37",
    "<from>,<to>,r_ohm,-",
    "--columns=-,bus,p,q",
    "--open=",
    "lines.csv=from,to",
    r".\loads.csv",
    r"\\server\my share\a.csv",
    "my folder\\",
    "it's (1) & more; ^|#@{}~*?[a].csv",
    "$HOME",
    "5%",
    "a`b!",
    'a "b" c',
    "l’été $1",
    "Ω.csv",
]
ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


def echoed(output):
    return json.loads(output.splitlines()[-1])
