"""Measures each figure beside its baseline, and prints a table. Called by tools/dev bench.

Usage: bench.py [PART]...   with PART among pty, start, wire, process, rig, virtual, fuzz, files, memory and build; all by default
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TOOLS = ROOT / "build/tests/bench"
ROBOTS = ROOT / "tests/e2e/robots"
SERVOSIM = ROOT / "build/servosim"
BARE_LOOP = [TOOLS / "bare_loop"]
# By the manual: 8 bytes out and 10 back, of 10 bits each, and the return delay between them.
WIRE_SECONDS = 18 * 10 / 115200 + 100e-6


@dataclass
class Figure:
    what: str
    measured: str
    baseline: str
    result: str
    target: str
    holds: bool


def output_of(*command: object) -> str:
    result = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(f"bench: {command} failed: {result.stderr}")
    return result.stdout


def seconds_for(*command: object) -> float:
    start = time.monotonic()
    output_of(*command)
    return time.monotonic() - start


def serve(servos: int, pacing: str = "off") -> list[Any]:
    return [SERVOSIM, "serve", f"rs305cr:1-{servos}", "--pacing", pacing, "--json"]


def times_of(server: list[Any], count: int, servos: int = 1) -> Any:
    return json.loads(output_of(TOOLS / "pty_host", count, servos, *server))


def pty() -> Iterator[Figure]:
    # Short turns, one after the other, so that a slow spell of the machine hits all three alike.
    servers = [(BARE_LOOP, 1), (serve(1), 1), (serve(127), 127)]
    turns = [[3000 / sum(times_of(server, 3000, servos)["round_trips"]) for server, servos in servers] for _ in range(25)]
    bare, one, many = (median(turn[side] for turn in turns) for side in (0, 1, 2))
    share = median(turn[1] / turn[0] for turn in turns)
    yield Figure("round trips through the PTY", f"{one:,.0f}/s", f"a bare C loop, {bare:,.0f}/s", f"{share:.0%}", "at least 85%", share >= 0.85)
    share = median(turn[2] / turn[1] for turn in turns)
    yield Figure("the same with 127 servos", f"{many:,.0f}/s", f"one servo, {one:,.0f}/s", f"{share:.0%}", "at least 90%", share >= 0.9)


def start() -> Iterator[Figure]:
    turns = [[times_of(server, 0)["first_reply"] * 1000 for server in (BARE_LOOP, serve(1))] for _ in range(60)]
    bare, own = (median(turn[side] for turn in turns) for side in (0, 1))
    yield Figure("start to first reply", f"{own:.2f} ms", f"the C loop, {bare:.2f} ms", f"{own / bare:.1f} times", "at most 3 times", own <= 3 * bare)


def wire() -> Iterator[Figure]:
    late = [(seconds - WIRE_SECONDS) * 1000 for seconds in times_of(serve(1, "wire"), 2000)["round_trips"]]
    yield Figure(
        "reply time at wire pacing",
        f"{WIRE_SECONDS * 1000 + median(late):.3f} ms",
        f"the manual, {WIRE_SECONDS * 1000:.3f} ms",
        f"{median(late):.3f} ms late; the earliest {min(late):+.3f}",
        "never early; at most 0.2 ms late",
        min(late) >= 0 and median(late) <= 0.2,
    )


def process() -> Iterator[Figure]:
    results = json.loads(output_of(TOOLS / "in_process", "--benchmark_format=json", "--benchmark_repetitions=5", "--benchmark_filter=-one_bus_of"))["benchmarks"]
    if errors := {result["error_message"] for result in results if "error_message" in result}:
        sys.exit(f"bench: {errors}")
    runs = {result["run_name"]: result for result in results if result.get("aggregate_name") == "median"}
    for name, what, least in ("always_moving/1", "1 always moving", 10_000), ("always_moving/127", "127 always moving", 100), ("moving_with_sag/127", "those, with a supply that sags", 70):
        pace = 1e9 / runs[name]["real_time"]
        yield Figure(f"simulated time, {what}", f"{1000 / pace:.3f} ms a second", "real time", f"{pace:,.0f} times", f"at least {least:,} times", pace >= least)
    plain, watched = (runs[f"{name}/20"]["real_time"] / 1e6 for name in ("always_moving", "moving_and_watched"))
    yield Figure("20 moving servos, each with an `always`", f"{watched:.3f} ms a second", f"with none, {plain:.3f} ms", f"{watched / plain - 1:+.0%}", "at most +20%", watched <= 1.2 * plain)
    free, arm, still = (runs[f"at_rest/{load}/iterations:100000"]["real_time"] for load in ("free", "arm", "watched"))
    yield Figure("a second at rest with an `always`, and a look", f"{still:.0f} ns", f"with none, {free:.0f} ns", f"{still / free:.2f} times", "at most 1.5 times", still <= 1.5 * free)
    yield Figure("a second at rest under gravity, and a look", f"{arm:.0f} ns", f"with no load, {free:.0f} ns", f"{arm / free:.2f} times", "at most 1.5 times", arm <= 1.5 * free)
    for pacing in "off", "wire":
        name = f"request_and_reply/{pacing}"
        rate = 1e9 / runs[name]["real_time"]
        allocations = sum(result["allocations"] for result in results if result["name"] == name)
        result = f"{rate:,.0f}/s, {allocations:.0f} allocations"
        yield Figure(f"request and reply in one process, pacing {pacing}", f"{1e9 / rate:.0f} ns", "", result, "1,000,000/s, none", rate >= 1e6 and allocations == 0)


def rig() -> Iterator[Figure]:
    options = ["--benchmark_format=json", "--benchmark_repetitions=25", "--benchmark_min_time=0.05", "--benchmark_enable_random_interleaving"]
    results = json.loads(output_of(TOOLS / "in_process", *options, "--benchmark_filter=one_bus_of"))["benchmarks"]
    alone, among = (median(result["real_time"] for result in results if result["name"] == f"one_bus_of/{buses}") for buses in (1, 8))
    yield Figure("an exchange on one of eight buses, in one process", f"{among:.0f} ns", f"a bus alone, {alone:.0f} ns", f"{among / alone - 1:+.0%}", "at most +10%", among <= 1.1 * alone)
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump({"buses": [{"name": f"b{index}", "devices": ["rs305cr:1"], "pacing": "off"} for index in range(8)]}, file)
        file.flush()
        servers = serve(1), [SERVOSIM, "serve", "--rig", file.name, "--json"]
        turns = [[median(times_of(server, 3000)["round_trips"]) * 1e6 for server in servers] for _ in range(25)]
    alone, among = (median(turn[side] for turn in turns) for side in (0, 1))
    share = median(turn[1] / turn[0] for turn in turns)
    yield Figure("the same through the PTY", f"{among:.1f} µs", f"a bus alone, {alone:.1f} µs", f"{share - 1:+.0%}", "at most +10%", share <= 1.1)


def virtual() -> Iterator[Figure]:
    hosts: list[tuple[str, list[Any], int]] = [
        ("a pyserial loop at 100 Hz", [sys.executable, HERE / "control_loop.py", "{port}"], 50),
        ("the same with a reader thread", [sys.executable, ROBOTS / "robot.py", "reader_thread"], 15),
        ("Node's serialport with timers", ["node", ROBOTS / "robot.js"], 5),
        ("ROS 1, a master and two nodes", [sys.executable, ROBOTS / "ros_robot.py"], 5),
    ]
    os.environ.update(NODE_PATH=str(ROOT / "build/node/node_modules"), PYTHONDONTWRITEBYTECODE="1")

    def wall_and_cpu(clock: str, host: list[Any]) -> tuple[float, float]:
        with tempfile.NamedTemporaryFile("r") as used:
            timed = ["/usr/bin/time", "-o", used.name, "-f", "%U %S", *host, 2000]
            wall = seconds_for(SERVOSIM, "exec", "rs305cr", "--clock", clock, "--", *timed)
            return wall, sum(map(float, used.read().split()))

    for what, host, least in hosts:
        real = wall_and_cpu("real", host)[0]
        own, cpu = map(median, zip(*(wall_and_cpu("virtual", host) for _ in range(5))))
        result = f"{real / own:.0f} times; the host's {cpu:.2f} s of CPU allow {real / cpu:.0f}"
        yield Figure(f"{what}, virtual clock", f"{own:.2f} s", f"the real clock, {real:.1f} s", result, f"at least {least} times", real >= least * own)


def fuzz() -> Iterator[Figure]:
    program = ["--", sys.executable, ROBOTS / "weak.py", "trusts", "mended"]
    bus = ["rs305cr:1-3"]
    with tempfile.TemporaryDirectory() as folder:
        fuzzing = [SERVOSIM, "fuzz", *bus, "--program", "--jobs", 1, "--runs", 57, "--out", folder, *program]
        # Three clean runs come first.
        turns = [(seconds_for(*fuzzing) / 60, median(seconds_for(SERVOSIM, "exec", *bus, "--clock", "virtual", *program) for _ in range(20))) for _ in range(3)]
    own, plain = (median(turn[side] for turn in turns) * 1000 for side in (0, 1))
    yield Figure("a run of fuzz --program", f"{own:.0f} ms", f"exec --clock virtual, {plain:.0f} ms", f"{own / plain:.2f} times", "at most 1.3 times", own <= 1.3 * plain)


def files() -> Iterator[Figure]:
    walk = [TOOLS / "file_walk", ROOT / "docs", 1000]
    shimmed = [SERVOSIM, "exec", "rs305cr", "--as", "/dev/ttyUSB0", "--", *walk]
    turns = [[float(output_of(*command)) * 1000 for command in (walk, shimmed)] for _ in range(41)]
    bare, own = (median(turn[side] for turn in turns) for side in (0, 1))
    share = median(turn[1] / turn[0] for turn in turns)
    yield Figure("open, stat and list ordinary files, with the shim", f"{own:.1f} ms", f"without, {bare:.1f} ms", f"{share - 1:+.0%}", "at most +10%", share <= 1.1)


def memory() -> Iterator[Figure]:
    with subprocess.Popen(serve(127), stdout=subprocess.PIPE) as server:
        assert server.stdout is not None
        control = json.loads(server.stdout.readline())["control"]
        for words in ["send", "hex=FA AF FF 00 24 01 01 01 DA FA AF FF 00 1E 02 01 84 03 65"], ["advance", "by=1s"], ["set", "load=0.1"]:
            output_of(SERVOSIM, "ctl", "--control", control, *words)
        status = Path(f"/proc/{server.pid}/status").read_text()
        server.terminate()
    megabytes = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    yield Figure("peak resident memory, 127 servos", f"{megabytes:.1f} MB", "", f"{megabytes:.1f} MB", "under 16 MB", megabytes < 16)


def build() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = seconds_for("cmake", "-S", ROOT, "-B", folder, "-G", "Ninja") + seconds_for("cmake", "--build", folder, "--target", "servosim", "-j", 2)
    yield Figure("building the program from cold, two jobs", f"{seconds:.0f} s", "", f"{seconds / 60:.1f} min", "under 3 min", seconds < 180)


PARTS: dict[str, Callable[[], Iterator[Figure]]] = {part.__name__: part for part in (pty, start, wire, process, rig, virtual, fuzz, files, memory, build)}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"bench: there is no part {', '.join(unknown)}; there are {', '.join(PARTS)}")
    print("| what | measured | baseline | result | target | |\n|---|---|---|---|---|---|", flush=True)
    all_hold = True
    for name in sys.argv[1:] or PARTS:
        for figure in PARTS[name]():
            cells = [figure.what, figure.measured, figure.baseline, figure.result, figure.target, "met" if figure.holds else "MISSED"]
            print(f"| {' | '.join(cells)} |", flush=True)
            all_hold = all_hold and figure.holds
    sys.exit(0 if all_hold else 1)


if __name__ == "__main__":
    main()
