"""Read a study's file, and refuse a bad one before any work starts."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from wrsn_charger.config.declaration import Parameter, point_text
from wrsn_charger.config.nodes import FILE_LISTS
from wrsn_charger.config.presets import HARDWARE_PRESETS, PRESET
from wrsn_charger.config.settings import PAPER_VALUES, added_parameters, refuse_taken_names
from wrsn_charger.config.world import mode_text
from wrsn_charger.errors import InputError, suggestion, within
from wrsn_charger.files.documents import read_document
from wrsn_charger.files.settings import over_preset, read_settings_files
from wrsn_charger.files.text import shown
from wrsn_charger.model.defaults import is_papers_world, simulated_defaults
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.transmitter import transmitter_class
from wrsn_charger.planning.base import planner_class
from wrsn_charger.simulation.generate import generate
from wrsn_charger.simulation.scores import SCORES
from wrsn_charger.simulation.world import report_periods
from wrsn_charger.study import fields, fingerprints, version_1
from wrsn_charger.study.design import GENERATOR, NETWORK, SEEDS, Design, Reference, Study, digest
from wrsn_charger.study.grounds import Grounds, read_networks
from wrsn_charger.study.journal import began_as_version_1
from wrsn_charger.study.metrics import SURVIVAL, installed_metrics, metric_title

FORMAT = "wrsn-study/2"
BUILT_IN = ("fig4", "fig5", "baselines", "relaying")
MAX_SERIES, MAX_POINTS, MAX_PANELS, MAX_TOTAL_RUNS = 12, 1000, 36, 100_000

OF_THE_GROUND = ("site", "lanes", "fleet", "depot")
_INPUTS = ("networks", "preset", "settings", *OF_THE_GROUND)
_KEYS = ("format", "title", "runs", "set", "actual", "sweep", *_INPUTS, "series", "metrics", "reference")
_LONGEST_PATH = 4096
_MOST_FILES = 20
_RUNS = Parameter("runs", int, 30, "Runs at each point", 1, 10_000)
_RATIO = Parameter("failure_ratio", float, 0.0, "A reference value", 0, 1)
_BLIND_TO_THE_END = ("gr-gacs", "inma", "njnp", "edf", "fcfs", "partial", "periodic", "none")
_SHAPING_THE_NETWORK = (*GENERATOR, NETWORK, "capacity_j", "minimum_j", "assume_rate_w", "assume_energy_j")
_COLUMNS = (*GENERATOR, NETWORK, *SEEDS, "label", "series", "run", "status", "actual", "error", "version", "format")
"""Of results.csv and its like, besides parameters and scores."""


def load_study(
    name_or_path: str,
    *,
    runs: int | None = None,
    overrides: Mapping[str, object] = {},
    actual: Mapping[str, object] = {},
    out: Path | None = None,
) -> Study:
    """Return a built-in study, or the one in a YAML file. An override of a swept parameter narrows the sweep to it.

    A file that names no format has the meaning that it had when the study in `out` began.
    """
    path = Path(__file__).with_name(f"{name_or_path}.yaml") if name_or_path in BUILT_IN else Path(name_or_path)
    if not path.suffix and not path.exists():
        hint = suggestion(name_or_path, BUILT_IN)
        raise InputError(f"unknown study {shown(name_or_path)}: give {', '.join(BUILT_IN)} or a YAML file{hint}")
    document = read_document(path)
    given = _checked_values(over_preset(overrides))
    runs = None if runs is None else _RUNS.parse(runs)
    with within(name_or_path):
        stated_format = document.get("format") if isinstance(document, dict) else None
        if stated_format not in (None, FORMAT, version_1.STUDY_FORMAT):
            raise InputError(f"the format is {shown(stated_format)}, and this version reads {FORMAT!r}")
        keys = fields.mapping(document, _KEYS)
        if stated_format is None and out is not None and began_as_version_1(out):
            keys["format"] = version_1.STUDY_FORMAT
        study = _study(keys, path.expanduser(), runs, given)
        with within("actual"):
            figures = fields.parameters(keys.get("actual")) | fields.parameters(dict(actual))
        design = dataclasses.replace(study.design, actual=figures, plugin_defaults=_plugin_defaults(study.design))
        with within("metrics"):
            design = dataclasses.replace(design, metrics=_metrics(keys.get("metrics")))
        return _fingerprinted(_checked(dataclasses.replace(study, design=design)))


def _study(document: dict[str, Any], path: Path, runs: int | None, given: dict[str, Any]) -> Study:
    with within("set"):
        fixed = fields.parameters(document.get("set"))
    with within("sweep"):
        swept = _axes(document.get("sweep"), fixed)
    sources: dict[str, Any] = {key: _paths(document, key, path) for key in (*FILE_LISTS, "fleet") if key in document}
    if len(sources.get("fleet", ())) > 1:
        raise InputError("fleet must be one file")
    sources |= {"fleet": sources["fleet"][0]} if "fleet" in sources else {}
    filed = read_settings_files(_paths(document, "settings", path) if "settings" in document else [], OF_THE_GROUND)
    fixed = _checked_values(over_preset(filed | {key: document[key] for key in document.keys() & {"preset"}})) | fixed
    listed = document.get("series")
    if "planner" in swept:
        if listed is not None:
            raise InputError("sweep: planner cannot be swept when there are series; list the planners there")
        listed = swept.pop("planner")
    values = PAPER_VALUES | {name: parameter.default for name, parameter in GENERATOR.items()} | fixed
    changed = {name for name in given if name not in swept and given[name] != values.get(name)}
    values |= given
    axes = {name: [given[name]] if name in given else items for name, items in swept.items()}
    if any(axes.get("targets", [values["targets"]])) and "mean_rate_w" in fixed | swept | given:
        raise InputError("mean_rate_w does not apply with targets, whose traffic decides the rates; see prob_gp")

    networks = {}
    if "networks" in document:
        if unused := [name for name in GENERATOR if name in fixed | swept | given]:
            raise InputError(f"{unused[0]} shapes generated networks, but this study reads its networks from files")
        with within("networks"):
            place = fields.line(document["networks"], "the folder", _LONGEST_PATH)
            files = read_networks(place, path, depot := document.get("depot"), values)
        networks = {file.name: network for file, network in files.items()}
        sources[NETWORK] = {file.name: str(file.absolute()) for file in files}
        if depot is not None:
            sources["depot"] = depot if isinstance(depot, str) else ",".join(map(str, depot))
        axes, swept = {NETWORK: list(networks)} | axes, {NETWORK: list(networks)} | swept
        values = {name: value for name, value in values.items() if name not in GENERATOR}
    elif "depot" in document:
        raise InputError("depot applies only to a folder of networks; generated ones have theirs at the centre")

    stated = fixed | given | {name: items[0] for name, items in axes.items()}
    defaults = partial(_defaults, document.get("format", FORMAT), [*networks.values()], stated)
    with within("series"):
        series, labels = _series(listed, axes, given, lambda own: values | defaults(own) | own)
    # The first series sets the study's defaults, and one with another transmitter may have to differ.
    values |= defaults(next(iter(series.values()))) | fixed | given
    values.pop(PRESET.name, None)
    for own in series.values():
        own |= {name: value for name, value in defaults(own).items() if name not in own and value != values[name]}
    chosen = {*axes, *(name for own in series.values() for name in own)}
    if "fleet" in sources and "chargers" in chosen:
        raise InputError("the fleet file decides the number of chargers, so no sweep or series can")

    with within("reference"):
        entries = fields.entries(document["reference"], MAX_POINTS) if "reference" in document else []
        references = [_reference(entry, swept, labels) for entry in entries]
    # Values from elsewhere say nothing about a study with another duration or fleet.
    comparable = changed <= {"seed", "open_ended", PRESET.name}
    climbs = any(values[name] or name in chosen for name in ("climb_factor", "descent_factor"))
    digests = {name: digest(network, climbs=climbs) for name, network in networks.items()}
    own_runs = _RUNS.parse(document.get("runs", _RUNS.default))
    return Study(
        title=fields.line(document.get("title", path.stem[:120]), "title", 120),
        runs=runs or own_runs,
        design=Design(values, axes, series, digests, sources=sources),
        references=tuple(r for r in references if comparable and all(r.at[name] in axes[name] for name in axes)),
        networks=networks,
    )


def _checked_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """Of settings files and overrides."""
    for name in values.keys() & OF_THE_GROUND:
        raise InputError(f"a study takes its {name} from a key of its own file, and not from settings")
    preset = {name: values[name] for name in values.keys() & {PRESET.name}}
    return fields.parameters({name: value for name, value in values.items() if name not in preset}) | preset


def _defaults(version: str, networks: list[Network], stated: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """For what the study does not state, in the series with the settings `own`. No `networks` means generated ones."""
    if version == version_1.STUDY_FORMAT:
        defaults = version_1.DEFAULTS | (version_1.OF_PRESETS if stated.get(PRESET.name) in HARDWARE_PRESETS else {})
    elif retired := (stated | own).keys() & version_1.RETIRED:
        raise InputError(f"there is no parameter {min(retired)} any more (see CHANGELOG.md)")
    else:
        others = (network for network in networks if not is_papers_world({}, network))
        defaults = simulated_defaults(stated | own, next(others, networks[0] if networks else generate("grid", 1, 0)))
    return {name: value for name, value in defaults.items() if name not in stated}


def _paths(document: Mapping[str, Any], key: str, study_file: Path) -> list[str]:
    """One file or a list of them, relative to the study's."""
    with within(key):
        listed = fields.entries(document[key], _MOST_FILES) if isinstance(document[key], list) else [document[key]]
        places = [Path(fields.line(place, "a file's name", _LONGEST_PATH)).expanduser() for place in listed]
    return [str((study_file.parent / place).absolute()) for place in places]


