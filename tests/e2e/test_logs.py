"""decode reads logs as real tools and people write them, or says that it cannot."""

import base64
import itertools
import json
import subprocess
import textwrap

import pytest
import wire
from harness import ROOT, host, python, servosim

FUTABA = [wire.torque_on(1), wire.move(1, 900), wire.ping(1), wire.ACK, wire.read(1, 42, 2), wire.reply(1, 42, b"\x84\x03"), wire.write(1, 24, b'"')]
ICS = [bytes.fromhex(each) for each in ["81 3A 4C", "01 3A 4C", "A1 01", "21 01 1E", "81 40 00", "01 40 00", "C2 02 10", "42 02 10"]]


def decode(text):
    return servosim("decode", "--json", stdin=None, input=text)


def packets_in(text):
    result = decode(text)
    assert result.returncode == 0, text + result.stdout + result.stderr
    return [bytes.fromhex(json.loads(line)["hex"]) for line in result.stdout.splitlines()]


def each(form, between=" "):
    return lambda packet: between.join(map(form.format, packet))


HEX, DECIMAL = each("{:02X}"), each("{}")
LINES = {
    "unpadded": lambda n, p: each("{:X}")(p),
    "unpadded, a byte a line": lambda n, p: each("{:X}", "\n")(p),
    "list": lambda n, p: str(list(p)),
    "list of hex": lambda n, p: str([hex(byte) for byte in p]),
    "decimal": lambda n, p: DECIMAL(p),
    "decimal, a byte a line": lambda n, p: each("{}", "\n")(p),
    "decimal after millis": lambda n, p: f"{90 + 70 * n} {DECIMAL(p)}",
    "decimal among prose": lambda n, p: f"loop {n}: position 900\n[INFO] [1700000000.{n}]: bytes {list(p)}",
    "java": lambda n, p: str([byte - 256 * (byte > 127) for byte in p]),
    "binary": lambda n, p: each("{:08b}")(p),
    "c": lambda n, p: f"uint8_t p{n}[{len(p)}] = {{0x{p[0]:02X}, {each('{}', ', ')(p[1:])}}};",
    "buffer": lambda n, p: f"<Buffer {p.hex(' ')}>",
    "buffer as json": lambda n, p: json.dumps({"type": "Buffer", "data": list(p)}),
    "typed array": lambda n, p: f"Uint8Array({len(p)}) [\n  {each('{:3}', ', ')(p)}\n]",
    "bytearray": lambda n, p: repr(bytearray(p)),
    "millis": lambda n, p: f"{990 + 7 * n} {HEX(p)}",
    "padded millis": lambda n, p: f"{120 + n:08} {HEX(p)}",
    "counter": lambda n, p: f"{8 + n} {HEX(p)}",
    "length": lambda n, p: f"{len(p)} {HEX(p)}",
    "length in brackets": lambda n, p: f"usb[{len(p)}] {HEX(p)} ({len(p)})",
    "elapsed": lambda n, p: f"{HEX(p)} 12 ms",
    "result": lambda n, p: f"write({HEX(p)}) -> {len(p)}" if len(p) > 1 else HEX(p),
    "syslog": lambda n, p: f"Dec 23 12:00:0{n} robot arm[1234]: {HEX(p)}",
    "logcat": lambda n, p: f"12-23 12:00:01.{n}00  1234  5678 D Servo: {HEX(p)}",
    "prose": lambda n, p: f"Opened port at 115200\nretry 10 of 20, servo 01\nstep {10 + n} gave {HEX(p)}",
    "socat": lambda n, p: f"{'<>'[p[0] > 127 and p[0] != 0xFD]} 2026/12/23 12:00:01.00{n}  length={len(p)} from=10 to=18\n {p.hex(' ')}",
    "sigrok": lambda n, p: each("uart-1: Start bit\nuart-1: 0\nuart-1: 1\nuart-1: {:02X}\nuart-1: Stop bit", "\n")(p),
    "sigrok with samples": lambda n, p: "\n".join(f"{2000 * n + 100 * i}-{2000 * n + 100 * i + 80} uart-1: {byte:02X}" for i, byte in enumerate(p)),
    "analyser": lambda n, p: "name,type,start_time,duration,data\n" * (n == 0) + "\n".join(f'"Async Serial","data",{n + i / 1000},8e-05,0x{byte:02X}' for i, byte in enumerate(p)),
}


@pytest.mark.parametrize("form, packets", itertools.product(LINES, [FUTABA, ICS]), ids=lambda each: each if isinstance(each, str) else len(each))
def test_a_log_that_a_program_prints(form, packets):
    assert packets_in("\n".join(LINES[form](*numbered) for numbered in enumerate(packets))) == packets


