"""Relaying networks as files, and through the commands."""

import json

import pytest
from relays import DETOUR

from wrsn_charger import InputError, read_network
from wrsn_charger.cli.main import main
from wrsn_charger.files.field_export import layout_csv

SCENARIO = """node_phy_spe:
  capacity: 10800
  com_range: 80
  efs: 1.0e-08
  emp: 1.3e-12
  er: 0.0001
  et: 5.0e-05
  package_size: 400.0
  prob_gp: 1
  sen_range: 40
  threshold: 540
base_station: [500, 500]
nodes: [[560, 500], [555, 540], [620, 500], [690, 500], [100, 100]]
targets:
- - 720
  - 500
"""


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, text, *arguments, status=0):
        (tmp_path / "n.yaml").write_text(text)
        assert main([command, "n.yaml", *arguments]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in arguments else out

    return run


def test_check_names_uncovered_targets_and_the_relays_that_everything_hangs_on(cli):
    text = SCENARIO + "- [0, 900]\n"
    printed = cli("check", text)
    assert "uncovered from the start: 2 at 0,900" in printed
    assert "2 whose death alone loses targets, with how many: 3 (1), 4 (1)" in printed
    facts = cli("check", text, "--json")["relaying"]
    assert (facts["uncovered"], facts["cut_off"]) == ([2], ["5"])
    assert cli("simulate", text, "--json", "--set=objective=lifetime")["lifetime_s"] == 0


def test_a_lacking_or_bad_figure_is_refused_by_name_and_the_hint_works(cli):
    lacking = SCENARIO.replace("  er: 0.0001\n", "")
    assert "radio figure er; state that under node_phy_spe, or with --set er=VALUE" in cli("check", lacking, status=2)
    assert cli("check", lacking, "--set=er=1e-4") == cli("check", SCENARIO)
    assert "n.yaml: com_range must be" in cli("check", SCENARIO.replace("80", "far"), status=2)
    assert "target" in cli("check", SCENARIO + "- [1]\n", status=2)


def test_bound_and_a_run_show_the_limit(cli):
    options = ["--set=prob_gp=50", "--set=objective=lifetime", "--planner=partial", "--json"]
    proved, run = cli("bound", SCENARIO, *options), cli("simulate", SCENARIO, "--bound", *options)
    assert run["lifetime_s"] < run["lifetime_at_most_s"] == proved["lifetime_at_most_s"]
    assert "no limit is proved" in cli("bound", SCENARIO)


def test_what_generate_and_check_print_reads_back(cli, capsys):
    assert main(["generate", "--sensors=20", "--targets=5"]) == 0
    checked = cli("check", capsys.readouterr().out, "--json")
    assert cli("check", json.dumps(checked), "--json")["relaying"] == checked["relaying"]
    assert (len(checked["targets"]), checked["radio"]) == (5, DETOUR.radio.stated())


def test_targets_are_rows_of_a_layout_in_degrees_too_and_survive_an_export(tmp_path):
    path = tmp_path / "gps.csv"
    text = "name,lat,lon,role\na,21.0153,105.8087,\nb,21.0171,105.8122,sensor\ngate,21.0171,105.8122,Target\n"
    path.write_text(text)
    network = read_network(path, origin="105.81,21.01")
    assert network.ids == ("a", "b")
    assert network.targets_m[0] == pytest.approx(network.xy_m[1])
    path.write_text(layout_csv(network))
    assert read_network(path, origin="105.81,21.01").targets_m == pytest.approx(network.targets_m, abs=1e-3)
    path.write_text(text.replace("gate,21.0171", "gate,-21.0171"))
    with pytest.raises(InputError, match="line 4: the target is nowhere near"):
        read_network(path)
