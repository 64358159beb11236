"""Planning for networks in which nobody need run down: inventory routing."""
