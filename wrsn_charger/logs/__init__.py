"""Recorded readings, as people export them, read into each sensor's levels over time."""
