"""Lines and MQTT messages in, readings out. It never looks at a clock, so a log replays as it was heard."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from wrsn_charger.declaration import declared
from wrsn_charger.errors import InputError
from wrsn_charger.gateway import documents, logs, products, topics
from wrsn_charger.gateway.chemistries import CurveReader
from wrsn_charger.gateway.documents import at, is_blank, number
from wrsn_charger.gateway.headings import ID, LEVEL
from wrsn_charger.gateway.levels import Levels
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.parameters import ReadingParameters, listed
from wrsn_charger.gateway.products import Gauge, Product
from wrsn_charger.gateway.readings import Level, Reading, Sample
from wrsn_charger.gateway.records import Record, Records, names_among
from wrsn_charger.gateway.repeats import Repeats
from wrsn_charger.gateway.roster import Roster
from wrsn_charger.gateway.rows import Rows
from wrsn_charger.gateway.units import JOULES, UNITS, VOLTS
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network

MAX_LINE_BYTES = 4096
"""Of a mote's own line. One that holds a server's message may be as long as a message."""
_LATEST_LOGGED_S = 2**31  # 2038; a log has no time of arrival by which to mend a clock that is further off
_TOPIC_LEVEL = re.compile(r"topic\.([1-9]\d?)")
_BYTE_ORDER_MARK = "\ufeff".encode()


class ForeignError(InputError):
    """A message cannot be read, but its topic names none of our sensors."""


class Decoder:
    """Understands everything that a gateway hears. Build one with `Decoder.of`."""

    def __init__(
        self,
        parameters: ReadingParameters,
        records: Records,
        rows: Rows,
        levels: Levels,
        roster: Roster,
        repeats: Repeats,
        notices: Notices,
    ) -> None:
        self.counts: Counter[str] = Counter()
        """The messages that gave no reading and no error: `no_level`, `repeated`, `undated` and `foreign`."""
        self._parameters = parameters
        self._records = records
        self._rows = rows
        self._levels = levels
        self._roster = roster
        self._repeats = repeats
        self._notices = notices
        self._filters = listed(parameters.mqtt_topic)
        for pattern in self._filters:
            topics.check_filter(pattern)
        level = _TOPIC_LEVEL.fullmatch(parameters.id_path)
        self._id_level = int(level[1]) if level else 0

    @classmethod
    def of(
        cls,
        values: Mapping[str, Any],
        layout: Network | None,
        default_capacity_j: float,
        read_curve: CurveReader,
        to_metres: Callable[[Point], Point] | None,
        *,
        unit_is_stated: bool = False,
    ) -> Decoder:
        """`values` are the gateway's parameters; those left out have their defaults. `to_metres` takes (lon, lat).

        `unit_is_stated` tells a user's own unit:=joules from the default.
        """
        parameters = ReadingParameters(**{name: values[name] for name in declared(ReadingParameters) if name in values})
        unit_is_stated = unit_is_stated or parameters.unit != JOULES
        notices = Notices()
        records = Records(parameters, unit_is_stated, notices)
        roster = Roster(layout, to_metres, parameters.motes_may_join, notices)
        rows = Rows(records.role_of, roster, unit_is_stated, notices)
        levels = Levels(parameters, layout, default_capacity_j, read_curve, unit_is_stated, notices)
        return cls(parameters, records, rows, levels, roster, Repeats(parameters.repeat_after_s, layout), notices)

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
        is_mapped = LEVEL in self._records.paths
        return self._filters or [product.payload_topic if is_mapped else product.topic for product in products.PRODUCTS]

    def line(self, line: bytes, arrival_s: float | None = None) -> list[Reading]:
        """The reading of a mote's line or of a logged message. A header, a comment or a repeat gives none."""
        line = line.removeprefix(_BYTE_ORDER_MARK)
        if line.lstrip().startswith(b"#"):
            return []
        if logged := logs.from_verbose(line, self._is_heard):
            return self._logged(logged, arrival_s)
        text = documents.text_of(line)
        fields = None
        if text.startswith("{"):
            fields = documents.parse(text)
            if logged := logs.from_json(fields):
                return self._logged(logged, arrival_s)
            # The Things Stack's storage wraps each event.
            event = fields["result"] if isinstance(fields.get("result"), dict) else fields
            if product := products.by_content(event):
                return self._of_message(self._product_sample(product, event, ()), arrival_s, is_retained=False)
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"longer than {MAX_LINE_BYTES} bytes")
        if fields is None and text:
            fields = self._rows.fields(text)
        return [] if fields is None else [self._of_line(fields, arrival_s)]

    def message(
        self, topic: str, payload: bytes, arrival_s: float | None = None, is_retained: bool = False
    ) -> list[Reading]:
        """The reading of an MQTT message, if it has a new one. It has a time only if the message does."""
        product, device = products.by_topic(topic) or (None, "")
        parts = self._wildcards(topic)
        is_chatter = product is None and topic.startswith(products.ROOTS)
        if not payload or (self._filters and parts is None) or (is_chatter and not self._filters):
            return self._passed_over("no_level")
        names = self._topic_names(topic, [device] if product else parts or [])
        try:
            sample = self._message_sample(topic, payload, product, names)
        except InputError as error:
            if names and self._roster.is_foreign(names) and not self._filters:
                raise ForeignError(str(error)) from None
            raise
        return self._of_message(sample, arrival_s, is_retained)

    def _is_heard(self, topic: str) -> bool:
        is_topic = topic.startswith(products.ROOTS) or self._wildcards(topic) is not None
        return is_topic and topic not in self._roster

    def _wildcards(self, topic: str) -> list[str] | None:
        matches = (topics.wildcards(pattern, topic) for pattern in self._filters)
        return next((parts for parts in matches if parts is not None), None)

    def _topic_names(self, topic: str, parts: list[str]) -> tuple[str, ...]:
        if self._id_level:
            return names_among(topic.split("/")[self._id_level - 1 : self._id_level])
        return names_among(["/".join(parts), *parts] if len(parts) > 1 else parts)

    def _logged(self, logged: logs.Logged, arrival_s: float | None) -> list[Reading]:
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
        sample = self._sample(names, level, record)
        sensor = self._roster.find(names) or names[0]
        return self._reading(sensor, sample, self._roster.place_m(sensor, sample), arrival_s)

    def _sample(self, names: tuple[str, ...], level: Level, record: Record) -> Sample:
        records = self._records
        return Sample(names, level, records.time_s(record), records.at_m(record), records.lon_lat(record))

    def _message_sample(
        self, topic: str, payload: bytes, product: Product | None, names: tuple[str, ...]
    ) -> Sample | None:
        text = documents.text_of(payload)
        if text.startswith(("{", "[")) or (product and not self._filters):
            document = documents.parse(text)
        else:
            # A bare value, which the end of its topic names. Other words, such as "online", are no level.
            document = self._bare_fields(topic, text) if text[:1].isdecimal() else {}
            product = None
        if not isinstance(document, dict):
            return None
        if product := product or products.by_content(document):
            return self._product_sample(product, document, names)
        record = self._records.record(document)
        level = self._records.level(record, is_line=False)
        if level is None:
            return None
        names = self._records.names(record) + names
        if not names:
            raise InputError("names no sensor; set id_path, or put + in mqtt_topic where the id is")
        return self._sample(names, level, record)

    def _bare_fields(self, topic: str, text: str) -> dict[str, Any]:
        name = topic.rpartition("/")[2]
        # Behind a wildcard at the end, the temperature comes in just the same way.
        is_singled_out = any(pattern.rpartition("/")[2] == name for pattern in self._filters)
        is_device = name in self._roster or self._id_level == topic.count("/") + 1
        if self._records.role_of(name) != LEVEL and (is_singled_out or is_device):
            return {"value": text}
        return {name: text}

    def _product_sample(self, product: Product, document: dict[str, Any], names: tuple[str, ...]) -> Sample | None:
        records = self._records
        mapped = records.mapped([document, *(at(document, root) for root in product.roots)])
        own = names_among(at(document, path) for path in product.names)
        is_topic_first = self._id_level or not product.mark
        names = names_among(field.value for field in mapped[ID]) + (names + own if is_topic_first else own + names)
        if not names:
            raise InputError("names no device")
        time_paths = product.times
        if LEVEL in records.paths:
            level = records.level(mapped, is_line=False)
            if level is None:
                return None
            level = dataclasses.replace(level, is_cached=product.repeats)
        else:
            gauge = self._gauge(product, document, names)
            if gauge is None:
                return None
            is_dated = bool(gauge.time_path) and not is_blank(at(document, gauge.time_path))
            time_paths = (gauge.time_path,) if is_dated else time_paths
            is_cached = product.repeats or (bool(gauge.time_path) and not is_dated)
            value = number(at(document, gauge.path), gauge.path)
            level = Level(value, gauge.unit, gauge.path, gauge.step, is_cached=is_cached)
        time_s = records.time_s(mapped)
        for path in time_paths:
            if time_s is None and not is_blank(stamp := at(document, path)):
                time_s = records.times.unix_s(stamp)
        return Sample(names, level, time_s, lon_lat=records.lon_lat(mapped) or self._lon_lat(product, document))

    def _gauge(self, product: Product, document: dict[str, Any], names: tuple[str, ...]) -> Gauge | None:
        """The first that the message has. Volts need a curve, and come first if `unit` asks for them."""
        has_curve = self._levels.has_curve(self._roster.find(names) or names[0])
        usable = [gauge for gauge in product.gauges if has_curve or UNITS[gauge.unit].base != VOLTS]
        if UNITS[self._parameters.unit].base == VOLTS:
            usable.sort(key=lambda gauge: UNITS[gauge.unit].base != VOLTS)
        for gauge in usable:
            if any(at(document, flag) for flag in gauge.unless):
                return None
            if not is_blank(at(document, gauge.path)):
                return gauge
            if gauge.path in document:
                # Not known just now. Another gauge would give this sensor a second scale.
                return None
        return None

    def _lon_lat(self, product: Product, document: dict[str, Any]) -> Point | None:
        places = at(document, product.places) if product.places else None
        if not isinstance(places, dict) or not places:
            return None
        # What a user entered is better than what was solved from radio signals.
        place = places.get("user") or next(iter(places.values()))
        return self._records.degrees(at(place, "longitude") or 0, at(place, "latitude") or 0)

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
        return Reading(sensor, energy.energy_j, sample.time_s, at_m, energy.step_j, energy.sigma_j)

    def _passed_over(self, why: str) -> list[Reading]:
        self.counts[why] += 1
        return []
