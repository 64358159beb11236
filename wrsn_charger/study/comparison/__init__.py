"""Ways of serving one network, side by side."""

RECORD = "comparison.json"
