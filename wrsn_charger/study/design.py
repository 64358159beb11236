"""What a study consists of, and the runs that follow from it."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wrsn_charger.files.stored.networks import network_json
from wrsn_charger.model.network import MAX_SENSORS, Network
from wrsn_charger.settings import PARAMETERS, Parameter, Settings
from wrsn_charger.simulation.generate import generate

NETWORK = "network"
"""The name of the axis that a folder of networks makes."""
GENERATOR = {
    parameter.name: parameter
    for parameter in (
        Parameter("distribution", str, "grid", "generator", "How the sensors are placed"),
        Parameter("sensors", int, 100, "generator", "Number of sensors", 1, MAX_SENSORS),
        Parameter("mean_rate_w", float, 0.2, "generator", "Mean consumption", 0, 1e6),
        Parameter("side_m", float, 1000.0, "generator", "Side of the field", 1, 1e7),
    )
}

Key = tuple[int, int, int]
"""A run's point, series and number, each counted from zero."""


@dataclass(frozen=True)
class Design:
    """All that decides a study's results, as plain JSON values. Equal designs may share a folder."""

    values: dict[str, Any]
    """Every parameter, before the sweep and the series have their say."""
    axes: dict[str, list[Any]]
    series: dict[str, dict[str, Any]]
    """Each label's own settings."""
    network_digests: dict[str, str]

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

    def parameters(self, key: Key) -> dict[str, Any]:
        """Everything that one run is given, with its own seeds."""
        point, series, run = key
        values = self.values | self.points[point] | self.series[self.labels[series]]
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

    def settings(self) -> Settings:
        return Settings(**{name: self.parameters[name] for name in PARAMETERS})

    def network(self) -> Network:
        if self.given is not None:
            return self.given
        return generate(seed=self.parameters["network_seed"], **{name: self.parameters[name] for name in GENERATOR})


@dataclass(frozen=True)
class Study:
    title: str
    runs: int
    design: Design
    references: tuple[Reference, ...] = ()
    notices: tuple[str, ...] = ()
    networks: Mapping[str, Network] = field(default_factory=dict)

    @property
    def total_runs(self) -> int:
        return self.runs * len(self.design.points) * len(self.design.series)

    def job(self, key: Key) -> Job:
        parameters = self.design.parameters(key)
        return Job(key, parameters, self.networks[parameters[NETWORK]] if self.networks else None)


def digest(network: Network) -> str:
    """A fingerprint of the content, wherever the file lies."""
    content = {key: value for key, value in network_json(network).items() if key not in ("source", "notices")}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def value_text(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "unset", True: "true", False: "false"}[value]
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def point_text(point: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value_text(value)}" for name, value in point.items())
