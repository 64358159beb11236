"""No module of the package imports itself by way of others."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "wrsn_charger"
GENERATED = {"msg", "srv", "action"}


def imported(path, package, modules):
    """Imports inside functions and for type checking count too: they only hide a circle."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            # The package's root has its version, and loads all else only when that is asked for.
            names = [f"{base}.{alias.name}" for alias in node.names if alias.name != "__version__"]
            yield from (name if name in modules else base for name in names)


def circle(root):
    files = {path: path.relative_to(root.parent).with_suffix("").parts for path in root.rglob("*.py")}
    modules = {
        ".".join(parts).removesuffix(".__init__"): path for path, parts in files.items() if parts[1] not in GENERATED
    }
    graph = {name: set(imported(path, ".".join(files[path][:-1]), modules)) for name, path in modules.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_the_package_has_no_import_circle():
    assert circle(PACKAGE) == []


@pytest.mark.parametrize("back", ["import p.a", "from . import a", "if TYPE_CHECKING:\n    from p.a import A"])
def test_a_circle_is_found_however_it_is_written(tmp_path, back):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p.b import B")
    (tmp_path / "p/b.py").write_text(back)
    assert set(circle(tmp_path / "p")) == {"p.a", "p.b"}
