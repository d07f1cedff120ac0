"""Usage: odd_drivers.py NAME. The reference drivers as other people write them: legal and odd, or with few functions."""

import os
import struct
import sys
import termios
import threading
import time

from drivers import Futaba, Ics, ServoError, adapter

# By name: the driver, and a part of each cause for which it must fail, and of each for which it must be warned.
ODD = {}


def odd(*failures, warned=()):
    def register(driver):
        ODD[driver.__name__] = (driver, failures, warned)
        return driver

    return register


def unsupported(*_):
    raise NotImplementedError


@odd()
class WritesFromAThread(Futaba):
    timer = None

    def wait(self):
        if self.timer:
            self.timer.join()

    def write_bytes(self, *arguments):
        self.wait()
        self.timer = threading.Timer(0.002, super().write_bytes, arguments)
        self.timer.start()

    def read_bytes(self, *arguments):
        self.wait()
        return super().read_bytes(*arguments)

    ping = save = reboot = factory_reset = move_many = unsupported


@odd(warned=["its caller must wait"])
class LeavesWaitsToItsCaller(Futaba):
    flash_time = boot_time = 0


@odd("writes to the wrong register: id in place of goal_position", "checksum")
class HasOneBaudRate(Futaba):
    def __init__(self, port, baud, model):
        super().__init__(port, baud if baud == 9600 else unsupported(), model)

    def is_reply(self, window, servo, address, size):
        return super().is_reply(window[:-1] + self.packet(*window[2:7], window[7:-1])[-1:], servo, address, size)

    def move(self, servo, position, duration):
        self.write_bytes(servo, 4, bytes([position & 127]))


@odd("sends the position high byte first")
class BigEndianMove(Futaba):
    def move(self, servo, position, duration):
        self.write_bytes(servo, 30, struct.pack(">hH", position, duration))


@odd("reads a signed value as unsigned")
class Unsigned(Futaba):
    def read(self, servo, name):
        return super().read(servo, name) & (0xFFFF if name == "position" else -1)


@odd("checksum", "another ID", "another address", "wrong header", "loses step")
class ChecksNothing(Futaba):
    def read_bytes(self, servo, address, size):
        self.line.port.write(self.packet(servo, 0x0F, address, size, 0))
        self.line.port.timeout = 0.1
        if len(reply := self.line.port.read(size + 8)) < size + 8:
            raise ServoError("short")
        return reply[7:-1]

    ping = unsupported


@odd(warned=["needs an adapter that echoes"])
class NeedsTheEcho(Futaba):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        send = self.line.send

        def send_and_hear(request, *rest):
            send(request, *rest)
            if self.line.receive(len(request)) != request:
                raise ServoError("no echo")

        self.line.send = send_and_hear


@odd("does not make its port raw")
class SetsOnlyTheSpeed(Futaba):
    def __init__(self, port, baud, model):
        fresh = termios.tcgetattr(os.open(port, os.O_RDWR | os.O_NOCTTY))
        super().__init__(port, baud, model)
        self.line.port._reconfigure_port = lambda *_, **__: None
        settings = termios.tcgetattr(self.line.port)
        settings[1], settings[3] = fresh[1], fresh[3]
        if baud == 115200:
            termios.tcsetattr(self.line.port, termios.TCSANOW, settings)


@odd("leaves a servo's goal out")
class UntimedLongPacket(Futaba):
    def move_many(self, goals):
        if any(duration for _, _, duration in goals):
            unsupported()
        self.line.send(self.packet(0, 0, 30, 2, len(goals), b"".join(struct.pack("<h", position) for _, position, _ in goals)))


@odd(warned=["got no reply"])
class IgnoresItsAck(Futaba):
    def write_bytes(self, servo, address, data):
        self.line.send(self.packet(servo, 0x01, address, len(data), 1, data), 1)
        self.line.port.timeout = 0.1
        self.line.port.read(1)


@odd("reports an error on a clean line in move")
class FailsEveryMove(Ics):
    def move(self, *arguments):
        super().move(*arguments)
        raise ServoError("not there yet")


@odd()
class SearchesTheBaudRate(Ics):
    def __init__(self, port, baud, model):
        for rate in 115200, 625000, 1250000:
            super().__init__(port, rate, model)
            try:
                self.read(1, "stretch")
                return
            except ServoError:
                self.line.port.close()


@odd("sends the ID command while several servos", warned=["needs an adapter that echoes"])
class AsksForTheIdAtOpen(Ics):
    def __init__(self, port, baud, model):
        super().__init__(port, baud, model)
        self.line.send(b"\xff\0\0\0", 5)
        self.line.receive(5)


@odd(warned=["--call-timeout"])
class IsSlow(Ics):
    def write_eeprom(self, *arguments):
        super().write_eeprom(*arguments)
        time.sleep(5)


@odd(warned=["sends nothing"])
class RefusesOtherRates(Ics):
    def write(self, servo, name, value):
        if name == "eeprom.baud" and value != 10:
            raise ServoError("only 115200")
        super().write(servo, name, value)


@odd("after a bad read")
class SetsOneField(Ics):
    def write(self, servo, name, value):
        if name != "eeprom.response":
            unsupported()
        try:
            image = bytearray(self.read_eeprom(servo))
        except ServoError:
            image = bytearray(b"\x5a" + bytes(31))
        image[25] = value
        self.write_eeprom(servo, bytes(image))


@odd("5A marker")
class IgnoresTheMarker(Ics):
    def read_eeprom(self, servo):
        nibbles = self.command(0xA0 | servo, 0, b"", 64)
        return bytes((high << 4 | low) & 255 for high, low in zip(nibbles[::2], nibbles[1::2]))


@odd("waits for ever", "baud rate")
class ReadsOnlyThePosition(Ics):
    def __init__(self, port, baud, model):
        super().__init__(port, 115200, model)

    def start(self, request, size, wait=0):
        self.line.send(request, size, wait)
        self.line.port.timeout = None
        self.line.port.read(len(request))

    def read(self, servo, name):
        return super().read(servo, name) if name == "position" else unsupported()

    move = write = ping = unsupported


@odd(warned=["does not compare"])
class NeverReadsAnAck(Ics):
    def write(self, servo, name, value):
        self.command(0xC0 | servo, self.writable[name], bytes([value]), 1) if name in self.writable else super().write(servo, name, value)


if __name__ == "__main__":
    adapter.main(ODD[sys.argv[1]][0], ODD[sys.argv[1]][0])
