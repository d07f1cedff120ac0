"""Robot software with threads, processes and middleware, in virtual time."""

import os
import re
import subprocess
import sys

import pytest
from harness import BUILD, HERE, PATIENCE, busy_cores, complaints, servosim

SOURCES = HERE / "robots"
BUILT = BUILD / "tests/e2e/robots"
PYTHON = [sys.executable, SOURCES / "robot.py"]
ROBOTS = {
    **{shape: [*PYTHON, shape] for shape in ["reader_thread", "futures", "coroutines", "processes", "loopback"]},
    **{name: [BUILT / name] for name in ["threads_robot", "threads_robot_asan", "asio_robot", "qt_robot"]},
    "node": ["node", SOURCES / "robot.js"],
}
HEAVY_ROBOTS = {
    "numpy": [*PYTHON, "with_numpy"],
    "java": ["java", SOURCES / "Robot.java"],
    "ros": [sys.executable, SOURCES / "ros_robot.py"],
}


def output_of(*command):
    environment = {**os.environ, "NODE_PATH": BUILD / "node/node_modules", "PYTHONDONTWRITEBYTECODE": "1"}
    result = servosim("exec", "rs305cr", "--clock", "virtual", "--strict", "--", *command, env=environment, timeout=5 * PATIENCE)
    # The programs that only wait use no servo.
    said = re.sub(r"servosim: 0 errors, 1 warning\n  warning port-unused.*\n", "", complaints(result))
    assert (result.returncode, said) == (0, ""), result.stdout
    return result.stdout


def check_a_minute_of(command):
    readings = [tuple(map(float, line.split())) for line in output_of(*command, 7000).splitlines()]
    assert [seconds for seconds, _ in readings] == pytest.approx([10, 20, 30, 40, 50, 60, 70], abs=0.025)
    # The move is linear, and the servo follows it within its margin of 0.2 degrees, and a little lag.
    assert [position for _, position in readings] == pytest.approx([150, 300, 450, 600, 750, 900, 900], abs=4)


@pytest.mark.parametrize("robot", ROBOTS)
def test_a_minute_of_robot_time(robot):
    check_a_minute_of(ROBOTS[robot])


@pytest.mark.slow
@pytest.mark.parametrize("robot", HEAVY_ROBOTS)
def test_a_minute_on_a_heavy_stack(robot):
    check_a_minute_of(HEAVY_ROBOTS[robot])


@pytest.mark.slow
def test_a_minute_in_rust(tmp_path):
    subprocess.run(["rustc", "--edition=2021", "-o", tmp_path / "robot", SOURCES / "robot.rs"], check=True)
    check_a_minute_of([tmp_path / "robot"])


@pytest.mark.parametrize("kind", subprocess.check_output([BUILT / "waits"], text=True).split())
def test_a_timed_wait_counts_on_the_clock_of_the_bus(kind):
    assert float(output_of(BUILT / "waits", kind)) == pytest.approx(100, abs=0.011)


@pytest.mark.parametrize("runs", [4, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("shape", ["reader_thread", "processes", "loopback"])
def test_the_output_is_the_same_with_busy_cores(shape, runs):
    first = output_of(*ROBOTS[shape], 30)
    with busy_cores():
        assert {output_of(*ROBOTS[shape], 30) for _ in range(runs)} == {first}


@pytest.mark.slow
@pytest.mark.parametrize("module", ["threading", "queue", "sched", "selectors"])
def test_pythons_own_tests(module, tmp_path):
    def failures(*wrapper):
        command = [*wrapper, sys.executable, "-m", "unittest", f"test.test_{module}"]
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=5 * PATIENCE, cwd=tmp_path)
        assert re.search(r"^Ran \d\d+ tests", result.stderr, re.M), result.stderr
        return set(re.findall(r"^(?:FAIL|ERROR): (.*)", result.stderr, re.M))

    assert failures(BUILD / "servosim", "exec", "rs305cr", "--clock", "virtual", "--") <= failures()
