"""Mutate the core with cosmic-ray's operators, with the vectors as the only test.

pip install cosmic-ray
python -m tests.bench.mutants [MODULE ...]       prints each survivor, and the score

What no reply can show is not mutated: annotations, messages, and the functions in UNSEEN.
"""

import ast
import difflib
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

from reconfref.formats.load import CASES
from reconfref.oracle.vectors import load_vectors

CORE = "network model graph sweep brkga decoder meshed reconfigure".split()
UNSEEN = {
    *("residuals", "_branch_equations", "_worst", "search_space", "binary", "with_limits"),
    *("at_once", "_divergence", "__str__"),
}
JUDGE = """
import json, sys
from reconfref.oracle.answer import answer
from reconfref.oracle.judge import mismatches
for line in open(sys.argv[1]):
    vector = json.loads(line)
    if mismatches(vector, json.loads(json.dumps(answer(vector["request"])))):
        sys.exit(1)
"""


def unseen_spans(source):
    for node in ast.walk(ast.parse(source)):
        parts = [getattr(node, name, None) for name in ("annotation", "returns")]
        is_alias = isinstance(node, ast.AnnAssign) and "TypeAlias" in ast.dump(node.annotation)
        if is_alias or isinstance(node, ast.Raise) or getattr(node, "name", None) in UNSEEN:
            parts += [node, *getattr(node, "decorator_list", ())]
        for part in filter(None, parts):
            yield (part.lineno, max(part.col_offset - 1, 0)), (part.end_lineno, part.end_col_offset)


def mutants(source):
    spans, nodes = list(unseen_spans(source)), list(ast_nodes(get_ast(source)))
    for name in operator_names():
        if get_operator(name).arguments():
            continue
        operator = get_operator(name)()
        places = [start for node in nodes for start, _ in operator.mutation_positions(node)]
        for occurrence, place in enumerate(places):
            if not any(start <= place < end for start, end in spans):
                yield mutate_code(source, operator, occurrence)


def survives(module, source, work):
    """A crash or a hang is a failure to the runner too."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(work / "reconfref", package := Path(folder, "reconfref"))
        Path(folder, "cases").symlink_to(CASES)
        (package / f"{module}.py").write_text(source, encoding="utf-8")
        for stale in package.glob(f"__pycache__/{module}.*"):
            stale.unlink()
        command = [sys.executable, "-S", "-c", JUDGE, work / "vectors.jsonl"]
        try:
            return not subprocess.run(
                command, cwd=folder, capture_output=True, timeout=20
            ).returncode
        except subprocess.TimeoutExpired:
            return False


def main(modules, work):
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    shutil.copytree(CASES.parent / "reconfref", work / "reconfref")
    slow = ("search-33bus-random-start", "search-84bus", "search-136bus")  # left out for time
    vectors = [v for v in load_vectors(include=["all"]) if v["name"] not in slow]
    vectors.sort(key=lambda vector: len(json.dumps(vector)) * (1 + 9 * (vector["layer"] == 7)))
    (work / "vectors.jsonl").write_text("".join(json.dumps(vector) + "\n" for vector in vectors))
    total = left = 0
    for module in modules:
        source = (work / "reconfref" / f"{module}.py").read_text(encoding="utf-8")
        assert survives(module, source, work), "the vectors fail without any mutation"
        texts = list(mutants(source))
        with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count()))) as pool:
            fates = pool.map(survives, [module] * len(texts), texts, [work] * len(texts))
            for text, survived in zip(texts, fates):
                total, left = total + 1, left + survived
                if survived:
                    diff = difflib.unified_diff(source.split("\n"), text.split("\n"), n=0)
                    print(module, *(line.strip() for line in list(diff)[2:]), flush=True)
    print(f"{total - left} of {total} mutants are killed")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:] or CORE, Path(scratch))
