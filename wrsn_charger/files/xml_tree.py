"""XML within the limits of other documents, as a tree whose names have no prefixes."""

from __future__ import annotations

import io
import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, InputSource, SAXParseException

from bs4.dammit import EncodingDetector

from wrsn_charger.errors import InputError
from wrsn_charger.files.values import MAX_DEPTH, MAX_VALUES, too_many_values

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_START = re.compile(r"\s*<(\?xml|!--|!doctype|html|kml|gpx|simconf)", re.IGNORECASE)
_HEAD = 200


def is_xml(text: str) -> bool:
    return bool(_START.match(text[:_HEAD]))


def declared_code_page(data: bytes) -> str | None:
    """Unless it is Unicode, which the bytes show."""
    name = EncodingDetector.find_declared_encoding(data[:_HEAD])
    return None if name is None or name.startswith("utf") else name


def check_size(text: str, source: str) -> None:
    """Count elements and coordinates without parsing them, so that refusal is quick."""
    if text.count("<") - text.count("</") + text.count(",") > MAX_VALUES:
        raise too_many_values(source)


def parse_xml(text: str, source: str) -> Element:
    from defusedxml import DefusedXmlException, sax

    check_size(text, source)
    # Namespaces stay unresolved: exports use many versions of them, and prefixes that they never declare.
    builder = _Builder(source)
    parser = sax.make_parser()
    parser.setContentHandler(builder)
    stream = InputSource()
    stream.setCharacterStream(io.StringIO(text.lstrip()))
    try:
        parser.parse(stream)
    except SAXParseException as error:
        line = (error.getLineNumber() or 0) + text.count("\n", 0, text.index("<"))
        raise InputError(f"{source}, line {line}: not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise InputError(f"{source}: entities and outside references are not read; remove its DOCTYPE") from None
    return builder.tree.close()


class _Builder(ContentHandler):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.tree = TreeBuilder()
        self._source = source
        self._depth = 0

    def startElement(self, name: str, attrs: Any) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"{self._source}: nested deeper than the limit of {MAX_DEPTH} levels")
        own = {key: value for key, value in attrs.items() if ":" not in key and key != "xmlns"}
        self.tree.start(name.rpartition(":")[2], own)

    def endElement(self, name: str) -> None:
        self._depth -= 1
        self.tree.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        self.tree.data(content)
