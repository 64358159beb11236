"""Listens to a running robot, and prints what each sortie took beside what its plan said.

python benchmarks/sorties.py COUNT [the arguments of `wrsn-charger plan` that describe the field]
"""

import dataclasses
import math
import sys

from wrsn_charger import msg
from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.parser import parse_arguments
from wrsn_charger.deploy.transport import confined
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.timeline import timeline
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.observer import Listener, joined

AT_HOME_M = 0.3


class Sorties(Listener):
    def __init__(self, node, scenario):
        super().__init__(node)
        self.scenario, self.plans, self.heard, self.count = scenario, {}, [], 0
        self.stamps = convert.Stamps(StepFreeClock(), "map")
        node.create_subscription(msg.FleetPlan, "plans", self.hear_plans, qos.LATCHED)
        node.create_subscription(msg.ChargerStatus, "charger_status", self.hear, qos.BUSY_TELEMETRY)

    def hear_plans(self, fleet):
        self.plans |= {plan.id: [convert.to_stop(stop) for stop in plan.stops] for plan in fleet.plans}

    def hear(self, message):
        status = convert.to_status(message, self.stamps, self.scenario.fleet[0].transmitter)
        is_home = math.dist(status.state.at_m, status.state.spec.depot_m) < AT_HOME_M
        if self.heard or (is_home and message.phase == "travel"):
            self.heard.append(status)
        if is_home and message.phase == "recharge" and any(own.transmitting for own in self.heard):
            self.report()
            self.heard = []

    def report(self):
        """A plan can be replaced on the way, so the stops are those that were made, each as its last plan had it."""
        heard, first = self.heard, self.heard[0]
        made = {own.transmitting: self.plans[own.plan_id][own.stop_index] for own in heard if own.transmitting}
        way_m = sum(math.dist(a.state.at_m, b.state.at_m) for a, b in zip(heard, heard[1:], strict=False))
        used_j = first.state.battery_j - min(own.state.battery_j for own in heard)
        real = way_m, heard[-1].time_s - first.time_s, used_j
        self.count += 1
        line = f"{self.count}: {len(made)} stops, {real[0]:.1f} m, {real[1]:.0f} s, {real[2]:.0f} J"
        for name, spec in (("stated", self.scenario.fleet[0]), ("learned", first.state.spec)):
            state = dataclasses.replace(first.state, spec=spec, at_m=spec.depot_m)
            visits = timeline([*made.values(), spec.home()], state, 0.0, self.scenario.network, self.scenario.site)
            said = sum(own.leg_m for own in visits), visits[-1].arrive_s, sum(own.used_j for own in visits)
            misses = " ".join(f"{got / planned - 1:+.0%}" for got, planned in zip(real, said, strict=True))
            line += f"; by the {name} {spec.speed_m_s:.3f} m/s: {misses}"
        print(line, "; faults:", sorted({own.fault for own in heard} - {""}), flush=True)


if __name__ == "__main__":
    field = load_scenario(parse_arguments(["plan", *sys.argv[2:]]))
    with confined(""), joined("sorties", "", lambda node: Sorties(node, field)) as sorties:
        while sorties.count < int(sys.argv[1]):
            sorties.spin(1.0)
