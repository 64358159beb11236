import dataclasses

import pytest
from decoding import decoder, layout, read

from wrsn_charger import InputError
from wrsn_charger.deploy.parameter_files import read_parameter_file
from wrsn_charger.files.measurements import with_tables_read


def at_volts(volts, network=None, sensor="a", **values):
    (reading,) = read(decoder(network, **values), f'{{"id": "{sensor}", "volts": {volts}}}')
    return reading


@pytest.mark.parametrize(
    ("name", "empty_v", "full_v"),
    [
        ("li-ion", 3.0, 4.2),
        ("LiFePO4", 2.5, 3.6),
        ("li-socl2", 2.7, 3.7),
        ("coin cell", 2.0, 3.2),
        ("2xalkaline", 1.8, 3.2),
        ("3 x NiMH", 3.0, 4.3),
        ("6xlead-acid", 11.3, 12.8),
        ("li-fes2", 1.0, 1.8),
        ("capacitor:5.5", 0, 5.5),
    ],
)
def test_each_chemistry_rises_from_empty_to_full(name, empty_v, full_v):
    energy_j = [at_volts(empty_v + (full_v - empty_v) * k / 20, discharge_curve=name).energy_j for k in range(21)]
    assert energy_j == sorted(energy_j)
    assert (energy_j[0], energy_j[-1]) == pytest.approx((0, 2000), abs=1e-6)


def test_a_capacitor_holds_a_quarter_at_half_its_voltage():
    assert at_volts(2.75, discharge_curve="capacitor:5.5").energy_j == pytest.approx(500)


def test_a_flat_curve_gives_a_wide_uncertainty():
    flat, steep = at_volts(3.6, discharge_curve="li-socl2"), at_volts(3.9, discharge_curve="li-ion")
    assert flat.sigma_j > 500 > 100 > steep.sigma_j > 0
    assert flat.step_j > 5 * steep.step_j > 0


def test_each_sensor_has_its_own_curve_step_and_capacity(tmp_path):
    (tmp_path / "own.csv").write_text("volts,percent\n3,0\n4,100\n")
    columns = dict(discharge_curve=["own.csv", "own.csv", ""], voltage_step_v=[0.1, float("nan"), 0])
    network = layout("a", "b", "c", capacity_j=[100, 1000, 400], **columns)
    network = with_tables_read(dataclasses.replace(network, source=str(tmp_path / "layout.csv")))

    def figures(sensor, **values):
        reading = at_volts(3.5, network, sensor, discharge_curve="capacitor:7", **values)
        return pytest.approx((reading.energy_j, reading.step_j, reading.sigma_j), rel=1e-2)

    assert figures("a") == (50, 10, 1)
    assert figures("b") == (500, 10, 10)
    assert figures("b", voltage_step_v=0.02, voltage_sigma_v=0.05) == (500, 20, 50)
    assert figures("c") == (100, 0, 4 / 7)


@pytest.mark.parametrize("line", ['{"id": "a", "battery": 3.7}', '{"id": "a", "battery": 3700}', "id,vbat\na,3700"])
def test_the_voltage_at_which_it_stops_tells_the_unit_and_is_empty(line):
    (reading,) = read(decoder(empty_v=3.7, discharge_curve="li-ion"), line)
    assert (reading.voltage_v, reading.energy_j) == pytest.approx((3.7, 0))
    assert at_volts(4.2, empty_v=3.7, discharge_curve="li-ion").energy_j == pytest.approx(2000)
    assert 0 < at_volts(3.5, empty_v=3.0).energy_j < 2000
    with pytest.raises(InputError, match="names no unit"):
        read(decoder(empty_v=3.7), '{"id": "a", "battery": 80}')


def test_an_unknown_chemistry_is_an_error_that_lists_the_known():
    with pytest.raises(InputError, match=r"sensor 'a': discharge_curve 'lion'.*li-ion, lifepo4.*capacitor:VOLTS"):
        decoder(layout("a", discharge_curve=["lion"]))
    with pytest.raises(InputError, match=r"need the parameter empty_v.*or discharge_curve"):
        decoder(layout("a"), unit="volts")


@pytest.mark.parametrize(
    ("text", "is_file"), [("2xalkaline", False), ("capacitor:5.5", False), ("absent.csv", True), ("bench", True)]
)
def test_a_parameter_file_tells_a_chemistry_from_a_path(tmp_path, text, is_file):
    (tmp_path / "bench").touch()
    (tmp_path / "robot.yaml").write_text(f'gateway: {{ros__parameters: {{discharge_curve: "{text}"}}}}')
    found = read_parameter_file(str(tmp_path / "robot.yaml"))["gateway"]["discharge_curve"]
    assert found == (str(tmp_path / text) if is_file else text)
