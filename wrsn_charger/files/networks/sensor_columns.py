"""The columns of a table of sensors, and how to know them when it has no header."""

from __future__ import annotations

from collections import Counter

from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.files.networks.headerless import columns_advice, plain_names
from wrsn_charger.files.networks.paired import unpaired
from wrsn_charger.files.networks.positions import Coordinates
from wrsn_charger.files.tabular import quantities
from wrsn_charger.files.tabular.cells import is_coordinate, is_number, split_unit
from wrsn_charger.files.tabular.headers import (
    ANGLE,
    CAPACITANCE,
    CHARGE,
    CURRENT,
    ENERGY,
    LENGTH,
    PER_TIME,
    POWER,
    SHARE,
    TIME,
    VOLTAGE,
    Quantity,
    Vocabulary,
)
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Grid, Row
from wrsn_charger.files.tabular.table_layout import headed_table, uncommented, with_per_cent_ids
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import listed, shown

COUNTERS = "number no nr index fid objectid oid gid ogcfid"
"""Names of columns that only count the rows."""

SENSORS = Vocabulary(
    {
        "id": Quantity("", fallbacks=f"{quantities.IDS} {COUNTERS}"),
        "x": quantities.X,
        "y": quantities.Y,
        "longitude": quantities.LONGITUDE,
        "latitude": quantities.LATITUDE,
        "north_south": Quantity("ns latref latituderef gpslatituderef latdir lathemisphere"),
        "east_west": Quantity("ew lonref longituderef gpslongituderef londir lonhemisphere"),
        "rate": Quantity(
            "rate consumption consumptionrate powerconsumption energyconsumptionrate energyrate powerdraw ecr",
            POWER | CURRENT | PER_TIME,
            with_unit="power draw load drain current currentdraw averagepower avgpower energyconsumption",
        ),
        "energy": Quantity(
            "energy initialenergy residualenergy remainingenergy currentenergy energylevel",
            ENERGY | CHARGE | SHARE,
            with_unit="battery batterylevel batteryenergy batterycharge level charge soc stateofcharge remaining",
            rarely_with_unit=quantities.BATTERY_LEVELS,
        ),
        "capacity": Quantity("capacity batterycapacity maxenergy energymax emax", ENERGY | CHARGE, with_unit="max"),
        "minimum": Quantity(
            "minimum minenergy minimumenergy energymin emin", ENERGY | CHARGE | SHARE, with_unit="min threshold cutoff"
        ),
        "voltage": Quantity("voltage nominalvoltage volts", VOLTAGE, fallbacks="batteryvoltage"),
        "restart": Quantity("restartenergy", ENERGY | CHARGE | SHARE, with_unit="restart restartlevel"),
        "capacitance": Quantity("capacitance", CAPACITANCE, with_unit="capacitor supercap"),
        "max_voltage": Quantity("maxvoltage voltagemax vmax ratedvoltage fullvoltage", VOLTAGE),
        "min_voltage": Quantity("minvoltage voltagemin vmin cutoffvoltage", VOLTAGE),
        "restart_voltage": Quantity("restartvoltage", VOLTAGE),
        "leakage": Quantity("", POWER | CURRENT, with_unit="leakage leakagecurrent selfdischarge"),
        "sensitivity": Quantity("", POWER, with_unit="sensitivity"),
        "max_charge": Quantity("", POWER, with_unit="maxcharge maxchargepower"),
        "solar": Quantity("", POWER, with_unit="solar solarpeak"),
        "report_period": Quantity("", TIME, with_unit="reportperiod reportinterval uplinkinterval"),
        "report_step": Quantity("", ENERGY | SHARE, with_unit="reportstep levelresolution"),
        "voltage_step": Quantity("", VOLTAGE, with_unit="voltagestep reportstep voltageresolution"),
        "empty_voltage": Quantity("emptyvoltage", VOLTAGE, with_unit="empty"),
        "discharge_curve": Quantity("dischargecurve", fallbacks="chemistry batterychemistry"),
        "height": Quantity("", LENGTH, fallbacks="z", with_unit="height"),
        "altitude": Quantity("", LENGTH, fallbacks="altitude elevation ele elev alt"),
        "heading": Quantity("parkingheading parkheading", ANGLE, with_unit="heading"),
        "parking_x": Quantity("parkingx parkx", LENGTH),
        "parking_y": Quantity("parkingy parky", LENGTH),
        "parking_longitude": Quantity("parkinglon parkinglongitude parklon", ANGLE),
        "parking_latitude": Quantity("parkinglat parkinglatitude parklat", ANGLE),
        "weight": Quantity("weight importance"),
        "critical": Quantity("critical iscritical"),
        "notes": Quantity("notes note accessnotes accessnote comment comments remark remarks description desc"),
        "preset": Quantity("preset"),
        "role": Quantity("", fallbacks="role kind type nodetype"),
    },
    needs=[("x", "y"), ("longitude", "latitude")],
    pairs={
        "latlon latlng latlong latitudelongitude gpslatlon": ("latitude", "longitude"),
        "lonlat lnglat longlat longitudelatitude": ("longitude", "latitude"),
        "gps gpsposition gpslocation gpscoordinates gpscoords": ("latitude", "longitude"),
        "xy": ("x", "y"),
        "position pos location coordinates coordinate coords wkt wktgeom geometry geom": None,
    },
)

