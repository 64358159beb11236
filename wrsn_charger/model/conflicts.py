"""Figures that cannot work together, found before a run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from wrsn_charger.config.world import DutyParameters
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.site import Site


def relay_notices(network: Network) -> list[str]:
    """A relaying network that lacks a radio figure is an error."""
    if not network.is_relaying:
        if len(network.targets_m):
            return ["ignored the targets, since no radio figure such as com_range is stated"]
        return ["ignored the radio figures, since there are no targets"] if network.radio.stated() else []
    routing = network.mesh.routing(~(network.energy_j < network.minimum_j))
    if routing.is_covered.all():
        return []
    count = f"{(~routing.is_covered).sum()} of {len(network.targets_m)} targets"
    return [f"{count} are uncovered from the start, so the lifetime is zero; wrsn-charger check names them"]


def conflicts(network: Network, fleet: Sequence[Charger], site: Site, duty: DutyParameters) -> list[str]:
    """Notices about figures that shut out some sensors. Those that shut out all are an error."""
    transmitter = fleet[0].transmitter
    shift_s = duty.hours().length_s
    range_m = getattr(transmitter, "range_m", None)
    if np.isinf(shift_s) and range_m is None and not (network.sensitivity_w > 0).any():
        return []
    everyone = np.arange(len(network))
    aims = transmitter.aims_at(network, everyone, partial(site.nearest_free, depot_m=fleet[0].depot_m))
    best_w = transmitter.paired_w(aims, network, everyone)
    found = []
    if (weak := (best_w > 0) & (best_w < network.sensitivity_w)).any():
        figures = (
            f"at most {best_w[weak].max():.3g} W arrive, and sensitivity_w is {network.sensitivity_w[weak].min():g}"
        )
        found.append((weak, f"{figures}; see alpha, point_w, standoff_m and height_m"))
    if range_m is not None:
        apart_m = np.hypot(np.hypot(*(network.xy_m - [aim.at_m for aim in aims]).T), network.above_m)
        found.append((apart_m > range_m, f"range_m is {range_m:g}, less than standoff_m, height_m and the site leave"))
    if np.isfinite(shift_s):
        trip_s = _trip_s(aims, fleet, site)
        if (far := np.isfinite(trip_s) & (trip_s >= shift_s)).any():
            figures = f"work_hours {duty.work_hours} last {duration_text(shift_s)}"
            found.append(
                (far, f"{figures}, and a trip takes {duration_text(trip_s[far].min())} by speed_m_s and setup_s")
            )
    return [_notice(shut_out, cause, network) for shut_out, cause in found if shut_out.any()]


def _trip_s(aims: Sequence[Aim], fleet: Sequence[Charger], site: Site) -> Floats:
    places_m = [aim.at_m for aim in aims]
    return np.min([spec.trip_s(site.distances_m(spec.depot_m, places_m)[0]) for spec in fleet], axis=0)


def _notice(shut_out: Bools, cause: str, network: Network) -> str:
    if shut_out.all():
        raise InputError(f"no sensor can be charged: {cause}")
    return f"{shut_out.sum()} sensors cannot be charged, such as {network.ids[int(shut_out.argmax())]!r}: {cause}"
