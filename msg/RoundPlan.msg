# What one charger is to do next, and what should come of it. A controller needs only the stops.

std_msgs/Header header  # The time of the state that the plan was made from. Zero means now.
string id
string charger
Stop[] stops

builtin_interfaces/Time expires  # Controllers refuse to start it after this (their plan_expiry_s)
builtin_interfaces/Time ends
float64 distance_m               # [m]
float64 energy_j                 # [J] Drawn from the battery, over all refills
string[] dying                   # Sensors expected to die while the plan looks ahead, soonest first
float64[] dying_after_s          # [s] After the header's stamp, for each of them
string[] unserved                # Sensors that cannot be kept alive from any place within reach
string[] notes
string[] unserved_reasons        # One for each of unserved
