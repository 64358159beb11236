"""Writes serialized messages to an MCAP file in the profile that rosbag2 and Foxglove read."""

from __future__ import annotations

import contextlib
import os
import re
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer
from rclpy.qos import DurabilityPolicy, HistoryPolicy, LivelinessPolicy, ReliabilityPolicy

from wrsn_charger import __version__
from wrsn_charger.files.output import keep_earlier, writing

_FOREVER = {"sec": 9223372036, "nsec": 854775807}  # how rmw writes "no limit"
_REPLAY_DEPTH = 10
_PRIMITIVES = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


class Recording:
    """An MCAP file that gets its name only when it is whole. A full disk is an error, and leaves nothing behind."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
        with writing(path):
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
            with self._writing():
                self._writer.add_message(channel, log_time=now_ns, data=data, publish_time=now_ns)

        return write

    def finish(self, wrote: Callable[[Path, Path | None], None]) -> None:
        """Put the file in place, and tell where an earlier one was kept."""
        if self._file.closed:
            return
        with self._writing():
            self._writer.finish()
            self._file.close()
            kept = keep_earlier(self._path) if self._path.exists() else None
            self._partial.replace(self._path)
        wrote(self._path, kept)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        with writing(self._path):
            try:
                yield
            except OSError:
                # Deleting it also makes room for the run's own record.
                self._partial.unlink()
                with contextlib.suppress(OSError):
                    self._file.close()
                raise


def definition(kind: Any) -> str:
    """The message's fields, then those of each type that it uses. Made from the class, so it cannot be out of date."""
    sections: dict[str, str] = {}

    def describe(message: Any) -> str:
        lines = []
        for field, idl in message.get_fields_and_field_types().items():
            base, shape = _split_type(idl)
            if "/" in base and base not in sections:
                package, name = base.split("/")
                sections[base] = describe(getattr(import_module(f"{package}.msg"), name))
            lines.append(f"{_PRIMITIVES.get(base, base)}{shape} {field}\n")
        return "".join(lines)

    return describe(kind) + "".join(f"{'=' * 80}\nMSG: {name}\n{text}" for name, text in sections.items())


def _split_type(idl: str) -> tuple[str, str]:
    """The type of a field's items, and its brackets as a .msg file writes them."""
    if sequence := re.fullmatch(r"sequence<(.+?)(?:, (\d+))?>", idl):
        return sequence[1], f"[<={sequence[2]}]" if sequence[2] else "[]"
    base, bracket, size = idl.partition("[")
    return base, bracket + size


def _offered(latched: bool) -> str:
    """Without it, `ros2 bag play` would not latch, and subscribers that expect that would hear nothing."""
    limits = {name: dict(_FOREVER) for name in ("deadline", "lifespan", "liveliness_lease_duration")}
    durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
    policies = {
        "history": int(HistoryPolicy.KEEP_LAST),
        "depth": _REPLAY_DEPTH,
        "reliability": int(ReliabilityPolicy.RELIABLE),
        "durability": int(durability),
        "liveliness": int(LivelinessPolicy.AUTOMATIC),
    }
    return yaml.safe_dump([{**policies, **limits, "avoid_ros_namespace_conventions": False}])
