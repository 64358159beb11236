"""Joins ES modules into one script, which a page can hold and its policy can name by its hash."""

from __future__ import annotations

import os
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# The modules keep to these two forms. Any other stays as it is, and the browser refuses the script.
_IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "([\w./]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|function|class) (\w+))", re.MULTILINE)


def joined_script(entry: Path) -> str:
    """Each module runs once, in a scope of its own, after those that it imports."""
    scopes: dict[str, str] = {}

    def include(path: Path) -> str:
        name = path.relative_to(_PACKAGE).as_posix()
        if name not in scopes:
            source = path.read_text(encoding="utf-8")
            exports = ", ".join(found[2] for found in _EXPORT.finditer(source))
            body = _IMPORT.sub(lambda found: f"const {found[1]} = {include(_beside(path, found[2]))};", source)
            body = _EXPORT.sub(r"\1", body)
            scopes[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'
        return f'modules["{name}"]'

    include(entry)
    return "\n".join(["const modules = {};\n", *scopes.values()])


def _beside(module: Path, relative: str) -> Path:
    """Links are not followed, since colcon may install each file as one."""
    return Path(os.path.normpath(module.parent / relative))
