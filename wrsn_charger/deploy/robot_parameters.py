"""The parameters of the nodes that run on a robot."""

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.deploy.options import option

_CHARGER = option("charger", "", "This robot's name in a fleet; empty for a lone robot")
CONTROLLER = (
    _CHARGER,
    option("start_armed", False, "Move without waiting for the arm service"),
    option("dry_run", False, "Ask for plans and check them, but never move or transmit"),
    option("motion", "nav2", "How the robot is driven", choices="nav2 cmd_vel"),
    option("nav2_action_type", "nav2_msgs/action/NavigateToPose", "The type of the navigate_to_pose action"),
    option("dock_action_type", "nav2_msgs/action/DockRobot", "The type of the dock_robot action"),
    option("undock_action_type", "nav2_msgs/action/UndockRobot", "The type of the undock_robot action"),
    option("behavior_tree", "", "The behaviour tree file of Nav2's goals; empty is Nav2's default"),
    option("dock_id", "", "The dock in Nav2's database, which must be at the depot"),
    Parameter("dock_yaw_deg", float, None, "The heading of a robot that is docked at the depot", -360, 360),
    option("dock_type", "", "Nav2's plug-in for the dock; empty if it has only one"),
    option("dock_approach_m", 0.7, "The straight last part of the way into the dock, on cmd_vel", 0.1, 20),
    option("dock_speed_m_s", 0.1, "The speed there", 0.01, 2),
    option("dock_backwards", False, "It reverses into the dock, on cmd_vel"),
    option("input_timeout_s", 2.0, "A safety input that is silent this long is tripped, unless latched", 0.05, 600),
    Parameter("max_pose_sigma_m", float, None, "A pose with a larger standard deviation stops the robot", 1e-3, 1e3),
    option("stamped_cmd_vel", False, "Publish TwistStamped on cmd_vel instead of Twist"),
    option("acceleration_m_s2", 0.5, "Limit of the cmd_vel follower", 1e-3, 100),
    option("turn_rad_s", 1.0, "Limit of the cmd_vel follower", 1e-3, 20),
    option("turn_acceleration_rad_s2", 2.0, "Limit of the cmd_vel follower", 1e-3, 100),
    option("pose_source", "tf", "Where the pose comes from", choices="tf pose pose_with_covariance odom"),
    option("base_frame", "base_link", "The robot's frame in TF"),
    option("mount_x_m", 0.0, "The antenna or pad is this far ahead of base_frame", -10, 10),
    option("mount_y_m", 0.0, "And this far to the left", -10, 10),
    option("mount_yaw_deg", 0.0, "It points this far to the left of straight ahead", -360, 360),
    option("battery_full_scale", 1.0, "The BatteryState percentage of a full battery: 1 by the standard", 1, 100),
)
WATCHDOG = (
    _CHARGER,
    option("watchdog_s", 1.5, "Nav2's goals are cancelled when the controller is silent this long", 0.7, 60),
)
