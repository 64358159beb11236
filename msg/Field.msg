# The site, and what has been edited, as the base station holds them. The sensors are on network_state.

uint64 revision
Area[] areas
string[] retired
string[] visits         # Sensors for which a visit has been asked
FieldChange[] changes   # The latest, oldest first
string undo             # What an undo would take back; empty if nothing
string projection       # Of origin_deg: utm, local_cartesian, or empty for one that was guessed
float64[<=2] origin_deg
string edits            # For the other nodes: JSON, in the format wrsn-edits/1

string[] strangers      # Motes that report a position, and that the layout lacks. EditField's ADD accepts one.
float64[] strangers_m   # [m] x1, y1, x2, y2...

string lanes            # For the other nodes: JSON, as under site in wrsn-run/1. Empty on open ground.
string closed_for       # The date for which the field is closed just now, such as 2027-03-03; else empty
