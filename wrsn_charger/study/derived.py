"""The tables and figures that derive from a journal. They are written anew each time, but never over a user's."""

from __future__ import annotations

import contextlib
import hashlib
import json
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import encoded, write_atomically, write_result
from wrsn_charger.study.journal import began_as_version_1

FORMAT = "wrsn-written/1"
_LIST = ".written.json"


def refuse_others_files(directory: Path, names: Iterable[str]) -> None:
    """A study of version 1 kept no list of its files. Each that differs is then kept as a copy."""
    written = _written(directory)
    for name in names:
        if name not in written and (directory / name).exists() and not began_as_version_1(directory):
            raise InputError(f"{directory}: holds a {name} that is not from this study; move it away first")


def write_derived(directory: Path, files: Mapping[str, str | bytes]) -> None:
    """By their paths within `directory`. One of ours that has been edited since is kept as a copy."""
    refuse_others_files(directory, files)
    before = _written(directory)
    digests = before | {name: _digest(encoded(data)) for name, data in files.items()}
    # The list first: after a crash, the worst is a needless copy.
    write_atomically(directory / _LIST, json.dumps({"format": FORMAT, "files": digests}))
    for name, data in files.items():
        path = directory / name
        if path.is_file() and _digest(path.read_bytes()) == before.get(name):
            write_atomically(path, data)
        elif kept := write_result(path, data):
            logging.getLogger(__name__).warning("the earlier %s is kept as %s", name, kept)


def _written(directory: Path) -> dict[str, str]:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        return dict(json.loads((directory / _LIST).read_bytes())["files"])
    return {}


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
