"""Several buses on one clock."""

import json
import subprocess
import sys

import jsonschema
import pytest
import serial
import wire
from harness import PATIENCE, ROOT, SERVOSIM, complaints, python, servosim

EXAMPLES = ROOT / "scenarios/examples"
ROBOT = EXAMPLES / "robot.rig.jsonc"
TWINS = [{"name": "left-arm", "devices": ["rs305cr:1"]}, {"name": "right", "devices": ["rs305cr:1-2"]}]


@pytest.fixture
def rig(tmp_path):
    """Writes a rig file whose buses are on lines 2, 3 and so on."""

    def write(*buses, **top):
        path = tmp_path / "rig.json"
        path.write_text(json.dumps(top)[:-1] + (", " if top else "") + '"buses": [\n' + ",\n".join(map(json.dumps, buses)) + "\n]}\n")
        return path

    return write


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_the_example_sleeps_ten_minutes_on_two_buses_and_its_recording_replays(tmp_path):
    options = ["--clock", "virtual", "--strict", "--record", tmp_path / "record", "--html", tmp_path / "page.html"]
    result = servosim("exec", "--rig", ROBOT, *options, "--", sys.executable, EXAMPLES / "robot.py")
    assert (result.returncode, result.stdout, complaints(result)) == (0, "gripping at 60 60 degrees\ndone\n", "")
    start, *events = lines_of(tmp_path / "record")
    assert [device["bus"] for device in start["devices"]] == ["hand"] * 2 + ["legs"] * 6
    assert {event["bus"] for event in events} == {"hand", "legs"} and events[-1]["time"] > 600
    assert all(label in (tmp_path / "page.html").read_text() for label in ("hand: rs405cb 1", "legs: ics35 1"))

    decoded = servosim("decode", "--json", tmp_path / "record")
    items = [json.loads(line) for line in decoded.stdout.splitlines()]
    assert decoded.returncode == 0
    assert [(item["bus"], item["hex"]) for item in items] == [(event["bus"], event["hex"]) for event in events if "hex" in event]
    (tmp_path / "replay.json").write_text(servosim("decode", "--scenario", tmp_path / "record").stdout)
    assert "1 passed, 0 failed\n" in servosim("run", tmp_path / "replay.json").stdout


def test_the_examples_scenario():
    result = servosim("run", EXAMPLES / "robot-grips.json", "--", sys.executable, EXAMPLES / "robot.py")
    assert result.returncode == 0 and "1 passed" in result.stdout, result.stdout


def test_a_host_finds_each_port_and_findings_name_their_bus(rig):
    program = """
        assert sys.argv[1:] == [PORT, os.environ["SERVOSIM_PORT_LEFT_ARM"], os.environ["SERVOSIM_PORT_RIGHT"]]
        assert sys.argv[1] == sys.argv[2] != sys.argv[3]
        serial.Serial(sys.argv[3], 9600).write(wire.torque_on(1))
        serial.Serial(sys.argv[2], 115200).write(wire.torque_on(1))
        assert [ctl("get", "1", "bus=" + bus)["torque"] for bus in ("left-arm", "right")] == ["on", "off"]
        assert [finding["bus"] for finding in ctl("findings")["findings"]] == ["right"]
        assert ctl("findings", "bus=left-arm")["errors"] == 0
    """
    result = servosim("exec", "--rig", rig(*TWINS), "--strict", "--trace", "--", *python(program), "{port}", "{port:left-arm}", "{port:right}")
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "error baud-mismatch on right" in result.stderr and " left-arm -> FA AF" in result.stderr
    result = servosim("exec", "--rig", rig(*TWINS), "--", "true", "{port:rihgt}")
    assert result.returncode == 2 and "did you mean 'right'" in result.stderr


