"""A plug-in that hangs or dies while a file says so."""

import os
import time
from pathlib import Path

from wrsn_charger import Planner


class Moody(Planner):
    def plan(self, situation):
        folder = Path(__file__).parent
        mood = (folder / "mood").read_text()
        if mood == "dies":
            os._exit(3)
        if mood == "hangs":
            os.fork()  # a worker, which holds the pipe to the node open too
            (folder / f"{os.getpid()}.pid").touch()
            time.sleep(600)
        return [situation.home(60)]
