"""Public data classes refuse nonsense by themselves, and an aim loses nothing on its way."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from wrsn_charger import Charger, InputError, Network, Plan, Scenario, Settings, Site, Stop
from wrsn_charger.files.stored.plans import stop_from_json, stop_json
from wrsn_charger.model.plan import Aim

NETWORK = Network.of([(0, 0), (1, 1)])
CHARGER = Charger(name="a", depot_m=(0, 0))
BOW_TIE = shapely.Polygon([(0, 0), (9, 9), (9, 0), (0, 9)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Charger(name="a", depot_m=(0, 0), speed_m_s=0), "speed_m_s must be between"),
        (lambda: dataclasses.replace(CHARGER, battery_j=math.nan), "battery_j must be between"),
        (lambda: dataclasses.replace(CHARGER, reserve_j=1e6), "must be below battery_j"),
        (lambda: dataclasses.replace(CHARGER, recharge_w=0), "recharge_w must be between"),
        (lambda: dataclasses.replace(CHARGER, depot_m=(1, 2, 3)), "depot_m must be a pair"),
        (lambda: dataclasses.replace(CHARGER, name=None), "name must be text"),
        (lambda: Stop((math.nan, 0), 5), "at_m must lie within"),
        (lambda: Stop(7, 5), "at_m must be a pair"),
        (lambda: Stop((0, 0), -1), "dwell_s must be between"),
        (lambda: Stop((0, 0), math.inf), "dwell_s must be between"),
        (lambda: Stop((0, 0), None), "a place and a time"),
        (lambda: Stop((0, 0), 5, "dock"), "kind must be one of"),
        (lambda: Stop((0, 0), 5, only=3), "which is text"),
        (lambda: Plan(charger="a", stops=[(0, 0)]), "must each be a Stop"),
        (lambda: Plan(charger="a", stops=(), made_s=math.nan), "made_s"),
        (lambda: dataclasses.replace(NETWORK, rate_w=np.ones(3)), "rate_w must be an array"),
        (lambda: dataclasses.replace(NETWORK, depot_m=(math.inf, 0)), "the depot must lie within"),
        (lambda: Site(clearance_m=-1), "clearance_m"),
        (lambda: Site(keep_out=[[(0, 0), (1, 1), (1, 0)]]), "shapely geometries"),
        (lambda: Site(keep_out=[BOW_TIE, shapely.box(1, 1, 8, 8)]), "not valid"),
        (lambda: Scenario.of("field.csv"), "network must be a Network"),
        (lambda: Scenario.of(NETWORK, {"seed": 1}), "settings must be a Settings"),
        (lambda: Scenario.of(NETWORK, fleet=[CHARGER, CHARGER]), "a name of its own"),
        (lambda: Settings(sed=1), "did you mean 'seed'"),
    ],
)
def test_nonsense_is_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_any_pair_of_numbers_is_a_place():
    assert Stop(np.array([1, 2]), np.float32(3)) == Stop([1.0, 2.0], 3) == Stop((1, 2), 3)


def test_every_field_of_an_aim_survives_a_stop_and_a_file():
    aim = Aim((1.0, 2.0), only="007", heading_deg=30.0)
    assert None not in vars(aim).values(), "give the new field a value here"
    assert vars(aim.stop()).keys() == {*vars(aim), "dwell_s", "kind"}
    assert stop_from_json(stop_json(aim.stop(5))).aim == aim
