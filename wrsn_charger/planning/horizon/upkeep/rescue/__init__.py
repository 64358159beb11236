"""Plans for the least weighted downtime, when a charger cannot keep every sensor up."""
