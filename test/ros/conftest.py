"""Every test here runs real nodes over real DDS, on loopback and in a domain of its own."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest
from console_client import PATIENCE_S, READ_TOKEN, TOKEN, Client

HAS_ROS = all(importlib.util.find_spec(name) for name in ("rclpy", "wrsn_charger.msg"))
if not HAS_ROS and os.environ.get("WRSN_CHARGER_OFFLINE", "0") not in ("", "0"):
    collect_ignore_glob = ["test_*.py"]

# Last on the path, so that an installed Nav2's messages win.
STAND_INS = str(Path(__file__).parents[1] / "stand_ins")
sys.path.append(STAND_INS)


@pytest.fixture(autouse=True)
def domain(monkeypatch, tmp_path_factory):
    from wrsn_charger.deploy.supervisor import own_domain

    with own_domain(inherit=False) as number:
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
        monkeypatch.setenv("HOME", str(tmp_path_factory.mktemp("home")))  # for the default state_dir
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), STAND_INS])))
        yield number


@pytest.fixture
def nodes(tmp_path):
    from wrsn_charger.deploy.supervisor import Supervisor

    with Supervisor(tmp_path) as supervisor:
        yield supervisor


@pytest.fixture
def probe():
    from probe import Probe

    from wrsn_charger.ros.observer import joined

    with joined("probe", "", Probe) as listener:
        yield listener


@pytest.fixture
def site(tmp_path, nodes, probe, capfd):
    from deployment import Deployment

    deployment = Deployment(tmp_path, nodes, probe)
    yield deployment
    nodes.stop()
    deployment.close()
    assert not deployment["radiated_moving"]
    assert deployment["lowest_j"] > 200
    assert "Traceback" not in capfd.readouterr().err


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setenv("WRSN_CONSOLE_TOKEN", TOKEN)
    monkeypatch.setenv("WRSN_CONSOLE_READ_TOKEN", READ_TOKEN)
    return Client()


@pytest.fixture
def visit(browser, client):
    from console_page import expect

    contexts, errors = [], []
    expect.set_options(timeout=1000 * PATIENCE_S)

    def visit(screen, token=TOKEN):
        client.until(lambda state: state["sensors"] and state["chargers"])
        contexts.append(browser.new_context(**screen))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("dialog", errors.append)
        page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or errors.append(request.url))
        page.goto(f"{client.url}/?token={token}")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert errors == []
