"""Planners, and the dispatcher that decides when they run."""
