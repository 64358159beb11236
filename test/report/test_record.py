"""A run's record of downtime, energy and extremes, and what is printed and drawn from it."""

import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_charger import InputError, Network, Scenario, Settings, simulate
from wrsn_charger.cli.main import main
from wrsn_charger.config.dates import moment_text
from wrsn_charger.durations import DAY_S
from wrsn_charger.files.stored.runs import read_run, run_json, run_text
from wrsn_charger.model import ledger
from wrsn_charger.model.energy import Batteries
from wrsn_charger.report import run_figure
from wrsn_charger.simulation.downtime import downtimes
from wrsn_charger.simulation.world import World


def net_j(flows):
    return flows.harvested_j - flows.overflow_j - flows.used_j + flows.swapped_j - flows.aged_j


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_ledger_adds_up_through_restarts_sun_new_batteries_and_ageing(seed):
    rng = np.random.default_rng(seed)
    limits = dict(capacity_j=30, minimum_j=5, restart_j=[6, 8, 12, math.nan], sensitivity_w=0.3)
    network = Network.of(rng.random((4, 2)), rng.uniform(0, 1.5, 4), rng.uniform(0, 20, 4), **limits)
    book = ledger.Ledger(4)
    batteries = Batteries(network, ledger=book)
    for step in range(8):
        batteries.advance(batteries.now_s + 40, rng.uniform(0, 1, 4), rng.uniform(0, 0.8, 4) * (step % 2))
        if step % 3 == 2:
            batteries.refill(rng.integers(4))
            batteries.age(batteries.capacity_j - 2)
    assert network.energy_j + book.stored_j + net_j(book.flows) == pytest.approx(batteries.energy_j)
    ended_s = [sum(spell.to_s - spell.from_s for spell in own) for own in book.spells]
    assert ended_s + np.maximum(batteries.now_s - batteries.death_s, 0) == pytest.approx(batteries.down_s)
    assert book.flows.used_j == pytest.approx(network.rate_w * (batteries.now_s - batteries.down_s))


def test_the_stored_spells_are_what_the_world_did_at_every_step_of_a_month(month, tmp_path):
    (tmp_path / "run.json").write_text(run_text(month.run))
    run = read_run(tmp_path / "run.json")
    times_s, alive, energies_j = map(np.array, zip(*month.steps, strict=True))
    assert len(times_s) > 700
    for j, (spells, untold_s) in enumerate(downtimes(run)):
        is_down = sum(((spell.from_s <= times_s) & (times_s < spell.to_s) for spell in spells), 0 * times_s)
        assert (is_down.tolist(), untold_s) == ((~alive[:, j]).tolist(), None)
    assert (run.lowest_j <= energies_j.min(axis=0)).all()
    assert run.scenario.network.energy_j + run.stored_j + net_j(run.flows) == pytest.approx(energies_j[-1])
    assert run.longest_wait.span_s >= run.delay_s


def test_a_sensor_that_flickers_fills_only_its_share_of_the_record(monkeypatch):
    monkeypatch.setattr(ledger, "_SPELLS_IN_ALL", 100)
    network = Network.of([(0, 0)], rate_w=2, energy_j=600, restart_j=540.001, solar_w=1)
    run = simulate(network, Settings(planner="none", duration_s=DAY_S, report_period_s=7200))
    ((spells, untold_s),) = downtimes(run)
    assert len(spells) == 101
    assert untold_s == (spells[99].to_s, run.death_s[0])


def test_the_longest_wait_and_the_lowest_charge_worked_example():
    network = Network.of([(0, 0), (9, 9)], rate_w=[1, 2], energy_j=[1200, 1500], capacity_j=2000, minimum_j=0)
    world = World(Scenario.of(network, Settings(planner="none", duration_s=700, request_fraction=0.5)))
    while not world.finished:
        world.measure()
        world.advance()
    run = world.finish(0.0)
    assert run.longest_wait == pytest.approx((0, 200, 500))
    assert (run.lowest_j.tolist(), run.lowest_s.tolist()) == ([500, 100], [700, 700])


def test_the_terminal_names_the_sensor_and_the_date_of_each_extreme(tmp_path, capsys):
    (tmp_path / "field.csv").write_text("id,x,y,rate_w,energy_j\nwell,0,0,0.01,9000\nbarn,9,9,0.01,5000\n")
    command = [
        "simulate",
        str(tmp_path / "field.csv"),
        "--preset",
        "paper",
        "--planner",
        "none",
        "--set",
        "report_period_s=6h",
    ]
    assert main([*command, "--set", "duration_s=3d"]) == 0
    assert "22.3% (sensor barn at Thu 2027-01-07 00:00)" in capsys.readouterr().out
    assert main([*command, "--set", "duration_s=6d"]) == 0
    lines = {line.split("  ")[1]: line for line in capsys.readouterr().out.splitlines()[1:]}
    for title in ("First death", "Lowest charge", "Downtime"):
        assert lines[title].endswith(f" {moment_text('2027-01-04', (5000 - 540) / 0.01)})")
        assert "sensor barn" in lines[title]
    assert "longest" in lines["Time working on low charge"]


def test_the_figure_counts_those_that_are_down_at_each_time(f20, monkeypatch, tmp_path):
    figures = []
    monkeypatch.setattr(run_figure, "save", lambda figure, _: figures.append(figure))
    for run in (f20, dataclasses.replace(f20, spells=())):
        run_figure.draw_run(run, tmp_path / "run.png")
    counts = [
        [line.get_ydata()[line.get_xdata() <= 16000][-1] for line in axes.lines]
        for figure in figures
        for axes in figure.axes
        if axes.get_ylabel().startswith("Dead sensors")
    ]
    assert counts == [[9], [5, 13]]


@pytest.mark.parametrize(
    "damage",
    [
        {"spells": [[]]},
        {"spells": [[[1, math.inf, 5]]] * 20},
        {"flows": {"used_j": []}},
        {"longest_wait": {"sensor": 20, "from_s": 0, "span_s": 1}},
    ],
)
def test_a_damaged_record_is_refused(f20, tmp_path, damage):
    (tmp_path / "run.json").write_text(json.dumps(run_json(f20) | damage))
    with pytest.raises(InputError, match="not a whole run"):
        read_run(tmp_path / "run.json")
