# Internal to the simulation: the truth at one turn, for simulated sensors and robots only.

uint64 turn
float64 time_s      # [s]
uint32 dead
uint64 period       # The number of the last round of reports
float64[] energy_j  # [J] Round by round, those since the last that were sent. NaN marks a sensor that is dead or cut off.
SimRobot[] robots
string[] added_ids  # Of the sensors beyond the network file's, at the end of each round

float64[] voltage_v  # [V] Beside energy_j, if some sensors report volts. NaN for the others.

string[] closed_dates  # The latest closures that only the world knew of
