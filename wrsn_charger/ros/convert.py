"""Core types to messages and back."""

from __future__ import annotations

import array
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from wrsn_charger import msg
from wrsn_charger.config.dates import parse_date
from wrsn_charger.config.world import RadioParameters
from wrsn_charger.errors import InputError
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import CHARGER_PARAMETERS, Charger, ChargerState
from wrsn_charger.model.network import BELIEVED, GAUGE, HARDWARE, Network
from wrsn_charger.model.plan import Plan, Reason, Stop
from wrsn_charger.model.status import ChargerStatus, Estimate, Phase
from wrsn_charger.model.transmitter import Transmitter

_KINDS: dict[int, Any] = {msg.Stop.CHARGE: "charge", msg.Stop.WAIT: "wait", msg.Stop.DEPOT: "depot"}
_CODES = {kind: code for code, kind in _KINDS.items()}
_COLUMNS = ("energy_j", "rate_w", "capacity_j", "minimum_j", "weight")
_HARDWARE = tuple(name for name in HARDWARE if name not in GAUGE)
_LATEST_S = 2.0**31 - 1  # a stamp's seconds are a signed 32-bit number
_MOST_REST_S = 1e-6  # more is no rounding, but a time that a stamp cannot hold


class Stamps:
    """Between mission time and the stamps of messages."""

    def __init__(self, clock: StepFreeClock, frame_id: str) -> None:
        self._clock = clock
        self.frame_id = frame_id

    @property
    def offset_s(self) -> float:
        return self._clock.offset_s

    def stamp(self, time_s: float) -> Time:
        system_s = min(max(time_s + self._clock.offset_s, 0.0), _LATEST_S)
        seconds, nanoseconds = divmod(round(system_s * 1e9), 10**9)
        return Time(sec=seconds, nanosec=nanoseconds)

    def rest_s(self, time_s: float) -> float:
        """What the stamp leaves out. A planner's search can turn a nanosecond into another plan."""
        rest_s = float(time_s - self.time_s(self.stamp(time_s)))
        return rest_s if abs(rest_s) < _MOST_REST_S else 0.0

    def header(self, time_s: float) -> Header:
        return Header(stamp=self.stamp(time_s), frame_id=self.frame_id)

    def time_s(self, stamp: Time, if_zero_s: float = 0.0) -> float:
        if not (stamp.sec or stamp.nanosec):
            return if_zero_s
        return stamp.sec + stamp.nanosec / 1e9 - self._clock.offset_s


def doubles(values: ArrayLike) -> array.array[float]:
    """A float64[] field, without going through each element in Python."""
    return array.array("d", np.asarray(values, dtype=float).tobytes())


def stop_msg(stop: Stop) -> msg.Stop:
    x_m, y_m = stop.at_m
    return msg.Stop(
        kind=_CODES[stop.kind],
        x_m=x_m,
        y_m=y_m,
        dwell_s=stop.dwell_s,
        only=stop.only or "",
        heading_deg=[] if stop.heading_deg is None else [stop.heading_deg],
    )


def to_stop(message: msg.Stop) -> Stop:
    kind: Any = _KINDS.get(message.kind, message.kind)
    heading_deg = message.heading_deg[0] if message.heading_deg else None
    return Stop((message.x_m, message.y_m), message.dwell_s, kind, message.only or None, heading_deg)


def plan_msg(plan: Plan, stamps: Stamps, expiry_s: float) -> msg.RoundPlan:
    def after_s(times_s: Iterable[float | None]) -> Any:
        return doubles([np.nan if time_s is None else time_s - plan.made_s for time_s in times_s])

    reasons = plan.reasons.values()
    return msg.RoundPlan(
        header=stamps.header(plan.made_s),
        id=plan.id,
        charger=plan.charger,
        stops=[stop_msg(stop) for stop in plan.stops],
        expires=stamps.stamp(plan.made_s + expiry_s),
        ends=stamps.stamp(plan.end_s),
        distance_m=float(plan.distance_m),
        energy_j=float(plan.energy_j),
        dying=list(plan.deaths_s),
        dying_after_s=after_s(plan.deaths_s.values()),
        unserved=list(plan.unserved),
        unserved_reasons=list(plan.unserved_reasons),
        notes=list(plan.notes),
        field_revision=[] if plan.field_revision is None else [plan.field_revision],
        reason_ids=list(plan.reasons),
        reasons=[reason.text for reason in reasons],
        visit_after_s=after_s(reason.visit_s for reason in reasons),
        due_after_s=after_s(reason.due_s for reason in reasons),
        down_after_s=after_s(reason.down_s for reason in reasons),
        leaves_after_s=after_s(plan.departures_s),
        cause=plan.cause,
    )


