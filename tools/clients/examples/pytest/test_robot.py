"""A user's tests: pip install servosim's tools/clients/python and pyserial, and run pytest."""

import pytest
import serial

TORQUE_ON = bytes.fromhex("FA AF 01 00 24 01 01 01 24")
GO_TO_90 = bytes.fromhex("FA AF 01 00 1E 02 01 84 03 9B")
READ_POSITION = bytes.fromhex("FA AF 01 0F 2A 02 00 26")

pytestmark = pytest.mark.servosim("rs305cr:1", clock="manual", strict=True)


def test_the_arm_rises(bus):
    with serial.Serial(bus.port, 115200) as port:
        port.write(TORQUE_ON + GO_TO_90)
        bus.advance("1s")
    assert bus.get().position == pytest.approx(90, abs=0.5)
    assert bus.findings() == []


def test_a_reply_can_be_cut_short(bus):
    bus.fault("truncate", keep=2)
    with serial.Serial(bus.port, 115200, timeout=10) as port:
        port.write(READ_POSITION * 2)
        assert port.read(4).hex(" ") == "fd df fd df"
