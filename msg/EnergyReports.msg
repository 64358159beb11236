# Residual energies from one sensor or a batch of them. The arrays are parallel.

builtin_interfaces/Time stamp  # When the energies were measured. Zero means on arrival.
string[] ids
float64[] energy_j             # [J]

# Optional: leave empty, or give one value for each id.
float64[] age_s                # [s] How long before the stamp each was measured
float64[] x_m                  # [m] Position in the map frame, or NaN. For a sensor that the layout lacks; see Field.
float64[] y_m                  # [m]

# Optional: lets the base station count batches that never arrived.
string source                  # The sender's name
uint64 sequence                # 1, 2, 3... for each source

float64 stamp_rest_s  # [s] What the stamp's whole nanoseconds leave out; keeps a simulation exact. May be zero.

# Optional: how good each reading is. Leave empty, or give one value for each id, with zero where it is not known.
float64[] step_j   # [J] Its resolution: the energy lies within half of this
float64[] sigma_j  # [J] Standard deviation of errors that last, such as a cell's warmth, and do not average out

# Optional: true where the sender only repeats a level that it may not have measured again.
bool[] cached

# Optional: the voltage behind each energy, or NaN. Where the base station knows the sensor's discharge_curve or empty_v,
# it learns the curve from these, and uses it in place of the sender's.
float64[] voltage_v  # [V]
