"""Numbers as people type them: decimal commas, thousands marks, units and compass points."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable

from wrsn_charger.files.text import shown

Cell = str | float
"""Text, or a number that a workbook or a document stored as one."""

BLANKS = frozenset(("", "-", "--", "–", "—", "?", "n/a", "na", "none", "null", "unknown"))

_QUANTITY = re.compile(r"([-+]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?) ?([^\W\d_]+|%)?")
_DECIMAL = re.compile(r"-?\d+\.\d+")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\2\d{{3}})*)([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART} ?(?:[°o: ] ?(?:{_PART}(?: ?[': ] ?(?:{_PART} ?(?:\"|'')?)?)?)?)? ?([NSEW]?)"
)
_TYPOGRAPHY = str.maketrans("−–’′”", "--''\"")
_LONGEST = 64


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip() if len(text) <= _LONGEST else ""


def split_unit(cell: Cell) -> tuple[str, str]:
    """Split "1,5 mW" into digits and unit. Both are empty if the cell is not of that form."""
    match = _QUANTITY.fullmatch(_plain(cell) if isinstance(cell, str) else repr(cell))
    return (match[1], match[2] or "") if match else ("", "")


def is_number(cell: Cell) -> bool:
    """Whether a cell is a bare number in some locale."""
    digits, unit = split_unit(cell)
    return bool(digits) and not unit and any(spelling.fullmatch(digits) for spelling in _SPELLINGS.values())


def may_be_split(row: Iterable[Cell], separator: str) -> bool:
    """Whether decimal commas may have been taken for separators."""
    return separator == "," and not any(_DECIMAL.fullmatch(str(cell)) for cell in row)


def is_angle(text: str) -> bool:
    return _angle(text) is not None


def is_coordinate(cell: Cell) -> bool:
    """Whether a cell is a bare number, or an angle with a degree sign. Without that, N21 may be an id."""
    return is_number(cell) or (isinstance(cell, str) and "°" in cell and is_angle(cell))


def _angle(text: str) -> re.Match[str] | None:
    match = _ANGLE.fullmatch(_plain(text))
    if not match or (match[1] and match[5]):
        return None
    # Only the last part may have a fraction, or "48.1 11.5" would be 48.1 degrees and 11.5 minutes.
    return match if all(part.isdigit() for part in [*filter(None, match.group(2, 3, 4))][:-1]) else None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            digits = split_unit(cell)[0]
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def parse_digits(digits: str, marks: set[str]) -> float:
    """Read digits in any locale. `marks` settles "1,234". Raises ValueError with the cause."""
    ambiguous = _AMBIGUOUS.fullmatch(digits)
    if ambiguous and len(marks) != 1:
        small, large = digits.replace(",", ".") + "0", digits.replace(ambiguous[1], "")
        raise ValueError(f"could mean {small} or {large}; write one of those")
    for mark in marks if ambiguous else ".,":
        if digits and _SPELLINGS[mark].fullmatch(digits):
            return float(re.sub(rf"[^\d{mark}eE+-]", "", digits).replace(",", "."))
    raise ValueError("is not a number")


def parse_angle_deg(text: str, compass: str) -> float:
    """Read 48,1375 or 48°08'15"N or N48 08.250. `compass` holds the positive and the negative direction."""
    with contextlib.suppress(ValueError):
        return float(text.replace(",", "."))
    match = _angle(text)
    # Without a sign of degrees or a direction, 48 13 may be a mistyped 48.13.
    if not match or (match[3] and not re.search("[°ºo:NSEW]", text)):
        raise ValueError("is not an angle in degrees, such as -48.1375 or 48°08'15\"S")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(2, 3, 4))
    direction = match[1] or match[5] or "+"
    if direction not in compass + "+-":
        raise ValueError(f"points {shown(direction)}: latitude and longitude seem to be swapped")
    if max(minutes, seconds) > 60:
        raise ValueError("has more than 60 minutes or seconds")
    return math.copysign(degrees + minutes / 60 + seconds / 3600, -1 if direction in (compass[1], "-") else 1)
