"""The rules of the architecture, checked on the source."""

import ast
import importlib.util
import pkgutil
import re
import runpy
import sys
from pathlib import Path
from xml.etree import ElementTree

import wrsn_charger
from wrsn_charger.deploy.node_parameters import EXECUTABLES

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "wrsn_charger"
SOURCES = [
    path for path in PACKAGE.rglob("*.py") if not {"msg", "srv", "action"} & set(path.relative_to(PACKAGE).parts)
]
BASE = {"_stdout", "errors", "durations"}
CORE = {*BASE, "config", "model", "field"}
MAY_IMPORT = {
    **dict.fromkeys(BASE, ()),
    "config": BASE,
    "model": CORE - {"field"},
    "field": CORE,
    "estimation": CORE,
    "mission": CORE,
    "planning": CORE,
    "simulation": {*CORE, "estimation", "mission", "planning"},
    "files": {*CORE, "estimation", "mission", "simulation"},
    "learning": {*CORE, "planning", "simulation", "files"},
    "gateway": {*CORE, "files"},
    "logs": {*CORE, "estimation", "files", "gateway"},
    "deploy": {*CORE, "planning", "files"},
    "study": {*CORE, "planning", "simulation", "files"},
    "report": {*CORE, "estimation", "simulation", "files", "study"},
    "ui": {*CORE, "estimation", "simulation", "files", "study", "report"},
    "ros": {*CORE, "ui", "estimation", "mission", "simulation", "files", "gateway", "deploy"},
    "api": {*CORE, "planning", "simulation", "files"},
    "cli": {
        *CORE,
        "estimation",
        "planning",
        "simulation",
        "files",
        "gateway",
        "logs",
        "deploy",
        "study",
        "report",
        "ui",
        "ros",
    },
    "__init__": {"api"},
    "__main__": {"cli"},
}
ROS = re.compile(r"rclpy|launch(_ros)?|tf2_ros|ament_index_python|\w+_(msgs|srvs|interfaces)")
ROSDEP_KEYS = {"paho": "python3-paho-mqtt", "PIL": "python3-pil", "tf2_ros": "tf2_ros_py"}
WITHOUT_ROSDEP_KEY = {"apprise", "astral", "distributed", "gymnasium", "highspy", "mcap", "pettingzoo", "threadpoolctl"}
OF_ONE_EXPORT = {"gpxpy": "gpx_routes.py", "icalendar": "ics.py"}
"""These have no rosdep key either."""
OPTIONAL_MODULES = ("api.py", "highs.py", "recording.py", "people.py", "play.py", "sun.py", "single.py", "fleet.py")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_inward_and_the_core_knows_no_ros():
    for path in SOURCES:
        layer = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for name in imports(path):
            top, second, *_ = [*name.split("."), ""]
            if ROS.fullmatch(top) or (top == "wrsn_charger" and second in ("msg", "srv", "action")):
                assert layer == "ros", f"{path} imports {name}"
            elif top == "wrsn_charger" and second not in (layer, "__version__"):
                assert second in MAY_IMPORT[layer], f"{path} imports {name}"


def test_a_component_sees_only_its_own_parameters():
    handed_all = {"model/scenario.py", "planning/base.py", "planning/disclosure.py", "planning/dispatch.py"}
    handed_all.add("model/defaults.py")
    handed_all.add("field/requests.py")  # checks any setting that may change
    handed_all |= {
        "planning/horizon/planner.py",
        "planning/baselines/periodic.py",
        "planning/baselines/fixed.py",
    }  # in their constructors
    for path in SOURCES:
        name = path.relative_to(PACKAGE).as_posix()
        ours = [module for module in imports(path) if module.startswith("wrsn_charger")]
        if name.split("/")[0] in ("model", "field", "estimation", "mission", "planning") and name not in handed_all:
            assert not [module for module in ours if ".settings." in module], name


def test_every_public_class_says_what_it_is_for():
    for path in SOURCES:
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                assert ast.get_docstring(node), f"{path}: {node.name}"


def test_every_name_and_file_that_the_manual_gives_exists():
    text = "".join(path.read_text() for path in (ROOT / "docs").rglob("*.md"))
    names = re.findall(rf"`(?:wrsn_charger\.)?((?:{'|'.join(MAY_IMPORT)})(?:\.[A-Za-z_]+)+)[`(]", text)
    names = [name for name in names if not re.search(r"\.(py|html|md|launch)\b", name)]
    assert len(names) > 10
    if not all(map(importlib.util.find_spec, ("gymnasium", "pettingzoo"))):  # rosdep installs neither
        names = [name for name in names if not name.startswith(("learning.ChargerEnv", "learning.FleetEnv"))]
    for name in names:
        pkgutil.resolve_name(f"wrsn_charger.{name}")
    for name in re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/reference/architecture.md").read_text()):
        assert (PACKAGE / name).exists() or (ROOT / name).exists(), name


def test_package_xml_declares_every_import_and_nodes_need_nothing_else():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}
    assert manifest.findtext("version") == wrsn_charger.__version__
    for path in SOURCES:
        for top in {name.split(".")[0] for name in imports(path)} - {"wrsn_charger", *sys.stdlib_module_names}:
            if top in OF_ONE_EXPORT:
                assert path == PACKAGE / "files/exports" / OF_ONE_EXPORT[top], f"{path} imports {top}"
            elif top in WITHOUT_ROSDEP_KEY:
                assert path.parent.name == "study" or path.name in OPTIONAL_MODULES, f"{path} imports {top}"
            else:
                assert {top, f"python3-{top}", ROSDEP_KEYS.get(top)} & declared, f"{path} imports {top}"


def test_only_the_command_line_loads_the_exports_that_need_a_library_of_their_own():
    modules = tuple(f"wrsn_charger.files.exports.{Path(name).stem}" for name in OF_ONE_EXPORT.values())
    users = {path for path in SOURCES for name in imports(path) if name.startswith(modules)}
    assert users == {PACKAGE / "cli/plans.py"}


def test_no_node_spins_or_blocks_in_a_callback():
    """ros2/rclpy#1398"""
    blocking = re.compile(r"spin.*|call|send_goal|get_result|cancel_goal|wait_for_.*|sleep")
    for path in (PACKAGE / "ros").rglob("*.py"):
        if path.name not in ("main.py", "observer.py"):
            names = {node.attr for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Attribute)}
            assert not [name for name in names if blocking.fullmatch(name)], path


def test_the_build_installs_every_executable():
    listed = re.search(r"foreach\(executable (.*)\)", (ROOT / "CMakeLists.txt").read_text())[1].split()
    modules = {path.stem for path in (PACKAGE / "ros" / "nodes").glob("[a-z]*.py")}
    assert set(listed) == modules == set(EXECUTABLES)


def test_the_parameter_reference_is_up_to_date():
    reference = runpy.run_path(str(ROOT / "docs" / "make_parameters.py"))["reference"]()
    assert (ROOT / "docs/reference/parameters.md").read_text() == reference, "run python docs/make_parameters.py"


def test_every_link_of_the_manual_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page}: {file}"
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, f"{page}: {file}#{anchor}"
