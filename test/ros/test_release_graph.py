from pathlib import Path

import pytest
from release.surface import ros_surface

GRAPHS = list(Path(__file__).parents[1].glob("release/*/graph.txt"))


@pytest.mark.parametrize("kind", ["simulation", "nav2", "cmd_vel"])
def test_every_released_topic_service_and_action_is_still_on_the_graph(nodes, probe, kind):
    missing = {line for path in GRAPHS for line in path.read_text().splitlines() if line.split()[0] == kind}
    assert len(missing) > 20
    graphs = ros_surface(kind, nodes, probe)
    try:
        probe.until(lambda: missing.difference_update(next(graphs)) or not missing)
    finally:
        assert missing == set()
