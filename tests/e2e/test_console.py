import json
import re
import signal
import subprocess
import termios

import pytest
import serial
import wire
from harness import PATIENCE, SERVOSIM, eventually, servosim
from terminal import Terminal

PROMPT = "servosim>"


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    opened = []

    def start(*command, **options):
        opened.append(Terminal(*command, **options))
        return opened[-1]

    yield start
    for each in opened:
        each.close()


@pytest.fixture
def console(terminal):
    def start(*arguments, **options):
        screen = terminal(SERVOSIM, "console", *arguments, **options)
        screen.expect("", PROMPT)
        return screen

    return start


def piped(arguments, script, status=0):
    result = servosim("console", *arguments.split(), stdin=None, input=script)
    assert result.returncode == status, result.stderr
    return result


def test_the_short_forms_show_the_bytes_of_the_manuals_examples():
    script = "torque 1 on\nmove 1 90 5s\nwrite 1 max_torque 80\nwait 6s\nread 1 temperature\nscan\nflash 1\nwait 1s\nreboot 1\nwait 1s\nreset 1"
    output = piped("rs305cr:1 rs405cb:7 --clock manual", script).stdout
    for packet in ["01 00 24 01 01 01 24", "01 00 1E 04 01 84 03 F4 01 68", "01 00 23 01 01 50 72", "01 40 FF 00 00 BE", "01 20 FF 00 00 DE", "01 10 FF FF 00 11"]:
        assert "FA AF " + packet in output
    assert "\ntemperature=25°C\n" in output and "found 2 devices: ID 1, 7" in output and "??" not in output


def test_the_short_forms_on_ics_and_sbus():
    output = piped("ics35:1", "move 1 0\nwrite 1 eeprom.punch 3\nread 1 eeprom.punch\nread 1 stretch\nwrite 1 id 20\nwait 1s\nread 20 id\nfindings").stdout
    assert "F4 01 01 01" in output and "\nid=20\n" in output
    assert "81 3A 4C" in output and "\neeprom.punch=3\n" in output and "\nstretch=30\n" in output and '"findings":[]' in output
    assert '"goal":-12.5' in piped("lj9da41,input=sbus,channel=3", "move 1 -12.5\nget").stdout


@pytest.mark.parametrize("line", ["FA AF 01 0F 2A 02 00", "hex fa af 01 0f 2a 02 00 ??", "send FA AF 01 0F 2A 02 00", "send hex=FA AF 01 0F 2A 02 00 26"])
def test_a_checksum_is_filled_in(line):
    assert "FD DF 01 00 2A 02 01 00 00 28" in piped("rs305cr", line).stdout


def test_a_wrong_checksum_is_sent_as_it_is():
    assert "bad-checksum" in piped("rs305cr", "FA AF 01 0F 2A 02 00 27").stdout


def test_a_refused_line_is_named_and_the_rest_goes_on():
    result = piped("rs305cr", "# a comment\nmvoe 1 90\nread 1 positon\nread 2 position\ntorque 1\nwrite 1 max_torque 300\nget", status=2)
    errors = re.findall(r"stdin:(\d): (.*)", result.stderr)
    for (line, message), named in zip(errors, ["'move'", "'position'", "no reply from ID 2", "on|off|brake", "0 to 100"], strict=True):
        assert named in message
    assert [line for line, _ in errors] == list("23456") and '"model":"rs305cr"' in result.stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_script_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "script").write_bytes("set position=12 # 位置表\r\nread 1 position\r\n".encode(encoding))
    with open(tmp_path / "script") as script:
        assert "\nposition=120 (12°)\n" in servosim("console", "rs305cr", stdin=script).stdout


def test_what_was_done_becomes_a_scenario_that_notices_a_change(tmp_path):
    saved = tmp_path / "my moves.json"
    script = f"fault kind=drop skip=1\ntorque 1 on\nmove 1 90 2s\nwait 1s\nread 1 position\nFA AF 01 01 00 00 01\nwait 2s\nget\nsave {saved}"
    assert "unchecked" not in piped("rs305cr,position=10", script).stdout
    assert servosim("run", saved).returncode == 0
    saved.write_text(saved.read_text().replace("position=10", "position=10,jam=true"))
    assert servosim("run", saved).returncode == 1


