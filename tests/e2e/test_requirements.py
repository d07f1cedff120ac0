"""What must hold over time."""

import re
import sys

import pytest
import wire
from harness import ROOT, host, python, run_pytest, servosim, verdicts

RUDDER = ROOT / "scenarios/examples/rudder"
STEP = [{"do": "send", "hex": wire.torque_on(1).hex()}, {"do": "send", "hex": wire.move(1, 150).hex()}]
HEAVY = ["rs405cb:1,inertia=0.3"]
BELOW_17 = {"position": {"max": 17}}
IN_BAND = {"do": "until", "timeout": "400ms", "expect": {"position": {"near": 15, "within": 0.5}}}
WAIT = {"do": "advance", "by": "1s"}


@pytest.mark.parametrize(
    "flaw, broken",
    [("", ""), ("jumps", "overshoots"), ("creeps", "settles"), ("asks-too-much", "20 Hz"), ("starts-at-centre", "restarts"), ("torque-once", "brown-out")],
)
def test_each_wrong_program_of_the_example_fails_just_its_requirement(tmp_path, flaw, broken):
    cases = verdicts(tmp_path, RUDDER, "--strict", "--", sys.executable, RUDDER / "tail.py", "{port}", *flaw.split())
    failed = {name.split(" (")[0] for name, (verdict, _) in cases.items() if verdict != "pass"}
    assert len(cases) == 25 and [broken in name for name in failed] == [True] * bool(flaw), cases


def test_an_overshoot_is_told_with_its_line_time_limit_and_worst_value(scenario):
    result = servosim("run", scenario({"do": "always", "expect": BELOW_17}, *STEP, WAIT, devices=HEAVY))
    told = re.search(r"case.json:2: ID 1 broke a requirement, first at ([\d.]+)ms. The position should be at most 17°, but it was ([\d.]+)° at its worst, at ([\d.]+)ms", result.stdout)
    assert result.returncode == 1 and float(told[1]) < float(told[3]) and float(told[2]) > 20, result.stdout


def test_a_shaft_that_flies_through_the_band_has_not_settled(scenario, tmp_path):
    assert verdicts(tmp_path, scenario(*STEP, IN_BAND, devices=HEAVY))["case"][0] == "pass"
    verdict, message = verdicts(tmp_path, scenario(*STEP, {**IN_BAND, "hold": "1s"}, devices=HEAVY))["case"]
    assert verdict == "fail" and "It matched for a time" in message


@pytest.mark.parametrize(
    "steps, words",
    [
        ([{"do": "get", "repeat": 2000, "expect": BELOW_17}], "line 2: no time passes"),
        ([WAIT, {"do": "always", "expect": BELOW_17}], "no time passed after it"),
        ([{"do": "always", "for": "5s", "expect": BELOW_17}, WAIT], "only 1s of its 5s"),
        ([{"do": "always", "expect": {"position": {"max": 900}}}, WAIT], "cannot fail"),
        ([{"do": "always", "expect": {"torque": {"lacks": "onn"}}}, WAIT], "allows every value"),
        ([{"do": "stats", "expect": {"longest_gap": {"max": 0.05}}}], "covers no time"),
    ],
)
def test_a_requirement_that_cannot_fail_gets_a_note(scenario, steps, words):
    result = servosim("run", scenario(*steps))
    assert result.returncode == 0 and words in result.stdout


@pytest.mark.parametrize(
    "step, words",
    [
        ({"do": "set", "load": {"by": "position", "points": [[30, 1], [-30, 0]]}}, "out of order"),
        ({"do": "set", "load": {"by": "time", "points": [[0, "x"]]}}, "point 1 must be two numbers"),
        ({"do": "set", "load": {"by": "speed", "points": [[0, 1]]}}, "one of position, time"),
        ({"do": "set", "jam": True, "over": "1s"}, "'jam' is no number"),
        ({"do": "restart"}, "needs a driver"),
        ({"do": "signal", "name": "FOO"}, "one of HUP"),
        ({"do": "always"}, "needs an 'expect'"),
        ({"do": "always", "expect": {"postion": 1}}, "did you mean"),
        ({"do": "always", "expect": {"feedback_voltage": 1}}, "has no 'feedback_voltage'"),
    ],
)
def test_a_wrong_requirement_is_an_error_at_its_line(scenario, step, words):
    result = servosim("run", scenario(WAIT, step))
    assert result.returncode == 2 and "case.json:3" in result.stderr and words in result.stderr, result.stderr


def test_a_requirement_ends_after_its_time_and_holds_for_each_device(scenario, tmp_path):
    steps = [{"do": "always", "for": "1s", "expect": {"powered": True}}, {"do": "power", "device": 2, "to": "cycle", "after": "{at}"}, WAIT, WAIT]
    cases = verdicts(tmp_path, scenario(*steps, devices=["rs305cr:1-2"], for_each={"at": ["999ms", "1s"]}))
    assert [verdict for verdict, _ in cases.values()] == ["fail", "pass"]


