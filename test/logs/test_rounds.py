"""From a log and a layout to a person's rounds, month after month."""

import datetime
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from wrsn_charger import read_network
from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.parser import parse_arguments

DAY_S = 86400
MARCH_S = datetime.datetime(2026, 3, 1, tzinfo=datetime.timezone.utc).timestamp()
LAYOUT = """id,lat,lon,notes
well,52.21,0.12,key at the farm
gate,52.2,0.14,
barn,52.19,0.11,mind the dog
depot,52.2,0.12,
"""
CELLS = ("--set=capacity_j=10000", "--set=minimum_j=100", "--set=mote_time_zone=UTC")
BY_HAND = ("--preset=technician", *CELLS)
PERCENT_A_DAY_W = 100 / DAY_S


@pytest.fixture(autouse=True)
def files(run):
    Path("layout.csv").write_text(LAYOUT)
    write_log("march.csv", well=falling(90), gate=falling(45), barn=falling(50))


def falling(percent, days=range(30), swapped_on=None):
    """By day, at 1% a day from `percent` on the first of March. It goes unheard while it is empty."""
    levels = {day: 100 - (day - swapped_on) if swapped_on and day >= swapped_on else percent - day for day in days}
    return {day: level for day, level in levels.items() if level > 0}


def write_log(name, *, in_volts=False, **sensors):
    """Each sensor has its per cent by day, and reports at noon."""
    rows = [
        f"{MARCH_S + (day + 0.5) * DAY_S:.0f},{sensor},{3.3 + 0.009 * percent if in_volts else percent:g}"
        for sensor, levels in sensors.items()
        for day, percent in levels.items()
    ]
    Path(name).write_text("\n".join([f"time,id,{'volts' if in_volts else 'percent'}", *rows]))


def loaded(*options, command="plan"):
    return load_scenario(parse_arguments([command, "layout.csv", *BY_HAND, *options]))


def percents(network):
    return dict(zip(network.ids, (100 * network.energy_j / network.capacity_j).tolist(), strict=True))


def named(network, words):
    return [name for text in network.notices if words in text for name in text.rpartition(": ")[2].split(", ")]


def swapped_in(plan):
    return [stop["only"] for stop in plan["chargers"][0]["stops"] if stop.get("only")]


@pytest.mark.parametrize("command", ["plan", "simulate", "size"])
def test_a_log_gives_rates_and_levels_on_the_day_after_it(command):
    scenario = loaded("--log=march.csv", command=command)
    assert scenario.settings.start_date == "2026-03-31"
    assert scenario.network.rate_w == pytest.approx([PERCENT_A_DAY_W] * 3, rel=0.02)
    assert percents(scenario.network) == pytest.approx({"well": 60.5, "gate": 15.5, "barn": 20.5}, abs=0.1)
    assert any(re.search("days ago; --start", text) for text in scenario.network.notices)


@pytest.mark.parametrize("option", ["--start=2026-04-18", "--set=start_date=2026-04-18", "--settings=april.yaml"])
def test_levels_are_carried_forward_to_a_stated_start(option):
    Path("april.yaml").write_text("start_date: 2026-04-18")
    scenario = loaded("--log=march.csv", option)
    network = scenario.network
    assert scenario.settings.start_date == "2026-04-18"
    assert percents(network)["well"] == pytest.approx(42.5, abs=0.3)
    assert (network.energy_j < network.minimum_j).tolist() == [False, True, False]
    assert named(network, "run down") == ["gate"]


def test_a_start_on_the_last_day_of_the_log_takes_the_last_levels():
    assert percents(loaded("--log=march.csv", "--start=2026-03-30").network)["well"] == pytest.approx(61, abs=0.1)


def test_the_season_of_the_log_is_taken_out_of_its_rates():
    network = loaded("--log=march.csv", "--start=2026-04-11", "--set=rate_by_month=1,1,2" + ",1" * 9).network
    assert network.rate_w[0] == pytest.approx(PERCENT_A_DAY_W / 2, rel=0.02)
    assert percents(network)["well"] == pytest.approx(61 - 1.5 - 5, abs=0.2)