def _metrics(listed: object) -> dict[str, str]:
    names = [] if listed is None else [fields.line(name, "a name", 60) for name in fields.entries(listed, _MOST_FILES)]
    for name in names:
        if name in SCORES:
            raise InputError(f"{name} is measured anyway: list only metrics of your own")
        fields.one_of(name, installed_metrics(), "metric")
        if name in (*_COLUMNS, SURVIVAL, "command", "mode", *fields.known_parameters()) or not name.isidentifier():
            raise InputError(f"{shown(name)} is taken, or is not a word of letters, digits and underscores")
    return {name: metric_title(name) for name in names}


def _fingerprinted(study: Study) -> Study:
    design = study.design
    subjects = {
        (point, series): fingerprints.subjects(
            design.parameters((point, series, 0)), design.defaults(point, series), design.metrics
        )
        for point, series, _ in design.keys(1)
    }
    distinct = dict.fromkeys(subject for own in subjects.values() for subject in own)
    design = dataclasses.replace(design, fingerprints={own: fingerprints.fingerprint(own) for own in distinct})
    return dataclasses.replace(study, design=design, subjects=subjects)


def _axes(sweep: object, fixed: Mapping[str, Any]) -> dict[str, list[Any]]:
    axes = {}
    for name, listed in fields.mapping(sweep, fields.known_parameters(), "parameter").items():
        with within(name):
            items = fields.entries(listed, MAX_POINTS)
        axes[name] = [fields.parameter(name, item) for item in items]
        if len(set(axes[name])) < len(items):
            raise InputError(f"{name} lists a value twice")
        if name in fixed:
            raise InputError(f"{name} is also under set")
    return axes


