"""replay."""

from __future__ import annotations

import datetime
import json
import math
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.cli.inputs import given_values
from wrsn_charger.cli.log_reading import as_reports, read_logs, sensors_of, without_strangers
from wrsn_charger.cli.printing import notice, plain, print_json, some, table, wrote
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.nodes import SOURCES
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.hindsight import SIGMAS, Hindsight, look_back
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.origins import stated_frame
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.output import ensure_writable, write_result
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.settings import over_preset
from wrsn_charger.model.arrays import Bools, Ints
from wrsn_charger.model.defaults import settings_of
from wrsn_charger.model.network import Network

_GOOD = 0.1  # a rate's standard deviation, as a share of it
_LONGEST_DAYS = 36500  # no cell keeps its charge for longer
_COLUMNS = ("sensor", "readings", "last", "level", "rate_mw", "sigma_mw", "days_left", "3 sigma", "confidence")


def replay(args: Namespace) -> None:
    plot = args.plot or (args.out and args.out / "traces.png")
    export = args.export or (args.out and args.out / "network.csv")
    if export and export.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{export}: the name of a network file must end in .csv or .json")
    for path in filter(None, (export, plot)):
        ensure_writable(path.parent)
    gateway = declared(ReadingParameters)
    given = over_preset(given_values(args, {*SOURCES, *gateway}))
    chosen = {name: value for name, value in given.items() if name in gateway}
    settings = settings_of({name: value for name, value in given.items() if name not in gateway})
    sources = Sources.among(given)
    layout = sources.read_network(settings) if sources.network else None
    is_layout = layout and export and export.exists() and export.samefile(Path(sources.network).expanduser())
    if is_layout and not args.export:
        raise InputError(f"{export} is the layout, and --out would replace it; choose another folder")
    for text in layout.notices if layout else ():
        notice(f"notice: {text}")
    frame = layout.frame if layout else stated_frame(sources.origin, sources.projection)
    limited = layout and layout.with_limits(settings)
    readings = read_logs(args.logs, chosen, limited, frame, settings.capacity_j, args.encoding)
    if layout and not settings.motes_may_join:
        readings = without_strangers(readings, layout)
    network, is_placed = sensors_of(readings, layout)
    if args.export and not is_placed.any():
        raise InputError("--export needs the sensors' positions: give the layout with --network")
    if "capacity_j" not in given and (unstated := int(np.isnan(network.capacity_j).sum())):
        advice = "watts and robots depend on it, so add --set capacity_j=J, or a column to the layout"
        notice(f"notice: assumed capacity_j={settings.capacity_j:g} for {unstated} sensors; {advice}")
    network = network.with_limits(settings)
    hindsight = look_back(network, as_reports(readings, network), settings)
    order = np.lexsort((hindsight.life_s(), ~hindsight.estimate.rate_known, ~hindsight.is_doubted, ~hindsight.has_rate))
    rows = _rows(hindsight, order)
    if args.json:
        print_json({"readings": dict(hindsight.counts), "sensors": rows})
    else:
        print(table(_COLUMNS, map(_cells, rows)))
        print(f"\nDays count from each sensor's last reading (UTC) to its minimum. Readings: {_fates(hindsight)}.")
    # The network first: a picture needs more libraries, and more room.
    if export and is_placed.any():
        _export(hindsight.network(network, settings), hindsight, is_placed, export)
    elif export:
        notice(f"notice: {export} needs the sensors' positions: give the layout with --network")
    if plot:
        _plot(hindsight, order[hindsight.has_rate[order]], plot)
    if export and is_placed.any():
        _advise(args, export)


