import json
import subprocess

import pytest
import wire
from harness import host, servosim

# Every request example in the Futaba manuals and the RS405CB notes, from the ID to the checksum.
REQUESTS = """01 00 1E 02 01 00 00 1C, 01 40 FF 00 00 BE, 01 20 FF 00 00 DE, 01 10 FF FF 00 11, 01 0F 2A 02 00 26,
00 00 1E 03 03 01 64 00 02 64 00 05 F4 01 ED, 01 00 04 01 01 05 00, 01 00 05 01 01 01 05, 01 00 06 01 01 04 03,
01 00 07 01 01 12 14, 01 00 08 02 01 E8 03 E1, 01 00 0A 02 01 18 FC EC, 01 00 1C 02 01 64 00 7A,
01 00 18 06 01 03 03 14 14 64 00 7A, 01 00 1E 02 01 84 03 9B, 01 00 1E 02 01 7C FC 9C, 01 00 1E 04 01 84 03 F4 01 68,
01 00 1E 04 01 50 FB E8 03 5A, 01 00 23 01 01 50 72, 01 00 24 01 01 01 24, 01 00 24 01 01 00 25, 01 00 24 01 01 02 27,
01 09 00 00 01 09, 01 00 07 01 01 01 07, 01 00 08 02 01 D0 07 DD, 01 00 0A 02 01 30 F8 C0, 01 00 1C 02 01 20 01 3F,
01 00 18 06 01 01 01 10 10 20 01 3F, 02 00 1E 02 01 99 03 85, 02 00 1E 04 01 02 FC EB 00 0C, 02 00 23 01 01 4B 6A,
01 00 04 01 01 02 07, 01 00 06 01 01 00 07, 01 0F 23 12 00 3F""".split(",")
GOAL_90 = "FA AF 01 00 1E 02 01 84 03 9B"


def decode(*arguments, text=None, status=0):
    result = servosim("decode", "--json", *arguments, stdin=None if text else subprocess.DEVNULL, input=text)
    assert result.returncode == status, result.stdout + result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize("start, form, between, end", [("| ", "{}", " | ", " |"), ("", "{}", "\t", "\t"), ("|", " 0x{} ", "|", "|"), ("", "<b>{}</b>", "\t", "")])
def test_every_request_example_in_each_manuals_layout(start, form, between, end):
    rows = [start + between.join(map(form.format, ["FA", "AF", *request.split()])) + end for request in REQUESTS]
    items = decode(text="| Hdr | ID | Flg | Adr | Len | Cnt | Dat | Sum |\n|---|---|\n" + "\n".join(rows))
    assert [item["hex"] for item in items] == ["FA AF " + request.strip() for request in REQUESTS]


@pytest.mark.parametrize(
    "model, row, shown, problem",
    [
        ("rs305cr", "| FD DF | 01 | 00 | 2A | 12 | 01 | 84 | 03 | 00 | 00 | 00 | B9 |", "(90°)", "26 bytes in all, and there are 13"),
        ("rs305cr", "| FD DF | 01 | 00 | 2A | 12 | 01 | 5C | FF | 37 | 02 | 2C | 01 | 07 | 00 | … | 00 | 00 | 84 |", "speed=300°/s", "left out"),
        ("lj9da41", "FD DF\t01\t00\t2A\t12\t01\t5C\tFF\t37\t02\t00 00 07 00 . . . 00 00 00 00 00 00\t\tA9\t", "(5.67 s)", "left out"),
        ("rs305cr", "| FD DF | 01 | 00 | 2A | 12 | 01 | 5C | FF | 37 | 02 | 00 | 00 | 07 | 00 | … | 00 00 00 00 00 00 A9 |", "(5.67 s)", "left out"),
        ("rs305cr", "| FD DF | 01 | 00 | 2A | 12 | 01 | 4E | FB | 00 | 00 | 00 | 06 | 00 | BA | 03 | 00 | 00 | 32 |", "(-120.2°)", "there are 19"),
        ("rs305cr", "| FD DF | 01 | 00 | 2A | 12 | 01 | 4E | FB | 00 | 00 | 00 | 06 | 00 | 2D | 00 | 00 | 00 | A6 |", "(-120.2°)", "there are 19"),
        ("rs305cr", "FD DF 01 00 2A 12 01 4E FB 00 00 00 06 00 2D 00 E4 02 00 00 00 00 00 A6", "(-120.2°)", "there are 24"),
        ("lj9da41", "FD DF\t01\t00\t2A\t12\t01\t84\t03\t00 00 00 00 00 06 00\t...\t00 00 00 00 00 00 00\tB9", "(9 mm)", "left out"),
        ("lj9da41", "FD DF 01 00 2A 12 01 4E FB 00 00 00 00 60 00 00 BA 03" + " 00" * 11 + " 32", "(-12.02 mm)", "there are 30"),
        ("lj9da41", "FD DF 01 00 2A 12 01 4E FB 00 00 00 00 06 00 2D 00 56 04" + " 00" * 10 + " F4", "(11.1 V)", "there are 30"),
        ("lj9da41", "FD DF 01 00 2A 12 01 4E FB 00 00 00 00 06 00 2D 00" + " 00" * 13 + " 32", "temperature=45°C", "should be A6"),
    ],
)
def test_a_faulty_reply_example_is_read_and_flagged(model, row, shown, problem):
    [item] = decode("--model", model, row, status=1)
    assert shown in item["text"] and problem in " ".join(item["problems"])


