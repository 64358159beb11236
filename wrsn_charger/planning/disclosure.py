"""What a planner is told of the settings. Nothing in it says how the simulated world will go."""

from __future__ import annotations

import hashlib
import zlib

import numpy as np

from wrsn_charger.config.settings import PARAMETERS, Settings

_PLANNER_STREAM = 3  # reports, drift and weather draw from streams 1, 2 and 4 of the same seed


def told_to_planner(settings: Settings) -> Settings:
    """Replace the world's seed, its assumed values and an unknown end by harmless ones."""
    harmless: dict[str, object] = {"seed": _one_way(settings.seed), "assume_rate_w": None, "assume_energy_j": None}
    if settings.open_ended:
        harmless["duration_s"] = PARAMETERS["duration_s"].high
    return settings.updated(harmless)


def planner_rng(seed: int, charger: str) -> np.random.Generator:
    """Random numbers that the seed fixes, from a generator that does not hold it."""
    key = zlib.crc32(charger.encode())
    # A generator keeps the numbers that it was made from, so only the state is handed on.
    bits = np.random.PCG64([_one_way(seed), key])
    bits.state = np.random.PCG64([seed, _PLANNER_STREAM, key]).state
    return np.random.Generator(bits)


def _one_way(seed: int) -> int:
    """Another number for each seed, and small enough for every library's `seed()`."""
    return int.from_bytes(hashlib.sha256(f"planner {seed}".encode()).digest()[:4], "big")
