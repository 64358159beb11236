# Internal to the simulation: one simulated robot at a turn.

string name
float64 x_m        # [m]
float64 y_m        # [m]
float64 speed_m_s  # [m/s]
float64 battery_j  # [J] NaN once it is stranded
uint8 navigation   # 0 idle, 1 active, 2 succeeded, 3 failed
bool due           # Its controller is to take a step, and reply
