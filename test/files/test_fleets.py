"""Fleet files."""

import pytest

from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import read_fleet
from wrsn_charger.model.network import Network

NETWORK = Network.of([(0, 0), (100, 100)], depot_m=(5, 5))


def test_entries_override_the_settings(write):
    path = write("chargers:\n- {name: north, depot: [1, 2], battery_j: 5e4}\n- {}\n", "f.yaml")
    fleet = read_fleet(path, NETWORK, Settings(speed_m_s=2))
    assert [(c.name, c.depot_m, c.battery_j, c.speed_m_s) for c in fleet] == [
        ("north", (1, 2), 50000, 2),
        ("charger_2", (5, 5), 108000, 2),
    ]


def test_depots_are_in_degrees_if_the_network_is(write):
    network = Network.of([(0, 0), (100, 100)], origin_deg=(10, 0))
    (charger,) = read_fleet(write('{"chargers": [{"depot": "10.001,0"}]}', "f.json"), network, Settings())
    assert charger.depot_m == pytest.approx((111.32, 0), abs=0.01)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("[{speed_ms: 1}]", "charger 1: unknown key 'speed_ms'; did you mean 'speed_m_s'"),
        ("[{}, {speed_m_s: -1}]", "charger 2: speed_m_s must be between"),
        ("[{alpha: 1}]", "--set"),
        ("[{name: 2nd}]", "must be a letter"),
        ("[{name: charger_2}, {}]", "used twice"),
        ("[]", "1 to 1000"),
    ],
)
def test_mistakes_are_named(write, entries, message):
    with pytest.raises(InputError, match=message):
        read_fleet(write(f"chargers: {entries}", "f.yaml"), NETWORK, Settings())
