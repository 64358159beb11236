"""history.html and the printed account. The page has no script, so that it can be mailed and read anywhere."""

from __future__ import annotations

import time
from collections.abc import Iterable
from pathlib import Path

import jinja2

from wrsn_charger import __version__
from wrsn_charger.config.dates import FIRST_DAY
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files import output
from wrsn_charger.report.captions import counted
from wrsn_charger.ui.console.account import FORMAT, Account, Alert, account, extent_s
from wrsn_charger.ui.console.history import FILE, History
from wrsn_charger.ui.pages.history_times import Clock

PAGE = "history.html"
_HERE = Path(__file__).parent
_SQLITE_HEADER = b"SQLite format 3\0"
_MOST_ROWS = 200  # of one list: keeps a bad month's page to a few hundred kB
_MOST_OPEN_ROWS = 12  # a longer list starts folded, so that a phone can scroll past it
_MOST_PRINTED = 5  # of one list: the account fits a terminal


def read_account(path: Path, since: str | None = None, until: str | None = None) -> tuple[Account, Clock]:
    """`since` and `until` are as typed."""
    _check_header(path)
    with History.opened(path) as history:
        history.rows("BEGIN")  # all questions see one moment, though a console writes on
        try:
            extent = extent_s(history)
            if extent is None:
                raise InputError(f"{path}: nothing has been recorded yet")
            clock = Clock.of(*extent, history.meta("time_zone") or "", history.meta("start_date") or FIRST_DAY)
            since_s, until_s = clock.range_s(since, until)
            return account(history, since_s, until_s, None if clock.is_simulated else time.time()), clock
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            raise InputError(f"{path}: the history is damaged ({type(error).__name__}: {error})") from None


def _check_header(path: Path) -> None:
    try:
        with path.open("rb") as file:
            header = file.read(len(_SQLITE_HEADER))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if header != _SQLITE_HEADER:
        raise InputError(f"{path}: not a history, and not a folder; for a run or a study give the one that --out named")


def verdict(account: Account) -> str:
    """One sentence on the range."""
    if account.all_well:
        return "All was well: no sensor ran down, and there was no fault and no alert."
    if not account.had_trouble:
        lack = "the record has gaps" if account.sensors else "no sensor is on record in this time"
        return f"Nothing is known to have gone wrong, but {lack}."
    down = len({outage.sensor for outage in account.outages})
    faults = len(account.of_kind("fault"))
    alerts = len(account.of_kind("alert"))
    parts = [f"{counted(down, 'sensor')} down" if down else "no sensor ran down"]
    parts += [counted(count, noun) for count, noun in ((faults, "fault"), (alerts, "new alert")) if count]
    if not (down or faults or alerts):
        parts.append("but an earlier alert stood")
    return f"Not all was well: {', '.join(parts)}."


def account_lines(account: Account, clock: Clock) -> list[str]:
    """The short account, for a terminal or a mail."""
    lines = [_range_text(account, clock), verdict(account)]
    lines += _listed("Needs a person", [_alert_text(alert, clock) for alert in account.open_alerts])
    if not account.open_alerts:
        lines.append("Nothing needs a person.")
    outages = [
        f"{outage.sensor}: {duration_text(outage.down_s)}, ran down {clock.text(outage.begin_s)}"
        + (", still down" if outage.end_s is None else "")
        for outage in account.outages
    ]
    lines += _listed("Down", outages)
    if account.lowest:
        lines.append("Lowest: " + ", ".join(f"{low.sensor} {low.level:.0%}" for low in account.lowest[:_MOST_PRINTED]))
    lines += [
        f"{work.robot}: {counted(work.sorties, 'sortie')}, {counted(work.visits, 'visit')}, "
        f"{_distance_text(work.driven_m)}, {duration_text(work.charging_s)} charging, {counted(work.faults, 'fault')}"
        for work in account.robots
    ]
    lines.append(", ".join(counted(len(account.of_kind(kind)), kind) for kind in ("command", "edit")))
    return lines + _listed("Gaps in the record", [f"{when}: {what}" for when, what in _gaps(account, clock)])


def write_page(account: Account, clock: Clock, directory: Path) -> tuple[Path, Path | None]:
    """Return the page, and where an earlier one is kept."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(moment=clock.text, duration=duration_text, distance=_distance_text, percent="{:.0%}".format)
    text = pages.get_template("history_page.html").render(
        account=account,
        verdict=verdict(account),
        range_text=_range_text(account, clock),
        gaps=_gaps(account, clock),
        chart=_Chart(account),
        most_rows=_MOST_ROWS,
        most_open_rows=_MOST_OPEN_ROWS,
        css=(_HERE / "page.css").read_text(encoding="utf-8"),
        format=FORMAT,
        version=__version__,
    )
    page = directory / PAGE
    return page, output.write_page(page, text, directory / FILE)


class _Chart:
    """Draws in a box of 100 by 100, which the page stretches. Labels stay outside it, so they keep their size."""

    def __init__(self, account: Account) -> None:
        self._account = account

    def x(self, time_s: float) -> float:
        share = (time_s - self._account.since_s) / max(self._account.until_s - self._account.since_s, 1.0)
        return _hundredths(share)

    def path(self, points: Iterable[tuple[float, float]]) -> str:
        """Levels over time. The line breaks at gaps in the record."""
        commands = []
        before_s = None
        for time_s, level in points:
            is_joined = before_s is not None and not any(
                before_s <= begin_s and end_s <= time_s for begin_s, end_s in self._account.gaps_s
            )
            place = f"{self.x(time_s):g} {_hundredths(1 - level):g}"
            commands.append(f"L{place}" if is_joined else f"M{place}h0")  # h0 makes a lone point show
            before_s = time_s
        return "".join(commands)

    def level_path(self, name: str) -> str:
        half_step_s = self._account.level_step_s / 2
        return self.path((level.time_s + half_step_s, getattr(level, name)) for level in self._account.levels)


def _hundredths(share: float) -> float:
    return round(100 * min(max(share, 0.0), 1.0), 1)


def _range_text(account: Account, clock: Clock) -> str:
    start = " (the history's start)" if account.since_s <= account.first_s else ""
    return (
        f"{clock.text(account.since_s)}{start} to {clock.text(account.until_s)}, {clock.name}: "
        f"{duration_text(account.until_s - account.since_s)}, {counted(account.sensors, 'sensor')}"
    )


def _alert_text(alert: Alert, clock: Clock) -> str:
    seen = ", acknowledged" if alert.acknowledged else ""
    return f"{alert.subject}: {alert.text} ({alert.level} since {clock.text(alert.since_s)}{seen})"


def _gaps(account: Account, clock: Clock) -> list[tuple[str, str]]:
    """When and what, the latest first."""
    gaps = [(begin_s, f"no estimate for about {duration_text(end_s - begin_s)}") for begin_s, end_s in account.gaps_s]
    gaps += [(event.time_s, f"console: {event.text}") for event in account.restarts]
    return [(clock.text(time_s), text) for time_s, text in sorted(gaps, reverse=True)]


def _listed(title: str, items: list[str]) -> list[str]:
    if not items:
        return []
    rest = [f"and {len(items) - _MOST_PRINTED:,} more"] if len(items) > _MOST_PRINTED else []
    return [f"{title}:", *(f"  {item}" for item in items[:_MOST_PRINTED] + rest)]


def _distance_text(distance_m: float) -> str:
    return f"{distance_m:.0f} m" if distance_m < 1000 else f"{distance_m / 1000:,.1f} km"
