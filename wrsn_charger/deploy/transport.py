"""Keeps a process's DDS on loopback and out of shared memory, and opens it to the computers in `peers`."""

from __future__ import annotations

import array
import contextlib
import fnmatch
import functools
import importlib.metadata
import itertools
import os
import re
import socket
import struct
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from wrsn_charger.errors import InputError, RunError

ANY = "any"
"""As `peers`, leaves the network to the user's own ROS settings."""
_ADVICE = f"set peers to {ANY} to use it, and restrict the network yourself"
_LOOPBACK = "127.0.0.1"
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # Jazzy's name, and Kilted's
_KILTED_RCLPY = 9
_OPENING_VARIABLES = ("ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY", "ROS2_EASY_MODE", "RMW_FASTRTPS_USE_QOS_FROM_XML")
_ADMITTED_VARIABLE = "WRSN_CHARGER_ADMITTED"
_FIRST_PORT = 7410  # RTPS gives process k of a domain the discovery port 7410 + 250 * domain + 2 * k
_PORTS_PER_DOMAIN = 250
_LOCAL_PROCESSES = 120  # all that a domain has ports for
_PEER_PROCESSES = 32  # as ROS tries on a static peer; a later process of ours finds us instead
_LOCAL_CALL_MS = 250  # we hear no multicast, so we must call a new `ros2 topic` within the 0.5 s that it listens
_PEER_CALL_MS = 1000  # each call is a packet to every port, which a radio link must carry
_REPAIR_MS = 50  # a large message can overflow a socket, and by default the lost part is offered again after 3 s
_BUFFER_BYTES = 8 << 20  # holds the state of 10,000 sensors; Linux grants at most net.core.rmem_max
# Linux's socket filters, from <linux/filter.h>.
_SO_ATTACH_FILTER = 26
_LOAD, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06
_SENDER_OFFSET = 0xFFF00000 + 12  # SKF_NET_OFF is the start of the IP header
_WHOLE_PACKET = 0xFFFFFFFF

# Without intra-process delivery a node's own messages take the socket too, so hearing itself proves something.
_PROFILE = """<dds xmlns="http://www.eprosima.com">
<library_settings><intraprocess_delivery>OFF</intraprocess_delivery></library_settings>
<profiles>
  <transport_descriptors><transport_descriptor>
    <transport_id>wrsn_udp</transport_id>
    <type>UDPv4</type>
    <receiveBufferSize>{buffer_bytes}</receiveBufferSize>
    <maxInitialPeersRange>{processes}</maxInitialPeersRange>
    <interfaceWhiteList>{interfaces}</interfaceWhiteList>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="wrsn" is_default_profile="true"><rtps>
    <useBuiltinTransports>false</useBuiltinTransports>
    <userTransports><transport_id>wrsn_udp</transport_id></userTransports>
    <defaultUnicastLocatorList>{own}</defaultUnicastLocatorList>
    <builtin>
      <metatrafficUnicastLocatorList>{own}</metatrafficUnicastLocatorList>
      <initialPeersList>{called}</initialPeersList>
      <discovery_config><leaseAnnouncement>{call_period}</leaseAnnouncement></discovery_config>
    </builtin>
  </rtps></participant>
  <data_writer profile_name="wrsn" is_default_profile="true">
    <times><{heartbeat}>{repair_period}</{heartbeat}></times>
  </data_writer>
</profiles>
</dds>
"""


@contextlib.contextmanager
def confined(peers: str) -> Iterator[None]:
    """Start and end ROS within this."""
    with tempfile.TemporaryDirectory(prefix="wrsn-") as folder:
        changes = dds_environment(peers, Path(folder))
        before = {name: os.environ[name] for name in changes if name in os.environ}
        os.environ.update(changes)
        try:
            yield
        finally:
            for name in changes:
                del os.environ[name]
            os.environ.update(before)


@functools.cache
def _has_fast_dds_3() -> bool:
    """It has renamed the profile's variable, and one of its elements."""
    return int(importlib.metadata.version("rclpy").partition(".")[0]) >= _KILTED_RCLPY


def dds_environment(peers: str, folder: Path) -> dict[str, str]:
    """Write a Fast DDS profile into `folder`, and return the variables under which a process obeys it."""
    if peers == ANY:
        return {}
    middleware = os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"
    if not middleware.startswith("rmw_fastrtps"):
        raise InputError(f"only Fast DDS can be kept on loopback, and RMW_IMPLEMENTATION is {middleware}; {_ADVICE}")
    # For such a server Fast DDS adds a transport of its own, on every interface.
    if re.search(r"tcp|v6|::", os.environ.get("ROS_DISCOVERY_SERVER", ""), re.IGNORECASE):
        raise InputError(f"a ROS_DISCOVERY_SERVER over TCP or IPv6 cannot be kept on loopback; {_ADVICE}")
    path = folder / "wrsn_fastdds.xml"
    for theirs in {os.environ.get(name) or path.name for name in _PROFILE_VARIABLES}:
        if Path(theirs).name != path.name:
            print(f"notice: the DDS profile {theirs} is not used; {_ADVICE}", file=sys.stderr)
    routes = dict(_route(host.strip()) for host in peers.split(",") if host.strip())
    path.write_text(_profile(routes), "ascii")
    return {
        **dict.fromkeys(_PROFILE_VARIABLES, ""),
        _PROFILE_VARIABLES[_has_fast_dds_3()]: str(path),
        **dict.fromkeys(_OPENING_VARIABLES, ""),
        _ADMITTED_VARIABLE: " ".join({*routes, *routes.values()}),
        "RMW_IMPLEMENTATION": middleware,
        # LOCALHOST would add shared memory and a transport on every interface, and SUBNET may add multicast.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "SKIP_DEFAULT_XML_FILE": "1",  # a profile in the current folder
    }


