import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import wrsn_charger


@pytest.fixture
def study_file(tmp_path):
    def write(**keys):
        path = tmp_path / "study.yaml"
        path.write_text(json.dumps(keys))
        return str(path)

    return write


class Probe:
    """The test's side of the planners in probe_planners.py."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def started(self):
        """The process id and the seed of every run begun so far."""
        return [tuple(map(int, path.name.split("-")[1:3])) for path in self.folder.glob("started-*")]

    def hold_after(self, runs):
        (self.folder / "hold").write_text(str(runs))

    def held(self):
        return [int(path.name.split("-")[1]) for path in self.folder.glob("held-*")]

    def release(self):
        (self.folder / "hold").unlink()

    def python(self, *arguments, **options):
        self.processes.append(subprocess.Popen([sys.executable, *arguments], **options))
        return self.processes[-1]

    @staticmethod
    def wait_until(condition):
        give_up_s = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < give_up_s, "it never happened"
            time.sleep(0.05)

    @staticmethod
    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False


@pytest.fixture
def probe(tmp_path, monkeypatch):
    """Install the probes as a third party's planners, for this process and its children."""
    folder = tmp_path / "plugin"
    info = folder / "probe_planners-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: probe-planners\nVersion: 1\n")
    entries = [f"{name.lower()} = probe_planners:{name}" for name in ("Probe", "Raises", "Dies")]
    (info / "entry_points.txt").write_text("\n".join(["[wrsn_charger.planners]", *entries]))
    shutil.copy(Path(__file__).with_name("probe_planners.py"), folder)
    monkeypatch.syspath_prepend(folder)
    paths = [folder, Path(wrsn_charger.__file__).parents[1]]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, paths)), prepend=os.pathsep)
    probe = Probe(folder)
    yield probe
    sys.modules.pop("probe_planners", None)
    (folder / "hold").unlink(missing_ok=True)
    for process in probe.processes:
        process.kill()
        process.communicate()
