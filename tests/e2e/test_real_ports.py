"""Nothing that is meant for the virtual servos may reach a real device. A pseudo-terminal stands for that."""

import os
import select
import signal
import stat
import subprocess
import sys

import pytest
from harness import BUILD, PATIENCE, client_environment, eventually, host, is_alive, run_pytest, servosim

STATIC = BUILD / "tests/e2e/robots/breakable_static"


@pytest.fixture
def real_port(tmp_path):
    master, slave = os.openpty()
    (tmp_path / "ttyREAL").symlink_to(os.ttyname(slave))
    yield tmp_path / "ttyREAL"
    assert not select.select([master], [], [], 0)[0], "the real robot moved"
    os.close(master)
    os.close(slave)


def users_tests(port, tests):
    (port.parent / "arm.rig.json").write_text(f'{{"buses": [{{"name": "arm", "devices": ["ics35:1"], "as": "{port}"}}]}}')
    return f"""
import pytest, serial, threading
simulated = pytest.mark.servosim("ics35:1", as_="{port}", clock="virtual", strict=True)
def connect(): return serial.Serial("{port}", 115200, parity="E", timeout=1)
def move(port):
    port.write(bytes([0x81, 0x59, 0x6c]))
    assert len(port.read(6)) == 6
@pytest.fixture
def robot():
    with connect() as port: yield port
@pytest.fixture(scope="module")
def shared_robot():
    with connect() as port:
        yield port
        move(port)
@pytest.fixture(scope="session")
def parks_at_the_end():
    yield
    move(connect())
{tests}"""


ORDERS = """
@simulated
def test_bus_first(bus, robot): move(robot)
@simulated
def test_bus_second(robot, bus): move(robot)
@simulated
def test_no_bus_argument(robot, parks_at_the_end): move(robot)
@pytest.mark.servosim(rig="arm.rig.json")
def test_rig(robot, bus): move(robot)
@simulated
class TestWiderScope:
    @pytest.fixture(scope="class")
    def shared_robot(self):
        with connect() as port:
            yield port
            move(port)
    @pytest.mark.parametrize("turn", range(2))
    def test_it(self, shared_robot, bus, turn):
        assert (bus.get().torque == "on") == (turn == 1)
        move(shared_robot)
def test_with_no_mark(): pass
"""


def test_a_marked_test_has_its_bus_before_any_fixture(tmp_path, real_port):
    result = run_pytest(tmp_path, users_tests(real_port, ORDERS), "--servosim-shim")
    assert "7 passed" in result.stdout and result.returncode == 0, result.stdout


def test_without_the_shim_it_is_an_error_before_the_test(tmp_path, real_port):
    result = run_pytest(tmp_path, users_tests(real_port, ORDERS))
    assert len(result.failures) == 6 and all("needs the shim" in message for message in result.failures.values()), result.stdout


@pytest.mark.parametrize(
    "tests, words",
    [
        ("early = connect()\n@simulated\ndef test_it(): move(early)", "is already open"),
        ("held = []\ndef test_real(): held.append(connect())\n@simulated\ndef test_it(): move(held[0])", "is already open"),
        ("@simulated\ndef test_one(shared_robot): move(shared_robot)\n@pytest.mark.servosim('ics36')\ndef test_it(): pass", "'shared_robot' still has the port"),
    ],
)
def test_what_cannot_be_stood_in_for_is_an_error(tmp_path, real_port, tests, words):
    result = run_pytest(tmp_path, users_tests(real_port, tests), "--servosim-shim")
    assert list(result.failures) == ["test_it"] and words in result.failures["test_it"], result.stdout


def test_a_thread_that_outlives_its_test_stays_away(tmp_path, real_port):
    tests = """
go, errors, threads = threading.Event(), [], []
def later():
    go.wait()
    try: connect().write(b"x")
    except OSError as error: errors.append(str(error))
@pytest.mark.servosim("ics35:1", as_=PATH)
def test_it():
    threads.append(threading.Thread(target=later))
    threads[0].start()
def test_afterwards():
    go.set(); threads[0].join()
    assert "real serial port" in errors[0]
""".replace("PATH", repr(str(real_port)))
    assert "2 passed" in run_pytest(tmp_path, users_tests(real_port, tests), "--servosim-shim").stdout


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make a device node")
def test_a_marked_test_cannot_open_hardware_that_its_mark_does_not_name(tmp_path):
    # No adapter has this number, so nothing is behind the node.
    os.mknod(tmp_path / "ttyUSB250", stat.S_IFCHR | 0o600, os.makedev(188, 250))
    tests = """
        import pytest, serial
        @pytest.mark.servosim("rs305cr")
        def test_refused(): serial.Serial("ttyUSB250")
        @pytest.mark.servosim("rs305cr", real_ports=["ttyUSB250"])
        def test_allowed(): serial.Serial("ttyUSB250")
    """
    failures = run_pytest(tmp_path, tests).failures
    assert "is a real serial port" in failures["test_refused"] and "is a real serial port" not in failures["test_allowed"]


