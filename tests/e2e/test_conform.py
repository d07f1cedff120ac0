import json
import os
import sys

import pytest
from harness import BUILD, BUILT_IN, HERE, ROOT, busy_cores, servosim
from hosts.drivers import BROKEN, CORRECT, Ics

MODELS = [model for model in BUILT_IN if model != "ics35-generic"]
# One of each kind. The others are tried by `tools/dev test --all`.
KINDS = ["rs305cr", "rs405cb", "lj9da41", "rs204md", "ics35", "ics36", "krs-3204"]
ADAPTERS = ROOT / "tools/adapters"
PYTHON_REFERENCE = [sys.executable, ADAPTERS / "reference/python/adapter.py"]
CPP_REFERENCE = [BUILD / "reference-adapter"]
slow = pytest.mark.slow


def driver(name):
    return [sys.executable, HERE / "hosts/drivers.py", name]


def echo_for(name):
    """Otherwise it would be tested as a driver for adapters that remove the echo."""
    return ["--echo=on"] if name == "TakesTheEchoForTheReply" else []


@pytest.fixture
def conform(tmp_path):
    """Gives each case's verdict, and keeps the last process as `conform.result`."""

    def run(model, adapter, *options, **keywords):
        run.result = servosim("conform", model, "--report", tmp_path / "report", *options, "--", *adapter, timeout=1200, **keywords)
        assert run.result.returncode in (0, 1), run.result.stderr
        return {case["name"]: case["verdict"] for case in json.loads((tmp_path / "report").read_text())["cases"]}

    return run


@pytest.mark.parametrize(
    "model, adapter",
    [pytest.param(model, CPP_REFERENCE, id=f"{model}-cpp", marks=[] if model in KINDS else slow) for model in MODELS]
    + [pytest.param(model, PYTHON_REFERENCE, id=f"{model}-python", marks=[] if model in ("rs305cr", "ics35") else slow) for model in MODELS],
)
def test_the_reference_drivers_pass_every_case(conform, model, adapter):
    verdicts = conform(model, adapter)
    assert set(verdicts.values()) == {"pass"} and len(verdicts) > 150, conform.result.stdout
    assert (conform.result.returncode, conform.result.stderr) == (0, "")


def test_there_are_enough_broken_drivers():
    assert len(BROKEN) >= 30


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_driver_is_caught_by_the_cases_that_name_its_fault(conform, name):
    kind, cases = BROKEN[name]
    model, protocol = ("ics35", "ics") if issubclass(kind, Ics) else ("rs305cr", "futaba")
    names = [f"{protocol}/{case}" for case in cases]
    assert conform(model, driver(name), *echo_for(name), *[f"--only={each}" for each in names]) == dict.fromkeys(names, "fail"), conform.result.stdout
    assert conform.result.returncode == 1


@pytest.mark.parametrize("name", CORRECT)
@pytest.mark.parametrize("sibling, shard", [(0, "1/5"), pytest.param(0, "1/1", marks=slow), pytest.param(1, "1/1", marks=slow)])
def test_a_correct_driver_that_differs_is_not_accused(conform, name, sibling, shard):
    model = [["rs405cb", "lj9da41"], ["ics35", "ics36"]][issubclass(CORRECT[name], Ics)][sibling]
    assert set(conform(model, driver(name), "--shard", shard).values()) <= {"pass", "warn"}, conform.result.stdout


def test_one_fault_fails_no_unrelated_case(conform):
    verdicts = conform("rs305cr", driver("UnsignedPosition"))
    assert {name for name, verdict in verdicts.items() if verdict != "pass"} == {"futaba/read/position/negative", "futaba/reply/like-a-header"}


