"""What somebody gets who sets nothing."""

import json
import re
import shlex
import signal
from pathlib import Path

import pytest
from checks import assert_valid

from wrsn_charger import Settings, read_network
from wrsn_charger.cli import missions
from wrsn_charger.cli.main import main
from wrsn_charger.config.nodes import BASIC_NAMES, EVERY_PARAMETER
from wrsn_charger.config.presets import HARDWARE_PRESETS, PRESETS, preset_layout
from wrsn_charger.errors import InputError
from wrsn_charger.files.settings import preset_values, read_settings
from wrsn_charger.files.stored.runs import read_run
from wrsn_charger.report import trace_figure

GPS = "name,lat,lon\ndock,21.0150,105.8100\nwell,21.0153,105.8087\ngate,21.0171,105.8122\nbarn,21.0139,105.8110\n"
ASSUMED = ("--set=assume_rate_w=0.001", "--set=assume_energy_j=1000")
SHORT = ("--duration=600", "--set=generations=2", "--set=effort=0.1")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gps.csv").write_text(GPS)

    def run(*arguments, status=0):
        assert main(arguments) == status
        return capsys.readouterr()

    return run


def simulated(cli, *arguments):
    cli("simulate", *arguments, "--out=run")
    return read_run(Path("run/run.json")).scenario.settings


@pytest.mark.parametrize("command", ["simulate", "plan", "size", "bound"])
def test_a_spreadsheet_needs_a_preset_or_a_transmitter(cli, command):
    refusal = cli(command, "gps.csv", *ASSUMED, status=2).err
    assert all(choice in refusal for choice in (*PRESETS, "transmitter", "init"))
    assert "3 sensors" in cli("check", "gps.csv").out


def test_the_papers_world_applies_by_itself_only_to_the_papers_networks(cli):
    Path("benchmark.txt").write_text("500 500\n100 100 0.2 5000\n200 300 0.1 4000\n")
    Path("generated.csv").write_text(cli("generate", "--sensors=3").out)
    Path("generated.json").write_text(cli("generate", "--sensors=3", "--json").out)
    Path("headed.csv").write_text("x,y,rate_w,energy_j\n100,100,0.2,5000\n200,300,0.1,4000\n")
    papers = Settings(duration_s=600, generations=2, effort=0.1)
    for name in ("benchmark.txt", "generated.csv", "generated.json"):
        assert simulated(cli, name, *SHORT) == papers
    cli("simulate", "headed.csv", status=2)
    assert simulated(cli, "headed.csv", "--preset=paper", *SHORT) == papers
    assert simulated(cli, "generated.csv", "--preset=drone", *SHORT, "--set=capacity_j=9000").planner == "horizon"


@pytest.mark.parametrize(
    ("stated", "transmitter"), [("transmitter=pad", "pad"), ("point_w=2", "pad"), ("alpha=0.5", "omni")]
)
def test_with_a_transmitter_of_its_own_horizon_plans_and_the_papers_figures_are_named(cli, stated, transmitter):
    notices = cli("simulate", "gps.csv", *ASSUMED, f"--set={stated}", "--duration=1d", "--out=run").err
    settings = read_run(Path("run/run.json")).scenario.settings
    assert (settings.planner, settings.transmitter, settings.open_ended) == ("horizon", transmitter, True)
    assert settings.return_factor == 2.25
    assert "the paper's figures stand in for speed_m_s, battery_j" in notices


@pytest.mark.parametrize("stated", ["transmitter=pad", "standoff_m=1", "max_charge_w=1"])
def test_where_gr_gacs_does_not_apply_in_the_papers_world_horizon_plans(cli, stated):
    assert simulated(cli, "--preset=paper", f"--set={stated}", *SHORT).planner == "horizon"


@pytest.mark.parametrize("preset", PRESETS)
def test_what_init_writes_is_the_preset_and_serves_from_any_folder(cli, preset):
    cli("init", "--preset", preset, "mine")
    assert simulated(cli, "--settings=mine/settings.yaml", *SHORT) == simulated(cli, "--preset", preset, *SHORT)
    assert "is there already" in cli("init", "--preset", preset, "mine", status=2).err
    if preset in HARDWARE_PRESETS:
        assert read_network("mine/layout.csv").ids == read_network(preset_layout(preset)).ids
        rows = {"lanes": "mine/lanes.geojson", "work_days": "mon-fri"} if preset == "pad-rover" else {}
        assert read_settings("mine/settings.yaml") == preset_values(preset) | {"network": "mine/layout.csv"} | rows


