"""The map and the chart that the console and the reports share, as plain ES modules."""

from pathlib import Path

FOLDER = Path(__file__).parent
