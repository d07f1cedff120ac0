import json
import os
import re
import signal
import subprocess
import sys

import pytest
from harness import BUILD, HERE, PATIENCE, ROOT, SERVOSIM, busy_cores, python, servosim

FUTABA = "rs305cr:1,position=20 rs305cr:2,position=-100 rs305cr:3"
ICS = "ics35:1,position=20 ics35:3"
GOAL, HANG, CRASH, SETTING = "sends-a-goal-far-from-those-of-the-clean-run", "waits-for-ever", "crashes", "stores-a-wrong-setting"
IN_PYTHON = {"trusts": GOAL, "blocks": HANG, "polls_for_ever": HANG, "loses_step": GOAL, "retries_over_a_late_reply": GOAL, "thread_blocks": HANG, "ics_writes_back": SETTING, "ics_trusts": GOAL}
IN_CPP = {"crashes": CRASH, "ics_blocks": HANG, "stores_a_bad_reading": SETTING}
SKETCH = BUILD / "tests/e2e/sketches/weak"
# Each has its finding, its command, and the command of its mended twin.
PROGRAMS = {
    **{name: (finding, [sys.executable, HERE / "robots/weak.py", name], None) for name, finding in IN_PYTHON.items()},
    **{name: (finding, [BUILD / "tests/e2e/robots/weak_robot", name], None) for name, finding in IN_CPP.items()},
    **{f"sketch_{name}": (finding, ["env", f"WEAKNESS={name}", SKETCH], ["env", "WEAKNESS=", SKETCH]) for name, finding in [("waits", HANG), ("trusts", GOAL)]},
}


def fuzz(folder, bus, command, *options):
    result = servosim("fuzz", *bus.split(), "--program", "--for", "3s", "--out", folder, *options, "--", *command, timeout=3600)
    findings = {path.stem: path.read_text() for path in folder.glob("*.json")}
    assert result.returncode == bool(findings), result.stdout + result.stderr
    return findings, result


def bus_for(name):
    return ICS if name.startswith("ics") else FUTABA


def mended(name):
    return PROGRAMS[name][2] or [*PROGRAMS[name][1], "mended"]


@pytest.mark.parametrize("name", [pytest.param(name, marks=pytest.mark.slow) if name == "sketch_waits" else name for name in PROGRAMS])
def test_a_weakness_is_found_and_its_scenario_passes_once_it_is_mended(tmp_path, name):
    finding, command, _ = PROGRAMS[name]
    findings, result = fuzz(tmp_path, bus_for(name), command, "--runs", 300, "--first")
    assert list(findings) == [finding], result.stdout
    assert sum(step["do"] in ("fault", "power", "set") for step in json.loads(findings[finding])["steps"]) <= 3
    assert servosim("run", tmp_path / f"{finding}.json", "--", *command).returncode == 1
    assert servosim("run", tmp_path / f"{finding}.json", "--", *mended(name)).returncode == 0


