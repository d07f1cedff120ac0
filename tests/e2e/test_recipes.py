"""The parts of the recipes that need neither GitHub nor Docker, and what tools/dev says when it cannot install."""

import json
import os
import re
import shutil
import subprocess
import urllib.request

import serial
import wire
import yaml
from harness import PATIENCE, ROOT

EXAMPLES = ROOT / "tools/clients/examples"


def test_the_conform_step_of_the_github_job(tmp_path):
    job = yaml.safe_load((EXAMPLES / "github-actions.yml").read_text())["jobs"]["conform"]
    [step] = [step["run"] for step in job["steps"] if step.get("name") == "conform"]
    shards = [job["env"]["SHARD"].replace("${{ matrix.shard }}", str(shard)) for shard in job["strategy"]["matrix"]["shard"]]
    assert shards == ["1/4", "2/4", "3/4", "4/4"]
    shutil.copytree(ROOT / "tools/adapters/reference/python", tmp_path, dirs_exist_ok=True)
    subprocess.run(["bash", "-ec", step.replace("/opt/servosim", '"$ROOT"')], cwd=tmp_path, env={**os.environ, "SHARD": shards[-1], "ROOT": ROOT}, check=True)
    assert 'failures="0"' in (tmp_path / job["steps"][-1]["with"]["path"]).read_text()


def test_the_containers_command(serve):
    entry, default = (json.loads(words) for words in re.findall(r"^(?:ENTRYPOINT|CMD) (.*)", (EXAMPLES / "Dockerfile").read_text(), re.MULTILINE))
    assert entry[:2] == ["servosim", "serve"]
    server = serve(*["0" if word.isdigit() else "127.0.0.1" if word == "0.0.0.0" else word for word in entry[2:] + default])
    with serial.serial_for_url(f"socket://127.0.0.1:{server.ready['tcp']}", timeout=PATIENCE) as port:
        assert wire.read_word(port, 1, 0) == 0x3050
    assert b"<title>servosim" in urllib.request.urlopen(f"http://127.0.0.1:{server.ready['web']}/").read()


def test_packages_that_cannot_be_installed_are_named(tmp_path):
    stand_ins = {"dpkg-query": 'case "$*" in *libfmt-dev*|*libedit-dev*) ;; *) echo installed ;; esac', "apt-get": "exit 100", "sudo": "exit 1"}
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    result = subprocess.run([ROOT / "tools/dev", "demo"], env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}, capture_output=True, text=True)
    assert result.returncode == 2 and result.stderr.endswith("could not be installed: libfmt-dev libedit-dev\n")