def test_the_reply_example_with_a_row_for_each_byte():
    data = "64 01 00 00 00 00 00 7C FC 00 00 00 00 32 00 24 00 56 04".split()
    rows = [f"|{label}| 0x{byte} | | |" for label, byte in zip("Hdr --- ID Flg Adr Len Cnt".split(), "FD FD 01 00 23 12 01".split())]
    rows += [f"|---| 0x{byte} | 0x{0x23 + index:02X} | 予備 |" for index, byte in enumerate(data)]
    [item] = decode("--model", "rs405cb", text="\n".join([*rows, "|Sum| 0x90 | | |"]), status=1)
    assert "position=-900 (-90°)" in item["text"]
    assert item["problems"] == ["the header is FD FD, and should be FD DF", "Length x Count calls for 26 bytes in all, and there are 27"]


@pytest.mark.parametrize(
    "request_row, reply_row, words",
    [
        ("81h\t\\$3Ah\t\\$4Ch", "01h\t\\$3Ah\t\\$4Ch", ["ID 1: move to 7500 (0.0°)", "ID 1: position=7500 (0.0°)"]),
        ("\\$A1h\t\\$01h", "\\$21h\t\\$01h\t\\$1Eh", ["ID 1: read stretch", "ID 1: stretch=30"]),
        ("\\$C2h\t\\$04h\t\\$0Ah", "\\$42h\t\\$04h\t\\$0Ah", ["ID 2: write temperature_limit=10", "ID 2: wrote temperature_limit=10"]),
        ("\\$F4h\t\\$01h\t\\$01h\t\\$01h", "\\$F4h", ["all IDs: take ID 20", "the ID is 20"]),
        ("\\$FFh\t\\$00h\t\\$00h\t\\$00h", "\\$F4h", ["all IDs: read the ID", "the ID is 20"]),
    ],
)
def test_the_ics_examples_together_and_alone(request_row, reply_row, words):
    table = f"TX\t1\t2\t3\n\t{request_row}\nRX\t1\t2\t3\t4\t5\n\tループバック\t\t{reply_row}\n"
    assert [item["text"] for item in decode(text=table)] == words
    assert [item["text"] for row in (request_row, reply_row) for item in decode(row)] == words


def test_the_ics_examples_in_binary_digits_and_the_misprint():
    assert decode("TX\t10100001\t\\$7Fh\t0\t8")[0]["text"] == "ID 1: read addresses 0 to 7"
    assert decode("TX\t10100001\t0\t4\t2", status=1)[1]["hex"] == "04 02"


