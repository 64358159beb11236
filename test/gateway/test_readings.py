import pytest
from decoding import decoder
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger import InputError, Network
from wrsn_charger.gateway.readings import Reading


def parser(unit="joules"):
    layout = Network.of([(1, 1)], ids=["small"], capacity_j=100)
    values = dict(unit=unit, discharge_curve="3V=0% 3.6V=20% 4.2V=100%", voltage_step_v=0, voltage_sigma_v=0)
    return decoder(layout, capacity_j=1000.0, **values)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([b"007,12.5"], Reading("007", 12.5)),
        ([b"\xef\xbb\xbfPercent;ID", b"# note", b"12,5;small\r"], Reading("small", 12.5)),
        ([b'{"id": 7, "volts": 3.9}'], Reading("7", pytest.approx(600), voltage_v=3.9)),
        (
            [b'{"id": "n", "energy_j": 5, "x": 1, "y": 2, "time": "2030-01-01T00:00:00Z"}'],
            Reading("n", 5, 1893456000, (1, 2)),
        ),
    ],
)
def test_lines_become_joules(lines, expected):
    reader = parser()
    assert [reading for line in lines for reading in reader.line(line)] == [expected]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"7,12,5", "3 columns"),
        (b'{"id": 7, "volts": 3900}', "far off the discharge curve"),
        (b'{"id": 7, "percent": 870}', "outside the capacity"),
        (b'{"id": 7, "percent": NaN}', "not a number"),
        (b'{"id": 7, "percent": 5, "time": 1234}', "Unix seconds"),
        (b"7," + b"1" * 5000, "longer than"),
    ],
)
def test_bad_lines_say_why(line, cause):
    with pytest.raises(InputError, match=cause):
        parser().line(line)


@given(st.binary(max_size=30) | st.text('{}[]":,;id volts1.e-', max_size=30).map(str.encode))
def test_line_noise_is_refused_or_in_range(line):
    try:
        readings = parser("percent").line(line)
    except InputError:
        return
    assert all(0 <= reading.energy_j <= 1000 for reading in readings)
