"""Simulated sensors: one, many or all of a network's."""

from __future__ import annotations

import numpy as np

from wrsn_charger.deploy.node_parameters import listed_names
from wrsn_charger.errors import InputError
from wrsn_charger.msg import EnergyReports, SimReply, SimWorld
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.simulation.sensors import reports


class Sensors(ChargerNode):
    def __init__(self) -> None:
        super().__init__("sensors")
        self._ids = self.read_layout().network.ids
        own, solo = set(listed_names(self.values["sensor_ids"])), set(listed_names(self.values["solo_sensors"]))
        if unknown := sorted(own - set(self._ids)):
            raise InputError(f"sensor_ids: the network has no sensor {unknown[0]!r}")
        self._hosted = np.array([name in own if own else name not in solo for name in self._ids])
        self._sequence = 0
        self._reports_out = self.create_publisher(EnergyReports, "energy_reports", qos.outgoing(True))
        self._reply_out = self.create_publisher(SimReply, "sim/reply", qos.LATCHED)
        self.create_subscription(SimWorld, "sim/world", self._measure, qos.LATCHED)

    def _measure(self, world: SimWorld) -> None:
        if not world.energy_j:
            return
        sensors, energy_j = reports(np.array(world.energy_j), world.period, self.settings)
        mine = self._hosted[sensors]
        if mine.any():
            self._sequence += 1
            batch = EnergyReports(
                stamp=self.stamps.stamp(world.time_s),
                ids=[self._ids[j] for j in sensors[mine]],
                energy_j=doubles(energy_j[mine]),
                source=self.get_name(),
                sequence=self._sequence,
            )
            self._reports_out.publish(batch)
        self._reply_out.publish(SimReply(sender=self.get_name(), turn=world.turn, sequence=self._sequence))
