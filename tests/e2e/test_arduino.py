import subprocess

import pytest
from harness import BUILD, PATIENCE, ROOT, complaints, servosim

SKETCHES = BUILD / "tests/e2e/sketches"
MISTAKES = [("no_flush", "packet-cut-short"), ("no_pin_mode", "packet-cut-short"), ("late_pin", "reply-lost")]


def sketch(name, *options):
    return subprocess.run([SKETCHES / name, *options], capture_output=True, text=True, timeout=PATIENCE)


def test_the_sweep_in_its_own_process_and_under_exec():
    alone = sketch("sweep", "--for", "5s", "--strict", "--trace")
    assert (alone.returncode, alone.stdout) == (0, "at 120\nat -120\n")
    assert "FA AF 01 20 FF 00 00 DE" in alone.stderr and "??" not in alone.stderr
    hosted = servosim("exec", "rs405cb:1,baud=9600", "--clock", "virtual", "--", SKETCHES / "sweep", "--for", "5s")
    assert (hosted.stdout, complaints(hosted)) == (alone.stdout, "")


@pytest.mark.parametrize("name, rule", MISTAKES)
def test_a_mistake_with_the_direction_pin_costs_the_reply_and_is_named(name, rule):
    alone = sketch(name, "--for", "3s", "--strict")
    hosted = servosim("exec", "rs405cb:1,baud=9600", "--clock", "virtual", "--strict", "--", SKETCHES / name, "--for", "3s")
    for result in alone, hosted:
        assert result.stdout == "no reply\n" and rule in result.stderr
        assert result.returncode == (rule == "packet-cut-short")


def test_a_servo_at_its_factory_rate_does_not_hear_9600_baud():
    result = sketch("sweep", "--devices", "rs405cb:1", "--strict")
    assert result.returncode == 1 and "baud-mismatch" in result.stderr


def test_bad_options():
    for options, named in [(["--strcit"], "did you mean '--strict'"), (["--for"], "needs a value"), (["--devices", "rs405"], "'rs405cb'")]:
        result = sketch("sweep", *options)
        assert result.returncode == 2 and named in result.stderr


def test_an_awkward_sketch_gets_its_prototypes_and_its_serial_event_and_may_halt():
    result = sketch("awkward", "--for=1s")
    assert (result.returncode, result.stdout) == (0, "5 1 2 4\n400\n6\n3\n")
    assert "has halted" in result.stderr and "after 1s" in result.stderr


def test_a_sketch_that_uses_another_port_is_told():
    result = subprocess.run([SKETCHES / "other_port", "--for", "1s", "--strict"], capture_output=True)
    assert result.returncode == 1 and b"sent nothing" in result.stderr


def test_a_misnamed_function_is_an_error_at_its_own_line(tmp_path):
    (tmp_path / "typo.ino").write_text("void setup() {\n  set_torque(1);\n}\nvoid loop() {}\nvoid set_torque_mode(int) {}\n", "utf-16")
    subprocess.run([BUILD / "tools/arduino/servosim-ino", tmp_path / "typo.cpp", tmp_path / "typo.ino"], check=True)
    result = subprocess.run(["g++", "-fsyntax-only", "-I", ROOT / "tools/arduino/include", tmp_path / "typo.cpp"], capture_output=True, text=True)
    assert result.returncode == 1 and "typo.ino:2:3: error" in result.stderr


def test_a_library_under_conform_and_fuzz(tmp_path):
    result = servosim("conform", "rs405cb", "--", SKETCHES / "arduino_adapter")
    assert result.returncode == 0 and int(result.stdout.splitlines()[-1].split()[0]) > 40, result.stdout
    assert servosim("fuzz", "rs405cb:1-2", "--runs", 10, "--out", tmp_path, "--", SKETCHES / "arduino_adapter").returncode == 0


def test_a_sketch_that_needs_arduinos_linking_and_a_uarts_timing():
    hosted = servosim("exec", "ics35:1", "--clock", "virtual", "--strict", "--", SKETCHES / "board", "--for", "1s")
    for result in sketch("board", "--for", "1s", "--strict"), hosted:
        assert (result.returncode, result.stdout.split()) == (0, ["255", "70000", "30"]), result.stderr
    result = servosim("conform", "ics35", "--only", "*/pacing/*", "--", "env", "AS_ADAPTER=1", SKETCHES / "board")
    assert result.returncode == 0 and result.stdout.splitlines()[-1].startswith("3 passed, 0 failed, 3 skipped"), result.stdout
