import json
import random
import threading

import pytest
import wire
from harness import host, servosim


def set_id_and_save(server, old, new):
    server.do("send", hex=(wire.write(old, 4, bytes([new])) + wire.save(new)).hex())


def test_flash_and_eeprom_outlive_the_process_and_other_entries_are_kept(serve, tmp_path):
    state = tmp_path / "state.json"
    futaba, ics = serve("rs305cr:1", "--state", state), serve("ics35:2,name=knee", "--state", state)
    set_id_and_save(futaba, 1, 9)
    ics.do("send", hex="F4 01 01 01")
    assert futaba.stop() == ics.stop() == 0
    assert json.loads(state.read_text())["format"] == 1
    again = serve("rs305cr:1", "rs405cb:2", "--state", state)
    assert [again.do("get", device=device)["id"] for device in (1, 2)] == [9, 2]
    assert serve("ics35:7,name=knee", "--state", state).do("get")["id"] == 20


def test_a_host_that_saves_and_exits_at_once_has_saved(serve, tmp_path):
    state = tmp_path / "state.json"
    host(f"rs305cr --state {state}", "serial.Serial(PORT, 115200).write(wire.write(1, 4, b'\\5') + wire.save(5))")
    assert serve("rs305cr", "--state", state).do("get")["id"] == 5


def test_after_sigkill_at_any_moment_it_holds_the_old_or_the_new_settings(serve, tmp_path):
    state = tmp_path / "state.json"
    moments = random.Random(1)
    acknowledged = 1
    for _ in range(25):
        server = serve("rs305cr,flash_time=0s", "--state", state, "--clock", "manual")
        found = server.do("get")["id"]
        assert found in (acknowledged, acknowledged % 127 + 1)
        acknowledged = found
        threading.Timer(moments.uniform(0, 0.03), server.process.kill).start()
        with pytest.raises((OSError, json.JSONDecodeError)):
            while True:
                set_id_and_save(server, acknowledged, acknowledged % 127 + 1)
                acknowledged = acknowledged % 127 + 1
    assert state.exists()


@pytest.mark.parametrize("text", ['{"format": 1, "devices": [{"mod', "\0\0\0\0\0", "", '{"format": 99, "devices": []}'])
def test_a_damaged_file_is_refused_and_left_as_it_is(tmp_path, text):
    state = tmp_path / "state.json"
    state.write_text(text)
    result = servosim("serve", "rs305cr", "--state", state)
    assert result.returncode == 2 and "state.json" in result.stderr
    assert state.read_text() == text


def test_a_state_that_cannot_be_written_is_told_and_the_server_carries_on(serve, tmp_path):
    (tmp_path / "gone").mkdir()
    server = serve("rs305cr", "--state", tmp_path / "gone/state.json")
    (tmp_path / "gone").rmdir()
    set_id_and_save(server, 1, 9)
    assert server.do("get")["id"] == 9
    assert server.stop() == 2 and "cannot write" in server.errors
