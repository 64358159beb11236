"""What a study consists of, and the runs that follow from it."""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
import json
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.config.nodes import FILE_LISTS
from wrsn_charger.config.presets import PAPER
from wrsn_charger.config.settings import PAPER_VALUES, Settings
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.model.arrays import unstated
from wrsn_charger.model.network import MAX_SENSORS, Network
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.base import settings_for
from wrsn_charger.simulation.generate import MAX_TARGETS, generate
from wrsn_charger.study.grounds import Ground
from wrsn_charger.study.version_1 import in_todays_terms

NETWORK = "network"
"""The name of the axis that a folder of networks makes."""
GENERATOR = {
    parameter.name: parameter
    for parameter in (
        Parameter("distribution", str, "grid", "How the sensors are placed"),
        Parameter("sensors", int, 100, "Number of sensors", 1, MAX_SENSORS),
        Parameter("mean_rate_w", float, 0.2, "Mean consumption", 0, 1e6),
        Parameter("side_m", float, 1000.0, "Side of the field", 1, 1e7),
        Parameter("targets", int, 0, "With any, the network relays", 0, MAX_TARGETS),
    )
}

SEEDS = ("study_seed", "network_seed", "seed")
OF_THE_STUDY = (*GENERATOR, NETWORK, "study_seed", "network_seed")
"""The values of a run that are no settings."""

Key = tuple[int, int, int]
"""A run's point, series and number, each counted from zero."""
_FLAGS = {"mean_rate_w": "mean-rate", "side_m": "side"}


@dataclass(frozen=True)
class Design:
    """All that decides a study's results, as plain JSON values. Equal designs may share a folder."""

    values: dict[str, Any]
    """Every parameter, before the sweep and the series have their say."""
    axes: dict[str, list[Any]]
    series: dict[str, dict[str, Any]]
    """Each label's own settings."""
    network_digests: dict[str, str]
    actual: dict[str, Any] = field(default_factory=dict)
    """The figures that only the world has."""
    plugin_defaults: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    """By kind and name. Two plug-ins may share a parameter, each with a default of its own."""
    metrics: dict[str, str] = field(default_factory=dict)
    """The user's own, each with its title."""
    ground_digests: dict[str, str] = field(default_factory=dict)
    """Of the site and the fleet, where there is one."""
    fingerprints: dict[str, str] = field(default_factory=dict)
    """Of plug-ins and the files that they are given, by "kind name"."""
    sources: dict[str, Any] = field(default_factory=dict)
    """Where the files lay at the last start. This alone may change without making it another study."""

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        return [dict(zip(self.axes, values, strict=True)) for values in itertools.product(*self.axes.values())]

    @cached_property
    def labels(self) -> list[str]:
        return list(self.series)

    def keys(self, runs: int) -> Iterator[Key]:
        """Run by run, so that an interrupted study has something to show at every point."""
        for run, point, series in itertools.product(range(runs), range(len(self.points)), range(len(self.series))):
            yield point, series, run

    def stated(self, point: int, series: int) -> dict[str, Any]:
        """The values at one point of one series, before plug-ins' defaults."""
        return self.values | self.points[point] | self.series[self.labels[series]]

    def defaults(self, point: int, series: int) -> dict[str, Any]:
        """Of the plug-ins that run there."""
        stated = self.stated(point, series)
        defaults: dict[str, Any] = {}
        for kind, by_name in self.plugin_defaults.items():
            defaults |= by_name.get(stated[kind], {})
        return defaults

    def parameters(self, key: Key) -> dict[str, Any]:
        """Everything that one run is given, with its own seeds."""
        point, series, run = key
        values = self.defaults(point, series) | self.stated(point, series)
        # Neither the series nor the number of runs enters, so runs pair up and a study can be extended.
        network_seed, seed = map(int, np.random.SeedSequence([values["seed"], run]).generate_state(2))
        return values | {
            "study_seed": values["seed"],
            "network_seed": None if self.network_digests else network_seed,
            "seed": seed,
        }


