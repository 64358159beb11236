"""A metric's means as a table for a paper."""

from __future__ import annotations

import re

from wrsn_charger.config.declaration import value_text
from wrsn_charger.simulation.scores import Score
from wrsn_charger.study.statistics import LEVEL, Interval, Samples

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
# pdfLaTeX reads accented letters, but not these.
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_MATHS = dict(zip("αβγδεζηθικλμνξπρστφχψω", _GREEK.split(), strict=True))
_MATHS |= {letter.upper(): _MATHS[letter].title() for letter in "γδθλξπσφψω"}
_MATHS |= {"≤": "le", "≥": "ge", "≈": "approx", "≠": "ne", "∞": "infty"}
_ESCAPES |= {letter: rf"\ensuremath{{\{name}}}" for letter, name in _MATHS.items()}


def escaped(text: str) -> str:
    return "".join(_ESCAPES.get(letter, letter if letter.isprintable() else "?") for letter in text)


def latex_table(samples: Samples, score: Score, title: str, conditions: str) -> str:
    """Series are columns, or rows where that makes a narrower table."""
    design = samples.design
    varied = [name for name, values in design.axes.items() if len(values) > 1]
    tests = [row for row in samples.comparisons([score.name]) if row["baseline"] == design.labels[0]]
    digits = samples.digits(score)
    # The caption says once what all runs share.
    mode = f" ({conditions.rpartition(', ')[2]})"
    labels = [
        label if label.removesuffix(mode) in design.labels else label.removesuffix(mode) for label in design.labels
    ]
    rows = [[escaped(", ".join(varied)), *map(escaped, labels)]]
    counts = set()
    for point, at in enumerate(design.points):
        means = [samples.mean(score.name, point, series) for series in range(len(design.labels))]
        counts |= {mean.n for mean in means if mean}
        here = [row for row in tests if at.items() <= row.items() and row["p_holm"] is not None]
        differing = {row["series"] for row in here if row["p_holm"] < LEVEL}
        best = best_mean(means, score)
        cells = [
            _cell(mean, score.scale, digits, is_best=mean is not None and mean.mean == best, differs=label in differing)
            for mean, label in zip(means, design.labels, strict=True)
        ]
        rows.append([escaped(", ".join(value_text(at[name]) for name in varied) or score.axis_title), *cells])
    if len(design.labels) > len(design.points):
        rows = [list(column) for column in zip(*rows, strict=True)]
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,graphicx}.",
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{_caption(score, title, conditions, counts, labels)}}}",
            rf"\label{{tab:{re.sub('[^A-Za-z0-9]', '-', score.name)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}}",
            "\\end{table}\n",
        ]
    )


def best_mean(means: list[Interval | None], score: Score) -> float | None:
    values = [mean.mean for mean in means if mean]
    if score.is_gain is None or len(set(values)) < 2:
        return None
    return max(values) if score.is_gain else min(values)


def _cell(mean: Interval | None, scale: float, digits: int, *, is_best: bool, differs: bool) -> str:
    if mean is None:
        return "--"
    value, _, spread = mean.text(scale, digits).partition(" +/- ")
    value = rf"\mathbf{{{value}}}" if is_best else value
    return "$" + value + (rf" \pm {spread}" if spread else "") + (r"^\dagger" if differs else "") + "$"


def _caption(score: Score, title: str, conditions: str, counts: set[int], labels: list[str]) -> str:
    runs = " to ".join(map(str, sorted({min(counts, default=0), max(counts, default=0)})))
    what = "one run a point" if runs == "1" else f"means of {runs} runs with 95% intervals"
    text = escaped(
        f"{title}{'' if title[-1] in '.?!' else '.'} {score.axis_title}: {'; '.join(filter(None, [what, conditions]))}."
    )
    if len(labels) > 1:
        text += "" if score.is_gain is None else " The best is bold."
        text += rf" $\dagger$: differs from {escaped(labels[0])} (paired $t$-test, Holm's correction, $p < {LEVEL}$)."
    return text
