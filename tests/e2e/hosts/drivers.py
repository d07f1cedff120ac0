"""The Python reference drivers, each with one change. Usage: drivers.py NAME

BROKEN gives each faulty one with the cases that must catch it; CORRECT gives those that only differ;
NEEDS_HISTORY gives faulty ones that no fixed case catches.
"""

import struct
import sys
import termios
import time
from functools import reduce
from operator import xor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "tools/adapters/reference/python"))

import adapter
from futaba import REGISTERS, Futaba
from ics import EEPROM, READ, WRITE, Ics
from line import Field, ServoError

BROKEN = {}
CORRECT = {}
NEEDS_HISTORY = {}


def broken(*cases):
    def register(driver):
        BROKEN[driver.__name__] = (driver, cases)
        return driver

    return register


def correct(driver):
    CORRECT[driver.__name__] = driver
    return driver


def needs_history(driver):
    NEEDS_HISTORY[driver.__name__] = driver
    return driver


def with_attributes(name, base, cases, **attributes):
    broken(*cases)(type(name, (base,), attributes))


def after_open(name, base, cases, change):
    def init(self, *arguments):
        base.__init__(self, *arguments)
        change(self.line)

    driver = type(name, (base,), {"__init__": init})
    broken(*cases)(driver) if cases else correct(driver)


def set_flag(index, flag):
    def change(line):
        def send(*arguments):
            settings = termios.tcgetattr(line.port)
            settings[index] |= flag
            termios.tcsetattr(line.port, termios.TCSANOW, settings)
            type(line).send(line, *arguments)

        # pyserial makes the port raw again whenever its time-out is set.
        line.port._reconfigure_port = lambda *_, **__: None
        line.send = send

    return change


def receive_without_time_out(line):
    line.port.timeout = None
    line.receive = line.port.read


def receive_in_one_read(line):
    def receive(size):
        first = type(line).receive(line, 1)
        if line.port.in_waiting < size - 1:
            raise ServoError("short reply")
        return first + line.port.read(size - 1)

    line.receive = receive


def register_changed(name, field):
    return {**REGISTERS, name: field}


# Futaba, broken

with_attributes("UnsignedPosition", Futaba, ["read/position/negative"], registers=register_changed("position", Field(42, 2)))
with_attributes("ReverseWritesTheId", Futaba, ["write/reverse"], registers=register_changed("reverse", Field(4)))
with_attributes("DecimalAsHex", Futaba, ["read/temperature"], registers=register_changed("temperature", Field(0x50, 2)))
with_attributes("VoltageLowByteOnly", Futaba, ["read/voltage"], registers=register_changed("voltage", Field(52)))
with_attributes("SignedMargin", Futaba, ["read/cw_margin"], registers=register_changed("cw_margin", Field(24, signed=True)))
with_attributes("MaxTorqueAsAWord", Futaba, ["write/max_torque"], registers=register_changed("max_torque", Field(35, 2)))
with_attributes("BrakeIsOff", Futaba, ["torque/brake"], torque_modes={"off": 0, "on": 1, "brake": 0})
with_attributes("ShortFlashWait", Futaba, ["save/waits", "id-change/save-and-reboot"], flash_time=0.1)
with_attributes("ShortBootWait", Futaba, ["reboot/waits"], boot_time=0.0035)
with_attributes("SaveDoesNothing", Futaba, ["save/lasts"], save=lambda self, servo: time.sleep(1))
with_attributes("PingNeverListens", Futaba, ["ping/absent"], ping=lambda self, servo: None)
with_attributes("ResetReboots", Futaba, ["factory-reset/restores"], factory_reset=Futaba.reboot)
after_open("NeverFlushes", Futaba, ["reply/twice", "reply/late/very"], lambda line: setattr(line, "discard_leftovers", lambda: None))
after_open("BlocksForEver", Futaba, ["absent/read", "reply/cut/5"], receive_without_time_out)
after_open("NeedsOneRead", Futaba, ["pacing/wire/read"], receive_in_one_read)
after_open("FixedBaud", Futaba, ["baud/9600/read", "baud/230400/torque"], lambda line: setattr(line.port, "baudrate", 115200))
after_open("EvenParity", Futaba, ["port/settings/torque"], lambda line: setattr(line.port, "parity", "E"))
after_open("TurnsCrIntoLf", Futaba, ["port/settings/read", "port/terminal-bytes/read", "id/13/read"], set_flag(0, termios.ICRNL))
after_open("SoftwareFlowControl", Futaba, ["port/settings/read", "id/17/read"], set_flag(0, termios.IXON))
after_open("AddsCrToLf", Futaba, ["port/terminal-bytes/move"], set_flag(1, termios.OPOST | termios.ONLCR))


@broken("reply/bad-checksum", "reply/bad-checksum/voltage")
class NoChecksum(Futaba):
    def is_reply(self, window, servo, address, size):
        return super().is_reply(window[:-1] + bytes([reduce(xor, window[2:-1])]), servo, address, size)


