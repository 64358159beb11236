"""From battery logs to forecasts, for `replay` and for `--log` alike."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.cli.printing import Progress, plain, some
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.nodes import SOURCES
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.hindsight import Outlook, look_back
from wrsn_charger.files.networks.origins import stated_frame
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.tabular.times import Times
from wrsn_charger.gateway.decoder import hearing_of
from wrsn_charger.gateway.hearing import Hearing
from wrsn_charger.logs.files import LogFile
from wrsn_charger.logs.log import Log
from wrsn_charger.model.network import Network

READING_NAMES = frozenset({*SOURCES, *declared(ReadingParameters)})
"""The parameters that say how a layout and a log are read."""
_GATEWAYS_OWN = declared(ReadingParameters).keys() - PARAMETERS.keys()


@dataclass(frozen=True)
class LogFindings:
    """What the logs say about the sensors of a layout."""

    network: Network
    """The layout and the sensors that only the logs know, each with its limits."""
    unplaced: frozenset[str]
    """The sensors of `network` that have no real position."""
    has_capacity: frozenset[str]
    """The sensors whose capacity is stated."""
    outlooks: dict[str, Outlook]
    counts: dict[str, int]
    """Of the readings, by what became of them."""
    times: Times
    taken: list[str]
    """For each file, which columns were read."""
    notices: list[str]

    def placed(self) -> Network:
        """The network without the sensors that have no position. These must not be all."""
        return self.network.only([j for j, name in enumerate(self.network.ids) if name not in self.unplaced])

    def capacity_notices(self, settings: Settings) -> list[str]:
        if not (count := len(self.network) - len(self.has_capacity)):
            return []
        advice = "watts and robots depend on it, so add --set capacity_j=J, or a column to the layout"
        return [f"assumed capacity_j={settings.capacity_j:g} for {count} sensors; {advice}"]


def without_reading_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out what only says how readings are understood, and so is no setting of a mission."""
    return {name: value for name, value in given.items() if name in SOURCES or name not in _GATEWAYS_OWN}


def read_logs(args: Namespace, given: Mapping[str, Any], layout: Network | None, settings: Settings) -> LogFindings:
    """Of the files `args.logs`. `given` are the stated values, with those that say how readings are understood."""
    sources = Sources.among(given)
    frame = layout.frame if layout else stated_frame(sources.origin, sources.projection)
    hearing = hearing_of(given, layout, settings, frame)
    sheet = None if layout else args.sheet  # it is the layout's, where there is one
    log = _read(args.logs, hearing, args.encoding, sheet)
    notices = [*map(_with_flag, log.notices)]
    network, unplaced = _network_of(log, layout, settings, notices)
    has_capacity = ("capacity_j" in given) | ~np.isnan(network.capacity_j)
    with Progress() as progress:
        outlooks = look_back(log.sensors, lambda done: progress.show(done, 2 * len(log.sensors), "forecasting"))
    notices += _still_reporting(outlooks)
    return LogFindings(
        network=network.with_limits(settings),
        unplaced=frozenset(unplaced),
        has_capacity=frozenset(network.ids[j] for j in np.flatnonzero(has_capacity)),
        outlooks=outlooks,
        counts=dict(log.counts),
        times=hearing.records.times,
        taken=[_taken_text(source, columns) for source, columns in log.taken.items()],
        notices=notices,
    )


def _still_reporting(outlooks: Mapping[str, Outlook]) -> list[str]:
    """A gauge may well go on to zero, past a `minimum_j` that nobody chose for it."""
    names = [
        name
        for name, own in outlooks.items()
        if own.confidence == "run down" and not own.logged.cell.is_in_volts and own.logged.readings.level[-1] > 0
    ]
    if not names:
        return []
    advice = "if yours work down to 0%, add --set minimum_j=0"
    return [f"taken for run down, since their last readings are at minimum_j or below ({advice}): {some(names)}"]


def _read(paths: Sequence[Path], hearing: Hearing, code_page: str | None, sheet: str | None) -> Log:
    def read(path: Path) -> LogFile:
        def show(done: int, size: int) -> None:
            progress.show(done, size or math.inf, f"reading {plain(path)}, {done // 10**6} MB")

        is_namesake = any(other != path and other.stem == path.stem for other in paths)
        name = str(path) if is_namesake else path.stem
        return LogFile(path, name, hearing, code_page=code_page, sheet=sheet, progress=show)

    try:
        with Progress() as progress:
            return Log([*map(read, paths)], hearing)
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
