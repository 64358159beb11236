"""The Robot interface over ROS: simulated, or real through Nav2 or cmd_vel."""
