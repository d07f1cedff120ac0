"""A small, correct driver for Futaba command-type servos."""

import struct
import time
from collections.abc import Sequence
from functools import reduce
from operator import xor

from line import Field, Line

REGISTERS = {
    "model_number": Field(0, 2),
    "firmware": Field(2),
    "id": Field(4),
    "reverse": Field(5),
    "baud": Field(6),
    "return_delay": Field(7),
    "cw_limit": Field(8, 2, signed=True),
    "ccw_limit": Field(10, 2, signed=True),
    "temperature_limit": Field(14, 2),
    "damper": Field(20),
    "cw_margin": Field(24),
    "ccw_margin": Field(25),
    "cw_slope": Field(26),
    "ccw_slope": Field(27),
    "punch": Field(28, 2),
    "goal_position": Field(30, 2, signed=True),
    "goal_time": Field(32, 2),
    "max_torque": Field(35),
    "torque": Field(36),
    "position": Field(42, 2, signed=True),
    "time": Field(44, 2),
    "speed": Field(46, 2, signed=True),
    "current": Field(48, 2),
    "temperature": Field(50, 2, signed=True),
    "voltage": Field(52, 2),
}


class Futaba:
    registers = REGISTERS
    torque_modes = {"off": 0, "on": 1, "brake": 2}
    flash_time = 1.0
    boot_time = 0.03

    def __init__(self, port: str, baud: int, model: str) -> None:
        self.line = Line(port, baud, "N")
        self.longest_return_delay = 0.013 if model.startswith("rs") else 0.255

    def ping(self, servo: int) -> None:
        # A return packet names its sender and has a checksum, which the one-byte ACK does not.
        self.read_bytes(servo, 4, 1)

    def torque(self, servo: int, mode: str) -> None:
        self.write(servo, "torque", self.torque_modes[mode])

    def move(self, servo: int, position: int, duration: int) -> None:
        self.write_bytes(servo, 30, struct.pack("<hH", position, duration))

    def move_many(self, goals: Sequence[tuple[int, int, int]]) -> None:
        data = b"".join(struct.pack("<BhH", *goal) for goal in goals)
        self.line.send(self.packet(0, 0x00, 30, 5, len(goals), data))

    def read(self, servo: int, name: str) -> int:
        field = self.registers[name]
        return int.from_bytes(self.read_bytes(servo, field.address, field.size), "little", signed=field.signed)

    def write(self, servo: int, name: str, value: int) -> None:
        field = self.registers[name]
        self.write_bytes(servo, field.address, value.to_bytes(field.size, "little", signed=field.signed))

    def save(self, servo: int) -> None:
        self.line.send(self.packet(servo, 0x40, 0xFF, 0, 0))
        time.sleep(self.flash_time)

    def reboot(self, servo: int) -> None:
        self.line.send(self.packet(servo, 0x20, 0xFF, 0, 0))
        time.sleep(self.boot_time)

    def factory_reset(self, servo: int) -> None:
        self.line.send(self.packet(servo, 0x10, 0xFF, 0xFF, 0))

    def write_bytes(self, servo: int, address: int, data: bytes) -> None:
        self.line.send(self.packet(servo, 0x00, address, len(data), 1, data))

    def read_bytes(self, servo: int, address: int, size: int) -> bytes:
        self.line.send(self.packet(servo, 0x0F, address, size, 0), size + 8, self.longest_return_delay)
        # A window slides over the input, and so passes any echo and noise.
        window = self.line.receive(size + 8)
        while not self.is_reply(window, servo, address, size):
            window = window[1:] + self.line.receive(1)
        return window[7:-1]

    def is_reply(self, window: bytes, servo: int, address: int, size: int) -> bool:
        return (
            window[:3] == bytes([0xFD, 0xDF, servo])
            and window[4:7] == bytes([address, size, 1])
            and reduce(xor, window[2:]) == 0
        )

    def packet(self, servo: int, flags: int, address: int, length: int, count: int, data: bytes = b"") -> bytes:
        body = bytes([servo, flags, address, length, count]) + data
        return b"\xfa\xaf" + body + bytes([reduce(xor, body)])
