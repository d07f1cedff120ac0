"""What fails a case beside its steps, and what is never held against a program."""

import json
import sys
from xml.etree import ElementTree

import pytest
from harness import ROOT, busy_cores, host, python, servosim, verdicts

WAIT = {"do": "advance", "by": "1s"}
OPEN = "port = serial.Serial(PORT, 115200, timeout=0.05)\n"
PING = OPEN + "port.write(wire.ping(1)); port.read(1)\n"
BAD = "port.write(wire.ping(1)[:-1] + b'x'); time.sleep(0.1)\n"
SEES_BAD = {"do": "findings", "expect": {"findings": {"contains": "bad-checksum"}}}


@pytest.mark.parametrize(
    "program, steps, top, options, usual, strict",
    [
        (PING, [WAIT], {}, [], "pass", "pass"),
        ("pass", [WAIT], {}, [], "fail", "fail"),
        ("pass", [{"do": "send", "hex": "FA AF 01 01 00 00 01 01"}, WAIT], {}, [], "fail", "fail"),
        ("pass", [WAIT], {"needs_traffic": False}, [], "pass", "pass"),
        ("pass", [{"do": "exit"}], {}, [], "fail", "fail"),
        ("pass", [{"do": "exit", "expect": {"status": 0}}], {}, [], "pass", "fail"),
        ("pass", [{"do": "judge"}], {}, [], "fail", "fail"),
        (OPEN + BAD, [WAIT, SEES_BAD], {}, [], "pass", "fail"),
        (OPEN + BAD, [WAIT], {}, ["--allow", "bad-checksum"], "fail", "fail"),
        (OPEN + "port.write(wire.write(1, 200, b'1'))", [WAIT], {}, ["--allow", "error"], "fail", "fail"),
        (PING, [{"do": "power", "to": "off"}, WAIT], {}, [], "pass", "pass"),
        (PING, [{"do": "set", "connected": False}, WAIT], {}, ["--fail-on", "warning"], "pass", "pass"),
        (PING, [{"do": "fault", "kind": "drop", "on": "request"}, WAIT], {}, [], "pass", "pass"),
        (PING + "sys.exit(3)", [WAIT], {}, [], "warn", "fail"),
        (PING + "sys.exit(3)", [{"do": "exit", "expect": {"status": 3}}], {}, [], "pass", "pass"),
        (PING + "sys.exit(3)", [{"do": "judge"}], {}, [], "pass", "pass"),
        (PING + BAD, [WAIT], {}, [], "warn", "fail"),
        (PING + BAD, [WAIT], {}, ["--allow", "bad-checksum"], "pass", "pass"),
        (PING + BAD, [WAIT], {}, ["--fail-on", "bad-checksum"], "fail", "fail"),
        (PING + BAD, [WAIT, SEES_BAD], {}, [], "pass", "pass"),
        (PING + BAD, [WAIT, {"do": "findings", "expect": {"errors": 1}}], {}, [], "pass", "pass"),
        (PING + BAD, [WAIT, {"do": "findings", "expect": {"warnings": 0}}], {}, [], "warn", "fail"),
        (PING + BAD + "port.write(wire.write(1, 36, b'7'))", [WAIT, SEES_BAD], {}, [], "warn", "fail"),
        (PING, [WAIT, {"do": "send", "hex": "FA AF 01 01 00 00 01 00"}], {}, [], "pass", "pass"),
        (PING, [{"do": "set", "jam": True, "after": "2s"}, WAIT], {}, [], "warn", "warn"),
        (PING, [{"do": "poke", "address": 24, "hex": "01", "after": "0.5s"}, {"do": "power", "to": "off"}, WAIT], {}, [], "fail", "fail"),
    ],
)
def test_the_table_of_verdicts(scenario, tmp_path, program, steps, top, options, usual, strict):
    path = scenario(*steps, **top)
    assert [verdicts(tmp_path, path, *options, *more, "--", *python(program))["case"][0] for more in ([], ["--strict"])] == [usual, strict]


def test_stderr_is_shown_behind_any_amount_of_stdout(scenario):
    result = servosim("run", scenario(WAIT), "--", "sh", "-c", "echo the cause >&2; sleep 0.1; seq 100")
    assert "never heard" in result.stdout and "the cause" in result.stdout


def test_a_pass_shows_allowed_errors_and_real_time_in_every_report(scenario, tmp_path):
    program = python(PING + BAD + "subprocess.run(['env', '-i', '/bin/sh', '-c', 'printf x >' + PORT])")
    reports = [word for kind in ("junit", "report", "html") for word in (f"--{kind}", tmp_path / kind)]
    result = servosim("run", scenario({"do": "exit"}), "--allow", "bad-checksum", *reports, "--", *program)
    for text in result.stdout, *(path.read_text() for path in reports[1::2]):
        assert result.returncode == 0 and "error bad-checksum" in text and "run in real time" in text


