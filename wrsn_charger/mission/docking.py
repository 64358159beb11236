"""A robot's dealings with its dock: whether it is in, whether that charges it, and whose turn it is."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.charge_watch import LEAST_GAIN, TOPPED, ChargeWatch, Smoother
from wrsn_charger.mission.equipment import Dock, Equipment, Peer
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.senses import Senses
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.status import Claim

_MODELLED_FULL = 1 - 1e-12  # of capacity; the rest is rounding
_REAL_FULL = 0.98  # the last of a real charge takes very long, and many gauges never show it
_PROOF_TIMEOUTS = 4  # times battery_timeout_s, for a battery that says whether it charges
_INSIDE = 0.8  # of the approach: nearer than this, the robot may be in the dock
_SMOOTHING = 0.1  # of recharge_stall_s, at most; more would hold the error up
_NEEDY = 0.8  # of the usable battery; with more, a long wait for the dock does no harm
_ANOTHER = 0.05  # of the usable battery; a holder with so much less is another robot
_NEAR = 2.0  # of the approach: a docking that fails within this has missed
_REST_STALLS = 2  # times recharge_stall_s between further attempts; a refill can end in between
_MOST_WAITED = 0.5  # of what it came with above its reserve; so much may drain before the next attempt
_MANOEUVRE_S = 60.0  # beyond the driving: Nav2 looks for the dock, waits for charge, and retries
_WORTH_A_SWAP = 0.08  # of the usable battery: a full robot makes room for one with so much less
_URGENT = 0.1  # a robot with less does not wait for the other to be full
_AHEAD_OF_URGENT = 0.2  # but only until that has so much more
_SPACING_M = 1.5  # between waiting places, and from the way into the dock


class Docking:
    """Without a `Dock`, standing at the depot is all that can be done, and only the charging is watched."""

    def __init__(self, spec: Charger, senses: Senses, parameters: MissionParameters, equipment: Equipment) -> None:
        self._spec = spec
        self._senses = senses
        self._parameters = parameters
        self._dock = equipment.dock
        self._is_real = equipment.is_real
        self._gauge = Smoother(LEAST_GAIN * spec.battery_j, _SMOOTHING * parameters.recharge_stall_s)
        self._watch: ChargeWatch | None = None
        self._is_resting = False
        self._holders_share = -math.inf
        self._moved_up_s = -math.inf
        self._is_in: bool | None = None
        """Unknown at the start, and after a manoeuvre that was cut short."""
        self._unfed_since_s = math.inf
        self._arrived_s = -math.inf
        self._arrived_j = 0.0
        self._is_fed: bool | None = None
        self._is_proven = False
        self._misses = 0
        self._levels_off_j = math.inf
        self.claim = Claim.UNWANTED
        self.is_kept_out = False
        self.failed_undockings = 0
        self.fault: Fault | None = None
        """Lasts until the battery charges again."""

    # The battery.

    def observe(self, is_at_depot: bool, now_s: float) -> None:
        """`is_at_depot`: it stands there, with its transmitter off."""
        self._gauge.hear(self._senses.battery_j, now_s)
        is_waiting = self.claim is Claim.WANTED
        if is_at_depot and not is_waiting:
            self._watch_charge(now_s)
        else:
            self._is_resting = False
            if self._dock is None or is_waiting:
                self._end_stay()
            if self.claim is Claim.HELD and not self.must_undock:
                self._note_undocked()
        self._watch_queue(now_s)
        if not self.must_undock:
            self.failed_undockings = 0
        is_unproven = self._is_resting and self._is_fed is False and not self._is_proven
        is_last_try = self._dock is not None and self._misses >= self._parameters.retries
        if is_unproven and is_last_try and now_s - self._arrived_s >= self._proof_s():
            self.fault = Fault.DOCK_FAILED
        # The time runs on through further attempts at docking.
        if self._is_fed is False and now_s - self._unfed_since_s >= self._parameters.recharge_stall_s:
            self.fault = self.fault or Fault.DOCK_NOT_CHARGING

    def _watch_charge(self, now_s: float) -> None:
        if self._watch is None:
            self._watch = ChargeWatch(self._spec.battery_j, now_s + self._parameters.recharge_stall_s)
        if not self._is_resting:
            self._is_resting = True
            self._arrived_s, self._arrived_j = now_s, self._gauge.energy_j
            self._is_proven = False
        self._unfed_since_s = min(self._unfed_since_s, now_s)
        self._is_fed = self._watch.is_fed(self._gauge, self._senses.battery.is_charging, now_s)
        if self._is_fed:
            self._unfed_since_s = now_s
            self._is_proven = True
            self._misses = 0
            self.fault = None
        if self._is_fed is not False and self.must_undock:
            self._note_docked()
        if self._senses.battery_j > self._levels_off_j + (1 - _REAL_FULL) * self._spec.battery_j:
            self._levels_off_j = math.inf

    def _watch_queue(self, now_s: float) -> None:
        """The wait gets on for as long as the robot in the dock gains, or another takes its place."""
        share = max((peer.share for peer in self._senses.inputs.peers if peer.claim >= Claim.COMING), default=-1.0)
        is_needy = self.claim is Claim.WANTED and self._spec.usable_share(self._senses.battery_j) < _NEEDY
        if not is_needy or share > self._holders_share + LEAST_GAIN or share < self._holders_share - _ANOTHER:
            self._holders_share, self._moved_up_s = share, now_s
        self.is_kept_out = now_s - self._moved_up_s > _REST_STALLS * self._parameters.recharge_stall_s

    def _end_stay(self) -> None:
        self._watch = None
        self._unfed_since_s = math.inf

    @property
    def has_charged(self) -> bool:
        """During this stay in the dock."""
        return self._is_resting and self._is_proven

    @property
    def is_full(self) -> bool:
        battery, capacity_j = self._senses.battery, self._spec.battery_j
        if not self._is_real:
            return battery.energy_j >= _MODELLED_FULL * capacity_j
        is_topped = battery.energy_j >= TOPPED * capacity_j
        if self.claim is Claim.WANTED:
            return is_topped
        return (is_topped and battery.is_full) or battery.energy_j >= min(_REAL_FULL * capacity_j, self._levels_off_j)

    @property
    def awaits_proof(self) -> bool:
        is_in_doubt = self._is_fed is False and not self._is_proven and self.fault is None
        return is_in_doubt and self._dock is not None and self.claim is not Claim.WANTED

    def note_levelled_off(self) -> None:
        """The battery has stopped rising. Near the top, that is as full as it gets from now on."""
        if self._is_real and self._senses.battery_j >= TOPPED * self._spec.battery_j:
            self._levels_off_j = self._senses.battery_j

    # The manoeuvres.

    @property
    def allowance_s(self) -> float:
        """For docking or undocking, beyond the way there."""
        dock = self._dock
        return _MANOEUVRE_S + self._parameters.travel_factor * dock.approach_m / dock.speed_m_s if dock else 0.0

    @property
    def must_undock(self) -> bool:
        if self._dock is None or self._is_in is False:
            return False
        away_m = math.dist(self._senses.pose.at_m, self._spec.depot_m)
        # Somebody may have driven it out by hand.
        inside_m = _INSIDE * self._dock.approach_m
        return away_m < (max(inside_m, self._parameters.arrival_m) if self._is_in else inside_m)

    def should_move(self, now_s: float) -> bool:
        """At the depot: whether to dock again, to make room, or to take its turn."""
        if self._dock is None:
            return False
        if self.claim is Claim.WANTED:
            return self._may_dock()
        return self._has_missed(now_s) or not self._may_dock()

    def ask_for_dock(self) -> bool:
        """On the way home. Returns whether it may go in; if not, it has no dock, or must wait."""
        if self._dock is None:
            return False
        self.claim = Claim.COMING if self._may_dock() else Claim.WANTED
        if self.claim is Claim.COMING:
            self._is_in = None
        return self.claim is Claim.COMING

    @property
    def must_give_way(self) -> bool:
        return self.claim is Claim.COMING and not self._may_dock()

    def waiting_place_m(self) -> Point:
        assert self._dock is not None
        return waiting_place_m(self._spec.name, self._senses.inputs.peers, self._spec.depot_m, self._dock)

    def note_undocking(self, now_s: float) -> None:
        if self._has_missed(now_s):
            self._note_miss()

    def end_undocking(self, has_succeeded: bool) -> None:
        self.failed_undockings = 0 if has_succeeded else self.failed_undockings + 1
        if has_succeeded:
            self._note_undocked()

    def end_docking(self, has_succeeded: bool) -> None:
        assert self._dock is not None
        if has_succeeded:
            self._note_docked()
        elif math.dist(self._senses.pose.at_m, self._spec.depot_m) < _NEAR * self._dock.approach_m:
            self._note_miss()
        else:
            # It is the way that has failed, and another robot may go first.
            self.claim = Claim.UNWANTED

    def _note_docked(self) -> None:
        self._is_in = True
        self.claim = Claim.HELD

    def _note_undocked(self) -> None:
        self._is_in = False
        self.claim = Claim.UNWANTED

    def _note_miss(self) -> None:
        self._misses += 1
        if self._misses > self._parameters.retries:
            self.fault = Fault.DOCK_FAILED

    def note_leaving(self) -> None:
        """For the field."""
        self.claim = Claim.UNWANTED
        self._end_stay()

    def _has_missed(self, now_s: float) -> bool:
        if not self._is_resting or self._is_fed is not False:
            return False
        wait_s = self._parameters.recharge_stall_s
        if self._is_running_low:
            wait_s = min(wait_s, _PROOF_TIMEOUTS * self._parameters.battery_timeout_s)
        elif self._misses >= self._parameters.retries:
            wait_s *= _REST_STALLS
        elif not self._is_proven:
            wait_s = self._proof_s()
        return now_s - max(self._arrived_s, self._unfed_since_s) >= wait_s

    @property
    def _is_running_low(self) -> bool:
        """Whether it must try again while it still can."""
        spare_j = self._arrived_j - self._spec.reserve_j
        return 0 < _MOST_WAITED * spare_j < self._arrived_j - self._gauge.energy_j - self._gauge.range_j

    def _proof_s(self) -> float:
        stall_s = self._parameters.recharge_stall_s
        if self._senses.battery.is_charging is None:
            return stall_s
        return min(_PROOF_TIMEOUTS * self._parameters.battery_timeout_s, stall_s)

    def _may_dock(self) -> bool:
        own = Peer(self._spec.name, self.claim, self._spec.usable_share(self._senses.battery_j))
        return may_have_dock(own, self._senses.inputs.peers, is_full=self.is_full)


def may_have_dock(own: Peer, peers: Sequence[Peer], *, is_full: bool) -> bool:
    """Whether this robot may go for the dock, or keep it."""
    if own.claim is Claim.HELD:
        return not any(peer.claim is Claim.WANTED and _should_make_room(own, peer, is_full) for peer in peers)
    if any(peer.claim is Claim.HELD for peer in peers):
        return False
    if own.claim is Claim.COMING:
        # Two can set off in the same moment.
        return not any(peer.claim is Claim.COMING and peer.name < own.name for peer in peers)
    return not any(
        peer.claim is Claim.COMING or (peer.claim is Claim.WANTED and (peer.share, peer.name) < (own.share, own.name))
        for peer in peers
    )


def _should_make_room(own: Peer, other: Peer, is_full: bool) -> bool:
    if is_full:
        return other.share < own.share - _WORTH_A_SWAP
    return other.share < _URGENT and own.share > other.share + _AHEAD_OF_URGENT


def waiting_place_m(name: str, peers: Sequence[Peer], depot_m: Point, dock: Dock) -> Point:
    """Beside the way in: to its left and right in turn, by the order of the names."""
    rank = sum(peer.name < name for peer in peers)
    aside_m = _SPACING_M * (rank // 2 + 1) * (-1) ** rank
    place = complex(*depot_m) + complex(-2 * dock.approach_m, aside_m) * cmath.rect(1.0, dock.way_in_rad)
    return place.real, place.imag
