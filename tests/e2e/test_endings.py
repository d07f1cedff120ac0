"""A job always ends, leaves nothing behind, and names what stopped it."""

import fcntl
import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from harness import BUILD, PATIENCE, ROOT, SERVOSIM, busy_cores, eventually, python, servosim

SAVE = python("ctl('send', wire.save(1).hex())")
SAVE_STEPS = [{"do": "send", "hex": "FA AF 01 40 FF 00 00 BE"}, {"do": "advance", "by": "2s"}]
WAITS = {
    "a rig from a pipe": (["exec", "--rig", "pipe", "--", "true"], "read 'pipe'"),
    "a recording to a pipe": (["exec", "rs305cr", "--record", "pipe", "--", "true"], "write 'pipe'"),
    "a lock": (["exec", "rs305cr", "--state", "state.json", "--", *SAVE], ".state.json.lock"),
    "a scenario from a pipe": (["run", "pipe"], "read 'pipe'"),
    "a report to a pipe": (["fuzz", "rs305cr", "--program", "--junit", "pipe", "--", "true"], "write 'pipe'"),
}


def is_blocked(process):
    """In the open of a pipe, or between two tries of a lock."""
    return any(name in Path(f"/proc/{process.pid}/wchan").read_text() for name in ("partner", "fifo", "nanosleep"))


@pytest.mark.parametrize("ending", ["timeout", "signal"])
@pytest.mark.parametrize("wait", WAITS)
def test_any_wait_ends_and_is_named(tmp_path, own_temporary_folder, wait, ending):
    words, named = WAITS[wait]
    os.mkfifo(tmp_path / "pipe")
    with open(tmp_path / ".state.json.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        command = [SERVOSIM, words[0], *["--timeout", "1s"] * (ending == "timeout"), *words[1:]]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            if ending == "signal":
                eventually(lambda: is_blocked(process))
                process.terminate()
            assert named in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == (124 if ending == "timeout" else -signal.SIGTERM)
    eventually(lambda: not list(own_temporary_folder.iterdir()))


def test_a_full_stderr_does_not_outlast_the_time_limit():
    chatter = python("port = serial.Serial(PORT, 115200)\nwhile True: wire.read_word(port, 1, 42)")
    with subprocess.Popen([SERVOSIM, "exec", "rs305cr", "--trace", "--timeout", "2s", "--", *chatter], stderr=subprocess.PIPE) as process:
        assert process.wait(PATIENCE) == 124


@pytest.mark.slow
def test_a_host_that_ignores_sigterm_is_killed():
    stubborn = python("signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); time.sleep(1000)")
    with subprocess.Popen([SERVOSIM, "exec", "rs305cr", "--", *stubborn], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.terminate()
        assert process.wait(PATIENCE) == 128 + signal.SIGTERM


def test_a_lock_on_the_folder_holds_nothing_up(tmp_path):
    folder = os.open(tmp_path, os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    assert servosim("exec", "rs305cr", "--state", tmp_path / "state.json", "--", *SAVE).returncode == 0
    assert os.listdir(tmp_path) == ["state.json"]
    os.close(folder)


def test_ctrl_c_leaves_no_folder_at_any_moment(own_temporary_folder):
    for _ in range(12):
        with subprocess.Popen([SERVOSIM, "conform", "rs305cr", "--jobs", "4", "--", BUILD / "reference-adapter"], start_new_session=True,
                              stdout=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
            eventually(lambda: len(os.listdir(own_temporary_folder)) > 1)
            os.killpg(process.pid, signal.SIGINT)
        assert process.returncode == -signal.SIGINT
        eventually(lambda: not os.listdir(own_temporary_folder))


@pytest.mark.parametrize("rounds", [30, pytest.param(300, marks=pytest.mark.slow)])
def test_only_one_server_takes_over_a_dead_socket(tmp_path, rounds):
    for _ in range(rounds):
        command = [SERVOSIM, "serve", "rs405cb", "--json", "--control", tmp_path / "control"]
        servers = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) for _ in range(6)]
        ready = [bool(server.stdout.readline()) for server in servers]
        for server in servers:
            server.kill()
            server.communicate()
        assert sum(ready) == 1


def limited(kind, value):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (value, value))}


