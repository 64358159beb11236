"""The planner that looks beyond one round; docs/reference/horizon.md explains the method."""
