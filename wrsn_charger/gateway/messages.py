"""Finds id, level, time and place in an MQTT message: a product's, or any other."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from typing import Any

from wrsn_charger.config.readings import ReadingParameters, listed
from wrsn_charger.errors import InputError
from wrsn_charger.gateway import documents, products, topics
from wrsn_charger.gateway.documents import at, is_blank, number
from wrsn_charger.gateway.headings import ID, LEVEL
from wrsn_charger.gateway.products import Gauge, Product
from wrsn_charger.gateway.readings import MILLIVOLTS, UNITS, VOLTS, Level, Sample
from wrsn_charger.gateway.records import Records, names_among
from wrsn_charger.gateway.roster import Roster
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.scales import Cell

_TOPIC_LEVEL = re.compile(r"topic\.([1-9]\d?)")
_LIKE_A_NUMBER = re.compile(r"[-+]?\.?\d")


class Messages:
    """A message without a level gives no sample, and is no error."""

    def __init__(
        self, parameters: ReadingParameters, records: Records, roster: Roster, cell_of: Callable[[str], Cell]
    ) -> None:
        self._records = records
        self._roster = roster
        self._cell_of = cell_of
        self._unit = parameters.unit
        self._is_mapped = LEVEL in records.paths
        self._filters = listed(parameters.mqtt_topic)
        for pattern in self._filters:
            topics.check_filter(pattern)
        level = _TOPIC_LEVEL.fullmatch(parameters.id_path)
        self._id_level = int(level[1]) if level else 0

    @property
    def subscriptions(self) -> list[str]:
        usual = [product.payload_topic if self._is_mapped else product.topic for product in products.PRODUCTS]
        return self._filters or [*filter(None, usual)]

    def is_topic(self, text: str) -> bool:
        """Whether the first word of a line is a topic, and not a sensor's id."""
        is_heard = text.startswith(products.ROOTS) or self._wildcards(text) is not None
        return is_heard and text not in self._roster

    def is_foreign(self, topic: str) -> bool:
        """Whether the topic is that of a product's device that is none of our sensors."""
        found = products.by_topic(topic)
        return found is not None and self._roster.is_foreign([found[1]])

    def sample(self, topic: str, payload: bytes) -> Sample | None:
        product, device = products.by_topic(topic) or (None, "")
        parts = self._wildcards(topic)
        if not payload or (self._filters and parts is None):
            return None
        # The products' other topics carry commands and state. One that the user spelt out is meant, though.
        if product is None and topic.startswith(products.ROOTS) and not self._is_singled_out(topic):
            return None
        names = self._topic_names(topic, [device] if product else parts or [])
        text = documents.text_of(payload)
        if text.startswith(("{", "[")) or (product and not self._filters):
            document = documents.parse(text)
        elif _LIKE_A_NUMBER.match(text):
            return self._of_fields(self._bare_fields(topic, text), self._topic_names(topic, parts or []))
        else:
            return None
        if not isinstance(document, dict):
            return None
        if product := product or products.by_content(document):
            return self.of_product(product, document, names)
        return self._of_fields(document, names)

    def of_product(self, product: Product, document: dict[str, Any], topic_names: tuple[str, ...]) -> Sample | None:
        records = self._records
        mapped = records.mapped([document, *(at(document, root) for root in product.roots)])
        own = product.spelt_both_ways(names_among(at(document, path) for path in product.names))
        is_topic_first = self._id_level or not product.marks
        names = names_among(field.value for field in mapped[ID])
        names += topic_names + own if is_topic_first else own + topic_names
        if not names:
            raise InputError("names no device")
        time_paths = product.times
        if self._is_mapped and (level := records.level(mapped, is_line=False)):
            level = dataclasses.replace(level, is_cached=product.repeats)
        elif not self._is_mapped and (gauge := self._gauge(product, document, names)):
            is_dated = bool(gauge.time_path) and not is_blank(at(document, gauge.time_path))
            time_paths = (gauge.time_path,) if is_dated else time_paths
            is_cached = product.repeats or (bool(gauge.time_path) and not is_dated)
            value = number(at(document, gauge.path), gauge.path)
            level = Level(value, gauge.unit, gauge.path, gauge.step, is_cached=is_cached)
        else:
            return None
        time_s = records.time_s(mapped)
        for path in time_paths:
            if time_s is None and not is_blank(stamp := at(document, path)) and stamp != 0:
                time_s = records.unix_s(stamp)
        return Sample(names, level, time_s, lon_lat=records.lon_lat(mapped) or self._lon_lat(product, document))

    def _of_fields(self, fields: dict[str, Any], topic_names: tuple[str, ...]) -> Sample | None:
        record = self._records.record(fields)
        level = self._records.level(record, is_line=False)
        if level is None:
            return None
        names = self._records.names(record) + topic_names
        if not names:
            raise InputError("names no sensor; set id_path, or put + in mqtt_topic where the id is")
        return self._records.sample(names, level, record)

    def _bare_fields(self, topic: str, text: str) -> dict[str, Any]:
        """A bare number is named by the end of its topic. Behind a wildcard there, the temperature comes too."""
        name = topic.rpartition("/")[2]
        is_device = name in self._roster or self._id_level == topic.count("/") + 1
        is_level = self._records.headings.quantity(name) != LEVEL and (is_device or self._is_singled_out(topic))
        return {"value" if is_level else name: text}

    def _is_singled_out(self, topic: str) -> bool:
        return any(pattern.rpartition("/")[2] == topic.rpartition("/")[2] for pattern in self._filters)

    def _wildcards(self, topic: str) -> list[str] | None:
        matches = (topics.wildcards(pattern, topic) for pattern in self._filters)
        return next((parts for parts in matches if parts is not None), None)

    def _topic_names(self, topic: str, parts: list[str]) -> tuple[str, ...]:
        if self._id_level:
            return names_among(topic.split("/")[self._id_level - 1 : self._id_level])
        return names_among(["/".join(parts), *parts] if len(parts) > 1 else parts)

    def _gauge(self, product: Product, document: dict[str, Any], names: tuple[str, ...]) -> Gauge | None:
        """The first that the message has. Volts need a cell, and come first if `unit` or `empty_v` asks for them."""
        cell = self._cell_of(self._roster.find(names) or names[0])
        usable = [gauge for gauge in product.gauges if cell.is_in_volts or UNITS[gauge.unit].base != VOLTS]
        if self._unit in (VOLTS, MILLIVOLTS) or (cell.empty_v is not None and not self._unit):
            usable.sort(key=lambda gauge: UNITS[gauge.unit].base != VOLTS)
        if not product.has_level(document):
            return None
        for gauge in usable:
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
