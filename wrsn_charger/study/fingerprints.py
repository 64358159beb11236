"""Fingerprints of plug-ins' code and weights, so that a study never averages two different ones."""

from __future__ import annotations

import ast
import contextlib
import hashlib
import inspect
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path
from typing import Any

from wrsn_charger.errors import RunError
from wrsn_charger.model.transmitter import transmitter_class
from wrsn_charger.planning.base import planner_class
from wrsn_charger.study.metrics import metric_function

FILE = "file"
_LOADERS: dict[str, Any] = {"planner": planner_class, "transmitter": transmitter_class, "metric": metric_function}
_WEIGHTS = {".bin", ".ckpt", ".h5", ".joblib", ".json", ".keras", ".npy", ".npz", ".onnx", ".pickle", ".pkl", ".pt"}
_WEIGHTS |= {".pth", ".safetensors", ".so", ".yaml", ".yml", ".zip"}
_WRITERS = {"savetxt", "to_csv", "write", "write_bytes", "write_text", "writelines", "writerow", "writerows"}
_MOST_FILES = 10_000
_BLOCK_BYTES = 1 << 20


def subjects(parameters: Mapping[str, Any], of_plugins: Iterable[str], metrics: Iterable[str]) -> list[str]:
    """What a run's result depends on outside this package, each as "kind name"."""
    kinds = [kind for kind in ("planner", "transmitter") if _is_foreign(_LOADERS[kind](parameters[kind]))]
    paths = [value for name in of_plugins if isinstance(value := parameters[name], str) and _is_input(value)]
    return [
        *(f"{kind} {parameters[kind]}" for kind in kinds),
        *(f"metric {name}" for name in metrics),
        *(f"{FILE} {path}" for path in paths),
    ]


def fingerprint(subject: str) -> str:
    kind, _, name = subject.partition(" ")
    if kind == FILE:
        path = Path(name).expanduser()
        return files_digest(_files_in(path) if path.is_dir() else [path])
    return files_digest(_sources(_LOADERS[kind](name)))


def check(expected: Mapping[str, str]) -> None:
    """In a worker. Its code stays as it was first imported, but a file may be read again for each run."""
    for subject, digest in expected.items():
        if (fingerprint(subject) if subject.startswith(FILE) else _as_imported(subject)) != digest:
            raise RunError(f"the {subject} differs here from the one that the study began with")


def files_digest(paths: Iterable[Path]) -> str:
    """Of the contents alone, so that it is the same wherever they are installed."""
    digests = []
    for path in set(paths):
        digest = hashlib.sha256()
        with contextlib.suppress(OSError), path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                digest.update(block)
        digests.append(path.name.encode(errors="replace") + digest.digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


@cache
def _as_imported(subject: str) -> str:
    return fingerprint(subject)


def _is_foreign(plugin: Any) -> bool:
    return plugin.__module__.partition(".")[0] != __name__.partition(".")[0]


def _is_input(text: str) -> bool:
    """A word such as "test" may name a folder by chance, so a folder needs a slash."""
    path = os.path.expanduser(text)
    return not text.endswith(".log") and (os.path.isfile(path) or ("/" in text and os.path.isdir(path)))


def _files_in(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return [path for path, _ in zip(found, range(_MOST_FILES), strict=False)]


def _sources(plugin: Any) -> set[Path]:
    """Its module or package, the files that those name, and the modules beside them that they import."""
    module = inspect.getmodule(plugin) or sys.modules[type(plugin).__module__]
    path = Path(inspect.getfile(module))
    depth = module.__name__.count(".") + (path.stem == "__init__")
    root = path.parents[depth]
    top = module.__name__.partition(".")[0]
    is_installed = any(root == Path(sysconfig.get_path(name)) for name in ("purelib", "platlib"))
    # Most of what lies beside an installed plug-in are other people's libraries.
    own = _installed_with(top) if is_installed else None
    found: set[Path] = set()
    waiting = [path, *_module_files(root, top)]
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found.add(path)
        if path.suffix == ".py":
            with contextlib.suppress(OSError, SyntaxError, ValueError):
                waiting += _named_files(path, root, own)
    return found


def _installed_with(top: str) -> set[str]:
    """The top-level modules of the same distribution."""
    distributions = packages_distributions()
    return {name for name, own in distributions.items() if set(own) & set(distributions.get(top, ()))}


def _module_files(root: Path, top: str) -> list[Path]:
    if top == __name__.partition(".")[0]:
        return []
    if (root / top / "__init__.py").is_file():
        return [path for path in _files_in(root / top) if path.suffix in {".py", *_WEIGHTS}]
    return [path] if (path := root / f"{top}.py").is_file() else []


def _named_files(source: Path, root: Path, own: set[str] | None) -> Iterator[Path]:
    nodes = list(ast.walk(ast.parse(source.read_bytes())))
    # In code that writes files, plain text may as well be its own log.
    writes = any(getattr(node, "attr", None) in _WRITERS or getattr(node, "arg", None) == "file" for node in nodes)
    suffixes = _WEIGHTS if writes else _WEIGHTS | {".csv", ".dat", ".txt"}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or ""]
            for top in (module.partition(".")[0] for module in modules if module):
                yield from _module_files(root, top) if own is None or top in own else ()
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and "\0" not in node.value:
            yield from _data_files(node.value, source.parent, suffixes)


def _data_files(name: str, folder: Path, suffixes: set[str]) -> list[Path]:
    if os.path.splitext(name)[1] not in suffixes:
        return []
    return [path for path in (folder / name, Path(name)) if os.path.isfile(path)][:1]
