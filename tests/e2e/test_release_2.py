"""The files in release-2/ were written by the second release, commit 41adde3. They must never be edited."""

import json
import shutil
import sys

import pytest
from harness import HERE, ROOT, servosim

FILES = HERE / "release-2"
EXAMPLES = ROOT / "scenarios/examples"


@pytest.mark.parametrize(
    "name, right, wrong",
    [
        ("waits-for-ever", [HERE / "robots/weak.py", "blocks", "mended"], [HERE / "robots/weak.py", "blocks"]),
        ("stores-a-wrong-setting", [HERE / "robots/weak.py", "ics_writes_back", "mended"], [HERE / "robots/weak.py", "ics_writes_back"]),
        ("overheating", [EXAMPLES / "careful_controller.py", "{port}"], [EXAMPLES / "careless_controller.py", "{port}"]),
        ("robot-grips", [EXAMPLES / "robot.py"], ["-c", "pass"]),
    ],
)
def test_its_scenarios_and_findings_give_the_same_verdicts(name, right, wrong):
    assert [servosim("run", FILES / f"{name}.json", "--", sys.executable, *program).returncode for program in (right, wrong)] == [0, 1]


def test_its_saved_scenarios_pass_and_its_recording_replays(tmp_path):
    (tmp_path / "replay.json").write_text(servosim("decode", "--scenario", FILES / "ics.jsonl").stdout)
    assert "3 passed, 0 failed\n" in servosim("run", FILES / "ics-console.json", FILES / "ics-replay.json", tmp_path / "replay.json").stdout


def test_its_state_file_and_its_models_open(serve, tmp_path):
    server = serve("krs-2552rhv:1-2", "--state", shutil.copy(FILES / "ics-state.json", tmp_path))
    assert server.do("peek", device=2)["hex"] == json.loads((FILES / "ics-state.json").read_text())["devices"][0]["stored"].replace("14 0C", "14 0E")
    (tmp_path / "own.json").write_text((FILES / "krs-2552rhv.model.jsonc").read_text().replace('"krs-2552rhv"', '"own"'))
    assert serve("own:1", "--models", tmp_path / "own.json").do("peek", address=4)["hex"] == "06"
    assert serve("my-servo", "--models", FILES / "my-servo.model.jsonc").do("peek", address=28, length=2)["hex"] == "58 02"