def test_a_fall_in_spite_of_a_solar_cell_is_not_made_up_for_by_that_cell():
    network = loaded("--log=march.csv", "--set=solar_w=0.01", "--set=daylight_s=12h", "--set=dull_share=0").network
    assert network.rate_w[0] - 0.01 / np.pi == pytest.approx(PERCENT_A_DAY_W, rel=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("layout.csv", "--log=march.csv", "--start=2026-03-20"), "before the log's last reading on 2026-03-30"),
        (("layout.csv", "--start=20/3/2026"), "--start takes dates"),
        (("--log=march.csv",), "give a NETWORK"),
        (("layout.csv", "--log=other.csv"), "logs have pump, and the layout has well"),
        (("layout.csv", "--log=volts.csv"), r"empty_v.*--set"),
    ],
)
def test_what_cannot_be_planned_says_why(run, options, cause):
    write_log("other.csv", pump=falling(50))
    write_log("volts.csv", in_volts=True, well=falling(50))
    assert re.search(cause, run("plan", *options, *BY_HAND, status=2)[1])


def test_a_log_is_read_with_the_settings_of_replay():
    Path("march.csv").write_text(Path("march.csv").read_text().replace("percent", "reading"))
    Path("reading.yaml").write_text("unit: percent")
    network = loaded("--log=march.csv", "--set=value_path=reading", "--settings=reading.yaml").network
    assert percents(network)["well"] == pytest.approx(60.5, abs=0.1)


def test_sensors_in_doubt_are_named_and_none_is_taken_for_full():
    Path("layout.csv").write_text(LAYOUT + "mute,52.2,0.1,\nnew,52.2,0.13,\nflat,52.2,0.15,\n")
    levels = dict(well=falling(90), gate=falling(90, range(20)), barn=falling(90) | {29: 5})
    write_log("march.csv", **levels, new={29: 70}, flat={day: max(10 - day, 0) for day in range(30)})
    network = loaded("--log=march.csv").network
    expected = {"well": 60.5, "gate": 8, "barn": 8, "mute": 8, "new": 69.5, "flat": 1}
    assert percents(network) == pytest.approx(expected, abs=0.8)
    assert network.rate_w == pytest.approx([PERCENT_A_DAY_W] * 6, rel=0.15)
    assert named(network, "silent") == ["gate"]
    assert named(network, "far from the others") == ["barn"]
    assert named(network, "not in the log") == ["mute"]
    assert named(network, "cautious guess") == ["mute", "new"]
    assert named(network, "run down") == ["flat"]


def test_a_plan_says_which_levels_are_guessed_and_that_volts_have_no_curve(run):
    write_log("march.csv", in_volts=True, well=falling(90, range(20)), gate=falling(45))
    given = ("plan", "layout.csv", "--log=march.csv", "--set=empty_v=3.3", "--duration=9d", *BY_HAND)
    printed = run(*given)[0]
    assert "key at the farm; level guessed: it has gone silent" in printed
    assert "mind the dog; level guessed: not in the log" in printed
    assert "Note: volts are taken to fall in a straight line" in printed
    assert "straight line" not in run(*given, "--set=discharge_curve=li-ion")[0]


def test_volts_that_plunge_at_the_end_do_not_shorten_the_next_battery():
    plunging = {day: float(np.interp(day, (0, 70, 75, 79), (70, 42, 25, 2))) for day in range(80)}
    write_log("march.csv", in_volts=True, well=plunging, gate=falling(95, range(80)))
    network = loaded("--log=march.csv", "--set=empty_v=3.3").network
    assert (network.capacity_j / network.rate_w)[0] > 79 * DAY_S
    assert (network.energy_j / network.rate_w)[0] < 5 * DAY_S


def test_sensors_that_still_report_below_the_minimum_are_pointed_out(run):
    write_log("march.csv", well=falling(32), gate=falling(45))
    assert re.search("add --set minimum_j=0.*: well", run("replay", "march.csv")[1])
    assert "minimum_j" not in run("replay", "march.csv", "--set=minimum_j=0")[1]


def test_the_layout_counts_where_the_log_has_nothing():
    Path("layout.csv").write_text("id,x,y,rate_w,energy_j\nwell,9,0,0.005,9000\nmute,0,9,0.002,7000\n")
    network = loaded("--log=march.csv").network
    assert network.rate_w == pytest.approx([PERCENT_A_DAY_W, 0.002], rel=0.02)
    assert percents(network) == pytest.approx({"well": 60.5, "mute": 70}, abs=0.1)
    assert named(network, "stated level") == named(network, "stated one") == ["mute"]


