"""Who can reach our nodes. Whatever may leave loopback runs in network namespaces."""

import itertools
import os
import subprocess
import threading
from collections import Counter

import deafness
import pytest
from computers import cabled

from wrsn_charger.deploy.processes import python_running

SUBNET = "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"
PATIENCE_S = 60


@pytest.fixture
def computers():
    with cabled() as pair:
        yield pair


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "layout.csv").write_text("id,x_m,y_m\nnorth,0,10\n")
    return "-p", f"network:={tmp_path / 'layout.csv'}", "-p", f"state_dir:={tmp_path}"


def heard_by(program, *wanted, times=1):
    """Every name that a plain program prints, until each that is wanted has come so many times."""
    heard, giving_up = Counter(), threading.Timer(PATIENCE_S, program.kill)
    giving_up.start()
    while any(heard[name] < times for name in wanted) and (line := program.stdout.readline()):
        heard[line.strip()] += 1
    giving_up.cancel()
    return heard.keys()


def bound_addresses(process):
    """Read from the process's own network namespace."""
    own = {os.readlink(entry) for entry in os.scandir(f"/proc/{process.pid}/fd") if os.path.exists(entry)}
    command = ["nsenter", f"--target={process.pid}", "--user", "--net", "--preserve-credentials", "ss", "-Htuane"]
    rows = [row.split() for row in subprocess.check_output(command, text=True).splitlines()]
    return {row[4].rpartition(":")[0] for row in rows for word in row if f"socket:[{word[4:]}]" in own}


def assert_confined(process):
    assert bound_addresses(process) == {"127.0.0.1"}, process.cmdline()
    assert not [mapped.path for mapped in process.memory_maps() if "/dev/shm/fast" in mapped.path]


def test_up_and_monitor_stay_on_loopback_whatever_ros_is_told(computers, monkeypatch):
    robot, other = computers
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_STATIC_PEERS", other.address)
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "LARGE_DATA")
    ours = python_running("wrsn_charger")
    domain = os.environ["ROS_DOMAIN_ID"]
    up = robot.start(*ours, "up", "--preset", "drone", "--domain", domain, "--real-time-factor", "10")
    monitor = robot.start(*ours, "monitor")
    assert any("30 sensors" in line for line in itertools.islice(monitor.stdout, 2 * PATIENCE_S // 5))
    talking = [process for process in (up, monitor, *up.children(recursive=True)) if bound_addresses(process)]
    assert len(talking) == 2 + 6
    for process in talking:
        assert_confined(process)


@pytest.mark.parametrize("variable", [SUBNET, "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "--unset=" + SUBNET[:-7]])
def test_plain_programs_on_the_same_computer_hear_a_node_whichever_starts_first(computers, variable):
    robot, _ = computers
    earlier = robot.plain_program(variable)
    heard_by(earlier, "listening")
    node = robot.node("watchdog", variables=[variable])
    assert "/watchdog" in heard_by(earlier, "/watchdog")
    assert "/watchdog" in heard_by(robot.plain_program(variable), "/watchdog")
    assert_confined(node)


def test_another_computer_gets_in_only_where_it_is_a_peer(computers):
    robot, other = computers
    peers = {"closed": "''", "open_to_a_third": "10.9.0.3", "open": other.address, "left_to_ros": "any"}
    for name, text in peers.items():
        robot.node("watchdog", "-r", f"__node:={name}", "-p", f"peers:={text}")
    everyone = {f"/{name}" for name in peers}
    assert everyone <= heard_by(robot.plain_program(), *everyone)
    # Under SUBNET, Fast DDS calls only a static peer's first four processes; under LOCALHOST, 32.
    caller = other.plain_program("ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", f"ROS_STATIC_PEERS={robot.address}")
    neighbour = other.plain_program(SUBNET)
    # Four seconds of diagnostics outlast the three between a visitor's calls.
    assert heard_by(caller, "/open", "/left_to_ros", times=4) == {"listening", "/open", "/left_to_ros"}
    assert heard_by(neighbour, "/open", times=4) == {"listening", "/open"}


def test_two_computers_that_name_each_other_work_together(computers, layout, tmp_path):
    base, laptop = computers
    base.node("base_station", *layout, "-p", f"peers:={laptop.address}")
    assert "/base_station" in heard_by(base.plain_program(), "/base_station")
    export = laptop.start(*python_running("wrsn_charger"), "export", "--peers", base.address, "--out", tmp_path / "out")
    assert export.wait(PATIENCE_S) == 0
    assert "north" in (tmp_path / "out/layout.csv").read_text()


def test_a_node_that_does_not_even_hear_itself_exits(computers):
    robot, _ = computers
    node = robot.node("watchdog", stderr=subprocess.PIPE)
    heard_by(robot.plain_program(), "/watchdog")
    robot.ip("address flush dev lo")
    assert node.wait(PATIENCE_S) == 1
    assert "hears nobody, not even itself" in node.stderr.read()


def test_killed_nodes_come_back_able_to_hear(site):
    assert deafness.campaign(site, 5) == 5
