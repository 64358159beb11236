"""The motes of a simulation that Cooja saved."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element

from wrsn_charger.errors import InputError


def cooja_document(root: Element, source: str) -> dict[str, Any]:
    # Plug-ins name the motes that they show in elements of the same tag.
    motes = [_mote(mote) for mote in root.iter("mote") if mote.find("interface_config") is not None]
    if not motes:
        raise InputError(f"{source}: the simulation has no motes")
    if all(mote["z_m"].strip("-0. ") == "" for mote in motes):
        motes = [{key: value for key, value in mote.items() if key != "z_m"} for mote in motes]
    return {"motes": motes}


def _mote(mote: Element) -> dict[str, str]:
    """Newer versions give the position in attributes, and older ones in elements."""
    position = mote.find("interface_config/pos")
    record = {"id": mote.findtext("interface_config/id", "")}
    for axis in "xyz":
        record[f"{axis}_m"] = (
            mote.findtext(f"interface_config/{axis}", "") if position is None else position.get(axis, "")
        )
    return record
