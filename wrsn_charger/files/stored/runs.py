"""run.json: what the chargers really did, with all that is needed to replay or draw it."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from wrsn_charger import __version__
from wrsn_charger.config.declaration import Parameter
from wrsn_charger.config.plugins import TRANSMITTERS
from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.as_json import network_from_json, network_json
from wrsn_charger.files.output import is_our_page, move_beside, set_aside, write_result
from wrsn_charger.files.sites.reader import site_from_json, site_json
from wrsn_charger.files.stored.plans import stop_from_json, stop_json
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.charger import CHARGER_PARAMETERS, Charger
from wrsn_charger.model.ledger import Flows, Spell
from wrsn_charger.model.mesh import NO_ROUTE
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import MalformedStopError, Reason
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.transmitter import Transmitter, transmitter_of
from wrsn_charger.simulation.record import Coverage, Entry, Step
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.waits import Wait

FORMAT = "wrsn-run/1"
MAX_RUN_BYTES = 500_000_000
RECORD = "run.json"
PAGE = "report.html"


class Kept(NamedTuple):
    """Where a folder's earlier run and its page are now."""

    record: Path | None
    page: Path | None


def write_run(directory: Path, text: str | bytes) -> Kept:
    """Write run.json. A page of the earlier run follows that run, under the same number."""
    record = directory / RECORD
    page = directory / PAGE
    is_first = not record.exists()
    kept = write_result(record, text, partner=page)
    if not is_our_page(page) or not (kept or is_first):
        return Kept(kept, None)
    if kept and not record.is_symlink():
        return Kept(kept, move_beside(page, kept))
    # A page without a run beside it, such as a study's, is not this run's either.
    return Kept(kept, set_aside(page, record))


def run_json(run: Run) -> dict[str, Any]:
    scenario, ids = run.scenario, run.scenario.network.ids
    shares = run.sample_energy_j / run.truth.network.capacity_j
    return {
        "format": FORMAT,
        "version": __version__,
        "duration_s": scenario.settings.duration_s,
        "summary": run.summary(),
        "dead": list(run.dead),
        "death_s": _by_id(ids, run.death_s),
        "first_death_s": _by_id(ids, run.first_death_s),
        "down_s": run.down_s.tolist(),
        "spells": [list(map(list, own)) for own in run.spells],
        "lowest_j": run.lowest_j.tolist(),
        "lowest_s": [None if math.isnan(time_s) else time_s for time_s in run.lowest_s.tolist()],
        "longest_wait": run.longest_wait and run.longest_wait._asdict(),
        "chargers": [
            {"name": spec.name, "depot": list(spec.depot_m), **spec.parameters(), "stops": list(map(_step_json, steps))}
            for spec, steps in zip(scenario.fleet, run.steps, strict=True)
        ],
        "stranded": list(run.stranded),
        "settings": dataclasses.asdict(scenario.settings),
        "actual": dict(run.actual),
        "network": network_json(scenario.network),
        "site": site_json(scenario.site),
        "stored_j": run.stored_j.tolist(),
        "flows": run.flows and {name: flow_j.tolist() for name, flow_j in vars(run.flows).items()},
        "radiated_j": run.radiated_j,
        "history": {"time_s": run.sample_s.tolist(), "share_of_capacity": shares.round(5).tolist()},
        "reasons": {name: list(map(entry_json, entries)) for name, entries in run.reasons.items()},
        **({"coverage": _coverage_json(run.coverage)} if run.coverage else {}),
    }


def _coverage_json(coverage: Coverage) -> dict[str, Any]:
    lost_s = [time_s if math.isfinite(time_s) else None for time_s in coverage.lost_s.tolist()]
    return {"lost_s": lost_s, "next_hops": list(map(list, coverage.changes))}


def _coverage(stored: dict[str, Any], network: Network) -> Coverage:
    lost_s = np.array([math.inf if time_s is None else time_s for time_s in stored["lost_s"]], dtype=float)
    changes = tuple((float(time_s), int(sensor), int(hop)) for time_s, sensor, hop in stored["next_hops"])
    if not all(0 <= sensor < len(network) and NO_ROUTE <= hop <= len(network) for _, sensor, hop in changes):
        raise ValueError("a next hop names no sensor")
    return Coverage(lost_s.reshape(len(network.targets_m)), changes)


def entry_json(entry: Entry) -> dict[str, Any]:
    return {"planned_s": entry.planned_s, "visit_s": entry.reason.visit_s, "text": entry.reason.text}


def _entry(stored: dict[str, Any]) -> Entry:
    planned_s = float(stored["planned_s"])
    visit_s = None if stored["visit_s"] is None else float(stored["visit_s"])
    if not math.isfinite(planned_s + (visit_s or 0.0)):
        raise ValueError("the times of a reason must be finite")
    return Entry(planned_s, Reason(str(stored["text"]), visit_s))


def _spells(stored: list[Any], sensors: int) -> tuple[tuple[Spell, ...], ...]:
    spells = tuple(tuple(Spell(*map(float, spell)) for spell in own) for own in stored)
    times_s = [spell.from_s + spell.to_s for own in spells for spell in own]
    if len(spells) not in (0, sensors) or not all(map(math.isfinite, times_s)):
        raise ValueError("the spells must be finite, with a list for each sensor")
    return spells


