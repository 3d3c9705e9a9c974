"""Real grids: a search, a file and a year, against runpp in the same run.

python -m tests.bench.grids [GRID ...]      such as "rural 0"
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandapower as pp

import reconfref
from reconfref.formats.write import WRITERS
from tests.bench.speed import copies, report, timed
from tests.peers.grids import GRIDS, loss_by_runpp

_MEASURED = """import sys
from reconfref.cli.main import main
main(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr)
"""


def command(*arguments):
    """Run in a new process on Linux, and return the JSON, the seconds and the peak in MiB."""
    started = time.perf_counter()
    line = [sys.executable, "-c", _MEASURED, *map(str, arguments), "--json"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    return (
        json.loads(done.stdout),
        time.perf_counter() - started,
        int(done.stderr.split()[-1]) >> 10,
    )


def oberrhein():
    net = GRIDS["Oberrhein, load"][0]()
    ours, runpp = timed(
        lambda: reconfref.solve(net, method="memetic"),
        lambda: [loss_by_runpp(net) for _ in range(20)],
        rounds=5,
    )
    report("Oberrhein: memetic run / one runpp", ours, runpp / 20, 200)


def reading(folder):
    base = reconfref.load_case("136bus").network
    for kind, suffix in {"json": "json", "csv": "csv", "matpower": "m"}.items():
        paths = [folder / f"{count}.{suffix}" for count in (100, 10)]
        for path in paths:
            case = reconfref.Case(copies(base, int(path.stem)))
            path.write_text(WRITERS[kind](case), encoding="utf-8")
        tasks = [lambda path=path: reconfref.load_case(path) for path in paths]
        report(f"reading {kind}: 13,501 / 1,351 buses", *timed(*tasks, rounds=3), 13)


def twelve_periods(folder):
    rng, path = random.Random(0), folder / "twelve.csv"
    for name in ("84bus", "136bus"):
        buses = [str(bus.id) for bus in reconfref.load_case(name).network.buses]
        rows = [["730", *(f"{rng.uniform(0.3, 1):.3f}" for _ in buses)] for _ in range(12)]
        path.write_text("\n".join(map(",".join, [["hours", *buses], *rows])))
        twelve, one = timed(
            lambda name=name: reconfref.solve(name, profile=path),
            lambda name=name: reconfref.solve(name, method="memetic"),
            rounds=5,
        )
        report(f"{name}: twelve periods / one", twelve, one, 15)


def year(name, folder):
    net, path = GRIDS[name][0](), folder / "grid.json"
    pp.to_json(net, path)
    print(f"{name}: {path.stat().st_size >> 20} MiB file read in {command('info', path)[2]} MiB")
    found, seconds, mib = command(path, "--profile", "simbench", "--tolerate")
    runpp = timed(lambda: [loss_by_runpp(net) for _ in range(20)], rounds=5)[0] / 20 * 366 * 96
    report(f"{name}: runpp for each step / our year", runpp, seconds, 20, at_least=True)
    given, best = found["before"]["energy_loss_mwh"], found["energy_loss_mwh"]
    print(f"{name}: {given:.1f} to {best:.1f} MWh, {found['feasible']=}, {mib} MiB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        if not sys.argv[1:]:
            oberrhein()
            reading(Path(temporary))
            twelve_periods(Path(temporary))
        for grid in sys.argv[1:]:
            year(grid, Path(temporary))
