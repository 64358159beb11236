"""Bench measurements."""

import pytest

from wrsn_charger.errors import InputError
from wrsn_charger.files.measurements import read_discharge_curve, read_power_samples


@pytest.mark.parametrize(
    "text",
    [
        "Bench run\nDistance (cm);Power (mW)\n50;10,0\n200;1\n",
        "distance_m power_dBm\n0.5 10\n2 0\n",
        '{"samples": [{"distance_m": 0.5, "power_w": 0.01}, {"distance_m": 2, "power_w": 0.001}]}',
    ],
)
def test_power_samples(write, text):
    distance_m, power_w = read_power_samples(write(text))
    assert [*distance_m, *power_w] == pytest.approx([0.5, 2, 0.01, 0.001])


@pytest.mark.parametrize(
    "text",
    [
        "voltage_mv,SoC (%)\n4200,100\n3700,40\n3000,0\n",
        "volts,fraction\n3.7,0.4\n3,0\n4.2,1\n",
        "V,%\n3,0\n3.7,40\n4.2,100",
    ],
)
def test_discharge_curve_is_sorted_by_voltage(write, text):
    volts, fraction = read_discharge_curve(write(text))
    assert [*volts, *fraction] == pytest.approx([3, 3.7, 4.2, 0, 0.4, 1])


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_power_samples, "1,2\n3,4\n", "distance_m,power_w"),
        (read_power_samples, "distance_m,power\n1,2\n3,4\n", "needs a unit"),
        (read_power_samples, "distance_m,power_w\n1,-20\n3,-40\n", "line 2.*power_dbm"),
        (read_discharge_curve, "volts,soc\n3,0\n3.5,60\n4,50\n", "line 4.*must rise"),
        (read_discharge_curve, "volts,soc\n3,0\n3,60\n", "line 3.*twice"),
        (read_discharge_curve, "volts,fraction\n3,0\n4,60\n", "line 3.*empty and full"),
    ],
)
def test_mistakes_are_named(write, reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(write(text))
