import os
import shutil
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from programs import unavailable

import wrsn_charger

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the processes that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# Likewise a hangup under nohup. A handler keeps pytest alive and, unlike SIG_IGN, is not inherited.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)


@pytest.fixture
def install_plugin(tmp_path, monkeypatch):
    """Install a module as a third party's package, for this process and its children. Returns its folder."""
    modules = []

    def install(source, **groups):
        folder, module = tmp_path / "plugin", source.stem
        info = folder / f"{module}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
        lines = []
        for group, entries in groups.items():
            lines += [f"[wrsn_charger.{group}]", *(f"{name} = {module}:{target}" for name, target in entries.items())]
        (info / "entry_points.txt").write_text("\n".join(lines))
        shutil.copy(source, folder)
        monkeypatch.syspath_prepend(folder)
        paths = [folder, Path(wrsn_charger.__file__).parents[1]]
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, paths)), prepend=os.pathsep)
        modules.append(module)
        return folder

    yield install
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def made_up(install_plugin):
    """The module made_up.py, installed."""
    import made_up

    install_plugin(Path(made_up.__file__), **made_up.ENTRIES)
    return made_up


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    """A `firefox_tab.Tab`. Afterwards no page may have thrown an error."""
    try:
        from firefox_tab import firefox_tab
    except ImportError:
        unavailable("marionette_driver is not installed")
    program = shutil.which("firefox-esr") or shutil.which("firefox") or unavailable("no firefox on PATH")
    with firefox_tab(program, tmp_path_factory.mktemp("firefox")) as tab:
        yield tab
        assert tab.errors() == []


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser") or unavailable("no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def plan_for(capsys, tmp_path, monkeypatch):
    """Run `plan` on a layout's text, in an empty folder. Returns what was printed, as `out` and `err`."""
    from wrsn_charger.cli.main import main

    monkeypatch.chdir(tmp_path)

    def plan(layout, *options, status=0):
        Path("farm.csv").write_text(layout, encoding="utf-8")
        assert main(["plan", "farm.csv", *options]) == status
        return capsys.readouterr()

    return plan