@pytest.mark.parametrize("program, status", [("pass", 1), (OPEN + "port.write(wire.ping(2))", 1), (PING, 0)])
def test_exec_wants_to_hear_its_program_only_if_it_is_told_to(program, status):
    host("rs305cr --strict", program)
    assert ("never heard" in host("rs305cr --fail-on never-heard", program, status).stderr) == bool(status)


@pytest.mark.parametrize("clock", ["virtual", "real"])
def test_exec_for_stops_a_program_in_mid_packet_and_does_not_blame_it(clock):
    result = host(f"rs305cr --clock {clock} --for 1s --fail-on warning", PING + "while True:\n for byte in wire.torque_on(1): port.write(bytes([byte])); time.sleep(0.007)" if clock == "virtual" else PING + "signal.pause()")
    assert clock == "real" or "simulated 1.0" in result.stderr


def test_exec_for_does_not_hide_a_read_that_never_ends():
    assert "waits for ever" in host("rs305cr --clock virtual --for 5s", PING + "port.timeout = None; port.read(1)", 124).stderr


WATCHFUL = """
port = serial.Serial(PORT, 9600, timeout=0.03)
def set_up(): port.write(wire.write(1, 26, bytes([8, 8])) + wire.torque_on(1)); port.flush()
set_up()
while True:
    began = time.monotonic()
    port.write(wire.move(1, 150)); port.flush(); port.reset_input_buffer(); port.write(wire.read(1, 36, 1))
    heard = port.read(9)
    if len(heard) == 9 and heard[7] != 1 and RECOVERS: set_up()
    time.sleep(max(0, began + 0.04 - time.monotonic()))
"""


@pytest.mark.parametrize(
    "trouble, end", [({"voltage": 4}, {"voltage": 11.1}), ({"connected": False}, {"connected": True}), ({"position": 170, "jam": True}, {"position": 0, "jam": False})]
)
def test_a_host_is_not_blamed_for_what_the_test_did(scenario, tmp_path, trouble, end):
    excused = "supply-out-of-range,no-such-id" if "voltage" in trouble else "torque-refused" if "jam" in trouble else ""
    steps = [WAIT, {"do": "set", **trouble}, {"do": "advance", "by": "{length}ms"}, {"do": "set", **end}, WAIT]
    steps += [{"do": "get", "expect": {"torque": "on", "position": {"near": 15, "within": 1}}}]
    steps += [{"do": "findings", "except": excused + ",goal-while-torque-off" * ("jam" in trouble), "expect": {"findings": []}}]
    path = scenario(*steps, devices=["rs405cb:1,baud=9600"], for_each={"length": list(range(200, 245, 5))})
    assert set(verdicts(tmp_path, path, "--strict", "--", *python("RECOVERS = True" + WATCHFUL)).values()) == {("pass", "")}


def test_a_host_is_blamed_once_it_has_read_that_the_torque_is_off(scenario, tmp_path):
    steps = [WAIT, {"do": "power", "to": "cycle"}, WAIT, {"do": "findings", "expect": {"findings": [{"rule": "goal-while-torque-off"}]}}]
    assert verdicts(tmp_path, scenario(*steps, devices=["rs405cb:1,baud=9600"]), "--", *python("RECOVERS = False" + WATCHFUL))["case"][0] == "pass"


@pytest.mark.parametrize("clock", ["virtual", "real"])
@pytest.mark.parametrize(
    "exchange, is_found",
    [
        ("port.write(ASK); arrive(6); port.reset_input_buffer(); port.read(6)", True),
        ("port.write(ASK); arrive(6); port.reset_input_buffer(); port.in_waiting", True),
        ("port.reset_input_buffer(); port.write(ASK); port.read(6)", False),
        ("port.reset_input_buffer(); port.write(ASK); arrive(6)", False),
        ("port.write(ASK); arrive(6); port.read(5); port.reset_input_buffer(); port.read(1)", False),
    ],
)
def test_a_reply_that_is_flushed_away(clock, exchange, is_found):
    program = f"""
        port, ASK = serial.Serial(PORT, 115200, parity="E", timeout=0.05), bytes([0x81, 58, 76])
        def arrive(count):
            while port.in_waiting < count: time.sleep(0.001)
        for _ in range(2): {exchange}
    """
    assert ("reply-discarded" in host(f"ics35:1 --clock {clock}", program).stderr) == is_found


