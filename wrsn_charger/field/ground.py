"""One node's view of the field: its own files, with the base station's areas and edits on top."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from wrsn_charger.config.world import SensorParameters
from wrsn_charger.field.areas import KEEP_OUT, Area, edited_areas, file_areas, site_of
from wrsn_charger.field.edits import Edits
from wrsn_charger.field.layout import edited_layout
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.lanes import Lanes


@dataclass(frozen=True, eq=False)
class Field:
    """What holds at one revision. A part that has not changed is the same object as before."""

    edits: Edits
    layout: Network
    areas: list[Area]
    site: Site

    @property
    def drawn(self) -> list[BaseGeometry]:
        """The keep-outs of which no file knows."""
        return [area.shape for area in self.areas if area.is_drawn and area.kind == KEEP_OUT]


class Ground:
    """Works out each revision from the last, since a large site is slow to build."""

    def __init__(self, layout: Network, site: Site, limits: SensorParameters, clearance_m: float) -> None:
        self._layout = layout
        self._site = site
        self._areas = file_areas(site)
        self._limits = limits
        self._clearance_m = clearance_m
        self.field = Field(Edits(), layout, edited_areas(self._areas, Edits()), site)

    def under(self, edits: Edits, others: Iterable[Area] = (), lanes: Lanes | None = None) -> Field:
        """`others` are the areas of the base station's files, which hold beside this node's own. Its `lanes` win."""
        last = self.field
        is_same = (edits.sensors, edits.retired) == (last.edits.sensors, last.edits.retired)
        layout = last.layout if is_same else edited_layout(self._layout, edits, self._limits)
        areas = edited_areas([*others, *self._areas], edits)
        lanes = self._site.lanes if lanes is None else lanes
        if _outline(areas) == _outline(last.areas) and lanes == last.site.lanes:
            return Field(edits, layout, areas, last.site)
        site = site_of(areas, self._clearance_m, lanes).with_relief(self._site.altitudes, self._site.climbing)
        site = site.with_detour(self._site.detour_factor)
        return Field(edits, layout, areas, site)


def _outline(areas: list[Area]) -> set[tuple[str, str | bytes]]:
    return {(area.kind, area.shape.wkb if area.is_drawn else area.name) for area in areas}
