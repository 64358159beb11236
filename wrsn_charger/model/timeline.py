"""When a charger gets where, and with how much battery."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import Radio
from wrsn_charger.model.site import Site


@dataclass(frozen=True)
class Visit:
    stop: Stop
    leg_m: float
    arrive_s: float
    leave_s: float
    used_j: float
    lowest_j: float
    """The battery after the dwell, or at a depot before the refill."""


def timeline(stops: Sequence[Stop], state: ChargerState, now_s: float, radio: Radio, site: Site) -> list[Visit]:
    """Follow `stops` by the model."""
    spec, battery_j = state.spec, state.battery_j
    visits = []
    for stop, leg in zip(stops, site.legs_m([state.at_m, *(stop.at_m for stop in stops)]), strict=True):
        leg_m = float(leg)
        arrive_s = now_s + leg_m / spec.speed_m_s
        used_j = leg_m * spec.travel_j_m + stop.dwell_s * radio.draw_w(spec, stop)
        battery_j = lowest_j = battery_j - used_j
        now_s = arrive_s + stop.dwell_s
        if stop.kind == "depot":
            now_s = max(now_s, arrive_s + spec.refill_s(state.full_j - battery_j))
            battery_j = max(state.full_j, battery_j)
        visits.append(Visit(stop, leg_m, arrive_s, now_s, used_j, lowest_j))
    return visits


def transmissions(visits: Iterable[Visit]) -> list[Transmission]:
    return [Transmission(v.arrive_s, v.leave_s, v.stop) for v in visits if v.stop.kind == "charge"]
