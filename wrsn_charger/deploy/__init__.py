"""Which nodes run with which parameters, and their processes. Imports no ROS."""
