"""A charger's physics, applied to one network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.transmitter import EVERY_SENSOR, Transmitter


@dataclass(frozen=True)
class Radio:
    """Who receives what from a stop, and what the charger pays for it."""

    network: Network
    transmitter: Transmitter

    def received_w(self, stop: Stop, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        """The power at each of `sensors` while the charger transmits at `stop`."""
        return self.transmitter.power_w([stop.aim], self.network, sensors)[0]

    def draw_w(self, charger: Charger, stop: Stop) -> float:
        """The battery's drain while dwelling at `stop`."""
        return self.draws_w(charger, [stop])[0]

    def draws_w(self, charger: Charger, stops: Sequence[Stop]) -> list[float]:
        aims = [stop.aim for stop in stops if stop.kind == "charge"]
        transmitting_w = iter(self.transmitting_w(charger, aims).tolist() if aims else ())
        otherwise_w = {"depot": 0.0, "wait": charger.draw.waiting_w}
        return [next(transmitting_w) if stop.kind == "charge" else otherwise_w[stop.kind] for stop in stops]

    def transmitting_w(self, charger: Charger, aims: Sequence[Aim]) -> Floats:
        """The battery's drain with each aim."""
        return charger.draw.transmitting_w(self.transmitter, aims, self.network)