def test_flushing_only_the_echo_is_no_finding():
    program = """
        port = serial.Serial(PORT, 115200, parity="E", timeout=1)
        port.write(bytes([0x81, 58, 76])); time.sleep(0.0003)
        assert port.in_waiting == 3
        port.reset_input_buffer()
        assert len(port.read(3)) == 3
    """
    host("ics35:1 --clock virtual --pacing wire --fail-on warning", program)


@pytest.mark.parametrize("flaw, verdict", [([], "pass"), (["trusting"], "fail")])
def test_the_example_of_a_whole_application(tmp_path, flaw, verdict):
    examples = ROOT / "scenarios/examples"
    [result] = verdicts(tmp_path, examples / "operator.json", "--strict", "--", sys.executable, examples / "pan_tilt.py", "{port}", *flaw).values()
    assert result[0] == verdict and ("operator is not told" in result[1]) == bool(flaw)


def test_output_steps_match_in_order_on_both_streams_and_at_the_same_time_on_every_run(scenario, tmp_path):
    program = python(PING + "print('stale', file=sys.stderr)\nfor n in range(3): time.sleep(1); print('tick', input())")
    ticks = [{"do": "input", "text": "あ\nb\n"}, {"do": "output", "contains": "tick あ"}, {"do": "output", "contains": "tick"}]
    at_two = {"do": "get", "expect": {"time": {"near": 2.002, "within": 0.002}}}
    with busy_cores():
        assert all(verdicts(tmp_path, scenario(*ticks, at_two), "--", *program)["case"] == ("pass", "") for _ in range(3))
    for text in "tick", "stale":
        verdict, message = verdicts(tmp_path, scenario(*ticks, {"do": "output", "contains": text}), "--", *program)["case"]
        assert verdict == "fail" and f"did not print '{text}' within 10s" in message


def test_without_an_input_step_stdin_is_at_its_end(scenario, tmp_path):
    path = scenario({"do": "output", "contains": "got ''"})
    assert verdicts(tmp_path, path, "--", *python(PING + "print('got', repr(sys.stdin.read()))"))["case"][0] == "pass"


def test_cases_of_one_file_have_their_own_names(scenario, tmp_path):
    entries = [{"model": "rs305cr", "t": t} for t in (25, 99, 99)]
    path = scenario({"do": "get", "expect": {"temperature": "{t}"}}, devices=["{model}"], for_each=entries)
    said = servosim("run", path, "--junit", tmp_path / "out.xml").stdout
    assert len({case.get("name") for case in ElementTree.parse(tmp_path / "out.xml").iter("testcase")}) == 3
    assert "0 passed, 1 failed" in servosim("run", path, "--only", said.rsplit("--only '", 1)[1].split("'")[0]).stdout


@pytest.mark.parametrize("clock", ["real", "manual", "virtual"])
def test_after_and_until_from_python(clock):
    host(f"rs305cr --clock {clock}", f"""
        sys.path.insert(0, "{ROOT}/tools/clients/python")
        import servosim
        bus = servosim.Client()
        port = serial.Serial(PORT, 115200)
        port.write(wire.torque_on(1) + wire.move(1, 900, 50))
        bus.set(connected=False, after="100ms")
        assert bus.until(1, position={{"min": 45}}).position < 50 or "{clock}" == "real"
        assert not bus.get().connected and bus.send(wire.ping(1)) == b""
        try:
            bus.until(timeout=0.05, torque="off")
            sys.exit("it matched")
        except AssertionError as error:
            assert "should be 'off', but it was 'on'" in str(error) and "position=" in str(error), error
        assert bus.verdict(strict=True, fail_on="warning").verdict == "pass"
    """)


def test_a_recording_replays_a_late_command_once(tmp_path):
    host(f"rs305cr --clock virtual --record {tmp_path}/r.jsonl", "ctl('set', 'connected=false', 'after=0.5s')\n" + PING + "time.sleep(1)\n" + PING)
    steps = json.loads(servosim("decode", "--scenario", tmp_path / "r.jsonl").stdout)["steps"]
    assert [step["after"] for step in steps if step["do"] == "set"] == ["500ms"]


@pytest.mark.parametrize("clock", ["virtual", "real", "manual"])
@pytest.mark.parametrize("before, after, verdict", [("", "time.sleep(99)", "pass"), ("port.write(wire.ping(1)[:-1] + b'x')", "time.sleep(99)", "fail"), ("", "os._exit(3)", "fail")])
def test_what_a_program_did_around_its_last_line_counts_on_every_clock(scenario, tmp_path, clock, before, after, verdict):
    program = f"{OPEN}port.write(wire.torque_on(1))\n{before}\nprint('ready')\n{after}"
    path = scenario({"do": "output", "contains": "ready"})
    assert verdicts(tmp_path, path, "--strict", "--clock", clock, "--", *python(program))["case"][0] == verdict
