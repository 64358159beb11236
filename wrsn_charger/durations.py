"""Lengths of time as people type and read them."""

from __future__ import annotations

import re

MINUTE_S = 60.0
HOUR_S = 3600.0
DAY_S = 86400.0
_UNITS_S = {
    name: unit_s
    for names, unit_s in {
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": MINUTE_S,
        "h hr hrs hour hours": HOUR_S,
        "d day days": DAY_S,
        "w wk week weeks": 7 * DAY_S,
        "y yr year years": 365 * DAY_S,
    }.items()
    for name in names.split()
}
_PART = re.compile(r"(\d+\.?\d*|\.\d+) *([a-z]+) *")
_LONGEST_TEXT = 60
_RATES = ("_m_s", "_rad_s", "_per_s")


def is_duration(name: str) -> bool:
    """Whether a parameter's name says that it is in seconds."""
    return name.endswith("_s") and not name.endswith(_RATES)


def parse_duration_s(text: str) -> float | None:
    """Read "180d", "8 h" or "1 h 30 min". A lone m could be minutes or months, and gives None like any other text."""
    text = text.lower()
    if len(text) > _LONGEST_TEXT or _PART.sub("", text):
        return None
    parts = _PART.findall(text)
    if not parts or any(unit not in _UNITS_S for _, unit in parts):
        return None
    return sum(float(number) * _UNITS_S[unit] for number, unit in parts)


def duration_text(span_s: float) -> str:
    """The two largest units, such as "12 d 5 h", "8 h 53 min" or "45 s"."""
    if span_s < MINUTE_S:
        return f"{span_s:.3g} s"
    for large, small in (("min", "s"), ("h", "min"), ("d", "h")):
        count, rest = divmod(round(span_s / _UNITS_S[small]), round(_UNITS_S[large] / _UNITS_S[small]))
        if large == "d" or count < (60 if large == "min" else 24):
            break
    return f"{count} {large} {rest} {small}" if rest else f"{count} {large}"