@pytest.mark.parametrize("command", ["hexdump", "hexdump -C", "od -x", "od -tx1", "od -Ax -tx1z", "od -Ad -tx1", "od -An -v -tx1"])
def test_a_dump(command):
    # The zeros make rows that are left out as repeats, and the last packet an odd length.
    packets = [*FUTABA, wire.read(1, 0, 60), wire.reply(1, 0, bytes(60)), wire.ping(1), wire.torque_on(1)]
    for some in packets, packets[:-1]:
        assert packets_in(subprocess.run(command.split(), input=b"".join(some), capture_output=True, check=True).stdout.decode()) == some


TALK = """
    print("started", flush=True)
    for request, size in (wire.torque_on(1), 0), (wire.read(1, 42, 2), 10), (wire.read(1, 0, 30), 38):
        port.write(request)
        port.read(size)
"""
TALKED = [wire.torque_on(1), wire.read(1, 42, 2), wire.reply(1, 42, bytes(2)), wire.read(1, 0, 30)]


@pytest.mark.parametrize("options", ["-s 99", "-s 99 -xx -y -tt", "-s 99 -x -f -ttt -T", "-s 99 -r -e trace=read,write", "-e read=all -e write=all -e trace=read,write", ""])
def test_strace(tmp_path, options):
    program = python("    port = serial.Serial(PORT, 115200, timeout=9)" + TALK)
    assert servosim("exec", "rs305cr", "--no-shim", "--pacing", "off", "--", "strace", "-o", tmp_path / "log", *options.split(), *program).returncode == 0
    if options:
        assert packets_in((tmp_path / "log").read_text())[:-1] == TALKED
    else:
        assert "-s 4096" in decode((tmp_path / "log").read_text()).stderr


def test_strace_of_threads():
    log = r"""[pid 11] read(5,  <unfinished ...>
[pid 10] write(7, "\1\0\0\0\0\0\0\0", 8) = 8
[pid 10] write(5, "\241\1", 2) = 2
[pid 10] read(5, 0x7ffc, 1) = -1 EAGAIN (Resource temporarily unavailable)
[pid 11] <... read resumed>"!\1\36", 64) = 3
"""
    assert packets_in(log) == ICS[2:4]
    assert "stdin:6: this is a second port" in decode(log + r'write(6, "\241\1", 2) = 2').stderr


@pytest.mark.parametrize("colour", ["", "&color"])
def test_pyserials_spy(tmp_path, colour):
    host("rs305cr --clock virtual", f"    port = serial.serial_for_url(f'spy://{{PORT}}?file={tmp_path}/log&all{colour}', 115200, timeout=1)" + TALK + "    port.formatter.output.flush()")
    log = (tmp_path / "log").read_text()
    for pasted in log, log.replace(" ", "\u00a0", 200), textwrap.indent(log, "    "):
        assert packets_in(pasted)[:-1] == TALKED


@pytest.mark.parametrize("first_line", ["// from the bench", "# from the bench", "```json"])
def test_a_recording_with_a_comment_keeps_its_times(first_line):
    recording = (ROOT / "tests/e2e/format-1/futaba.jsonl").read_text()
    times = [[json.loads(line)["time"] for line in decode(text).stdout.splitlines()] for text in (f"{first_line}\n{recording}", recording)]
    assert times[0] == times[1] and times[0][-1] > 2


@pytest.mark.parametrize(
    "text, line",
    [
        ("0000000 127772 000001 000444 000401\n", 1),
        ("0000000 affa 0001\n0000020 0124\n", 2),
        ("00000000: 0001affa 01010124                    ....$...\n", 1),
        ("000000.003 TX 0000 FA AF 01 01 00 00 01 01 ........\n", 1),
        ("uart-1: 250\nuart-1: 175\n", 1),
        ("Time [s],Value\n0.1,'250'\n", 2),
        ('$1 = "\\372\\257\\001"\n', 1),
        ("[250, 175, 1, 0, 36, 1, 1, 1, 36]\n[250, 175, 1, 0, 30, 2, 1, 900, 3, 155]\n", 2),
        (f"{HEX(FUTABA[0])}\nangles 10 20 30\n", 2),
        (base64.b64encode(FUTABA[0]).decode(), None),
    ],
)
def test_what_is_not_certain_is_refused(text, line):
    result = decode(text)
    assert (result.returncode, result.stdout) == (2, "") and "decode reads hex" in result.stderr and (not line or f"stdin:{line}: " in result.stderr), result.stderr
