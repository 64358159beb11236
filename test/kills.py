"""SIGKILL of the console or the base station at seeded moments, while edits stream in through the console.

python test/kills.py [KILLS]
"""

import contextlib
import http.client
import os
import random
import sqlite3
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

from console_client import TOKEN, Client

from wrsn_charger.deploy import graph
from wrsn_charger.deploy.supervisor import Supervisor, own_domain


@dataclass
class Outcome:
    acknowledged: int = 0
    faults: list = field(default_factory=list)


def stream_edits(client, prefix, acknowledged, is_over):
    while not is_over.is_set():
        name = f"{prefix}-{time.monotonic_ns()}"
        with contextlib.suppress(OSError, ValueError, http.client.HTTPException):
            if client.ask("edit", action="add", id=name, position_m=[5, len(acknowledged)]).get("stored"):
                acknowledged.append(name)
        time.sleep(0.01)


def faults_of(client, history, acknowledged):
    """The station answers first, so that nothing below is from before the kill."""
    mark = ""

    def is_marked(_):
        nonlocal mark
        mark = f"mark-{time.monotonic_ns()}"
        return client.ask("edit", patience_s=1, action="add", id=mark, position_m=[1, 1]).get("stored")

    client.until(is_marked)
    state = client.until(lambda state: mark in {sensor["id"] for sensor in state["sensors"]})
    client.until(lambda found: any(event["subject"] == mark for event in found["events"]), "events")
    with contextlib.closing(sqlite3.connect(history)) as connection:
        verdict = connection.execute("PRAGMA integrity_check").fetchall()
        recorded = [name for (name,) in connection.execute("SELECT subject FROM events WHERE kind = 'edit'")]
    yield from (f"lost {name}" for name in set(acknowledged) - {sensor["id"] for sensor in state["sensors"]})
    yield from (f"{name} is not in the history once" for name in acknowledged if recorded.count(name) != 1)
    yield from [f"damaged history: {verdict}"] * (verdict != [("ok",)])


def campaign(folder, seeds):
    client, outcome, acknowledged = Client(), Outcome(), []
    (folder / "layout.csv").write_text("id,x_m,y_m\na,10,0\nb,0,10\n")
    given = {"network": folder / "layout.csv", "state_dir": folder / "state", "console_port": client.port}
    specs = {spec.name: spec for spec in graph.robot(given, role="base", console=True)}
    with mock.patch.dict(os.environ, WRSN_CONSOLE_TOKEN=TOKEN), Supervisor(folder) as nodes:
        for name in ("base_station", "console"):
            nodes.start(specs[name])
        outcome.faults += faults_of(client, folder / "state/history.sqlite", acknowledged)
        for seed in seeds:
            victim, is_over = ("base_station", "console")[seed % 2], threading.Event()
            for k in range(2):
                threading.Thread(
                    target=stream_edits, args=(client, f"{seed}.{k}", acknowledged, is_over), daemon=True
                ).start()
            time.sleep(random.Random(seed).uniform(0.05, 0.8))
            nodes.processes[victim].kill()
            is_over.set()
            nodes.processes[victim].wait()
            nodes.start(specs[victim])
            outcome.faults += faults_of(client, folder / "state/history.sqlite", list(acknowledged))
    outcome.acknowledged = len(acknowledged)
    return outcome


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, own_domain(inherit=False) as domain:
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        print(campaign(Path(scratch), range(int(sys.argv[1]) if sys.argv[1:] else 100)))
