"""Time and memory of reading networks, and of refusing oversized ones under a 1 GB cap (Linux).

python benchmarks/reading.py
"""

from __future__ import annotations

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import openpyxl
import yaml

from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.reader import read_network

SIZES = (10_000, 100_000)
MEMORY_CAP_BYTES = 10**9
HEADER = ["id", "x", "y", "rate_w", "energy_j"]


def write_network(path: Path, count: int) -> None:
    rows = [[f"s{n}", n * 7.31 % 1000, n * 3.17 % 1000, 0.125, 5000.5] for n in range(count)]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [HEADER, *rows]:
            sheet.append(row)
        book.save(path)
    elif path.suffix == ".json":
        path.write_text(json.dumps({"sensors": [dict(zip(HEADER, row, strict=True)) for row in rows]}))
    elif path.suffix == ".yaml":
        entry = "- id: {}\n  x: {}\n  y: {}\n  rate_w: {}\n  energy_j: {}\n"
        path.write_text("sensors:\n" + "".join(entry.format(*row) for row in rows))
    elif path.suffix == ".txt":
        path.write_text("".join(" ".join(map(str, row[1:])) + "\n" for row in rows))
    else:
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in [HEADER, *rows]))


# The usual parser of each format, with no checks.
BASELINES: dict[str, Callable[[Path], object]] = {
    ".csv": lambda path: [[float(row[k]) for k in HEADER[1:]] for row in csv.DictReader(path.read_text().splitlines())],
    ".txt": lambda path: [[float(cell) for cell in line.split()] for line in path.read_text().splitlines()],
    ".json": lambda path: json.loads(path.read_text()),
    ".yaml": lambda path: yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)),
    ".xlsx": lambda path: list(openpyxl.load_workbook(path, read_only=True).worksheets[0].values),
}

OVERSIZED: dict[str, Callable[[], str]] = {
    "100-MB.csv": lambda: "x,y\n" + "1,2\n" * 25_000_000,
    "million-rows.csv": lambda: "x,y\n" + "1,2\n" * 1_000_000,
    "wide.csv": lambda: ("1," * 9000 + "\n") * 3000,
    "one-line.csv": lambda: "1," * 30_000_000,
    "deep.json": lambda: "[" * 2_000_000,
    "empty-lists.json": lambda: "[" + "[]," * 20_000_000 + "[]]",
    "many-sensors.json": lambda: "[" + '{"x":1,"y":2},' * 800_000 + "{}]",
    "deep.yaml": lambda: "a: " + "[" * 2_000_000,
    "many-sensors.yaml": lambda: "sensors:\n" + "- {x: 1, y: 2}\n" * 1_000_000,
    "aliases.yaml": lambda: "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
    "zip-bomb.xlsx": lambda: " " * 200_000_000,
    "many-rows.xlsx": lambda: "<row><c><v>1</v></c></row>" * 500_000,
    "deep.xlsx": lambda: "<a>" * 5_000_000,
}


def write_oversized(path: Path, text: str) -> None:
    if path.suffix != ".xlsx":
        path.write_text(text)
        return
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/worksheets/sheet1.xml", text)


def child(reader: str, path: Path) -> None:
    """Read one file under the cap, and print the CPU seconds, the peak MB and the outcome."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))
    start_s, outcome = time.process_time(), "read"
    try:
        read_network(path) if reader == "ours" else BASELINES[path.suffix](path)
    except InputError as error:
        outcome = str(error).rpartition(": ")[2]
    cpu_s = time.process_time() - start_s
    # ru_maxrss would include the parent's peak.
    peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(json.dumps([cpu_s, int(peak_kb) / 1e3, outcome]))


def measure(reader: str, path: Path) -> tuple[float, float, str]:
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # its threads reserve address space
    return json.loads(subprocess.check_output([sys.executable, __file__, reader, path], env=environment))


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        print(f"| Format | {SIZES[0]:,} sensors | {SIZES[1]:,} sensors | Ratio | Peak | Bare parser | Its peak |")
        for suffix in BASELINES:
            path, results = Path(directory, "network" + suffix), []
            for count in SIZES:
                write_network(path, count)
                results.append(measure("ours", path))
            (small_s, _, _), (large_s, peak_mb, outcome) = results
            assert outcome == "read", outcome
            bare_s, bare_mb, _ = measure("bare", path)
            print(
                f"| `{suffix}` | {small_s:.2f} s | {large_s:.2f} s | {large_s / small_s:.1f} | {peak_mb:.0f} MB "
                f"| {bare_s:.2f} s | {bare_mb:.0f} MB |"
            )
        print("\n| Input | Refused in | Peak | Message |")
        for name, content in OVERSIZED.items():
            path = Path(directory, name)
            write_oversized(path, content())
            cpu_s, peak_mb, outcome = measure("ours", path)
            print(f"| {name} | {cpu_s:.2f} s | {peak_mb:.0f} MB | {outcome} |")
            path.unlink()


if __name__ == "__main__":
    child(sys.argv[1], Path(sys.argv[2])) if len(sys.argv) == 3 else main()
