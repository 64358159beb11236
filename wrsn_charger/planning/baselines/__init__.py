"""The plain rules that other planners are compared with."""
