"""The commands of the README, and files on which they can run as printed."""

import re
import shutil
from pathlib import Path

import reconfref
from tests.support import newton
from tests.support.files import DATA

ROOT = Path(__file__).parents[2]


def commands_of_the_readme():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.findall(r"(?m)^(?:\$ )?(python -m reconfref .*)$", text)


def first_example(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"(?ms)^```{language}\n(.*?)^```", text)[1]


def voltages_of_69bus():
    network = reconfref.load_case("69bus").network
    flow = newton.power_flow(network, set(network.branch_ids(network.initial)))
    rows = [f"{bus},{abs(voltage):.5f}\n" for bus, voltage in flow.voltages_pu.items()]
    return "bus,v_pu\n" + "".join(rows)


def make_the_readmes_files(folder):
    shutil.copy(DATA / "workbooks" / "ring.xlsx", folder / "mine.xlsx")
    shutil.copy(DATA / "grids" / "ring-two-ends.json", folder / "oberrhein.json")
    texts = {
        "year.csv": "hours,load\n6000,0.5\n2760,1\n",
        "mine.csv": voltages_of_69bus(),
        "adapter.py": first_example("checking-programs.md", "python"),
        "mine.py": first_example("benchmark.md", "python"),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
