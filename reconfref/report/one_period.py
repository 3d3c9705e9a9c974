"""The one period of a profile in which a page shows its flows, so that they can be compared."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from reconfref.api.evaluate import FlowResult, flow_if_any
from reconfref.beyond.periods.profile import with_loads
from reconfref.domain.case import Case


class Snapshot(NamedTuple):
    """A case and its flows at one load level."""

    case: Case
    flows: Mapping[str, FlowResult]
    period: str = ""  # its name, if the case has a profile
    reason: str = ""  # why that period is shown


def snapshot(case: Case, flows: Mapping[str, FlowResult]) -> Snapshot:
    """Return the flows in the hardest period for the last of them.

    That is the period of its worst broken limit, or else that of its lowest voltage.
    """
    series = list(flows.values())[-1].series if flows else None
    if case.profile is None or series is None:
        return Snapshot(case, flows)
    if series.broken:
        _, period = max(series.broken, key=lambda pair: pair[0].excess)
        reason = "the period of the result's worst broken limit"
    else:
        period = series.worst["v_min"]
        reason = "the period of the result's lowest voltage"
    network = with_loads(case.network, case.profile.loads(case.profile.rows[period]))
    in_period = {}
    for name, flow in flows.items():
        if solved := flow_if_any(network, network.configuration(flow.open)):
            in_period[name] = solved
    at_one_level = replace(case.with_fixed_ends(), network=network, profile=None)
    return Snapshot(at_one_level, in_period, case.profile.name(period), reason)
