"""Lay out the entries of a document or a GIS file as a table, so that one set of rules reads them all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wrsn_charger.config.world import RadioParameters
from wrsn_charger.errors import InputError
from wrsn_charger.files.gis.layers import Request, Survey
from wrsn_charger.files.networks.as_json import radio_figures
from wrsn_charger.files.networks.points import Entry, point_entries, point_layer
from wrsn_charger.files.networks.positions import Coordinates, axes
from wrsn_charger.files.networks.roles import DEPOT_WORDS
from wrsn_charger.files.networks.sensor_columns import SENSORS, sensor_table
from wrsn_charger.files.tabular.cells import Cell
from wrsn_charger.files.tabular.headers import Vocabulary, squashed
from wrsn_charger.files.tabular.rows import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Grid, Row, limited, too_many_rows
from wrsn_charger.files.tabular.tables import Table, misspelling
from wrsn_charger.files.text import listed, shown

_LISTS = ("sensors", "nodes", "motes", "devices", "data", "enddevices", "result", "results", "items", "stations")
_SCENARIO = {"capacity": "capacity_j", "threshold": "minimum_j"}  # under node_phy_spe
_POSITIONS = ("position", "pos", "location", "coordinates", "coords", "xy", "gps")
# ChirpStack 4 keeps no position for a device, so users put one among its tags or variables.
_GROUPS = ("ids", "device", "enddevice", "attributes", "tags", "variables", "properties")
_SURVEYED = "user"  # of The Things Stack's locations, the one that a person has set

NO_POSITIONS = (
    "export a list of The Things Stack with the field 'locations', and give ChirpStack's devices the tags "
    "latitude and longitude (before version 4.12, export the devices one by one)"
)


class Parts(NamedTuple):
    """What a file has to say of a network."""

    sensors: Table
    coordinates: Coordinates
    depot: Table | None = None
    """If it is given apart from the sensors, like the targets."""
    targets: Table | None = None
    radio: RadioParameters = RadioParameters()
    may_lack_positions: bool = False
    is_benchmark: bool = False


class _Sections(NamedTuple):
    entries: Any
    depot: Any = None
    shared: Mapping[str, Any] = {}
    """The values that all sensors have."""
    targets: Sequence[Any] = ()
    radio: RadioParameters = RadioParameters()


def survey_tables(survey: Survey, request: Request, coordinates: Coordinates) -> Parts:
    layer = point_layer(survey, request.source)
    entries, coordinates = point_entries(layer, coordinates, request.notices)
    return Parts(_sensors(entries, layer.source, layer.noun, None, {}), coordinates, may_lack_positions=True)


def document_tables(document: Any, request: Request, columns: str | None, coordinates: Coordinates) -> Parts:
    source, notices = request.source, request.notices
    entries, depot, shared, targets, radio = _sections(document, source, notices)
    if (group := _one_group(entries, request)) is not entries:
        entries, depot, shared, targets, radio = _sections(group, source, notices)
    if isinstance(entries, dict):
        entries = [{"id": name, **flattened(entry)} for name, entry in entries.items()]
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{source}: found no sensors; list them under 'sensors', each with x and y or lat and lon")
    if len(entries) > MAX_ROWS:
        raise too_many_rows(source)
    if all(isinstance(entry, list) and entry for entry in entries):
        rows = (Row(number, [_cell(value) for value in entry]) for number, entry in enumerate(entries, 1))
        table, first = sensor_table(Grid(source, limited(rows, source), "entry", " "), columns, coordinates, notices)
        depot = first.cells if first and depot is None else depot
        table.check_widths()
        records = [(row.number, dict(zip(table.names, row.cells, strict=False))) for row in table.rows]
        table = _sensors(records, source, "entry", None, shared)
    else:
        records = [(number, flattened(entry)) for number, entry in enumerate(entries, 1)]
        table = _sensors(records, source, "entry", columns, shared)
    names = [table.name(axis) for axis in axes(table, coordinates)] if targets or depot is not None else []
    depot_table = None if depot is None else _places([depot], names, source, "depot", "depot entry")
    target_table = _places(targets, names, source, "target", "target") if targets else None
    return Parts(table, coordinates, depot_table, target_table, radio, may_lack_positions=True)


def _list_key(document: Any) -> str | None:
    keys = {squashed(key): key for key in document} if isinstance(document, dict) else {}
    return next((keys[name] for name in _LISTS if name in keys), None)


def _one_group(document: Any, request: Request) -> Any:
    """A testbed lists its nodes site by site, each in a frame of its own."""

    def is_group(entry: Any) -> bool:
        return (key := _list_key(entry)) is not None and isinstance(entry[key], list) and not _has_position(entry)

    if not (isinstance(document, list) and document and all(map(is_group, document))):
        request.refuse_sheet()
        return document
    names = [
        next((value for value in group.values() if isinstance(value, str)), str(number))
        for number, group in enumerate(document, 1)
    ]
    chosen = request.chosen(names, "group")
    if len(chosen) > 1:
        raise InputError(f"{request.source}: choose one of the groups {listed(chosen)} with --sheet")
    return document[names.index(chosen[0])]


def _has_position(entry: dict[str, Any]) -> bool:
    return SENSORS.is_header([key for key, value in flattened(entry).items() if not isinstance(value, list | dict)])


def _places(places: Sequence[Any], names: list[str], source: str, what: str, noun: str) -> Table:
    """Places that are no sensors. A bare pair has the sensors' axes, which `names` gives."""
    if len(places) > MAX_ROWS:
        raise too_many_rows(source)
    records = []
    for number, place in enumerate(places, 1):
        place = place.split(",") if isinstance(place, str) else place
        if isinstance(place, list) and len(place) in (2, 3):
            place = dict(zip(names, place, strict=False))
        if not isinstance(place, dict):
            raise InputError(f"{source}: the {what} must be a pair of coordinates, not {shown(place)}")
        records.append((number, flattened(place)))
    return _sensors(records, source, noun, None, {})


