"""The words that pages and figures put on a scenario."""

from __future__ import annotations

from pathlib import PureWindowsPath

from wrsn_charger.model.scenario import Scenario


def network_name(scenario: Scenario) -> str:
    """The file's name without its folders, whichever system made the run."""
    return PureWindowsPath(scenario.network.source).name or "network"


def planner_text(scenario: Scenario) -> str:
    settings = scenario.settings
    spills = settings.spill_over and settings.planner in ("inma", "njnp")
    return f"{settings.planner}{' with spill-over' * spills} ({settings.mode})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
