"""Dates, days off, closures that nobody announced, and seasons."""

import datetime

import numpy as np
import pytest
from hardware import layout, preset
from orchards import MONDAY

from wrsn_charger import InputError, Network, Settings, simulate

HOUR_S, DAY_S = 3600, 86400


def shifts_h(count, **stated):
    shifts = Settings(**stated).hours().shifts_from(0)
    return [tuple(time_s / HOUR_S for time_s in next(shifts)) for _ in range(count)]


def days_out(run):
    """Counted from 0, those on which the robot was anywhere but in its dock."""
    away = (step for step in run.steps[0] if step.stop.kind != "depot")
    return {int(time_s // DAY_S) for step in away for time_s in (step.arrive_s, step.arrive_s + step.stop.dwell_s)}


def test_shifts_skip_days_off_and_closed_dates():
    friday = dict(start_date="2027-01-08", work_days="mon-fri", closed_dates="2027-01-11..2027-01-12")
    assert shifts_h(3, work_hours="06:00-10:00,16:00-20:00", **friday) == [(6, 10), (16, 20), (126, 130)]
    # Thursday's night shift is still on, and Friday's runs into Saturday.
    assert shifts_h(3, work_hours="22:00-06:00", **friday) == [(-2, 6), (22, 30), (142, 150)]
    assert shifts_h(2, work_days="Sunday-mon", start_date="2027-01-08") == [(48, 72), (72, 96)]


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"start_date": "4/1/2027"}, "start_date"),
        ({"start_date": "2027-02-30"}, "start_date"),
        ({"work_days": "mon-fry"}, "'fry' is none"),
        ({"closed_dates": "2027-09-17..2027-09-06"}, "end before they begin"),
        ({"work_hours": "06:00-12:00,11:00-14:00"}, "overlap"),
        ({"rate_by_month": "1,2,3"}, "twelve|12"),
        ({"rate_by_month": "1,1,1,1,1,-1,1,1,1,1,1,1"}, "rate_by_month"),
    ],
)
def test_a_calendar_that_cannot_be_is_refused(stated, message):
    with pytest.raises(InputError, match=message):
        Settings(**stated)


def test_sensors_drain_by_the_month():
    settings = Settings(planner="none", duration_s="4d", report_period_s="5h", start_date="2027-03-30")
    run = simulate(Network.of([(1, 1)], 1e-3, 5000), settings.updated({"rate_by_month": "9,9,1,3" + ",9" * 8}))
    assert run.sample_energy_j[-1, 0] == pytest.approx(5000 - DAY_S * 1e-3 * (2 * 1 + 2 * 3))


@pytest.mark.parametrize("planner", ["horizon", "njnp", "periodic"])
def test_the_robot_is_docked_on_days_off_and_on_those_that_only_the_world_closes(planner):
    network = layout("pad-rover", 12, 0)
    network = network.with_state(np.full(12, 8e-3), network.energy_j)
    settings = preset("pad-rover", planner=planner, duration_s="14d", work_days="mon-fri", effort=0.1)
    settings = settings.updated({"closed_dates": "2027-01-12", "report_period_s": "3h"})
    dry = days_out(simulate(network, settings))
    assert len(dry) > 2 and not dry & {5, 6, 8, 12, 13}
    rainy = sorted(dry)[1]
    run = simulate(network, settings, actual={"closed_dates": f"2027-01-12,{MONDAY + datetime.timedelta(rainy)}"})
    assert not days_out(run) & {rainy, 5, 6, 8, 12, 13}
    assert max(days_out(run)) > rainy


@pytest.mark.parametrize("seed", range(3))
def test_the_allowance_sits_out_rain_that_begins_just_as_a_sortie_is_due(seed):
    network = layout("pad-rover", 10, seed)
    network = network.with_state(np.random.default_rng(seed).uniform(2e-3, 5e-3, 10), np.full(10, 4600.0))
    downtimes = []
    for allowance in ("2d", 0):
        settings = preset("pad-rover", duration_s="25d", work_days="mon-fri", closure_allowance_s=allowance)
        settings = settings.updated({"effort": 0.1, "report_period_s": "3h"})
        due = np.datetime64(MONDAY) + min(days_out(simulate(network, settings)))
        run = simulate(network, settings, actual={"closed_dates": f"{due}..{np.busday_offset(due, 1)}"})
        downtimes.append(run.summary()["downtime_ratio"])
    assert downtimes[0] == 0 < downtimes[1]


@pytest.mark.parametrize("seed", range(2))
def test_horizon_fills_up_before_a_harvest_week_and_a_thirsty_month(seed):
    network = layout("pad-rover", 15, seed)
    network = network.with_state(np.minimum(network.rate_w, 1.2e-3), network.energy_j)
    stated = dict(start_date="2027-05-17", closed_dates="2027-05-31..2027-06-09", rate_by_month="1,1,1,1,1" + ",3" * 7)
    settings = preset("pad-rover", duration_s="30d", effort=0.1, report_period_s="3h", **stated)
    ours, plain = (simulate(network, settings.updated({"planner": name})).summary() for name in ("horizon", "njnp"))
    assert ours["downtime_ratio"] == 0 < plain["downtime_ratio"]
