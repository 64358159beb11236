import pytest

from wrsn_charger.errors import InputError
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.design import digest


def test_the_built_in_studies_are_the_papers():
    fig4, fig5 = load_study("fig4"), load_study("fig5")
    assert fig4.design.axes == {"sensors": list(range(25, 201, 25)), "distribution": ["grid", "normal"]}
    assert fig5.design.axes["mean_rate_w"] == pytest.approx([0.05 * k for k in range(1, 7)])
    assert (fig4.total_runs, fig5.total_runs, len(fig4.references)) == (16 * 4 * 30, 6 * 4 * 30, 4)
    assert fig4.design.labels == ["gr-gacs", "inma", "inma with spill-over", "horizon (known end)"]
    assert [fig5.job((0, k, 0)).settings().spill_over for k in range(4)] == [False, False, True, False]
    assert fig5.job((5, 0, 0)).network().rate_w.mean() == pytest.approx(0.3, rel=0.2)


def test_series_share_networks_and_seeds_whatever_the_number_of_runs():
    short, full = load_study("fig5", runs=2), load_study("fig5")
    reseeded = load_study("fig5", runs=2, overrides={"seed": "1"})

    def given(study, series, run):
        job = study.job((3, series, run))
        return digest(job.network(), climbs=True), job.settings().seed

    assert len({given(study, series, 1) for study in (short, full) for series in range(4)}) == 1
    networks, seeds = zip(*(given(study, 0, run) for study in (short, reseeded) for run in (0, 1)), strict=True)
    assert len(set(networks)) == len(set(seeds)) == 4


def test_overrides_narrow_a_sweep_change_the_mode_and_drop_unfitting_references():
    study = load_study("fig4", runs=1, overrides={"distribution": "grid", "open_ended": True})
    assert study.design.axes["distribution"] == ["grid"]
    assert study.design.labels[-1] == "horizon (open-ended)"
    assert [reference.at["distribution"] for reference in study.references] == ["grid", "grid"]
    assert load_study("fig4", runs=1, overrides={"duration_s": 100}).references == ()
    assert len(load_study("fig4", runs=1, overrides={"duration_s": 32000, "chargers": "1"}).references) == 4
    with pytest.raises(InputError, match="spill_over is set by this series"):
        load_study("fig4", overrides={"spill_over": "false"})


def test_a_folder_of_networks_is_read_beside_the_study(tmp_path, study_file):
    (tmp_path / "fields").mkdir()
    for name in ("u100.csv", "u20.csv"):
        (tmp_path / "fields" / name).write_text("id,x,y,rate_w\na,100,200,0.1\nb,300,400,0.2\n")
    (tmp_path / "fields" / "README.md").write_text("Not a network")
    with pytest.raises(InputError, match=r"u20\.csv: say what charges these sensors"):
        load_study(study_file(networks="fields", series=["inma"]))
    path = study_file(networks="fields", depot=[5, 6], series=["inma"], preset="paper")
    with pytest.raises(InputError, match="assume_energy_j"):
        load_study(path)
    study = load_study(path, overrides={"assume_energy_j": 900})
    assert study.design.axes == {"network": ["u20.csv", "u100.csv"]}
    assert study.job((1, 0, 0)).network().depot_m == (5, 6)
    assert "u20.csv: assumed energy_j=900 for 2 sensors" in study.notices
    (tmp_path / "fields" / "u20.csv").write_text("id,x,y,rate_w\na,100,200,0.1\nb,300,401,0.2\n")
    assert load_study(path, overrides={"assume_energy_j": 900}).design != study.design


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"swep": {}}, "did you mean 'sweep'"),
        ({"format": "wrsn-study/9"}, "this version reads"),
        ({"sweep": {"sensor": [1]}}, "sweep: unknown parameter 'sensor'; did you mean 'sensors'"),
        ({"sweep": {"sensors": 5}}, "sweep: sensors: expected a list"),
        ({"sweep": {"sensors": [5, 5.0]}}, "twice"),
        ({"sweep": {"sensors": [5.5]}}, "whole number"),
        ({"sweep": {"distribution": ["gird"]}}, "did you mean 'grid'"),
        ({"sweep": {"reserve_j": [0, 1e6]}}, "reserve_j=1000000: reserve_j"),
        ({"sweep": {"capacity_j": [20000, 2000]}}, "more energy than its capacity"),
        ({"sweep": {"sensors": list(range(1, 99)), "alpha": list(range(1, 30))}}, "2842 points"),
        ({"sweep": {"sensors": list(range(1, 99))}, "runs": 9000}, "882000 runs"),
        ({"set": {"sensors": [1, 2]}}, "one value"),
        ({"runs": 0}, "runs must be between"),
        ({"series": None}, "list the planners"),
        ({"series": ["inmaa"]}, "entry 1: unknown planner 'inmaa'; did you mean 'inma'"),
        ({"series": ["inma", "inma"]}, "used twice"),
        ({"series": [{"planner": "inma", "sensors": 4}]}, "same networks"),
        ({"series": [{"label": "a\nb"}]}, "one line"),
        ({"networks": "nowhere"}, "no network files"),
        ({"networks": ".", "set": {"sensors": 4}}, "from files"),
        ({"depot": [0, 0]}, "only to a folder"),
        ({"reference": [{"series": "imna", "failure_ratio": 0.5}]}, "unknown series"),
    ],
)
def test_a_bad_study_is_refused_in_one_line(study_file, keys, message):
    path = study_file(**{"series": ["inma"]} | keys)
    with pytest.raises(InputError, match=message) as error:
        load_study(path)
    assert str(error.value).startswith(path)
    assert "\n" not in str(error.value)


def test_an_unknown_name_lists_the_built_in_studies():
    with pytest.raises(InputError, match="fig4, fig5"):
        load_study("fig6")
