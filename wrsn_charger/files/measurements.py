"""Read bench measurements: received power against distance, and a battery's discharge curve."""

from __future__ import annotations

import dataclasses
import os
import re
from pathlib import Path

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis.layers import Request
from wrsn_charger.files.loading import load
from wrsn_charger.files.networks.records import record_table
from wrsn_charger.files.tabular.headers import LENGTH, POWER, SHARE, VOLTAGE, Quantity, Unit, Vocabulary
from wrsn_charger.files.tabular.rows import Grid
from wrsn_charger.files.tabular.table_layout import headed_table
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.chemistries import curve_of, known_curve, table_text
from wrsn_charger.model.network import Network

_LIKE_A_PATH = re.compile(r"[/\\]|\.[A-Za-z]+$")
_MOST_NOTICES = 3
_SAMPLES = Vocabulary(
    {
        "distance": Quantity("distance dist range d", LENGTH),
        "power": Quantity("power receivedpower rxpower received harvestedpower p", POWER | {"dbm": Unit(1.0)}),
    },
    needs=[("distance", "power")],
)
_CURVE = Vocabulary(
    {
        "voltage": Quantity("voltage volts volt batteryvoltage cellvoltage ocv v", VOLTAGE),
        "charge": Quantity("soc stateofcharge charge level remaining energy fraction percent percentage pct", SHARE),
    },
    needs=[("voltage", "charge")],
)


def read_table(path: str | Path, vocabulary: Vocabulary, example: str, sheet: str | None = None) -> Table:
    """Read named columns from text, a workbook or a document's list of mappings. `example` is a valid header."""
    content = load(path, vocabulary, Request(str(path), [], sheet))
    if isinstance(content, dict) and len(content) == 1:
        (content,) = content.values()
    table = None
    if isinstance(content, Grid):
        table = headed_table(content, vocabulary, [])
    elif isinstance(content, list) and all(isinstance(entry, dict) for entry in content):
        table = record_table(list(enumerate(content, 1)), str(path), "entry", vocabulary)
    if table is None or not vocabulary.is_header(table.names):
        raise InputError(f"{path}: needs a header that names the columns and their units, such as {example}")
    if len(table.rows) < 2:
        raise InputError(f"{path}: needs at least two rows of measurements")
    table.check_widths()
    return table


def read_power_samples(path: str | Path, *, sheet: str | None = None) -> tuple[Floats, Floats]:
    """Return distances in m and the powers in W received there, in the file's order."""
    table = read_table(path, _SAMPLES, "distance_m,power_w", sheet)
    for quantity, example in (("distance", "distance_m or distance_cm"), ("power", "power_w, power_mw or power_dbm")):
        if not table.headings[quantity].unit:
            raise InputError(f"{path}: the column {shown(table.name(quantity))} needs a unit, as in {example}")
    distance_m, power_w = table.numbers("distance", required=True), table.numbers("power", required=True)
    if table.headings["power"].unit == "dbm":
        table.refuse(power_w > 100, "power", "is too high for dBm")
        power_w = 10 ** (power_w / 10 - 3)
    table.refuse(distance_m < 0, "distance", "is negative")
    table.refuse(power_w < 0, "power", "is negative; for decibels, name the column power_dbm")
    return distance_m, power_w


def read_discharge_curve(path: str | Path, *, sheet: str | None = None) -> tuple[Floats, Floats]:
    """Return rising voltages, and the fraction of a full battery that is left at each."""
    table = read_table(path, _CURVE, "voltage_v,charge_percent", sheet)
    volts, fraction = table.numbers("voltage", required=True), table.numbers("charge", required=True)
    name = table.name("charge").lower()
    if not table.headings["charge"].unit and "fraction" not in name:
        # A curve spans the battery's range, so percentages cannot all be below 1.
        fraction = fraction / 100 if fraction.max() > 1.5 or name.startswith(("p", "%")) else fraction
    table.refuse(volts <= 0, "voltage", "must be above zero")
    table.refuse((fraction < 0) | (fraction > 1), "charge", "is not between empty and full")
    order = np.lexsort((fraction, volts))
    for quantity, bad, cause in (
        ("voltage", np.diff(volts[order]) == 0, "appears twice; keep one row for each voltage"),
        ("charge", np.diff(fraction[order]) < 0, "is less than at a lower voltage; charge must rise with voltage"),
    ):
        if bad.any():
            raise table.error(int(order[bad.argmax() + 1]), quantity, cause)
    if fraction.min() == fraction.max():
        raise InputError(f"{path}: the charge is the same at every voltage")
    return volts[order], fraction[order]


def with_table_read(discharge_curve: str, folder: str = "") -> str:
    """The table itself, as text, if `discharge_curve` names a file. Its path counts from `folder`."""
    if not discharge_curve or known_curve(discharge_curve):
        return discharge_curve
    path = os.path.join(folder, os.path.expanduser(discharge_curve))
    if os.path.exists(path) or _LIKE_A_PATH.search(discharge_curve):
        return table_text(*read_discharge_curve(path))
    return discharge_curve


def with_tables_read(network: Network) -> Network:
    """A table that cannot be read is an error only where volts need it."""
    texts, notices = {}, []
    for text in dict.fromkeys(network.discharge_curve):
        try:
            texts[text] = with_table_read(text, os.path.dirname(network.source))
            if text:
                curve_of(texts[text])
        except InputError as error:
            texts[text] = text
            notices.append(str(error))
    if not any(texts):
        return network
    curves = tuple(texts[text] for text in network.discharge_curve)
    return dataclasses.replace(network, discharge_curve=curves).with_notices(*notices[:_MOST_NOTICES])