@dataclass(frozen=True)
class Reference:
    """Someone else's failure ratio, to be drawn beside a series."""

    label: str
    series: str
    at: dict[str, Any]
    failure_ratio: float


@dataclass(frozen=True)
class Job:
    """One run, complete in itself: a worker needs no files."""

    key: Key
    parameters: dict[str, Any]
    given: Network | None
    actual: dict[str, Any]
    ground: Ground = field(default_factory=Ground)
    metrics: tuple[str, ...] = ()
    fingerprints: dict[str, str] = field(default_factory=dict)

    def settings(self) -> Settings:
        values = in_todays_terms(self.parameters)
        return settings_for(Settings(**{name: values[name] for name in values if name not in OF_THE_STUDY}))

    def scenario(self) -> Scenario:
        return Scenario.of(self.network(), self.settings(), self.ground.fleet, self.ground.site)

    def network(self) -> Network:
        if self.given is not None:
            return self.given
        return generate(seed=self.parameters["network_seed"], **{name: self.parameters[name] for name in GENERATOR})


@dataclass(frozen=True)
class Study:
    """A design, with how often to run it and what to show beside it."""

    title: str
    runs: int
    design: Design
    references: tuple[Reference, ...] = ()
    notices: tuple[str, ...] = ()
    networks: Mapping[str, Network] = field(default_factory=dict)
    grounds: Mapping[tuple[int, int], Ground] = field(default_factory=dict)
    subjects: Mapping[tuple[int, int], list[str]] = field(default_factory=dict)
    """By point and series, like the grounds: the fingerprints that apply there."""

    @property
    def total_runs(self) -> int:
        return self.runs * len(self.design.points) * len(self.design.series)

    def job(self, key: Key) -> Job:
        parameters = self.design.parameters(key)
        design = self.design
        return Job(
            key,
            parameters,
            self.networks[parameters[NETWORK]] if self.networks else None,
            design.actual,
            self.grounds.get(key[:2], Ground()),
            tuple(design.metrics),
            {subject: design.fingerprints[subject] for subject in self.subjects.get(key[:2], ())},
        )


def digest(network: Network, *, climbs: bool) -> str:
    """A fingerprint of the content that decides a run, wherever the file lies."""
    if not climbs:
        network = dataclasses.replace(network, altitude_m=unstated(), depot_altitude_m=None)
    network = dataclasses.replace(network, notes=())
    labels = ("source", "notices", "preset")
    content = {key: value for key, value in network_json(network).items() if key not in labels}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def repeating(design: Design, key: Key) -> str:
    """Empty for network files whose places an earlier version did not keep."""
    values, sources = in_todays_terms(design.parameters(key)), design.sources
    if design.network_digests and NETWORK not in sources:
        return ""
    generating = ""
    if design.network_digests:
        words = [sources[NETWORK][values[NETWORK]], *([f"--depot={sources['depot']}"] if "depot" in sources else [])]
    else:
        # As JSON, which keeps the depot.
        options = [f"--{_FLAGS.get(name, name)}={values[name]}" for name in GENERATOR if name in values]
        words = [f"network-{values['network_seed']}.json"]
        command = ["wrsn-charger", "generate", *options, f"--seed={values['network_seed']}", "--json"]
        generating = f"{shlex.join(command)} > {words[0]} && "
    words += [f"--{name}={path}" for name in FILE_LISTS for path in sources.get(name, ())]
    words += [f"--fleet={sources['fleet']}"] if "fleet" in sources else []
    words.append(f"--preset={PAPER}")  # its values never change, so only the others need be named
    for name, value in values.items():
        if name not in OF_THE_STUDY and (name not in PAPER_VALUES or value != PAPER_VALUES[name]):
            words.append(f"--set={name}={value}")
    words += [f"--actual={name}={value}" for name, value in design.actual.items()]
    return generating + shlex.join(["wrsn-charger", "simulate", *words])
