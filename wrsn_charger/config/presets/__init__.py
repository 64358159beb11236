"""Settings for kinds of real hardware, each with an example layout. Layouts and robots' wattages are invented."""

from __future__ import annotations

from pathlib import Path

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.errors import InputError, suggestion

PAPER = "paper"
TECHNICIAN = "technician"
HARDWARE_PRESETS = {
    "pad-rover": "a rover with a charging pad",
    "beam-robot": "an indoor robot with a radio beam",
    "drone": "a drone that hovers over each sensor",
    TECHNICIAN: "a person who drives round and swaps batteries",
}
PRESETS = HARDWARE_PRESETS | {PAPER: "the imaginary charger of the GR-GACS paper"}
PRESET = Parameter("preset", str, "", f"Figures to start from, which all else overrides: {', '.join(PRESETS)}")


def preset_choices() -> str:
    return "; ".join(f"{name}, {about}" for name, about in PRESETS.items())


def preset_settings(name: str) -> str:
    return _path(name, ".yaml")


def preset_example(name: str) -> dict[str, str]:
    """The settings that belong to its example field, and so hold only where no layout is given."""
    if name != "pad-rover":
        return {"network": preset_layout(name)}
    return {"network": preset_layout(name), "lanes": _path(name, ".geojson"), "work_days": "mon-fri"}


def preset_layout(name: str) -> str:
    """Empty for the paper's, which is the built-in network."""
    return "" if name in ("", PAPER) else _path(name, ".csv")


def _path(name: str, suffix: str) -> str:
    if name not in HARDWARE_PRESETS:
        raise InputError(f"unknown preset {name!r} (known: {', '.join(PRESETS)}){suggestion(name, PRESETS)}")
    return str(Path(__file__).with_name(name + suffix))
