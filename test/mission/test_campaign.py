import dataclasses
from collections import Counter

import pytest
from campaign import VIOLATIONS, fly

from wrsn_charger import Site
from wrsn_charger.mission import guards
from wrsn_charger.mission.charge_watch import ChargeWatch
from wrsn_charger.mission.docking import Docking
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.monitor import TransmitterCheck
from wrsn_charger.mission.phases import SettingOff, Settling
from wrsn_charger.mission.senses import Senses
from wrsn_charger.mission.travel import ProgressChecker, Travel

SEEN_AT = {"no error for: stuck on": 32, "transmitted the wrong way": 17}


def test_a_sample_of_the_campaign_is_safe_and_does_its_work():
    seen = sum(map(fly, range(24)), Counter())
    assert not VIOLATIONS & seen.keys()
    assert seen["seconds of charging"] > 24 * 200
    assert {"clock steps", "seconds showing BATTERY_LOW", "seconds showing NAVIGATION_FAILED"} <= seen.keys()


def blind_to_speed(driver, pose, now_s, watch=StopDriver.watch):
    watch(driver, dataclasses.replace(pose, speed_m_s=0.0), now_s - 10)


def forgets_undocking(driver, reset=StopDriver.reset, **options):
    driver.state = SettingOff(driver)
    reset(driver, **options)


@pytest.mark.parametrize(
    ("owner", "guard", "broken", "violation"),
    [
        (guards, "return_margin_j", lambda *_: 0.0, "went below its reserve"),
        (StopDriver, "watch", blind_to_speed, "transmitted in motion"),
        (Site, "path", lambda _, start_m, end_m: [end_m], "entered a keep-out"),
        (Senses, "_gravest", lambda _: None, "moved against a safety input"),
        (Docking, "must_undock", False, "left its dock without undocking"),
        (TransmitterCheck, "hear_driver", lambda *_: None, "no error for: stuck on"),
        (ChargeWatch, "is_fed", lambda *_: True, "no error for: dock"),
        (StopDriver, "reset", forgets_undocking, "left its dock without undocking"),
        (ProgressChecker, "note_end", lambda *_: None, "no error for: navigator down"),
        (Travel, "_behind_m", lambda _: None, "blamed a place while it was held"),
        (Settling, "_is_off_target", lambda *_: False, "transmitted the wrong way"),
    ],
)
def test_breaking_a_guard_makes_it_fail(monkeypatch, owner, guard, broken, violation):
    monkeypatch.setattr(owner, guard, broken)
    # Rare faults are first looked for where they have been seen.
    seeds = sorted(range(40), key=lambda seed: seed != SEEN_AT.get(violation))
    assert any(violation in fly(seed) for seed in seeds)
