"""The words that pages and figures put on a scenario."""

from __future__ import annotations

from pathlib import PureWindowsPath

from wrsn_charger.config.dates import moment_text
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.extremes import Extreme

_LEAST_DAYS = 2
_WHOLE_FROM_S = 100  # below it, a time has three digits


def network_name(scenario: Scenario) -> str:
    """The file's name without its folders, whichever system made the run."""
    return PureWindowsPath(scenario.network.source).name or "network"


def planner_text(scenario: Scenario) -> str:
    settings = scenario.settings
    spills = settings.spill_over and settings.planner in ("inma", "njnp")
    return f"{settings.planner}{' with spill-over' * spills} ({settings.mode})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def time_unit(duration_s: float) -> tuple[str, float]:
    """The name and the length of the unit in which a run's time is drawn."""
    return ("days", DAY_S) if duration_s >= _LEAST_DAYS * DAY_S else ("s", 1.0)


def clock_text(scenario: Scenario, time_s: float) -> str:
    """As the clock of the run's page shows it: a date, or in a run of under two days the seconds."""
    settings = scenario.settings
    if settings.duration_s >= _LEAST_DAYS * DAY_S:
        return moment_text(settings.start_date, time_s)
    return f"{fixed_text(time_s, 0, ',')} s" if time_s >= _WHOLE_FROM_S else f"{time_s:.3g} s"


def extreme_text(scenario: Scenario, extreme: Extreme) -> str:
    """Such as "sensor 7 at Mon 2027-01-04 08:00"."""
    words = []
    if extreme.sensor is not None:
        words.append(f"{extreme.lead}sensor {scenario.network.ids[extreme.sensor]}")
    if extreme.time_s is not None:
        words.append(f"{'from' if extreme.is_start else 'at'} {clock_text(scenario, extreme.time_s)}")
    return " ".join(words)
