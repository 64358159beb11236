"""Tells keepout masks from maps. Nav2 stores both alike, and knows them apart only by their topics."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.text import shown

MAP = "map"
MASK = "keep_out"
_STATED = {"map": MAP, "boundary": MAP, "keepout": MASK, "mask": MASK}
_MASK_NAME = re.compile(r"keep[-_ ]?out|masks?(?![a-z])")


def grid_roles(descriptions: Mapping[Path, dict[str, Any]], notices: list[str]) -> dict[Path, str]:
    """The role of each file: as it states, else as its name says, else one is the map and the others are masks."""
    stated = {path: _stated_role(description, path) for path, description in descriptions.items()}
    names = {path: f"{path.stem} {Path(str(own['image'])).stem}".lower() for path, own in descriptions.items()}
    plain = [path for path in descriptions if not stated[path] and not _MASK_NAME.search(names[path])]
    the_map = None if MAP in stated.values() else min(plain, key=lambda path: MAP not in names[path], default=None)
    roles = {path: stated[path] or (MAP if path == the_map else MASK) for path in descriptions}
    for path, role in roles.items():
        if stated[path]:
            continue
        if role == MASK and "speed" in names[path]:
            raise InputError(f"{path}: is named like a speed mask, which forbids no place; if not, add 'role: {MASK}'")
        if role == MASK:
            notices.append(f"read {path} as a keepout mask; if it is a map, add 'role: {MAP}' to it")
        elif len(roles) > 1:
            notices.append(f"read {path} as the map; if it is a keepout mask, add 'role: {MASK}' to it")
    return roles


def _stated_role(description: dict[str, Any], path: Path) -> str | None:
    if (role := description.get("role")) is None:
        return None
    if squashed(str(role)) not in _STATED:
        raise InputError(f"{path}: role must be {MAP!r} or {MASK!r}, not {shown(role)}")
    return _STATED[squashed(str(role))]
