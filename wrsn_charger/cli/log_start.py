"""The day on which a mission from a log starts, and the network on that day."""

from __future__ import annotations

import dataclasses
import datetime
import math
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from wrsn_charger.cli.log_reading import LogFindings, read_logs
from wrsn_charger.cli.printing import notice, some
from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.learned_network import Caveat, learned_network
from wrsn_charger.files.tabular.times import CLOCK_SET_S
from wrsn_charger.model.network import Network
from wrsn_charger.report.captions import counted
from wrsn_charger.report.forecast_table import swap_lines

_MOST_NAMED = 50  # for each caveat; these are the sensors that somebody has to look after
_CAVEATS = {
    Caveat.RUN_DOWN: "run down by the start, and down until a swap (or a charge, with restart_j)",
    Caveat.SILENT: "silent at the end of the log, so taken for nearly empty",
    Caveat.ODD_READING: "the last reading is far from the others, so the lower level is taken",
    Caveat.UNHEARD_STATED: "not in the log, so taken at the stated level",
    Caveat.UNHEARD: "not in the log, so taken for nearly empty",
    Caveat.STATED_RATE: "the log shows no rate, so the stated one is taken",
    Caveat.GUESSED_RATE: "the log shows no rate, so a cautious guess is taken",
    Caveat.NO_RATE: "no rate is known (see assume_rate_w)",
}
_NO_CURVE = (
    "volts are taken to fall in a straight line, so sensors may run down far sooner than this says; "
    "name their cells, as in --set discharge_curve=li-ion"
)
_GUESSED_LEVELS = {Caveat.SILENT: "level guessed: it has gone silent", Caveat.UNHEARD: "level guessed: not in the log"}


def network_from_logs(
    args: Namespace, given: Mapping[str, Any], layout: Network, settings: Settings
) -> tuple[Network, datetime.date | None]:
    """For --log: the network at the start, with its notices, and the start. None if nothing gives a date."""
    found = read_logs(args, given, layout, settings)
    for text in found.taken:
        notice(text)
    if found.outlooks.keys() <= found.unplaced:
        ids = f"the logs have {some(sorted(found.outlooks), 3)}, and the layout has {some(layout.ids, 3)}"
        raise InputError(f"--log: no reading is of a sensor of {layout.source}: {ids} (see --id-column and id_path)")
    notices = [*found.notices, *found.capacity_notices(settings), *swap_lines(found.outlooks, found.times)]
    start = day_after(found, settings)
    if "start_date" in given:
        _check_start(settings.calendar().start, start)
        start = settings.calendar().start
    elif start and (days := days_past(start, settings)):
        ago = f"{counted(days, 'day')} ago"
        notices.append(f"starts on {start}, the day after the last reading, which is {ago}; --start sets a later day")
    network, caveats = _learned(start, found, settings)
    guesses = {name: text for own, text in _GUESSED_LEVELS.items() for name in caveats[own]}
    notes = (
        "; ".join(filter(None, (own, guesses.get(name)))) for name, own in zip(network.ids, network.notes, strict=True)
    )
    return dataclasses.replace(network, notes=tuple(notes)).with_notices(*notices, *_texts(caveats)), start


def doubts(network: Network) -> tuple[str, ...]:
    """Those of its notices that whoever follows a plan must see too."""
    return tuple(text for text in network.notices if text == _NO_CURVE)


def day_after(found: LogFindings, settings: Settings) -> datetime.date | None:
    """That of the last reading of a sensor with a position. None if no such reading has a date."""
    if (end_s := _end_s(found)) is None:
        return None
    return datetime.datetime.fromtimestamp(end_s, _zone(found, settings)).date() + datetime.timedelta(days=1)


def days_past(day: datetime.date, settings: Settings) -> int:
    """Zero for today and later."""
    today = datetime.datetime.now(settings.calendar().zone).date()
    return max((today - day).days, 0)


def network_on(start: datetime.date | None, found: LogFindings, settings: Settings) -> tuple[Network, list[str]]:
    """The sensors with a position as that day begins, and notices about those that the log leaves in doubt."""
    network, caveats = _learned(start, found, settings)
    return network, _texts(caveats)


def _texts(caveats: Mapping[Caveat, list[str]]) -> list[str]:
    named = [f"{text}: {some(caveats[own], _MOST_NAMED)}" for own, text in _CAVEATS.items() if caveats[own]]
    return [*named, _NO_CURVE] if caveats[Caveat.UNKNOWN_CURVE] else named


def _learned(
    start: datetime.date | None, found: LogFindings, settings: Settings
) -> tuple[Network, dict[Caveat, list[str]]]:
    if start:
        settings = settings.updated({"start_date": str(start)})
    midnight = datetime.datetime.combine(settings.calendar().start, datetime.time(), _zone(found, settings))
    start_s = midnight.timestamp()
    layout = _with_assumptions(found.placed(), settings)
    return learned_network(layout, found.outlooks, settings, _end_s(found) or start_s, start_s)


def _with_assumptions(layout: Network, settings: Settings) -> Network:
    """What the user assumes goes before any guess of ours."""
    rate_w = layout.stated_or("rate_w", math.nan if settings.assume_rate_w is None else settings.assume_rate_w)
    energy_j = layout.stated_or("energy_j", math.nan if settings.assume_energy_j is None else settings.assume_energy_j)
    return layout.with_state(rate_w, energy_j)


def _check_start(start: datetime.date, after_log: datetime.date | None) -> None:
    """The log's last day will do, as when it was saved this morning."""
    if after_log and start < (last_day := after_log - datetime.timedelta(days=1)):
        advice = f"give --start {after_log} or later, or a log that ends before the start"
        raise InputError(f"the start, {start}, is before the log's last reading on {last_day}; {advice}")


def _end_s(found: LogFindings) -> float | None:
    last_s = [own.last_s for name, own in found.outlooks.items() if name not in found.unplaced]
    return max((own_s for own_s in last_s if own_s >= CLOCK_SET_S), default=None)


def _zone(found: LogFindings, settings: Settings) -> datetime.tzinfo | None:
    """None is the computer's."""
    return settings.calendar().zone or found.times.zone