def drop_strangers() -> None:
    """Call once a node has opened the sockets. Fast DDS takes any sender on an open interface, so Linux must choose."""
    admitted = os.environ.get(_ADMITTED_VARIABLE, "").split()
    if not admitted or sys.platform != "linux":
        return
    senders = [int.from_bytes(socket.inet_aton(address), "big") for address in (_LOOPBACK, *admitted)]
    tests = [(_JUMP_IF_EQUAL, len(senders) - k, 0, sender) for k, sender in enumerate(senders)]
    steps = [(_LOAD, 0, 0, _SENDER_OFFSET), *tests, (_RETURN, 0, 0, 0), (_RETURN, 0, 0, _WHOLE_PACKET)]
    program = array.array("B", b"".join(struct.pack("HBBI", *step) for step in steps))
    for link in Path("/proc/self/fd").iterdir():
        if link.is_socket():
            with socket.socket(fileno=os.dup(int(link.name))) as own:
                if (own.family, own.type) == (socket.AF_INET, socket.SOCK_DGRAM) and own.getsockname()[0] in admitted:
                    filtering = struct.pack("HP", len(steps), program.buffer_info()[0])
                    own.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, filtering)


def _profile(routes: dict[str, str]) -> str:
    # Loopback is named as well, so that this computer's processes keep talking when a link goes down.
    own = dict.fromkeys([_LOOPBACK, *routes.values()])
    remote = [address for address in routes if address not in own and not address.startswith("127.")]
    first_port = _FIRST_PORT + _PORTS_PER_DOMAIN * int(os.environ.get("ROS_DOMAIN_ID") or 0)
    called = [_locator(address, first_port + 2 * k) for address in remote for k in range(_PEER_PROCESSES)]
    return _PROFILE.format(
        heartbeat="heartbeat_period" if _has_fast_dds_3() else "heartbeatPeriod",
        buffer_bytes=_BUFFER_BYTES,
        processes=_LOCAL_PROCESSES,
        interfaces="".join(f"<address>{address}</address>" for address in own),
        own="".join(map(_locator, own)),
        called="".join([_locator(_LOOPBACK), *called]),
        call_period=_duration(_PEER_CALL_MS if remote else _LOCAL_CALL_MS),
        repair_period=_duration(_REPAIR_MS),
    )


def _route(host: str) -> tuple[str, str]:
    """The host's address, and that of our interface towards it."""
    try:
        address = socket.gethostbyname(host)
    except (OSError, UnicodeError):
        raise InputError(f"peers: {host!r} is neither an IPv4 address nor the name of a known computer") from None
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.connect((address, _FIRST_PORT))  # sends nothing
        except OSError as error:
            raise RunError(f"peers: no network leads to {host} ({error.strerror})") from None
        return address, probe.getsockname()[0]


def _locator(address: str, port: int = 0) -> str:
    """Port 0 leaves the ports to Fast DDS."""
    return f"<locator><udpv4><address>{address}</address><port>{port}</port></udpv4></locator>"


def _duration(span_ms: int) -> str:
    return f"<sec>{span_ms // 1000}</sec><nanosec>{span_ms % 1000 * 1_000_000}</nanosec>"


def peers_among(arguments: Sequence[str], executable: str) -> str:
    """The `peers` that a node's command line gives it. ROS tells a parameter only once the sockets are open."""
    pairs = list(itertools.pairwise(arguments))
    remaps = dict(text.partition(":=")[::2] for flag, text in reversed(pairs) if flag in ("-r", "--remap"))
    name = remaps.get("__node") or remaps.get("__name") or executable
    full_name = f"{remaps.get('__ns', '').rstrip('/')}/{name}"
    found: list[object] = [""]
    for flag, text in pairs:
        # ROS itself says what is wrong with a file or a value.
        with contextlib.suppress(OSError, yaml.YAMLError):
            if flag == "--params-file":
                found += _peers_under(yaml.load(Path(text).read_bytes(), yaml.BaseLoader), "", full_name)
            elif flag in ("-p", "--param") and text.startswith(("peers:=", f"{name}:peers:=")):
                found.append(yaml.load(text.partition(":=")[2], yaml.BaseLoader) or "")
    return (",".join(map(str, found[-1])) if isinstance(found[-1], list) else str(found[-1])).strip()


def _peers_under(tree: object, pattern: str, full_name: str) -> Iterator[object]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key != "ros__parameters":
            yield from _peers_under(branch, f"{pattern}/{key.strip('/')}", full_name)
        elif "peers" in branch and fnmatch.fnmatchcase(full_name, pattern.replace("/**", "*")):
            yield branch["peers"]
