"""Takes the place of irobot_create_msgs where that is not installed."""