def _series(
    listed: object,
    axes: Mapping[str, object],
    given: Mapping[str, object],
    completed: Callable[[dict[str, Any]], dict[str, Any]],
) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """Return the settings of each label, and the label that each name in the file has become."""
    if listed is None:
        raise InputError("list the planners to compare, such as 'series: [gr-gacs, inma]'")
    series: dict[str, dict[str, Any]] = {}
    labels: dict[str, str] = {}
    for number, entry in enumerate(fields.entries(listed, MAX_SERIES), 1):
        with within(f"entry {number}"):
            own = fields.mapping(
                {"planner": entry} if isinstance(entry, str) else entry, ["label", *fields.known_parameters()]
            )
            written = fields.line(own.pop("label"), "label", 60) if "label" in own else None
            own = fields.parameters(own)
            for name in own:
                if name in GENERATOR or name == "seed":
                    raise InputError(f"every series sees the same networks and seeds, so {name} belongs under set")
                if name in axes or name in given:
                    rival = "swept" if name in axes else "overridden on the command line"
                    raise InputError(f"{name} is set by this series, so it cannot also be {rival}")
            merged = completed(own)
            extras = point_text({name: value for name, value in own.items() if name not in ("planner", "open_ended")})
            label = written = written or f"{merged['planner']} {extras}".strip()
            mode = mode_text(merged["open_ended"])
            matters = merged["planner"] not in _BLIND_TO_THE_END or "open_ended" in own
            if matters and "open_ended" not in axes and mode not in label:
                label = f"{label} ({mode})"
            if label in series:
                raise InputError(f"the label {shown(label)} is used twice")
            series[label] = own
            labels |= {written: label, label: label}
    return series, labels


