"""A simulation asks `horizon` nothing while its chargers must stay docked."""

import numpy as np
import pytest

from wrsn_charger import Planner, Scenario, Settings, generate, simulate
from wrsn_charger.planning.horizon.planner import Horizon
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.turns import MOST_QUIET_ROUNDS

PERIOD_S = 1800
BY_DAY = Settings().updated(
    dict(planner="horizon", transmitter="pad", work_hours="08:00-12:00", open_ended=True, effort=0.2)
    | dict(duration_s="6d", report_period_s=PERIOD_S, report_step_j=20, report_loss=0.1)
)


def field(seed):
    return generate("uniform", 10, seed, mean_rate_w=0.01)


def looks_s(settings, monkeypatch):
    episode = Episode(Scenario.of(field(1), settings))
    seen, due = [], episode.dispatcher.due
    monkeypatch.setattr(episode.dispatcher, "due", lambda estimate: seen.append(estimate) or due(estimate))
    episode.run()
    return np.array([estimate.time_s for estimate in seen]), episode


def test_every_report_counts_and_the_planner_looks_before_each_shift_and_all_through_it(monkeypatch):
    times_s, episode = looks_s(BY_DAY.updated({"report_loss": 0}), monkeypatch)
    rounds_s = np.arange(0, BY_DAY.duration_s, PERIOD_S)
    hour = rounds_s % 86400 / 3600
    is_looked_at = np.isin(rounds_s, times_s)
    assert is_looked_at[(hour >= 7.5) & (hour <= 12)].all()
    assert is_looked_at.mean() < 0.3
    assert np.diff(times_s).max() <= (MOST_QUIET_ROUNDS + 1) * PERIOD_S
    counts = episode._station.counts
    assert counts["used"] + counts["doubted"] == 10 * len(rounds_s)


def test_without_hours_nothing_is_skipped(monkeypatch):
    times_s, _ = looks_s(BY_DAY.updated({"work_hours": "always", "duration_s": "2d"}), monkeypatch)
    assert np.isin(np.arange(0, 2 * 86400, PERIOD_S), times_s).all()


def test_a_plug_in_is_still_asked_after_every_round():
    asked_s = []

    class Homebody(Planner):
        def plan(self, situation):
            return [situation.home(1e6)]

        def wants_review(self, situation):
            asked_s.append(situation.now_s)
            return False

    simulate(field(1), BY_DAY.updated({"duration_s": "2d"}), planner=Homebody)
    assert np.isin(np.arange(86400, 2 * 86400, PERIOD_S), asked_s).all()


@pytest.mark.parametrize("seed", range(3))
def test_skipping_costs_no_downtime_even_where_rates_drift(seed, monkeypatch):
    settings = BY_DAY.updated({"seed": seed, "rate_drift": 0.03})
    skipping = simulate(field(seed), settings)
    monkeypatch.setattr(Horizon, "rests_after_hours", False)
    assert skipping.summary()["distance_m"] > 0
    assert skipping.down_s.sum() <= simulate(field(seed), settings).down_s.sum()
