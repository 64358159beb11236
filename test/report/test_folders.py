"""A page and a record with the same number belong together, whatever was done in their folder."""

import json

import pytest

from wrsn_charger.cli.main import main


@pytest.fixture
def simulate(tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y,rate_w,energy_j\nwell,10,0,0.1,5000\n")

    def simulate(duration_s):
        command = [
            "simulate",
            str(tmp_path / "field.csv"),
            "--preset=paper",
            "--planner=none",
            "--duration",
            str(duration_s),
        ]
        assert main([*command, "--out", str(tmp_path / "out")]) == 0

    return simulate


def report(folder):
    assert main(["report", str(folder)]) == 0


def durations_s(folder):
    """Of the run that each file holds or shows."""
    texts = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}
    stored = {name: text.split('id="data">')[-1].split("</script>")[0] for name, text in texts.items()}
    return {name: json.loads(text)["duration_s"] for name, text in stored.items()}


def test_a_page_follows_its_run_though_an_earlier_run_had_none(simulate, tmp_path, capsys):
    out = tmp_path / "out"
    simulate(100)
    simulate(200)
    report(out)
    simulate(300)
    assert f"the earlier page is kept as {out / 'report.2.html'}" in capsys.readouterr().err
    earlier = {"run.1.json": 100, "run.2.json": 200, "report.2.html": 200}
    assert durations_s(out) == earlier | {"run.json": 300}
    report(out)
    assert durations_s(out) == earlier | {"run.json": 300, "report.html": 300}


@pytest.mark.browser
def test_each_page_of_a_folder_shows_the_run_with_its_number(simulate, tmp_path, visit):
    out = tmp_path / "out"
    simulate(100)
    report(out)
    simulate(200)
    assert not (out / "report.html").exists()
    report(out)
    for page, record in (("report.1.html", "run.1.json"), ("report.html", "run.json")):
        assert visit(out / page).slide(1000) == f"{durations_s(out)[record]:.0f} s, 0 of 1 dead"


def test_a_page_that_is_made_again_takes_no_other_runs_number(simulate, tmp_path):
    out = tmp_path / "out"
    simulate(100)
    simulate(200)
    report(out)
    with (out / "report.html").open("a") as page:
        page.write("<!-- as another version made it -->")
    report(out)
    simulate(300)
    assert durations_s(out) == {
        "run.1.json": 100,
        "report.2.html": 200,
        "run.3.json": 200,
        "report.3.html": 200,
        "run.json": 300,
    }


def test_a_page_without_its_run_is_not_left_beside_a_new_one(simulate, tmp_path):
    out = tmp_path / "out"
    simulate(100)
    report(out)
    (out / "run.json").unlink()
    simulate(200)
    assert durations_s(out) == {"report.1.html": 100, "run.json": 200}


def test_a_page_of_the_users_own_is_neither_moved_nor_replaced(simulate, tmp_path, capsys):
    out = tmp_path / "out"
    out.mkdir()
    (out / "report.html").write_text("mine")
    simulate(100)
    assert main(["report", str(out)]) == 2
    assert "report.html was not written by wrsn-charger" in capsys.readouterr().err
    assert (out / "report.html").read_text() == "mine"


@pytest.fixture
def experiment(tmp_path):
    (tmp_path / "s.yaml").write_text("{runs: 1, set: {sensors: 3, duration_s: 600}, series: [none]}")
    return lambda *options: main(["experiment", str(tmp_path / "s.yaml"), "--out", str(tmp_path / "out"), *options])


@pytest.mark.parametrize(
    "name", ["survival.csv", "tables/failure_ratio.tex", "figures/failure_ratio.svg", "report.html"]
)
def test_a_study_replaces_no_file_that_it_did_not_write(experiment, tmp_path, capsys, name):
    mine = tmp_path / "out" / name
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert (experiment() or main(["report", str(tmp_path / "out")])) == 2
    assert name in capsys.readouterr().err
    assert mine.read_text() == "mine"
    assert (tmp_path / "out/journal.jsonl").exists() == name.endswith(("svg", "html"))


def test_a_study_renews_its_own_tables_and_keeps_a_copy_of_one_that_was_edited(experiment, tmp_path):
    assert experiment() == 0
    edited = tmp_path / "out/tables/failure_ratio.tex"
    edited.write_text("% my caption")
    assert experiment("--runs", "2") == 0
    assert [path.name for path in (tmp_path / "out").rglob("*.1.*")] == ["failure_ratio.1.tex"]
    assert edited.with_suffix(".1.tex").read_text() == "% my caption" != edited.read_text()
