"""`servosim run`: files, selection, failures and drivers."""

import json
import os
import re
import subprocess
import sys

import jsonschema
import pytest
from harness import ROOT, SERVOSIM, busy_cores, is_alive, python, servosim, verdicts

EXAMPLES = ROOT / "scenarios/examples"
GET = {"do": "get"}
WRONG = {"do": "get", "expect": {"position": {"near": 90, "within": 1}}}
PING = {"do": "call", "op": "ping", "id": 1}


def adapter(on_ping):
    return python(f"""
        def answer(**fields):
            print(json.dumps({{"seq": request["seq"], "ok": True, **fields}}), flush=True)
        for line in sys.stdin:
            request = json.loads(line)
            if request["op"] == "ping" and request["id"] == 1:
                exec({on_ping!r})
            else:
                answer()
    """)


def test_a_failure_gives_place_comparison_traffic_and_a_command_that_repeats_it(scenario):
    path = scenario({"do": "send", "hex": "FA AF 01 00 24 01 01 01 24"}, WRONG, file="it's $(here).json")
    result = servosim("run", path, "--seed", 5)
    assert result.returncode == 1
    for part in (f"{path}:3", "position 90 ± 1", "position 0", "write torque=1", "0 passed, 1 failed"):
        assert part in result.stdout
    repeat = re.search(r"repeat +(.*)", result.stdout)[1]
    assert "--seed 5" in repeat
    assert subprocess.run(repeat, shell=True, capture_output=True, text=True).stdout == result.stdout


def test_all_files_are_checked_before_any_step_runs(scenario, tmp_path):
    scenario(GET, file="a.json")
    scenario(GET, {"do": "sned", "hex": "00"}, file="b.json")
    result = servosim("run", tmp_path, "--", "touch", tmp_path / "ran")
    assert (result.returncode, result.stdout) == (2, "") and not (tmp_path / "ran").exists()
    assert "b.json:3: unknown command 'sned'; did you mean 'send'?" in result.stderr


@pytest.mark.parametrize(
    "steps, options, named",
    [([], [], "no steps"), ([GET], ["--only", "x*"], "matches none"), ([GET], ["--shard", "2/2"], "gets none"),
     ([GET], ["--shard", "0/2"], "I/N"), ([PING], [], "needs a driver"), ([PING], ["--", "no-such-driver"], "cannot run"),
     ([GET], ["--junit", "/no/such/folder/x"], "cannot write")],
)
def test_nothing_to_do_is_an_error(scenario, steps, options, named):
    result = servosim("run", scenario(*steps), *options)
    assert result.returncode == 2 and named in result.stderr