@pytest.mark.parametrize(
    "text, kinds",
    [
        ("81 3A 4C 81 3A 4C 01 3A 4C", "request echo reply"),
        ("80 3A 4C 80 3A 4C 80 3A 4C 80 3A 4C", "request reply request reply"),
        ("TX 80 3A 4C\nRX 80 3A 4C 80 3A 4C", "request echo reply"),
        ("TX 80 3A 4C\nRX 80 3A 4C\nTX 80 46 28\nRX 80 3A 4C", "request reply request reply"),
        ("A0 01 20 01 1E 80 3A 4C 80 3A 4C 80 46 28", "request reply request reply request"),
        ("TX: A1 01 RX: 21 01 1E", "request reply"),
        (f"{GOAL_90} then {GOAL_90} (10 bytes)", "request request"),
        ("81 3A 4C 81 3A 4C", "request request"),
        ("A1 7F 04 02 A1 7F 04 02 00 03 0F 0F", "request reply"),
        ("FA AF 01 01 00 00 01 01 07", "request reply"),
        ("0F" + " 00 04" * 11 + " 00 00", "request"),
    ],
)
def test_who_sent_what(text, kinds):
    assert [item["kind"] for item in decode(text=text)] == kinds.split()


def test_bytes_as_python_prints_them():
    packets = [wire.read(1, 42, 2), wire.torque_on(1), wire.move(1, 0x0A, 0x5C27), wire.write(13, 35, b"#")]
    assert [bytes.fromhex(item["hex"]) for item in decode(text="\n".join(map(repr, packets)))] == packets


@pytest.mark.parametrize(
    "arguments, problem",
    [
        (["FA AF 01 00 24 01 01 05 20"], "torque must be 0 to 2"),
        (["--model", "rs305cr", "FA AF 01 00 1E 02 01 FF 7F 9C"], "goal_position must be -1500 to 1500"),
        (["FA AF 01 00 24 01 01 01"], "it should be 24"),
        (["FA AF 01 0F 2A 02 00"], "it should be 26"),
        ([wire.read(1, 59, 2).hex()], "at or before address 59"),
    ],
)
def test_what_a_servo_would_not_take_is_flagged(arguments, problem):
    assert decode(*arguments, status=1)[0]["problems"][0].endswith(problem)


def test_it_points_at_a_bad_checksum_and_goes_on_after_junk():
    result = servosim("decode", *"FA AF 01 00 1E 02 01 84 03 9C".split())
    assert result.returncode == 1
    assert result.stdout.splitlines()[1].index("^^") == result.stdout.index("9C") and "should be 9B" in result.stdout
    items = decode(f"55 FA AF 01 00 1E 30 01 {GOAL_90} 00 {GOAL_90}", status=1)
    assert [item["hex"] for item in items if not item["problems"]] == [GOAL_90] * 2


