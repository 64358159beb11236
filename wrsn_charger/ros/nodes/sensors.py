"""Simulated sensors: one, many or all of a network's."""

from __future__ import annotations

import numpy as np

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.readings import listed
from wrsn_charger.config.world import ReportParameters
from wrsn_charger.deploy.graph import actual_figures
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.model.scales import volt_cells
from wrsn_charger.msg import EnergyReports, SimReply, SimWorld
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.simulation.sensors import reports
from wrsn_charger.simulation.world import Measurement


class Sensors(ChargerNode):
    """Reports the energies that the world measures, with noise and loss."""

    def __init__(self) -> None:
        super().__init__("sensors")
        self._layout = self.read_layout().reporting_alike(actual_figures(self.values["actual"]))
        self._ids = self._layout.ids
        self._hosted = self._hosted_sensors()
        self._reporting = self._true_reporting()
        self._sequence = 0
        self._reports_out = self.create_publisher(EnergyReports, "energy_reports", qos.outgoing(simulated=True))
        self._reply_out = self.create_publisher(SimReply, "sim/reply", qos.LATCHED)
        self.create_subscription(SimWorld, "sim/world", self._measure, qos.LATCHED)

    def _true_reporting(self) -> ReportParameters:
        actual = actual_figures(self.values["actual"])
        own = {name: value for name, value in actual.items() if name in declared(ReportParameters)}
        return ReportParameters.taken_from(self.settings.updated(own))

    def _hosted_sensors(self) -> Bools:
        own = set(listed(self.values["sensor_ids"]))
        if unknown := sorted(own - set(self._ids)):
            raise InputError(f"sensor_ids: the network has no sensor {unknown[0]!r}")
        solo = set(listed(self.values["solo_sensors"]))
        return np.array([name in own if own else name not in solo for name in self._ids])

    def _measure(self, world: SimWorld) -> None:
        if not world.energy_j:
            return
        if added := [name for name in world.added_ids if name not in self._layout.index]:
            self._layout = self._layout.joined_by(Network.of(np.ones((len(added), 2)), ids=added))
            self._ids = self._layout.ids
            self._hosted = self._hosted_sensors()
        shape = -1, len(self._ids)
        voltage_v = np.reshape(world.voltage_v, shape) if world.voltage_v else None
        measurement = Measurement(world.period, np.reshape(world.energy_j, shape), voltage_v)
        stamp_s, sensors, age_s, energy_j, voltage_v = reports(
            measurement, self._layout, self._reporting, self.settings.seed
        )
        mine = self._hosted[sensors]
        if mine.any():
            self._sequence += 1
            batch = EnergyReports(
                stamp=self.stamps.stamp(stamp_s),
                stamp_rest_s=self.stamps.rest_s(stamp_s),
                ids=[self._ids[j] for j in sensors[mine]],
                energy_j=doubles(energy_j[mine]),
                age_s=doubles(age_s[mine] if age_s.any() else []),
                source=self.get_name(),
                sequence=self._sequence,
            )
            if voltage_v is not None:
                self._add_voltages(batch, sensors[mine], voltage_v[mine])
            self._reports_out.publish(batch)
        self._reply_out.publish(SimReply(sender=self.get_name(), turn=world.turn, sequence=self._sequence))

    def _add_voltages(self, batch: EnergyReports, sensors: Ints, voltage_v: Floats) -> None:
        """With the joules that a gateway would make of them."""
        layout = self._layout.with_limits(self.settings)
        columns = np.array([batch.energy_j, *np.zeros((2, len(sensors)))])
        for cell, own in volt_cells(layout, self.settings).items():
            chosen = np.isin(sensors, own) & ~np.isnan(voltage_v)
            limits_j = layout.minimum_j[sensors[chosen]], layout.capacity_j[sensors[chosen]]
            columns[:, chosen] = cell.energies(cell.scale(), voltage_v[chosen], *limits_j)
        batch.energy_j, batch.step_j, batch.sigma_j = map(doubles, columns)
        batch.voltage_v = doubles(voltage_v)
