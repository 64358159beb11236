"""`report` works after a rosdep install alone."""

import contextlib
import importlib.metadata
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import wrsn_charger
from wrsn_charger.files.stored.runs import run_text
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending
from wrsn_charger.ui.console.history import FILE, open_for_writing

ROOT = Path(__file__).parents[2]
DISTRIBUTIONS = {"bs4": "beautifulsoup4", "pil": "pillow", "serial": "pyserial", "yaml": "pyyaml"}
"""Those whose rosdep key has another name."""
PROGRAM = """
import sys

class Absent:
    def find_spec(self, name, *_):
        if name in {absent!r}:
            raise ModuleNotFoundError(f"No module named {{name!r}}", name=name)

sys.meta_path.insert(0, Absent())
sys.path.insert(0, {home!r})
from wrsn_charger.cli.main import main
sys.exit(max(main(["report", folder]) for folder in sys.argv[1:]))
"""


def installed_by_rosdep():
    """The Python distributions that package.xml names, and those that they need."""
    keys = [entry.text for entry in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")]
    names = [key.removeprefix("python3-") for key in keys if key.startswith("python3-")]
    wanted, found = [DISTRIBUTIONS.get(name, name) for name in names], set()
    while wanted:
        name = canonicalize_name(wanted.pop())
        if name not in found:
            found.add(name)
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                needs = map(Requirement, importlib.metadata.requires(name) or ())
                wanted += [need.name for need in needs if not need.marker or need.marker.evaluate({"extra": ""})]
    return found


def test_a_run_a_study_and_a_history_need_only_what_package_xml_lists(run, tmp_path):
    present = installed_by_rosdep() | {"wrsn-charger"}
    modules = importlib.metadata.packages_distributions()
    absent = {module for module, owners in modules.items() if not present & set(map(canonicalize_name, owners))}
    # Time zones must come from the system, and not from pip's copy.
    absent = (absent | {"threadpoolctl", "tzdata"}) - sys.stdlib_module_names

    folders = [tmp_path / name for name in ("run", "study", "history")]
    for folder in folders:
        folder.mkdir()
    (tmp_path / "run/run.json").write_text(run_text(run))
    (tmp_path / "study.yaml").write_text("{runs: 1, series: [none]}")
    with appending(tmp_path / "study", load_study(str(tmp_path / "study.yaml"))) as record:
        record(Outcome((0, 0, 0), dict(failure_ratio=0, first_death_s=None, duration_s=9, survival=[1.0, 1.0])))
    with contextlib.closing(open_for_writing(tmp_path / "history" / FILE)) as history, history:
        meta = {"first_s": "1700000000", "last_s": "1700003600", "time_zone": '"Europe/Lisbon"'}
        history.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())

    program = PROGRAM.format(absent=absent, home=str(Path(wrsn_charger.__file__).parents[1]))
    made = subprocess.run([sys.executable, "-c", program, *folders], capture_output=True, text=True, check=False)
    assert made.returncode == 0, made.stderr
    assert [[page.name for page in folder.glob("*.html")] for folder in folders] == [
        ["report.html"],
        ["report.html"],
        ["history.html"],
    ]
    assert "Europe/Lisbon time" in made.stdout
