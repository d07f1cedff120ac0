"""`serve`, as a pyserial program meets it: no shim."""

import os
import select
import signal
import socket
import subprocess
import sys
import termios
from pathlib import Path

import pytest
import serial
import wire
from harness import PATIENCE, complaints, eventually, host, read_exactly


def futaba_port(server, baud=115200):
    return serial.Serial(server.port, baud, timeout=PATIENCE)


def ics_port(server, baud=115200):
    return serial.Serial(server.port, baud, parity=serial.PARITY_EVEN, timeout=PATIENCE)


@pytest.mark.parametrize("clock", ["real", "manual"])
@pytest.mark.parametrize(
    "device, open_port, request_, heard",
    [
        ("rs305cr", futaba_port, wire.read(1, 0, 2), wire.reply(1, 0, b"\x50\x30")),
        ("ics35:1", ics_port, wire.ICS_READ_STRETCH, wire.ICS_STRETCH_30),
    ],
    ids=["futaba", "ics"],
)
def test_open_exchange_and_close_200_times(serve, clock, device, open_port, request_, heard):
    server = serve(device, "--clock", clock)
    for _ in range(200):
        with open_port(server) as port:
            port.write(request_)
            assert port.read(len(heard)) == heard
    assert server.rules() == []


@pytest.mark.parametrize("pacing", ["usb", "wire", "off"])
def test_all_256_byte_values_pass(serve, pacing):
    with futaba_port(serve("rs305cr", "--pacing", pacing)) as port:
        for value in range(256):
            port.write(wire.futaba(1, 0x0F, 24, 1, 1, bytes([value])))
            assert port.read(9) == wire.reply(1, 24, bytes([value]))
    with ics_port(serve("ics35:1", "--pacing", pacing, "--clock", "manual")) as port:
        for value in range(256):
            port.write(bytes([value, 0xA2]))  # what follows is for a servo that is not there
            assert port.read(2) == bytes([value, 0xA2])


def test_a_timed_move_on_the_manual_clock(serve):
    server = serve("rs405cb", "--clock", "manual")
    with futaba_port(server) as port:
        port.write(wire.torque_on(1) + wire.move(1, 900, 200))
        server.do("advance", by="1s")
        assert wire.read_word(port, 1, 42) == pytest.approx(450, abs=10)


@pytest.mark.parametrize("clock", ["real", "manual"])
@pytest.mark.parametrize(
    "device, half, request_, heard",
    [
        ("rs305cr,byte_timeout=1h", "fa af 01 00 04 1a 01 05", wire.ping(1), wire.ACK),
        ("ics35:1", "c1 00 05 0a", wire.ICS_READ_STRETCH, wire.ICS_STRETCH_30),
    ],
    ids=["futaba", "ics"],
)
def test_a_host_killed_in_mid_packet_does_not_spoil_the_next(serve, clock, device, half, request_, heard):
    server = serve(device, "--clock", clock, "--pacing", "wire")
    program = f"import os, serial; p = serial.Serial({server.port!r}, 115200); p.write(bytes.fromhex({half!r})); os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == -9
    assert server.rules() == ["malformed-packet"]
    with serial.Serial(server.port, 115200, timeout=PATIENCE) as port:
        port.write(request_)
        assert port.read(len(heard)) == heard


@pytest.mark.parametrize("clock", ["real", "manual"])
@pytest.mark.parametrize("writes_in_time", [True, False])
def test_nor_does_it_if_the_server_sees_neither_the_close_nor_the_open_in_time(serve, clock, writes_in_time):
    server = serve("rs305cr,byte_timeout=1h", "--clock", clock)
    server.process.send_signal(signal.SIGSTOP)
    eventually(lambda: server.proc_status("State") == "T")
    with futaba_port(server) as port:
        port.write(wire.read(1, 42, 2)[:6])
    with futaba_port(server) as port:
        port.write(wire.ping(1) if writes_in_time else b"")
        server.process.send_signal(signal.SIGCONT)
        server.do("get")
        port.write(b"" if writes_in_time else wire.ping(1))
        assert port.read(1) == wire.ACK


def test_a_host_that_never_reads_does_not_stall_the_server_or_grow_it(serve):
    server = serve("rs305cr", "--pacing", "off")
    with futaba_port(server) as port:
        port.write(wire.read(1, 0, 60) * 10_000)
        server.do("get")
        before = int(server.proc_status("VmRSS"))
        port.write(wire.read(1, 0, 60) * 200_000)  # 13 MB of replies
        server.do("get")
        assert int(server.proc_status("VmRSS")) - before < 1000
        port.reset_input_buffer()
        assert wire.read_word(port, 1, 0) == 0x3050


def test_a_host_that_outruns_the_wire_is_held_back(serve):
    with serial.Serial(serve("rs305cr,baud=9600").port, 9600, write_timeout=0.5) as port:
        with pytest.raises(serial.SerialTimeoutException):
            port.write(wire.torque_on(1) * 100_000)


def test_a_host_finds_the_port_raw_and_empty(serve):
    server = serve("rs305cr", "--clock", "manual")
    with futaba_port(server) as port:
        port.write(wire.read(1, 0, 2))
        eventually(lambda: port.in_waiting == 10)
    server.do("get")
    fd = os.open(server.port, os.O_RDWR | os.O_NOCTTY)
    os.write(fd, wire.futaba(1, 0x0F, 24, 4, 1, b"\x0d\x0a\x11\x13"))
    assert read_exactly(fd, 12) == wire.reply(1, 24, b"\x0d\x0a\x11\x13")
    os.close(fd)


