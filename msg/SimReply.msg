# Internal to the simulation: a node has finished its part of a turn.

uint8 KEEP=0
uint8 NAVIGATE=1
uint8 STOP=2

string sender
uint64 turn
uint64 sequence  # Of its last message to the base station

# From a controller
uint8 motion
float64 x_m      # [m]
float64 y_m      # [m]
bool transmit
string only      # Repeats aim.only
Stop aim         # While it transmits
float64 wake_s   # [s] The latest time for its next turn
bool asking      # It wants a plan

# From the planner
bool planned           # Goals were delivered
string[] chargers      # To these, whose controllers need another turn
float64 planning_s     # [s] Wall-clock time spent planning so far
float64 quiet_until_s  # [s] Reports before then need no decision
RoundPlan[] plans      # For the record of the run