def test_writes_to_two_ports_keep_their_own_times(rig, tmp_path):
    program = """
        ports = [serial.Serial(os.environ["SERVOSIM_PORT_" + name], 115200) for name in ("RIGHT", "LEFT_ARM")]
        for turn in range(100):
            ports[turn % 2].write(wire.torque_on(1))
            time.sleep(1)
    """
    assert servosim("exec", "--rig", rig(*TWINS, clock="virtual"), "--record", tmp_path / "record", "--", *python(program)).returncode == 0
    sent = [(event["bus"], round(event["time"])) for event in lines_of(tmp_path / "record") if event["event"] == "host"]
    assert sent == [(("right", "left-arm")[turn % 2], turn) for turn in range(100)]


def test_traffic_on_one_bus_moves_the_time_of_all(serve, rig):
    server = serve("--rig", rig(*TWINS), "--clock", "manual", "--fault", "delay,by=1s,bus=right")
    assert list(server.ready["ports"]) == ["left-arm", "right"] and server.port == server.ready["ports"]["left-arm"]
    server.do("send", bus="left-arm", hex=(wire.torque_on(1) + wire.move(1, 900, 200)).hex())
    with serial.Serial(server.ready["ports"]["right"], 115200, timeout=PATIENCE) as port:
        assert wire.read_word(port, 2, 50) == 25
    # Half of a move of two seconds.
    assert server.do("get", bus="left-arm")["position"] == pytest.approx(45, abs=0.5)


def test_a_command_names_its_bus_unless_that_is_clear(serve, rig):
    server = serve("--rig", rig(*TWINS), "--clock", "manual")
    for request in [{"do": "get", "device": 1}, {"do": "get"}, {"do": "send", "hex": "00"}, {"do": "fault", "kind": "drop"}, {"do": "set", "device": 1, "jam": True}]:
        assert "left-arm, right" in server.ask(json.dumps(request).encode())["error"]
    assert server.do("get", device=2)["bus"] == "right"
    server.do("set", position=10)
    server.do("set", bus="right", position=20)
    assert [server.do("get", bus=bus, device=1)["position"] for bus in ("left-arm", "right")] == [10, 20]
    for verb, fields in [("power", {"to": "off"}), ("clear", {}), ("advance", {"by": "1s"}), ("findings", {})]:
        server.do(verb, **fields)
    assert not server.do("get", bus="left-arm")["powered"] and not server.do("get", device=2)["powered"]


def test_equal_ids_keep_their_own_flash(rig, tmp_path):
    def console(script):
        result = servosim("console", "--rig", rig(*TWINS), "--clock", "manual", "--state", tmp_path / "state", input=script, stdin=None)
        assert result.returncode == 0, result.stderr
        return [line.split()[0] for line in result.stdout.splitlines() if line.startswith("cw_margin=")]

    console("write 1 cw_margin 5 bus=left-arm\nflash 1 bus=left-arm\nbus right\nwrite 1 cw_margin 7\nflash 1\n")
    assert console("read 1 cw_margin bus=left-arm\nread 1 cw_margin bus=right\nread 2 cw_margin\n") == ["cw_margin=5", "cw_margin=7", "cw_margin=2"]


def test_the_console_asks_for_the_bus_and_saves_a_scenario_of_the_rig(tmp_path):
    script = f"move 1 10\nmove 6 45\ntorque 1 on bus=hand\nmove 1 -30 bus=hand\nwait 2s\nget 6\nget 1 bus=hand\nscan\nsave {tmp_path}/saved.json\n"
    result = servosim("console", "--rig", ROBOT, "--clock", "manual", input=script, stdin=None)
    assert result.returncode == 2 and result.stderr.count("stdin:") == 1 and "stdin:1: which bus: hand, legs?" in result.stderr
    assert [json.loads(line)["goal"] for line in result.stdout.splitlines() if line.startswith("{")] == pytest.approx([45, -30], abs=0.02)
    assert "found 2 devices on hand" in result.stdout and "found 6 devices on legs" in result.stdout and "unchecked" not in result.stdout
    assert "1 passed" in servosim("run", tmp_path / "saved.json").stdout


