"""`exec` as a parent: statuses, signals, streams and tidying up."""

import json
import os
import signal
import subprocess

import pytest
from harness import SERVOSIM, eventually, host, is_alive, python, servosim


@pytest.mark.parametrize(
    "command, status",
    [(["true"], 0), (["sh", "-c", "exit 42"], 42), (["sh", "-c", "kill -SEGV $$"], 139), (["no-such-program"], 127), (["/"], 126)],
)
def test_it_exits_as_the_command_did(command, status):
    assert servosim("exec", "rs305cr", "--", *command).returncode == status


def test_stdin_and_stdout_are_the_commands_alone_and_arguments_stay_as_typed():
    script = 'cat; test "$1" = "x=$SERVOSIM_PORT" && test -S "$SERVOSIM_CONTROL" && echo "$2"; ls /proc/$$/fd'
    result = servosim("exec", "rs305cr", "--trace", "--", "sh", "-c", script, "sh", "x={port}", "-- $(a) *", stdin=None, input="in\n")
    assert result.stdout == "in\n-- $(a) *\n0\n1\n2\n"


@pytest.mark.parametrize("options, own_status, status", [("", 0, 0), ("--strict", 0, 1), ("--strict", 5, 5)])
def test_the_summary_names_mistakes_and_strict_fails_on_an_error(options, own_status, status):
    program = f"serial.Serial(PORT, 115200).write(2 * bytes.fromhex('FA AF 01 09 00 00 01 08')); sys.exit({own_status})"
    summary = host(f"rs305cr {options}", program, status).stderr
    assert "error bad-checksum, 2 times" in summary and "should be 09" in summary


def test_strict_lets_a_warning_pass():
    assert "goal-while-torque-off" in host("rs305cr --strict", "serial.Serial(PORT, 115200).write(wire.move(1, 5))").stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1])
def test_signals_reach_the_child_which_can_still_use_the_port(number):
    program = f"""
        signal.pthread_sigmask(signal.SIG_BLOCK, [{number}])
        print(flush=True)
        signal.sigwait([{number}])
        sys.exit(wire.read_word(serial.Serial(PORT, 115200), 1, 50))
    """
    with subprocess.Popen([SERVOSIM, "exec", "rs305cr", "--", *python(program)], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(number)
        assert process.wait() == 25


@pytest.mark.parametrize("ending", ["exit", "timeout", "kill", "kill the group"])
def test_nothing_is_left_behind_however_it_ends(tmp_path, own_temporary_folder, ending):
    script = "trap '' TERM; setsid sleep 1000 & echo $$ $!; " + ("exit" if ending == "exit" else "wait")
    options = ["--link", tmp_path / "port", "--control", tmp_path / "control", "--timeout", "1s" if ending == "timeout" else "1h"]
    command = [SERVOSIM, "exec", "rs305cr", *options, "--", "sh", "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        pids = process.stdout.readline().split()
        if ending.startswith("kill"):
            (os.kill if ending == "kill" else os.killpg)(process.pid, signal.SIGKILL)
        assert process.wait() == {"exit": 0, "timeout": 124}.get(ending, -9)
    assert len(pids) == 2
    eventually(lambda: not any(is_alive(int(pid)) for pid in pids))
    eventually(lambda: list(tmp_path.iterdir()) == list(own_temporary_folder.iterdir()) == [])


def test_faults_from_the_command_line_repeat_with_the_seed():
    program = """
        port = serial.Serial(PORT, 115200, timeout=0.1)
        for _ in range(50):
            port.write(wire.read(1, 0, 2))
            print(port.read(20).hex())
    """
    bus = "rs305cr --clock virtual --strict --fault corrupt,probability=0.3 --fault noise,hex=01,02,probability=0.2 --seed "
    first, again, other = (host(bus + seed, program).stdout for seed in "778")
    assert first == again != other and "0102fd" in first


def test_tcp_under_exec():
    program = "print(wire.read_word(serial.serial_for_url('socket://127.0.0.1:{tcp}'), 1, 50))"
    assert host("rs305cr --tcp 0 --clock virtual", program).stdout == "25\n"


def test_record_holds_the_traffic_and_the_motion(tmp_path):
    record = tmp_path / "record.jsonl"
    program = "serial.Serial(PORT, 115200).write(wire.torque_on(1) + wire.move(1, 900, 200)); time.sleep(3600)"
    host(f"rs305cr --clock virtual --record {record}", program)
    lines = [json.loads(line) for line in record.read_text().splitlines()]
    assert lines[0]["format"] == 1
    assert [line["hex"] for line in lines if line["event"] == "host"][0] == "FA AF 01 00 24 01 01 01 24"
    motion = [line for line in lines if line["event"] == "motion"]
    assert 50 < len(motion) < 500
    for sample in motion:
        assert sample["position"] == pytest.approx(min(45 * sample["time"], 90), abs=1)


def test_a_full_disk_is_told():
    result = host("rs305cr --record /dev/full", "print(wire.read_word(serial.Serial(PORT, 115200), 1, 50))", status=2)
    assert result.stdout == "25\n" and result.stderr.count("No space left") == 1
