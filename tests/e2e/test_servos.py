"""The servos against what was measured on a real robot, and the faults that real ones have."""

import json
import math

import pytest
import wire
from harness import host, python, servosim, verdicts

ICS = """
port = serial.Serial(PORT, 115200, parity="E", timeout=1)
def ask(request, length):
    port.write(bytes(request))
    return port.read(len(request) + length)[len(request):]
def move(degrees, servo=1):
    count = 7500 + round(degrees * 8000 / 270)
    reply = ask([0x80 + servo, count >> 7, count & 127], 3)
    return ((reply[1] << 7 | reply[2]) - 7500) * 270 / 8000
"""


def printed(bus, program):
    return json.loads(host(bus + " --clock virtual", program).stdout)


@pytest.mark.parametrize("error, counts", [(2.86, 3), (4.58, 4.75)])
def test_the_current_of_a_held_servo_is_as_measured_and_does_not_halve(error, counts):
    program = ICS + f"move({error}); seen = []\nfor pause in 0.5, 4: time.sleep(pause); seen.append(ask([0xA1, 3], 3)[2])\nprint([seen, ctl('get')['effort']])"
    seen, effort = printed("krs-2552r2hv:1,voltage=12,jam=true", program)
    assert seen == pytest.approx([counts] * 2, abs=0.5)
    assert effort / math.radians(error) == pytest.approx(7, rel=0.2)


def test_a_slow_sweep_tracks_as_measured():
    program = ICS + """
import math
errors, goal = [], 0
for turn in range(500):
    goal = 10 * math.sin(2 * math.pi * turn / 500)
    errors.append(abs(move(goal) - goal))
    time.sleep(0.018)
print(max(errors))"""
    assert 0.60 * 0.8 <= printed("krs-2552r2hv:1,voltage=12", program) <= 0.76 * 1.2


