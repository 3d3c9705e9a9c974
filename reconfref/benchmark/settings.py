"""The settings of a benchmark: the keywords of `benchmark`, and their flags."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reconfref.errors import InputError
from reconfref.helpers.keywords import (
    COUNT,
    POSITIVE,
    POSITIVE_COUNT,
    checked,
    count_up_to,
    given,
    keyword,
)

DEFAULT_CASES = ("33bus", "69bus", "84bus", "118bus", "136bus")
MOST_RUNS = 100_000  # of one method on one case
DEFAULTS = {"instances": 4, "runs": 2, "evaluations": 5000, "seed": 0, "time_limit_s": 60}


@dataclass(frozen=True)
class BenchmarkSettings:
    """The settings that decide a result, besides the methods and the cases."""

    instances: int = keyword(
        count_up_to(1000), f"of each case; the first is as given ({DEFAULTS['instances']})", "N"
    )
    runs: int = keyword(
        count_up_to(10_000), f"of a method on each instance ({DEFAULTS['runs']})", "N"
    )
    evaluations: int = keyword(POSITIVE_COUNT, f"a run's budget ({DEFAULTS['evaluations']})", "N")
    seed: int = keyword(COUNT, f"of the instances and the runs ({DEFAULTS['seed']})", "N")
    time_limit_s: float = keyword(
        POSITIVE, f"for each proof ({DEFAULTS['time_limit_s']})", "S", "--time-limit"
    )
    run_limit_s: float | None = keyword(
        POSITIVE, "the seconds that one run may take (no limit)", "S", "--run-limit"
    )


def with_defaults(options: Mapping[str, Any], as_flags: bool = False) -> BenchmarkSettings:
    """Check a caller's options, and fill in the defaults."""
    chosen = DEFAULTS | given(checked(BenchmarkSettings, options, as_flags))
    settings = BenchmarkSettings(**chosen)
    if settings.instances * settings.runs > MOST_RUNS:
        raise InputError(f"instances times runs must be at most {MOST_RUNS}")
    return settings
