"""How a node follows the base station's edits."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import shapely

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.field.areas import Area
from wrsn_charger.field.ground import Field, Ground
from wrsn_charger.files.stored.edits import edits_from_text, load_edits, save_edits
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode


class FieldLink:
    """Calls `changed` at each new revision. With a `path`, the last one holds after a restart too."""

    def __init__(
        self, node: ChargerNode, layout: Network, site: Site, changed: Callable[[], None], path: Path | None = None
    ) -> None:
        self._node = node
        self._ground = Ground(layout, site, node.settings, node.settings.clearance_m)
        self._frame = layout.frame
        self._changed = changed
        self._path = path
        self.error = ""
        """Why the base station's edits do not hold here, or will not after a restart."""
        if path is not None:
            try:
                self._ground.field = self._ground.under(load_edits(path, self._frame))
            except InputError as error:
                self.error = str(error)
        node.create_subscription(msg.Field, node.shared("field"), self._hear, qos.LATCHED)

    @property
    def field(self) -> Field:
        return self._ground.field

    def _hear(self, message: msg.Field) -> None:
        before = self.field
        try:
            edits = edits_from_text(message.edits)
            self._ground.field = self._ground.under(edits, [to_area(area) for area in message.areas if not area.drawn])
            if self._path is not None and (edits != before.edits or self.error) and not self._node.is_displaced:
                save_edits(self._path, edits, self._frame)
            self.error = ""
        except (ValueError, LookupError, TypeError, shapely.errors.ShapelyError) as error:
            self.error = f"revision {message.revision} of the field: {error}"
            self._node.get_logger().error(self.error)
        if self.field.edits != before.edits or self.field.site is not before.site:
            self._changed()


def to_area(message: msg.Area) -> Area:
    until_s = message.until.sec + message.until.nanosec / 1e9
    return Area(message.kind, message.name, shapely.from_wkt(message.wkt), message.drawn, until_s or None)
