"""Write results so that a crash, a rerun or a spreadsheet cannot spoil them."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from wrsn_charger.errors import InputError

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PAGE_MARK = b'<meta name="generator" content="wrsn_charger '
_LEAST_ROOM_BYTES = 1 << 20  # holds the record of a small run


def write_atomically(path: Path, data: str | bytes) -> None:
    """Replace `path`, so that a reader sees all of the old content or all of the new."""
    with writing(path):
        _replace(path, encoded(data), keep=False)


def write_result(path: Path, data: str | bytes, *, partner: Path | None = None) -> Path | None:
    """Write atomically. An earlier, different file is kept as `name.1.ext`, `name.2.ext`...; return that path.

    The number is one that no kept `partner` has, since files with the same number belong together.
    """
    with writing(path):
        return _replace(path, encoded(data), keep=True, partner=partner)


def move_beside(path: Path, kept: Path) -> Path:
    """Rename a file so that it has the number of `kept`, from which it was made. Return its new path."""
    moved = _numbered(path, int(kept.stem.rpartition(".")[2]))
    with writing(moved):
        return path.replace(moved)


def set_aside(path: Path, partner: Path) -> Path:
    """Rename a file so that it has a number which no kept `partner` has. Return its new path."""
    with writing(path):
        kept = keep_earlier(path, partner)
        path.unlink()
    return kept


def is_our_page(path: Path) -> bool:
    return path.is_file() and _PAGE_MARK in path.read_bytes()


def write_page(path: Path, text: str, partner: Path) -> Path | None:
    """As `write_result`, but a page of the user's own is left alone."""
    if path.exists() and not is_our_page(path):
        raise InputError(f"{path} was not written by wrsn-charger; move it away first")
    return write_result(path, text, partner=partner)


def ensure_writable(directory: Path) -> None:
    """Make `directory` and prove that it has room for a file, before long work rather than after."""
    with writing(directory):
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=directory) as trial:
            trial.write(bytes(_LEAST_ROOM_BYTES))


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe; None is an empty cell."""
    out = io.StringIO()
    plain = csv.writer(out, lineterminator="\n")
    quoted = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in itertools.chain([header], rows):
        cells = ["'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        like_comment = bool(cells) and str(cells[0]).startswith(("#", "//", "%", "{", "["))
        (quoted if like_comment else plain).writerow(cells)
    return out.getvalue()


def unguarded(cell: str) -> str:
    """Undo the apostrophe of `csv_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def encoded(data: str | bytes) -> bytes:
    # A file name that is not UTF-8 reaches here as surrogates.
    return data.encode(errors="backslashreplace") if isinstance(data, str) else data


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"cannot write {path}: a file is in the place of a directory") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _replace(path: Path, data: bytes, *, keep: bool, partner: Path | None = None) -> Path | None:
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # renaming would destroy a pipe or a device such as /dev/null
        return None
    if path.is_symlink():
        path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        kept = keep_earlier(path, partner) if keep and path.exists() and path.read_bytes() != data else None
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    return kept


def _numbered(path: Path, number: int) -> Path:
    return path.with_name(f"{path.stem}.{number}{path.suffix}")


def keep_earlier(path: Path, partner: Path | None = None) -> Path:
    """Give the file a second name. It never leaves its first, so a crash here loses nothing."""
    both = [path, partner or path]
    numbers = (k for k in itertools.count(1) if not any(os.path.lexists(_numbered(own, k)) for own in both))
    kept = _numbered(path, next(numbers))
    try:
        os.link(path, kept)
    except FileExistsError:
        return keep_earlier(path, partner)
    except OSError:  # FAT and some network drives have no hard links
        shutil.copy2(path, kept)
    return kept
