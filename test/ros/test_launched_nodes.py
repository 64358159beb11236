"""What a node is really given. Launch and the supervisor start it with the same parameter file and remappings."""

from rcl_interfaces.srv import GetParameters

from wrsn_charger import msg
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.parameter_files import write_parameters
from wrsn_charger.files.stored.runs import read_run
from wrsn_charger.ros import qos

TEXTS = [
    "008",
    "007",
    "1e3",
    "1.10",
    "0x1F",
    "nan",
    "-inf",
    "y",
    "N",
    "on",
    "~",
    "",
    "[1]",
    "a: b #c",
    "'\"\\",
    "é\x85😀",
]


def test_ros_reads_every_text_as_that_text(tmp_path):
    import rclpy

    values = {f"text_{k}": text for k, text in enumerate([*TEXTS, "long " * 50])}
    values |= {"tiny": 1e-12, "whole": 5.0, "count": 5, "flag": True}
    write_parameters(tmp_path / "p.yaml", values)
    context = rclpy.Context()
    context.init(["--ros-args", "--params-file", str(tmp_path / "p.yaml")])
    node = rclpy.create_node("reader", context=context, automatically_declare_parameters_from_overrides=True)
    read = {name: node.get_parameter(name).value for name in values}
    node.destroy_node()
    context.shutdown()
    assert repr(read) == repr(values)


def test_solo_sensors_keep_ids_that_look_like_numbers(nodes, probe, tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y,rate_w,energy_j\n007,1,1,0.1,5000\n008,9,9,0.1,5000\n")
    batches = probe.listen(msg.EnergyReports, "energy_reports", qos.STREAM)
    given = {"network": str(tmp_path / "field.csv"), "solo_sensors": "007,008", "planner": "none", "alpha": 1}
    for spec in graph.simulation(given | {"real_time_factor": 100}).nodes:
        nodes.start(spec)
    probe.until(lambda: len({batch.source for batch in batches}) == 2)
    assert {(batch.source, *batch.ids) for batch in batches} == {("sensor_1", "007"), ("sensor_2", "008")}
    request = GetParameters.Request(names=["solo_sensors"])
    assert probe.call("sensor_2/get_parameters", GetParameters, request).values[0].string_value == "007,008"


def test_the_world_keeps_an_earlier_page_with_its_run(nodes, probe, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    earlier = {
        "run.1.json": "first",
        "run.json": "second",
        "report.html": '<meta name="generator" content="wrsn_charger ',
    }
    for name, text in earlier.items():
        (out / name).write_text(text)
    for spec in graph.simulation({"planner": "none", "duration_s": 60, "out": str(out)}).nodes:
        nodes.start(spec)
    probe.until(lambda: not (out / "report.html").exists())
    assert [(out / name).read_text() for name in ("run.1.json", "run.2.json", "report.2.html")] == [*earlier.values()]
    assert read_run(out / "run.json").scenario.settings.duration_s == 60


def test_a_node_takes_its_remappings(nodes, probe):
    nodes.start(NodeSpec("example_transmitter", "example_transmitter", {}, remappings=(("transmitter", "rf/on"),)))
    probe.until(lambda: probe.node.count_subscribers("rf/on"))
    assert not probe.node.count_subscribers("transmitter")
