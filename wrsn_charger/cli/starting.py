"""init."""

from __future__ import annotations

import os
import shlex
from argparse import Namespace
from pathlib import Path

from wrsn_charger.cli.printing import notice, plain, wrote
from wrsn_charger.config.declaration import value_text
from wrsn_charger.config.nodes import BASIC, EVERY_PARAMETER
from wrsn_charger.config.presets import (
    PAPER,
    PRESETS,
    TECHNICIAN,
    preset_choices,
    preset_example,
    preset_layout,
    preset_settings,
)
from wrsn_charger.config.settings import PAPER_VALUES, Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import read_document
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.output import write_result
from wrsn_charger.files.scenarios import Sources

_SETTINGS, _LAYOUT, _LANES = "settings.yaml", "layout.csv", "lanes.geojson"
_EXAMPLES = {
    "depot": "0,0",
    "site": "site.geojson",
    "lanes": _LANES,
    "work_days": "mon-fri",
    "restart_j": "700",
    "assume_rate_w": "0.001",
    "assume_energy_j": "4000",
    "recharge_w": "80",
    "transmit_w": "8",
    "work_hours": "22:00-06:00",
    "time_zone": "Europe/Lisbon",
    "input": "mqtt://localhost:1883",
    "peers": "192.168.1.20",
    "hour_price": "50",
    "km_price": "0.3",
    "battery_price": "4",
}
"""For the settings that have no default to show."""
_FOR_A_PERSON = {
    **{topic: BASIC[topic] for topic in ("The field", "The sensors")},
    "The person, who takes the robot's place": ("swap_s", "speed_m_s", "detour_factor", "chargers"),
    "Prices": ("hour_price", "km_price", "battery_price"),
    "The work": BASIC["The work"],
}
_HEAD = """\
# Settings for {about}. The figures are examples: replace them with yours.
# This one file serves plan, simulate and up (--settings FILE), and both launch files (settings:=FILE).
# A line that begins with # shows a default or an example. Paths count from this file's folder.
# A name ends in its unit: _j joules, _w watts, _m metres, _s seconds (or write 20min, 8h, 180d).
"""


def init(args: Namespace) -> None:
    if not args.preset:
        raise InputError(f"say which --preset to start from: {preset_choices()}")
    files = {args.directory / _SETTINGS: _settings_text(args.preset), args.directory / _LAYOUT: _layout(args.preset)}
    if lanes := preset_example(args.preset).get("lanes"):
        files[args.directory / _LANES] = Path(lanes).read_text("utf-8")
    for path in filter(os.path.lexists, files):
        raise InputError(f"{path} is there already; give another folder")
    for path, text in files.items():
        wrote(path, write_result(path, text))
    command = shlex.join(["wrsn-charger", "plan", "--settings", str(args.directory / _SETTINGS)])
    notice(f"put your sensors and figures into them; then: {plain(command)}")


def _layout(preset: str) -> str:
    if preset == PAPER:
        return network_csv(Sources().read_network(Settings()), with_depot=True)
    return Path(preset_layout(preset)).read_text("utf-8")


def _settings_text(preset: str) -> str:
    example = preset_example(preset)
    stated = example | {"network": _LAYOUT} | ({"lanes": _LANES} if "lanes" in example else {})
    stated |= {} if preset == PAPER else read_document(preset_settings(preset))
    basic = _FOR_A_PERSON if preset == TECHNICIAN else BASIC
    advanced = [name for name in stated if not any(name in names for names in basic.values())]
    topics = {**basic} | ({"Advanced (docs/reference/parameters.md has all)": advanced} if advanced else {})
    lines = [_HEAD.format(about=PRESETS[preset]), *([f"preset: {PAPER}\n"] if preset == PAPER else [])]
    for topic, names in topics.items():
        lines.append(f"## {topic}")
        for name in names:
            own = EVERY_PARAMETER[name]
            default = PAPER_VALUES.get(name, own.default) if preset == PAPER else own.default
            value = stated.get(name, _EXAMPLES.get(name, default))
            setting = f"{'' if name in stated else '# '}{name}: {value_text(value)}"
            lines.append(f"{setting:<31}  # {own.description}")
        lines.append("")
    return "\n".join(lines)