@pytest.mark.parametrize("runs", [60, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["trusts", "retries_over_a_late_reply", "thread_blocks", "ics_writes_back", "ics_trusts", *IN_CPP, pytest.param("sketch_trusts", marks=pytest.mark.slow)])
def test_a_mended_program_has_no_finding(tmp_path, name, runs):
    """The twins that are left out are the same program as one of these."""
    findings, result = fuzz(tmp_path, bus_for(name), mended(name), "--runs", runs)
    assert findings == {} and f"0 findings in {runs} runs" in result.stdout


def test_the_same_seed_gives_the_same_findings_with_any_jobs_and_busy_cores(tmp_path):
    one = fuzz(tmp_path / "one", FUTABA, PROGRAMS["loses_step"][1], "--runs", 30, "--jobs", 1)[0]
    with busy_cores():
        assert fuzz(tmp_path / "many", FUTABA, PROGRAMS["loses_step"][1], "--runs", 30, "--jobs", 4)[0] == one != {}


def test_the_story_and_the_page_of_the_example(tmp_path):
    command = [sys.executable, ROOT / "scenarios/examples/follower.py", "{port}"]
    said = fuzz(tmp_path, "rs305cr:1,position=20 rs305cr:2", command, "--runs", 20, "--html", tmp_path / "page.html")[1].stdout
    assert re.search(r'corrupt hit the reply to "ID 1: read position": FD DF 01 00 2A 02 01 C8 00 E0 became', said)
    assert re.search(r"then it sent ID 2 to [\d.]+°; in the clean run it stayed between 20.0° and 20.0°", said)
    assert '<polyline class="clean"' in (tmp_path / "page.html").read_text()
    assert fuzz(tmp_path / "wide", "rs305cr:1,position=20 rs305cr:2", command, "--runs", 3, "--goal-margin", 50)[0] == {}


@pytest.mark.parametrize(
    "program, words",
    [("sys.exit(3)", "exited with status 3"), ("pass", "sent no request"), ("serial.Serial(PORT, 9600).write(wire.ping(1))", "baud-mismatch")],
)
def test_a_program_that_fails_on_a_clean_line_is_not_fuzzed(tmp_path, program, words):
    result = servosim("fuzz", "rs305cr", "--program", "--out", tmp_path, "--", *python(program))
    assert result.returncode == 1 and "was not fuzzed" in result.stdout and words in result.stdout


def test_goals_that_differ_between_runs_are_not_judged_and_giving_up_is_counted(tmp_path):
    program = f"""
        open("{tmp_path}/runs", "a").write("x")
        port = serial.Serial(PORT, 115200, timeout=0.1)
        wire.read_word(port, 1, 42)
        port.write(wire.move(1, os.path.getsize("{tmp_path}/runs") * 50))
    """
    findings, result = fuzz(tmp_path, "rs305cr", python(program), "--runs", 20)
    assert findings == {} and "clean runs differ" in result.stderr and "gave up with status 1" in result.stdout


def test_a_rig(tmp_path):
    rig = tmp_path / "rig.jsonc"
    rig.write_text(json.dumps({"buses": [{"name": "legs", "devices": ["ics35:1"]}, {"name": "arm", "devices": FUTABA.split()}]}))
    findings, _ = fuzz(tmp_path, f"--rig {rig}", ["env", "SERVOSIM_PORT={port:arm}", *PROGRAMS["trusts"][1]], "--first")
    assert json.loads(findings[GOAL])["steps"][0]["bus"] == "arm"


def test_ctrl_c_keeps_what_was_found_and_leaves_nothing(tmp_path, own_temporary_folder):
    screen, terminal = os.openpty()
    command = [SERVOSIM, "fuzz", *FUTABA.split(), "--program", "--time", "1h", "--out", tmp_path, "--", *PROGRAMS["trusts"][1]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, text=True, env={**os.environ, "TERM": "xterm"}) as process:
        shown = b""
        while not re.search(rb"1 finding, \d+ % of", shown):
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 1 and list(tmp_path.glob("*.json")) and not list(own_temporary_folder.iterdir())


def endless(habit):
    return [sys.executable, HERE / "robots/endless.py", habit]


@pytest.mark.parametrize(
    "habit, finding",
    [("blocks", HANG), ("thread_ends", "stops-for-good"), ("exits_in_silence", "stops-for-good"), ("only_telemetry_goes_on", "stops-driving-a-servo"), ("torque_once", "leaves-a-servo-limp")],
)
def test_a_robot_that_has_stopped_is_found_whatever_else_lives_on(tmp_path, habit, finding):
    findings, result = fuzz(tmp_path, "rs405cb:1", endless(habit), "--runs", 60, "--first")
    assert list(findings) == [finding], result.stdout
    assert [servosim("run", tmp_path, "--strict", "--", *endless(each)).returncode for each in (habit, "sound")] == [1, 0]


@pytest.mark.parametrize("runs", [80, pytest.param(1000, marks=pytest.mark.slow)])
def test_an_endless_program_that_recovers_has_no_finding(tmp_path, runs):
    assert fuzz(tmp_path, "rs405cb:1", endless("sound"), "--runs", runs)[0] == {}


@pytest.mark.parametrize("habit", ["exits_and_says_so", "rests_and_says_so"])
def test_giving_up_is_a_finding_only_if_the_program_must_survive(tmp_path, habit):
    findings, result = fuzz(tmp_path, "rs405cb:1", endless(habit), "--runs", 6)
    assert findings == {} and "gave up with a message" in result.stdout
    assert list(fuzz(tmp_path, "rs405cb:1", endless(habit), "--runs", 6, "--must-survive")[0]) == ["gives-up"]


def test_the_warnings_of_the_clean_run_are_shown(tmp_path):
    program = "port = serial.Serial(PORT, 115200, timeout=0.1); port.write(wire.ping(1)); time.sleep(0.01); port.reset_input_buffer(); port.read(1)"
    assert "reply-discarded" in fuzz(tmp_path, "rs305cr", python(program), "--runs", 1)[1].stdout


@pytest.mark.slow
@pytest.mark.parametrize("time_out, runs, findings", [("none", 3, [HANG]), ("0.02", 40, [])])
def test_a_ros_node(tmp_path, time_out, runs, findings):
    result = servosim("fuzz", "ics35:1", "--program", "--for", "5s", "--runs", runs, "--out", tmp_path, "--", sys.executable, HERE / "robots/ros_loop.py", time_out, timeout=3600)
    assert [path.stem for path in tmp_path.glob("*.json")] == findings and result.returncode == len(findings), result.stdout


JOB = """
import threading
port = serial.Serial(PORT, 115200, timeout=0.05)
def is_answered():
    try: port.reset_input_buffer(); port.write(wire.ping(1)); return port.read(1) != b""
    except serial.SerialException: return False
def work(turns):
    port.write(wire.torque_on(1))
    for turn in range(turns):
        if not is_answered(): return False
        port.write(wire.move(1, turn % 2)); time.sleep(0.2)
"""


@pytest.mark.parametrize(
    "program, finding",
    [
        ("threading.Thread(target=work, args=[50]).start(); time.sleep(11)", "stops-for-good"),
        ("threading.Thread(target=work, args=[999], daemon=True).start()\nfor beat in range(200): print('alive', beat, flush=True); time.sleep(0.3)", "stops-for-good"),
        ("work(10**9); print('the servo is lost', flush=True); time.sleep(2); port.write(wire.write(1, 36, bytes(1))); time.sleep(1e6)", None),
    ],
)
def test_only_news_or_a_torque_off_shows_that_a_program_gave_up(tmp_path, program, finding):
    findings, result = fuzz(tmp_path, "rs305cr", python(JOB + program), "--for", "12s", "--runs", 40)
    assert finding in findings if finding else not any(name.startswith("stops") for name in findings), result.stdout


@pytest.mark.parametrize("patience, findings", [("1e9", ["never-ends"]), ("3", [])])
def test_a_wait_for_a_shaft_needs_a_time_out(tmp_path, patience, findings):
    program = f"""
        port = serial.Serial(PORT, 115200, timeout=0.05)
        port.write(wire.torque_on(1) + wire.move(1, 900, 100))
        end = time.monotonic() + {patience}
        while port.reset_input_buffer() or wire.read_word(port, 1, 42) < 890:
            assert time.monotonic() < end
            time.sleep(0.2)
    """
    assert list(fuzz(tmp_path, "rs305cr", python(program), "--runs", 40, "--first")[0]) == findings
