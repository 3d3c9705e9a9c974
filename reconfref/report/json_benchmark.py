"""The JSON document of `benchmark`, and its runs as CSV. Keys are never renamed or removed."""

from reconfref.benchmark.result import Benchmark
from reconfref.benchmark.runs import MethodRun
from reconfref.formats.tables.template import records_text
from reconfref.helpers.messages import id_list
from reconfref.report.json_output import Json


def benchmark_document(result: Benchmark) -> Json:
    """Return what `benchmark` prints."""
    of_an_instance = ("name", "case", "optimum_kw", "open", "proved")
    return {
        "rows": [row._asdict() for row in result.rows],
        "given": [row._asdict() for row in result.given],
        "comparisons": [row._asdict() for row in result.comparisons],
        "runs": [run_record(run) for run in result.runs],
        "faults": [run_record(run) for run in result.faults],
        "notes": result.notes(),
        "instances": [
            {key: getattr(each, key) for key in of_an_instance} for each in result.instances
        ],
        "records": [
            {
                "method": run.method,
                "instance": run.instance.name,
                "loss_kw": run.loss_kw,
                "open": run.open,
            }
            for run in result.records
        ],
        "settings": vars(result.settings),
        "conditions": [
            f"{case}: {condition}" for case, own in result.conditions.items() for condition in own
        ],
        "interrupted": result.interrupted,
    }


def run_record(run: MethodRun) -> Json:
    return {
        "method": run.method,
        "case": run.instance.case,
        "instance": run.instance.name,
        "seed": run.seed,
        "status": run.status,
        "loss_kw": run.loss_kw,
        "gap_pct": None if run.loss_kw is None else run.gap_pct,
        "open": run.open,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
        "self_reported": run.is_self_reported,
        "progress": run.progress,
        "error": run.error.rpartition("\n")[2],
    }


def runs_csv(result: Benchmark) -> str:
    """Return a row for each run. Its progress is written as EVALUATIONS:KW."""
    records = []
    for run in result.runs:
        record = {key: "" if value is None else value for key, value in run_record(run).items()}
        separator = " " if all(isinstance(name, int) for name in run.open) else ", "
        record["open"] = id_list(run.open, separator)
        record["progress"] = " ".join(f"{count}:{loss_kw:.6f}" for count, loss_kw in run.progress)
        records.append(record)
    return records_text(records)
