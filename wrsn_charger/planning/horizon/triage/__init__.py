"""Plans for the fewest deaths, when the chargers may always work and no sensor restarts."""
