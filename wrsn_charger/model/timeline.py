"""When a charger gets where, and with how much battery."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.site import Site


@dataclass(frozen=True)
class Visit:
    """A stop, as the model expects it to go."""

    stop: Stop
    leg_m: float
    """In level metres."""
    arrive_s: float
    begin_s: float
    """When the dwell begins, after setting up."""
    leave_s: float
    used_j: float
    lowest_j: float
    """The battery after the dwell, or at a depot before the refill."""
    transmission: Transmission | None


def timeline(stops: Sequence[Stop], state: ChargerState, now_s: float, network: Network, site: Site) -> list[Visit]:
    """Follow `stops` by the model."""
    spec = state.spec
    radio = Radio(network, spec.transmitter)
    legs_m = site.at_speed(spec.speed_m_s).legs_m([state.at_m, *(stop.at_m for stop in stops)]).tolist()
    battery_j = state.battery_j
    visits: list[Visit] = []
    for stop, leg_m, draw_w in zip(stops, legs_m, radio.draws_w(spec, stops), strict=True):
        setup_s = spec.setup_time_s(stop, visits[-1].stop if visits else None)
        arrive_s = now_s + leg_m / spec.speed_m_s
        begin_s = arrive_s + setup_s
        now_s = begin_s + stop.dwell_s
        used_j = leg_m * spec.travel_j_m + setup_s * spec.draw.waiting_w + stop.dwell_s * draw_w
        battery_j -= used_j
        lowest_j = battery_j
        if stop.kind == "depot":
            now_s = max(now_s, arrive_s + spec.refill_s(state.full_j - battery_j))
            battery_j = max(state.full_j, battery_j)
        transmission = Transmission(begin_s, now_s, stop.aim, spec.transmitter) if stop.kind == "charge" else None
        visits.append(Visit(stop, leg_m, arrive_s, begin_s, now_s, used_j, lowest_j, transmission))
    return visits


def remainder(visits: Iterable[Visit], now_s: float) -> list[Stop]:
    """What is left of them at `now_s`."""
    ahead = (visit for visit in visits if visit.leave_s > now_s)
    return [visit.stop.lasting(min(visit.stop.dwell_s, visit.leave_s - now_s)) for visit in ahead]


def transmissions(visits: Iterable[Visit]) -> list[Transmission]:
    return [visit.transmission for visit in visits if visit.transmission is not None]
