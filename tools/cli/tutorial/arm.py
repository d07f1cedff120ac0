"""Lifts an arm in steps of 10 degrees. It has three mistakes, and the tutorial fixes them one by one."""

import struct
import sys
import time
from functools import reduce
from operator import xor

import serial

port = serial.Serial("/dev/ttyUSB0", 115200, timeout=0.05)


def send(*fields: int) -> None:
    body = bytes([1, *fields])  # to ID 1
    port.write(b"\xfa\xaf" + body + bytes([reduce(xor, body)]))


def torque(on: bool) -> None:
    send(0x00, 36, 1, 1, on)


def move(degrees: int) -> None:
    send(0x00, 30, 2, 1, *struct.pack("<h", max(-150, min(degrees, 150)) * 10))
    time.sleep(1)


def position() -> int:
    port.reset_input_buffer()
    send(0x0F, 42, 2, 0)
    reply = port.read(10)
    if len(reply) < 10:
        sys.exit("no reply")
    # fix 3: if reply[:3] != b"\xfd\xdf\x01" or reduce(xor, reply[2:]): sys.exit("bad reply")
    return round(int.from_bytes(reply[7:9], "little", signed=True) / 10)


# fix 1: torque(True)
move(-30)
torque(True)
for _ in range(5):
    goal = position() + 10
    move(goal)
    reached = position()
    print(f"at {reached} degrees")
    # fix 2: if abs(reached - goal) > 5: torque(False); break
