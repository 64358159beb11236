"""How robots take turns at one dock. Each applies the same rules to what the others announce."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from wrsn_charger.mission.equipment import Dock, Peer
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.status import Claim

_WORTH_A_SWAP = 0.08  # of the usable battery: a full robot makes room for one with so much less
_URGENT = 0.1  # a robot with less does not wait for the other to be full
_AHEAD_OF_URGENT = 0.2  # but only until that has so much more
_SPACING_M = 1.5  # between waiting places, and from the way into the dock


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
    place = complex(*depot_m) + complex(-2 * dock.approach_m, aside_m) * cmath.rect(1.0, dock.yaw_rad or 0.0)
    return place.real, place.imag
