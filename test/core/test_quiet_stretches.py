"""A simulation hands the base station many rounds of reports at once, while none could change a plan."""

import numpy as np
import pytest
from hardware import layout, preset

from wrsn_charger import Planner, Scenario, Settings, generate, simulate
from wrsn_charger.estimation.station import Station
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.horizon.planner import Horizon
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.sensors import reports
from wrsn_charger.simulation.world import World

PERIOD_S = 1800
BY_DAY = Settings().updated(
    dict(planner="horizon", transmitter="pad", work_hours="08:00-12:00", open_ended=True, effort=0.2)
    | dict(duration_s="6d", report_period_s=PERIOD_S, report_step_j=20, report_loss=0.1)
)


def field(seed):
    return generate("uniform", 10, seed, mean_rate_w=0.01)


def test_every_report_counts_and_nobody_could_have_run_down_between_two_looks(monkeypatch):
    settings = BY_DAY.updated({"report_loss": 0, "work_hours": "always", "duration_s": "20d"})
    episode = Episode(Scenario.of(field(1), settings))
    seen, due = [], episode.dispatcher.due
    monkeypatch.setattr(episode.dispatcher, "due", lambda estimate: seen.append(estimate) or due(estimate))
    episode.run()
    times_s = np.array([estimate.time_s for estimate in seen])
    assert len(seen) < 0.2 * settings.duration_s / PERIOD_S
    for estimate, gap_s in zip(seen[2:], np.diff(times_s)[2:], strict=False):
        network = estimate.network
        assert gap_s <= max(((network.energy_j - network.minimum_j) / network.rate_w).min() / 2, PERIOD_S)
    counts = episode._station.counts
    assert counts["used"] + counts["doubted"] == 10 * (times_s[-1] // PERIOD_S + 1)
    assert not episode._station.lags_s()


def test_a_stretch_that_runs_into_a_weekend_has_a_look_on_friday_afternoon(monkeypatch):
    network = layout("pad-rover", 3, 0)
    network = network.with_state(np.full(3, 3e-3), np.full(3, 4600.0))
    episode = Episode(Scenario.of(network, preset("pad-rover", duration_s="14d", work_days="mon-fri")))
    seen, due = [], episode.dispatcher.due
    monkeypatch.setattr(episode.dispatcher, "due", lambda estimate: seen.append(estimate.time_s) or due(estimate))
    episode.run()
    assert any(11.5 < time_s / 86400 < 11.7 for time_s in seen)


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
    monkeypatch.setattr(Horizon, "quiet_until_s", Planner.quiet_until_s)
    assert skipping.summary()["distance_m"] > 0
    assert skipping.down_s.sum() <= simulate(field(seed), settings).down_s.sum()


def measured(scenario, rounds_at_once):
    """The world's rounds, while a robot charges the first sensor from the dock on every other day."""
    world, found = World(scenario), []
    (robot,) = world.robots.values()
    while not world.finished:
        if (measurement := world.measure()) is not None:
            found.append(measurement)
        is_on = world.now_s // 86400 % 2
        robot.battery_j = robot.spec.battery_j
        robot.transmit(Aim(robot.at_m, scenario.network.ids[0]) if is_on else None)
        quiet_until_s = world.next_report_s + (rounds_at_once - 1) * scenario.settings.report_period_s
        world.advance((world.now_s // 86400 + 1) * 86400, quiet_until_s)
    return [*found, world.measure()], world.finish(0.0)


@pytest.mark.parametrize(
    "changes", [{}, {"rate_drift": 0.02}, {"rate_by_month": "1,3,1,1,1,1,1,1,1,1,1,1"}, {"discharge_curve": "li-ion"}]
)
def test_the_world_is_the_same_round_by_round_and_in_strides(changes):
    network = layout("pad-rover", 8, 0)
    network.xy_m[0] = 0
    network = network.with_state(np.r_[0.06, 2 * network.rate_w[1:]], network.energy_j)
    scenario = Scenario.of(network, preset("pad-rover", duration_s="40d", report_period_s="5h", idle_w=0, **changes))
    (single, run), (strides, other) = measured(scenario, 1), measured(scenario, 17)
    assert len(strides) < len(single) / 4
    energy_j = [np.vstack([own.energy_j for own in found]) for found in (single, strides)]
    assert np.isnan(energy_j[0]).any() and len(run.spells[0]) > 5
    assert energy_j[1] == pytest.approx(energy_j[0], nan_ok=True)
    assert other.sample_energy_j == pytest.approx(run.sample_energy_j)
    assert other.down_s == pytest.approx(run.down_s)
    assert other.delay_s == pytest.approx(run.delay_s, rel=0.05)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"report_step_j": 0, "report_noise_j": 30},
        {"rate_drift": 0.01},
        {"rate_by_month": "1,2,1,1,1,1,1,1,1,1,1,1"},
    ],
    ids=str,
)
def test_a_station_learns_as_much_from_a_day_of_reports_at_once(changes):
    network = layout("pad-rover", 30, 1)
    network = network.with_state(np.minimum(network.rate_w, 8e-4), np.full(30, 4600.0))
    scenario = Scenario.of(network, preset("pad-rover", duration_s="36d", **changes)).completed()
    errors_j, sigmas_j = [], []
    for rounds_at_once in (1, 24):
        station = Station(scenario.network.layout(), scenario.settings)
        found, run = measured(scenario, rounds_at_once)
        for measurement in found:
            said = reports(measurement, scenario.network, scenario.settings, 0)
            station.hear_reports(
                said.sensors, said.stamp_s - said.age_s, said.energy_j, said.stamp_s, came_on_time=True
            )
        estimate = station.estimate(scenario.settings.duration_s)
        errors_j.append(np.abs(estimate.network.energy_j - run.sample_energy_j[-1]).mean())
        sigmas_j.append(estimate.energy_sigma_j.mean())
    assert errors_j[1] < 1.5 * errors_j[0] + 1
    assert sigmas_j[1] < 1.5 * sigmas_j[0]
