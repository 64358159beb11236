# A controller's heartbeat. It is also how a robot joins the fleet and asks for its next round.

std_msgs/Header header
uint64 sequence
ChargerSpec spec
string action    # The full name of its ExecuteRound server

string phase     # disarmed, idle, travel, settle, dwell, recharge, paused or stopped
string fault     # A named error, or empty
bool available   # Whether the planner may count on it
uint64 request   # Not zero while it wants a plan; each new wish has a new number

float64 x_m        # [m]
float64 y_m        # [m]
float64 battery_j  # [J]
float64 full_j     # [J] What the last refill reached

string plan_id
uint32 stop_index
float64 late_s          # [s] Behind the plan
Stop[<=1] transmitting  # Where it transmits now, if it does
Stop[] unreachable      # Stops that it gave up on lately

float64 stamp_rest_s  # [s] What the stamp's whole nanoseconds leave out; keeps a simulation exact. May be zero.

string fault_text  # What the fault means, with the cause where that is known

# Robots that share a dock take turns by this.
uint8 DOCK_UNWANTED=0
uint8 DOCK_WANTED=1
uint8 DOCK_COMING=2
uint8 DOCK_HELD=3
uint8 dock_claim

uint64 field_revision  # Of the edits that it has taken in
bool ignores_keep_outs # Its navigator would not keep out of a drawn area

string[] closed_dates  # The latest days on which, unannounced, it may not go out, such as 2027-03-03