def test_an_adapter_is_opened_on_the_bus_of_each_call(tmp_path):
    steps = [
        {"do": "call", "bus": "hand", "op": "read", "id": 1, "register": "model_number", "expect": {"value": 0x4050}},
        {"do": "call", "bus": "legs", "op": "read", "id": 1, "register": "stretch", "expect": {"value": 30}},
    ]
    (tmp_path / "calls.json").write_text(json.dumps({"rig": str(ROBOT), "steps": steps}))
    result = servosim("run", tmp_path / "calls.json", "--", sys.executable, ROOT / "tools/adapters/reference/python/adapter.py")
    assert result.returncode == 0 and "1 passed" in result.stdout, result.stdout


def test_a_folder_of_scenarios_may_hold_their_rig(rig, tmp_path):
    rig(*TWINS)
    (tmp_path / "case.json").write_text(json.dumps({"rig": "rig.json", "steps": [{"do": "get", "device": 2}]}))
    assert "1 passed, 0 failed" in servosim("run", tmp_path, cwd="/").stdout


def bus(name, **more):
    return {"name": name, "devices": ["rs305cr"], **more}


@pytest.mark.parametrize(
    "buses, line, words",
    [
        ([bus("a"), bus("a")], 3, "two buses are named 'a'"),
        ([bus("a-b"), bus("A_B")], 3, "SERVOSIM_PORT_A_B"),
        ([bus("a b")], 2, "letters, digits"),
        ([bus("a", **{"as": "/dev/ttyUSB0"}), bus("b", **{"as": "/dev//ttyUSB0"})], 3, "two buses have the path '/dev/ttyUSB0'"),
        ([bus("a", link="port"), bus("b", link="./port")], 3, "two buses have the path"),
        ([bus("a", tcp=7000), bus("b", tcp=7000)], 3, "TCP port 7000"),
        ([bus("a"), bus("b", pacnig="wire")], 3, "did you mean 'pacing'"),
        ([bus("a", seed=3)], 2, "for the whole rig"),
        ([bus("a"), {"devices": ["ics35"]}], 3, "'name' is missing"),
        ([bus("a"), {"name": "b", "devices": []}], 3, "at least one device"),
        ([bus("a"), {"name": "b", "devices": ["ics35", "rs305cr"]}], 3, "mixed protocols"),
        ([bus("a"), bus("b", fault="drop,on=echo")], 3, "no echo"),
        ([bus("a"), "b"], 3, "object"),
        ([], 1, "no bus"),
        ([bus(f"b{number}") for number in range(33)], 34, "too many"),
    ],
)
def test_a_wrong_rig_is_refused_with_its_file_and_line(rig, tmp_path, buses, line, words):
    path = rig(*buses)
    (tmp_path / "case.json").write_text(json.dumps({"rig": path.name, "steps": [{"do": "clear"}]}))
    for result in servosim("serve", "--rig", path), servosim("run", tmp_path / "case.json"):
        assert result.returncode == 2 and f"{path}:{line}: " in result.stderr and words in result.stderr, result.stderr


def test_options_that_cannot_go_with_a_rig(rig):
    for words, problem in [(["rs305cr"], "takes the place of DEVICE"), (["--as", "/dev/ttyUSB0"], "is for one bus"), (["--fault", "drop"], "left-arm, right")]:
        result = servosim("exec", "--rig", rig(*TWINS), *words, "--", "true")
        assert result.returncode == 2 and problem in result.stderr


def test_the_largest_rig_works_under_the_shim(rig):
    program = """
        for number in range(32):
            assert wire.read_word(serial.Serial(f"/dev/ttyUSB{number}", 115200, timeout=1), number + 1, 50) == 25
    """
    buses = [{"name": f"b{number}", "devices": [f"rs305cr:{number + 1}"], "as": f"/dev/ttyUSB{number}"} for number in range(32)]
    result = servosim("exec", "--rig", rig(*buses), "--clock", "virtual", "--strict", "--", *python(program))
    assert (result.returncode, complaints(result)) == (0, "")


def test_the_schema_of_rigs():
    validator = jsonschema.Draft7Validator(json.loads(subprocess.check_output([SERVOSIM, "schema", "--rig"])))
    assert validator.is_valid({"buses": TWINS, "clock": "virtual"})
    assert not validator.is_valid({"buses": [bus("a", pacnig="wire")]}) and not validator.is_valid({"buses": []})
