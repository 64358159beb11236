"""Planners that tell on themselves, wait or fail. Files beside the module steer them."""

import contextlib
import os
import time
import uuid
from pathlib import Path

from wrsn_charger.planning.baselines.on_demand import Njnp

HERE = Path(__file__).parent


class Probe(Njnp):
    def __init__(self, settings, rng):
        super().__init__(settings, rng)
        with contextlib.suppress(ModuleNotFoundError):  # a ROS workspace lacks it
            from threadpoolctl import threadpool_info

            assert all(pool["num_threads"] == 1 for pool in threadpool_info())
        print("chatter")
        (HERE / f"started-{os.getpid()}-{settings.seed}-{uuid.uuid4().hex}").touch()
        hold = HERE / "hold"
        with contextlib.suppress(FileNotFoundError):
            if len(list(HERE.glob("started-*"))) > int(hold.read_text()):
                (HERE / f"held-{os.getpid()}").touch()
                while hold.exists():
                    time.sleep(0.02)


class Raises(Njnp):
    def plan(self, situation):
        if not (HERE / "mended").exists():
            raise ZeroDivisionError("first line\nsecond line")
        return super().plan(situation)


class Dies(Njnp):
    def plan(self, situation):
        if not (HERE / "mended").exists():
            os._exit(7)
        return super().plan(situation)
