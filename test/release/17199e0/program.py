"""A program that uses all of this release's documented API. It needs plugin.py as `everything`. Do not edit it."""

import dataclasses
import json
import pickle
import sys
from pathlib import Path

import shapely

import wrsn_charger as wrsn
from wrsn_charger.report.figures import draw_calibration, draw_plan, draw_run, draw_study
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.runner import run_study


def main(inputs: Path, out: Path) -> None:
    network = wrsn.generate("grid", sensors=12, seed=1, mean_rate_w=0.6, side_m=500)
    settings = wrsn.Settings(planner="horizon", duration_s=8000, report_period_s=200, effort=0.1, generations=5)
    assert pickle.loads(pickle.dumps(settings)) == wrsn.Settings(**dataclasses.asdict(settings)) == settings
    assert (settings.mode, wrsn.Settings.capacity_j, len({settings, settings})) == ("known end", 10800, 1)

    (plan,) = wrsn.plan(network, settings)
    assert isinstance(plan, wrsn.Plan)
    assert plan.distance_m > 0 < plan.energy_j
    assert all(stop.kind in ("charge", "depot") and stop.dwell_s >= 0 and len(stop.at_m) == 2 for stop in plan.stops)

    idle = wrsn.simulate(network, settings.updated({"planner": "none"}))
    assert idle.dead == tuple(
        j for j, left in zip(network.ids, network.energy_j - 8000 * network.rate_w, strict=True) if left < 540
    )
    for planner in ("gr-gacs", "horizon", "inma", "njnp", "everything"):
        for open_ended in (False, True):
            run = wrsn.simulate(network, dataclasses.replace(settings, planner=planner, open_ended=open_ended))
            assert isinstance(run, wrsn.Run)
            assert wrsn.bound(network, settings) <= run.summary()["dead"] == len(run.dead) < len(idle.dead), planner
    json.dumps(run.summary())

    # A charger's figures are its own, and the power law is the mission's.
    figures = dict(battery_j=50000, speed_m_s=2, move_w=1, transmit_w=None, idle_w=0, recharge_w=None, reserve_j=0)
    fleet = [
        wrsn.Charger(name="own", depot_m=(0, 0), return_factor=1, **figures),
        wrsn.Charger.of(settings, (500.0, 500.0), "usual"),
    ]
    site = wrsn.Site(shapely.box(-10, -10, 600, 600), [shapely.box(100, 100, 150, 150)], clearance_m=1)
    assert [plan.charger for plan in wrsn.plan(network, settings, fleet=fleet, site=site)] == ["own", "usual"]
    assert len(wrsn.simulate(network, settings, fleet=fleet, site=site).dead) < len(idle.dead)
    feeble = settings.updated({"alpha": 1e-3, "point_w": 1e-6})
    assert wrsn.simulate(network, feeble, fleet=fleet).dead == idle.dead
    assert wrsn.bound(network, feeble, fleet=fleet) == len(idle.dead)

    field = wrsn.read_network(inputs / "field.csv", depot="105.8105,21.015")
    fenced = wrsn.simulate(field, settings, site=wrsn.read_site(inputs / "site.geojson", field, clearance_m=1))
    assert fenced.dead == ("pump",)
    made = wrsn.Network.of([(0, 0), (90, 0)], 0.2, [900, 5000], ids=["a", "b"], depot_m=(5, 5), critical=[1, 0])
    assert not wrsn.simulate(made, settings).dead
    try:
        wrsn.Settings(speed_m_s=-1)
    except wrsn.InputError as error:
        assert "speed_m_s" in str(error)
    else:
        raise AssertionError("a negative speed was taken")

    assert "6 of 6 runs done" in run_study(load_study(str(inputs / "study.yaml"), runs=1), out / "study").text()
    draw_study(out / "study", out / "study.png", metric="lifetime_s")
    draw_plan(idle.scenario, [plan], out / "plan.svg")
    draw_run(fenced, out / "run.pdf")
    assert draw_calibration([1, 10], [3.7, 2.3], 3600, 30, out / "fit.png") is None
    assert all((out / name).stat().st_size for name in ("study.png", "plan.svg", "run.pdf", "fit.png"))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
