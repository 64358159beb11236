"""Lanes as the map takes them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from wrsn_charger.model.ways.lanes import Lanes


@lru_cache(maxsize=1)
def drawn_lanes(lanes: Lanes | None) -> list[dict[str, Any]]:
    lines = [] if lanes is None else lanes.lines_m()
    return [{"line_m": line_m.round(2).tolist(), "one_way": is_one_way} for line_m, is_one_way in lines]
