"""The parameters of the console."""

from wrsn_charger.deploy.options import option
from wrsn_charger.durations import DAY_S

WEBHOOK_VARIABLE = "WRSN_CONSOLE_WEBHOOK"
WATCHING_FACTOR = 300.0
"""The speed of a simulation with a console, unless one is given."""
CONSOLE = (
    option("console_host", "127.0.0.1", "The address that the console listens on; 0.0.0.0 is every one"),
    option("console_port", 8642, "Its port; 0 takes a free one", 0, 65535),
    option("console_names", "", "Host names by which it may be reached, beside its addresses; comma-separated"),
    option("tile_url", "", "Map tiles under a field in degrees, such as https://tiles.example/{z}/{x}/{y}.png"),
    option("webhook_url", "", f"Alerts are posted here. Put an address with a secret in {WEBHOOK_VARIABLE} instead"),
    option("run_down_warning_s", 7 * DAY_S, "Notice of a sensor that will run down despite the plan", 0, 1e9),
)
