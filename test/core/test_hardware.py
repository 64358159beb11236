"""The rules of real hardware: transmitters, restarts, hours, durations and calibration."""

import datetime
import math
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from checks import received_w
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_charger import InputError, Network, Settings, Stop
from wrsn_charger.durations import duration_text
from wrsn_charger.model.beam import Beam
from wrsn_charger.model.calibration import PadCalibration, calibrate
from wrsn_charger.model.energy import Batteries
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import anywhere, transmitter_of


def test_a_beam_has_half_its_power_at_its_edge_and_none_behind():
    network = Network.of([(2, 0), (2 * math.cos(math.pi / 6), 1), (-2, 0)])
    ahead, edge, behind = Beam(alpha=9, beta_m=1).power_w([Aim((0, 0), None, 0)], network)[0]
    assert (ahead, edge, behind) == pytest.approx((1, 0.5, 0))


def test_a_pad_serves_one_sensor_and_only_in_place():
    network, pad = Network.of([(1, 0), (1.2, 0)], heading_deg=[math.nan, 90]), Pad()
    aims = [Aim((1, 0), "1"), Aim((1.7, 0), "1"), Aim((1, 0)), Aim((1.2, 0), "2", 450), Aim((1.2, 0), "2", 0)]
    assert pad.power_w(aims, network).tolist() == [[5, 0], [0, 0], [0, 0], [0, 5], [0, 0]]
    assert pad.completed(Aim((1.2, 0)), network) == Aim((1.2, 0), "2", 90)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(["omni", "beam"]))
def test_aims_keep_the_stand_off_and_give_what_the_plain_rule_says(seed, kind):
    rng = np.random.default_rng(seed)
    network = Network.of(rng.uniform(0, 12, (8, 2)), height_m=rng.uniform(-1, 1, 8))
    figures = dict(standoff_m=rng.uniform(0, 1), range_m=rng.uniform(5, 9), beam_deg=rng.uniform(10, 170))
    stated = Settings(transmitter=kind, alpha=1, beta_m=0.1, **figures)
    transmitter = transmitter_of(stated)
    aims = transmitter.aims_at(network, np.arange(8), anywhere)
    power_w = transmitter.power_w(aims, network)
    assert (power_w.diagonal() > 0).all()
    for aim, row_w in zip(aims, power_w, strict=True):
        assert transmitter.allows(aim, network)
        assert row_w == pytest.approx(received_w(aim.stop(), network, stated))


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_restarts_and_intake_limits_agree_with_small_steps(seed):
    rng = np.random.default_rng(seed)
    limits = dict(capacity_j=30, minimum_j=5, restart_j=[8, 8, 12, math.nan], sensitivity_w=0.3, max_charge_w=1.5)
    network = Network.of(rng.random((4, 2)), rng.uniform(0, 1.5, 4), rng.uniform(0, 20, 4), **limits)
    batteries, step_s = Batteries(network), 0.004
    energy_j, down_s = network.energy_j.copy(), np.zeros(4)
    is_up = energy_j >= 5
    for power_w in rng.uniform(0, 2, (3, 4)):
        batteries.advance(batteries.now_s + 20, power_w)
        taken_w = np.minimum(power_w, 1.5) * (power_w >= 0.3)
        for _ in range(round(20 / step_s)):
            energy_j = np.minimum(energy_j + (taken_w - network.rate_w * is_up) * step_s, 30)
            is_up = np.where(is_up, energy_j >= 5, energy_j >= network.restart_j)
            down_s += ~is_up * step_s
    assert batteries.down_s == pytest.approx(down_s, abs=0.3)
    assert batteries.energy_j[:3] == pytest.approx(energy_j[:3], abs=0.3)


def test_a_simulation_starts_at_midnight_in_any_zone():
    hours = Settings(work_hours="22:00-06:00", time_zone="Asia/Tokyo").hours()
    assert hours.shift_at(0) == (-7200, 21600)
    assert hours.shift_at(21600) == (79200, 108000)
    assert hours.latest_start_s(50000, 600) == 21000


@pytest.mark.parametrize(("day", "length_h"), [((2027, 3, 27), 7), ((2027, 10, 30), 9), ((2027, 6, 1), 8)])
def test_hours_follow_the_zone_through_daylight_saving(day, length_h):
    zone = ZoneInfo("Europe/Berlin")
    noon_s = datetime.datetime(*day, 12, tzinfo=zone).timestamp()
    shift = Settings(work_hours="22:00-06:00", time_zone=zone.key).hours(clock_offset_s=500).shift_at(noon_s)
    assert [datetime.datetime.fromtimestamp(edge_s + 500, zone).strftime("%H:%M") for edge_s in shift] == [
        "22:00",
        "06:00",
    ]
    assert shift.closes_s - shift.opens_s == 3600 * length_h


@pytest.mark.parametrize(("text", "span_s"), [("180d", 180 * 86400), ("8 h", 28800), ("1h 30min", 5400), ("1e3", 1000)])
def test_durations_are_typed_as_people_do(text, span_s):
    assert Settings(duration_s=text).duration_s == span_s


def test_durations_are_printed_as_people_do():
    spans_s = (0.5, 59, 90, 3599.9, 32000, 86399, 31104000)
    assert [*map(duration_text, spans_s)] == ["0.5 s", "59 s", "1 min 30 s", "1 h", "8 h 53 min", "1 d", "360 d"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"duration_s": "6m"}, "such as 20 min"),
        ({"speed_m_s": "2 h"}, "must be a number"),
        ({"work_hours": "9 to 5"}, "such as 22:00-06:00"),
        ({"work_hours": "09:00-25:00"}, "such as 22:00-06:00"),
        ({"work_hours": "09:00-09:00"}, "end when they start"),
        ({"time_zone": "../Mars"}, "such as Europe/Lisbon"),
    ],
)
def test_unclear_times_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Settings(**values)


def test_a_heading_must_be_finite():
    with pytest.raises(InputError, match="heading_deg"):
        Stop((0, 0), 1, heading_deg=math.nan)


def test_calibration_finds_the_range_and_the_stand_off():
    distance_m = np.array([0.5, 1, 2, 3, 5, 7, 9, 12])
    found = calibrate(distance_m, 0.007 / (distance_m + 0.05) ** 2 * [1, 1, 1, 1, 1, 0.4, 0.05, 0])
    assert found.settings() == pytest.approx(
        {"alpha": 0.007, "beta_m": 0.05, "standoff_m": 0.5, "range_m": 5}, rel=1e-3
    )
    assert found.fits


def test_calibration_recognises_a_pad_and_a_law_that_does_not_fit():
    assert calibrate(np.array([0, 0.005, 0.01, 0.02]), np.array([5, 5, 4.4, 0.1])) == PadCalibration(5, 0.01)
    assert not calibrate(np.array([1.0, 2, 3, 4, 5]), np.array([1, 0.1, 0.4, 0.02, 0.1])).fits