@broken("reply/wrong-id")
class AnyId(Futaba):
    def is_reply(self, window, servo, address, size):
        return super().is_reply(window, window[2], address, size)


@broken("reply/wrong-address", "reply/wrong-address/2-bytes")
class AnyAddress(Futaba):
    def is_reply(self, window, servo, address, size):
        return super().is_reply(window, servo, window[4], size)


@broken("reply/wrong-header")
class AnyHeader(Futaba):
    def is_reply(self, window, servo, address, size):
        return super().is_reply(b"\xfd\xdf" + window[2:], servo, address, size)


@broken("absent/read", "reply/lost")
class ZeroOnSilence(Futaba):
    def read_bytes(self, servo, address, size):
        try:
            return super().read_bytes(servo, address, size)
        except ServoError:
            return bytes(size)


@broken("reply/cut/8")
class CrashesOnHalfAReply(Futaba):
    def read_bytes(self, servo, address, size):
        try:
            return super().read_bytes(servo, address, size)
        except ServoError:
            raise SystemError from None


@broken("return-delay/12ms")
class IgnoresTheReturnDelay(Futaba):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.longest_return_delay, self.line.margin = 0, 0.005


@broken("status/dead-zone")
class ClampsTheDeadZone(Futaba):
    def read(self, servo, name):
        return min(super().read(servo, name), 1600) if name == "position" else super().read(servo, name)


@broken("move/takes-its-time")
class TimeAfterGoal(Futaba):
    def move(self, servo, position, duration):
        self.write(servo, "goal_position", position)
        self.write(servo, "goal_time", duration)


@broken("move/no-time")
class OmitsATimeOfZero(Futaba):
    def move(self, servo, position, duration):
        super().move(servo, position, duration) if duration else self.write(servo, "goal_position", position)


@broken("move/negative")
class SignAndMagnitude(Futaba):
    def move(self, servo, position, duration):
        self.write_bytes(servo, 30, struct.pack("<HH", abs(position) | (0x8000 if position < 0 else 0), duration))


@broken("move-many/3")
class LongPacketLengthWithoutTheId(Futaba):
    def packet(self, servo, flags, address, length, count, data=b""):
        return super().packet(servo, flags, address, length - (servo == 0), count, data)


@broken("id/127/read", "id/several/move")
class SixBitIds(Futaba):
    def packet(self, servo, *fields):
        return super().packet(servo & 63, *fields)


@broken("ping/noise-is-no-ack")
class AnyByteIsAnAck(Futaba):
    def ping(self, servo):
        self.line.send(self.packet(servo, 0x01, 0, 0, 1), 1)
        self.line.receive(1)


@broken("absent/returns/torque")
class WaitsForEverForAnAck(Futaba):
    def write_bytes(self, servo, address, data):
        self.line.send(self.packet(servo, 0x01, address, len(data), 1, data))
        self.line.port.timeout = None
        self.line.port.read(1)


@broken("id/several/reboot")
class RebootsEveryServo(Futaba):
    def reboot(self, servo):
        super().reboot(255)


# ICS, broken

with_attributes("NoParity", Ics, ["port/settings/move"], parity="N")
with_attributes("SwapsStretchAndSpeed", Ics, ["write/stretch", "write/speed"], writable={**Ics.writable, "stretch": 2, "speed": 1})
with_attributes("UnsignedOffset", Ics, ["read/eeprom.offset"], eeprom={**EEPROM, "eeprom.offset": Field(26)})
with_attributes("ResponseOneByteOff", Ics, ["write/eeprom.response"], eeprom={**EEPROM, "eeprom.response": Field(24)})
with_attributes("ChecksNoHeader", Ics, ["reply/wrong-id/move", "reply/wrong-sub-command/stretch"], check=lambda *_: None)
with_attributes("TakesTheEchoForTheReply", Ics, ["absent/id"], detect_echo=lambda self: False)
with_attributes("GivesUpOnTheLateAck", Ics, ["eeprom/late-ack"], eeprom_time=0)
after_open("IcsNeverFlushes", Ics, ["reply/noise/00/move"], lambda line: setattr(line, "discard_leftovers", lambda: None))


@broken("read/current/reverse")
class DirectionAsMagnitude(Ics):
    def read(self, servo, name):
        return self.command(READ | servo, 3, b"", 1)[0] if name == "current" else super().read(servo, name)


@broken("move/id-0-at-115200")
class ForgetsIdZero(Ics):
    def exchange(self, request, header, size, wait=0):
        return super().exchange(request, bytes([header[0] & 0x7F]) + header[1:], size, wait)


@broken("move/returns-the-position")
class EightBitHalves(Ics):
    def move(self, servo, position, duration):
        high, low = divmod(super().move(servo, position, duration), 128)
        return high << 8 | low


@broken("eeprom/calibration-intact")
class ConstantCalibration(Ics):
    def write_eeprom(self, servo, image):
        super().write_eeprom(servo, image[:16] + bytes.fromhex("FE 98 37 9D 64 99 F8 98 1A") + image[25:])


