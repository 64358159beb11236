"""Which sensors need a person just now."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wrsn_charger.durations import DAY_S, HOUR_S, duration_text
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.plan import GIVEN_UP, unserved_by
from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.ui.console.alerts import Concern
from wrsn_charger.ui.console.live import ERROR, SILENT_S, WARNING, Live

_NO_ROBOT = "no robot is at work"
_IDLE_S = HOUR_S  # without a robot that works; a short pause dooms nobody
_LEAST_LOSS = 0.1  # of reports; hardly any radio loses fewer, whatever is stated
_MOST_LOSS = 0.5
_FALSE_ALARM_S = 3650 * DAY_S  # lost reports may pass for silence once in so long, over all sensors
_OUTAGE = 0.5  # of the sensors; so many fall silent together only with their gateway


class SensorConcerns:
    """`warning_s` is how long before it runs down a sensor is named. `kept` are those of an earlier console."""

    def __init__(self, warning_s: float, kept: Sequence[Concern]) -> None:
        self._warning_s = warning_s
        self._working_s = -math.inf if any(_NO_ROBOT in own.text for own in kept) else None
        """When a robot last took plans."""
        self._idled_s = -math.inf
        """When no robot last did."""
        self._quiet_s = {own.subject: -math.inf for own in kept if own.kind in ("unheard", "silent", "down")}
        """Since when each has been overdue. Minus infinity, once that has been for long enough."""
        self._doomed = {own.subject for own in kept if own.kind == "doomed"}

    def of(self, live: Live) -> list[Concern]:
        is_working = any(own.status.available and live.age_s(own.node) <= SILENT_S for own in live.robots.values())
        if is_working or self._working_s is None:
            self._working_s = live.now_s
        if not is_working:
            self._idled_s = live.now_s
        return [] if live.estimate is None else list(self._found(live, live.estimate, live.now_s - self._working_s))

    def _found(self, live: Live, estimate: Estimate, idle_s: float) -> Iterator[Concern]:
        network = estimate.network
        life_s = live.lives_s(estimate)
        causes = self._causes(live, estimate, life_s, idle_s)
        awaited = self._awaited(live, estimate)
        if network.is_relaying and (lost := int((~estimate.routing().is_covered).sum())):
            yield Concern(
                "targets", "targets", ERROR, "", f"{lost} of {len(network.targets_m)} targets are not covered"
            )
        troubled = {*np.flatnonzero(estimate.health != Health.OK.value).tolist(), *causes}
        for j in sorted(troubled):
            name, health = network.ids[j], Health.OK if j in awaited else estimate.health[j]
            called = f"Critical sensor {name}" if network.critical[j] else f"Sensor {name}"
            level = ERROR if network.critical[j] else WARNING
            if health == Health.PREDICTED_DEAD:
                yield Concern(f"down {name}", "down", ERROR, name, f"{called} has run down")
            elif health == Health.SILENT:
                yield Concern(f"silent {name}", "silent", level, name, f"{called} has fallen silent")
            elif health == Health.CUT_OFF:
                yield Concern(f"cut off {name}", "cut_off", level, name, f"{called} has no route to the base station")
            elif health == Health.UNKNOWN:
                yield Concern(f"unheard {name}", "unheard", level, name, f"{called} has not been heard")
            if j in causes and estimate.alive[j]:
                text = f"{called} will run down in {duration_text(life_s[j])}: {causes[j]}. Change its battery"
                yield Concern(f"doomed {name}", "doomed", ERROR, name, text, estimate.time_s + life_s[j])

    def _awaited(self, live: Live, estimate: Estimate) -> set[int]:
        """The sensors that are overdue by no more than a run of lost reports would explain."""
        network, health, settings = estimate.network, estimate.health, live.settings
        is_unheard, is_silent = health == Health.UNKNOWN.value, health == Health.SILENT.value
        is_guessed_down = (health == Health.PREDICTED_DEAD.value) & ~estimate.rate_known
        overdue = np.flatnonzero(is_unheard | is_silent | is_guessed_down).tolist()
        self._quiet_s = {network.ids[j]: self._quiet_s.get(network.ids[j], live.now_s) for j in overdue}
        if is_silent.sum() > max(_OUTAGE * len(network), 1):
            self._quiet_s |= {network.ids[j]: -math.inf for j in np.flatnonzero(is_silent)}
        period_s = network.stated_or("report_period_s", settings.report_period_s)
        loss = min(max(settings.report_loss, _LEAST_LOSS), _MOST_LOSS)
        longest_run = math.log((_FALSE_ALARM_S / period_s).sum()) / -math.log(loss)
        # The base station has already waited for those that it calls silent.
        patience_s = (longest_run + 1 - settings.silent_periods * is_silent) * period_s
        awaited = {j for j in overdue if live.now_s - self._quiet_s[network.ids[j]] < patience_s[j]}
        self._quiet_s |= {network.ids[j]: -math.inf for j in overdue if j not in awaited}
        return awaited

    def _causes(self, live: Live, estimate: Estimate, life_s: Floats, idle_s: float) -> dict[int, str]:
        """Why each sensor that is nearly empty will not be charged in time."""
        reasons, unserved = live.reasons(), unserved_by(live.plans.values())
        dying = {name for plan in live.plans.values() for name in plan.deaths_s}
        is_outdated = all(plan.made_s < self._idled_s for plan in live.plans.values())
        opens_s = live.hours.shift_at(live.now_s).opens_s
        causes = {}
        for j in np.flatnonzero(estimate.alive & (life_s < self._warning_s)).tolist():
            name, end_s = estimate.network.ids[j], estimate.time_s + life_s[j]
            reason = reasons[name][0] if name in reasons else None
            if idle_s > min(_IDLE_S, life_s[j]):
                causes[j] = _NO_ROBOT
            elif name in unserved:
                causes[j] = unserved[name] or "no robot can serve it"
            elif reason is not None and reason.text.startswith(GIVEN_UP):
                causes[j] = reason.text
            elif end_s < opens_s:
                causes[j] = "that is before the next shift"
            elif name in dying or (reason is not None and (reason.visit_s or 0) > end_s):
                causes[j] = "the plan does not reach it in time"
            elif is_outdated and name in self._doomed:
                causes[j] = "no plan has been made for it yet"
        self._doomed = {estimate.network.ids[j] for j in causes}
        return causes
