"""A pyserial control loop at 100 Hz: a goal, a read of the position, and a sleep. Usage: control_loop.py PORT TURNS"""

import struct
import sys
import time
from functools import reduce
from operator import xor

import serial


def packet(*fields: int, data: bytes = b"") -> bytes:
    body = bytes(fields) + data
    return b"\xfa\xaf" + body + bytes([reduce(xor, body)])


def main() -> None:
    with serial.Serial(sys.argv[1], 115200, timeout=1) as port:
        port.write(packet(1, 0, 36, 1, 1, data=b"\x01"))
        start = time.monotonic()
        for turn in range(1, int(sys.argv[2]) + 1):
            port.write(packet(1, 0, 30, 2, 1, data=struct.pack("<h", abs(turn % 400 - 200) * 4)))
            port.write(packet(1, 0x0F, 42, 2, 0))
            if len(port.read(10)) != 10:
                sys.exit("no reply")
            time.sleep(max(start + turn / 100 - time.monotonic(), 0))


if __name__ == "__main__":
    main()
