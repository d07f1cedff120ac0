"""Servo 2 copies servo 1, which a person moves by hand. Usage: follower.py PORT

It has a weakness on purpose, which `servosim fuzz --program` finds.
"""

import struct
import sys
import time
from functools import reduce
from operator import xor

import serial


def packet(*fields: int) -> bytes:
    return b"\xfa\xaf" + bytes(fields) + bytes([reduce(xor, fields)])


port = serial.Serial(sys.argv[1], 115200, timeout=0.05)
port.write(packet(2, 0, 36, 1, 1, 1))  # torque on
position = 0
for _ in range(50):
    time.sleep(0.02)
    port.reset_input_buffer()
    port.write(packet(1, 0x0F, 42, 2, 0))  # read the position
    reply = port.read(10)
    if len(reply) < 10:
        continue
    (position,) = struct.unpack("<h", reply[7:9])
    port.write(packet(2, 0, 30, 2, 1, *struct.pack("<h", position)))  # go there
print(f"followed to {position / 10} degrees")
