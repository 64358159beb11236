"""Lines and MQTT messages in, readings out. It never looks at a clock, so a log replays as it was heard."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.errors import InputError
from wrsn_charger.gateway import documents, logs, products
from wrsn_charger.gateway.chemistries import CurveReader
from wrsn_charger.gateway.levels import Levels
from wrsn_charger.gateway.messages import Messages
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import Reading, Sample
from wrsn_charger.gateway.records import Records
from wrsn_charger.gateway.repeats import Repeats
from wrsn_charger.gateway.roster import Roster
from wrsn_charger.gateway.rows import Rows
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network

MAX_LINE_BYTES = 4096
"""Of a mote's own line. One that holds a server's message may be as long as a message."""
_LATEST_LOGGED_S = 2**31  # 2038; a log has no time of arrival by which to mend a clock that is further off
_BYTE_ORDER_MARK = "\ufeff".encode()


class ForeignError(InputError):
    """A message cannot be read, but its topic names none of our sensors."""


class Decoder:
    """Understands everything that a gateway hears."""

    def __init__(
        self,
        parameters: ReadingParameters,
        layout: Network | None,
        default_capacity_j: float,
        read_curve: CurveReader,
        to_metres: Callable[[Point], Point] | None,
    ) -> None:
        self.counts: Counter[str] = Counter()
        """The messages that gave no reading and no error: `no_level`, `repeated`, `undated` and `foreign`."""
        self._notices = Notices()
        self._records = Records(parameters, self._notices)
        self._roster = Roster(layout, to_metres, self._notices)
        self._rows = Rows(self._records.role_of, self._roster, bool(parameters.unit), self._notices)
        self._levels = Levels(parameters, layout, default_capacity_j, read_curve, self._notices)
        self._messages = Messages(parameters, self._records, self._roster, self._levels.has_curve)
        self._repeats = Repeats(parameters.repeat_after_s, layout)

    @classmethod
    def of(
        cls,
        values: Mapping[str, Any],
        layout: Network | None,
        default_capacity_j: float,
        read_curve: CurveReader,
        to_metres: Callable[[Point], Point] | None,
    ) -> Decoder:
        """`values` are the gateway's parameters; those left out have their defaults. `to_metres` takes (lon, lat).

        The layout's tables count from the folder of its `source`.
        """
        parameters = ReadingParameters(**{name: values[name] for name in declared(ReadingParameters) if name in values})
        return cls(parameters, layout, default_capacity_j, read_curve, to_metres)

    @property
    def notices(self) -> list[str]:
        """What was assumed or passed over so far, each kind once. It only grows."""
        return self._notices.texts

    @property
    def like_volts(self) -> set[str]:
        """The sensors whose values should be per cent, but have only ever looked like volts."""
        return self._levels.like_volts

    @property
    def subscriptions(self) -> list[str]:
        """The topic filters to ask a broker for."""
        return self._messages.subscriptions

    def admit(self, added: Iterable[str]) -> None:
        """The sensors that edits have added to the layout."""
        self._roster.admit(added)

    def line(self, line: bytes, arrival_s: float | None = None) -> list[Reading]:
        """The reading of a mote's line or of a logged message. A header, a comment or a repeat gives none."""
        line = line.removeprefix(_BYTE_ORDER_MARK)
        if line.lstrip().startswith(b"#"):
            return []
        if logged := logs.from_verbose(line, self._messages.is_topic):
            return self._of_logged(logged, arrival_s)
        text = documents.text_of(line)
        fields = None
        if text.startswith("{"):
            fields = documents.parse(text)
            if logged := logs.from_json(fields):
                return self._of_logged(logged, arrival_s)
            # The Things Stack's storage wraps each event.
            event = fields["result"] if isinstance(fields.get("result"), dict) else fields
            if product := products.by_content(event):
                return self._of_message(self._messages.of_product(product, event, ()), arrival_s, is_retained=False)
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"longer than {MAX_LINE_BYTES} bytes")
        if fields is None and text:
            fields = self._rows.fields(text)
        return [] if fields is None else [self._of_line(fields, arrival_s)]

    def message(
        self, topic: str, payload: bytes, arrival_s: float | None = None, is_retained: bool = False
    ) -> list[Reading]:
        """The reading of an MQTT message, if it has a new one. It has a time only if the message does."""
        try:
            sample = self._messages.sample(topic, payload)
        except InputError as error:
            raise (ForeignError(str(error)) if self._messages.is_foreign(topic) else error) from None
        return self._of_message(sample, arrival_s, is_retained)

    def is_surely_whole(self, line: bytes) -> bool:
        """Whether a line is safe to read although its beginning may be missing, as 2,5.0 may be the end of 12,5.0."""
        text = line.decode(errors="replace").strip()
        # The end of a JSON object is no JSON, and a header gives no reading.
        if text.startswith("{") or not re.search(r"\d", text):
            return True
        return self._roster.is_no_ending(re.split(r"[,;\s]", text)[0])

    def _of_logged(self, logged: logs.Logged, arrival_s: float | None) -> list[Reading]:
        if logged.time is None:
            return self.message(logged.topic, logged.payload, arrival_s, logged.is_retained)
        logged_s = self._records.times.unix_s(logged.time)
        readings = self.message(logged.topic, logged.payload, logged_s, logged.is_retained)
        return [dataclasses.replace(reading, time_s=reading.time_s or logged_s) for reading in readings]

    def _of_line(self, fields: dict[str, Any], arrival_s: float | None) -> Reading:
        record = self._records.record(fields)
        names = self._records.names(record)
        level = self._records.level(record, is_line=True)
        if not names or level is None:
            raise InputError("needs an id, and one of energy_j, percent, volts or value; or set id_path and value_path")
        sample = self._records.sample(names, level, record)
        sensor = self._roster.find(names) or names[0]
        return self._reading(sensor, sample, self._roster.place_m(sensor, sample), arrival_s)

    def _of_message(self, sample: Sample | None, arrival_s: float | None, is_retained: bool) -> list[Reading]:
        if sample is None:
            return self._passed_over("no_level")
        sensor = self._roster.find(sample.names) or sample.names[0]
        at_m = self._roster.place_m(sensor, sample)
        if self._roster.is_foreign([sensor]):
            self._notices.add(f"ignoring devices that the layout lacks, such as {shown(sensor)}", "foreign")
            return self._passed_over("foreign")
        if is_retained and sample.time_s is None:
            text = f"ignoring retained messages without a time, such as that of {shown(sensor)}: they may be of any age"
            self._notices.add(text, "undated")
            return self._passed_over("undated")
        reading = self._reading(sensor, sample, at_m, arrival_s)
        if not self._repeats.is_new(sensor, sample.level, sample.time_s, arrival_s, is_retained):
            return self._passed_over("repeated")
        return [reading]

    def _reading(self, sensor: str, sample: Sample, at_m: Point | None, arrival_s: float | None) -> Reading:
        if arrival_s is None and (sample.time_s or 0) >= _LATEST_LOGGED_S:
            raise InputError(f"sensor {shown(sensor)} gives a time after 2037; check its clock")
        energy = self._levels.energy(sensor, sample.level)
        is_cached = self._repeats.may_be_old(sensor, sample.level)
        return Reading(sensor, energy.energy_j, sample.time_s, at_m, energy.step_j, energy.sigma_j, is_cached)

    def _passed_over(self, why: str) -> list[Reading]:
        self.counts[why] += 1
        return []