@pytest.mark.parametrize("key", ["record", "html", "state"])
def test_a_file_of_a_scenario_that_cannot_be_written_gives_status_2(scenario, tmp_path, key):
    (tmp_path / "state.json").write_text('{"format": 1, "devices": []}')
    (tmp_path / "state.json").chmod(0o444)
    assert servosim("run", scenario(*SAVE_STEPS, **{key: str(tmp_path / "state.json") if key == "state" else "/dev/full"})).returncode == 2


@pytest.mark.parametrize(
    "words",
    [["exec", "rs305cr", "--fail-on", "warning", "--record", "/dev/full", "--", "true"], ["run", ROOT / "scenarios/examples/arm.json", "--junit", "/dev/full"],
     ["conform", "ics35", "--only", "ics/reply/*", "--report", "/dev/full", "--", BUILD / "reference-adapter"], ["console", "rs305cr"]],
)
def test_so_does_one_of_any_command(words):
    assert servosim(*words, stdin=None, input="get\nsave /dev/full\n").returncode == 2


def test_a_recording_that_is_cut_in_mid_line_is_read_up_to_there(scenario, tmp_path):
    servosim("run", scenario({"do": "send", "hex": "FA AF 01 0F 2A 02 00 26", "repeat": 3}, record=str(tmp_path / "r.jsonl")))
    text = (tmp_path / "r.jsonl").read_text()
    (tmp_path / "r.jsonl").write_text(text[: text.rindex("FA AF")])
    result = servosim("decode", tmp_path / "r.jsonl")
    assert (result.returncode, result.stdout.count("->")) == (0, 2) and "last line is cut short" in result.stderr


@pytest.mark.parametrize("files", range(6, 40, 3))
def test_the_limit_on_open_files_is_named_wherever_it_is_hit(tmp_path, files):
    (tmp_path / "rig.json").write_text(json.dumps({"buses": [{"name": f"b{n}", "devices": ["rs405cb"]} for n in range(10)]}))
    result = servosim("exec", "--rig", tmp_path / "rig.json", "--clock", "virtual", "--", "sleep", "1", **limited(resource.RLIMIT_NOFILE, files))
    assert result.returncode == 2 and f"'ulimit -n', is {files}" in result.stderr and "inotify" not in result.stderr


def test_too_many_devices_are_refused_with_the_limit_and_little_work(scenario):
    result = servosim("run", scenario({"do": "get"}, devices=["rs405cb:1-127"] * 30000), **limited(resource.RLIMIT_CPU, 1))
    assert result.returncode == 2 and "one Futaba bus takes 127" in result.stderr


@pytest.mark.parametrize("steps, megabytes", [(4000, 100), pytest.param(50000, 1000, marks=pytest.mark.slow)])
def test_memory_is_for_one_case_at_a_time(scenario, steps, megabytes):
    path = scenario(*[{"do": "get"}] * steps, devices=["{model}"], name="c{n}", for_each=[{"model": "rs305cr", "n": n} for n in range(64)])
    assert "64 passed" in servosim("run", path, "--jobs", 1, timeout=5 * PATIENCE, **limited(resource.RLIMIT_AS, megabytes << 20)).stdout


@pytest.mark.slow
@pytest.mark.parametrize("cores", [1, None])
def test_a_busy_machine_gives_no_notice_on_a_plain_driver(cores):
    with busy_cores(cores):
        for _ in range(100):
            result = servosim("conform", "lj9da41", "--", BUILD / "reference-adapter")
            assert (result.returncode, result.stderr) == (0, "")
