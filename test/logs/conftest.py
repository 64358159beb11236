import json

import pytest

from wrsn_charger.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        found = main(arguments)
        out, err = capsys.readouterr()
        assert found == status, err
        return json.loads(out) if "--json" in arguments and not status else out, err

    return run


@pytest.fixture
def replay(run, tmp_path):
    """Of a log's text or bytes, with settings. Gives each sensor's entry by its id, and the notices."""

    def replay(log, *, status=0, name="log.csv", **settings):
        (tmp_path / name).write_bytes(log.encode() if isinstance(log, str) else log)
        settings = {"minimum_j": 0, "mote_time_zone": "UTC", **settings}
        found, err = run(
            "replay", name, "--json", *(f"--set={key}={value}" for key, value in settings.items()), status=status
        )
        return err if status else ({own["id"]: own for own in found["sensors"]}, err)

    return replay
