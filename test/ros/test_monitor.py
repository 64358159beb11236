import numpy as np

from wrsn_charger import Network
from wrsn_charger.cli.monitor import view
from wrsn_charger.model.status import Estimate, Health


def lines_with(count, dead, critical):
    ids = ["\x1b[2J", *(f"s{j}" for j in range(1, count))]
    is_critical = np.isin(np.arange(count), critical)
    network = Network.of(np.ones((count, 2)), 1, 5000, capacity_j=9000, minimum_j=0, ids=ids, critical=is_critical)
    health = np.where(np.isin(np.arange(count), dead), Health.PREDICTED_DEAD, Health.OK)
    sigma = np.zeros(count)
    estimate = Estimate(time_s=9, started_s=0, network=network, health=health, energy_sigma_j=sigma, rate_sigma_w=sigma)
    return view(estimate, 0, [])


def test_the_dead_are_named_and_the_critical_come_first():
    assert lines_with(5, dead=[0, 1, 3], critical=[2, 3])[1] == r"! dead: s3 (critical), \x1b[2J, s1"
    assert "dead" not in "".join(lines_with(5, dead=[], critical=[2]))


def test_a_critical_sensor_is_named_among_a_thousand_dead():
    lines = lines_with(1000, dead=range(1000), critical=[999])
    assert lines[1].startswith("! dead: s999 (critical), ")
    assert "and 960 more" in "".join(lines)
    assert len(lines) < 12
    assert max(map(len, lines[1:])) <= 80
