# For tests only: the fields of Nav2's SpeedLimit.
std_msgs/Header header
bool percentage
float64 speed_limit
