"""Matplotlib without pyplot: no window, and no change to the caller's style."""

from __future__ import annotations

import contextlib
import io
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import write_result
from wrsn_charger.report.names import labels_apart, printable

# Without dates, the same figure is the same file, and no needless copy of it is kept.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
COLUMN_IN = 3.4
"""Fits a column of IEEE's, Elsevier's and Springer's two-column pages."""
_COLUMN_STYLE: dict[str, Any] = {"font.size": 8, "axes.titlesize": 8, "legend.fontsize": 7, "legend.columnspacing": 1.0}
_COLUMN_PANEL_IN = 2.0
_COLUMN_LETTERS = 62  # of a legend's row
_HANDLE_LETTERS = 8
_LABEL_LETTERS = _COLUMN_LETTERS - _HANDLE_LETTERS
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a $ in a name is a dollar
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "wrsn",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": "#E5E5E5",
    "axes.axisbelow": True,
    "legend.frameon": False,
}


def image_format(path: Path) -> str:
    """Return the format that the file's name asks for."""
    if (suffix := path.suffix.lower()[1:]) not in _METADATA:
        raise InputError(f"{path}: the name of a figure must end in .png, .svg or .pdf")
    return suffix


@contextlib.contextmanager
def canvas(width_in: float, height_in: float) -> Iterator[Figure]:
    """Yield a figure. Render it inside the block, where the style holds."""
    with matplotlib.style.context(["default", _STYLE]):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


@contextlib.contextmanager
def column_canvas(panels: int) -> Iterator[Figure]:
    """Yield a figure for a paper's column, with panels one below the other. End with `finished_column`."""
    with matplotlib.style.context(["default", _STYLE, _COLUMN_STYLE]):
        yield Figure(figsize=(COLUMN_IN, _COLUMN_PANEL_IN * panels), layout="constrained")


def finished_column(figure: Figure, handles: Mapping[str, Any], kinds: Sequence[str]) -> dict[str, bytes]:
    """Add the legend, and render the figure at exactly its width."""
    labels = [" " * label.startswith("_") + label for label in labels_apart(handles, _LABEL_LETTERS).values()]
    columns = max(1, _COLUMN_LETTERS // (_HANDLE_LETTERS + max(map(len, labels))))
    legend = figure.legend(list(handles.values()), labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns)
    figure.draw_without_rendering()
    box = Bbox.from_extents(0, legend.get_window_extent().y0 / figure.dpi, *figure.get_size_inches())
    return {kind: rendered(figure, kind, box) for kind in kinds}


def rendered(figure: Figure, kind: str, box: Bbox | str = "tight") -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=180, metadata=_METADATA[kind], bbox_inches=box)
    return out.getvalue()


def save(figure: Figure, path: Path) -> Path | None:
    """Write a file that the user named; return where an earlier one was kept."""
    return write_result(path, rendered(figure, image_format(path)))


def legend_below(figure: Figure, handles: Mapping[str, Any], columns: int) -> None:
    # Some versions of matplotlib drop a label that starts with an underscore.
    labels = [" " * label.startswith("_") + label for label in handles]
    # Matplotlib 3.6 has no "outside" place. This hangs below the figure, and the tight box takes it in.
    figure.legend(list(handles.values()), labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text, 3 * width), width)
