"""Reads the state that a node kept across a restart."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import write_result

Snapshot = TypeVar("Snapshot")


class DamagedStateError(InputError):
    """The file was unreadable. It has been kept under another name, if the disk allows."""


def load_state(path: Path, wanted: str, snapshot: Callable[[dict[str, Any]], Snapshot]) -> Snapshot | None:
    try:
        data = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except PermissionError as error:
        # It may be whole, and another user's.
        raise InputError(f"{path}: {error.strerror}") from error
    except OSError as error:
        raise DamagedStateError(f"{path}: {error.strerror}") from error
    try:
        stored = json.loads(data)
        if stored["format"] == wanted:
            return snapshot(stored)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        kept = path.with_suffix(".damaged")
        try:
            write_result(kept, data)
        except InputError as cause:
            raise DamagedStateError(f"{path} is damaged ({error}), and {cause}") from error
        raise DamagedStateError(f"{path} is damaged ({error}); a copy is kept as {kept.name}") from error
    raise InputError(f"{path}: the format is {stored['format']!r}, and this version reads {wanted!r}")
