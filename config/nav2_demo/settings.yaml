# The settings of nav2_demo.launch.py. The batteries are tiny, so that a round comes every few minutes.
network: layout.csv
depot: "0.6,3.5"
clearance_m: 0.45     # Nav2's robot_radius, and its goal tolerance
start_armed: true

capacity_j: 150
minimum_j: 5
restart_j: 20
report_period_s: 2

transmitter: pad
point_w: 10
transmit_w: 20
battery_j: 20000
reserve_j: 2000
speed_m_s: 0.4        # Nav2's desired_linear_vel is 0.5; turning and braking take the rest
move_w: 20
idle_w: 5
recharge_w: 200

dock_yaw_deg: 180
arrival_m: 0.3