def test_a_host_that_sets_no_rate_is_heard_and_one_at_38400_is_not(serve):
    server = serve("rs305cr", "--clock", "manual")
    fd = os.open(server.port, os.O_RDWR | os.O_NOCTTY)
    os.write(fd, wire.ping(1))
    assert read_exactly(fd, 1) == wire.ACK
    os.close(fd)
    assert server.rules() == ["port-not-configured"]
    with futaba_port(server, 38400) as port:
        port.write(wire.ping(1))
        assert server.rules() == ["port-not-configured", "baud-mismatch"]
        assert not select.select([port], [], [], 0)[0]


@pytest.mark.parametrize("baud", [625000, 1250000])
def test_rates_that_have_no_termios_constant(serve, baud):
    with ics_port(serve(f"ics35:1,baud={baud}"), baud) as port:
        port.write(wire.ICS_READ_STRETCH)
        assert port.read(5) == wire.ICS_STRETCH_30


def test_parity_survives_a_change_of_time_out_after_a_reply(serve):
    with ics_port(serve("ics35:1")) as port:
        for timeout in (100, 101, 102):
            port.write(wire.ICS_READ_STRETCH)
            assert port.read(5) == wire.ICS_STRETCH_30
            port.timeout = timeout


@pytest.mark.parametrize("flag, heard, rules", [(termios.ICRNL, 0x0A, ["port-not-raw"]), (termios.IGNPAR, 0x0D, [])])
def test_a_cooked_port_does_its_damage_and_is_reported(serve, flag, heard, rules):
    server = serve("rs305cr:13")
    with futaba_port(server) as port:
        settings = termios.tcgetattr(port)
        settings[0] |= flag
        termios.tcsetattr(port, termios.TCSANOW, settings)
        port.write(wire.read(13, 0, 2))
        assert port.read(10)[2] == heard
    assert server.rules() == rules


def test_a_second_opener_does_not_cut_off_the_first(serve):
    server = serve("rs305cr")
    with futaba_port(server) as port:
        for fd in [os.open(server.port, os.O_RDWR | os.O_NOCTTY) for _ in range(3)]:
            os.close(fd)
        assert wire.read_word(port, 1, 0) == 0x3050


def test_an_idle_server_uses_no_cpu(serve):
    server = serve("rs305cr:1-127")
    with futaba_port(server) as port:
        port.write(wire.torque_on(1) + wire.move(1, 900, 1000))
    server.do("get", device=1)

    def cpu_ticks():
        return sum(map(int, Path(f"/proc/{server.process.pid}/stat").read_text().split()[13:15]))

    ticks = cpu_ticks()
    with pytest.raises(subprocess.TimeoutExpired):
        server.process.wait(1)
    assert cpu_ticks() - ticks <= 1


def test_unplug_hangs_up_and_the_port_returns_behind_the_link(serve, tmp_path):
    link = tmp_path / "port"
    server = serve("rs305cr", "--clock", "manual", "--link", link)
    with serial.Serial(str(link), 115200, timeout=PATIENCE) as port:
        server.do("fault", kind="unplug", **{"for": "2s"})
        with pytest.raises(serial.SerialException):
            port.read(1)
    server.do("advance", by="1.9s")
    assert not link.is_symlink()
    server.do("advance", by="0.1s")
    with serial.Serial(str(link), 115200, timeout=PATIENCE) as port:
        assert wire.read_word(port, 1, 0) == 0x3050


def test_tcp_is_a_port_for_pyserial_and_listens_on_loopback(serve):
    server = serve("ics35:1", "--tcp", 0)
    number = server.ready["tcp"]
    assert f"0100007F:{number:04X}" in Path("/proc/net/tcp").read_text()
    for _ in range(2):
        with serial.serial_for_url(f"socket://127.0.0.1:{number}", timeout=PATIENCE) as port:
            port.write(wire.ICS_READ_STRETCH)
            assert port.read(5) == wire.ICS_STRETCH_30
    with socket.create_connection(("127.0.0.1", number), PATIENCE) as one_shot:
        one_shot.sendall(wire.ICS_READ_STRETCH)
        one_shot.shutdown(socket.SHUT_WR)
        assert one_shot.makefile("rb").read() == wire.ICS_STRETCH_30
    assert server.rules() == []


def test_sbus_frames_through_the_port():
    program = """
    port = serial.Serial(PORT, 100000, parity="E", stopbits=2)
    channels = 1984 << 22 | 544
    for _ in range(300):
        port.write(b"\\x0f" + channels.to_bytes(22, "little") + b"\\0\\0")
        time.sleep(0.014)
    print(*(round(ctl("get", f"device={device}")["position"] * 2) / 2 for device in (1, 2)))
    """
    result = host("lj9da41:1,input=sbus lj9da41:2,input=sbus,channel=3 --clock virtual", program)
    assert (result.stdout, complaints(result)) == ("-12.5 25.0\n", "")


def test_traffic_cannot_take_the_clock_past_its_end(serve):
    server = serve("rs305cr", "--clock", "manual", "--fault", "delay,by=10000h,probability=1")
    with serial.Serial(server.port, 115200) as port:
        port.write(wire.ping(1) * 300)
        assert server.do("get")["time"] == 1_000_000 * 3600
    assert "ends at a million hours" in server.ask(b'{"do":"advance","by":"1s"}')["error"]
    assert server.stop() == 0 and server.errors.count("ends at a million hours") == 1