_USUAL = "id x y rate_w energy_j lon lat capacity_j minimum_j voltage_v weight critical role"


def sensor_table(
    grid: Grid, columns: str | None, coordinates: Coordinates, notices: list[str]
) -> tuple[Table, Row | None]:
    """Return the table, and the benchmark format's depot row if there is one."""
    # Names for just the columns as they stand mean that none is to be split.
    if not columns or all(len(row.cells) <= columns.count(",") for row in grid.rows[:HEADER_ROWS]):
        grid = unpaired(grid, SENSORS, notices)
    table = None if columns else headed_table(grid, SENSORS, notices)
    if table is not None:
        if table.rows and table.grid.separator == " " and _is_pair(table.rows[0]) and len(table.names) > 2:
            return Table(grid, table.names, table.rows[1:], SENSORS), table.rows[0]
        return table, None
    plain = [row for row in grid.rows[:HEADER_ROWS] if not row.comment_mark]
    has_ids = (
        SENSORS.quantity(columns.partition(",")[0]) == "id"
        if columns
        else not any(is_number(row.cells[0]) for row in plain)
    )
    rows = uncommented(grid, with_per_cent_ids(grid.rows) if has_ids and plain else grid.rows, notices)
    start = next((index for index, row in enumerate(rows[:HEADER_ROWS]) if _has_numbers(row)), None)
    if start is None:
        raise InputError(f"{grid.source}: found no sensors; a table needs the columns x and y, or lat and lon")
    titles, rows = rows[:start], [_trimmed(row) for row in rows[start:]]
    depot = None
    if len(rows) > 1 and _is_pair(rows[0]) and len(rows[1].cells) > 2:
        depot = rows.pop(0)
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    if columns:
        names = _named(columns, max([width, *(len(row.cells) for row in titles[-1:])]), width, grid)
    elif not titles and (guessed := plain_names(rows, width, depot is not None)):
        names = guessed
        if depot is None and grid.noun != "entry":
            notices.append(f"there is no header: read the columns as {','.join(names)} (change that with --columns)")
    else:
        advice = columns_advice(grid, rows, width, SENSORS, coordinates)
        if titles:
            cause = f"found no columns x and y, or lat and lon, among {listed(titles[-1].cells)}"
            raise InputError(f"{grid.place(titles[-1])}: {cause}; rename them, or {advice}")
        cause = f"there is no header, and {width} columns could mean several things"
        raise InputError(f"{grid.place(rows[0])}: {cause}; add one, or {advice}")
    if len(titles) > 1 or any(is_number(cell) for row in titles for cell in row.cells):
        notices.append(f"ignored {grid.noun} {listed(row.number for row in titles)}, above the first sensor")
    return Table(grid, names, rows, SENSORS), depot


def _has_numbers(row: Row) -> bool:
    count = sum(bool(split_unit(cell)[0]) or is_coordinate(cell) for cell in row.cells)
    return count >= 2 or (len(row.cells) == 2 and is_number(row.cells[0]))


def _is_pair(row: Row) -> bool:
    return len(row.cells) == 2 and is_number(row.cells[0])


def _trimmed(row: Row) -> Row:
    """Without a header, only a row's filled cells tell how wide it is."""
    while row.cells[-1] == "" and len(row.cells) > 1:
        row = row._replace(cells=row.cells[:-1])
    return row


def _named(columns: str, most: int, least: int, grid: Grid) -> list[str]:
    names = ["" if name.strip() in ("-", "_", "skip") else name.strip() for name in columns.split(",")]
    for name in filter(None, names):
        if SENSORS.heading(name) is None:
            raise InputError(
                f"--columns: {shown(name)} is not a known column{suggestion(name, _USUAL.split())} (- skips one)"
            )
    if not SENSORS.is_header(names):
        raise InputError("--columns must name x and y, or lat and lon")
    if not least <= len(names) <= most:
        raise InputError(f"{grid.source}: has {least} columns, but --columns names {len(names)} (- skips one)")
    return names
