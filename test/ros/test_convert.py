import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger import Charger, msg
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.status import ChargerStatus
from wrsn_charger.ros import convert

STAMPS = convert.Stamps(StepFreeClock(), "map")
DOCKED = ChargerState.docked(Charger(name="a", depot_m=(1, 2), move_w=0, recharge_w=5))


@given(st.floats(0, 1e9))
def test_a_status_keeps_its_whole_aim_and_its_exact_time(time_s):
    aim = Aim((1.0, 2.0), only="007", heading_deg=0.0)
    assert None not in vars(aim).values(), "give the new field a value here"
    status = ChargerStatus(state=DOCKED, time_s=time_s, transmitting=aim)
    assert convert.to_status(convert.status_msg(status, STAMPS, 1, ""), STAMPS, Omni()) == status


def test_a_status_needs_figures_only_if_its_robot_takes_plans():
    blank = msg.ChargerStatus(spec=msg.ChargerSpec(name="by hand"), phase="dwell", transmitting=[msg.Stop(x_m=3.0)])
    assert convert.to_status(blank, STAMPS, Omni()).transmitting == Aim((3, 0))
    blank.available = True
    with pytest.raises(ValueError, match="battery_j must be between"):
        convert.to_status(blank, STAMPS, Omni())
