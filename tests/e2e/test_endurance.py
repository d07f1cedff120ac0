"""Short by default; `tools/dev soak` sets SERVOSIM_SOAK for the full length, and shows the figures."""

import itertools
import json
import os
import random
import resource
import subprocess
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
import serial
import wire
from harness import PATIENCE, SERVOSIM, read_exactly

FULL = "SERVOSIM_SOAK" in os.environ
EXCHANGES = 10_000_000 if FULL else 100_000
BATCH = 200
SERVOS = (1, 2, 3)
KINDS = "drop corrupt truncate delay split noise duplicate wrong-id replace".split()
MODEL_NUMBER = wire.reply(1, 0, b"\x50\x30")


def stormy_spell(server, port, choices):
    for kind in choices.sample(KINDS, 3):
        server.do("fault", kind=kind, on=choices.choice(["reply", "request"]), probability=0.1)
    port.write(b"".join(wire.read(choices.choice(SERVOS), 42, 2) for _ in range(BATCH // 2)))
    server.do("clear")
    server.do("advance", by="1s")
    # Clears any reply bit that a damaged request has set.
    server.do("power", to="cycle")
    server.do("advance", by="100ms")
    port.write(wire.read(1, 0, 2))
    heard = b""
    while not heard.endswith(MODEL_NUMBER):
        heard += read_exactly(port.fd, max(port.in_waiting, 1))
    return BATCH // 2 + 1


def calm_spell(server, port, choices):
    replies = {}
    for servo in SERVOS:
        position = choices.randint(-1500, 1500)
        server.do("set", device=servo, position=position / 10)
        replies[servo] = wire.reply(servo, 42, position.to_bytes(2, "little", signed=True))
    order = choices.choices(SERVOS, k=BATCH)
    requests, expected = b"".join(wire.read(servo, 42, 2) for servo in order), b"".join(replies[servo] for servo in order)
    for _ in range(4):
        port.write(requests)
        assert read_exactly(port.fd, len(expected)) == expected
    return 4 * BATCH


def footprint(server):
    """In kB and descriptors, once the server has seen off its last client."""
    for _ in range(3):
        server.do("get", device=1)
    return int(server.proc_status("VmRSS")), len(os.listdir(f"/proc/{server.process.pid}/fd"))


@pytest.mark.parametrize("watched", [False, True], ids=["plain", "record-html-web"])
def test_exchanges_under_random_faults_with_hosts_coming_and_going(serve, tmp_path, watched):
    # Ten million lines would fill a disk.
    options = ["--record", "/dev/null", "--html", tmp_path / "page.html", "--web", 0] if watched else []
    server = serve("rs305cr:1-3", "--clock", "manual", "--pacing", "off", "--link", tmp_path / "port", *options)
    choices = random.Random(1)
    done = hosts = 0
    early = None
    while done < EXCHANGES:
        hosts += 1
        with serial.Serial(str(tmp_path / "port"), 115200) as port:
            done += stormy_spell(server, port, choices) + calm_spell(server, port, choices)
            # Every host leaves in the middle of a packet.
            port.write(b"\xfa\xaf\x01")
        with server.connect() as client:
            client.sendall(b'{"do":"fault","kind":"unplug","for":"1s"}\n' if hosts % 20 == 0 else b'{"do":"watch"}\n')
            assert json.loads(client.makefile().readline())
        server.do("advance", by="1s")
        if watched:
            assert json.load(urllib.request.urlopen(f"http://127.0.0.1:{server.ready['web']}/frame"))["entries"] > done
        if early is None and done >= EXCHANGES // 5:
            early = footprint(server)
    late = footprint(server)
    print(f"\n{done:,} exchanges, {hosts:,} hosts: {early[0]} to {late[0]} kB, {early[1]} to {late[1]} descriptors")
    assert late[0] - early[0] < 1024 and late[1] == early[1]
    assert server.stop() == 0


def many_scenarios(folder, count):
    for index in range(count // 20):
        (folder / f"{index}.json").write_text(json.dumps({"devices": ["rs305cr"], "steps": [{"do": "send", "hex": wire.ping(1).hex()}]}))
    return ["run", folder, "--jobs", 1, "--junit", folder / "junit", "--html", folder / "page"]


def many_steps(folder, count):
    steps = [{"do": "send", "hex": wire.ping(1).hex(), "expect": {"hex": "07"}}] * count
    (folder / "long.json").write_text(json.dumps({"devices": ["rs305cr"], "steps": steps}))
    return ["run", folder / "long.json", "--html", folder / "page"]


def long_capture(folder, count):
    (folder / "capture").write_text(f"{wire.read(1, 0, 2).hex(' ')}\n{MODEL_NUMBER.hex(' ')}\n" * count)
    return ["decode", folder / "capture"]


def long_capture_as_scenario(folder, count):
    return [*long_capture(folder, count), "--scenario"]


def cost_of(arguments):
    """CPU seconds and peak kB. Unlike wall time, they hardly depend on what else the machine does."""
    command = ["/usr/bin/time", "--format", "%M", SERVOSIM, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        peak = int(process.stderr.read().split()[-1])
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, peak


@pytest.mark.parametrize("make", [many_scenarios, many_steps, long_capture, long_capture_as_scenario])
def test_ten_times_the_input_costs_about_ten_times_as_much(tmp_path, make):
    commands = []
    for count in (10_000, 100_000) if FULL else (2000, 20_000):
        (tmp_path / str(count)).mkdir()
        commands.append(make(tmp_path / str(count), count))
    small, large = zip(*[map(cost_of, commands) for _ in range(3)])
    seconds, memory = (more / less for less, more in zip(min(small), min(large)))
    print(f"\n{make.__name__}: {seconds:.1f} times the time, {memory:.1f} times the memory")
    # Quadratic growth would be a hundred; in CI the bound only has to tell the two apart.
    assert seconds < (13 if FULL else 30) and memory < 11


def test_50_servers_side_by_side(serve):
    servers = [serve(f"rs305cr:{number},position={number}", "--pacing", "off") for number in range(1, 51)]
    all_open = threading.Barrier(len(servers), timeout=PATIENCE)

    def readings_of(number):
        readings = set()
        for _ in range(20 if FULL else 2):
            with serial.Serial(servers[number - 1].port, 115200, timeout=PATIENCE) as port:
                all_open.wait()
                readings |= {wire.read_word(port, number, 42) for _ in range(100)}
        return readings

    with ThreadPoolExecutor(len(servers)) as pool:
        assert list(pool.map(readings_of, range(1, 51))) == [{10 * number} for number in range(1, 51)]
    assert [server.rules() for server in servers] == [[]] * 50 and [server.stop() for server in servers] == [0] * 50


def test_a_disk_that_fills_up_is_told_and_the_state_file_stays_whole(serve, tmp_path):
    state = tmp_path / "state.json"
    server = serve("rs305cr", "--clock", "manual", "--state", state, "--record", tmp_path / "record", "--html", "/dev/full")
    server.do("send", hex=(wire.write(1, 4, b"\x05") + wire.save(5)).hex())
    server.do("advance", by="1s")
    before = state.read_bytes()
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (20, 20))
    server.do("send", hex=(wire.write(5, 4, b"\x06") + wire.save(6)).hex())
    server.do("advance", by="1s")
    assert server.do("send", hex=wire.ping(6).hex())["hex"] == "07"
    assert server.stop() == 2
    assert state.read_bytes() == before and sorted(path.name for path in tmp_path.iterdir()) == ["record", "state.json"]
    for named in ["record': File too large", "keeps the old settings", "'/dev/full': No space left on device"]:
        assert named in server.errors


@pytest.mark.parametrize("arguments", [["map", "rs305cr"], ["decode", "A1 01"], ["conform", "ics35", "--list"], ["console", "rs305cr"]])
def test_a_closed_stdout_is_survived_and_a_full_one_is_told(arguments):
    def run(stdout):
        return subprocess.run([SERVOSIM, *arguments], input="get\nget\n", stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=PATIENCE)

    reader, writer = os.pipe()
    os.close(reader)
    assert run(writer).returncode == 0
    os.close(writer)
    with open("/dev/full", "w") as full:
        result = run(full)
    assert result.returncode == 2 and "No space left on device" in result.stderr


def test_a_server_goes_on_when_nobody_reads_what_it_prints(serve):
    server = serve("rs305cr", "--trace")
    server.process.stdout.close()
    server.process.stderr.close()
    assert server.do("send", hex=wire.ping(1).hex())["hex"] == "07"
    server.process.terminate()
    assert server.process.wait(PATIENCE) == 0


@pytest.mark.parametrize("first_line", [b"", b'{"do":"watch"}\n'], ids=["asking", "watching"])
def test_a_control_client_that_never_reads_holds_up_no_other_and_costs_no_memory(serve, first_line):
    server = serve("rs305cr", "--pacing", "off")
    before = footprint(server)[0]
    with server.connect() as deaf:
        deaf.sendall(first_line)
        deaf.setblocking(False)
        for _ in range(200):
            try:
                deaf.send(b'{"do":"get"}\n' * 1000)
            except BlockingIOError:
                pass
            assert len(server.do("send", hex=(wire.ping(1) * 200).hex())["hex"].split()) == 200
        assert footprint(server)[0] - before < 4096


def test_a_watcher_that_falls_behind_is_told_how_many_lines_it_lost(serve):
    server = serve("rs305cr", "--clock", "manual", "--pacing", "off")
    with server.connect() as watcher:
        lines = map(json.loads, watcher.makefile("rb"))
        watcher.sendall(b'{"do":"watch"}\n')
        assert next(lines)["ok"]
        server.do("send", hex=(wire.ping(1) * 30_000).hex())
        watcher.sendall(b'{"do":"get"}\n')
        seen = list(itertools.takewhile(lambda line: "event" in line, lines))
        server.do("clear")
        missed = next(lines)
    assert missed["event"] == "missed" and missed["count"] > 0
    assert sum(line["event"] in ("host", "device") for line in seen) + missed["count"] == 60_000
