"""The one energy evaluator: exact, since energy is piecewise linear in time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.seasons import Seasons
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.ledger import Ledger, Spell
from wrsn_charger.model.mesh import Mesh, Routing
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Transmitter

_PAST_S = 1e-6  # so that rounding cannot leave a change just ahead
_PAST_SHARE = 1e-12  # the same, of a long time
_ALL_ALIKE = Seasons()


@dataclass(frozen=True)
class Transmission:
    """A span of time in which one transmitter keeps one aim."""

    start_s: float
    end_s: float
    aim: Aim
    transmitter: Transmitter


class Batteries:
    """The energy of every sensor as time passes."""

    def __init__(self, network: Network, now_s: float = 0.0, ledger: Ledger | None = None) -> None:
        self.now_s = now_s
        self.rate_w = network.rate_w.copy()
        self.season = 1.0
        """The factor on every rate just now."""
        self.capacity_j = network.capacity_j
        self.energy_j = np.minimum(network.energy_j, network.capacity_j)
        self.death_s = np.where(self.energy_j < network.minimum_j, now_s, np.inf)
        """Since when each sensor is down; infinite while it works."""
        self.first_death_s = self.death_s.copy()
        self.lowest_j = self.energy_j
        self._past_down_s = np.zeros(len(network))
        self._ledger = ledger
        self._network = network

    @property
    def alive(self) -> Bools:
        return np.isinf(self.death_s)

    @property
    def use_w(self) -> Floats:
        return self.rate_w if self.season == 1 else self.rate_w * self.season

    @property
    def down_s(self) -> Floats:
        """How long each sensor has been down in all."""
        return self._past_down_s + np.maximum(self.now_s - self.death_s, 0.0)

    def extend(self, network: Network) -> None:
        """Follow `network`, which has the same sensors, perhaps elsewhere, and perhaps more at its end."""
        fresh, count = Batteries(network, self.now_s), len(self.rate_w)
        for name in ("rate_w", "energy_j", "death_s", "first_death_s", "lowest_j", "_past_down_s"):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(fresh, name)[count:]]))
        if self._ledger:
            self._ledger.extend(len(network) - count, self.now_s)
        self._network = network
        self.capacity_j = network.capacity_j

    def age(self, capacity_j: Floats) -> None:
        """From now on they hold no more than this."""
        self.capacity_j = capacity_j
        if self._ledger:
            self._ledger.flows.aged_j += np.maximum(self.energy_j - capacity_j, 0.0)
        self.energy_j = np.minimum(self.energy_j, capacity_j)

    def refill(self, sensor: int) -> None:
        """Give it a full battery."""
        if not self.alive[sensor]:
            self._restart(sensor, self.now_s, self.capacity_j[sensor])
        if self._ledger:
            self._ledger.flows.swapped_j[sensor] += self.capacity_j[sensor] - self.energy_j[sensor]
        self.energy_j = np.where(np.arange(len(self.rate_w)) == sensor, self.capacity_j, self.energy_j)

    def next_change_s(self, received_w: Floats | float, harvest_w: Floats | None = None) -> float:
        """A moment just after the next death or restart, if these powers last."""
        network = self._network
        gained_w = network.taken_w(received_w) if isinstance(received_w, np.ndarray) else received_w
        net_w = gained_w + (0.0 if harvest_w is None else harvest_w) - self.use_w * self.alive
        edge_j = np.where(self.alive, network.minimum_j, network.restart_j)
        turning = np.where(self.alive, net_w < 0, network.restarts & (net_w > 0))
        span_s = max(float(((edge_j - self.energy_j)[turning] / net_w[turning]).min(initial=np.inf)), 0.0)
        return (self.now_s + span_s) * (1 + _PAST_SHARE) + _PAST_S

    def energies_at_j(self, times_s: Floats, received_w: Floats) -> Floats:
        """A row for each time before `next_change_s`, if this power lasts. Those that are down keep what they have."""
        net_w = (self._network.taken_w(received_w) - self.use_w) * self.alive
        return np.minimum(self.energy_j + net_w * (times_s - self.now_s)[:, None], self.capacity_j)

    def advance(self, until_s: float, received_w: Floats | float, harvest_w: Floats | None = None) -> None:
        """Move to `until_s` under constant power from chargers, and from the sun."""
        network = self._network
        span_s = float(until_s - self.now_s)
        taken_w = network.taken_w(received_w) if isinstance(received_w, np.ndarray) else received_w
        gained_w = taken_w if harvest_w is None else taken_w + harvest_w
        net_w = gained_w - self.use_w
        lived_s = self.alive * span_s
        energy_j = np.minimum(self.energy_j + net_w * lived_s, self.capacity_j)
        dying = (energy_j < network.minimum_j) & (lived_s > 0)
        if dying.any():
            lived_s[dying] = (network.minimum_j - self.energy_j)[dying] / net_w[dying]
            self.death_s[dying] = self.now_s + lived_s[dying]
            self.first_death_s = np.minimum(self.first_death_s, self.death_s)
            energy_j[dying] = network.minimum_j[dying]
        if self._ledger:
            np.minimum(self.death_s, until_s, out=self._ledger.lowest_s, where=energy_j < self.lowest_j)
        self.lowest_j = np.minimum(self.lowest_j, energy_j)
        if network.has_restarts and (isinstance(gained_w, np.ndarray) or gained_w):
            self._recover(energy_j, lived_s, np.broadcast_to(gained_w, len(network)), until_s)
        if self._ledger:
            # A sensor that cannot start again takes in no sun once it is dead.
            harvested_j = None if harvest_w is None else harvest_w * np.where(network.restarts, span_s, lived_s)
            self._ledger.note_flows(energy_j - self.energy_j, self.use_w * lived_s, harvested_j, taken_w > 0)
        self.energy_j = energy_j
        self.now_s = until_s

    def _restart(self, j: int, time_s: float, energy_j: float) -> None:
        if self._ledger:
            self._ledger.note_spell(j, Spell(self.death_s[j], time_s, float(energy_j)))
        self._past_down_s[j] += time_s - self.death_s[j]
        self.death_s[j] = np.inf

    def _recover(self, energy_j: Floats, lived_s: Floats, taken_w: Floats, until_s: float) -> None:
        """Charge the sensors that are down, and let them start again."""
        network = self._network
        for j in np.flatnonzero(~self.alive & network.restarts & (taken_w > 0)).tolist():
            since_s = max(self.death_s[j], self.now_s)
            restart_s = since_s + max(network.restart_j[j] - energy_j[j], 0.0) / taken_w[j]
            if restart_s >= until_s:
                energy_j[j] += taken_w[j] * (until_s - since_s)
                continue
            self._restart(j, restart_s, network.restart_j[j])
            energy_j[j], down_s = self._after_restart(j, taken_w[j], until_s - restart_s, until_s)
            lived_s[j] += until_s - restart_s - down_s

    def _after_restart(self, j: int, taken_w: float, span_s: float, until_s: float) -> tuple[float, float]:
        """The energy after `span_s`, and the part of that time spent down."""
        network = self._network
        restart_j, minimum_j = network.restart_j[j], network.minimum_j[j]
        net_w = taken_w - self.rate_w[j] * self.season
        if restart_j + net_w * span_s >= minimum_j:
            return min(restart_j + net_w * span_s, self.capacity_j[j]), 0.0
        # One that takes in less than it uses goes down and starts again, over and over.
        working_s = (minimum_j - restart_j) / net_w
        resting_s = (restart_j - minimum_j) / taken_w
        cycles, rest_s = divmod(span_s, working_s + resting_s)
        self._past_down_s[j] += cycles * resting_s
        if self._ledger:
            down_from_s = until_s - span_s + working_s
            first = Spell(down_from_s, down_from_s + resting_s, float(restart_j))
            self._ledger.note_spell(j, first, int(cycles), working_s + resting_s)
        if rest_s <= working_s:
            return restart_j + net_w * rest_s, cycles * resting_s
        self.death_s[j] = until_s - (rest_s - working_s)
        return minimum_j + taken_w * (rest_s - working_s), cycles * resting_s + rest_s - working_s


class Traffic:
    """Keeps the rates of `Batteries` in step with the routes. They must hold the traffic of the start."""

    def __init__(self, mesh: Mesh, batteries: Batteries) -> None:
        self._mesh = mesh
        self._working = batteries.alive
        self._is_switched_on: Bools = np.ones(mesh.base, dtype=bool)
        self.routing = mesh.routing(self._working)
        self.lost_s = np.where(self.routing.is_covered, np.inf, batteries.now_s)
        """When each target was first without a watcher that has a route."""
        self.history: dict[float, Routing] = {batteries.now_s: self.routing}

    def follow(self, batteries: Batteries) -> None:
        """Choose the routes again, if a sensor has died or come back."""
        working = batteries.alive & self._is_switched_on
        if np.array_equal(working, self._working):
            return
        before = self.routing
        self._reroute(working, batteries.now_s)
        # What a sensor uses beyond the radio model stays with it.
        shifted_w = np.maximum(batteries.rate_w + self.routing.rate_w - before.rate_w, 0.0)
        batteries.rate_w = shifted_w * self.routing.is_connected

    def rearrange(self, mesh: Mesh, batteries: Batteries, switched_off: Iterable[int]) -> None:
        """Follow a layout that an operator has changed."""
        self._mesh = mesh
        self._is_switched_on = np.ones(mesh.base, dtype=bool)
        self._is_switched_on[list(switched_off)] = False
        self._reroute(batteries.alive & self._is_switched_on, batteries.now_s)
        batteries.rate_w = self.routing.rate_w.copy()

    def _reroute(self, working: Bools, now_s: float) -> None:
        self._working = working
        self.routing = self._mesh.routing(working)
        self.lost_s = np.where(self.routing.is_covered, self.lost_s, np.minimum(self.lost_s, now_s))
        self.history[now_s] = self.routing


def advance_to_change(
    batteries: Batteries,
    traffic: Traffic | None,
    until_s: float,
    received_w: Floats | float,
    harvest_w: Floats | None = None,
) -> None:
    """Move towards `until_s`, but no further than the next death or restart."""
    batteries.advance(min(until_s, batteries.next_change_s(received_w, harvest_w)), received_w, harvest_w)
    if traffic is not None:
        traffic.follow(batteries)


def power_steps(
    network: Network,
    transmissions: Iterable[Transmission],
    start_s: float,
    end_s: float,
    sensors: Ints | slice = EVERY_SENSOR,
) -> Iterator[tuple[float, Floats | float]]:
    """Yield (until, received power) for each stretch of constant power. Only live transmitters take memory."""
    spans = [t for t in transmissions if min(t.end_s, end_s) > max(t.start_s, start_s)]
    edges = [(max(t.start_s, start_s), k) for k, t in enumerate(spans)]
    edges += [(t.end_s, k) for k, t in enumerate(spans) if t.end_s < end_s]
    active: dict[int, Floats] = {}
    total_w: Floats | float = 0.0
    now_s = start_s
    for time_s, k in sorted(edges):
        if time_s > now_s:
            yield time_s, total_w
            now_s = time_s
        if k in active:
            total_w = total_w - active.pop(k)
            total_w = total_w if active else 0.0
        else:
            active[k] = spans[k].transmitter.power_w([spans[k].aim], network, sensors)[0]
            total_w = total_w + active[k]
    if end_s > now_s:
        yield end_s, total_w


def forecast(
    network: Network,
    transmissions: Iterable[Transmission],
    start_s: float,
    end_s: float,
    seasons: Seasons = _ALL_ALIKE,
) -> Batteries:
    """Return the sensors as they will be at `end_s`, from their state and their rates in `network` at `start_s`."""
    batteries = Batteries(network, start_s)
    traffic = Traffic(network.mesh, batteries) if network.is_relaying else None
    for step_end_s, received_w in power_steps(network, transmissions, start_s, end_s):
        for from_s, until_s in seasons.stretches(batteries.now_s, step_end_s):
            batteries.season = seasons.change(start_s, from_s)
            if traffic is None:
                batteries.advance(until_s, received_w)
            while batteries.now_s < until_s:
                advance_to_change(batteries, traffic, until_s, received_w)
    return batteries
