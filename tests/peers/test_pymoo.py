"""The example of docs/benchmark.md, in which pymoo's particle swarm drives `decode`."""

from tests.test_docs import blocks


def test_the_swarm_takes_part(run_json, save):
    path = save(blocks("benchmark.md", "python")[2], "swarm.py")
    flags = ["--cases", "14bus", "--instances", 2, "--runs", 3, "--evaluations", 1000]
    (row,) = run_json("benchmark", f"{path}:swarm", *flags, "--baselines", "none")[1]["rows"]
    assert (row["errors"], row["infeasible"]) == (0, 0)
    assert row["hits"] >= 3