@pytest.mark.parametrize("command", [["exec", "ics35:1"], ["run", "case.json"], ["conform", "ics35"], ["fuzz", "ics35:1"], ["fuzz", "ics35:1", "--program"]])
def test_a_program_beyond_the_shim_is_not_started(scenario, tmp_path, real_port, command):
    scenario({"do": "advance", "by": "1s"}, devices=["ics35:1"])
    result = servosim(*command, "--as", real_port, "--", STATIC, "ics", real_port, cwd=tmp_path)
    assert result.returncode == 2 and "could open the real device" in result.stderr and "static binary" in result.stderr


@pytest.mark.parametrize("wrapper, program", [(["env", "-i"], STATIC.with_name("breakable")), (["timeout", "5"], STATIC), (["sh", "-c", '"$@"', "-"], STATIC)])
def test_nor_is_one_that_a_wrapper_starts(real_port, wrapper, program):
    result = servosim("exec", "ics35:1", "--as", real_port, "--timeout", "5s", "--", *wrapper, program, "ics", real_port)
    assert result.returncode == 126 and "could open the real device" in result.stderr


def test_another_name_of_the_real_device_leads_to_the_bus_too(real_port):
    host(f"rs305cr --as {real_port} --strict", f"assert wire.read_word(serial.Serial('{real_port.resolve()}', 115200, timeout=5), 1, 42) == 0")


def test_a_killed_pytest_leaves_nothing(tmp_path, own_temporary_folder):
    (tmp_path / "test_it.py").write_text("import signal\ndef test_it(bus): print('server', bus._process.pid, flush=True); signal.pause()")
    command = [sys.executable, "-m", "pytest", "-sq", "-p", "servosim.pytest_plugin"]
    with subprocess.Popen(command, cwd=tmp_path, env=client_environment(), stdout=subprocess.PIPE, text=True) as process:
        server = int(next(line for line in process.stdout if "server" in line).split()[-1])
        process.send_signal(signal.SIGTERM)
    eventually(lambda: not is_alive(server))
    assert not list(own_temporary_folder.iterdir())


def test_a_passing_test_warns_of_errors_and_of_real_time(tmp_path):
    tests = """
        import pytest, subprocess
        @pytest.mark.servosim("rs305cr:1", clock="virtual")
        def test_it(bus): subprocess.run(["env", "-i", "/bin/sh", "-c", f"printf x >{bus.port}"])
        def test_error(bus): bus.send("FA AF 01 01 00 00 01 00")
    """
    said = run_pytest(tmp_path, tests, "--servosim-shim").stdout
    assert "2 passed, 2 warnings" in said and "run in real time" in said and "bad-checksum" in said


def test_a_script_on_stdin_cannot_end_green_with_no_test(tmp_path):
    (tmp_path / "test_it.py").write_text("def test_it(): assert False")
    script = "import sys, pytest; sys.exit(pytest.main('-p servosim.pytest_plugin --servosim-shim'.split()))"
    result = subprocess.run([sys.executable, "-"], input=script, cwd=tmp_path, env=client_environment(), capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 4 and "came from stdin" in result.stderr


def test_what_a_marked_test_leaves_for_later_stays_away(tmp_path, real_port):
    tests = """
import atexit
kept = []
class Robot:
    def __del__(self): connect().write(b"x")
@simulated
def test_it():
    kept.extend([Robot(), Robot()])
    atexit.register(lambda: connect().write(b"x"))
def test_afterwards(): kept.pop()
"""
    assert "2 passed" in run_pytest(tmp_path, users_tests(real_port, tests), "--servosim-shim").stdout


def test_a_process_from_before_the_bus_is_an_error(tmp_path, real_port):
    tests = """
import subprocess
@pytest.fixture(scope="module")
def helper():
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as process: yield process
def test_unmarked(helper): pass
@simulated
def test_it(helper): pass
"""
    assert "(cat)" in run_pytest(tmp_path, users_tests(real_port, tests), "--servosim-shim").failures["test_it"]


def test_an_unfinished_last_packet_fails_a_strict_test(tmp_path, real_port):
    tests = """
@pytest.mark.servosim("rs305cr", strict=True)
def test_it(bus, request):
    port = serial.Serial(bus.port, 115200)
    request.addfinalizer(port.close)
    port.write(bytes.fromhex("FA AF 01 00 1E 02 01 64"))
"""
    assert "malformed-packet" in run_pytest(tmp_path, users_tests(real_port, tests)).failures["test_it"]


def test_a_shell_with_no_shim_is_refused(real_port):
    program = f"del os.environ['LD_PRELOAD']; assert os.system('printf x > {real_port}') != 0"
    assert "real device" in host(f"rs305cr --as {real_port}", program).stderr
