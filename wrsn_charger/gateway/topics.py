"""MQTT's topic filters."""

from __future__ import annotations

from wrsn_charger.errors import InputError


def check_filter(pattern: str) -> None:
    levels = pattern.split("/")
    has_stray_wildcard = any(len(level) > 1 and ("+" in level or "#" in level) for level in levels)
    if has_stray_wildcard or "#" in levels[:-1]:
        raise InputError(f"mqtt_topic {pattern!r}: + and # must each be a whole level, and # the last")


def wildcards(pattern: str, topic: str) -> list[str] | None:
    """What each wildcard of `pattern` stands for in `topic`, or None if they do not match."""
    wanted = pattern.split("/")
    levels = topic.split("/")
    if wanted[-1] == "#":
        rest = len(wanted) - 1
        levels[rest:] = ["/".join(levels[rest:])]
    if len(levels) != len(wanted):
        return None
    found = []
    for want, level in zip(wanted, levels, strict=True):
        if want in ("+", "#"):
            found.append(level)
        elif want != level:
            return None
    return found