@pytest.mark.parametrize(
    "contents",
    [
        bytes.fromhex(GOAL_90),
        b"00000000: faaf 0100 1e02 0184 039b                 ..........\n",
        b"00000000  fa af 01 00 1e 02 01 84  03 9b                    |..........|\n0000000a\n",
        b"uint8_t p[10] = {0xFA, 0xAF, 0x1, 0x0, 0x1E, 0x2, 0x1, 0x84, 0x3, 0x9B};",
        rb"b'\xfa\xaf\x01\x00\x1e\x02\x01\x84\x03\x9b'",
        GOAL_90.replace(" ", "-").encode(),
        f"\x1b[32m{GOAL_90}\x1b[0m # \0".encode(),
        b"000000 fa af 01 00 1e 02 01 84 03 9b\n00000a\n",
        f"unsigned char p[] = {{\n  0x{GOAL_90.replace(' ', ', 0x')}\n}};\nunsigned int p_len = 10;\n".encode(),
        *(f"{label} {GOAL_90}".encode() for label in ("2026-12-21 12:00:01.123 TX", "2026-12-21 12:00:01,123 INFO", "[12] TX", "TX (10 bytes):")),
        f"   0.000868 -> {GOAL_90}  ID 1: write 10\n   0.1 !! FA  drop hit the reply\n".encode(),
        *(f"# 目標位置\r\n{GOAL_90[:14]}\r\n{GOAL_90[14:]}\r\n".encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp932", "gbk", "euc-jp")),
    ],
)
def test_files_as_people_have_them(tmp_path, contents):
    (tmp_path / "capture").write_bytes(contents)
    assert [item["text"] for item in decode(tmp_path / "capture")] == ["ID 1: write goal_position=900 (90°)"]


@pytest.mark.parametrize(
    "text, named",
    [(f"{GOAL_90}\nFA AF 0G 00", "stdin:2: '0g'"), ("nothing here", "no bytes were found in stdin"), ('{"event":"start","format":2}', "later servosim"), ('{"event":"host","time":1,"hex":7}', "stdin:1: 'hex'")],
)
def test_bad_input_names_its_place(text, named):
    result = servosim("decode", stdin=None, input=text)
    assert (result.returncode, result.stdout) == (2, "") and named in result.stderr


def test_a_recording_is_read_in_each_models_units_and_replays(tmp_path):
    program = """
    port = serial.Serial(PORT, 115200, timeout=1)
    ctl("set", "device=2", "position=-3")
    for servo in (1, 2):
        port.write(wire.torque_on(servo) + wire.move(servo, 900, 100))
        time.sleep(0.5)
        wire.read_word(port, servo, 42)
    """
    host(f"rs305cr:1 lj9da41:2 --clock virtual --record {tmp_path / 'r'}", program)
    text = " ".join(item["text"] for item in decode(tmp_path / "r"))
    assert "900 (90°)" in text and "900 (9 mm)" in text
    assert replay(tmp_path, (tmp_path / "r").read_text()).returncode == 0


def test_a_recording_of_format_1_from_before_it_had_device_specs(tmp_path):
    start = '{"event":"start","format":1,"time":0,"devices":[{"device":"rod","model":"lj9da41","id":1}]}\n'
    assert "(9 mm)" in decode(text=start + f'{{"event":"host","time":0.5,"hex":"{GOAL_90}","text":""}}\n')[0]["text"]


def replay(folder, capture, *options):
    made = servosim("decode", "--scenario", *options, stdin=None, input=capture)
    assert made.returncode == 0, made.stderr
    (folder / "real.json").write_text(made.stdout)
    return servosim("run", folder / "real.json")


@pytest.mark.parametrize("arrived, torque, line", [(898, 1, None), (1200, 1, 5), (898, 0, 7)])
def test_a_capture_of_real_hardware_shows_where_the_model_differs(tmp_path, arrived, torque, line):
    def position(value):
        return [wire.read(3, 42, 2), wire.reply(3, 42, value.to_bytes(2, "little", signed=True))]

    packets = [*position(-123), wire.torque_on(3), wire.move(3, 900, 200), *position(arrived), wire.read(3, 36, 1), wire.reply(3, 36, bytes([torque])), wire.ping(9)]
    result = replay(tmp_path, "\n".join(packet.hex(" ") for packet in packets), "--model", "rs405cb")
    assert result.returncode == bool(line), result.stdout
    assert not line or f"differs from line {line} of the capture" in result.stdout


def test_a_capture_that_changes_an_id_is_of_one_servo(tmp_path):
    assert replay(tmp_path, "F4 01 01 01 F4\n94 3A 4C 14 40 00\nB4 01 34 01 1E\n").returncode == 0
    packets = [wire.write(1, 4, b"\x05"), wire.save(5), wire.ping(5), wire.ACK]
    assert replay(tmp_path, b"".join(packets).hex()).returncode == 0
    assert json.loads((tmp_path / "real.json").read_text())["devices"] == ["rs305cr:1"]


def test_what_cannot_be_checked_is_counted(tmp_path):
    program = """
    for baud in (9600, 115200):
        with serial.Serial(PORT, baud, timeout=0.1) as port:
            port.write(wire.ping(1))
            port.read(1)
    """
    host(f"rs305cr --clock virtual --record {tmp_path / 'r'}", program)
    for capture in (tmp_path / "r").read_text(), "FA AF 01 0F 2A 02 00 26 FD DF 01 00 2A 02 01 00 00 99":
        assert "1 exchange left unchecked" in servosim("decode", "--scenario", stdin=None, input=capture).stderr
        assert replay(tmp_path, capture).returncode == 0