def _rows(hindsight: Hindsight, order: Ints) -> list[dict[str, Any]]:
    estimate, network = hindsight.estimate, hindsight.estimate.network
    columns = {
        "energy_j": network.energy_j,
        "energy_sigma_j": estimate.energy_sigma_j,
        "rate_w": network.rate_w,
        "rate_sigma_w": estimate.rate_sigma_w,
        "harvest_w": estimate.harvest_w,
        "days_left": np.where(estimate.rate_known, hindsight.life_s() / DAY_S, np.nan),
        "days_left_at_least": hindsight.life_s(SIGMAS) / DAY_S,
        "days_left_at_most": hindsight.life_s(-SIGMAS) / DAY_S,
    }
    counts = np.bincount(hindsight.readings.sensors, minlength=len(network))
    return [
        {
            "id": network.ids[j],
            "readings": int(counts[j]),
            "last_s": _finite(hindsight.last_s[j]),
            "capacity_j": float(network.capacity_j[j]),
            **{name: _finite(values[j]) if hindsight.has_rate[j] else None for name, values in columns.items()},
            "rate_known": bool(estimate.rate_known[j]),
            "confidence": _confidence(hindsight, j),
        }
        for j in order.tolist()
    ]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _confidence(hindsight: Hindsight, sensor: int) -> str:
    estimate = hindsight.estimate
    if not hindsight.has_rate[sensor]:
        return "too few readings"
    if hindsight.is_doubted[sensor]:
        return "odd last reading"
    if not estimate.rate_known[sensor]:
        return "not known"
    return "good" if estimate.rate_sigma_w[sensor] <= _GOOD * estimate.network.rate_w[sensor] else "rough"


def _cells(row: dict[str, Any]) -> tuple[object, ...]:
    last = "-"
    if row["last_s"] is not None:
        last = f"{datetime.datetime.fromtimestamp(row['last_s'], datetime.timezone.utc):%Y-%m-%d %H:%M}"
    if row["rate_w"] is None:
        return row["id"], row["readings"], last, *["-"] * 5, row["confidence"]
    least, most = _days_text(row["days_left_at_least"]), _days_text(row["days_left_at_most"])
    return (
        row["id"],
        row["readings"],
        last,
        f"{row['energy_j'] / row['capacity_j']:.0%}",
        _milliwatts_text(row["rate_w"]) if row["rate_known"] else "-",
        _milliwatts_text(row["rate_sigma_w"], digits=2),
        _days_text(row["days_left"]) if row["rate_known"] else "-",
        f"{least} or more" if most == "many" else f"{least} to {most}",
        row["confidence"],
    )


def _milliwatts_text(power_w: float, digits: int = 3) -> str:
    return np.format_float_positional(1000 * power_w, digits, fractional=False, trim="-")


def _days_text(days: float | None) -> str:
    if days is None or days > _LONGEST_DAYS:
        return "many"
    return f"{days:.1f}" if days < 10 else f"{days:.0f}"


def _fates(hindsight: Hindsight) -> str:
    words = {"used": "used", "doubted": "held back", "stale": "repeated", "thinned": "not needed", "invalid": "invalid"}
    return ", ".join(f"{count} {word}" for fate, word in words.items() if (count := hindsight.counts[fate]))


def _plot(hindsight: Hindsight, sensors: Ints, path: Path) -> None:
    from wrsn_charger.report.trace_figure import MOST_PANELS, draw_traces

    if not len(sensors):
        notice(f"notice: no sensor has two readings, so there is nothing to draw in {path}")
        return
    wrote(path, draw_traces(hindsight, sensors, path))
    if len(sensors) > MOST_PANELS:
        notice(f"notice: it shows the table's first {MOST_PANELS} sensors")


def _export(network: Network, hindsight: Hindsight, is_placed: Bools, path: Path) -> None:
    """As it was last heard. A sensor that has run down counts as refilled, so that a simulation has to serve it."""
    is_down = network.energy_j <= network.minimum_j
    energy_j = np.where(is_down, network.capacity_j, network.energy_j)
    for is_so, fate in (
        (~is_placed, "left out, for lack of a position"),
        (is_placed & is_down, "written as full, though they had run down"),
        (is_placed & hindsight.has_rate & ~hindsight.estimate.rate_known, "written with a cautious guess for a rate"),
        (is_placed & np.isnan(network.rate_w), "written without a rate (see assume_rate_w)"),
    ):
        if is_so.any():
            notice(f"notice: {fate}: {some([network.ids[j] for j in np.flatnonzero(is_so)])}")
    network = network.with_state(network.rate_w, energy_j).only(np.flatnonzero(is_placed))
    if path.suffix.lower() == ".json":
        wrote(path, write_result(path, json.dumps(network_json(network))))
    else:
        wrote(path, write_result(path, network_csv(network, with_depot=not network.depot_notice)))


def _advise(args: Namespace, path: Path) -> None:
    hardware = [word for file in args.settings for word in ("--settings", file)]
    hardware += ["--preset", args.preset or "pad-rover"] if args.preset or not hardware else []
    command = shlex.join(["wrsn-charger", "size", str(path), *hardware, "--duration", "180d"])
    notice(f"next, to see how many robots it needs and how far they drive: {plain(command)}")
