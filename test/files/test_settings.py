"""Settings files."""

import pytest

from wrsn_charger import InputError
from wrsn_charger.deploy import graph
from wrsn_charger.files.settings import read_settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_values_are_read_however_they_were_saved(write, encoding):
    text = '# Mine\r\nalpha: 7.32e-3  # W m²\r\nopen_ended: yes\r\ntransmit_w:\r\nplanner: none\r\nseed: "007"\r\n'
    expected = dict(alpha=0.00732, open_ended=True, transmit_w=None, planner="none", seed=7)
    assert read_settings(write(text.encode(encoding), "s.yaml")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed_ms: 1", "did you mean 'speed_m_s'"),
        ("speed_m_s: 1,5", "speed_m_s must be a number"),
        ("speed_m_s:", "speed_m_s has no value"),
        ("speed_m_s: [1, 2]", "one value"),
        ("seed: 1\nseed: 2", "line 2: the key 'seed' appears twice"),
        ("speed_m_s=1", "one 'name: value' a line"),
        ("/**: {ros__parameters: {seed: 1}}", "--params-file"),
    ],
)
def test_mistakes_are_named(write, text, message):
    with pytest.raises(InputError, match=f"s.yaml.*{message}"):
        read_settings(write(text, "s.yaml"))


def test_both_launch_files_put_it_between_their_arguments_and_a_parameter_file(write):
    settings = str(write("speed_m_s: 2\nmove_w: 3\nreport_loss: 0.1\nreserve_j: 150000", "s.yaml"))
    params = str(write("/**: {ros__parameters: {move_w: 9, idle_w: 4, battery_j: 700000}}", "p.yaml"))
    given = {"network": str(write("x_m,y_m,rate_w,energy_j\n5,5,1,900\n")), "speed_m_s": "1", "alpha": "9"}
    for nodes in (graph.simulation(given, params, [settings]).nodes, graph.robot(given, params, [settings])):
        (values,) = (node.parameters for node in nodes if node.name == "charger_controller")
        assert [values[name] for name in ("speed_m_s", "move_w", "idle_w", "reserve_j")] == [1, 3, 4, 150000]