def test_shards_split_the_cases_and_jobs_change_nothing(tmp_path):
    library = ROOT / "scenarios/library"
    everything = verdicts(tmp_path, library, "--jobs", 1)
    assert list(verdicts(tmp_path, library, "--jobs", 4).items()) == list(everything.items())
    shards = [name for index in (1, 2, 3) for name in verdicts(tmp_path, library, "--shard", f"{index}/3")]
    assert sorted(shards) == sorted(everything)
    assert list(verdicts(tmp_path, library, "--only", "ics35: a slave*")) == ["ics35: a slave obeys and never answers"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp932"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    # In Shift-JIS, the second byte of 表 and of 能 is a backslash.
    text = '// 可能\n{"name": "角度表", /* ソ */ "devices": ["rs305cr"],\n"steps": [ // 表\n' + json.dumps(WRONG) + "]}\n"
    (tmp_path / "case.json").write_bytes(text.replace("\n", line_end).encode(encoding))
    verdict, message = verdicts(tmp_path, tmp_path / "case.json")["角度表"]
    assert verdict == "fail" and "case.json:4:" in message


def test_a_file_past_the_limits_is_refused(tmp_path):
    (tmp_path / "deep.json").write_text("[" * 1_000_000)
    assert "more than 32 levels" in servosim("run", tmp_path / "deep.json").stderr
    assert "limit of 16 MiB" in servosim("run", "/dev/zero").stderr


def test_the_shipped_schema_is_current_and_agrees_with_the_runner():
    text = (ROOT / "scenarios/scenario.schema.json").read_text()
    assert text == servosim("schema").stdout
    jsonschema.Draft7Validator.check_schema(json.loads(text))
    validator = jsonschema.Draft7Validator(json.loads(text))
    for path in ROOT.glob("scenarios/*/**/*.json"):
        validator.validate(json.loads(re.sub(r"(?m)(^| ) *//.*", "", path.read_text())))
    for step in ({"do": "gte"}, {"do": "set", "lod": 1}, {"do": "get", "expect": {"postion": 1}}, {"do": "advance", "by": "5"}):
        assert not validator.is_valid({"devices": ["rs305cr"], "steps": [step]})


@pytest.mark.parametrize(
    "on_ping, verdict, message",
    [
        ("time.sleep(1e6)", "fail", "hangs"),
        ("serial.Serial(PORT, 115200).read(1)", "fail", "hangs"),
        ("while True: pass", "fail", "hangs"),
        ("while True: print('x' * 9999)", "fail", "hangs"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "fail", "SIGSEGV"),
        ("sys.exit(3)", "fail", "status 3"),
        ("answer(ok='yes')", "fail", '"ok"'),
        ("answer(ok=False, unsupported=True)", "skip", "does not support ping"),
        ("print('x' * 30_000_000, end=''); answer(ok=False)", "pass", ""),
        ("print(json.dumps({'seq': request['seq'], 'ok': False}), end='', flush=True)", "pass", ""),
    ],
)
def test_a_misbehaving_adapter_gives_a_clear_result_and_the_next_case_runs_clean(scenario, tmp_path, on_ping, verdict, message):
    scenario({**PING, "expect": {"ok": False}}, file="a.json")
    scenario({**PING, "id": 2}, file="b.json")
    results = verdicts(tmp_path, tmp_path, "--jobs", 1, "--call-timeout", "500ms", "--", *adapter(on_ping))
    assert results["a"][0] == verdict and message in results["a"][1]
    assert results["b"] == ("pass", "")


def test_children_that_a_driver_leaves_are_gone(scenario, tmp_path):
    leave = f"open({str(tmp_path / 'pid')!r}, 'w').write(str(subprocess.Popen(['sleep', '1e6'], start_new_session=True).pid)); answer()"
    assert servosim("run", scenario(PING), "--", *adapter(leave)).returncode == 0
    assert not is_alive(int((tmp_path / "pid").read_text()))


@pytest.mark.parametrize("clock", ["virtual", "real", "manual"])
def test_exit_answers_with_the_programs_status_and_output(scenario, tmp_path, clock):
    program = python("print('at', wire.read_word(serial.Serial(PORT, 115200), 1, 42)); sys.exit('gave up')")
    expect = {"status": 1, "stdout": {"contains": "at -900"}, "stderr": "gave up\n"}
    path = scenario({"do": "exit", "expect": expect}, devices=["rs305cr,position=-90"], clock=clock)
    assert verdicts(tmp_path, path, "--", *program) == {"case": ("pass", "")}


def test_a_free_program_that_crashes_or_never_ends_fails(scenario, tmp_path):
    assert "SIGABRT" in verdicts(tmp_path, scenario({"do": "advance", "by": "1s"}), "--", *python("os.abort()"))["case"][1]
    assert "SIGABRT" in verdicts(tmp_path, scenario({"do": "exit"}), "--", *python("os.abort()"))["case"][1]
    assert "did not end within 1h" in verdicts(tmp_path, scenario({"do": "exit", "timeout": "1h"}), "--", "sleep", "4000")["case"][1]


def test_steps_meet_a_free_program_at_the_same_times_whatever_the_load(scenario):
    steps = [{"do": "advance", "by": "100ms"}, {"do": "set", "jam": True}, {"do": "until", "expect": {"current": {"min": 0.9}}},
             {"do": "advance", "by": "20ms"}, WRONG]
    program = python("""
        port = serial.Serial(PORT, 115200)
        port.write(wire.torque_on(1) + wire.move(1, 900, 100))
        while True:
            wire.read_word(port, 1, 42)
    """)
    first = servosim("run", scenario(*steps), "--", *program).stdout
    assert "case.json:6" in first
    with busy_cores():
        assert all(servosim("run", scenario(*steps), "--", *program).stdout == first for _ in range(3))


@pytest.mark.parametrize(
    "example, controller, port, verdict, message",
    [("overheating", "careful", "{port}", "pass", ""), ("overheating", "careless", "{port}", "fail", "did not notice"),
     ("unplugged", "careful", "/dev/ttyUSB0", "pass", ""), ("unplugged", "careless", "/dev/ttyUSB0", "fail", "did not reconnect")],
)
def test_the_example_controllers(tmp_path, example, controller, port, verdict, message):
    [result] = verdicts(tmp_path, EXAMPLES / f"{example}.json", "--", sys.executable, EXAMPLES / f"{controller}_controller.py", port).values()
    assert result[0] == verdict and message in result[1]


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_progress_and_colour_only_on_a_terminal(scenario, no_colour):
    path = scenario(GET)
    piped = servosim("run", path)
    assert "\x1b" not in piped.stdout and piped.stderr == ""
    screen, terminal = os.openpty()
    subprocess.run([SERVOSIM, "run", path], stdout=terminal, stderr=terminal, env={"TERM": "xterm", "NO_COLOR": no_colour}, check=True)
    os.write(terminal, b"$")
    shown = b""
    while not shown.endswith(b"$"):
        shown += os.read(screen, 1000)
    assert b"1/1 cases" in shown and (b"\x1b[32m" in shown) == (no_colour == "")


def test_a_killed_host_fails_whatever_text_is_expected_of_it(scenario):
    path = scenario({"do": "exit", "expect": {"stdout": {"contains": "status"}}})
    result = servosim("run", path, "--", "sh", "-c", "echo status; kill -TERM $$")
    assert result.returncode == 1 and "signal 15" in result.stdout


def test_a_call_is_skipped_as_unsupported_whatever_text_is_expected_of_it(scenario):
    path = scenario({"do": "call", "op": "save", "id": 1, "expect": {"error": "unsupported"}}, devices=["ics35"])
    assert "1 skipped" in servosim("run", path, "--", sys.executable, ROOT / "tools/adapters/reference/python/adapter.py").stdout


def test_a_scenario_runs_on_a_list_of_models(scenario):
    step = {"do": "get", "expect": {"model": "{model}", "voltage": "{volts}"}}
    models = [{"model": "rs305cr", "volts": 7.4}, {"model": "rs405cb", "volts": 7.4}]
    result = servosim("run", scenario(step, devices=["{model}"], for_each=models))
    assert "pass  rs305cr: case" in result.stdout and "FAIL  rs405cb: case" in result.stdout and "--only 'rs405cb: case'" in result.stdout
    for entries, problem in [([], "1 to 64"), ([models[0], "rs405cb"], "lacks 'volts'"), ([{**models[0], "vlots": 1}], "used nowhere")]:
        result = servosim("run", scenario(step, devices=["{model}"], for_each=entries))
        assert result.returncode == 2 and "case.json:1: " in result.stderr and problem in result.stderr
