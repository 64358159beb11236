"""A network as JSON, exactly: every value survives the way there and back."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.presets import PAPER
from wrsn_charger.config.world import RadioParameters
from wrsn_charger.errors import InputError, suggestion, within
from wrsn_charger.files.documents import number, numbers
from wrsn_charger.files.geo import in_range
from wrsn_charger.files.networks.depots import depot_notice
from wrsn_charger.files.tabular.rows import too_many_rows
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import GUESSED, HARDWARE, MAX_SENSORS, TEXTS, Network

FORMAT = "wrsn-network/1"
AMOUNTS = ("rate_w", "energy_j", "capacity_j", "minimum_j")
_KEYS = ("id", "x", "y", *AMOUNTS, "weight", "critical")
_DEPOT_ALTITUDE = "depot_altitude_m"
_OPTIONAL_KEYS = (*HARDWARE, *TEXTS)


def sensor_values(network: Network) -> dict[str, list[Any]]:
    """Every sensor's values by name, with None where one is not stated. Hardware that none states is left out."""

    def values(key: str) -> list[float | None]:
        return [None if math.isnan(value) else value for value in getattr(network, key).tolist()]

    x, y = network.xy_m.T.tolist()
    amounts = map(values, AMOUNTS)
    columns = [list(network.ids), x, y, *amounts, network.weight.tolist(), network.critical.tolist()]
    hardware = {key: values(key) for key in HARDWARE if not np.isnan(getattr(network, key)).all()}
    texts = {key: list(getattr(network, key)) for key in TEXTS if any(getattr(network, key))}
    return dict(zip(_KEYS, columns, strict=True)) | hardware | texts


def depot_heights(network: Network) -> dict[str, float | None]:
    """What the depot's row has in the columns of `sensor_values`."""
    return {"altitude_m" if network.has_altitudes else "height_m": network.depot_altitude_m}


def network_json(network: Network) -> dict[str, Any]:
    """Return the network in metres, as `check --json` prints it."""
    columns = sensor_values(network)
    rows = zip(*columns.values(), strict=True)
    return {
        "format": FORMAT,
        "source": network.source,
        "depot": list(network.depot_m),
        **({} if network.depot_altitude_m is None else {_DEPOT_ALTITUDE: network.depot_altitude_m}),
        "origin_deg": None if network.origin_deg is None else list(network.origin_deg),
        **({"projection": network.projection} if network.projection else {}),
        **({"preset": PAPER} if network.is_papers else {}),
        "notices": list(network.notices),
        **({"targets": network.targets_m.tolist()} if len(network.targets_m) else {}),
        **({"radio": network.radio.stated()} if network.radio.stated() else {}),
        "sensors": [dict(zip(columns, row, strict=True)) for row in rows],
    }


def network_from_json(obj: Any, source: str) -> Network:
    """Invert `network_json`. `source` names the file in errors, and the network if `obj` does not."""
    if not isinstance(obj, dict) or obj.get("format") != FORMAT:
        found = obj.get("format") if isinstance(obj, dict) else obj
        raise InputError(f"{source}: the network's format must be {FORMAT!r}, not {shown(found)}")
    sensors, notices = obj.get("sensors"), obj.get("notices") or []
    if not isinstance(sensors, list) or not isinstance(notices, list):
        raise InputError(f"{source}: 'sensors' and 'notices' must be lists")
    if len(sensors) > MAX_SENSORS:
        raise too_many_rows(source)
    origin_deg = _pair(obj, "origin_deg", source)
    if origin_deg is not None and not in_range(origin_deg):
        raise InputError(f"{source}: origin_deg must be a longitude and a latitude")
    rows = [_sensor(sensor, f"{source}, entry {index}") for index, sensor in enumerate(sensors, 1)]
    ids, x, y, rate_w, energy_j, capacity_j, minimum_j, weight, critical = zip(*rows, strict=True) if rows else [()] * 9
    stated = {key for sensor in sensors for key in sensor}.intersection(HARDWARE)
    hardware: dict[str, Any] = {
        key: [_amount(sensor, key, f"{source}, entry {index}") for index, sensor in enumerate(sensors, 1)]
        for key in stated
    }
    texts: dict[str, Any] = {key: [str(sensor.get(key) or "") for sensor in sensors] for key in TEXTS}
    network = Network.of(
        list(zip(x, y, strict=True)),
        rate_w,
        energy_j,
        ids=ids,
        depot_m=_pair(obj, "depot", source),
        capacity_j=capacity_j,
        minimum_j=minimum_j,
        weight=weight,
        critical=critical,
        depot_altitude_m=None if obj.get(_DEPOT_ALTITUDE) is None else _amount(obj, _DEPOT_ALTITUDE, source),
        origin_deg=origin_deg,
        projection=str(obj.get("projection") or GUESSED),
        is_papers=obj.get("preset") == PAPER,
        source=source,
        notices=[str(notice) for notice in notices],
        targets_m=_targets_m(obj.get("targets") or [], source),
        radio=radio_figures(obj.get("radio") or {}, f"{source}: radio"),
        **hardware,
        **texts,
    )
    # The format keeps only the notices, so an assumed depot is known by the one that it would get.
    assumed = notice if (notice := depot_notice(network)) in network.notices else network.depot_notice
    return dataclasses.replace(network, source=str(obj.get("source", source)), depot_notice=assumed)


def radio_figures(figures: Any, place: str) -> RadioParameters:
    """Those of a mapping's values that are figures of the radio."""
    if not isinstance(figures, dict):
        raise InputError(f"{place} must be lines of 'name: value', not {shown(figures)}")
    with within(place):
        return RadioParameters(**{name: figures[name] for name in declared(RadioParameters) if name in figures})


def _targets_m(targets: Any, source: str) -> list[list[float]]:
    if not isinstance(targets, list):
        raise InputError(f"{source}: 'targets' must be a list")
    return [numbers(target, 2, f"{source}, target {index}") for index, target in enumerate(targets, 1)]


def _pair(obj: dict[str, Any], key: str, source: str) -> Point | None:
    if obj.get(key) is None:
        return None
    first, second = numbers(obj[key], 2, f"{source}: {key}")
    return first, second


def _amount(sensor: dict[str, Any], key: str, place: str) -> float:
    return math.nan if sensor.get(key) is None else number(sensor[key], f"{place}: {key}")


def _sensor(sensor: Any, place: str) -> tuple[Any, ...]:
    if not isinstance(sensor, dict) or not isinstance(sensor.get("id"), str | int):
        raise InputError(f"{place}: a sensor must be a mapping with an id")
    for key in sensor:
        if key not in _KEYS and key not in _OPTIONAL_KEYS:
            raise InputError(f"{place}: unknown key {shown(key)}{suggestion(key[:50], _KEYS + _OPTIONAL_KEYS)}")
    if not isinstance(critical := sensor.get("critical", False), bool):
        raise InputError(f"{place}: critical must be true or false, not {shown(critical)}")
    return (
        sensor["id"],
        *(number(sensor.get(key), f"{place}: {key}") for key in "xy"),
        *(_amount(sensor, key, place) for key in AMOUNTS),
        number(sensor.get("weight", 1.0), f"{place}: weight"),
        critical,
    )
