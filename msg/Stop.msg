# Drive to a place in the map frame, then stay.

uint8 CHARGE=0  # Transmit for the dwell
uint8 WAIT=1
uint8 DEPOT=2   # Stay for the dwell, and until the battery is full. The place must be the charger's depot.

uint8 kind
float64 x_m      # [m]
float64 y_m      # [m]
float64 dwell_s  # [s]
string only      # In one-to-one charging, the id of the sensor that receives; else empty
float64[<=1] heading_deg  # [deg] Where the transmitter must point, anticlockwise from the x axis; empty is anywhere
