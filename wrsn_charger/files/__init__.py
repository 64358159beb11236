"""Reading and writing: networks, sites, fleets, measurements and results."""
