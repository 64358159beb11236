# One edit of the field.

uint64 revision
builtin_interfaces/Time stamp
string origin
string id    # The sensor that it concerns, if any
string text
