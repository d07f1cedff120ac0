"""What both reference drivers share: the port, and reading against a deadline."""

import time
from typing import NamedTuple

import serial


class ServoError(Exception):
    pass


class Field(NamedTuple):
    address: int
    size: int = 1
    signed: bool = False


class Line:
    # For the adapter and the scheduler, on top of what the wire and the servo need.
    margin = 0.2

    def __init__(self, port: str, baud: int, parity: str) -> None:
        self.port = serial.Serial(port, baud, parity=parity, timeout=0)
        self._deadline = 0.0

    def send(self, request: bytes, reply_size: int = 0, wait: float = 0) -> None:
        """Starts an exchange, whose reply has this size and may take `wait` seconds to begin."""
        self.discard_leftovers()
        self.port.write(request)
        self.port.flush()
        wire_time = (len(request) + reply_size) * 11 / self.port.baudrate
        self._deadline = time.monotonic() + wire_time + wait + self.margin

    def discard_leftovers(self) -> None:
        self.port.reset_input_buffer()

    def receive(self, size: int) -> bytes:
        self.port.timeout = max(self._deadline - time.monotonic(), 0)
        heard: bytes = self.port.read(size)
        if len(heard) < size:
            raise ServoError("timed out")
        return heard
