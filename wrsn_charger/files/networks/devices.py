"""Entries with nested values, as The Things Stack, ChirpStack and testbeds list their devices."""

from __future__ import annotations

from typing import Any

from wrsn_charger.files.tabular.headers import squashed

_POSITIONS = ("position", "pos", "location", "coordinates", "coords", "xy", "gps")
# ChirpStack 4 keeps no position for a device, so users put one among its tags or variables.
_GROUPS = ("ids", "device", "enddevice", "attributes", "tags", "variables", "properties")
_SURVEYED = "user"  # of The Things Stack's locations, the one that a person has set

NO_POSITIONS = (
    "export a list of The Things Stack with the field 'locations', and give ChirpStack's devices the tags "
    "latitude and longitude (before version 4.12, export the devices one by one)"
)


def flattened(entry: Any) -> dict[str, Any]:
    """One key for each value. Where a name repeats, the outer one counts."""
    record: dict[str, Any] = {}
    inner: dict[str, Any] = {}
    for key, value in (entry if isinstance(entry, dict) else {"position": entry}).items():
        name = squashed(key)
        if isinstance(value, dict) and name in _POSITIONS:
            record |= value
        elif isinstance(value, list) and len(value) in (2, 3) and name in _POSITIONS:
            record |= dict(zip("xyz", value, strict=False))
        elif isinstance(value, dict) and name == "locations":
            found = value.get(_SURVEYED, next(iter(value.values()), None))
            inner |= found if isinstance(found, dict) else {}
        elif isinstance(value, dict) and name in _GROUPS:
            inner |= flattened(value)
        else:
            record[key] = value
    return record | {key: value for key, value in inner.items() if key not in record}


def is_device(names: list[str]) -> bool:
    return any(squashed(name) in ("deveui", "applicationids") for name in names)
