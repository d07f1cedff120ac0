"""Six serial libraries, both protocols, three ways to run, as a user who is not root."""

import os
import subprocess
import sys

import pytest
import wire
from harness import AS_USER, PATIENCE, complaints

LIBRARIES = ["pyserial", "termios", "asio", "libserialport", "qt", "node"]
EXCHANGES = {
    "rs305cr": ("N", wire.futaba(1, 0x0F, 24, 4, 1, b"\x0d\x0a\x11\x13"), wire.reply(1, 24, b"\x0d\x0a\x11\x13")),
    "ics35:1": ("E", wire.ICS_READ_STRETCH, wire.ICS_STRETCH_30),
}


def host_command(public, library, port, device, wait_ms):
    """Each host exchanges once, prints what it heard, then waits in vain for more and prints for how long."""
    parity, request, heard = EXCHANGES[device]
    scripts = {"pyserial": [sys.executable, public / "pyserial_host.py"], "node": ["node", public / "node_host.js"]}
    return [*scripts.get(library, [public / f"{library}_host"]), port, parity, request.hex(), str(len(heard)), str(wait_ms)]


def run(command):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, cwd="/", stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("device", EXCHANGES)
@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("clock", ["real", "virtual"])
def test_under_exec(public, user, library, device, clock):
    jumps = clock == "virtual"
    wait_ms = 600_000 if jumps else 20
    alias = f"/dev/ttyUSB{os.getpid()}"  # Qt locks a port by its name
    command = host_command(public, library, alias, device, wait_ms)
    twice = ["sh", "-ec", '"$@"; "$@"', "sh", *command]
    result = run([*user, public / "servosim", "exec", device, "--strict", "--clock", clock, "--as", alias, "--", *twice])
    assert result.returncode == 0, result.stderr
    assert result.stdout.split()[::2] == [EXCHANGES[device][2].hex()] * 2
    if jumps:
        assert complaints(result) == ""
        assert [float(word) for word in result.stdout.split()[1::2]] == pytest.approx([wait_ms] * 2, abs=5)


@pytest.mark.parametrize("device", EXCHANGES)
@pytest.mark.parametrize("library", LIBRARIES)
def test_under_serve(serve, public, user, library, device):
    server = serve(device, program=[*user, public / "servosim"])
    for _ in range(2):
        result = run([*user, *host_command(public, library, server.port, device, 20)])
        if library == "libserialport":  # it refuses any name under /dev/pts
            assert result.returncode == 1
        else:
            assert result.stdout.split()[:1] == [EXCHANGES[device][2].hex()], result.stderr
        assert server.rules() == []


def test_the_exclusive_flag_of_a_host_that_died_is_cleared(serve, public, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(public))
    server = serve("rs305cr", program=[*AS_USER, public / "servosim"])
    program = f"import fcntl, os, termios; fcntl.ioctl(os.open({server.port!r}, os.O_RDWR), termios.TIOCEXCL)"
    for _ in range(2):
        assert run([*AS_USER, sys.executable, "-c", program]).returncode == 0
        server.do("get")