def _plugin_defaults(design: Design) -> dict[str, dict[str, dict[str, Any]]]:
    finders: dict[str, Callable[[str], dict[str, Parameter]]] = {
        "planner": lambda name: added_parameters(planner_class(name).Parameters),
        "transmitter": lambda name: added_parameters(transmitter_class(name)),
    }
    defaults: dict[str, dict[str, dict[str, Any]]] = {}
    for kind, find in finders.items():
        in_series = [(design.values | own)[kind] for own in design.series.values()]
        for name in dict.fromkeys(design.axes.get(kind, in_series)):
            if added := find(name):
                refuse_taken_names(added, {*_COLUMNS, *SCORES})
                defaults.setdefault(kind, {})[name] = {own.name: own.default for own in added.values()}
    return defaults


def _reference(entry: object, axes: dict[str, list[Any]], labels: dict[str, str]) -> Reference:
    own = fields.mapping(entry, ("label", "series", "at", "failure_ratio"))
    at = fields.mapping(own.get("at"), axes, "swept parameter")
    if missing := [key for key in ("series", "failure_ratio") if key not in own] + [a for a in axes if a not in at]:
        raise InputError(f"an entry lacks {missing[0]}")
    fields.one_of(str(own["series"]), labels, "series")
    at = {name: str(at[name]) if name == NETWORK else fields.parameter(name, at[name]) for name in axes}
    if any(at[name] not in axes[name] for name in axes):
        raise InputError(f"{point_text(at)} is not a point of the sweep")
    label = fields.line(own.get("label", "reference"), "label", 60)
    return Reference(label, labels[str(own["series"])], at, _RATIO.parse(own["failure_ratio"]))


def _checked(study: Study) -> Study:
    """Try every combination of values, and return the study with what had to be assumed."""
    design = study.design
    sizes = [len(values) for values in design.axes.values() if len(values) > 1]
    if math.prod(sizes) > MAX_POINTS:
        raise InputError(f"the sweep has {math.prod(sizes)} points, and the limit is {MAX_POINTS}")
    if math.prod(sizes[1:]) > MAX_PANELS:
        raise InputError(f"the sweep needs {math.prod(sizes[1:])} panels, and the limit is {MAX_PANELS}: split it")
    if study.total_runs > MAX_TOTAL_RUNS:
        raise InputError(f"the study has {study.total_runs} runs, and the limit is {MAX_TOTAL_RUNS} (see --runs)")
    notices: dict[str, None] = {}
    tried = set()
    reader = Grounds(design.sources.get("site", ()), design.sources.get("lanes", ()), design.sources.get("fleet", ""))
    grounds = {}
    for point, series, _ in design.keys(1):
        job = study.job((point, series, 0))
        with within(", ".join(filter(None, [design.labels[series], point_text(design.points[point])]))):
            settings = job.settings()
            report_periods(settings)
            first = job.network() if design.actual or design.sources or job.parameters.get("targets") else None
            if first is not None:
                grounds[point, series] = ground = reader.read(first, settings)
                scenario = Scenario.of(first, settings, ground.fleet, ground.site)
                report_periods(scenario.actually(design.actual).settings)
            shape = tuple(job.parameters.get(name) for name in (*_SHAPING_THE_NETWORK, "network_seed"))
            for run in range(0 if shape in tried else 1 if study.networks else study.runs):
                network = study.job((point, series, run)).network().completed(settings)
                for notice in network.notices:
                    notices[f"{Path(network.source).name}: {notice}"] = None
            tried.add(shape)
    design = dataclasses.replace(design, ground_digests=reader.digests())
    return dataclasses.replace(
        study, design=design, grounds=grounds, notices=tuple(notices | dict.fromkeys(reader.notices))
    )
