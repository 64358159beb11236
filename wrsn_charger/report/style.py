"""The colours that pages and figures share, all safe with colour blindness."""

SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
"""Okabe and Ito's palette, with grey for its faint yellow."""
# Markers and dashes tell series apart in black and white too, and where the colours come round again.
MARKERS = "os^DvPX*<>ph"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
ROUTES = ("#D55E00", "#0072B2", "#CC79A7", "#009E73", "#E69F00", "#56B4E9")
ENERGY_SCALE = "viridis"
DEAD, DISC, KEEP_OUT, SENSOR = "#000000", "#56B4E9", "#BBBBBB", "#555555"
MOST_DISCS = 500
"""More discs than this hide the map."""
NO_TRANSMIT = "#E69F00"
LINK, TARGET, LOST_TARGET = "#999999", "#009E73", "#D55E00"
LANE, ONE_WAY = "#c9c9c9", "#8c8c8c"
