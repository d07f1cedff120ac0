"""A user's own models, in every command."""

import json
import os
import sys

import pytest
import wire
from harness import BUILD, BUILT_IN, ROOT, python, servosim

MINE = ROOT / "scenarios/examples/my-servo.model.jsonc"
READ_PUNCH = {"do": "send", "hex": wire.read(1, 28, 2).hex(" "), "expect": {"hex": wire.reply(1, 28, (600).to_bytes(2, "little")).hex(" ")}}


def save(path, contents):
    path.write_text(contents if isinstance(contents, str) else json.dumps(contents))
    return path


def test_the_docs_hold_the_catalogue_that_the_program_prints():
    assert len(BUILT_IN) == 31 and servosim("models").stdout in (ROOT / "docs/devices/models.md").read_text()


@pytest.mark.parametrize("model", BUILT_IN)
def test_a_printed_model_behaves_the_same_under_another_name(tmp_path, model):
    printed = json.loads(servosim("models", model, "--json").stdout)
    copy = save(tmp_path / "copy.json", {**printed, "model": "copy"})
    if printed["protocol"] == "ics":
        packets = ["81 59 6C", "A1 00", "A1 03", "A1 04", "A1 05", "A1 7F 00 08", "C1 02 40", "81 1B 2C"]
    else:
        packets = [each.hex() for each in (wire.torque_on(1), wire.move(1, 900), wire.read(1, 0, 60), wire.move(1, -3000), wire.read(1, 0, 60))]
    world = [] if model == "ics35-generic" else [{"do": "set", "gravity": 0.1}, {"do": "advance", "by": "50ms"}, {"do": "set", "jam": True}, {"do": "advance", "by": "200s"}]
    sends = [step for packet in packets for step in ({"do": "send", "hex": packet}, {"do": "advance", "by": "70ms"})]
    outcomes = []
    for name in model, "copy":
        scenario = save(tmp_path / "scenario.json", {"devices": [f"{name}:1"], "steps": sends + world + sends, "record": str(tmp_path / "record")})
        assert servosim("run", scenario, "--models", copy).returncode == 0
        traffic = [{**json.loads(line), "text": ""} for line in (tmp_path / "record").read_text().splitlines()[1:]]
        outcomes.append((traffic, servosim("map", name, "--models", copy).stdout))
    assert outcomes[0] == outcomes[1] and len(outcomes[0][0]) > 10


def test_every_way_to_add_a_model(tmp_path):
    plain = save(tmp_path / "plain.json", {"devices": ["My_Servo:1"], "steps": [READ_PUNCH]})
    folder = tmp_path / "models"
    folder.mkdir()
    save(folder / "a.json", {"model": "a", "like": "my-servo"})
    save(folder / "b.jsonc", MINE.read_text())
    save(tmp_path / "rig.jsonc", {"models": ["models"], "buses": [{"name": "arm", "devices": ["a:1"]}]})
    for words, environment in [
        ([plain, "--models", MINE], {}),
        ([plain, "--models", folder, "--models", MINE], {}),
        ([plain], {"SERVOSIM_MODELS": f"{MINE}:{folder}"}),
        ([save(tmp_path / "listed.json", {"models": "models/b.jsonc", "devices": ["my-servo"], "steps": [READ_PUNCH]})], {}),
        ([save(tmp_path / "rigged.json", {"rig": "rig.jsonc", "steps": [READ_PUNCH]})], {}),
    ]:
        result = servosim("run", *words, env={**os.environ, **environment})
        assert result.returncode == 0, result.stdout + result.stderr
    result = servosim("run", tmp_path / "listed.json", plain)
    assert result.returncode == 2 and "--models" in result.stderr, "one scenario's models must not reach the next"


def test_a_model_works_in_the_other_commands(tmp_path):
    own = ["--models", MINE]
    assert "600" in servosim("map", "my-servo", *own).stdout
    assert servosim("decode", "--model", "my-servo", *own, wire.write(1, 26, bytes([200])).hex(" ")).returncode == 0
    assert "600" in servosim("console", "my-servo", *own, stdin=None, input="read 1 punch\n").stdout
    assert servosim("conform", "my-servo", *own, "--", BUILD / "reference-adapter").returncode == 0
    assert servosim("fuzz", "my-servo:1", *own, "--runs", 10, "--out", tmp_path, "--", BUILD / "reference-adapter").returncode == 0
    follower = [sys.executable, ROOT / "scenarios/examples/follower.py", "{port}"]
    assert servosim("fuzz", "my-servo:1-2", *own, "--program", "--first", "--out", tmp_path, "--", *follower).returncode == 1
    assert servosim("run", tmp_path, "--", *follower).returncode == 1, "a finding's scenario holds its model"