def _sections(document: Any, source: str, notices: list[str]) -> _Sections:
    if not isinstance(document, dict):
        return _Sections(document)
    if (key := _list_key(document)) is None:
        if _has_position(document):
            return _Sections([document])
        if SENSORS.is_header([*document]) and (entries := _transposed(document, source)):
            return _Sections(entries)
        if len(document) == 1 and isinstance(inner := next(iter(document.values())), dict):
            return _sections(inner, source, notices)
        if any(squashed(name) == "totalcount" for name in document):
            raise InputError(f"{source}: counts its devices but lists none; export it with a limit")
        raise InputError(f"{source}: found no list 'sensors' or 'nodes' among the keys {listed(document)}")
    rest = {name: value for name, value in document.items() if name != key}
    _note_paging(rest, document[key], notices)
    depots = [rest.pop(name) for name in list(rest) if squashed(name) in DEPOT_WORDS]
    if len(depots) > 1:
        raise InputError(f"{source}: has two depots; give further ones in a fleet file")
    shared = {}
    figures = rest.pop("radio") if isinstance(rest.get("radio"), dict) else {}
    targets = rest.pop("targets") if isinstance(rest.get("targets"), list) else ()
    if isinstance(rest.get("node_phy_spe"), dict):
        hardware = rest.pop("node_phy_spe")
        figures = hardware | figures
        shared = {ours: hardware[theirs] for theirs, ours in _SCENARIO.items() if theirs in hardware}
    for name in list(rest):
        if SENSORS.quantity(name) in ("rate", "energy", "capacity", "minimum", "voltage"):
            shared[name] = rest.pop(name)
    if squashed(str(rest.get("units", rest.get("unit", "m")))) not in ("m", "metres", "meters", "si"):
        raise InputError(f"{source}: 'units' is not read; put each unit in its key instead, as in x_km or rate_mw")
    if rest:
        hint = misspelling(list(rest), ["depot", "rate_w", "energy_j", "capacity_j", "minimum_j"], SENSORS)
        notices.append(f"ignored the key{'s' * (len(rest) > 1)} {listed(rest)}{hint}")
    return _Sections(document[key], next(iter(depots), None), shared, targets, radio_figures(figures, source))


