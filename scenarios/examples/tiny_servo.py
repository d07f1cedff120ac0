"""Just enough of a Futaba driver for the example controllers."""

import struct
from functools import reduce
from operator import xor

import serial


class Servo:
    def __init__(self, port: str, servo_id: int) -> None:
        self._port = serial.Serial(port, 115200, timeout=0.1)
        self._id = servo_id

    def torque(self, on: bool) -> None:
        self._send(bytes([0x00, 36, 1, 1, on]))

    def move(self, degrees: float, seconds: float) -> None:
        self._send(bytes([0x00, 30, 4, 1]) + struct.pack("<hH", round(degrees * 10), round(seconds * 100)))

    def temperature_alarm(self) -> bool:
        self._port.reset_input_buffer()
        self._send(bytes([0x0F, 50, 2, 0]))
        reply = self._port.read(10)
        if len(reply) < 10 or reduce(xor, reply[2:]) != 0:
            raise OSError("no good reply")
        return bool(reply[3] & 0x20)

    def _send(self, fields: bytes) -> None:
        body = bytes([self._id]) + fields
        self._port.write(b"\xfa\xaf" + body + bytes([reduce(xor, body)]))