def to_plan(message: msg.RoundPlan, stamps: Stamps, now_s: float) -> Plan:
    """As much of a plan as a controller needs."""
    if message.header.frame_id not in ("", stamps.frame_id):
        raise InputError(f"the plan is in frame {message.header.frame_id!r}, not in frame_id {stamps.frame_id!r}")
    made_s = stamps.time_s(message.header.stamp, now_s)
    stops = tuple(map(to_stop, message.stops))
    revision = message.field_revision[0] if message.field_revision else None
    return Plan(charger=message.charger, stops=stops, id=message.id, made_s=made_s, field_revision=revision)


def to_whole_plan(message: msg.RoundPlan, stamps: Stamps) -> Plan:
    """With what should come of it, for those who show or record it."""
    made_s = stamps.time_s(message.header.stamp)
    spans_s = zip(message.visit_after_s, message.due_after_s, message.down_after_s, strict=True)
    reasons = {
        name: Reason(text, *(None if np.isnan(after_s) else made_s + after_s for after_s in own_s))
        for name, text, own_s in zip(message.reason_ids, message.reasons, spans_s, strict=True)
    }
    return Plan(
        charger=message.charger,
        stops=tuple(map(to_stop, message.stops)),
        id=message.id,
        made_s=made_s,
        end_s=stamps.time_s(message.ends),
        distance_m=message.distance_m,
        deaths_s={name: made_s + after_s for name, after_s in zip(message.dying, message.dying_after_s, strict=True)},
        unserved=tuple(message.unserved),
        unserved_reasons=tuple(message.unserved_reasons),
        reasons=reasons,
        departures_s=tuple(made_s + after_s for after_s in message.leaves_after_s),
        cause=message.cause,
    )


def pose_msg(at_m: Point, yaw_rad: float) -> Pose:
    pose = Pose()
    pose.position.x, pose.position.y = map(float, at_m)
    pose.orientation.z, pose.orientation.w = math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
    return pose


def status_msg(
    status: ChargerStatus, stamps: Stamps, sequence: int, action: str, fault_text: str = ""
) -> msg.ChargerStatus:
    state, spec = status.state, status.state.spec
    figures = {name: float(value or 0.0) for name, value in spec.parameters().items()}
    return msg.ChargerStatus(
        header=stamps.header(status.time_s),
        stamp_rest_s=stamps.rest_s(status.time_s),
        sequence=sequence,
        spec=msg.ChargerSpec(name=spec.name, depot_x_m=spec.depot_m[0], depot_y_m=spec.depot_m[1], **figures),
        action=action,
        phase=status.phase.value,
        fault=status.fault,
        fault_text=fault_text,
        dock_claim=status.claim,
        ignores_keep_outs=status.ignores_keep_outs,
        field_revision=status.field_revision,
        closed_dates=list(status.closed_dates),
        available=status.available,
        request=status.request,
        x_m=float(state.at_m[0]),
        y_m=float(state.at_m[1]),
        battery_j=float(state.battery_j),
        full_j=float(state.full_j),
        plan_id=status.plan_id,
        stop_index=status.stop_index,
        late_s=float(status.late_s),
        transmitting=[stop_msg(status.transmitting.stop())] if status.transmitting else [],
        unreachable=[stop_msg(Stop(at_m)) for at_m in status.unreachable_m],
    )


def _to_spec(message: msg.ChargerStatus, transmitter: Transmitter) -> Charger:
    """Zero stands for unset, or for not stated where it cannot be meant. A robot that takes plans must say more."""
    spec = message.spec
    required = ("battery_j", "speed_m_s") if message.available else ()
    figures = {
        name: getattr(spec, name)
        for name, parameter in CHARGER_PARAMETERS.items()
        if getattr(spec, name) or parameter.low == 0 or name in required
    }
    return Charger(name=spec.name, depot_m=(spec.depot_x_m, spec.depot_y_m), transmitter=transmitter, **figures)


