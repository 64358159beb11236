"""What version 1 of a study's file and journal meant: the paper's world everywhere, and parameters that are gone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.config.planning import QUEUE_REQUEST_FRACTION, QUEUES, REQUEST_FRACTION

STUDY_FORMAT, JOURNAL_FORMAT = "wrsn-study/1", "wrsn-journal/1"
_OF_A_QUEUE = {f"{queue}_request_fraction": queue for queue in QUEUES}
RETIRED = {
    **{name: Parameter(name, float, QUEUE_REQUEST_FRACTION, "Now request_fraction", 0, 1) for name in _OF_A_QUEUE},
    "max_reports_per_s": Parameter("max_reports_per_s", float, None, "Now fixed"),
}
DEFAULTS = {"request_fraction": REQUEST_FRACTION, **dict.fromkeys(_OF_A_QUEUE, QUEUE_REQUEST_FRACTION)}
OF_PRESETS = {"planner": "horizon", "open_ended": True}
"""What every preset stated then, and now leaves to the defaults."""


def in_todays_terms(values: Mapping[str, Any]) -> dict[str, Any]:
    """One run's values, of either version. A `request_fraction` that is the planner's usual one comes back unset."""
    planner = values["planner"]
    fraction = values.get(f"{planner}_request_fraction" if planner in QUEUES else "", values.get("request_fraction"))
    usual = QUEUE_REQUEST_FRACTION if planner in QUEUES else REQUEST_FRACTION
    current = {name: value for name, value in values.items() if name not in RETIRED}
    return current | {"request_fraction": None if fraction == usual else fraction}
