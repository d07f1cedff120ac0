"""The files in format-1/ were written by the first release, commit 6cfae30. They must never be edited."""

import json
import shutil
import sys

import pytest
from harness import HERE, ROOT, servosim

FILES = HERE / "format-1"


def test_its_scenarios_pass():
    names = ["futaba-console", "ics-console", "futaba-replay", "library-motor", "conform-case", "fuzz-finding"]
    adapter = [sys.executable, ROOT / "tools/adapters/reference/python/adapter.py"]
    assert "4 passed, 0 failed\n" in servosim("run", *(FILES / f"{name}.json" for name in names[:4])).stdout
    assert "2 passed, 0 failed\n" in servosim("run", *(FILES / f"{name}.json" for name in names[4:]), "--", *adapter).stdout


@pytest.mark.parametrize("name", ["futaba", "ics"])
def test_its_recordings_decode_as_they_did_and_replay(tmp_path, name):
    assert servosim("decode", "--json", FILES / f"{name}.jsonl").stdout == (FILES / f"{name}.decoded.jsonl").read_text()
    (tmp_path / "replay.json").write_text(servosim("decode", "--scenario", FILES / f"{name}.jsonl").stdout)
    assert "1 passed, 0 failed\n" in servosim("run", tmp_path / "replay.json").stdout


def test_its_recording_keeps_its_commands_and_its_lost_request():
    def verbs_and_bytes(text):
        return [(step["do"], step.get("hex")) for step in json.loads(text)["steps"]]

    replay = servosim("decode", "--scenario", FILES / "futaba.jsonl")
    assert verbs_and_bytes(replay.stdout) == verbs_and_bytes((FILES / "futaba-replay.json").read_text())


def test_its_state_file_serves_a_bus_and_a_rig(serve, tmp_path):
    state = shutil.copy(FILES / "state.json", tmp_path)
    server = serve("rs305cr:1", "lj9da41:2,name=rod", "--state", state)
    assert (server.do("peek", device=1, address=24)["hex"], server.do("get", device="rod")["id"]) == ("09", 7)

    buses = [{"name": "arm", "devices": ["rs305cr:1"]}, {"name": "legs", "devices": ["ics35:3"]}]
    (tmp_path / "rig.json").write_text(json.dumps({"buses": buses}))
    server = serve("--rig", tmp_path / "rig.json", "--state", state)
    assert (server.do("peek", device=1, address=24)["hex"], server.do("peek", device=3, address=2)["hex"]) == ("09", "5A")
    server.do("poke", device=3, address=2, hex="10")
    assert json.loads((tmp_path / "state.json").read_text())["devices"][:3] == json.loads((FILES / "state.json").read_text())["devices"]
