"""A plug-in that uses everything that docs/planners.md gave one at this release. Do not edit it."""

import numpy as np

from wrsn_charger import Planner, Situation, Stop


class Everything(Planner):
    def __init__(self, settings, rng):
        super().__init__(settings, rng)
        self.parameters = {"dwell_s": 600}
        self.own_rng = np.random.default_rng(settings.seed)
        self.planned_s = 0.0

    def wants_review(self, situation: Situation) -> bool:
        return situation.now_s - self.planned_s > 5000

    def plan(self, situation: Situation) -> list[Stop]:
        network, sensors, charger = situation.network, situation.sensors, situation.charger
        settings, spec = situation.settings, charger.spec
        self.planned_s = situation.now_s
        assert situation.end_s is None if settings.open_ended else situation.end_s == settings.duration_s
        assert settings.duration_s > situation.now_s
        assert settings.alpha == self.settings.alpha > 0
        assert isinstance(network.source, str)
        assert spec.battery_j >= charger.full_j >= charger.battery_j
        assert spec.speed_m_s * spec.move_w * spec.return_factor > spec.idle_w + spec.reserve_j
        assert spec.transmit_w is spec.recharge_w is None
        assert len(network.ids) == len(network.capacity_j) == len(situation.rate_sigma_w)
        if not len(sensors) or charger.battery_j < 0.2 * charger.full_j:
            return [situation.home()]
        spare_j = network.energy_j - network.minimum_j - situation.energy_sigma_j
        life_s = spare_j / np.maximum(network.rate_w, 1e-9) / (network.weight + network.critical)
        away_s = situation.site.distances_m(charger.at_m, network.xy_m)[0] / spec.speed_m_s
        urgent = sensors[(life_s + away_s + self.rng.random() + self.own_rng.random())[sensors].argmin()]
        broadcast = Stop(network.xy_m[urgent], dwell_s=self.parameters["dwell_s"])
        alone = Stop(tuple(network.xy_m[urgent]), 60, "charge", network.ids[urgent])
        assert situation.radio.received_w(broadcast)[urgent] == settings.alpha / settings.beta_m**2
        assert situation.radio.received_w(alone).sum() == situation.radio.draw_w(spec, alone) == settings.point_w
        assert np.isclose(situation.radio.draw_w(spec, broadcast), situation.radio.received_w(broadcast).sum())
        situation.notes.append("the most urgent comes first")
        return [broadcast, alone, Stop(alone.at_m, 1, "wait")]
