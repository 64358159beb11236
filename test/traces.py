"""Simulated readings with the faults of real ones, and how well the base station's stated doubt covers the truth.

python test/traces.py [SEEDS]
"""

import datetime
import itertools
import sys
from dataclasses import dataclass

import numpy as np

from wrsn_charger import Network, Settings
from wrsn_charger.estimation.station import Station
from wrsn_charger.model.status import Health
from wrsn_charger.model.sun import Sun
from wrsn_charger.simulation.weather import Weather

HOUR_S, DAY_S, CAPACITY_J = 3600.0, 86400.0, 10000.0
FAULTS = ("steps", "noise", "glitches", "loss", "sun")


@dataclass
class Outcome:
    """Each has a row for every look at the station, and a column for each sensor."""

    true_w: np.ndarray
    rate_w: np.ndarray
    sigma_w: np.ndarray
    known: np.ndarray
    energy_error_j: np.ndarray

    @property
    def covered(self):
        return np.abs(self.rate_w - self.true_w) <= 3 * self.sigma_w


def watch(faults, seed, count=24, days=30, is_told=False, period_s=HOUR_S, look_s=5 * HOUR_S, **world):
    """The true rate is the mean drain in the long run. Unless `is_told`, the station knows of none of the faults."""
    rng = np.random.default_rng(seed)
    use_w = rng.uniform(0.3, 1.0, count) * 0.75 * CAPACITY_J / (days * DAY_S)
    step_j = rng.choice([0.004, 0.01, 0.02]) * CAPACITY_J * ("steps" in faults)
    noise_j = rng.choice([0.001, 0.003, 0.01]) * CAPACITY_J * ("noise" in faults)
    settings = Settings(capacity_j=CAPACITY_J, minimum_j=100, report_period_s=period_s, **world)
    solar_w = use_w * rng.uniform(1.0, 3.0, count) if "sun" in faults else np.nan
    truth = Network.of(rng.random((count, 2)), solar_w=solar_w)
    told = settings.updated({"report_step_j": step_j, "report_noise_j": noise_j})
    station = Station(truth, told) if is_told else Station(Network.of(truth.xy_m), settings)
    sun = Sun.over(truth, settings)
    weather = Weather(sun, seed)
    energy_j = rng.uniform(0.8, 0.85, count) * CAPACITY_J
    start_s = rng.uniform(0, DAY_S)
    rows = []
    for now_s in np.arange(start_s, start_s + days * DAY_S, period_s):
        said_j = energy_j + rng.normal(0, noise_j, count)
        said_j = said_j // step_j * step_j if step_j else said_j
        is_glitch = (rng.random(count) < 0.01) & ("glitches" in faults)
        said_j = np.where(is_glitch, rng.choice([0, 1, rng.random()], count) * CAPACITY_J, said_j)
        heard = np.flatnonzero(rng.random(count) >= 0.2 * ("loss" in faults))
        station.hear_reports(heard, np.full(len(heard), now_s), said_j[heard], now_s)
        if round((now_s - start_s) / period_s) % max(round(look_s / period_s), 1) == 0:
            seen = station.estimate(now_s)
            sigma_w = np.where(seen.health == Health.UNKNOWN, np.inf, seen.rate_sigma_w)
            rows.append((seen.network.rate_w, sigma_w, seen.rate_known, seen.network.energy_j - energy_j))
        from_s = now_s
        for until_s, sunshine in weather.stretches(now_s, now_s + period_s):
            energy_j = np.minimum(
                energy_j + (np.nan_to_num(solar_w) * sunshine - use_w) * (until_s - from_s), CAPACITY_J
            )
            from_s = until_s
    return Outcome(
        use_w - sun.mean_harvest_w(truth, datetime.date(2027, 1, 4)), *map(np.array, zip(*rows, strict=True))
    )


def main(seeds):
    print(f"{'faults':34}{'told':6}{'3 sigma':>8}{'known':>8}{'error':>8}{'sigma':>8}{'largest':>9}")
    mixes = [
        (),
        *((fault,) for fault in FAULTS),
        *itertools.combinations(("steps", "noise", "sun"), 2),
        FAULTS[:4],
        FAULTS,
    ]
    for faults, is_told in itertools.product(mixes, (False, True)):
        outcomes = [watch(faults, seed, is_told=is_told) for seed in seeds]
        covered, known = (np.mean([getattr(own, name) for own in outcomes]) for name in ("covered", "known"))
        # From the tenth day on, as shares of the true rate.
        late = [(own.rate_w / own.true_w)[len(own.rate_w) // 3 :] for own in outcomes]
        sigma = np.median([(own.sigma_w / own.true_w)[len(own.rate_w) // 3 :] for own in outcomes])
        shares = "".join(f"{share:8.1%}" for share in (covered, known, np.median(np.abs(np.array(late) - 1)), sigma))
        print(f"{', '.join(faults) or 'none':34}{'yes' if is_told else 'no':6}{shares}{np.max(late):9.1f}", flush=True)


if __name__ == "__main__":
    main(range(int(sys.argv[1]) if sys.argv[1:] else 20))