def _flows(stored: dict[str, Any], sensors: int) -> Flows:
    flows_j = np.array([stored[own.name] for own in dataclasses.fields(Flows)], dtype=float)
    if flows_j.shape[1:] != (sensors,) or not np.isfinite(flows_j).all():
        raise ValueError("the flows must have a finite number for each sensor")
    return Flows(*flows_j)


def _wait(stored: dict[str, Any], sensors: int) -> Wait:
    wait = Wait(int(stored["sensor"]), float(stored["from_s"]), float(stored["span_s"]))
    if not (0 <= wait.sensor < sensors and math.isfinite(wait.from_s + wait.span_s)):
        raise ValueError("the longest wait must have a sensor and finite times")
    return wait


def _by_id(ids: Sequence[str], time_s: Floats) -> dict[str, float]:
    return {ids[j]: float(time_s[j]) for j in np.flatnonzero(np.isfinite(time_s)).tolist()}


def _in_order(ids: Sequence[str], time_s: dict[str, float]) -> Floats:
    return np.array([time_s.get(name, np.inf) for name in ids], dtype=float)


def run_text(run: Run) -> str:
    return json.dumps(run_json(run), allow_nan=False, separators=(",", ":")) + "\n"


def _step_json(step: Step) -> dict[str, Any]:
    return {**stop_json(step.stop), "arrive_s": step.arrive_s, "arrive_j": step.arrive_j, "leave_j": step.leave_j}


def read_run(path: Path) -> Run:
    try:
        if path.stat().st_size > MAX_RUN_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_RUN_BYTES // 10**6} MB")
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise InputError(f"{path}: the format is {stored['format']!r}, and this version reads {FORMAT!r}")
        return _run(stored, str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except MalformedStopError as error:
        raise InputError(f"{path}: {error}") from error
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not a whole run as simulate or up writes it: {cause}") from error


def _run(stored: dict[str, Any], source: str) -> Run:
    network = network_from_json(stored["network"], source)
    settings = _settings(stored["settings"])
    transmitter = _transmitter(settings)
    fleet = tuple(_charger(charger, transmitter) for charger in stored["chargers"])
    site = site_from_json(stored["site"]).with_detour(settings.detour_factor)
    scenario = Scenario(network, settings, fleet, site)
    actual = dict(stored.get("actual", {}))
    true_settings = _settings(stored["settings"] | actual)
    truth = scenario.with_figures(true_settings, actual, _transmitter(true_settings))
    history = stored["history"]
    shares = np.array(history["share_of_capacity"], dtype=float).reshape(len(history["time_s"]), len(network))
    optional: dict[str, Any] = {
        key: np.array(stored[key], dtype=float).reshape(len(network))
        for key in ("down_s", "lowest_j", "lowest_s")
        if key in stored
    }
    return Run(
        scenario=scenario,
        actual=actual,
        actual_scenario=truth,
        steps=tuple(tuple(map(_step, charger["stops"])) for charger in stored["chargers"]),
        stranded=tuple(map(str, stored.get("stranded", ()))),
        death_s=_in_order(network.ids, stored["death_s"]),
        first_death_s=_in_order(network.ids, stored.get("first_death_s", stored["death_s"])),
        **optional,
        spells=_spells(stored.get("spells", []), len(network)),
        flows=_flows(stored["flows"], len(network)) if stored.get("flows") else None,
        longest_wait=_wait(stored["longest_wait"], len(network)) if stored.get("longest_wait") else None,
        stored_j=np.array(stored["stored_j"], dtype=float).reshape(len(network)),
        radiated_j=float(stored["radiated_j"]),
        sample_s=np.array(history["time_s"], dtype=float),
        sample_energy_j=shares * truth.network.capacity_j,
        planning_s=float(stored["summary"]["planning_s"]),
        reasons={name: tuple(map(_entry, entries)) for name, entries in stored.get("reasons", {}).items()},
        delay_s=None if (delay_s := stored["summary"].get("delay_s")) is None else float(delay_s),
        coverage=_coverage(stored["coverage"], network) if "coverage" in stored else None,
    )


class _NotInstalled(Transmitter):
    """Stands for the plug-in that a run was made with. Showing a run takes no physics."""

    def power_w(self, *_: object, **__: object) -> NoReturn:
        raise InputError("the transmitter of this run is not installed")

    aims_at = power_w


def _transmitter(settings: Settings) -> Transmitter:
    return transmitter_of(settings) if settings.transmitter in TRANSMITTERS.entries() else _NotInstalled()


def _charger(stored: dict[str, Any], transmitter: Transmitter) -> Charger:
    figures = {name: stored[name] for name in CHARGER_PARAMETERS if name in stored}
    return Charger(name=str(stored["name"]), depot_m=stored["depot"], transmitter=transmitter, **figures)


def _settings(stored: dict[str, Any]) -> Settings:
    """A plug-in's values are taken as they stand, since it need not be installed where its run is opened."""
    added = [
        Parameter(name, float if value is None else type(value), value, "Of a plug-in", -math.inf, math.inf)
        for name, value in stored.items()
        if name not in PARAMETERS
    ]
    return Settings().including(added).updated(stored)


def _step(stored: dict[str, Any]) -> Step:
    return Step(stop_from_json(stored), float(stored["arrive_s"]), float(stored["arrive_j"]), float(stored["leave_j"]))
