"""Settings for kinds of real hardware, each with an example layout. Layouts and robots' wattages are invented."""

from __future__ import annotations

from pathlib import Path

from wrsn_charger.errors import InputError, suggestion

PRESETS = ("pad-rover", "beam-robot", "drone")


def preset_settings(name: str) -> str:
    return _path(name, ".yaml")


def preset_layout(name: str) -> str:
    return _path(name, ".csv")


def _path(name: str, suffix: str) -> str:
    if name not in PRESETS:
        raise InputError(f"unknown preset {name!r} (known: {', '.join(PRESETS)}){suggestion(name, PRESETS)}")
    return str(Path(__file__).with_name(name + suffix))
