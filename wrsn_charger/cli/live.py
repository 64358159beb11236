"""up, export, monitor and doctor, the commands that need ROS."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib.util
import math
import os
import re
import signal
import sys
import tempfile
import webbrowser
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from wrsn_charger._stdout import STDERR, diverted_to
from wrsn_charger.cli.inputs import given_actual, typed_values
from wrsn_charger.cli.printing import Progress, notice, wrote
from wrsn_charger.cli.summary import compare_planners, conclude, store_run
from wrsn_charger.config.nodes import CONSOLE
from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.forks import prepare_names, signals_held
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.processes import STOP_SIGNALS, heeded_signals
from wrsn_charger.deploy.supervisor import Supervisor, own_domain
from wrsn_charger.deploy.transport import confined
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.files.output import ensure_writable, write_result
from wrsn_charger.files.stored.runs import read_run
from wrsn_charger.ros.main import main as node_main
from wrsn_charger.ros.senders import OBSERVER
from wrsn_charger.simulation.run import Run
from wrsn_charger.ui.console import access

_POLL_S = 0.1


def up(args: Namespace) -> None:
    _require_ros("up", args)
    prepare_names()

    given = typed_values(args)
    if actual := given_actual(args):
        given["actual"] = ",".join(f"{name}={value}" for name, value in actual.items())
    recording = None if args.record is None else Path(args.record or Path(args.out or ".", "run.mcap"))
    if recording is not None and importlib.util.find_spec("mcap") is None:
        raise RunError("--record needs the Python package mcap; in a ROS workspace, use `ros2 bag record -a` instead")
    if args.console:
        given["console_port"] = args.console
    for number in heeded_signals():
        signal.signal(number, _interrupt)
    with tempfile.TemporaryDirectory(prefix="wrsn-") as scratch:
        observers = (OBSERVER,) if recording else ()
        simulation = graph.simulation(
            given | {"out": scratch},
            args.params_file,
            args.settings,
            observers=observers,
            scratch=Path(scratch),
            console=args.console is not None,
        )
        for text in simulation.notices:
            notice(f"notice: {text}")
        for folder in filter(None, (args.out, recording and recording.parent)):
            ensure_writable(folder)
        specs, address = _with_console(simulation.nodes, args.out)
        peers = specs[0].parameters.get("peers", "")
        with _keeping_a_short_run(Path(scratch), args.out), own_domain(args.domain) as domain, Progress() as progress:
            os.environ["ROS_DOMAIN_ID"] = str(domain)
            if not peers:
                os.environ.pop("ROS_DISCOVERY_SERVER", None)  # it may be out of reach
            reach = f"with the peers {peers}" if peers else "on this machine only"
            notice(f"starting {len(simulation.nodes)} nodes {reach}, with ROS_DOMAIN_ID={domain}")
            show = partial(progress.show_run, simulation.scenario.settings.duration_s)
            with confined(peers), Supervisor(Path(scratch), args.namespace, verbose=args.verbose) as nodes:
                # The planner first: its solver takes longest to load.
                for spec in sorted(specs, key=lambda spec: spec.executable != "planner"):
                    nodes.start(spec, main=node_main)
                # Only now, since rclpy's threads rule out forking. Its import turns a Ctrl-C into a traceback.
                with signals_held():
                    from wrsn_charger.ros.observer import observing

                # Fast DDS logs to standard output, which would spoil --json.
                with diverted_to(STDERR), observing(args.namespace, show, recording, wrote) as observer, nodes:
                    while not nodes.has_finished("world"):
                        try:
                            observer.spin(_POLL_S)
                        finally:
                            # Inside rclpy's own code, an interrupt also turns into other errors.
                            _heed_a_lost_interrupt()
                        if address and observer.hears_console():
                            _open_in_browser(address)
                            address = ""
        if not Path(scratch, "run.json").exists():
            raise RunError("the world was stopped before the end of the run")
        run = read_run(Path(scratch, "run.json"))
        if _was_stopped(run, simulation.scenario.settings):
            with _keeping_a_short_run(Path(scratch), args.out):
                raise RunError("the world was stopped before the end of the run")
        conclude(run, args)
    if not (args.json or args.settings or args.params_file or given):
        compare_planners(run)


def _was_stopped(run: Run, asked: Settings) -> bool:
    """A run that ends with its network's lifetime is short, and yet whole."""
    lost_s = run.first_death_s if run.coverage is None else run.coverage.lost_s
    has_lived = asked.objective == LIFETIME and math.isfinite(lost_s.min())
    return run.scenario.settings.duration_s < asked.duration_s and not has_lived


