# A robot's figures, as its controller's parameters give them.

string name
float64 depot_x_m      # [m]
float64 depot_y_m      # [m]
float64 battery_j      # [J] Capacity
float64 speed_m_s      # [m/s]
float64 move_w         # [W]
float64 transmit_w     # [W] Zero: it pays for the power that the sensors receive
float64 idle_w         # [W]
float64 recharge_w     # [W] Zero: it refills at once
float64 reserve_j      # [J]
float64 return_factor  # The multiple of the modelled energy that it keeps for the way home