def to_status(message: msg.ChargerStatus, stamps: Stamps, transmitter: Transmitter) -> ChargerStatus:
    state = ChargerState(
        spec=_to_spec(message, transmitter),
        at_m=(message.x_m, message.y_m),
        battery_j=message.battery_j,
        full_j=message.full_j,
    )
    return ChargerStatus(
        state=state,
        time_s=stamps.time_s(message.header.stamp) + message.stamp_rest_s,
        phase=Phase(message.phase),
        available=message.available,
        request=message.request,
        plan_id=message.plan_id,
        stop_index=message.stop_index,
        transmitting=to_stop(message.transmitting[0]).aim if message.transmitting else None,
        late_s=message.late_s,
        fault=message.fault,
        ignores_keep_outs=message.ignores_keep_outs,
        closed_dates=tuple(parse_date(text, "closed_dates").isoformat() for text in message.closed_dates),
        unreachable_m=tuple((stop.x_m, stop.y_m) for stop in message.unreachable),
    )


def state_msg(estimate: Estimate, stamps: Stamps, sequence: int, chargers: list[msg.ChargerStatus]) -> msg.NetworkState:
    network = estimate.network
    stated = [name for name in _HARDWARE if not np.isnan(getattr(network, name)).all()]
    return msg.NetworkState(
        header=stamps.header(estimate.time_s),
        stamp_rest_s=stamps.rest_s(estimate.time_s),
        sequence=sequence,
        started=stamps.stamp(estimate.started_s),
        ids=list(network.ids),
        health=array.array("B", estimate.health.astype(np.uint8).tobytes()),
        x_m=doubles(network.xy_m[:, 0]),
        y_m=doubles(network.xy_m[:, 1]),
        energy_sigma_j=doubles(estimate.energy_sigma_j),
        rate_sigma_w=doubles(estimate.rate_sigma_w),
        critical=network.critical.tolist(),
        chargers=chargers,
        depot_x_m=network.depot_m[0],
        depot_y_m=network.depot_m[1],
        origin_deg=doubles(network.origin_deg or ()),
        rate_known=estimate.rate_known.tolist(),
        gain=doubles(estimate.gain),
        target_x_m=doubles(network.targets_m[:, 0]),
        target_y_m=doubles(network.targets_m[:, 1]),
        radio_names=list(network.radio.stated()),
        radio_figures=doubles(list(network.radio.stated().values())),
        field_revision=estimate.field_revision,
        harvest_w=doubles(estimate.harvest_w if estimate.harvest_w.any() else ()),
        dark_j=doubles(estimate.dark_j if estimate.harvest_w.any() else ()),
        **{name: doubles(getattr(network, name)) for name in (*_COLUMNS, *stated)},
    )


def to_estimate(message: msg.NetworkState, stamps: Stamps, transmitter: Transmitter) -> Estimate:
    network = Network(
        targets_m=np.column_stack([message.target_x_m, message.target_y_m]),
        radio=RadioParameters(**dict(zip(message.radio_names, message.radio_figures, strict=True))),
        ids=tuple(message.ids),
        xy_m=np.column_stack([message.x_m, message.y_m]),
        depot_m=(message.depot_x_m, message.depot_y_m),
        origin_deg=(message.origin_deg[0], message.origin_deg[-1]) if message.origin_deg else None,
        critical=np.array(message.critical, dtype=bool),
        source=BELIEVED,
        **{name: np.array(getattr(message, name)) for name in (*_COLUMNS, *_HARDWARE)},  # type: ignore[arg-type]
    )
    return Estimate(
        time_s=stamps.time_s(message.header.stamp) + message.stamp_rest_s,
        started_s=stamps.time_s(message.started),
        network=network,
        health=np.array(message.health, dtype=int),
        energy_sigma_j=np.array(message.energy_sigma_j),
        rate_sigma_w=np.array(message.rate_sigma_w),
        chargers=tuple(to_status(status, stamps, transmitter) for status in message.chargers),
        gain=np.array(message.gain),
        rate_known=np.array(message.rate_known, dtype=bool),
        clock_offset_s=stamps.offset_s,
        field_revision=message.field_revision,
        harvest_w=np.array(message.harvest_w),
        dark_j=np.array(message.dark_j),
    )
