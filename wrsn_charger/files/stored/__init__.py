"""What the project itself stores, each with a versioned format: plans, runs and saved state."""
