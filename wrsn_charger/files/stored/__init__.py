"""What the project itself stores, each with a versioned format: networks, plans, runs and saved state."""