def _note_paging(keys: dict[str, Any], entries: Any, notices: list[str]) -> None:
    for name in [name for name in keys if squashed(name) == "totalcount"]:
        total = keys.pop(name)
        if isinstance(entries, list) and str(total) != str(len(entries)):
            notices.append(f"the file lists {len(entries)} devices of {shown(total)}; export it with a higher limit")


def _transposed(columns: dict[str, Any], source: str) -> list[dict[str, Any]]:
    """The entries of a document that holds one list or mapping for each column, as pandas writes it."""
    if any(isinstance(column, list | dict) and len(column) > MAX_ROWS for column in columns.values()):
        raise too_many_rows(source)
    keyed = [dict(enumerate(column)) if isinstance(column, list) else column for column in columns.values()]
    if not all(isinstance(column, dict) and column.keys() == keyed[0].keys() for column in keyed):
        return []
    return [{name: column[row] for name, column in zip(columns, keyed, strict=True)} for row in keyed[0]]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else shown(value)


def _grid(entries: list[Entry], source: str, noun: str, shared: Mapping[str, Any]) -> tuple[list[str], Grid]:
    names = list(dict.fromkeys(key for _, record in entries for key in record))
    if len(names) > MAX_COLUMNS or len(names) * len(entries) > MAX_CELLS:
        raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS} different keys or {MAX_CELLS} cells")
    names += [name for name in shared if name not in names]
    rows = (Row(number, [_cell(record.get(name, shared.get(name))) for name in names]) for number, record in entries)
    return names, Grid(source, limited(rows, source), noun)


def record_table(entries: list[Entry], source: str, noun: str, vocabulary: Vocabulary) -> Table:
    """Return numbered mappings as a table with a column for each key."""
    names, grid = _grid(entries, source, noun, {})
    return Table(grid, names, grid.rows, vocabulary)


def _sensors(entries: list[Entry], source: str, noun: str, columns: str | None, shared: Mapping[str, Any]) -> Table:
    names, grid = _grid(entries, source, noun, shared)
    if not entries:
        raise InputError(f"{source}: has a header but no sensors")
    if columns:
        return sensor_table(Grid(source, [Row(0, [*names]), *grid.rows], noun), columns, None, [])[0]
    if not SENSORS.is_header(names) and is_device(names):
        raise InputError(f"{source}: the devices have no positions; {NO_POSITIONS}")
    if not SENSORS.is_header(names):
        raise InputError(f"{grid.place(grid.rows[0])}: found no keys x and y, or lat and lon, among {listed(names)}")
    return Table(grid, names, grid.rows, SENSORS)


def flattened(entry: Any) -> dict[str, Any]:
    """One key for each value. Where a name repeats, the outer one counts."""
    record: dict[str, Any] = {}
    inner: dict[str, Any] = {}
    for key, value in (entry if isinstance(entry, dict) else {"position": entry}).items():
        name = squashed(key)
        if isinstance(value, dict) and name in _POSITIONS:
            record |= value
        elif isinstance(value, list) and len(value) in (2, 3) and name in _POSITIONS:
            record |= dict(zip("xyz", value, strict=False))
        elif isinstance(value, dict) and name == "locations":
            found = value.get(_SURVEYED, next(iter(value.values()), None))
            inner |= found if isinstance(found, dict) else {}
        elif isinstance(value, dict) and name in _GROUPS:
            inner |= flattened(value)
        else:
            record[key] = value
    return record | {key: value for key, value in inner.items() if key not in record}


def is_device(names: list[str]) -> bool:
    return any(squashed(name) in ("deveui", "applicationids") for name in names)
