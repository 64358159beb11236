"""The page of `replay`: who runs down first, each trace with its range, and the backtest."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

from wrsn_charger.estimation.backtest import Backtest
from wrsn_charger.estimation.hindsight import Outlook
from wrsn_charger.files.output import write_page
from wrsn_charger.files.tabular.times import Times
from wrsn_charger.report import forecast_table
from wrsn_charger.report.trace_figure import backtest_image, trace_image
from wrsn_charger.ui.pages.writer import image_address, page_text

_MOST_ROWS = 1000
_MOST_TRACES = 60  # each takes a fifth of a second, and 40 kB


def write_forecast_page(
    path: Path,
    outlooks: Mapping[str, Outlook],
    rows: Sequence[Mapping[str, str]],
    backtest: Backtest,
    times: Times,
    *,
    sources: Sequence[str],
    notices: Sequence[str],
) -> Path | None:
    """`rows` are those of `forecast_rows`. Return where an earlier page was kept."""
    drawn = itertools.islice(zip(rows, outlooks.values(), strict=True), _MOST_TRACES)
    content = {
        "title": _headline(rows),
        "subtitle": "; ".join(sources),
        "notices": notices,
        "count": len(rows),
        "rows": rows[:_MOST_ROWS],
        "notes": forecast_table.forecast_notes(outlooks, times),
        "traces": [(row, image_address(trace_image(own, times.zone))) for row, own in drawn],
        "backtest_rows": forecast_table.backtest_rows(backtest),
        "backtest_notes": forecast_table.backtest_notes(backtest),
        "backtest_image": image_address(backtest_image(backtest)) if backtest.trials else "",
        "settings": {},
        "data": {},
    }
    return write_page(path, page_text("forecast", content), path)


def _headline(rows: Sequence[Mapping[str, str]]) -> str:
    down = [row["sensor"] for row in rows if row["confidence"] == "run down"]
    first = next((row for row in rows if row["days_left"] != "-" and row["confidence"] != "run down"), None)
    parts = [f"{down[0]} has run down" if len(down) == 1 else f"{len(down)} sensors have run down"] if down else []
    if first is not None:
        when = f"in about {first['days_left']} days" if first["runs down"] == "-" else f"around {first['runs down']}"
        parts.append(f"{first['sensor']} runs down {'next' if down else 'first'}, {when}")
    return "; ".join(parts) or "No sensor is seen to be running down"
