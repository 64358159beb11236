"""plan."""

from __future__ import annotations

import dataclasses
import importlib.util
import json
from argparse import Namespace
from pathlib import Path

from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.log_start import doubts
from wrsn_charger.cli.missions import plans_asked_for
from wrsn_charger.cli.plan_text import itinerary_text
from wrsn_charger.cli.printing import notice, print_json, wrote
from wrsn_charger.config.dates import FIRST_DAY
from wrsn_charger.errors import InputError, RunError, within
from wrsn_charger.files.exports import flights, wording
from wrsn_charger.files.exports.geojson import plans_geojson
from wrsn_charger.files.exports.kml import plans_kml
from wrsn_charger.files.exports.stop_table import plans_csv
from wrsn_charger.files.output import ensure_writable, is_our_page, set_aside, write_result
from wrsn_charger.files.stored.plans import RECORD, plans_json
from wrsn_charger.files.stored.runs import PAGE
from wrsn_charger.model.itinerary import Itinerary
from wrsn_charger.model.itinerary_forecast import itinerary_of
from wrsn_charger.model.scenario import Scenario

_FLIGHTS = ".plan"
_ON_EARTH = (".kml", ".gpx", _FLIGHTS)
_EXPORTS = (".json", ".csv", ".ics", ".geojson", *_ON_EARTH)
_LIBRARIES = {".ics": "icalendar", ".gpx": "gpxpy"}  # rosdep installs neither
_IN_FOLDER = (PAGE, "plan.csv", "plan.ics", "plan.gpx", RECORD)
"""The record is written last. The others, if earlier ones are kept, then have the number that it gets."""
_SLOW_FROM_SENSORS = 500


def plan(args: Namespace) -> None:
    for path in args.export:
        if path.suffix.lower() not in _EXPORTS:
            raise InputError(f"--export {path}: the name must end in {', '.join(_EXPORTS)}")
    if args.plot:
        from wrsn_charger.report import figures

        figures.image_format(args.plot)
    scenario = load_scenario(args)
    for path in args.export:
        _check_export(path, scenario)
    in_folder = _folder_files(args.out, scenario) if args.out else []
    paths = [*(path for path in args.export if path not in in_folder), *in_folder]
    _check_places(paths)
    if len(scenario.network) > _SLOW_FROM_SENSORS:
        notice(f"planning for {len(scenario.network)} sensors...")
    first, *others = plans_asked_for(args, scenario)
    plans = [dataclasses.replace(first, notes=(*first.notes, *doubts(scenario.network))), *others]
    itinerary = itinerary_of(plans, scenario)
    _write(paths, in_folder, itinerary, scenario)
    suffixes = {path.suffix.lower() for path in paths}
    if ".geojson" in suffixes and itinerary.frame is None:
        notice("notice: the GeoJSON is in the network's metres; a web map needs a network with lat and lon")
    if ".ics" in suffixes and itinerary.start_date == FIRST_DAY and not (args.start or args.logs):
        notice(f"notice: the calendar begins on {FIRST_DAY}; --start gives another first day")
    if args.plot:
        wrote(args.plot, figures.draw_plan(scenario, plans, args.plot))
    if args.json:
        print_json(plans_json(itinerary))
    else:
        print(itinerary_text(itinerary, scenario.settings))


def _check_export(path: Path, scenario: Scenario) -> None:
    suffix = path.suffix.lower()
    with within(f"--export {path}"):
        if suffix in _ON_EARTH and scenario.network.frame is None:
            needs = "needs a network with lat and lon, or one whose map grid --crs names"
            raise InputError(f"this format has only degrees, so it {needs}")
        if suffix == _FLIGHTS:
            flights.check_flyable(scenario)
    if lack := _lack(path):
        raise RunError(lack)


def _lack(path: Path) -> str:
    library = _LIBRARIES.get(path.suffix.lower())
    if library is None or importlib.util.find_spec(library):
        return ""
    return f"{path} needs the Python package {library} (see docs/guides/install.md)"


def _folder_files(folder: Path, scenario: Scenario) -> list[Path]:
    if (folder / PAGE).exists() and not is_our_page(folder / PAGE):
        raise InputError(f"{folder / PAGE} was not written by wrsn-charger; move it away first")
    paths = [folder / name for name in _IN_FOLDER]
    paths = [path for path in paths if scenario.network.frame or path.suffix not in _ON_EARTH]
    for lack in filter(None, map(_lack, paths)):
        notice(f"notice: {lack}, so it is left out")
    return [path for path in paths if not _lack(path)]


def _check_places(paths: list[Path]) -> None:
    for path in paths:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
    for folder in dict.fromkeys(path.parent for path in paths):
        ensure_writable(folder)


def _set_aside_stale(folder: Path, in_folder: list[Path]) -> None:
    """A file of the earlier plan that this one does not replace must not pass for its own."""
    for path in (folder / name for name in _IN_FOLDER):
        if path not in in_folder and path.is_file() and (folder / RECORD).exists():
            notice(f"the earlier {path} is kept as {set_aside(path, folder / RECORD)}")


def _write(paths: list[Path], in_folder: list[Path], itinerary: Itinerary, scenario: Scenario) -> None:
    """All is made before anything is written, so that a refusal leaves no mix of two plans."""
    notices: list[str] = []
    flights_of = {}
    for path in (path for path in paths if path.suffix.lower() == _FLIGHTS):
        with within(f"--export {path}"):
            flights_of[path] = flights.flights(itinerary, scenario, path, notices)
    contents = {path: _content(path, itinerary, scenario, notices) for path in paths if path not in flights_of}
    if in_folder:
        _set_aside_stale(in_folder[0].parent, in_folder)
    for path, content in contents.items():
        wrote(path, write_result(path, content, partner=path.with_name(RECORD) if path in in_folder else None))
    for path, made in flights_of.items():
        flights.write_flights(path, made, notices)
        for own, (trip, _) in made.items():
            notice(f"wrote {own}: {wording.trip_title(itinerary, trip)}, {wording.day_text(itinerary, trip.leave_s)}")
    for text in dict.fromkeys(notices):
        notice(f"notice: {text}")


def _content(path: Path, itinerary: Itinerary, scenario: Scenario, notices: list[str]) -> str | bytes:
    """Libraries that are optional or slow to load are imported only for their format."""
    match path.suffix.lower():
        case ".json":
            return json.dumps(plans_json(itinerary)) + "\n"
        case ".csv":
            return plans_csv(itinerary)
        case ".geojson":
            return json.dumps(plans_geojson(itinerary, scenario.network)) + "\n"
        case ".kml":
            return plans_kml(plans_geojson(itinerary, scenario.network))
        case ".gpx":
            from wrsn_charger.files.exports.gpx_routes import plans_gpx

            return plans_gpx(itinerary, scenario.network)
        case ".ics":
            from wrsn_charger.files.exports.ics import plans_ics

            return plans_ics(itinerary, path, notices)
    from wrsn_charger.ui.pages.plan_page import plan_page

    return plan_page(itinerary)
