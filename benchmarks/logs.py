"""replay on five million rows, beside a bare parser that only splits them.

python benchmarks/logs.py [ROWS]
"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FORMS = {
    "1,000 sensors, ISO times": (1000, "id,time,voltage_v,temp", "n{j},{t:%Y-%m-%dT%H:%M}:{s:09.6f}Z,{v},21.5"),
    "10,000 sensors, US dates, ten columns": (
        10_000,
        "Station Name,Reading Time,a,b,c,d,e,Battery,Label,Record",
        "Site {j},{t:%m/%d/%Y %I:%M:%S %p},20.3,1.18,0.891,0.08,3,{v},{t:%m/%d/%Y %I:%M %p},{j}x{s}",
    ),
    "One logger, TOA5": (1, '"TOA5","Weir"\n"TIMESTAMP","RECORD","BattV","T"', '"{t}",{s:.0f},{v},19.5'),
    "1,000 sensors, JSON lines": (1000, "", '{{"id": "n{j}", "time": "{t:%Y-%m-%dT%H:%M:%S}Z", "volts": {v}}}'),
}
BARE = """import csv, json, sys
with open(sys.argv[1]) as file:
    sum(1 for _ in (csv.reader(file) if file.readline().strip() else map(json.loads, file)))"""


def write(path, rows, sensors, header, row):
    rng = np.random.default_rng(0)
    life_s, phase = rng.uniform(20, 60, sensors) * 86400, rng.random(sensors)
    period_s = max(60, 3.6 * sensors)
    with path.open("w") as file:
        print(header, file=file)
        for k in range(rows // sensors):
            time_s = 1.4e9 + k * period_s
            volts = 4.2 - 0.9 * ((time_s / life_s + phase) % 1) + rng.normal(0, 0.005, sensors)
            moment, seconds = dt.datetime.fromtimestamp(time_s), 60 * rng.random(sensors)
            for j, (v, s) in enumerate(zip(volts.round(3).tolist(), seconds.tolist(), strict=True)):
                print(row.format(j=j, t=moment, s=s, v=v), file=file)


def measured(*command):
    begin_s = time.monotonic()
    process = subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return f"{time.monotonic() - begin_s:.0f} s, {usage.ru_maxrss / 1000:.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.txt")
        for name, form in FORMS.items():
            write(path, int(sys.argv[1]) if sys.argv[1:] else 5_000_000, *form)
            ours = measured("-m", "wrsn_charger", "replay", path, "--set=empty_v=3.3", "--set=date_order=mdy")
            print(
                f"{name} ({path.stat().st_size / 1e6:.0f} MB): {ours}; bare: {measured('-c', BARE, path)}", flush=True
            )