def test_a_scenario_from_an_attached_console_starts_where_the_bus_was(serve, tmp_path):
    server = serve("rs305cr", "--clock", "manual")
    server.do("send", hex=(wire.write(1, 4, b"\x05") + wire.torque_on(5) + wire.move(5, 300)).hex())
    server.do("advance", by="1s")
    output = piped(f"--control {server.ready['control']}", f"move 5 -30 1s\nwait 500ms\nget\nsave {tmp_path / 's.json'}").stdout
    assert "unchecked" not in output and servosim("run", tmp_path / "s.json").returncode == 0
    assert json.loads((tmp_path / "s.json").read_text())["steps"][-1]["expect"]["position"]["near"] == pytest.approx(0, abs=0.5)


def test_completion_help_and_history(console):
    screen = console("rs305cr")
    screen.type("rea\t1 temp\t")
    screen.expect("", PROMPT + " read 1 temperature")
    screen.type("\t")
    screen.expect("temperature_limit", PROMPT + " read 1 temperature")
    screen.type("\r")
    screen.expect("temperature=25°C", PROMPT)
    screen.type("fault ki\tcor\t")
    screen.expect("", PROMPT + " fault kind=corrupt")
    screen.type("\x01\x0bhelp fault\r")
    screen.expect("probability=", PROMPT)
    screen.type("nonsense")
    screen.expect("nonsense")
    screen.type("\x03")
    screen.expect("nonsense^C", PROMPT)
    screen.type("\x04")
    assert screen.process.wait(PATIENCE) == 0
    assert termios.tcgetattr(screen.slave)[3] & termios.ECHO

    screen = console("rs305cr")
    screen.type("\x1b[A\x1b[A")
    screen.expect("", PROMPT + " read 1 temperature")


def test_another_programs_traffic_appears_above_a_half_typed_line(serve, console):
    server = serve("rs305cr")
    screen = console("--control", server.ready["control"], columns=100)
    screen.type("set position=45 " + " " * 90 + "jam=tr")
    screen.expect("jam=tr")
    with serial.Serial(server.port, 115200) as port:
        port.write(wire.move(1, 900))
        screen.wait(lambda: "goal-while-torque-off" in "".join(screen.lines) and screen.lines[-1].endswith("jam=tr"))
    assert "".join(screen.lines).count(PROMPT) == 1 and screen.lines[-2] == PROMPT + " set position=45"
    screen.type("ue\r")
    eventually(lambda: server.do("get")["position"] == 45)
    server.stop()
    screen.expect("the bus has ended")


def test_picocom_attaches_to_the_port_and_moves_a_servo(console, terminal, tmp_path):
    screen = console("rs305cr", "--link", tmp_path / "port", "--clock", "manual")
    picocom = terminal("picocom", "--baud", 115200, "--escape", "t", "--imap", "8bithex,spchex,nrmhex", tmp_path / "port")
    picocom.expect("Terminal ready")
    picocom.type(wire.torque_on(1) + wire.move(1, 900))
    screen.expect("goal_position=900", PROMPT)
    screen.type("wait 1s\rget\r")
    screen.wait(lambda: re.search(r"position +(89\.[7-9]|90)", "\n".join(screen.lines)))
    picocom.type(wire.read(1, 36, 1))
    picocom.expect("[fd][df][01][00][24][01][01][01][24]")


def test_sigterm_ends_it_cleanly(tmp_path, own_temporary_folder):
    with subprocess.Popen([SERVOSIM, "console", "rs305cr", "--link", tmp_path / "port"], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE) == 0
    assert list(tmp_path.iterdir()) == list(own_temporary_folder.iterdir()) == []


def test_trace_off_hides_another_programs_traffic_but_for_a_new_finding(serve, console):
    server = serve("rs305cr", "--clock", "manual")
    screen = console("--control", server.ready["control"], columns=200)
    screen.type("trace off\rread 1 id\r")
    screen.expect("id=1", PROMPT)
    for goal in (111, 222):
        server.do("send", hex=wire.move(1, goal).hex())
    screen.type("ping 1\rtrace on\rread 1 reverse\r")
    screen.expect("reverse=0", PROMPT)
    server.do("send", hex=wire.write(1, 35, b"\x50").hex())
    screen.expect("max_torque=80", PROMPT)
    shown = "".join(screen.lines)
    assert shown.count("goal-while-torque-off") == 1 and "-> FA AF 01 00 1E" not in shown


def test_nothing_after_quit_is_read():
    result = piped("rs305cr", "get\nquit\nnonsense\nread 1 position\n")
    assert '"model"' in result.stdout and "FA AF" not in result.stdout
