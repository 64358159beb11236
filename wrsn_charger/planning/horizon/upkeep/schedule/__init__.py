"""Plans for the least driving, when a charger has time to keep every sensor up."""
