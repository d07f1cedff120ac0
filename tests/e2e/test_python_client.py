import json
import math
import subprocess
import sys
from datetime import timedelta

import pytest
import serial
import wire
from harness import PATIENCE, ROOT, SERVOSIM, host

CLIENT = ROOT / "tools/clients/python"
sys.path.insert(0, str(CLIENT))
from servosim import Bus, Client, ServosimError


@pytest.fixture(autouse=True)
def program(monkeypatch):
    monkeypatch.setenv("SERVOSIM", SERVOSIM)
    monkeypatch.setenv("PYTHONPATH", str(CLIENT))


def test_there_is_a_method_for_each_command_with_each_of_its_fields():
    steps = json.loads((ROOT / "scenarios/scenario.schema.json").read_text())["properties"]["steps"]["items"]["allOf"]
    for fields in (step["then"]["properties"] for step in steps):
        verb = fields["do"]["const"]
        if verb not in ("until", "exit", "call", "judge", "input", "output", "restart", "signal"):
            parameters = {name.rstrip("_") for name in getattr(Client, verb).__annotations__} - {"return", "expect"}
            assert parameters == set(fields) - {"do", "expect", "repeat", "why", "cause", "otherwise"}


def test_the_commands(own_temporary_folder):
    with Bus("rs305cr:1", "lj9da41:2,name=rod", clock="manual", echo=False, fault=["drop,device=1"]) as bus:
        assert bus.send(wire.ping(1)) == b"" and bus.send(wire.ping(1).hex()) == wire.ACK
        bus.set(1, position=165)
        bus.poke(35, b"\x50", device=1)
        assert bus.peek(42, 2, device=1) == (5555).to_bytes(2, "little") and bus.peek(device=1)[35] == 80
        assert bus.pulse(0.00212, device="rod") is None
        bus.advance(timedelta(seconds=3))
        assert bus.get("rod").feedback_voltage == pytest.approx(2.41, abs=0.01)
        bus.power("off", device=1)
        bus.send(wire.ping(1))
        assert not bus.get(1).powered and [finding.rule for finding in bus.findings()] == ["no-such-id"]
        assert bus.findings(except_=["no-such-id"]) == []
        with pytest.raises(ServosimError, match="unknown device 9"):
            bus.get(9)
    assert "ID 1: ask for ACK" in bus.traffic and list(own_temporary_folder.iterdir()) == []


def test_the_port_keeps_its_name_through_an_unplug():
    with Bus("ics35:1,input=pwm", "ics35-generic:2", clock="manual") as bus:
        assert bus.pulse("50us", device=1) == 1500 and math.isnan(bus.get(2).position)
        bus.fault("unplug", for_=1)
        with pytest.raises(serial.SerialException):
            serial.Serial(bus.port)
        bus.advance(1)
        serial.Serial(bus.port).close()


def test_a_bus_that_cannot_start_says_why(own_temporary_folder):
    with pytest.raises(ServosimError, match="did you mean 'rs305cr'"):
        Bus("rs305")
    with pytest.raises(ServosimError, match="no/such/program"):
        Bus("rs305cr", program="/no/such/program")
    assert list(own_temporary_folder.iterdir()) == []


def test_a_client_finds_the_bus_of_exec():
    assert host("ics36:7 --clock virtual", "import servosim; print(servosim.Client().get().id)").stdout == "7\n"


def test_each_test_gets_its_own_bus_and_a_failure_shows_the_traffic(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\nservosim_devices = rs405cb:3\n")
    (tmp_path / "test_robot.py").write_text(
        f"""
import pytest, serial
def test_fails(bus):
    bus.set(position=10)
    serial.Serial(bus.port, 115200).write({wire.move(3, 900)!r})
    assert False
def test_starts_afresh(bus):
    assert (bus.get().model, bus.get().position) == ("rs405cb", 0)
@pytest.mark.servosim(clock="manual")
@pytest.mark.parametrize("bus", ["ics35", "ics36"], indirect=True)
def test_by_parameter(bus, request):
    assert bus.get().model in request.node.name and bus.get().time == 0
"""
    )
    output = subprocess.run([sys.executable, "-m", "pytest", "-p", "servosim.pytest_plugin"], cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE).stdout
    assert "1 failed, 3 passed" in output
    assert "goal_position=900 (90°)" in output.split("servosim traffic")[1] and "goal-while-torque-off" in output


def test_a_rig_gives_a_port_for_each_bus():
    with Bus(rig=ROOT / "scenarios/examples/robot.rig.jsonc", clock="manual") as robot:
        assert list(robot.ports) == ["hand", "legs"] and robot.port == robot.ports["hand"]
        serial.Serial(robot.ports["hand"], 115200).write(wire.move(1, 100))
        robot.set(1, bus="legs", position=5)
        assert [(status.bus, status.position) for status in (robot.get(1, bus="hand"), robot.get(1, bus="legs"))] == [("hand", 0), ("legs", 5)]
        assert [(finding.bus, finding.rule) for finding in robot.findings()] == [("hand", "goal-while-torque-off")]
