"""The append-only record of a study: a line for each start, and a line for each finished run."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from wrsn_charger import __version__
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.files.output import ensure_writable, write_atomically
from wrsn_charger.study.design import Design, Key, Reference, Study, value_text

FORMAT = "wrsn-journal/1"
NAME = "journal.jsonl"
MEASURES = ("sensors", "dead", "failure_ratio", "distance_m", "delivered_j", "wasted_j", "planning_s", "duration_s")


@dataclass(frozen=True)
class Outcome:
    """A run's `Run.summary()`, or why there is none."""

    key: Key
    metrics: dict[str, Any] | None = None
    error: str | None = None


@dataclass(frozen=True)
class Journal:
    study: Study
    """As at the last start, without its networks."""
    version: str
    outcomes: dict[Key, Outcome]
    """The last word on each run."""


def read_journal(directory: Path) -> Journal:
    path = directory / NAME
    try:
        # What follows the last line end was torn by a crash, or is being written now.
        lines = path.read_bytes().split(b"\n")[:-1]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    journal = None
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                journal = _with_line(journal, json.loads(line), path)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            if journal is None:
                break
            raise InputError(f"{path}, line {number}: damaged; delete the line, and its run is made again") from None
    if journal is None:
        raise InputError(f"{path}: not the journal of a study")
    return journal


def _with_line(journal: Journal | None, stored: dict[str, Any], path: Path) -> Journal:
    if journal is None or "format" in stored:
        if stored["format"] != FORMAT:
            raise InputError(f"{path}: the format is {stored['format']!r}, and this version reads {FORMAT!r}")
        references = tuple(Reference(**entry) for entry in stored["references"])
        design = Design(**stored["design"])
        study = Study(str(stored["title"]), int(stored["runs"]), design, references, tuple(stored["notices"]))
        design.parameters((0, 0, 0))
        return Journal(study, stored["version"], journal.outcomes if journal else {})
    point, series, run = map(int, stored["key"])
    design, metrics = journal.study.design, stored["metrics"]
    if not (0 <= point < len(design.points) and 0 <= series < len(design.series) and run >= 0):
        raise ValueError
    if metrics is not None:
        sum(metrics[name] for name in MEASURES) + (metrics["first_death_s"] or 0)  # raises unless all are numbers
    key = point, series, run
    journal.outcomes[key] = Outcome(key, metrics, str(stored["error"]) if metrics is None else None)
    return journal


@contextlib.contextmanager
def appending(directory: Path, study: Study) -> Iterator[Callable[[Outcome], None]]:
    """Claim the folder for `study`, and yield a function that puts an outcome safely on disk."""
    ensure_writable(directory)
    path = directory / NAME
    try:
        # The system releases this lock when the process dies, however it dies.
        lock = FileLock(directory / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{directory}: another study is running in this folder") from None
    with lock:
        if path.exists():
            _refuse_another(read_journal(directory), study, directory)
            whole = path.read_bytes().rpartition(b"\n")[0] + b"\n"
        else:
            for name in ("run.json", "results.csv", "means.csv", "comparisons.csv"):
                if (directory / name).exists():
                    raise InputError(f"{directory}: holds a {name} that is not from this study; choose another --out")
            whole = b""
        write_atomically(path, whole + _line(_start(study)))
        yield lambda outcome: _append(path, _line(dataclasses.asdict(outcome)))


def _start(study: Study) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "title": study.title,
        "runs": study.runs,
        "design": dataclasses.asdict(study.design),
        "references": [dataclasses.asdict(reference) for reference in study.references],
        "notices": study.notices,
    }


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _append(path: Path, line: bytes) -> None:
    try:
        with path.open("ab") as file:
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}; the same command resumes the study") from None


def _refuse_another(journal: Journal, study: Study, directory: Path) -> None:
    old, new = journal.study.design, study.design
    differences = [f"made by version {journal.version}"] if journal.version != __version__ else []
    if old.network_digests != new.network_digests:
        differences.append("other network files")
    # Runs are stored by position, so the order counts.
    if list(old.axes.items()) != list(new.axes.items()):
        differences.append("another sweep")
    if list(old.series.items()) != list(new.series.items()):
        differences.append("other series")
    differences += [
        f"{name} was {value_text(old.values.get(name))}"
        for name in old.values | new.values
        if old.values.get(name) != new.values.get(name)
    ]
    if differences:
        raise InputError(f"{directory}: holds a different study ({', '.join(differences[:3])}); choose another --out")