@broken("eeprom/write-after-a-bad-read/cut")
class PadsAShortImage(Ics):
    def read_eeprom(self, servo):
        try:
            return super().read_eeprom(servo)
        except ServoError:
            return b"\x5a" + bytes(31)


@broken("ping/present")
class PingFrees(Ics):
    def ping(self, servo):
        self.move(servo, 0, 0)


@broken("write/then-write")
class DoesNotWaitForTheReply(Ics):
    def write(self, servo, name, value):
        self.line.send(bytes([WRITE | servo, self.writable[name], value]))


# Broken, but only after a history


@needs_history
class SkipsAGoalThatItHasSent(Futaba):
    sent = {}

    def move(self, servo, *goal):
        if goal != self.sent.get(servo):
            super().move(servo, *goal)
        self.sent[servo] = goal


@needs_history
class CachesItsOwnWrites(Futaba):
    written = {}

    def write(self, servo, name, value):
        super().write(servo, name, value)
        self.written[servo, name] = value

    def read(self, servo, name):
        return self.written[servo, name] if (servo, name) in self.written else super().read(servo, name)


@needs_history
class GivesUpAfterTwoErrors(Futaba):
    errors = 0

    def read_bytes(self, *arguments):
        try:
            if self.errors >= 2:
                raise ServoError("the bus is dead")
            return super().read_bytes(*arguments)
        except ServoError:
            self.errors += 1
            raise


@needs_history
class CountsPacketsInAByte(Ics):
    sent = 0

    def start(self, *arguments):
        self.sent += 1
        bytes([self.sent])
        super().start(*arguments)


# Correct, and different

for base in (Futaba, Ics):
    for margin in (0.02, 1):
        after_open(f"{base.__name__}Waits{round(margin * 1000)}ms", base, [], lambda line, margin=margin: setattr(line, "margin", margin))


def retrying(method):
    def tried_three_times(*arguments):
        for _ in range(2):
            try:
                return method(*arguments)
            except ServoError:
                time.sleep(0.01)
        return method(*arguments)

    return tried_three_times


@correct
class FutabaRetries(Futaba):
    read_bytes = retrying(Futaba.read_bytes)


@correct
class IcsRetries(Ics):
    exchange = retrying(Ics.exchange)


@correct
class ReadsBlocksAndFlushesInsteadOfScanning(Futaba):
    def read_bytes(self, servo, address, size):
        flags, start, length = (0x03, 0, 30) if address < 30 else (0x0B, 30, 12) if address < 42 else (0x09, 42, 18)
        self.line.send(self.packet(servo, flags, 0, 0, 1), length + 8, self.longest_return_delay)
        reply = self.line.receive(length + 8)
        if not self.is_reply(reply, servo, start, length):
            raise ServoError("bad reply")
        return reply[7 + address - start :][:size]


@correct
class AsksForAnAck(Futaba):
    def ping(self, servo):
        self.write_bytes(servo, 0, b"")

    def write_bytes(self, servo, address, data):
        # A write of the return delay may itself make it longer.
        self.line.send(self.packet(servo, 0x01, address, len(data), 1, data), 1, self.longest_return_delay)
        if self.line.receive(1) != b"\x07":
            raise ServoError("no ACK")


@correct
class ReadsBack(Futaba):
    def write(self, servo, name, value):
        super().write(servo, name, value)
        if self.read(value if name == "id" else servo, name) != value:
            raise ServoError("the write did not take")


@correct
class IcsReadsBack(Ics):
    def write(self, servo, name, value):
        super().write(servo, name, value)
        if name in self.eeprom and self.read(value if name == "eeprom.id" else servo, name) != value:
            raise ServoError("the write did not take")


@correct
class SavesAndRebootsAfterANewIdOrRate(Futaba):
    def write(self, servo, name, value):
        super().write(servo, name, value)
        if name in ("id", "baud"):
            self.save(value if name == "id" else servo)
            self.reboot(value if name == "id" else servo)


@correct
class MovesOneByOne(Futaba):
    def move(self, servo, position, duration):
        self.write(servo, "goal_time", duration)
        self.write(servo, "goal_position", position)

    def move_many(self, goals):
        for goal in goals:
            self.move(*goal)


@correct
class Fussy(Futaba):
    """Refuses values out of range, and raises on the temperature-error bit and in the dead zone."""

    ranges = {"id": range(1, 128), "reverse": range(2), "baud": range(11), "max_torque": range(101), "goal_time": range(0x4000)}

    def write(self, servo, name, value):
        if value not in self.ranges.get(name, [value]):
            raise ValueError(name)
        super().write(servo, name, value)

    def is_reply(self, window, servo, address, size):
        fits = super().is_reply(window, servo, address, size)
        if fits and (window[3] & 0x80 or (address == 42 and window[7:9] == b"\xb3\x15")):
            raise ServoError("overheated, or in the dead zone")
        return fits


if __name__ == "__main__":
    chosen = {**CORRECT, **NEEDS_HISTORY}.get(sys.argv[1]) or BROKEN[sys.argv[1]][0]
    adapter.main(chosen, chosen)
