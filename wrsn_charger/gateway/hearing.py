"""Lines and MQTT messages in, levels out. It never looks at a clock, so a log replays as it was heard."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.world import SensorParameters
from wrsn_charger.errors import InputError
from wrsn_charger.gateway import documents, mosquitto, products
from wrsn_charger.gateway.headings import LABEL
from wrsn_charger.gateway.levels import LevelReader
from wrsn_charger.gateway.messages import Messages
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import Sample
from wrsn_charger.gateway.records import Records
from wrsn_charger.gateway.repeats import Repeats
from wrsn_charger.gateway.roster import Roster
from wrsn_charger.gateway.rows import Rows
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network

MAX_LINE_BYTES = 4096
"""Of a mote's own line. One that holds a server's message may be as long as a message."""
_BYTE_ORDER_MARK = "\ufeff".encode()


class ForeignError(InputError):
    """A message cannot be read, but its topic names none of our sensors."""


class Heard(NamedTuple):
    """A sample, with its sensor and that one's place."""

    sensor: str
    sample: Sample
    at_m: Point | None
    may_be_old: bool


class Hearing:
    """Understands everything that a gateway hears. Each method gives at most one `Heard`."""

    def __init__(
        self,
        parameters: ReadingParameters,
        layout: Network | None,
        limits: SensorParameters,
        to_metres: Callable[[Point], Point] | None,
    ) -> None:
        """`to_metres` takes (lon, lat)."""
        self.parameters = parameters
        self.counts: Counter[str] = Counter()
        """The messages that gave no reading and no error: `no_level`, `repeated`, `undated` and `foreign`."""
        self.notices = Notices()
        self.records = Records(parameters, self.notices)
        self.roster = Roster(layout, to_metres, self.notices)
        self.levels = LevelReader(parameters, layout, limits, self.notices)
        self.messages = Messages(parameters, self.records, self.roster, lambda name: self.levels.battery(name).cell)
        self._rows = Rows(self.records.headings, self.roster, bool(parameters.unit), self.notices)
        self._repeats = Repeats(parameters.repeat_after_s, layout)

    def line(self, line: bytes, arrival_s: float | None) -> list[Heard]:
        """A mote's line or a logged message. A header, a comment or a repeat gives nothing."""
        line = line.removeprefix(_BYTE_ORDER_MARK)
        if line.lstrip().startswith(b"#"):
            return []
        if (heard := self.logged_message(line, arrival_s)) is not None:
            return heard
        text = documents.text_of(line)
        fields = documents.parse(text) if text.startswith("{") else None
        if fields is not None and (heard := self.event(fields, arrival_s)) is not None:
            return heard
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"longer than {MAX_LINE_BYTES} bytes")
        if fields is None and text:
            fields = self._rows.fields(text)
        return [] if fields is None else self._of_fields(fields)

    def logged_message(self, line: bytes, arrival_s: float | None = None) -> list[Heard] | None:
        """None unless the line is one of mosquitto_sub -v."""
        logged = mosquitto.from_verbose(line, self.messages.is_topic)
        return self._of_logged(logged, arrival_s) if logged else None

    def event(self, fields: dict[str, Any], arrival_s: float | None = None) -> list[Heard] | None:
        """None unless the object is a logged message, or a server's event."""
        if logged := mosquitto.from_json(fields):
            return self._of_logged(logged, arrival_s)
        # The Things Stack's storage wraps each event.
        event = fields["result"] if isinstance(fields.get("result"), dict) else fields
        if product := products.by_content(event):
            return self._of_message(self.messages.of_product(product, event, ()), arrival_s, is_retained=False)
        return None

    def message(self, topic: str, payload: bytes, arrival_s: float | None, is_retained: bool) -> list[Heard]:
        """An MQTT message, if it has a new level. That has a time only if the message does."""
        try:
            sample = self.messages.sample(topic, payload)
        except InputError as error:
            raise (ForeignError(str(error)) if self.messages.is_foreign(topic) else error) from None
        return self._of_message(sample, arrival_s, is_retained)

    def is_surely_whole(self, line: bytes) -> bool:
        """Whether a line is safe to read although its beginning may be missing, as 2,5.0 may be the end of 12,5.0."""
        text = line.decode(errors="replace").strip()
        # The end of a JSON object is no JSON, and a header gives no reading.
        if text.startswith("{") or not re.search(r"\d", text):
            return True
        return self.roster.is_no_ending(re.split(r"[,;\s]", text)[0])

    def _of_logged(self, logged: mosquitto.Logged, arrival_s: float | None) -> list[Heard]:
        if logged.time is None:
            return self.message(logged.topic, logged.payload, arrival_s, logged.is_retained)
        logged_s = self.records.unix_s(logged.time)
        return [
            heard._replace(sample=dataclasses.replace(heard.sample, time_s=heard.sample.time_s or logged_s))
            for heard in self.message(logged.topic, logged.payload, logged_s, logged.is_retained)
        ]

    def _of_fields(self, fields: dict[str, Any]) -> list[Heard]:
        record = self.records.record(fields)
        names = self.records.names(record)
        level = self.records.level(record, is_line=True)
        if level is None and record[LABEL]:
            return self._passed_over("no_level")
        if not names or level is None:
            raise InputError("needs an id, and one of energy_j, percent, volts or value; or set id_path and value_path")
        sample = self.records.sample(names, level, record)
        sensor = self.roster.find(names) or names[0]
        return [Heard(sensor, sample, self.roster.place_m(sensor, sample), may_be_old=False)]

    def _of_message(self, sample: Sample | None, arrival_s: float | None, is_retained: bool) -> list[Heard]:
        if sample is None:
            return self._passed_over("no_level")
        sensor = self.roster.find(sample.names) or sample.names[0]
        at_m = self.roster.place_m(sensor, sample)
        if self.roster.is_foreign([sensor]):
            self.notices.add(f"ignoring devices that the layout lacks, such as {shown(sensor)}", "foreign")
            return self._passed_over("foreign")
        if is_retained and sample.time_s is None:
            text = f"ignoring retained messages without a time, such as that of {shown(sensor)}: they may be of any age"
            self.notices.add(text, "undated")
            return self._passed_over("undated")
        self.levels.unit_of(sensor, sample.level)  # a level that is refused is refused each time, and is no repeat
        may_be_old = self._repeats.may_be_old(sensor, sample.level)
        if not self._repeats.is_new(sensor, sample.level, sample.time_s, arrival_s, is_retained):
            return self._passed_over("repeated")
        return [Heard(sensor, sample, at_m, may_be_old)]

    def _passed_over(self, why: str) -> list[Heard]:
        self.counts[why] += 1
        return []
