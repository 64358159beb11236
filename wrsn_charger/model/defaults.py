"""What holds where the user states nothing. Every command, study and node asks here.

`stated` is always what the user gave, over the values of the preset that it names under "preset".
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wrsn_charger.config.nodes import SOURCES
from wrsn_charger.config.presets import PAPER, PRESET, preset_choices
from wrsn_charger.config.settings import PAPER_VALUES, PARAMETERS, Settings
from wrsn_charger.errors import InputError
from wrsn_charger.model.network import Network
from wrsn_charger.model.omni import stated_limits

USUAL = {name: own.default for name, own in PARAMETERS.items() if own.default != PAPER_VALUES[name]}
"""The defaults that are not those of the paper's world."""
_ROBOT_FIGURES = ("speed_m_s", "battery_j", "move_w", "idle_w", "transmit_w")
_TRANSMITTER_FIGURES = {"pad": ("point_w",), "omni": ("alpha", "beta_m"), "beam": ("alpha", "beta_m")}
_STATING_A_TRANSMITTER = ("transmitter", "alpha", "point_w")


def simulated_defaults(stated: Mapping[str, Any], network: Network) -> dict[str, Any]:
    """The paper's world for the paper's networks. Any other needs a preset, or a transmitter."""
    if is_papers_world(stated, network):
        return _papers(stated, network)
    if not states_hardware(stated):
        raise InputError(
            f"{network.source}: say what charges these sensors. Name a preset, as in --preset pad-rover "
            f"({preset_choices()}), or set your own transmitter, alpha or point_w. "
            "wrsn-charger init writes a settings file to edit"
        )
    return usual_defaults(stated)


def settings_of(stated: Mapping[str, Any], defaults: Mapping[str, Any] = {}) -> Settings:
    """Of all that is stated, the part that is no file and no preset. Without `defaults`, it serves to read files."""
    values = {name: value for name, value in stated.items() if name not in (*SOURCES, PRESET.name)}
    return Settings().updated({**defaults, **values})


def deployed_defaults(stated: Mapping[str, Any], network: Network) -> dict[str, Any]:
    """A real robot is in the paper's world only on request, whatever the format of its layout."""
    # Each node finds the usual transmitter by itself. Handed to it, that would count as stated.
    return _papers(stated, network) if stated.get("preset") == PAPER else USUAL


def usual_defaults(stated: Mapping[str, Any]) -> dict[str, Any]:
    # As omni, a charger of which only the contact power is known would also radiate the paper's watts.
    is_pad = "point_w" in stated and "alpha" not in stated
    return USUAL | {"transmitter": "pad" if is_pad else PARAMETERS["transmitter"].default}


def is_papers_world(stated: Mapping[str, Any], network: Network) -> bool:
    preset = stated.get("preset")
    return preset == PAPER if preset else network.is_papers or network.is_relaying


def stand_in_notices(stated: Mapping[str, Any], network: Network) -> list[str]:
    """For a simulation outside the paper's world."""
    is_known = is_papers_world(stated, network) or stated.get("fleet")
    names = [] if is_known else unstated_figures(stated)
    return [f"the paper's figures stand in for {', '.join(names)}; a real robot needs its own"] if names else []


def unstated_figures(stated: Mapping[str, Any]) -> list[str]:
    """The figures of a robot that nobody can guess, and for which the paper's would stand in."""
    figures = ("speed_m_s",) if stated.get("transmitter") == "swap" else _ROBOT_FIGURES
    return [name for name in figures if stated.get(name) is None] + unstated_transmitter(stated)


def unstated_transmitter(stated: Mapping[str, Any]) -> list[str]:
    if not _states_a_transmitter(stated):
        return ["transmitter (pad with point_w; beam or omni with alpha and beta_m)"]
    kind = str((usual_defaults(stated) | dict(stated))["transmitter"]).strip()
    return [name for name in _TRANSMITTER_FIGURES.get(kind, ()) if name not in stated]


def states_hardware(stated: Mapping[str, Any]) -> bool:
    return bool(stated.get("preset")) or _states_a_transmitter(stated)


def _states_a_transmitter(stated: Mapping[str, Any]) -> bool:
    return any(name in stated for name in _STATING_A_TRANSMITTER)


def _papers(stated: Mapping[str, Any], network: Network) -> dict[str, Any]:
    """The paper's planner works only with the paper's transmitter."""
    defaults = {name: PAPER_VALUES[name] for name in (*USUAL, "transmitter")}
    settings = Settings().updated({name: value for name, value in stated.items() if name in PARAMETERS})
    if settings.transmitter != PAPER_VALUES["transmitter"] or stated_limits(settings, network.with_limits(settings)):
        defaults["planner"] = USUAL["planner"]
    return defaults
