"""Takes the place of nav2_msgs where that is not installed."""
