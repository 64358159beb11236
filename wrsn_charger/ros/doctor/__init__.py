"""`wrsn-charger doctor`: listens to a running robot, and checks its wiring. It publishes nothing."""
