"""The operator's console: what it remembers, what it warns of, and the page that it serves. No ROS."""
