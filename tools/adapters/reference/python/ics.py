"""A small, correct driver for Kondo ICS3.5 and ICS3.6 servos."""

import time
from collections.abc import Sequence

from line import Field, Line, ServoError

POSITION, READ, WRITE, ID = 0x80, 0xA0, 0xC0, 0xE0

EEPROM = {
    "eeprom.stretch": Field(1),
    "eeprom.speed": Field(2),
    "eeprom.punch": Field(3),
    "eeprom.dead_band": Field(4),
    "eeprom.damping": Field(5),
    "eeprom.protection": Field(6),
    "eeprom.flags": Field(7),
    "eeprom.max_position": Field(8, 2),
    "eeprom.min_position": Field(10, 2),
    "eeprom.baud": Field(13),
    "eeprom.temperature_limit": Field(14),
    "eeprom.current_limit": Field(15),
    "eeprom.response": Field(25),
    "eeprom.offset": Field(26, signed=True),
    "eeprom.id": Field(28),
    "eeprom.stretch1": Field(29),
    "eeprom.stretch2": Field(30),
    "eeprom.stretch3": Field(31),
}


class Ics:
    eeprom = EEPROM
    readable = {"stretch": 1, "speed": 2, "current": 3, "temperature": 4, "position": 5}
    writable = {"stretch": 1, "speed": 2, "current_limit": 3, "temperature_limit": 4}
    parity = "E"
    eeprom_time = 0.6

    def __init__(self, port: str, baud: int, model: str) -> None:
        self.line = Line(port, baud, self.parity)
        self.echoes = self.detect_echo()

    def detect_echo(self) -> bool:
        """A reply can equal its request, so only a harmless request up front can tell."""
        request = bytes([READ | 31, 1])
        self.line.send(request, 3)
        heard = b""
        try:
            while True:
                heard += self.line.receive(1)
        except ServoError:
            return heard.startswith(request)

    def ping(self, servo: int) -> None:
        self.read(servo, "stretch")

    def torque(self, servo: int, mode: str) -> None:
        if mode != "off":
            raise NotImplementedError
        self.move(servo, 0, 0)

    def move(self, servo: int, position: int, duration: int) -> int:
        keeps_top_bit = servo == 0 and self.line.port.baudrate == 115200
        request = bytes([POSITION | servo, position >> 7, position & 0x7F])
        high, low = self.exchange(request, bytes([POSITION if keeps_top_bit else servo]), 2)
        return high << 7 | low

    def move_many(self, goals: Sequence[tuple[int, int, int]]) -> None:
        for goal in goals:
            self.move(*goal)

    def read(self, servo: int, name: str) -> int:
        if name == "id":
            return self.id_command(31, 0)
        if name in self.eeprom:
            field = self.eeprom[name]
            data = self.read_eeprom(servo)[field.address : field.address + field.size]
            return int.from_bytes(data, "big", signed=field.signed)
        data = self.command(READ | servo, self.readable[name], b"", 2 if name == "position" else 1)
        if name == "position":
            return data[0] << 7 | data[1]
        return 64 - data[0] if name == "current" and data[0] >= 64 else data[0]

    def write(self, servo: int, name: str, value: int) -> None:
        if name == "id":
            confirmed = self.id_command(value, 1)
            time.sleep(self.eeprom_time)
            if confirmed != value:
                raise ServoError("the ID was not confirmed")
        elif name in self.eeprom:
            field = self.eeprom[name]
            image = bytearray(self.read_eeprom(servo))
            image[field.address : field.address + field.size] = value.to_bytes(field.size, "big", signed=field.signed)
            self.write_eeprom(servo, bytes(image))
        elif self.command(WRITE | servo, self.writable[name], bytes([value]), 1)[0] != value:
            raise ServoError("the value was not confirmed")

    def read_eeprom(self, servo: int) -> bytes:
        nibbles = self.command(READ | servo, 0, b"", 64)
        if max(nibbles) > 0x0F or nibbles[:2] != b"\x05\x0a":
            raise ServoError("the EEPROM image is damaged")
        return bytes(high << 4 | low for high, low in zip(nibbles[::2], nibbles[1::2]))

    def write_eeprom(self, servo: int, image: bytes) -> None:
        nibbles = bytes(nibble for byte in image for nibble in divmod(byte, 16))
        self.command(WRITE | servo, 0, nibbles, 0, self.eeprom_time)

    def id_command(self, servo: int, sub_command: int) -> int:
        self.start(bytes([ID | servo, sub_command, sub_command, sub_command]), 1)
        reply = self.line.receive(1)[0]
        if reply & ID != ID:
            raise ServoError("that is no reply to the ID command")
        return reply & 31

    def command(self, first: int, sub_command: int, data: bytes, size: int, wait: float = 0) -> bytes:
        return self.exchange(bytes([first, sub_command]) + data, bytes([first & 0x7F, sub_command]), size, wait)

    def exchange(self, request: bytes, header: bytes, size: int, wait: float = 0) -> bytes:
        """The `size` data bytes of the reply that starts with `header`."""
        self.start(request, len(header) + size, wait)
        reply = self.line.receive(len(header) + size)
        self.check(reply, header)
        return reply[len(header) :]

    def check(self, reply: bytes, header: bytes) -> None:
        if not reply.startswith(header) or max(reply[1:]) > 0x7F:
            raise ServoError(f"unexpected reply {reply.hex(' ')}")

    def start(self, request: bytes, reply_size: int, wait: float = 0) -> None:
        self.line.send(request, reply_size, wait)
        if self.echoes and self.line.receive(len(request)) != request:
            raise ServoError("the echo is damaged")
