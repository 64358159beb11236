import json
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest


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
def probe(install_plugin):
    planners = {name.lower(): name for name in ("Probe", "Raises", "Dies")}
    folder = install_plugin(Path(__file__).with_name("probe_planners.py"), planners=planners)
    probe = Probe(folder)
    yield probe
    (folder / "hold").unlink(missing_ok=True)
    for process in probe.processes:
        process.kill()
        process.communicate()