def test_without_dates_only_the_plan_of_a_person_starts_tomorrow():
    assumed = ("--set=assume_rate_w=0.001", "--set=assume_energy_j=5000")
    Path("bench.csv").write_text("time_s,id,percent\n" + "".join(f"{DAY_S * k},well,{90 - k}\n" for k in range(9)))
    before = datetime.date.today()
    starts = {loaded(*assumed).settings.start_date, loaded("--log=bench.csv").settings.start_date}
    assert starts <= {str(today + datetime.timedelta(days=1)) for today in (before, datetime.date.today())}
    assert percents(loaded("--log=bench.csv").network)["well"] == pytest.approx(82, abs=0.1)
    assert loaded(*assumed, "--start=2026-05-04").settings.start_date == "2026-05-04"
    assert loaded(*assumed, command="simulate").settings.start_date == "2027-01-04"
    assert loaded(*assumed, "--preset=pad-rover").settings.start_date == "2027-01-04"


@pytest.mark.parametrize("logs", [["april.csv"], ["march.csv", "april.csv"]])
@pytest.mark.parametrize("in_volts", [False, True])
def test_next_months_log_shows_what_was_swapped_and_what_was_skipped(run, logs, in_volts):
    for name, days in (("march.csv", range(30)), ("april.csv", range(30, 60))):
        levels = dict(well=falling(100, days), gate=falling(45, days, swapped_on=36), barn=falling(50, days))
        write_log(name, in_volts=in_volts, **levels)
    cell = ["--set=empty_v=3.3"] * in_volts
    options = [*BY_HAND, *cell, "--duration=20d", "--set=effort=0.1", "--json"]
    plan, notices = run("plan", "layout.csv", *(f"--log={name}" for name in logs), *options)
    assert "swapped on 2026-04-06: gate\n" in notices
    assert swapped_in(plan)[0] == "barn"
    assert "gate" not in swapped_in(plan)
    assert "Batteries swapped on 2026-04-06: gate." in run("replay", *logs, *CELLS, *cell)[0]


def test_a_swap_is_a_jump_that_stays(run):
    sunny = {day: min(40 + 4 * day, 100) for day in range(30)}
    levels = dict(glitch=falling(70) | {9: 100, 15: 0}, sunny=sunny, early=falling(40, swapped_on=1))
    write_log("march.csv", **levels, revived=falling(8, swapped_on=20), asleep=falling(99, [*range(5), *range(27, 30)]))
    found = run("replay", "march.csv", "--network=layout.csv", *CELLS, "--json")[0]
    assert {own["id"]: own["swaps"] for own in found["sensors"] if own["swaps"] != []} == {
        "early": [{"time_s": MARCH_S + 1.5 * DAY_S, "date": "2026-03-02"}],
        "revived": [{"time_s": MARCH_S + 20.5 * DAY_S, "date": "2026-03-21"}],
    }


@pytest.mark.parametrize("preset", [(), ("--preset=technician",)])
def test_the_network_that_replay_writes_gives_rounds_by_the_command_that_it_prints(run, preset):
    write_log("march.csv", well=falling(90), gate=falling(20), barn=falling(95))
    notices = run("replay", "march.csv", "--network=layout.csv", "--export=net.csv", *preset, *CELLS)[1]
    assert ("wrsn-charger size" in notices) == (not preset)
    network, direct = read_network("net.csv"), loaded("--log=march.csv").network
    assert (network.notes, network.frame) == (direct.notes, direct.frame)
    assert network.xy_m == pytest.approx(direct.xy_m, abs=1e-3)
    assert network.energy_j == pytest.approx(direct.energy_j)
    assert (network.energy_j < network.minimum_j).tolist() == [False, True, False]
    command = shlex.split(re.search("wrsn-charger (plan .*)", notices)[1])
    plan = run(*command, "--set=effort=0.1", "--json")[0]
    assert (plan["start_date"], swapped_in(plan)) == ("2026-03-31", ["gate"])


def test_a_sensor_that_ran_down_before_the_start_is_not_held_against_a_fleet(run):
    Path("layout.csv").write_text("id,x,y\nwell,20,0\ngate,0,30\n")
    write_log("march.csv", well=falling(35), gate=falling(20))
    options = ("size", "layout.csv", "--log=march.csv", "--duration=8d", "--set=effort=0.1", *CELLS, "--json")
    sized, notices = run(*options, "--preset=pad-rover")
    assert (sized["enough"], sized["by_hand"]) == (1, [])
    assert "refilled before the start: gate" in notices
    sized = run(*options, "--set=point_w=5", "--set=report_period_s=6h")[0]  # without restart_j
    assert (sized["enough"], sized["by_hand"]) == (1, ["gate"])