@pytest.mark.parametrize(
    "odd",
    [
        {"like": "rs405cb", "motor": {"voltage": 24, "stall_torque": 30, "no_load_speed": 20, "stall_current": 9}},
        {"like": "rs305cr", "registers": {"reverse": {"default": 1}, "max_torque": {"default": 50}, "temperature_limit": {"default": 45}}},
        {"like": "rs305cr", "registers": {"goal_position": {"min": -900, "max": 900}}},
        {"like": "krs-3304r2", "motor": {"stall_current": 15}, "registers": {"eeprom.flags": {"default": 13}, "eeprom.offset": {"default": 20}}},
    ],
)
def test_an_odd_model_does_not_make_a_correct_driver_fail(tmp_path, odd):
    own = ["--models", save(tmp_path / "odd.json", {"model": "odd", **odd})]
    for words in ["conform", "odd"], ["fuzz", "odd:1-2", "--runs", 30, "--out", tmp_path]:
        result = servosim(*words, *own, "--", BUILD / "reference-adapter")
        assert result.returncode == 0 and " 0 calls" not in result.stdout, result.stdout


def test_a_state_file_and_a_recording_say_which_model_is_missing_and_lose_nothing(tmp_path):
    state, record = tmp_path / "state.json", tmp_path / "record"
    host = python("serial.Serial(PORT, 115200).write(wire.write(1, 24, bytes([9])) + wire.save(1)); time.sleep(1)")
    servosim("exec", "my-servo", "--models", MINE, "--clock", "virtual", "--state", state, "--record", record, "--", *host)
    (entry,) = json.loads(state.read_text())["devices"]
    result = servosim("exec", "rs305cr", "--clock", "virtual", "--state", state, "--", *host)
    assert result.returncode == 0 and "'my-servo', which is not loaded" in result.stderr
    assert json.loads(state.read_text())["devices"][0] == entry
    result = servosim("decode", record)
    assert "'my-servo', which is not loaded" in result.stderr and result.stdout == servosim("decode", record, "--models", MINE).stdout != ""
    assert servosim("decode", "--scenario", record).returncode == 2


@pytest.mark.parametrize(
    "member, cause",
    [
        ('"like": "mine"', "cycle: mine is like mine"),
        ('"like": "other"', "cycle"),
        ('"like": "rs305"', "did you mean 'rs305cr'"),
        ('"like": "rs305cr", "registers": {"pnuch": {}}', "did you mean 'punch'"),
        ('"like": "rs305cr", "registers": {"punch": {"default": 10001}}', "out of its range, 0 to 10000"),
        ('"like": "rs305cr", "registers": {"cw_slope": {"max": 256}}', "the most is 0 to 255"),
        ('"like": "rs305cr", "registers": {"id": {"default": 2}}', "cannot be changed"),
        ('"like": "rs305cr", "motor": {"stall_current": 0.05}', "impossible"),
        ('"like": "rs305cr", "motor": {"stall_torque": -1}', "'stall_torque' must be"),
        ('"like": "rs305cr", "supply": {"min": 9, "max": 12}', "must include"),
        ('"like": "ics35", "registers": {"eeprom.stretch": {"default": 61}}', "must be even"),
        ('"like": "ics35", "firmware": {"one_wire": true}', "unknown firmware key"),
    ],
)
def test_a_wrong_model_is_refused_with_its_file_line_and_cause(tmp_path, member, cause):
    save(tmp_path / "mine.json", '{\n"model": "mine",\n' + member + "\n}")
    save(tmp_path / "other.json", '{\n"model": "other",\n"like": "mine"\n}')
    result = servosim("models", "--models", tmp_path)
    assert result.returncode == 2 and ".json:3: " in result.stderr and cause in result.stderr, result.stderr


def test_a_clash_of_names_is_refused(tmp_path):
    assert "a.json:1: the name 'KRS3304' is taken" in servosim("models", "--models", save(tmp_path / "a.json", {"model": "KRS3304", "like": "ics35"})).stderr
    assert "differs from this one" in servosim("models", "--models", MINE, "--models", save(tmp_path / "a.json", {"model": "myservo", "like": "ics35"})).stderr


@pytest.mark.parametrize("example", ["gripper", "arm"])
def test_a_mechanism_of_the_examples_and_its_page(tmp_path, example):
    result = servosim("run", ROOT / f"scenarios/examples/{example}.json", "--html", tmp_path / "page.html")
    assert result.returncode == 0, result.stdout
    marks = ['class="stop"', "too hot at 7", "a stop at 30°"] if example == "gripper" else ["gravity 0.39 N·m"]
    assert all(mark in (tmp_path / "page.html").read_text() for mark in ['<polyline class="effort"', *marks])
