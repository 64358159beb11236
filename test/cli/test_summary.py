import pytest

from wrsn_charger import Network, Planner, Scenario, Settings, Stop
from wrsn_charger.cli.main import main
from wrsn_charger.simulation.episode import Episode


def test_a_pad_that_is_stronger_than_its_sensors_wastes_nothing_and_a_low_sensor_is_no_fault(capsys, tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y,rate_w,energy_j\na,20,0,0.004,2000\nb,0,30,0.004,2000\n")
    assert main(["simulate", str(tmp_path / "field.csv"), "--preset", "pad-rover", "--duration", "6d"]) == 0
    lines = {line.split("  ")[1]: line.split("  ")[-1].strip() for line in capsys.readouterr().out.splitlines()[1:]}
    assert float(lines["Energy delivered"].removesuffix(" kJ")) > 5
    # Filling a sensor by its estimate may overshoot by a trifle.
    wasted, unit = lines["Energy wasted"].split()
    assert float(wasted) * {"J": 1, "kJ": 1000}[unit] < 5
    assert "on average (longest" in lines["Time working on low charge"]


class Lingering(Planner):
    def plan(self, situation):
        return [Stop((10.0, 0.0), 1000.0, only="1"), situation.home(1e5)]


@pytest.mark.parametrize(("limit", "taken_w"), [({}, 5), ({"max_charge_w": 2}, 2)])
def test_waste_is_what_a_full_sensor_would_have_taken_in(limit, taken_w):
    network = Network.of([(10, 0)], rate_w=0, energy_j=10300, depot_m=(0, 0))
    settings = Settings().updated({"transmitter": "pad", "duration_s": 5000, **limit})
    summary = Episode(Scenario.of(network, settings), planner=Lingering).run().summary()
    assert (summary["delivered_j"], summary["wasted_j"]) == pytest.approx((500, 1000 * taken_w - 500))
