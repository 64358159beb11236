"""A study's results as tables, for people, programs and spreadsheets."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

from wrsn_charger.config.declaration import point_text, value_text
from wrsn_charger.config.world import mode_text
from wrsn_charger.files.output import csv_text
from wrsn_charger.simulation.scores import SCORES, Score
from wrsn_charger.study.derived import write_derived
from wrsn_charger.study.design import SEEDS, Design, Key, repeating
from wrsn_charger.study.display import Display, reference_text
from wrsn_charger.study.journal import Journal, Outcome, read_journal
from wrsn_charger.study.latex import latex_table
from wrsn_charger.study.statistics import LEVEL, Samples

FORMAT = "wrsn-results/1"
TABLES = ("results.csv", "means.csv", "comparisons.csv", "survival.csv")
_MOST_FAILURES = 10
_CAPTIONS = {
    "failure_ratio": ("Dead sensors in %", "percentage points: below zero is fewer deaths"),
    "lifetime_s": ("Lifetime in s", "seconds: above zero is a longer life"),
}

Table = list[list[str]]
"""Rows of cells, the header first."""


def read_study(directory: Path) -> StudyResult:
    """Return what the study in `directory` has finished so far."""
    return StudyResult(directory, read_journal(directory))


def run_text(design: Design, key: Key) -> str:
    point, series, run = key
    return ", ".join(filter(None, [design.labels[series], point_text(design.points[point]), f"run {run + 1}"]))


class StudyResult:
    """Every run in a folder, those of an earlier and longer start too."""

    def __init__(self, directory: Path, journal: Journal) -> None:
        self.directory, self.study = directory, journal.study
        self.design, self.samples = journal.study.design, Samples(journal)
        self._outcomes = [journal.outcomes[key] for key in sorted(journal.outcomes)]
        self.version = ", ".join(sorted({outcome.version for outcome in self._outcomes})) or journal.version
        """Those that made the runs."""
        self.failures = [f"{run_text(self.design, o.key)}: {o.error}" for o in self._outcomes if o.metrics is None]
        self.headline = "lifetime_s" if self.samples.is_of_lifetimes else "failure_ratio"
        """The metric that the tables show."""
        self.failed = len(self.failures)
        self.completed = len(self._outcomes) - self.failed
        self.total = self.study.total_runs + sum(outcome.key[2] >= self.study.runs for outcome in self._outcomes)

    @cached_property
    def conditions(self) -> str:
        """The length, fleet and mode, where all runs share them."""
        values = [self.design.parameters(key) for key in self.design.keys(1)]
        words = {
            "duration_s": lambda duration_s: f"{duration_s:,.10g} s",
            "chargers": lambda count: f"{count} charger{'s' * (count > 1)}",
            "open_ended": mode_text,
        }
        if "fleet" in self.design.sources:
            del words["chargers"]
        shared = [word(values[0][name]) for name, word in words.items() if len({own[name] for own in values}) == 1]
        if self.design.actual:
            shared.append(f"actual {point_text(self.design.actual)}")
        return ", ".join(shared)

    def status(self) -> str:
        missing = self.total - self.completed - self.failed
        parts = [f"{self.completed} of {self.total} runs done"]
        parts += [f"{count} {what}" for count, what in ((self.failed, "failed"), (missing, "not yet made")) if count]
        return ", ".join(parts)

    def summary(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": self.version,
            "title": self.study.title,
            "directory": str(self.directory),
            "runs": self.study.runs,
            "total": self.total,
            "completed": self.completed,
            "failed": self.failed,
            "failures": self.failures,
            "notices": list(self.study.notices),
            "means": self.samples.means(),
            "comparisons": self.samples.comparisons(list(dict.fromkeys(["failure_ratio", self.headline]))),
        }

    def text(self) -> str:
        lines = [f"{self.study.title}: {self.status()}", self.conditions]
        for caption, table in self.tables().items():
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            lines += ["", caption, *("  ".join(map(str.rjust, row, widths)) for row in table)]
        if self.failures:
            lines += ["", "Failed runs (the same command tries them again):", *self.failures[:_MOST_FAILURES]]
            lines += [f"and {self.failed - _MOST_FAILURES} more"] * (self.failed > _MOST_FAILURES)
        return "\n".join(
            [*lines, "", f"Every run is in {self.directory / 'results.csv'}, and LaTeX in tables/ beside it"]
        )

    def tables(self, metric: str | None = None) -> dict[str, Table]:
        """A metric's means, their differences from the first series and the reference values, by caption.

        By default they are the headline's, with the reference values whatever that is.
        """
        axes, labels, samples = list(self.design.axes), self.design.labels, self.samples
        display = Display(samples, metric or self.headline)
        score = display.score
        means, gaps = [[*axes, *labels]], [[*axes, *labels[1:]]]
        for at, points in samples.scopes():
            cells = list(map(value_text, at.values()))
            if len(points) == 1:
                means.append(cells + list(map(display.text, display.means(points[0]))))
            for series in range(1, len(labels)):
                gap = samples.difference(score.name, points, series, 0)
                cells.append(display.text(gap, "+") + " *" * display.differs(at, points, series))
            gaps.append(cells)
        what, how = _CAPTIONS.get(score.name) or _captions(score)
        tables = {f"{what}{display.remark}: mean and 95% interval": means}
        if len(labels) > 1:
            tables[f"Paired difference from {labels[0]} in {how}; * is p < {LEVEL} with Holm's correction"] = gaps
        if self.study.references and metric in (None, "failure_ratio"):
            rows = tables["Dead sensors in %, beside reference values"] = [[*axes, "series", "here", "reference"]]
            failures = Display(samples, "failure_ratio")
            for r in self.study.references:
                ours = samples.mean("failure_ratio", self.design.points.index(r.at), labels.index(r.series))
                theirs = f"{reference_text(r)} ({r.label})"
                rows.append([*map(value_text, r.at.values()), r.series, failures.text(ours), theirs])
        return tables

    def csv_files(self) -> dict[str, str]:
        axes, statistics = list(self.design.axes), ["metric", "n", "mean", "low", "high"]
        runs = [self._row(outcome) for outcome in self._outcomes]
        first = [
            "series",
            *axes,
            "run",
            *SEEDS,
            "status",
            "planner",
            "mode",
            "sensors",
            *SCORES,
            *self.design.metrics,
            "error",
        ]
        of_plugins = (name for kind in self.design.plugin_defaults.values() for own in kind.values() for name in own)
        parameters = [*self.design.values, *of_plugins, *["actual"] * bool(self.design.actual)]
        tables: dict[str, tuple[list[str], Any]] = {
            "results.csv": (list(dict.fromkeys([*first, *parameters, "command"])), runs),
            "means.csv": ([*axes, "series", *statistics], self.samples.means()),
            "comparisons.csv": ([*axes, "series", "baseline", *statistics, "p", "p_holm"], self.samples.comparisons()),
            "survival.csv": ([*axes, "series", "time_s", *statistics[1:]], self._survival_rows()),
        }
        return {name: self._csv(head, rows) for name, (head, rows) in tables.items()}

    def _survival_rows(self) -> list[dict[str, Any]]:
        return [
            {**self.design.points[point], "series": self.design.labels[series], "time_s": time_s, **vars(mean)}
            for point, series, _ in self.design.keys(1)
            for time_s, mean in self.samples.survival(point, series).items()
        ]

    def latex_files(self) -> dict[str, str]:
        """By metric."""
        scores = [score for name, score in self.samples.scores.items() if self.samples.means([name])]
        return {score.name: latex_table(self.samples, score, self.study.title, self.conditions) for score in scores}

    def _row(self, outcome: Outcome) -> dict[str, Any]:
        _, series, run = outcome.key
        parameters = self.design.parameters(outcome.key)
        return parameters | {
            "series": self.design.labels[series],
            "run": run + 1,
            "status": "failed" if outcome.metrics is None else "ok",
            "error": outcome.error,
            "actual": point_text(self.design.actual),
            "version": outcome.version,
            "command": repeating(self.design, outcome.key),
            **(outcome.metrics or {}),
            "duration_s": parameters["duration_s"],  # a run for its lifetime may end sooner
        }

    def _csv(self, head: list[str], rows: list[dict[str, Any]]) -> str:
        cells = ([*map(row.get, head), row.get("version", self.version), FORMAT] for row in rows)
        return csv_text([*head, "version", "format"], cells)

    def write_tables(self) -> dict[str, str]:
        """Write the CSV and LaTeX files, which all derive from the journal. Returns the text of the first by name."""
        files = self.csv_files()
        latex = {f"tables/{metric}.tex": text for metric, text in self.latex_files().items()}
        write_derived(self.directory, files | latex)
        return files


def _captions(score: Score) -> tuple[str, str]:
    """What the means are, and what their differences are in."""
    unit = "percentage points" if score.unit == "%" else score.unit or "its own unit"
    better = {True: ": above zero is better", False: ": below zero is better", None: ""}[score.is_gain]
    return f"{score.title} in {score.unit}" if score.unit else score.title, unit + better
