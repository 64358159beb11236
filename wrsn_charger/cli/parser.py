"""The commands and their options."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from wrsn_charger import __version__
from wrsn_charger.cli.printing import notice
from wrsn_charger.config.nodes import BASIC_NAMES, FILE_LISTS, SOURCES
from wrsn_charger.config.plugins import PLANNERS
from wrsn_charger.config.presets import HARDWARE_PRESETS, PRESET, PRESETS
from wrsn_charger.config.settings import PARAMETERS, plugin_parameters
from wrsn_charger.errors import InputError
from wrsn_charger.files.text import shown

_EXAMPLES = """to begin (docs/tutorial.md goes through it):
  wrsn-charger init --preset pad-rover mine
  wrsn-charger plan --settings mine/settings.yaml
  wrsn-charger simulate --settings mine/settings.yaml --duration 90d --out results/run
  wrsn-charger report results/run

shell completion:
  eval "$(register-python-argcomplete wrsn-charger)"
"""
_METAVARS = {
    "depot": "X,Y",
    "columns": "NAMES",
    "coordinates": "KIND",
    "crs": "EPSG:N",
    "id_column": "NAME",
    "sheet": "NAME",
    "encoding": "NAME",
    "origin": "LON,LAT",
    "projection": "NAME",
}


class _Last(argparse.Action):
    """Of an option that takes one value, the last counts, as scripts that append overrides expect."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, option: str | None = None) -> None:
        given = vars(namespace).setdefault("given", {})
        if option and given.get(option, value) != value:
            notice(f"notice: {option} takes one value: {shown(str(value))} replaces {shown(str(given[option]))}")
        given[option] = value
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.register("action", None, _Last)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = _build()
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(parser)
    words: list[str] = []
    for word in argv:
        # argparse takes "-5,10" and "-,x,y" for options.
        if words[-1:] in (["--depot"], ["--origin"], ["--columns"]) and re.match(r"-[\d.,]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return parser.parse_args(words or ["--help"])


def _build() -> argparse.ArgumentParser:
    style: dict[str, Any] = dict(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
    about = "Keep a wireless rechargeable sensor network alive."
    parser = _Parser(prog="wrsn-charger", description=about, epilog=_EXAMPLES, **style)
    parser.add_argument("--version", action="version", version=f"wrsn-charger {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, job: str, example: str, *groups: Callable[[Any], None]) -> Any:
        epilog = f"{_basic_settings() if _planner in groups else ''}example:\n  wrsn-charger {name} {example}"
        usage = "%(prog)s [NETWORK] [options]" if _planner in groups else None
        sub = commands.add_parser(name, help=job, description=job, usage=usage, epilog=epilog, **style)
        sub.set_defaults(module=module)
        for add in groups:
            add(sub)
        return sub

    sub = command("init", "starting", "Write a settings file and an example layout, to edit", "--preset pad-rover mine")
    sub.add_argument("directory", type=Path, metavar="DIR", help="Folder for settings.yaml and layout.csv")
    _preset(sub)
    mission = (_network, _settings, _planner, _json)
    sub = command(
        "up",
        "live",
        "Run the real ROS 2 nodes on simulated time",
        "--preset pad-rover --duration 90d --out results/up",
        _reading,
        _settings,
        _planner,
        _json,
        _actual,
        _out,
        _gap,
        _graph,
    )
    sub.add_argument("network", nargs="?", metavar="NETWORK", help="Network file; without one, a built-in network")
    sub.add_argument("--real-time-factor", metavar="X", help="Simulated seconds a second; default: as fast as possible")
    sub.add_argument("--params-file", metavar="FILE", default="", help="ROS parameter file")
    sub.add_argument(
        "--record", nargs="?", const="", metavar="FILE", help="Write an MCAP file; default: run.mcap in --out"
    )
    sub.add_argument(
        "--console", nargs="?", const="", metavar="PORT", help="Serve the operator's console, and print its address"
    )
    sub.add_argument("--verbose", action="store_true", help="Show the nodes' whole log")
    command(
        "simulate",
        "missions",
        "Run the same mission without ROS",
        "field.csv --preset pad-rover --out results/run",
        *mission,
        _log,
        _actual,
        _out,
        _gap,
    )
    sub = command(
        "plan",
        "plans",
        "Plan the coming trips of a robot or a person; with --duration, all in that span",
        "field.csv --preset technician --log batteries.csv --duration 30d --out rounds",
        *mission,
        _log,
        _out,
    )
    sub.add_argument("--plot", type=Path, metavar="FILE", help="Draw the discs, stops and tour (PNG, SVG or PDF)")
    sub.add_argument(
        "--export",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="Write .ics (calendar), .gpx, .csv, .geojson, .kml, .json, or .plan (QGroundControl); repeatable",
    )
    sub = command("check", "networks", "Say how a file is read", "sensors.xlsx --json", _network, _settings, _json)
    sub.add_argument("--export-mask", type=Path, metavar="FILE", help="Write the site as a Nav2 keepout mask (.yaml)")
    sub = command(
        "generate",
        "networks",
        "Write a random network to standard output",
        "--distribution normal --sensors 200 --seed 1 > field.csv",
        _json,
    )
    sub.add_argument(
        "--distribution",
        default="grid",
        metavar="NAME",
        help="grid (default), normal, uniform, clusters, corridor or ring",
    )
    sub.add_argument("--sensors", type=int, default=100, metavar="N", help="Default: 100")
    sub.add_argument("--seed", type=int, default=0, metavar="N", help="Default: 0")
    sub.add_argument("--mean-rate", type=float, default=0.2, metavar="W", help="Mean consumption; default: 0.2")
    sub.add_argument("--side", type=float, default=1000.0, metavar="M", help="Side of the field; default: 1000")
    sub.add_argument(
        "--targets", type=int, default=0, metavar="N", help="Make a relaying network, as JSON, for so many"
    )
    sub.add_argument("--with-depot", action="store_true", help="Add a row for the depot, at the field's centre")
    command(
        "bound",
        "bounds",
        "Prove the fewest deaths, or the longest lifetime, of any schedule",
        "--preset paper --chargers 2",
        *mission,
    )
    sub = command(
        "size",
        "missions",
        "Find how many chargers a field needs (planner: horizon)",
        "field.csv --preset pad-rover --percent 5",
        *mission,
        _log,
        _actual,
    )
    sub.add_argument(
        "--percent", type=float, default=0.0, metavar="X", help="Share of sensors that may die; default: 0"
    )
    sub.add_argument("--most", type=int, default=200, metavar="N", help="Largest fleet to try; default: 200")
    sub = command(
        "compare",
        "comparison",
        "Put rounds by hand and robots side by side for a year, and say which pays",
        "field.csv --preset pad-rover --preset drone --set hour_price=50 --out results/compare",
        _network,
        _options,
        _log,
        _json,
        _out,
    )
    sub = command("experiment", "studies", "Run a study", "fig4 --runs 3 --out results/fig4", _settings, _actual, _json)
    sub.add_argument("study", metavar="STUDY", help="fig4, fig5, baselines, relaying or a YAML file")
    sub.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="Folder of the results; a study there resumes"
    )
    sub.add_argument("--runs", type=int, metavar="N", help="Runs for each point")
    sub.add_argument("--workers", type=int, metavar="N", help="Local processes; default: one for each core")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler")
    sub = command(
        "report",
        "studies",
        "Write the page of a run, a plan or a study, or the account of a console's history",
        "results/run\n  wrsn-charger report state/history.sqlite --since 18:00",
        _json,
    )
    sub.add_argument("directory", type=Path, metavar="DIR", help="Folder that --out named, or of a history")
    sub.add_argument(
        "--since", metavar="WHEN", help="Of a history: 12h or 30d before its end, 18:00 or 2026-03-01; default: 24 h"
    )
    sub.add_argument("--until", metavar="WHEN", help="Like --since; default: the history's end")
    sub.add_argument("--out", type=Path, metavar="DIR", help="Folder for history.html; default: the history's")
    sub = command(
        "calibrate",
        "calibration",
        "Find a transmitter's figures from measured powers",
        "power.csv --plot fit.png --out transmitter.yaml",
        _json,
    )
    sub.add_argument("samples", type=Path, metavar="FILE", help="Table with the columns distance_m and power_w")
    sub.add_argument("--plot", type=Path, metavar="FILE", help="Draw the fit and its residuals")
    sub.add_argument("--out", type=Path, metavar="FILE", help="Write the figures as a settings file (.yaml)")
    sub = command(
        "replay",
        "logs",
        "Forecast when each sensor runs down, from a log of battery levels",
        "motes.csv --set empty_v=3.3 --backtest --out results/replay",
        _reading,
        _settings,
        _json,
    )
    sub.add_argument(
        "logs", nargs="+", type=Path, metavar="LOG", help="Timed levels: CSV, Excel, JSON or recorded MQTT"
    )
    sub.add_argument("--backtest", action="store_true", help="Show how earlier forecasts would have fared")
    sub.add_argument("--network", metavar="FILE", help="The layout: ids, positions and capacities")
    sub.add_argument("--plot", type=Path, metavar="FILE", help="Draw the traces with forecasts (PNG, SVG or PDF)")
    sub.add_argument("--export", type=Path, metavar="FILE", help="Write a network file to simulate (.csv or .json)")
    sub.add_argument("--out", type=Path, metavar="DIR", help="Write report.html, traces.png and network.csv")
    sub = command("export", "live", "Save a running system's edited layout and site", "--out edited", _graph)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="Folder for layout.csv and site.geojson")
    sub = command("monitor", "live", "Watch a running system in the terminal", "--once", _graph)
    sub.add_argument("--once", action="store_true", help="Print one view and exit")
    command("doctor", "live", "Check a running robot's wiring, without moving it", "--domain 7", _graph)
    return parser


def _network(parser: argparse.ArgumentParser) -> None:
    kinds = "CSV, Excel, JSON, YAML, GeoJSON, KML, GPX, Shapefile, GeoPackage, Cooja or benchmark file"
    parser.add_argument("network", nargs="?", metavar="NETWORK", help=f"{kinds}; optional with --preset or --settings")
    _reading(parser)


def _reading(parser: argparse.ArgumentParser) -> None:
    advanced = parser.add_argument_group("advanced: how files are read")
    for name, parameter in SOURCES.items():
        group: Any = parser if name in BASIC_NAMES else advanced
        if name in FILE_LISTS:
            group.add_argument(
                f"--{name}", action="append", metavar="FILE", help=f"{parameter.description}; repeatable"
            )
        elif name != "network":
            group.add_argument(
                f"--{name.replace('_', '-')}", metavar=_METAVARS.get(name, "FILE"), help=parameter.description
            )


def _basic_settings() -> str:
    lines = ["basic settings, for --set or a settings file (docs/reference/parameters.md has the advanced ones):"]
    lines += [f"  {name:<17}{PARAMETERS[name].description}" for name in BASIC_NAMES if name in PARAMETERS]
    return "\n".join(lines) + "\n\n"


def _preset(parser: argparse.ArgumentParser) -> None:
    action: Any = parser.add_argument("--preset", metavar="NAME", help=PRESET.description)
    action.completer = lambda **_: list(PRESETS)


def _settings(parser: argparse.ArgumentParser) -> None:
    _preset(parser)
    _overrides(parser, "YAML file of name: value, as init writes; flags, --set and later files override it")
    parser.add_argument(
        "--open-ended", action="store_const", const=True, help="Under paper too, do not tell the planner when it ends"
    )


def _options(parser: argparse.ArgumentParser) -> None:
    action: Any = parser.add_argument(
        "--preset",
        dest="presets",
        action="append",
        default=[],
        metavar="NAME",
        help=f"Adds an option: {', '.join(HARDWARE_PRESETS)}; repeatable",
    )
    action.completer = lambda **_: list(HARDWARE_PRESETS)
    _overrides(parser, "Adds an option, or if it names no preset or transmitter, counts like --set; repeatable")


def _overrides(parser: argparse.ArgumentParser, file_help: str) -> None:
    parser.add_argument("--settings", action="append", default=[], metavar="FILE", help=file_help)
    action: Any = parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="One setting; repeatable"
    )
    action.completer = lambda **_: [f"{name}=" for name in PARAMETERS | plugin_parameters()]
    parser.add_argument("--duration", dest="duration_s", metavar="S", help="Length of the run, such as 180d")
    parser.add_argument("--seed", metavar="N", help="Default: 0")
    parser.add_argument("--chargers", metavar="N", help="Size of the fleet; default: 1")


def _log(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--log",
        dest="logs",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="Battery levels over time, which give the sensors' use and charge; repeatable",
    )
    parser.add_argument("--start", metavar="DATE", help="The first day, as YYYY-MM-DD; with --log, the day after it")


def _actual(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--actual",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="A figure of the simulated world alone, which the base station and the robots get wrong; repeatable",
    )


def _planner(parser: argparse.ArgumentParser) -> None:
    action: Any = parser.add_argument(
        "--planner",
        metavar="NAME",
        help="horizon, gr-gacs, inma, njnp, edf, fcfs, partial, periodic, fixed, none, or a plug-in",
    )
    action.completer = lambda **_: list(PLANNERS.entries())


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON object and nothing else")


def _out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="Folder for the results; earlier ones there are kept")


def _gap(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bound", action="store_true", help="Also prove what bound does, and show the gap")


def _graph(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--domain", type=int, metavar="ID", help="ROS domain; default: ROS_DOMAIN_ID")
    parser.add_argument("--peers", metavar="HOSTS", help="Other computers to talk to, comma-separated")
    parser.add_argument("--namespace", default="", metavar="NAME", help="Namespace of the whole system")
