"""replay."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.cli.inputs import given_values
from wrsn_charger.cli.log_export import check_export, export_network
from wrsn_charger.cli.printing import Progress, notice, plain, print_json, some, table, wrote
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.nodes import SOURCES
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.backtest import Backtest, backtest
from wrsn_charger.estimation.hindsight import Outlook, look_back
from wrsn_charger.files.networks.origins import stated_frame
from wrsn_charger.files.output import ensure_writable
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.settings import over_preset
from wrsn_charger.files.stored.runs import PAGE
from wrsn_charger.files.tabular.times import Times
from wrsn_charger.gateway.decoder import hearing_of
from wrsn_charger.gateway.hearing import Hearing
from wrsn_charger.logs.files import LogFile
from wrsn_charger.logs.log import Log
from wrsn_charger.model.defaults import settings_of
from wrsn_charger.model.network import Network
from wrsn_charger.report import forecast_table

_AMOUNTS = ("energy_j", "energy_sigma_j", "rate_w", "rate_sigma_w", "harvest_w")
_DAYS = ("days_left", "days_left_at_least", "days_left_at_most")


def replay(args: Namespace) -> None:
    plot = args.plot or (args.out and args.out / "traces.png")
    export = args.export or (args.out and args.out / "network.csv")
    gateway = declared(ReadingParameters)
    given = over_preset(given_values(args, {*SOURCES, *gateway}))
    settings = settings_of({name: value for name, value in given.items() if name in PARAMETERS or name not in gateway})
    sources = Sources.among(given)
    check_export(args, export, sources.network)
    for path in filter(None, (export, plot, args.out and args.out / PAGE)):
        ensure_writable(path.parent)
    layout = sources.read_network(settings) if sources.network else None
    frame = layout.frame if layout else stated_frame(sources.origin, sources.projection)
    hearing = hearing_of(given, layout, settings, frame)
    log = _read(args, hearing)
    taken = [_taken_text(source, columns) for source, columns in log.taken.items()]
    notices = [*(layout.notices if layout else ()), *map(_with_flag, log.notices)]
    network, unplaced = _network_of(log, layout, settings, notices)
    is_stated = np.full(len(network), "capacity_j" in given) | ~np.isnan(network.capacity_j)
    if not is_stated.all() and (args.json or (export and len(unplaced) < len(network))):
        advice = "watts and robots depend on it, so add --set capacity_j=J, or a column to the layout"
        notices.append(f"assumed capacity_j={settings.capacity_j:g} for {(~is_stated).sum()} sensors; {advice}")
    for text in (*taken, *(f"notice: {text}" for text in notices)):
        notice(text)
    network = network.with_limits(settings)
    with Progress() as progress:
        outlooks = look_back(log.sensors, lambda done: progress.show(done, 2 * len(log.sensors), "forecasting"))
    tried = backtest(outlooks) if args.backtest or args.out else None
    times = hearing.records.times
    usable_j = (network.capacity_j - network.minimum_j).tolist()
    rows = forecast_table.forecast_rows(
        outlooks, {network.ids[j]: usable_j[j] for j in np.flatnonzero(is_stated)}, times
    )
    shown = tried if args.backtest else None
    if args.json:
        print_json(_as_json(log, outlooks, network, shown))
    else:
        _print(rows, outlooks, network, shown, times)
    # The network first: pictures need more libraries, and more room.
    advice = export and export_network(args, export, network, unplaced, outlooks, settings)
    if plot:
        _plot(outlooks, times, plot)
    if args.out and tried:
        from wrsn_charger.ui.pages.forecast_page import write_forecast_page

        page = args.out / PAGE
        wrote(page, write_forecast_page(page, outlooks, rows, tried, times, sources=taken, notices=notices))
    if advice:
        notice(advice)


def _read(args: Namespace, hearing: Hearing) -> Log:
    def read(path: Path) -> LogFile:
        def show(done: int, size: int) -> None:
            progress.show(done, size or math.inf, f"reading {plain(path)}, {done // 10**6} MB")

        is_namesake = any(other != path and other.stem == path.stem for other in args.logs)
        name = str(path) if is_namesake else path.stem
        return LogFile(path, name, hearing, code_page=args.encoding, sheet=sheet, progress=show)

    sheet = None if args.network else args.sheet  # it is the layout's, where there is one
    try:
        with Progress() as progress:
            return Log([*map(read, args.logs)], hearing)
    except InputError as error:
        raise InputError(_with_flag(str(error))) from None


def _with_flag(advice: str) -> str:
    name = advice.partition("the parameter ")[2].split(" ")[0].strip(",;")
    return f"{advice} (--set {name}=...)" if name else advice


def _taken_text(source: str, columns: Mapping[str, Sequence[str]]) -> str:
    parts = [f"the {role} from {some(names, 4)}" for role, names in columns.items() if names]
    return f"{source}: took {', '.join(parts) or 'nothing'}"


def _network_of(log: Log, layout: Network | None, settings: Settings, notices: list[str]) -> tuple[Network, set[str]]:
    """The layout, with the sensors that only the log knows, and those of them that have no real position."""
    listed = layout.index if layout else {}
    # A mote that the layout lacks does not become a sensor by telling its position.
    if layout and not settings.motes_may_join:
        if strangers := [name for name in log.sensors if name in log.places_m and name not in listed]:
            advice = "to accept a sensor, add it there or give --set motes_may_join=true"
            notices.append(f"left out {some(strangers)}, heard but not in {layout.source}; {advice}")
        for name in strangers:
            del log.sensors[name]
        if not log.sensors:
            raise InputError(f"the logs have no reading of a sensor of {layout.source}")
    others = [name for name in log.sensors if name not in listed]
    unplaced = [name for name in others if name not in log.places_m]
    if layout and unplaced:
        notices.append(f"{layout.source} has no sensor {some(unplaced)}")
    if layout and not others:
        return layout, set()
    extra = Network.of([log.places_m.get(name, (1.0, 1.0)) for name in others], ids=others, source="the log")
    return layout.joined_by(extra) if layout else extra, set(unplaced)


def _print(
    rows: list[dict[str, str]], outlooks: Mapping[str, Outlook], network: Network, tried: Backtest | None, times: Times
) -> None:
    print(table(list(rows[0]), (list(row.values()) for row in rows)), end="\n\n")
    if unheard := [name for name in network.ids if name not in outlooks]:
        print(f"No reading of {some(unheard)}.")
    print(*forecast_table.forecast_notes(outlooks, times), sep="\n")
    if tried is not None:
        print("", *forecast_table.backtest_notes(tried), sep="\n")
        if errors := forecast_table.backtest_rows(tried):
            print("\n" + table(list(errors[0]), (list(row.values()) for row in errors)))


def _as_json(log: Log, outlooks: Mapping[str, Outlook], network: Network, tried: Backtest | None) -> dict[str, Any]:
    names = [*outlooks, *(name for name in network.ids if name not in outlooks)]
    sensors = [_entry(name, outlooks.get(name), float(network.capacity_j[network.index[name]])) for name in names]
    found = {"readings": dict(log.counts), "sensors": sensors}
    if tried is not None:
        trials = [
            {"id": own.sensor, "cut": own.cut, "cut_s": own.cut_s, "really_left": own.left_s / DAY_S}
            | dict(zip((*_DAYS, "line"), map(_days, (own.likely_s, own.least_s, own.most_s, own.line_s)), strict=True))
            for own in tried.trials
        ]
        found["backtest"] = tried.summary() | {"trials": trials}
    return found


def _entry(name: str, outlook: Outlook | None, capacity_j: float) -> dict[str, Any]:
    entry: dict[str, Any] = {"id": name, "readings": 0, "last_s": None, "capacity_j": capacity_j}
    entry |= dict.fromkeys((*_AMOUNTS, *_DAYS, "runs_down_s"))
    entry |= {"rate_known": False, "confidence": "too few readings", "learned_from": 0}
    if outlook is None:
        return entry
    entry |= {"readings": len(outlook.logged.readings.level), "last_s": outlook.last_s}
    entry |= {"confidence": outlook.confidence, "learned_from": outlook.shape.taught}
    if (forecast := outlook.forecast) is not None:
        cell = outlook.logged.cell
        shares = (forecast.share_sigma, forecast.pace, forecast.pace_sigma, outlook.harvest)
        amounts = [float(cell.fraction(forecast.share)), *(share * (1 - cell.floor) for share in shares)]
        entry |= {key: _finite(amount * capacity_j) for key, amount in zip(_AMOUNTS, amounts, strict=True)}
        entry |= dict(zip(_DAYS, map(_days, (forecast.likely_s, forecast.least_s, forecast.most_s)), strict=True))
        entry |= {"runs_down_s": _finite(outlook.runs_down_s), "rate_known": forecast.is_known}
    return entry


def _days(span_s: float) -> float | None:
    return _finite(span_s / DAY_S)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _plot(outlooks: Mapping[str, Outlook], times: Times, path: Path) -> None:
    from wrsn_charger.report.trace_figure import MOST_PANELS, draw_traces

    wrote(path, draw_traces(outlooks, times.zone, path))
    if len(outlooks) > MOST_PANELS:
        notice(f"notice: it shows the table's first {MOST_PANELS} sensors")
