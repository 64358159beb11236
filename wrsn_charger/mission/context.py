"""What all parts of a mission know."""

from __future__ import annotations

import math

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.equipment import Equipment
from wrsn_charger.mission.guards import Guards
from wrsn_charger.mission.robot import Robot
from wrsn_charger.mission.senses import Senses
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site


class Context:
    """The robot, its field and the time. Only the mission changes them."""

    def __init__(
        self,
        robot: Robot,
        spec: Charger,
        layout: Network,
        site: Site,
        parameters: MissionParameters,
        equipment: Equipment,
    ) -> None:
        self.robot = robot
        self.spec = spec
        self.equipment = equipment
        self.layout = layout
        self.site = site
        self.parameters = parameters
        self.guards = Guards(spec, layout, site, parameters, is_real=equipment.is_real)
        self.senses = Senses(robot, parameters, spec.depot_m, equipment, self.guards.is_off_site)
        self.now_s = -math.inf

    def amend(self, layout: Network, site: Site, parameters: MissionParameters) -> None:
        self.layout = layout
        self.site = site
        self.parameters = parameters
        self.guards.amend(layout, site, parameters)
