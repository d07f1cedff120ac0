import json
import os
import re
import signal
import stat

import pytest
from harness import servosim


@pytest.mark.parametrize(
    "arguments, named",
    [
        ("serve rs305", "did you mean 'rs305cr'"),
        ("serve rs305cr:128", "'128' is out of range"),
        ("serve rs305cr ics35", "mixed protocols"),
        ("serve rs305cr --pasing off", "did you mean '--pacing'"),
        ("serve rs305cr --pacing fast", "'fast'"),
        ("serve rs305cr,load=inf", "'inf'"),
        ("serve rs305cr --fault drpo", "'drpo'"),
        ("serve rs305cr --fault drop,device=2", "unknown device 2"),
        ("serve rs305cr --link /no/such/folder/port", "/no/such/folder/port"),
        ("serve rs305cr --record /no/such/folder/file", "/no/such/folder/file"),
        ("serve", "needs a DEVICE"),
        ("exec rs305cr", "after '--'"),
        ("exec rs305cr --as /dev/ttyUSB0 --no-shim -- true", "--no-shim"),
        ("ctl --control /no/such/socket get", "/no/such/socket"),
        ("ctl --control /no/such/socket set jam=maybe", "'maybe'"),
        ("map rs999", "'rs999'"),
        ("sreve", "did you mean 'serve'"),
    ],
)
def test_bad_usage_gets_one_message_that_names_it(arguments, named, own_temporary_folder):
    result = servosim(*arguments.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert named in result.stderr and result.stderr.count("\n") == 1
    assert list(own_temporary_folder.iterdir()) == []


def test_version_and_help():
    assert re.fullmatch(r"servosim \d+\.\d+\.\d+\n", servosim("--version").stdout)
    commands = re.findall(r"^  (\w+)  ", servosim("--help").stdout, re.MULTILINE)
    assert {"serve", "exec", "ctl", "run", "map"} <= set(commands)
    for command in commands:
        assert re.search(f"Examples?:\n  servosim {command}", servosim(command, "--help").stdout)


def test_map_as_json():
    registers = {row["name"]: row for row in json.loads(servosim("map", "LJ9DA41", "--json").stdout)["registers"]}
    assert "speed" not in registers
    limit = registers["ccw_limit"]
    assert (limit["address"], limit["size"], limit["default"], limit["signed"]) == (10, 2, -2500, True)


def test_a_server_carries_on_after_broken_control_lines(serve):
    server = serve("rs305cr")
    for line, named in [
        (b"{get", "not valid JSON"),
        (b'{"do":"set","load":1e999}', "not finite"),
        (b'{"do":"set","load":NaN}', "'load'"),
        (b'{"do":"set","laod":1}', "did you mean 'load'"),
        (b'{"do":"\xff"}', "UTF-8"),
        (b"[" * 500_000, "levels deep"),
        (b" " * 3_000_000 + b"x", "longer than"),
    ]:
        answer = server.ask(line)
        assert answer["ok"] is False and named in answer["error"]
    assert server.do("get")["position"] == 0


def test_ctl(serve):
    server = serve("rs305cr:1-2", "--clock", "manual")
    environment = {**os.environ, "SERVOSIM_CONTROL": server.ready["control"]}
    assert servosim("ctl", "set", "device=1", "position=165", env=environment).stdout == '{"ok":true}\n'
    sent = servosim("ctl", "--control", server.ready["control"], "send", "hex=FA AF 01 0F 2A 02 00 26")
    assert json.loads(sent.stdout) == {"ok": True, "hex": "FD DF 01 00 2A 02 01 B3 15 8E"}
    refused = servosim("ctl", "get", env=environment)
    assert refused.returncode == 2 and json.loads(refused.stdout)["ok"] is False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_server_cleanly(serve, tmp_path, own_temporary_folder, number):
    server = serve("rs305cr", "--link", tmp_path / "port", "--control", tmp_path / "control")
    assert os.readlink(tmp_path / "port") == server.port
    assert stat.S_IMODE((tmp_path / "control").stat().st_mode) == 0o600
    server.process.send_signal(number)
    assert server.process.wait() == 0
    assert list(tmp_path.iterdir()) == list(own_temporary_folder.iterdir()) == []


@pytest.mark.parametrize("option", ["--link", "--control"])
def test_only_a_dead_servers_link_or_socket_is_replaced(serve, tmp_path, option):
    file, shortcut, taken = tmp_path / "file", tmp_path / "shortcut", tmp_path / "taken"
    file.write_text("precious")
    shortcut.symlink_to(file)
    first = serve("rs305cr", option, taken)
    for path in (file, shortcut, taken):
        result = servosim("serve", "rs305cr", option, path)
        assert result.returncode == 2 and path.name in result.stderr
    assert shortcut.read_text() == "precious" and taken.exists()
    first.process.kill()
    first.process.wait()
    assert serve("rs305cr", option, taken).do("get")["id"] == 1


@pytest.mark.parametrize("line", ["get 1", "GET device=1", "peek 1 address=4", "set 1 jam", "send hex=FA AF 01 01 00 00 01 01", "advance 0s", '{"do":"clear"}'])
def test_ctl_and_the_console_take_the_same_words(serve, line):
    control = serve("rs305cr:1-2", "--clock", "manual").ready["control"]
    from_ctl = servosim("ctl", "--control", control, *line.split())
    from_console = servosim("console", "--control", control, input=line, stdin=None)
    assert (from_ctl.returncode, from_console.returncode) == (0, 0) and from_console.stdout.endswith(from_ctl.stdout)


def test_a_long_path_keeps_its_file_name_in_a_message(tmp_path):
    assert "/lost.json" in servosim("run", tmp_path / ("deep/" * 40) / "lost.json").stderr
    taken = tmp_path / ("deep/" * 40) / "taken"
    taken.parent.mkdir(parents=True)
    taken.write_text("mine")
    assert "/taken'" in servosim("serve", "rs305cr", "--link", taken).stderr
