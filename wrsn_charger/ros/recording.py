"""Writes serialized messages to an MCAP file in the profile that rosbag2 and Foxglove read."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from wrsn_charger import __version__
from wrsn_charger.files.output import keep_earlier

_FOREVER = {"sec": 9223372036, "nsec": 854775807}
_PRIMITIVES = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


class Recording:
    def __init__(self, path: Path) -> None:
        self._path, self._partial = path, path.with_name(f"{path.name}.{os.getpid()}.partial")
        self._file = self._partial.open("wb")
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2", library=f"wrsn_charger {__version__}")

    def channel(self, topic: str, kind: Any, *, latched: bool) -> Callable[[bytes], None]:
        """Return the function that writes a message of this topic."""
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        schema = self._writer.register_schema(name, "ros2msg", definition(kind).encode())
        channel = self._writer.register_channel(topic, "cdr", schema, {"offered_qos_profiles": _offered(latched)})

        def write(data: bytes) -> None:
            now_ns = time.time_ns()
            self._writer.add_message(channel, log_time=now_ns, data=data, publish_time=now_ns)

        return write

    def finish(self) -> Path | None:
        """Put the file in place; return where an earlier one was kept."""
        self._writer.finish()
        self._file.close()
        kept = keep_earlier(self._path) if self._path.exists() else None
        self._partial.replace(self._path)
        return kept


def definition(kind: Any) -> str:
    """The message's fields, then those of each type that it uses. Made from the class, so it cannot be out of date."""
    sections: dict[str, str] = {}

    def describe(message: Any) -> str:
        lines = []
        for field, idl in message.get_fields_and_field_types().items():
            if sequence := re.fullmatch(r"sequence<(.+?)(?:, (\d+))?>", idl):
                base, shape = sequence[1], f"[<={sequence[2]}]" if sequence[2] else "[]"
            else:
                base, shape = idl.partition("[")[0], idl[len(idl.partition("[")[0]) :]
            if "/" in base and base not in sections:
                package, name = base.split("/")
                sections[base] = describe(getattr(import_module(f"{package}.msg"), name))
            lines.append(f"{_PRIMITIVES.get(base, base)}{shape} {field}\n")
        return "".join(lines)

    return describe(kind) + "".join(f"{'=' * 80}\nMSG: {name}\n{text}" for name, text in sections.items())


def _offered(latched: bool) -> str:
    """Without it, `ros2 bag play` would not latch, and subscribers that expect that would hear nothing."""
    limits = {name: dict(_FOREVER) for name in ("deadline", "lifespan", "liveliness_lease_duration")}
    policies = {"history": 1, "depth": 10, "reliability": 1, "durability": 1 if latched else 2, "liveliness": 1}
    return yaml.safe_dump([{**policies, **limits, "avoid_ros_namespace_conventions": False}])