def test_every_basic_setting_is_in_that_file_and_can_be_uncommented(cli):
    cli("init", "--preset=pad-rover", "mine")
    path = Path("mine/settings.yaml")
    path.write_text(re.sub(r"(?m)^# (?=\w+: )", "", path.read_text()))
    assert len(BASIC_NAMES) <= 30
    assert read_settings(path).keys() >= set(BASIC_NAMES)


def test_help_shows_the_basic_settings_and_no_others(capsys):
    with pytest.raises(SystemExit):
        main(["simulate", "--help"])
    named = set(re.findall(r"(?m)^  (\w+)  ", capsys.readouterr().out)) & EVERY_PARAMETER.keys()
    assert "battery_j" in named
    assert named <= set(BASIC_NAMES)


def write_log(header, value):
    """barn loses 0.97 mW of 4660 J."""
    rows = [f"{name},{1793491200 + 43200 * k},{value(95 - 0.9 * k)}" for k in range(40) for name in ("well", "barn")]
    Path("log.csv").write_text("\n".join([header, *rows]))


REPLAY = ("replay", "log.csv", "--network=gps.csv", "--set=capacity_j=4660")


def test_a_value_without_a_unit_is_refused_until_the_unit_is_stated(cli):
    write_log("id,time,value", lambda percent: round(3200 + 10 * percent))
    assert "unit" in cli(*REPLAY, "--set=discharge_curve=li-ion", status=2).err
    write_log("id,time,value", lambda percent: round(percent, 1))
    assert "unit" in cli(*REPLAY, status=2).err
    rates_w = {
        own["id"]: own["rate_w"] for own in json.loads(cli(*REPLAY, "--set=unit=percent", "--json").out)["sensors"]
    }
    assert rates_w["barn"] == pytest.approx(0.97e-3, rel=0.01)


def test_a_strangers_tracker_joins_only_by_a_setting(cli):
    write_log("id,time,percent", round)
    with Path("log.csv").open("a") as log:
        log.write('\n{"id": "van-tracker", "time": 1793491200, "percent": 80, "lat": 21.03, "lon": 105.83}')
    assert "left out van-tracker" in cli(*REPLAY, "--export=out.csv").err
    assert read_network("out.csv").ids == ("well", "gate", "barn")
    cli(*REPLAY, "--export=out.csv", "--set=motes_may_join=true")
    assert read_network("out.csv").ids == ("well", "gate", "barn", "van-tracker")


def test_replay_has_written_its_network_when_the_picture_fails(cli, monkeypatch):
    def no_room(*_):
        raise InputError("cannot write traces.png: No space left on device")

    write_log("id,time,percent", round)
    monkeypatch.setattr(trace_figure, "draw_traces", no_room)
    assert cli(*REPLAY, "--out=out", status=2).err.endswith("No space left on device\n")
    assert len(read_network("out/network.csv")) == 3


def test_replay_does_not_write_its_network_over_the_layout(cli):
    write_log("id,time,percent", round)
    Path("network.csv").write_text(GPS)
    assert "is the layout" in cli("replay", "log.csv", "--network=network.csv", "--out=.", status=2).err
    assert Path("network.csv").read_text() == GPS


def test_ctrl_c_keeps_the_run_so_far(cli, monkeypatch):
    def show_run(_, duration_s, time_s, dead):
        if time_s == 6000:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(missions.Progress, "show_run", show_run)
    assert cli("simulate", "--preset=paper", "--planner=njnp", "--out=run", status=1).err.endswith("interrupted\n")
    run = read_run(Path("run/run.json"))
    assert_valid(run)
    assert run.summary()["duration_s"] == 6060
    assert run.summary()["distance_m"] > 0


def test_the_tutorial_leads_from_a_spreadsheet_to_a_run_without_downtime(cli, request):
    page = (request.config.rootpath / "docs/tutorial.md").read_text()
    init, *commands = (shlex.split(line) for line in re.findall(r"(?m)^wrsn-charger (?!up)(.*)", page))
    cli(*init)
    Path("mine/layout.csv").write_text(page.split("```csv\n")[1].split("```")[0])
    for command in commands:
        cli(*command)
    summary = read_run(Path("results/mine/run.json")).summary()
    assert (summary["sensors"], summary["downtime_ratio"]) == (3, 0)
    assert summary["trips"] > 0
    assert Path("plan.geojson").exists() and Path("results/mine/report.html").exists()
