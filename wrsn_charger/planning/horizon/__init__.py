"""The planner that looks beyond one round; docs/horizon.md explains the method."""
