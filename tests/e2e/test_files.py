"""Files as people really have them."""

import json
import os
import subprocess
import xml.etree.ElementTree as xml

import pytest
from harness import ROOT, SERVOSIM, python, servosim

SAVES = ["--clock", "virtual", "--", *python("serial.Serial(PORT, 115200).write(wire.write(1, 4, bytes([5])) + wire.save(5)); time.sleep(1)")]
GOOD = '{"devices": ["rs305cr"], "steps": [{"do": "get"}]}'


def stored_id(path):
    return json.loads(path.read_text())["devices"][0]["stored"][:2]


@pytest.mark.parametrize("encoding, name", [("cp1252", "größe"), ("cp1252", "90° don’t"), ("cp1252", "été – µs"), ("cp932", "膝"), ("cp932", "ID番号の表"), ("cp932", "ｻｰﾎﾞ")])
def test_legacy_text_keeps_its_letters(tmp_path, encoding, name):
    (tmp_path / "model.json").write_bytes(f'{{"model": "mine", "like": "ics35", "title": "{name}"}}'.encode(encoding))
    (tmp_path / "rig.json").write_bytes(f'{{"models": "model.json", "buses": [{{"name": "a", "devices": ["mine,name={name}"]}}]}}'.encode(encoding))
    (tmp_path / "case.json").write_bytes(f'{{"name": "{name}", "rig": "rig.json", "steps": [{{"do": "get", "device": "{name}"}}]}}'.encode(encoding))
    assert f"pass  {name}\n" in servosim("run", tmp_path / "case.json").stdout
    assert servosim("models", "mine", "--models", tmp_path / "model.json").stdout.startswith(f"mine: {name}\n")


@pytest.mark.parametrize("text", ['{"devices": [\n"rs305cr",\n]}', '{\n"devices": [],\n\n}'])
def test_a_trailing_comma_is_named(tmp_path, text):
    (tmp_path / "case.json").write_text(text)
    assert "case.json:2: not valid JSON: remove the trailing comma" in servosim("run", tmp_path / "case.json").stderr


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="there is no repository to clone")
def test_autocrlf_changes_no_file(tmp_path):
    subprocess.run(["git", "clone", "--quiet", "-c", "core.autocrlf=true", ROOT.as_uri(), tmp_path], check=True)
    ends = subprocess.check_output(["git", "ls-files", "--eol"], cwd=tmp_path, text=True)
    assert "w/lf" in ends and "i/lf    w/crlf" not in ends


def test_junit_names_differ_and_an_early_stop_is_not_green(tmp_path):
    for folder in "arm", "leg":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "basic.json").write_text(GOOD)
    reports = ["--junit", "out.xml", "--report=out.report", "--html", "out.html"]
    for mistake in ["missing.json"], ["arm", "--jobs", "0"], ["arm", "--no-such-option"], ["arm", "--models", "missing.json"]:
        assert servosim("run", "arm", "leg", *reports, cwd=tmp_path).returncode == 0
        assert [case.get("name") for case in xml.parse(tmp_path / "out.xml").iter("testcase")] == ["basic (arm/basic.json)", "basic (leg/basic.json)"]
        assert servosim("run", *mistake, *reports, cwd=tmp_path).returncode == 2
        assert xml.parse(tmp_path / "out.xml").getroot().get("failures") == "1"
        assert all("stopped before the end" in (tmp_path / name).read_text() for name in ["out.report", "out.html"])
    assert servosim("run", "--junit", "arm/basic.json", cwd=tmp_path).returncode == 2
    assert (tmp_path / "arm/basic.json").read_text() == GOOD


def test_a_state_file_behind_a_link_to_nothing(tmp_path):
    (tmp_path / "kept").mkdir()
    (tmp_path / "link").symlink_to("kept/state.json")
    assert servosim("exec", "rs305cr", "--state", tmp_path / "link", *SAVES).returncode == 0
    assert (tmp_path / "link").is_symlink() and stored_id(tmp_path / "kept/state.json") == "05"


@pytest.mark.parametrize("contents", ["", '{"format": 1, "devices": []}' + " " * 999])
def test_a_state_file_that_is_mounted_alone(tmp_path, contents):
    unshare = ["unshare", "--mount", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    (tmp_path / "outside").write_text(contents)
    (tmp_path / "inside").touch()
    if subprocess.run([*unshare, "true"]).returncode != 0:
        pytest.skip("this user cannot mount")
    subprocess.run([*unshare, "sh", "-c", 'mount --bind outside inside && exec "$@"', "sh", SERVOSIM, "exec", "rs305cr", "--state", "inside", *SAVES], cwd=tmp_path, check=True)
    assert stored_id(tmp_path / "outside") == "05"


def test_a_read_only_state_file_is_kept(tmp_path):
    state = tmp_path / "state.json"
    state.write_text('{"format": 1, "devices": []}')
    state.chmod(0o444)
    result = servosim("exec", "rs305cr", "--state", state, *SAVES)
    assert result.returncode == 2 and "read-only" in result.stderr and state.read_text() == '{"format": 1, "devices": []}'
