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
from wrsn_charger.config.declaration import value_text
from wrsn_charger.config.settings import PAPER_VALUES
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.files.output import ensure_writable, write_atomically
from wrsn_charger.simulation.scores import SCORES, lifetime_s
from wrsn_charger.study import version_1
from wrsn_charger.study.design import GENERATOR, Design, Key, Reference, Study

FORMAT = "wrsn-journal/2"
NAME = "journal.jsonl"


@dataclass(frozen=True)
class Outcome:
    """A run's `Run.summary()`, or why there is none."""

    key: Key
    metrics: dict[str, Any] | None = None
    error: str | None = None
    version: str = __version__
    """Of the package that made the run."""


@dataclass(frozen=True)
class Journal:
    """What a study's folder holds."""

    study: Study
    """As at the last start, without its networks."""
    version: str
    """Of the last start."""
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


def began_as_version_1(directory: Path) -> bool:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError), (directory / NAME).open("rb") as file:
        return json.loads(file.readline())["format"] == version_1.JOURNAL_FORMAT
    return False


def _with_line(journal: Journal | None, stored: dict[str, Any], path: Path) -> Journal:
    if journal is None or "format" in stored:
        if stored["format"] not in (FORMAT, version_1.JOURNAL_FORMAT):
            raise InputError(f"{path}: the format is {stored['format']!r}, and this version reads {FORMAT!r}")
        references = tuple(Reference(**entry) for entry in stored["references"])
        design = Design(**stored["design"])
        study = Study(str(stored["title"]), int(stored["runs"]), design, references, tuple(stored["notices"]))
        design.parameters((0, 0, 0))
        return Journal(study, stored["version"], _renumbered(journal, design) if journal else {})
    point, series, run = map(int, stored["key"])
    design, metrics = journal.study.design, stored["metrics"]
    if not (0 <= point < len(design.points) and 0 <= series < len(design.series) and run >= 0):
        raise ValueError
    key = point, series, run
    # Where a row names no version, it is that of the start before it.
    version = str(stored.get("version", journal.version))
    if metrics is None:
        journal.outcomes[key] = Outcome(key, error=str(stored["error"]), version=version)
    else:
        journal.outcomes[key] = Outcome(key, _scored(metrics), version=version)
    return journal


def _renumbered(journal: Journal, design: Design) -> dict[Key, Outcome]:
    """Rows name a series by its place at the start before them, and a later start may have added others."""
    places = [design.labels.index(label) for label in journal.study.design.labels]
    keys = {key: (key[0], places[key[1]], key[2]) for key in journal.outcomes}
    return {keys[key]: dataclasses.replace(outcome, key=keys[key]) for key, outcome in journal.outcomes.items()}


def _scored(metrics: dict[str, Any]) -> dict[str, Any]:
    """A row lacks the scores that are newer than it. The lifetime follows from those that it has."""
    metrics = {"lifetime_s": lifetime_s(metrics["first_death_s"], metrics["duration_s"]), **metrics}
    scores = [metrics[name] for name in SCORES if metrics.get(name) is not None]
    if not all(isinstance(value, int | float) for value in (metrics["failure_ratio"], *scores)):
        raise ValueError
    return metrics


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
            if (directory / "run.json").exists():
                raise InputError(f"{directory}: holds a run.json that is not from this study; choose another --out")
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
    differences = []
    if old.network_digests != new.network_digests:
        differences.append("other network files")
    # Runs are stored by position, so the order counts.
    if list(old.axes.items()) != list(new.axes.items()):
        differences.append("another sweep")
    if changed := [label for label, own in old.series.items() if new.series.get(label) != own]:
        differences.append(f"other series: {changed[0]!r} is gone or has changed")
    if old.ground_digests != new.ground_digests:
        differences.append("another site or fleet")
    used = _used_fingerprints(journal, study)
    differences += [f"the {name} has changed" for name, digest in used.items() if new.fingerprints[name] != digest]
    if old.actual != new.actual:
        differences.append("other actual figures")
    differences = differences or _changed_values(old, new)
    if differences:
        raise InputError(f"{directory}: holds a different study ({', '.join(differences[:3])}); choose another --out")


def _used_fingerprints(journal: Journal, study: Study) -> dict[str, str]:
    """Those that finished runs rest on. A plug-in that has only failed so far may be mended."""
    old = journal.study.design
    finished = {(key[0], old.labels[key[1]]) for key, outcome in journal.outcomes.items() if outcome.metrics}
    used = [own for (point, series), own in study.subjects.items() if (point, study.design.labels[series]) in finished]
    return {name: old.fingerprints[name] for own in used for name in own if name in old.fingerprints}


def _changed_values(old: Design, new: Design) -> list[str]:
    """A parameter that did not exist yet counts as in the paper's world, which means the old behaviour."""
    built_in = PAPER_VALUES | {name: parameter.default for name, parameter in GENERATOR.items()}
    changed: dict[str, Any] = {}
    for point, earlier, _ in old.keys(1):
        series = new.labels.index(old.labels[earlier])
        defaults = built_in | new.defaults(point, series)
        before = version_1.in_todays_terms(defaults | old.defaults(point, earlier) | old.stated(point, earlier))
        now = version_1.in_todays_terms(defaults | new.stated(point, series))
        changed |= {name: before.get(name) for name in before | now if before.get(name) != now.get(name)}
    return [f"{name} was {value_text(value)}" for name, value in changed.items()]
