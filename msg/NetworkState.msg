# The network as the base station believes it to be at the header's stamp. The arrays are parallel.

uint8 UNKNOWN=0         # Not heard yet, or only once while no rate is known; energy and rate are zero
uint8 OK=1
uint8 SILENT=2          # Not heard lately, though it should have energy left
uint8 PREDICTED_DEAD=3
uint8 CUT_OFF=4         # In a relaying network: not heard, since it has nobody left to send through

std_msgs/Header header
uint64 sequence
builtin_interfaces/Time started  # The start of the mission

string[] ids
uint8[] health
float64[] x_m             # [m]
float64[] y_m             # [m]
float64[] energy_j        # [J]
float64[] energy_sigma_j  # [J] Standard deviation
float64[] rate_w          # [W] Consumption, without charging; with a daily cycle, the mean drain
float64[] rate_sigma_w    # [W] Standard deviation
float64[] capacity_j      # [J]
float64[] minimum_j       # [J] The sensor dies below this
float64[] weight
bool[] critical

ChargerStatus[] chargers  # The latest word from each charger that is still heard

float64 depot_x_m       # [m] The layout's; each charger states its own
float64 depot_y_m       # [m]
float64[<=2] origin_deg # Longitude and latitude of the point 0,0, if the layout came in degrees

float64 stamp_rest_s  # [s] What the stamp's whole nanoseconds leave out; keeps a simulation exact. May be zero.

bool[] rate_known  # Where it is false, the rate is not yet known, and rate_w is a cautious guess. Empty: all are known.
float64[] gain     # The share of the modelled charging power that really arrives. Empty: all of it.

# NaN where a sensor has none, and empty where no sensor has one.
float64[] restart_j      # [J] A sensor that ran down starts again at this level
float64[] height_m       # [m] Above the transmitter
float64[] altitude_m     # [m] Of the ground there
float64[] sensitivity_w  # [W] It takes in nothing below this
float64[] max_charge_w   # [W] It takes in no more than this
float64[] parking_x_m    # [m] Where a robot must stand to serve it
float64[] parking_y_m    # [m]
float64[] heading_deg    # [deg] Where the transmitter must point then
float64[] solar_w        # [W] What its solar cell is said to give at noon on a clear day
float64[] report_period_s  # [s] Between its reports, as stated or as learned

# Empty where every sensor drains evenly.
float64[] harvest_w  # [W] The daily mean of what it seems to gain by itself. rate_w is what remains after that.
float64[] dark_j     # [J] What it may lose beyond rate_w, in a night and a dull spell

uint64 field_revision  # Of the edits that this layout has

# Of a relaying network; otherwise empty.
float64[] target_x_m     # [m]
float64[] target_y_m     # [m]
string[] radio_names     # Of the parameters, such as com_range
float64[] radio_figures