def test_each_servo_has_its_own_calibration_on_every_run():
    program = ICS + "print([list(ask([0xA0 + servo, 0], 66)[2:]) for servo in range(1, 17)])"
    images = printed("krs-2552r2hv:1-16", program)
    differing = {place // 2 for image in images for place in range(64) if image[place] != images[0][place]}
    assert differing == {*range(17, 25), 27, 28} and len({tuple(image[34:50]) for image in images}) == 16
    assert printed("krs-2552r2hv:9-16 krs-2552r2hv:1-8", program) == images


def test_cloning_an_eeprom_is_an_error():
    clone = ICS + "image = bytearray(ask([0xA1, 0], 66)[2:]); image[56:58] = 0, 2; ask(b'\\xC2\\0' + image, 2)"
    assert "calibration-changed" in host("krs-2552rhv:1-2 --clock virtual --strict", clone, 1).stderr


@pytest.mark.parametrize("bus, read, step", [("rs305cr", "port = serial.Serial(PORT, 115200)\nread = lambda: wire.read_word(port, 1, 42) / 10", 0.1), ("ics35:1", ICS + "read = lambda: move(-253.125)", 0.034)])
def test_noise_is_bounded_and_follows_the_seed(bus, read, step):
    program = read + "\nprint([[read() for _ in range(200)], ctl('get')['position']])"
    (first, true), (again, _), (other, _) = (printed(f"{bus},noise=0.2 --seed {seed}", program) for seed in (1, 1, 2))
    assert first == again != other and true == 0
    assert (min(first), max(first)) == pytest.approx((-0.2, 0.2), abs=step / 2)


def test_a_dead_motor_answers_and_gives_no_torque():
    program = ICS + """
move(30); time.sleep(1)
dead = [move(30), ask([0xA1, 3], 3)[2], ctl("get")["effort"]]
ctl("set", "motor_dead=false"); time.sleep(1)
print([dead, move(30)])"""
    assert printed("ics35:1,motor_dead=true", program) == [[0, 0, 0], pytest.approx(30, abs=0.3)]


@pytest.mark.parametrize(
    "device, request_hex, words",
    [
        ("ics35:1,jam=true", "C1 03 05 81 45 00", " A and its limit is 0.5 A"),
        ("ics35:1,ambient=100", "81 3A 4C", "because its temperature reads 79 and its limit is 80"),
        ("rs305cr,jam=true", (wire.torque_on(1) + wire.move(1, 900)).hex(), "braked at 80 °C"),
        ("rs305cr,load=1", wire.torque_on(1).hex(), "where the sensor cannot read it"),
    ],
)
def test_a_protection_that_stops_a_servo_is_in_the_trace_and_the_findings(device, request_hex, words):
    program = f"port = serial.Serial(PORT, 115200, parity={'E' if 'ics' in device else 'N'!r})\n"
    program += f"for byte in bytes.fromhex('{request_hex}'): port.write(bytes([byte])); time.sleep(0.002)\ntime.sleep(900)"
    lines = host(f"{device} --clock virtual --trace --fail-on protection-tripped", program, 1).stderr.splitlines()
    assert any(" -- ID 1 " in line and words in line for line in lines)
    assert any("warning protection-tripped" in line and words in line for line in lines)


def test_heat_by_hand_is_listed_and_fails_no_run():
    program = ICS + "move(10); ctl('set', 'temperature=100'); move(20)"
    assert "protection-tripped" in host("ics35:1 --clock virtual --fail-on warning", program).stderr


def test_a_program_that_browns_out_its_robot_is_told(scenario, tmp_path):
    program = "port = serial.Serial(PORT, 115200); port.write(wire.torque_on(255) + wire.move(255, 900, {})); time.sleep(9)"
    path = scenario({"do": "advance", "by": "3s"}, devices=["rs405cb:1-12,brownout=7"], **{"supply-resistance": 0.3})
    fast, slow = (verdicts(tmp_path, path, "--fail-on", "brown-out", "--", *python(program.format(time)))["case"] for time in (0, 200))
    assert (fast[0], slow[0]) == ("fail", "pass") and "sagged from 11.1 V" in fast[1]


@pytest.mark.parametrize(
    "program, option, mended, count",
    [
        ("port.write(wire.read(255, 4, 4)); port.read(99)", "answers_broadcast", "true", 1),
        (
            "port.write(wire.write(1, 6, bytes([9])) + wire.save(1)); time.sleep(0.4); port.write(wire.futaba(1, 0x20, 255, 0, 0)); time.sleep(0.7)\n"
            "port.baudrate = 230400; port.write(wire.ping(1)); port.read(99)",
            "flash_time",
            "300ms",
            2,
        ),
    ],
)
def test_a_finding_that_rests_on_a_ruling_names_its_option(program, option, mended, count):
    program = "port = serial.Serial(PORT, 115200, timeout=0.1)\n" + program
    assert host("rs304md --clock virtual", program).stderr.count(option) >= count
    assert option not in host(f"rs304md,{option}={mended} --clock virtual --strict", program).stderr


def test_a_name_that_lacks_its_end_is_completed():
    assert "did you mean 'krs-4034hv'" in servosim("map", "krs-4034").stderr


def test_a_recording_of_a_brown_out_replays(tmp_path):
    program = "port = serial.Serial(PORT, 115200); port.write(wire.torque_on(255) + wire.move(255, 900)); time.sleep(1); assert wire.read_word(port, 1, 42) < 100"
    host(f"rs305cr:1-8 --supply-resistance 2 --clock virtual --record {tmp_path}/run.jsonl", program)
    (tmp_path / "replay.json").write_text(servosim("decode", tmp_path / "run.jsonl", "--scenario").stdout)
    assert "1 passed" in servosim("run", tmp_path / "replay.json").stdout


@pytest.mark.parametrize("device, goal", [("rs305cr", (wire.torque_on(1) + wire.move(1, 900)).hex()), ("ics35:1", "814500")])
def test_heat_by_hand_does_not_excuse_a_later_trip(device, goal):
    program = f"serial.Serial(PORT, 115200, parity={'E' if 'ics' in device else 'N'!r}).write(bytes.fromhex('{goal}')); time.sleep(900)"
    host(f"{device},jam=true,temperature=30 --clock virtual --fail-on protection-tripped", program, 1)


@pytest.mark.parametrize("ohms, steps", [(0.6, []), (0.1, [{"do": "set", "voltage": 7.05}])])
def test_a_brown_out_by_the_current_at_rest_says_why(scenario, ohms, steps):
    seen = {"do": "findings", "expect": {"findings": {"contains": "supply resistance"}}}
    assert servosim("run", scenario(*steps, seen, devices=["rs305cr:1-20,brownout=7"], **{"supply-resistance": ohms})).returncode == 0


def test_a_scenario_that_holds_a_part_of_the_shared_calibration_passes(scenario):
    assert servosim("run", scenario({"do": "peek", "device": 2, "address": 17, "length": 2, "expect": {"hex": "98 37"}}, devices=["ics35:1-2"])).returncode == 0
