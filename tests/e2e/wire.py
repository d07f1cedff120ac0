"""Packets for the tests and their hosts, made from the manuals and not from the product."""

import struct
from functools import reduce
from operator import xor


def futaba(servo, flags=0, address=0, length=0, count=1, data=b""):
    body = bytes([servo, flags, address, length, count]) + data
    return b"\xfa\xaf" + body + bytes([reduce(xor, body)])


def write(servo, address, data):
    return futaba(servo, 0, address, len(data), 1, data)


def read(servo, address, length):
    return futaba(servo, 0x0F, address, length, 0)


def reply(servo, address, data, flags=0):
    return b"\xfd\xdf" + futaba(servo, flags, address, len(data), 1, data)[2:]


def move(servo, position, time=0):
    return write(servo, 30, struct.pack("<hH", position, time))


def torque_on(servo):
    return write(servo, 36, b"\x01")


def save(servo):
    return futaba(servo, 0x40, 0xFF, 0, 0)


def ping(servo):
    return futaba(servo, 0x01)


def read_word(port, servo, address):
    port.write(read(servo, address, 2))
    heard = port.read(10)
    assert len(heard) == 10 and heard == reply(servo, address, heard[7:9], heard[3]), heard.hex(" ")
    return int.from_bytes(heard[7:9], "little", signed=True)


ACK = b"\x07"
ICS_READ_STRETCH = b"\xa1\x01"
ICS_STRETCH_30 = b"\xa1\x01\x21\x01\x1e"
