"""The members of a zip archive, within limits."""

from __future__ import annotations

import io
import zipfile
from pathlib import PurePosixPath

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import MAX_FILE_BYTES, shown

MAX_UNPACKED_BYTES = 150_000_000
_MAX_MEMBERS = 10_000
_MAX_FILES = 100  # of those that are read, each of which may be as costly as a whole file


class Archive:
    """Nothing is unpacked under the name that the archive gives it."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        if data.count(b"PK\x01\x02") > _MAX_MEMBERS:
            raise InputError(f"{source}: holds more than the limit of {_MAX_MEMBERS} files")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception as error:  # zipfile reports damage with many kinds of exception
            raise self._damaged(error) from None
        # macOS adds a hidden twin of every file.
        members = [
            member for member in self._zip.infolist() if not PurePosixPath(member.filename).name.startswith("._")
        ]
        self._members = {member.filename.lower(): member for member in members}
        self._left_bytes = MAX_UNPACKED_BYTES

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def names(self, suffix: str) -> list[str]:
        found = [member.filename for name, member in self._members.items() if name.endswith(suffix)]
        if len(found) > _MAX_FILES:
            raise InputError(f"{self._source}: holds more than the limit of {_MAX_FILES} {suffix} files")
        return found

    def read(self, name: str) -> bytes | None:
        if (member := self._members.get(name.lower())) is None:
            return None
        self._left_bytes -= member.file_size
        if member.file_size > MAX_FILE_BYTES or self._left_bytes < 0:
            limits = f"{MAX_FILE_BYTES // 10**6} MB a file, or {MAX_UNPACKED_BYTES // 10**6} MB in all"
            raise InputError(f"{self._source}: unpacks to more than the limit of {limits}")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except Exception as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        cause = shown(str(error) or type(error).__name__)
        return InputError(
            f"{self._source}: not a readable workbook or archive ({cause}); save it again, with no password"
        )
