# A polygon of the site, or the line of a closed lane, in the map frame.

string BOUNDARY=boundary
string KEEP_OUT=keep_out
string NO_TRANSMIT=no_transmit
string CLOSED_LANE=closed_lane

string kind
string name
string wkt                    # [m] Well-known text
bool drawn                    # By an edit, and not in a file
builtin_interfaces/Time until # Zero is for good
