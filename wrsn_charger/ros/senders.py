"""The names under which nodes answer the world in a simulation."""

PLANNER = "planner"
OBSERVER = "observer"


def controller_of(charger: str) -> str:
    """With a space, which no node's name has."""
    return f"robot {charger}"
