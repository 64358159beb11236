import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from bs4 import BeautifulSoup
from hardware import preset

from wrsn_charger import Network, Scenario, Site, simulate
from wrsn_charger.cli.main import main
from wrsn_charger.cli.options import read_options
from wrsn_charger.cli.parser import parse_arguments
from wrsn_charger.planning.siting import Driving
from wrsn_charger.study.comparison import variants
from wrsn_charger.study.comparison.services import YEAR_S, Effort, Service
from wrsn_charger.study.comparison.verdict import verdict

POND = ["<b>pond1", "pond2"]


@pytest.fixture(autouse=True)
def field(tmp_path, monkeypatch):
    """The dock is far from ten sensors, of which one is hungry. Two more are in a pond."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    rows = [f"s{k},{x:.0f},{y:.0f},0.002,{1800 + 200 * k}" for k, (x, y) in enumerate(rng.uniform(500, 600, (9, 2)))]
    rows += ["hungry,400,600,0.012,3000", *(f"{name},{300 + 9 * k},0,0.003,2500" for k, name in enumerate(POND))]
    Path("field.csv").write_text("\n".join(["id,x,y,rate_w,energy_j", *rows, "dock,0,0,,"]))
    Path("pond.csv").write_text(
        "x,y,role\n" + "\n".join(f"{x},{y},keep_out" for x in (250, 350) for y in ((-40, 40) if x < 300 else (40, -40)))
    )


def test_compare_puts_rounds_and_a_robot_side_by_side_with_advice_that_holds(capsys):
    prices = ["--set=hour_price=40", "--set=battery_price=3", "--set=robot_price=100"]
    given = [
        "field.csv",
        "--preset=pad-rover",
        "--site=pond.csv",
        "--duration=30d",
        "--set=report_period_s=3h",
        *prices,
    ]
    assert main(["compare", *given, "--json", "--out=out"]) == 0
    found = json.loads(capsys.readouterr().out)
    fixed, planned, rover = found["options"]
    assert [own["name"] for own in found["options"]] == [
        "technician, fixed schedule",
        "technician, as planned",
        "pad-rover",
    ]
    assert fixed["downtime_ratio"] == planned["downtime_ratio"] == rover["downtime_ratio"] == 0
    assert fixed["hours"] > planned["hours"] > rover["person_hours"] > 0
    assert rover["by_hand"] == list(rover["by_hand_reasons"]) == POND
    assert len(planned["by_hand"]) == 12
    by_hand = (40 * rover["person_hours"] + 3 * rover["batteries"]) * 365 / 30
    assert rover["yearly_cost"] == pytest.approx(100 + by_hand)
    assert found["choice"] == "pad-rover"
    assert rover["strained"]["robot_hours"] > 1.3 * rover["robot_hours"]
    assert np.hypot(*np.subtract(found["best_depot"], (480, 570))) < 120
    assert found["from_best_depot"]["distance_m"] < 0.5 * rover["distance_m"]
    assert next(iter(found["driving_shares"])) == "hungry"
    assert found["with_larger_batteries"]["distance_m"] < 0.8 * rover["distance_m"]
    assert json.loads(Path("out/comparison.json").read_text()) == found
    page = BeautifulSoup(Path("out/report.html").read_text(), "html.parser")
    assert page.h1.text == found["answer"]
    assert found["answer"].startswith("A robot pays: pad-rover costs")
    assert "cannot serve <b>pond1, pond2" in page.main.text
    assert found["answer"].endswith("The robot leaves 2 of the 12 sensors to a person")
    assert "in no cost: km_price. Add --set km_price=" in page.main.text
    assert page.select_one(".chosen td").text == "pad-rover"
    assert main(["report", "out"]) == 0
    assert capsys.readouterr().out == "out/report.html\n"


def test_without_prices_there_is_no_cost_and_a_robot_that_reaches_nobody_is_an_answer(capsys):
    Path("slow.yaml").write_text("preset: pad-rover\nspeed_m_s: 0.01\n")
    assert main(["compare", "field.csv", "--settings=slow.yaml", "--duration=10d"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("No robot that was named can serve these sensors. Planned rounds take")
    assert "Yearly cost" not in printed
    assert "slow.yaml cannot serve s0, s1" in printed


def options(*arguments):
    return {own.name: own for own in read_options(parse_arguments(["compare", "field.csv", *arguments]))[0]}


def test_every_option_serves_the_same_sensors_and_a_robots_figures_are_not_a_persons():
    Path("prices.yaml").write_text("hour_price: 40\n")
    Path("drone.yaml").write_text("preset: drone\nrobot_price: 900\nkm_price: 1\n")
    typed = ["--set=speed_m_s=2", "--set=swap_s=5min", "--set=detour_factor=2", "--site=pond.csv", "--start=2027-03-01"]
    found = options("--preset=pad-rover", "--settings=drone.yaml", "--settings=prices.yaml", *typed)
    person, rover, drone = (found[name].scenario for name in ("technician, as planned", "pad-rover", "drone.yaml"))
    for own in (person, rover, drone):
        assert (set(own.network.capacity_j), set(own.network.minimum_j)) == ({4660}, {460})
        assert (own.settings.hour_price, own.settings.km_price) == (40, 1)
        assert (own.settings.duration_s, own.settings.start_date) == (YEAR_S, "2027-03-01")
    assert [own.settings.speed_m_s for own in (person, rover, drone)] == [10, 2, 2]
    assert [own.site.detour_factor for own in (person, rover, drone)] == [2, 1, 1]
    assert [own.site.is_open for own in (person, rover, drone)] == [True, False, False]
    assert (person.settings.swap_s, rover.settings.robot_price, drone.settings.robot_price) == (300, None, 900)
    assert np.isnan(drone.network.max_charge_w).all()
    assert options("--set=speed_m_s=2")["technician, fixed schedule"].settings.speed_m_s == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--preset=paper"], "imaginary"),
        (["--preset=rover"], "unknown preset 'rover'"),
        (["--set=point_w=5"], "takes hardware from --preset or --settings"),
        (["--settings=a.yaml", "--settings=b.yaml"], "a.yaml has depot 1,1, and b.yaml has 2,2"),
        (["--preset=drone"], "holds more energy than its capacity"),
    ],
)
def test_options_that_cannot_be_compared_are_refused(capsys, arguments, cause):
    Path("a.yaml").write_text("preset: pad-rover\ndepot: 1,1\n")
    Path("b.yaml").write_text("preset: pad-rover\ndepot: 2,2\n")
    assert main(["compare", "field.csv", *arguments]) == 2
    assert cause in capsys.readouterr().err


def service(hours, hour_price=None, robots=0, robot_price=None, down=0.0):
    by_hand = {"a": ""} if hours else {}
    cost = None if hour_price is None else hours * hour_price
    robot_cost = None if robot_price is None else robots * robot_price
    return Service(by_hand, down, Effort(1, 1.0, hours, hours), Effort(robots), robots, cost, robot_cost)


@pytest.mark.parametrize(
    ("price", "robot", "choice", "words"),
    [
        (None, {}, "robot", "90 hours of work and 90 batteries a year"),
        (50, {}, "robot", "pays if it costs less than 4,500 a year"),
        (50, {"robots": 2}, "robot", "less than 2,250 a year"),
        (50, {"robot_price": 4000}, "robot", "A robot pays: robot costs 4,500 a year, against 5,000"),
        (50, {"robot_price": 5000}, "planned", "A robot does not pay: robot costs 5,500"),
        (50, {"robot_price": 1, "down": 0.02}, "planned", "A person keeps more sensors running"),
    ],
)
def test_downtime_decides_and_then_the_stated_prices(price, robot, choice, words):
    services = {"fixed": service(150, price), "planned": service(100, price)}
    found = verdict(services | {"robot": service(10, price, **{"robots": 1} | robot)}, YEAR_S, has_robots=True)
    assert found.choice == choice
    assert words in found.text


def rover_field(seed, site=None):
    rng = np.random.default_rng(seed)
    network = Network.of(rng.uniform(0, 600, (12, 2)), rng.lognormal(-6, 0.6, 12), 3000, depot_m=(-100, -100))
    return Scenario.of(network, preset("pad-rover", duration_s="40d", report_period_s="12h"), site=site).completed()


@pytest.mark.parametrize("seed", range(2))
def test_the_estimate_of_the_driving_ranks_docks_as_runs_do(seed):
    scenario = rover_field(seed)
    driving = Driving(scenario)
    docks_m = [driving.best_dock_m(), (-100.0, -100.0), (-700.0, 300.0)]
    moved = [variants.with_dock(scenario, dock_m) for dock_m in docks_m]
    driven_m = [simulate(own.network, own.settings).summary()["distance_m"] for own in moved]
    estimated_m = [driving.speeds_m_s([dock_m]).sum() * scenario.settings.duration_s for dock_m in docks_m]
    assert driven_m == sorted(driven_m)
    assert estimated_m == pytest.approx(driven_m, rel=0.35)


@pytest.mark.parametrize("seed", range(3))
def test_suggested_docks_are_on_allowed_ground_and_a_second_saves_driving(seed):
    best_m = Driving(rover_field(seed)).best_dock_m()
    scenario = rover_field(seed, Site(keep_out=[shapely.Point(best_m).buffer(60, 2)], clearance_m=1))
    driving = Driving(scenario)
    first_m = driving.best_dock_m()
    second_m = driving.best_dock_m([first_m])
    assert scenario.site.allows([first_m, second_m]).all()
    assert driving.speeds_m_s([first_m, second_m]).sum() < driving.speeds_m_s([first_m]).sum()


def test_strain_is_a_third_more_use_and_a_third_less_power():
    given = rover_field(0)
    strained = variants.strained(given)
    assert strained.network.rate_w == pytest.approx(given.network.rate_w * 4 / 3)
    assert (strained.fleet[0].transmitter.point_w, *set(strained.network.max_charge_w)) == pytest.approx(
        (10 / 3, 5 / 3)
    )
