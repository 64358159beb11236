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

# What the planner intends for each sensor of which it has something to say. The arrays are parallel.
string[] reason_ids
string[] reasons                 # Why then, or why it is given up
float64[] visit_after_s          # [s] Its next visit, after the header's stamp; NaN if none is planned
float64[] due_after_s            # [s] Likewise, by when it needs a charge
float64[] down_after_s           # [s] Likewise, when it is expected to run down despite the plan

float64[] leaves_after_s         # [s] When the charger leaves its dock. Times beyond ends may move, here and above.
string cause                     # Why the plan was made

uint64[<=1] field_revision       # That the plan was made for. A controller that knows a later one refuses it.
