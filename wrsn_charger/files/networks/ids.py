"""Which column holds the names that the sensors report under, and those names."""

from __future__ import annotations

import re
import unicodedata

from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.sensor_columns import COUNTERS
from wrsn_charger.files.output import unguarded
from wrsn_charger.files.tabular.cells import Cell, is_number
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.network import MAX_ID_CHARACTERS

ROW_NUMBERS = "-"
"""As --id-column: no column."""
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ud800-\udfff]")
_ID_WORD = re.compile(r"(?<!gr)(?<!val)(?<!hum)id$|^id(?![el])|(name|mac|eui|eui64|addr|address|code|serial)$")
_ADDRESS = re.compile(r"(0x|eui-)?([0-9a-f]{2}[:-]?){6,8}", re.IGNORECASE)


def choose_id_column(table: Table, asked: str | None) -> None:
    """Take the one that was asked for, or for now the likeliest that is not empty."""
    if asked == ROW_NUMBERS:
        table.assign("id", None)
    elif asked:
        found = [index for index, name in enumerate(table.names) if squashed(name) == squashed(asked)]
        if not found:
            only = listed(table.names)
            raise InputError(f"{table.grid.source}: has no column {shown(asked)} for --id-column, only {only}")
        table.assign("id", min(found, key=lambda index: table.names[index] != asked))
    else:
        table.assign("id", next((index for index in _candidates(table) if any(_texts(table, index))), None))


def sensor_ids(table: Table, is_asked: bool, notices: list[str]) -> list[str] | None:
    """The ids of a table that holds only sensors by now. None stands for 1 to n."""
    if not is_asked:
        _prefer_a_sound_column(table, notices)
    if "id" not in table:
        return None
    ids = [id_text(cell) for cell in table.column("id")]
    advice = f"mend it, or number the sensors with --id-column={ROW_NUMBERS}"
    seen: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            raise table.error(row, "id", f"is empty, though ids come from this column; {advice}")
        if len(name) > MAX_ID_CHARACTERS:
            raise table.error(row, "id", f"is longer than the limit of {MAX_ID_CHARACTERS} characters")
        if seen.setdefault(name, row) != row:
            earlier = f"{table.grid.noun} {table.rows[seen[name]].number}"
            raise table.error(row, "id", f"is already the id at {earlier}; {advice}")
    return ids


def id_text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0")
    if not cell.isprintable():
        cell = " ".join(_INVISIBLE.sub("", cell).split())
    return unguarded(unicodedata.normalize("NFC", cell))


def _prefer_a_sound_column(table: Table, notices: list[str]) -> None:
    filled = [index for index in _candidates(table) if any(_texts(table, index))]
    known = [index for index in filled if table.vocabulary.quantity(table.names[index]) == "id"]
    # A row counter is always unique, so it would hide a sensor that is listed twice.
    named = [index for index in filled if not _is_counter(table.names[index])]
    rivals = named if set(named) & set(known) else filled
    best = next((index for index in rivals if _is_sound(_texts(table, index))), None)
    table.assign("id", best if best is not None else next(iter(known), None))
    if best is not None and [best] != known[:1]:
        why = f", and not from {shown(table.names[known[0]])}" if known else ""
        notices.append(f"took the ids from {shown(table.names[best])}{why}; --id-column names another")
    if "id" not in table and len(table.rows) > 1:
        for index in table.unclaimed():
            texts = _texts(table, index)
            if _is_sound(texts) and not any(map(is_number, texts)):
                notices.append(f"numbered the sensors; for other ids, add --id-column {shown(table.names[index])}")
                break


def _candidates(table: Table) -> list[int]:
    """Columns that the vocabulary takes for ids, then others that are named or filled like them, then counters."""
    known = table.rivals("id")
    likely = [index for index in table.unclaimed() if _is_like_ids(table, index)]
    return sorted(known + likely, key=lambda index: _is_counter(table.names[index]))


def _is_like_ids(table: Table, index: int) -> bool:
    first = table.cells(index)[:1]
    is_address = bool(first) and not is_number(first[0]) and bool(_ADDRESS.fullmatch(str(first[0])))
    return is_address or bool(_ID_WORD.search(squashed(table.names[index])))


def _is_counter(name: str) -> bool:
    return squashed(name) in COUNTERS.split()


def _texts(table: Table, index: int) -> list[str]:
    return [id_text(cell) for cell in table.cells(index)]


def _is_sound(texts: list[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts) and max(map(len, texts)) <= MAX_ID_CHARACTERS
