"""How a node follows the base station's edits."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from pathlib import Path

import shapely

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.field.areas import Area
from wrsn_charger.field.ground import Field, Ground
from wrsn_charger.files.stored.edits import edits_from_text, load_edits, save_edits
from wrsn_charger.files.stored.lanes import lanes_from_json
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.lanes import Lanes
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode

_CHECK_S = 0.05


class FieldLink:
    """Calls `changed` at each new revision. With a `path`, the last one holds after a restart too."""

    def __init__(
        self,
        node: ChargerNode,
        layout: Network,
        site: Site,
        changed: Callable[[], None],
        path: Path | None = None,
        *,
        is_driving: bool = False,
    ) -> None:
        self._node = node
        self._ground = Ground(layout, site, node.settings, node.settings.clearance_m)
        self._frame = layout.frame
        self._changed = changed
        self._path = path
        self._is_driving = is_driving
        self._message: msg.Field | None = None
        self._coming: Future[Field] | None = None
        self._timer = node.every(_CHECK_S, self._go_on)
        self._timer.cancel()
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

    @property
    def is_preparing(self) -> bool:
        return self._coming is not None

    def _hear(self, message: msg.Field) -> None:
        self._message = message
        self._go_on()

    def _go_on(self) -> None:
        """The ways on a large site take seconds to work out, in which the node must still answer."""
        try:
            if self._coming is None and self._message is not None:
                message, self._message = self._message, None
                self._prepare(message)
            if self._coming is not None and self._coming.done():
                coming, self._coming = self._coming, None
                self._take(coming.result())
        except (ValueError, LookupError, TypeError, shapely.errors.ShapelyError) as error:
            self.error = f"the base station's edits: {error}"
            self._node.get_logger().error(self.error)
        if self._coming is None and self._message is None:
            self._timer.cancel()
        else:
            self._timer.reset()

    def _prepare(self, message: msg.Field) -> None:
        areas = [to_area(area) for area in message.areas if not area.drawn]
        field = self._ground.under(edits_from_text(message.edits), areas, to_lanes(message.lanes))
        coming: Future[Field] = Future()
        self._coming = coming
        if field.site is self.field.site or not field.site.is_slow or not self._is_driving:
            coming.set_result(field)
        else:
            threading.Thread(target=_work_out, args=(field, coming), daemon=True).start()

    def _take(self, field: Field) -> None:
        before, self._ground.field = self.field, field
        try:
            if self._path is not None and (field.edits != before.edits or self.error) and not self._node.is_displaced:
                save_edits(self._path, field.edits, self._frame)
            self.error = ""
        finally:
            if field.edits != before.edits or field.site is not before.site:
                self._changed()


def _work_out(field: Field, coming: Future[Field]) -> None:
    try:
        field.site.prepare()
    finally:
        coming.set_result(field)


@lru_cache(maxsize=1)
def to_lanes(text: str) -> Lanes | None:
    return lanes_from_json(json.loads(text)) if text else None


def to_area(message: msg.Area) -> Area:
    until_s = message.until.sec + message.until.nanosec / 1e9
    return Area(message.kind, message.name, shapely.from_wkt(message.wkt), message.drawn, until_s or None)
