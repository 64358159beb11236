"""SIGKILL of a robot's nodes at seeded moments. Each must come back able to hear.

python test/deafness.py [KILLS]
"""

import os
import random
import sys
import tempfile
from pathlib import Path

from deployment import Deployment
from probe import Probe
from rcl_interfaces.srv import GetParameters

from wrsn_charger.deploy.supervisor import Supervisor, own_domain
from wrsn_charger.ros.observer import joined


def campaign(site, kills):
    """Fails at the first node that does not answer, or that had to end itself."""
    site.start(motion="cmd_vel", start_armed=True)
    rng, done = random.Random(0), 0
    while done < kills:
        victims = rng.sample(sorted(site.specs), min(5, kills - done))
        for name in victims:
            site.probe.spin(rng.uniform(0, 0.1))
            site.kill(name)
            site.restart(name)
        for name in victims:
            request = GetParameters.Request(names=["frame_id"])
            assert site.probe.call(f"{name}/get_parameters", GetParameters, request).values
            assert site.nodes.processes[name].poll() is None
        done += len(victims)
    return done


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, own_domain(inherit=False) as domain:
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        with Supervisor(Path(scratch)) as nodes, joined("probe", "", Probe) as probe:
            site = Deployment(Path(scratch), nodes, probe)
            print(f"{campaign(site, int(sys.argv[1]) if sys.argv[1:] else 300)} kills, and no node came back deaf")
            site.close()
