"""Still figures, as PNG, SVG or PDF by the file's suffix. Each returns where an earlier file was kept, or None."""

from wrsn_charger.report.calibration_figure import draw_calibration
from wrsn_charger.report.canvas import image_format
from wrsn_charger.report.plan_figure import draw_plan
from wrsn_charger.report.run_figure import draw_run
from wrsn_charger.report.study_figure import draw_study

__all__ = ["draw_calibration", "draw_plan", "draw_run", "draw_study", "image_format"]
