"""A metric's means as a table for a paper."""

from __future__ import annotations

import re

from wrsn_charger.config.declaration import value_text
from wrsn_charger.simulation.scores import Score
from wrsn_charger.study.display import Display
from wrsn_charger.study.statistics import LEVEL, Samples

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
    "`": r"\textasciigrave{}",
}
_LIGATURE = re.compile(r"([-',])(?=\1)")  # two hyphens would become a dash, and the others a quotation mark
# pdfLaTeX reads accented letters, but not these.
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_MATHS = dict(zip("αβγδεζηθικλμνξπρστφχψω", _GREEK.split(), strict=True))
_MATHS |= {letter.upper(): _MATHS[letter].title() for letter in "γδθλξπσφψω"}
_MATHS |= {"≤": "le", "≥": "ge", "≈": "approx", "≠": "ne", "∞": "infty"}
_ESCAPES |= {letter: rf"\ensuremath{{\{name}}}" for letter, name in _MATHS.items()}


def escaped(text: str) -> str:
    letters = "".join(_ESCAPES.get(letter, letter if letter.isprintable() else "?") for letter in text)
    return _LIGATURE.sub(r"\1{}", letters)


def latex_table(samples: Samples, score: Score, title: str, conditions: str) -> str:
    """Series are columns, or rows where that makes a narrower table."""
    design = samples.design
    varied = [name for name, values in design.axes.items() if len(values) > 1]
    display = Display(samples, score.name)
    # The caption says once what all runs share.
    mode = f" ({conditions.rpartition(', ')[2]})"
    labels = [
        label if label.removesuffix(mode) in design.labels else label.removesuffix(mode) for label in design.labels
    ]
    rows = [[escaped(", ".join(varied)), *map(escaped, labels)]]
    counts = set()
    for point, at in enumerate(design.points):
        means = display.means(point)
        counts |= {mean.n for mean in means if mean}
        best = display.best(point)
        cells = [
            _cell(display.text(mean), is_best=series == best, differs=display.differs(at, [point], series))
            if mean
            else "--"
            for series, mean in enumerate(means)
        ]
        rows.append([escaped(", ".join(value_text(at[name]) for name in varied) or score.axis_title), *cells])
    if len(design.labels) > len(design.points):
        rows = [list(column) for column in zip(*rows, strict=True)]
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,graphicx}, and with pdfLaTeX \usepackage[T1]{fontenc}.",
            "% Names in scripts other than Latin need LuaLaTeX or XeLaTeX, and a font that has them.",
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{_caption(display, title, conditions, counts, labels)}}}",
            rf"\label{{tab:{re.sub('[^A-Za-z0-9]', '-', score.name)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}}",
            "\\end{table}\n",
        ]
    )


def _cell(text: str, *, is_best: bool, differs: bool) -> str:
    value, _, spread = text.partition(" +/- ")
    value = rf"\mathbf{{{value}}}" if is_best else value
    return "$" + value + (rf" \pm {spread}" if spread else "") + (r"^\dagger" if differs else "") + "$"


def _caption(display: Display, title: str, conditions: str, counts: set[int], labels: list[str]) -> str:
    score = display.score
    runs = " to ".join(map(str, sorted({min(counts, default=0), max(counts, default=0)})))
    what = "one run a point" if runs == "1" else f"means of {runs} runs with 95% intervals"
    sentence = title if title[-1] in ".?!" else f"{title}."
    text = escaped(f"{sentence} {score.axis_title}{display.remark}: {'; '.join(filter(None, [what, conditions]))}.")
    if len(labels) > 1:
        text += "" if score.is_gain is None else " The best is bold, unless it is a tie."
        text += rf" $\dagger$: differs from {escaped(labels[0])} (paired $t$-test, Holm's correction, $p < {LEVEL}$)."
    return text
