"""replay."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wrsn_charger.cli.inputs import given_values
from wrsn_charger.cli.log_export import check_export, export_network
from wrsn_charger.cli.log_reading import READING_NAMES, LogFindings, read_logs, without_reading_settings
from wrsn_charger.cli.printing import notice, plain, print_json, some, table, wrote
from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.backtest import Backtest, backtest
from wrsn_charger.estimation.hindsight import Outlook
from wrsn_charger.estimation.swaps import swap_times_s
from wrsn_charger.files.output import ensure_writable
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.settings import over_preset
from wrsn_charger.files.stored.runs import PAGE
from wrsn_charger.files.tabular.times import Times
from wrsn_charger.model.defaults import settings_of
from wrsn_charger.report import forecast_table

_AMOUNTS = ("energy_j", "energy_sigma_j", "rate_w", "rate_sigma_w", "harvest_w")
_DAYS = ("days_left", "days_left_at_least", "days_left_at_most")


def replay(args: Namespace) -> None:
    plot = args.plot or (args.out and args.out / "traces.png")
    export = args.export or (args.out and args.out / "network.csv")
    given = over_preset(given_values(args, READING_NAMES))
    settings = settings_of(without_reading_settings(given))
    sources = Sources.among(given)
    check_export(args, export, sources.network)
    for path in filter(None, (export, plot, args.out and args.out / PAGE)):
        ensure_writable(path.parent)
    layout = sources.read_network(settings) if sources.network else None
    found = read_logs(args, given, layout, settings)
    network, outlooks, times = found.network, found.outlooks, found.times
    notices = [*(layout.notices if layout else ()), *found.notices]
    if args.json or (export and len(found.unplaced) < len(network)):
        notices += found.capacity_notices(settings)
    for text in (*found.taken, *(f"notice: {text}" for text in notices)):
        notice(text)
    tried = backtest(outlooks) if args.backtest or args.out else None
    usable_j = (network.capacity_j - network.minimum_j).tolist()
    stated_j = {name: usable_j[network.index[name]] for name in found.has_capacity}
    rows = forecast_table.forecast_rows(outlooks, stated_j, times)
    shown = tried if args.backtest else None
    if args.json:
        print_json(_as_json(found, shown))
    else:
        _print(rows, found, shown)
    # The network first: pictures need more libraries, and more room.
    hints = export_network(args, export, found, settings) if export else []
    if plot:
        _plot(outlooks, times, plot)
    if args.out and tried:
        from wrsn_charger.ui.pages.forecast_page import write_forecast_page

        page = args.out / PAGE
        wrote(page, write_forecast_page(page, outlooks, rows, tried, times, sources=found.taken, notices=notices))
    for hint in hints:
        notice(hint)


def _print(rows: list[dict[str, str]], found: LogFindings, tried: Backtest | None) -> None:
    print(table(list(rows[0]), (list(row.values()) for row in rows)), end="\n\n")
    if unheard := [name for name in found.network.ids if name not in found.outlooks]:
        print(f"No reading of {some(unheard)}.")
    print(*map(plain, forecast_table.forecast_notes(found.outlooks, found.times)), sep="\n")
    if tried is not None:
        print("", *forecast_table.backtest_notes(tried), sep="\n")
        if errors := forecast_table.backtest_rows(tried):
            print("\n" + table(list(errors[0]), (list(row.values()) for row in errors)))


def _as_json(found: LogFindings, tried: Backtest | None) -> dict[str, Any]:
    network, outlooks = found.network, found.outlooks
    names = [*outlooks, *(name for name in network.ids if name not in outlooks)]
    capacities_j = dict(zip(network.ids, network.capacity_j.tolist(), strict=True))
    sensors = [_entry(name, outlooks.get(name), capacities_j[name], found.times) for name in names]
    result = {"readings": found.counts, "sensors": sensors}
    if tried is not None:
        trials = [
            {"id": own.sensor, "cut": own.cut, "cut_s": own.cut_s, "really_left": own.left_s / DAY_S}
            | dict(zip((*_DAYS, "line"), map(_days, (own.likely_s, own.least_s, own.most_s, own.line_s)), strict=True))
            for own in tried.trials
        ]
        result["backtest"] = tried.summary() | {"trials": trials}
    return result


def _entry(name: str, outlook: Outlook | None, capacity_j: float, times: Times) -> dict[str, Any]:
    entry: dict[str, Any] = {"id": name, "readings": 0, "last_s": None, "capacity_j": capacity_j}
    entry |= dict.fromkeys((*_AMOUNTS, *_DAYS, "runs_down_s"))
    entry |= {"rate_known": False, "confidence": "too few readings", "learned_from": 0, "swaps": []}
    if outlook is None:
        return entry
    entry |= {"readings": len(outlook.logged.readings.level), "last_s": outlook.last_s}
    entry |= {"confidence": outlook.confidence, "learned_from": outlook.shape.taught}
    entry["swaps"] = [{"time_s": at_s, "date": forecast_table.date_text(at_s, times)} for at_s in swap_times_s(outlook)]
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
