"""What the plans say of the future, as it stands now: what is firm, what may move, and what is over."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

from wrsn_charger.durations import MINUTE_S, duration_text
from wrsn_charger.model.plan import RATE_UNKNOWN, Plan, Reason
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.ui.console.live import Live

_MOVED_S = 30 * MINUTE_S  # a smaller change spoils nobody's day
_ROUNDING_S = 1.0
_MOST_NAMED = 20
_RATE_LEARNED = "its rate has been learned since the last plan, and the next will use it"
_FASTER = "it has drained faster than the last plan expected"
_DOWN = "it has run down"
_NOW_DUE = "it has become due since the last plan"
_BEGUN = "its turn on this trip has come, and the next plan will say when it is due again"
_NO_ROBOT = "its robot is not at work"
_NOT_HEARD = "it is planned for once it has reported twice"


class Outlook:
    """Times within a plan's stops are firm. A later one is only likely, and comes with a window."""

    def __init__(self, live: Live) -> None:
        self._live = live
        self._hours = live.hours

    def trip(self, status: ChargerStatus) -> dict[str, Any]:
        """`trip` is held, leaving, firm, likely, learning, planning or none. It is the next, if the robot is out."""
        plan = self._live.plans.get(status.name)
        unknown = {"leaves_s": None, "leaves_window_s": None}
        if not status.available:
            return {"trip": "held", **unknown}
        if plan is None or plan.id != status.plan_id:
            return {"trip": "planning" if plan else "learning", **unknown}
        rest = plan.stops[status.stop_index :]
        if rest and rest[0].kind != "depot" and status.state.at_m == status.state.spec.depot_m:
            return {"trip": "leaving", **unknown}
        firm_s = [time_s for time_s in plan.departures_s if _is_firm(time_s, plan)]
        to_come = sum(stop.kind == "depot" and then.kind != "depot" for stop, then in itertools.pairwise(rest))
        if 0 < to_come <= len(firm_s):
            return {"trip": "firm", "leaves_s": firm_s[-to_come] + status.late_s, "leaves_window_s": None}
        if len(firm_s) == len(plan.departures_s):
            return {"trip": "none", **unknown, "replans_s": plan.end_s + status.late_s}
        likely_s, window_s = self._loose(plan.departures_s[-1], plan, status, self._first_end_s(plan))
        return {"trip": "likely", "leaves_s": likely_s, "leaves_window_s": window_s}

    def sensors(self, estimate: Estimate) -> Iterator[tuple[int, dict[str, Any]]]:
        """For those of which there is something to say: `reason`, and the times that go with it."""
        live, network = self._live, estimate.network
        ends_s = (estimate.time_s + live.lives_s(estimate)).tolist()
        reasons = live.reasons()
        for j, name in enumerate(network.ids):
            if estimate.health[j] == Health.UNKNOWN:
                yield j, {"reason": _NOT_HEARD, "visit_s": None}
            elif name in reasons:
                reason, plan = reasons[name]
                is_down = estimate.health[j] == Health.PREDICTED_DEAD
                told = self._sensor(reason, plan, ends_s[j], is_down=is_down, is_rate_known=estimate.rate_known[j])
                yield j, {"planned_s": plan.made_s} | told

    def _sensor(
        self, reason: Reason, plan: Plan, end_s: float, *, is_down: bool, is_rate_known: bool
    ) -> dict[str, Any]:
        now_s, word = self._live.now_s, self._live.robots.get(plan.charger)
        if word is None or not word.status.available:
            return {"reason": reason.text if reason.is_given_up else _NO_ROBOT, "visit_s": None}
        status = word.status
        told: dict[str, Any] = {"reason": reason.text, "visit_s": None}
        if reason.visit_s is not None and _is_firm(reason.visit_s, plan):
            told["visit_s"] = reason.visit_s + status.late_s
            if told["visit_s"] <= now_s:
                return {"reason": _BEGUN, "visit_s": None}
        elif reason.visit_s is not None:
            told["visit_s"], told["visit_window_s"] = self._loose(reason.visit_s, plan, status, end_s)
        if is_down and not reason.is_given_up:
            return told | {"reason": _DOWN}
        if reason.text.startswith(RATE_UNKNOWN) and is_rate_known:
            return told | {"reason": _RATE_LEARNED}
        if reason.due_s is not None and reason.due_s > end_s:
            return told | {"reason": _FASTER}
        if reason.due_s is not None and reason.due_s < now_s and reason.visit_s is None:
            return told | {"reason": _NOW_DUE}
        return told | {"due_s": reason.due_s, "is_lost": reason.down_s is not None}

    def _loose(self, likely_s: float, plan: Plan, status: ChargerStatus, by_s: float) -> tuple[float, list[Any]]:
        """Any later plan may move it: from the end of this one until a sensor would run down, within hours."""
        free_s = max(plan.end_s + status.late_s, self._live.now_s)
        from_s = max(free_s, self._hours.shift_at(free_s).opens_s)
        likely_s = max(likely_s, from_s)
        return likely_s, [from_s, max(self._hours.latest_start_s(by_s, 0.0), likely_s) if math.isfinite(by_s) else None]

    def _first_end_s(self, plan: Plan) -> float:
        """When the first sensor would run down that only a later plan can serve."""
        estimate = self._live.estimate
        if estimate is None:
            return math.inf
        index, life_s = estimate.network.index, self._live.lives_s(estimate)
        waiting = (
            index[name]
            for name, reason in plan.reasons.items()
            if name in index and reason.visit_s is not None and not _is_firm(reason.visit_s, plan)
        )
        return estimate.time_s + min((float(life_s[j]) for j in waiting), default=math.inf)


def what_moved(old: Plan, new: Plan) -> str:
    """A line for the timeline, or nothing if the new plan keeps the times that the old one had promised."""

    def was_to_come(time_s: float | None) -> bool:
        return time_s is not None and (time_s > new.made_s or not _is_firm(time_s, old))

    changes = []
    before_s = next(filter(was_to_come, old.departures_s), None)
    if before_s is not None and new.leaves_s is None:
        changes.append("its next trip is no longer planned")
    elif before_s is not None and new.leaves_s is not None and abs(by_s := new.leaves_s - before_s) > _MOVED_S:
        changes.append(f"its next trip moved to {duration_text(abs(by_s))} {'later' if by_s > 0 else 'earlier'}")
    moved = [
        name
        for name, reason in old.reasons.items()
        if was_to_come(reason.visit_s) and _differ(reason, new.reasons.get(name))
    ]
    if moved:
        more = f" and {len(moved) - _MOST_NAMED} more" if len(moved) > _MOST_NAMED else ""
        changes.append(f"the visit moved for {', '.join(moved[:_MOST_NAMED])}{more}")
    return f"planned anew, because {new.cause}: {'; '.join(changes)}" if changes else ""


def _differ(old: Reason, new: Reason | None) -> bool:
    return new is None or new.visit_s is None or old.visit_s is None or abs(new.visit_s - old.visit_s) > _MOVED_S


def _is_firm(time_s: float, plan: Plan) -> bool:
    return time_s < plan.end_s - _ROUNDING_S