def _with_console(specs: list[NodeSpec], out: Path | None) -> tuple[list[NodeSpec], str]:
    """The nodes, with the console's history in `out`, and its address if that is known beforehand."""
    console = specs[-1]
    if console.executable != "console":
        return specs, ""
    token = os.environ[access.TOKEN_VARIABLE] = access.Tokens.found(None).operator
    values = {own.name: own.default for own in CONSOLE} | console.parameters
    address = access.address(values["console_host"], values["console_port"], token) if values["console_port"] else ""
    parameters = console.parameters | ({"out": str(out.absolute())} if out else {})
    return [*specs[:-1], dataclasses.replace(console, parameters=parameters)], address


def _open_in_browser(address: str) -> None:
    """Only for a person at a desktop. Elsewhere, a text browser would take over the terminal."""
    if sys.stderr.isatty() and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        webbrowser.open(address)


@contextlib.contextmanager
def _keeping_a_short_run(scratch: Path, out: Path | None) -> Iterator[None]:
    """A world that is stopped writes its run so far."""
    try:
        yield
    except (KeyboardInterrupt, InputError, RunError):
        if out and (scratch / "run.json").exists():
            store_run(out, (scratch / "run.json").read_bytes())
        raise


def export(args: Namespace) -> None:
    _require_ros("export", args)
    from wrsn_charger.ros.observer import exported_field

    with _reaching(args):
        files = exported_field(args.namespace)
    for name, text in files.items():
        if text:
            wrote(args.out / name, write_result(args.out / name, text))


def monitor(args: Namespace) -> None:
    _require_ros("monitor", args)
    from wrsn_charger.cli.monitor import watch

    with _reaching(args):
        watch(args.namespace, once=args.once)


def doctor(args: Namespace) -> int:
    _require_ros("doctor", args)
    from wrsn_charger.cli.doctor import examine

    with _reaching(args):
        return examine(args.namespace)


def _reaching(args: Namespace) -> contextlib.AbstractContextManager[None]:
    """The running system that `args` name."""
    if args.domain is not None:
        os.environ["ROS_DOMAIN_ID"] = str(args.domain)
    return confined(args.peers or "")


def _interrupt(*_: object) -> None:
    # A second Ctrl-C must not cut the clean-up short.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _heed_a_lost_interrupt() -> None:
    """Python drops an exception that a handler raises inside a finaliser, and later signals are ignored by then."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        raise KeyboardInterrupt


def _require_ros(command: str, args: Namespace) -> None:
    for module, what in (("rclpy", "ROS 2 (rclpy)"), ("wrsn_charger.msg", "the package's compiled messages")):
        if importlib.util.find_spec(module) is None:
            raise RunError(
                f"{command} needs {what}, which this install lacks. Install with pip on x86-64 Linux without "
                "WRSN_CHARGER_OFFLINE, or build with colcon (docs/guides/install.md). simulate works without ROS"
            )
    if not re.fullmatch(r"(/?[A-Za-z]\w*(/[A-Za-z]\w*)*|/)?", args.namespace, re.ASCII):
        raise InputError(f"--namespace {args.namespace}: use letters, digits and underscores, starting with a letter")
    domain = os.environ.get("ROS_DOMAIN_ID") or "0" if args.domain is None else str(args.domain)
    if not (domain.isdecimal() and int(domain) <= 232):
        raise InputError(f"the ROS domain must be a number from 0 to 232, not {domain!r}")
