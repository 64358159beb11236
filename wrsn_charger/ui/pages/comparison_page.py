"""The page of `compare`, with the answer first."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from wrsn_charger.files.output import write_page
from wrsn_charger.report import comparison_text
from wrsn_charger.report.comparison_figure import advice_image
from wrsn_charger.study.comparison.comparison import Comparison
from wrsn_charger.ui.pages.writer import image_address, page_text


def write_comparison_page(path: Path, comparison: Comparison, notices: Sequence[str], partner: Path) -> Path | None:
    """Return where an earlier page was kept."""
    verdict = comparison.verdict()
    content = {
        "title": verdict.text,
        "subtitle": comparison_text.subtitle(comparison),
        "choice": verdict.choice,
        "sections": comparison_text.sections(comparison),
        "map": image_address(advice_image(comparison)),
        "file_notices": notices,
        "notices": (),
        "settings": {},
        "data": {},
    }
    return write_page(path, page_text("comparison", content), partner)
