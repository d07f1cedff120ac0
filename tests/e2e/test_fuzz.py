import json
import os
import re
import signal
import subprocess
import sys

import pytest
from harness import BUILD, PATIENCE, ROOT, SERVOSIM, servosim
from hosts.drivers import BROKEN, CORRECT, NEEDS_HISTORY, Ics
from test_conform import ADAPTERS, CPP_REFERENCE, driver, echo_for, slow

# What a fault needs beyond the usual bus, where calls and line faults alone cannot reach it.
BUSES = {"FixedBaud": ["rs305cr:1-2,baud=9600"], **dict.fromkeys(["TakesTheEchoForTheReply", "PadsAShortImage"], ["ics35:1"])}
# The registers end up right, and only the motion shows the fault, which the fuzzer does not judge.
OUT_OF_REACH = {"TimeAfterGoal"}
QUICK = {"UnsignedPosition", "NoChecksum", "NeverFlushes", "BlocksForEver", "ShortFlashWait", "ChecksNoHeader", "ConstantCalibration", *NEEDS_HISTORY}


def bus_for(name):
    kind = {**CORRECT, **NEEDS_HISTORY}.get(name) or BROKEN[name][0]
    return BUSES.get(name, ["ics35:1-2"] if issubclass(kind, Ics) else ["rs305cr:1-2"])


def fuzz(folder, bus, adapter, *options):
    result = servosim("fuzz", *bus, "--out", folder, *options, "--", *adapter, timeout=3600)
    findings = {path.name: path.read_text() for path in folder.glob("*.json")}
    assert result.returncode == bool(findings), result.stderr
    return findings, result.stdout


@pytest.mark.parametrize("name", [name if name in QUICK else pytest.param(name, marks=slow) for name in [*BROKEN, *NEEDS_HISTORY] if name not in OUT_OF_REACH])
def test_a_broken_driver_is_found_within_200_runs_and_shrunk_to_8_steps(tmp_path, name):
    findings, _ = fuzz(tmp_path, bus_for(name), driver(name), "--runs", 200, "--first", *echo_for(name))
    [(file, text)] = findings.items()
    assert len(json.loads(text)["steps"]) <= 8, text
    assert servosim("run", tmp_path / file, "--", *driver(name)).returncode == 1, text


@slow
@pytest.mark.parametrize("name", NEEDS_HISTORY)
def test_a_fault_that_needs_a_history_passes_conform(name):
    assert servosim("conform", bus_for(name)[0].split(":")[0], "--", *driver(name)).returncode == 0


@pytest.mark.parametrize("runs", [100, pytest.param(2000, marks=slow)])
@pytest.mark.parametrize("bus", ["rs305cr:1-2", "rs405cb:1,baud=9600", "lj9da41:1-2 rs405cb:127", "ics35:0", "ics36:1-3"])
def test_nothing_is_found_in_the_reference_drivers(tmp_path, bus, runs):
    findings, output = fuzz(tmp_path, bus.split(), CPP_REFERENCE, "--runs", runs, "--jobs", 6)
    assert findings == {}, output
    assert f"0 findings in {runs} runs" in output


@pytest.mark.parametrize("runs", [10, pytest.param(100, marks=slow)])
@pytest.mark.parametrize("name", CORRECT)
def test_nothing_is_found_in_correct_drivers_that_differ(tmp_path, name, runs):
    findings, output = fuzz(tmp_path, bus_for(name), driver(name), "--runs", runs)
    assert findings == {}, output


def test_the_same_seed_gives_the_same_findings_whatever_the_jobs(tmp_path):
    one, many, other = (
        fuzz(tmp_path / f"{seed}-{jobs}", ["rs305cr"], driver("ZeroOnSilence"), "--runs", 12, "--seed", seed, "--jobs", jobs)[0]
        for seed, jobs in [(3, 1), (3, 4), (4, 4)]
    )
    assert one == many != other and one


def test_a_driver_for_adapters_with_no_echo_is_tested_without_it_and_is_told_so(tmp_path):
    result = servosim("fuzz", "ics35:1", "--runs", 3, "--out", tmp_path, "--", *driver("TakesTheEchoForTheReply"))
    assert result.returncode == 0 and "works only without an echo" in result.stderr


def test_shards_share_the_runs_out(tmp_path):
    def calls(*options):
        return int(re.search(r"(\d+) calls", fuzz(tmp_path, ["ics35"], CPP_REFERENCE, "--runs", 20, *options)[1])[1])

    assert sum(calls("--shard", f"{index}/3") for index in (1, 2, 3)) == calls()


def test_it_learns_what_the_adapter_does_not_support(tmp_path):
    findings, output = fuzz(tmp_path, ["rs305cr"], [sys.executable, ADAPTERS / "templates/adapter.py"], "--time", "200ms")
    assert findings == {} and "the adapter has 3 of" in output


def test_it_shows_progress_and_ctrl_c_stops_it_with_what_it_has(tmp_path):
    screen, terminal = os.openpty()
    command = [SERVOSIM, "fuzz", "rs305cr", "--time", "1h", "--out", tmp_path, "--", *driver("UnsignedPosition")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, text=True, env={**os.environ, "TERM": "xterm"}) as process:
        shown = b""
        while b"1 finding" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 1 and list(tmp_path.glob("*.json"))


def test_the_shipped_dictionaries_are_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "fuzz/make_dictionaries.py", BUILD / "servosim", tmp_path], check=True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in (ROOT / "fuzz/dictionaries").iterdir()
    }
