# For tests only: the fields of nav_msgs' Path.
std_msgs/Header header
geometry_msgs/PoseStamped[] poses
