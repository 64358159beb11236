"""What a study keeps of a run beyond its summary: survival over time, and the user's own metrics."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from importlib.metadata import entry_points
from numbers import Real

import numpy as np

from wrsn_charger.errors import InputError, RunError
from wrsn_charger.simulation.run import Run

GROUP = "wrsn_charger.metrics"
SURVIVAL = "survival"
SURVIVAL_TIMES = np.linspace(0.0, 1.0, 41)
"""As shares of the stated duration."""
_LONGEST_TITLE = 60


def installed_metrics() -> list[str]:
    return sorted({entry.name for entry in entry_points(group=GROUP)})


def metric_function(name: str) -> Callable[[Run], object]:
    entry = next(iter(entry_points(group=GROUP, name=name)), None)
    if entry is None:
        raise InputError(f"the metric {name!r} is not installed")
    try:
        function = entry.load()
    except (ImportError, AttributeError) as error:
        raise InputError(f"metric {name!r} cannot be loaded from {entry.value}: {error}") from error
    if not callable(function):
        raise InputError(f"metric {name!r}: {entry.value} is not a function")
    return function


def metric_title(name: str) -> str:
    """The first line of its docstring."""
    return (inspect.getdoc(metric_function(name)) or name).splitlines()[0].rstrip(".")[:_LONGEST_TITLE]


def own_metric(name: str, run: Run) -> float | None:
    value = metric_function(name)(run)
    if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
        raise RunError(f"metric {name!r} must return a finite number or None, not {value!r}")
    return None if value is None else float(value)


def survival(run: Run, duration_s: float) -> list[float]:
    """The share of sensors that have not run down, at those of `SURVIVAL_TIMES` that the run reached."""
    time_s = SURVIVAL_TIMES * duration_s
    time_s = time_s[time_s <= run.scenario.settings.duration_s]
    return (run.first_death_s > time_s[:, None]).mean(axis=1).round(6).tolist()