@pytest.mark.parametrize("clock", ["virtual", "real"])
@pytest.mark.parametrize("handler, torque", [("", "on"), ("signal.signal(15, lambda *_: (port.write(wire.write(1, 36, bytes(1))), sys.exit()))", "off")])
def test_a_signal_reaches_the_program_and_is_no_crash(scenario, tmp_path, clock, handler, torque):
    program = f"port = serial.Serial(PORT, 115200)\n{handler}\nport.write(wire.torque_on(1)); print('ready'); time.sleep(1e6)"
    steps = [{"do": "output", "contains": "ready"}, {"do": "restart"}] * 2 + [{"do": "output", "contains": "ready"}, {"do": "signal", "name": "TERM"}]
    path = scenario(*steps, {"do": "exit"}, {"do": "get", "expect": {"torque": torque}})
    assert verdicts(tmp_path, path, "--strict", "--clock", clock, "--", *python(program))["case"] == ("pass", "")


def test_a_broken_requirement_fails_exec():
    program = """
        ctl("always", 'expect={"position": {"max": 17}}')
        serial.Serial(PORT, 115200).write(wire.torque_on(1) + wire.move(1, 200)); time.sleep(1)
    """
    assert "broke a requirement" in host("rs305cr --clock virtual", program, 1).stderr


def test_in_pytest(tmp_path):
    tests = f"""
        import pytest
        @pytest.mark.servosim("{HEAVY[0]}", clock="manual")
        @pytest.mark.parametrize("limit", [17, 30])
        def test_it(bus, limit):
            bus.always(1, position={{"max": limit}})
            bus.send("{(wire.torque_on(1) + wire.move(1, 150)).hex()}")
            bus.until(1, "9s", hold="1s", position={{"near": 15, "within": 0.5}})
            assert bus.stats(1).max_position > 20
    """
    failures = run_pytest(tmp_path, tests).failures
    assert list(failures) == ["test_it[17]"] and "at most 17°" in failures["test_it[17]"]


BREAK = [{"do": "always", "expect": BELOW_17}, {"do": "set", "position": 20}, WAIT]


@pytest.mark.parametrize(
    "steps, program",
    [
        ([*BREAK, {"do": "get", "expect": {"id": 9}, "otherwise": "skip"}], "time.sleep(9)"),
        ([WAIT, {"do": "restart"}, {"do": "advance", "by": "100ms"}], "time.sleep(0.5); os.abort()"),
        ([{"do": "stats"}, WAIT, WAIT, {"do": "stats", "expect": {"longest_gap": {"max": 1}}}], "time.sleep(1.9); port.write(wire.move(1, 0)); time.sleep(9)"),
        ([{"do": "always", "expect": {"speed": {"max": 89}}}, {"do": "set", "position": 90, "over": "1s"}, WAIT], "time.sleep(9)"),
    ],
)
def test_nothing_later_hides_a_failure(scenario, tmp_path, steps, program):
    program = "port = serial.Serial(PORT, 115200); port.write(wire.ping(1))\n" + program
    assert verdicts(tmp_path, scenario(*steps), "--", *python(program))["case"][0] == "fail"


def test_the_console_and_what_it_writes_keep_a_requirement(tmp_path):
    typed = f"""always 'expect={{"position": {{"max": 17}}}}'\ntorque 1 on\nmove 1 20\nuntil hold=0.2s 'expect={{"speed": 0}}'\nsave {tmp_path}/saved.json\n"""
    result = servosim("console", "rs305cr", "--clock", "manual", "--record", tmp_path / "run.jsonl", input=typed, stdin=None)
    assert result.returncode == 1 and "broke a requirement" in result.stderr
    (tmp_path / "replay.json").write_text(servosim("decode", "--scenario", tmp_path / "run.jsonl").stdout)
    assert '"expect":{"speed":0}' in (tmp_path / "saved.json").read_text()
    assert ["broke a requirement" in message for _, message in verdicts(tmp_path, tmp_path).values()] == [True, True]


def test_pytest_sees_a_break_wherever_it_comes(tmp_path):
    tests = """
        import os, pytest, serial, servosim
        pytestmark = pytest.mark.servosim("rs305cr", clock="virtual")
        def break_it(bus): bus.always(position={"max": 5}); bus.set(position=20)
        @pytest.fixture
        def at_the_end(bus):
            yield
            break_it(bus)
        def test_closed(bus):
            with bus: break_it(bus)
        def test_in_teardown(at_the_end): pass
        def test_own_bus():
            with servosim.Bus("rs305cr") as own: break_it(own)
        class TestShared:
            @pytest.fixture(scope="class", autouse=True)
            def port(self):
                with serial.Serial(os.environ["SERVOSIM_PORT"]): yield
            def test_states_it(self, bus): bus.always(position={"max": 5}); bus.advance("1s")
            def test_breaks_it(self, bus): bus.advance("1s"); bus.set(position=20)
    """
    failures = run_pytest(tmp_path, tests, "--servosim-shim").failures
    assert list(failures) == ["test_closed", "test_in_teardown", "test_own_bus", "test_breaks_it"]
    assert all("broke a requirement" in message for message in failures.values())