@pytest.mark.parametrize(
    "template",
    [[sys.executable, ADAPTERS / "templates/adapter.py"], [BUILD / "template-adapter"], ["node", ADAPTERS / "templates/adapter.js"]],
    ids=["python", "cpp", "javascript"],
)
def test_a_template_is_tested_on_the_one_function_that_it_has(conform, template):
    environment = {**os.environ, "NODE_PATH": BUILD / "node/node_modules"}
    verdicts = conform("rs305cr", template, "--only", "futaba/torque/[ob]*", "--only", "futaba/ping/*", env=environment)
    assert list(verdicts.values()) == ["pass"] * 3 + ["skip"] * 4 and conform.result.returncode == 0
    assert "4  the driver does not support ping" in conform.result.stdout
    conform("rs305cr", template, "--only", "futaba/ping/*", env=environment)
    assert conform.result.returncode == 1 and "every case was skipped" in conform.result.stderr


def test_the_result_is_grouped_by_cause_with_the_bytes_beside_the_drivers_answer(conform):
    conform("rs305cr", driver("AnyId"), "--only", "*wrong-id*")
    text = conform.result.stdout
    assert text.count("FAIL") == 1 and "trusts a reply" in text
    assert "FD DF 02 00 2A 02 01 B0 04" in text and '"value":1200' in text and "--only futaba/reply/wrong-id --" in text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_known_failures_are_let_through_and_one_that_passes_is_reported(conform, tmp_path, encoding):
    (tmp_path / "known").write_text("futaba/reply/wrong-id*  # 既知\r\n\r\nfutaba/ping/present\r\n", encoding)
    conform("rs305cr", driver("AnyId"), "--known", tmp_path / "known", "--only", "*/wrong-id", "--only", "*/ping/present")
    assert conform.result.returncode == 0
    assert "futaba/ping/present: it passes now" in conform.result.stdout and "futaba/reply/wrong-id: known failure" in conform.result.stdout


@pytest.mark.parametrize("model", KINDS)
def test_every_case_has_its_own_name_and_states_its_source(model):
    lines = servosim("conform", model, "--list").stdout.splitlines()
    assert len({line.split()[0] for line in lines}) == len(lines) > 150
    assert all(". Source: " in line for line in lines)


def test_a_saved_case_gives_the_same_verdict_under_run(tmp_path):
    servosim("conform", "rs305cr", "--only", "futaba/reply/bad-checksum", "--save", tmp_path)
    saved = tmp_path / "futaba/reply/bad-checksum.json"
    assert servosim("run", saved, "--", *CPP_REFERENCE).returncode == 0
    assert "a wrong value was taken" in servosim("run", saved, "--", *driver("NoChecksum")).stdout


def test_the_example_scenario_for_an_adapter():
    assert servosim("run", ROOT / "scenarios/examples/driver-calls.json", "--", *PYTHON_REFERENCE).returncode == 0


@pytest.mark.parametrize("model", ["rs305cr", "ics35"])
@pytest.mark.parametrize("options", [["--echo", "on", "--pacing", "wire"], ["--echo", "off", "--pacing", "off"]])
def test_a_correct_driver_passes_with_any_adapter(conform, model, options):
    assert set(conform(model, CPP_REFERENCE, *options).values()) == {"pass"}, conform.result.stdout


@pytest.mark.parametrize("shard", ["1/12", pytest.param("1/1", marks=slow)])
@pytest.mark.parametrize("model, name", [("rs305cr", "NoChecksum"), ("ics35", "ChecksNoHeader")])
def test_the_verdicts_are_the_same_on_the_real_clock(conform, model, name, shard):
    virtual = conform(model, driver(name), "--shard", shard)
    assert conform(model, driver(name), "--shard", shard, "--clock", "real", "--jobs", 4) == virtual, conform.result.stdout


@slow
@pytest.mark.parametrize("model, adapter, shard", [("rs305cr", driver("NeverFlushes"), "1/6"), ("ics35", CPP_REFERENCE, "1/1")], ids=["python", "cpp"])
def test_the_verdicts_are_the_same_in_20_runs_with_busy_cores(conform, model, adapter, shard):
    calm = conform(model, adapter, "--shard", shard)
    with busy_cores():
        for _ in range(20):
            assert conform(model, adapter, "--shard", shard, "--jobs", 6) == calm
