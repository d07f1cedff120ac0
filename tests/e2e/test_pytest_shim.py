"""The shim in pytest's own process."""

from xml.etree import ElementTree

import pytest
from harness import ROOT, run_pytest

NAME = "/dev/ttyUSB71"
USERS_TESTS = f"""
import os, subprocess, threading, time, pytest, serial

def move(path, parity="E"):
    with serial.Serial(path, 115200, parity=parity) as port:
        port.timeout = 0.1 if parity == "N" else 60
        port.write(bytes([0x81, 0x46, 0x28]))
        return len(port.read(6))

pytestmark = pytest.mark.servosim("ics35:1", clock="manual")

def test_wrong_parity(bus):
    assert move(bus.port, "N") == 3 and bus.findings()[0].rule == "parity-mismatch"

@pytest.mark.parametrize("turn", range(20))
@pytest.mark.servosim(as_="{NAME}", clock="virtual")
def test_an_hour(bus, turn):
    assert bus.get().position == 0 and move("{NAME}") == 6
    threading.Thread(target=time.sleep, args=[7200], daemon=True).start()
    subprocess.run("test -c {NAME} && sleep 1800", shell=True, check=True)
    time.sleep(1800)
    assert bus.get().time == pytest.approx(3600, abs=1) and bus.get().position > 50

def test_the_path_has_gone():
    assert not os.path.exists("{NAME}")

@pytest.mark.servosim(rig="{ROOT}/scenarios/examples/robot.rig.jsonc", clock="virtual")
def test_a_rig(bus):
    assert os.path.samefile("/dev/ttyUSB1", bus.ports["legs"]) and move("/dev/ttyUSB1") == 6

@pytest.mark.servosim(clock="virtual")
def test_a_read_that_can_never_end(bus):
    with pytest.raises(serial.SerialException):
        serial.Serial(bus.port).read(1)
    assert "waits for ever" in bus.traffic
"""


@pytest.mark.parametrize("options", ["--servosim-shim", "-o servosim_shim=true -n 2", "--servosim-shim --timeout 600 --timeout-method thread"])
def test_the_shim_in_pytest(tmp_path, options):
    result = run_pytest(tmp_path, USERS_TESTS, *options.split())
    assert "24 passed" in result.stdout, result.stdout + result.stderr
    assert all(0 <= float(part.get("time")) < 1800 for part in ElementTree.parse(tmp_path / "report.xml").iterfind(".//*[@time]"))


def test_pytests_time_out_ends_a_test_that_loops_in_virtual_time(tmp_path):
    text = "import time, pytest\n@pytest.mark.servosim(clock='virtual')\ndef test_it(bus):\n    while True: time.sleep(1)\n"
    assert "Timeout" in run_pytest(tmp_path, text, "--servosim-shim", "--timeout", "1").stdout


def test_a_mark_that_needs_the_shim_names_the_option(tmp_path):
    said = run_pytest(tmp_path, USERS_TESTS, "-k", "hour and 19").stdout
    assert "needs the shim: run pytest with --servosim-shim" in said and "1 error" in said
