"""Starts servosim, and watches processes without sleeping and hoping."""

import contextlib
import json
import os
import re
import select
import socket
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
BUILD = ROOT / "build"
SERVOSIM = str(BUILD / "servosim")
HOSTS = BUILD / "tests/e2e/hosts"
AS_USER = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] if os.geteuid() == 0 else []
# Only ever reached when something is broken.
PATIENCE = int(os.environ.get("SERVOSIM_TEST_PATIENCE", 60))

PRELUDE = f"""\
import fcntl, json, os, select, signal, socket, struct, subprocess, sys, termios, time
sys.path.insert(0, {str(HERE)!r})
import serial, wire
PORT = os.environ["SERVOSIM_PORT"]
def ctl(*words):
    return json.loads(subprocess.check_output([{SERVOSIM!r}, "ctl", *words]))
"""


def servosim(*arguments, **options):
    options = {"stdin": subprocess.DEVNULL, "errors": "replace", "timeout": PATIENCE, **options}
    return subprocess.run([SERVOSIM, *map(str, arguments)], capture_output=True, **options)


def python(program):
    return [sys.executable, "-c", PRELUDE + textwrap.dedent(program)]


def host(bus, program, status=0):
    """Runs a Python program under `servosim exec`."""
    result = servosim("exec", *bus.split(), "--", *python(program))
    assert result.returncode == status, result.stderr
    return result


def run_pytest(folder, text, *options):
    """Runs a user's tests. The result also has `failures`: the message of each test that failed or had an error."""
    (folder / "test_users.py").write_text(textwrap.dedent(text))
    command = [sys.executable, "-m", "pytest", "-p", "servosim.pytest_plugin", "--junitxml=report.xml", *options]
    result = subprocess.run(command, cwd=folder, env=client_environment(), capture_output=True, text=True, timeout=2 * PATIENCE)
    cases = ElementTree.parse(folder / "report.xml").iter("testcase") if (folder / "report.xml").exists() else []
    result.failures = {case.get("name"): part.text for case in cases for part in case if part.tag in ("failure", "error")}
    return result


def client_environment():
    environment = {**os.environ, "PYTHONPATH": ROOT / "tools/clients/python", "SERVOSIM": SERVOSIM}
    return {name: value for name, value in environment.items() if not name.startswith("PYTEST")}


def verdicts(tmp_path, *arguments):
    result = servosim("run", "--report", tmp_path / "report.out", *arguments)
    cases = json.loads((tmp_path / "report.out").read_text())["cases"]
    assert result.returncode == any(case["verdict"] == "fail" for case in cases), result.stderr
    return {case["name"]: (case["verdict"], case["message"]) for case in cases}


def complaints(result):
    """What servosim has said, except how much time it simulated."""
    return re.sub(r"servosim: simulated [\d.]+ s in [\d.]+ s\n", "", result.stderr)


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def read_exactly(fd, count):
    heard = b""
    while len(heard) < count:
        assert select.select([fd], [], [], PATIENCE)[0], heard
        heard += os.read(fd, count - len(heard))
    return heard


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@contextlib.contextmanager
def busy_cores(count=None):
    burners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count or len(os.sched_getaffinity(0)))]
    try:
        yield
    finally:
        for burner in burners:
            burner.kill()
            burner.wait()


class Server:
    def __init__(self, *arguments, program=(SERVOSIM,)):
        command = [*program, "serve", *map(str, arguments), "--json"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        line = self.process.stdout.readline()
        assert line, self.process.stderr.read()
        self.ready = json.loads(line)
        self.port = self.ready["port"]
        self.socket = self.connect()
        self.answers = self.socket.makefile("rb")

    def connect(self):
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(PATIENCE)
        connection.connect(self.ready["control"])
        return connection

    def ask(self, line):
        self.socket.sendall(line + b"\n")
        return json.loads(self.answers.readline())

    def do(self, verb, **fields):
        answer = self.ask(json.dumps({"do": verb, **fields}).encode())
        assert answer["ok"], answer
        return answer

    def rules(self):
        return [finding["rule"] for finding in self.do("findings")["findings"]]

    def proc_status(self, key):
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(line.split()[1] for line in lines if line.startswith(key + ":"))

    def stop(self):
        self.answers.close()
        self.socket.close()
        self.process.terminate()
        self.errors = self.process.communicate(timeout=PATIENCE)[1]
        return self.process.returncode


BUILT_IN = sorted(path.stem for path in (ROOT / "emulator/models").glob("*/*.json"))
