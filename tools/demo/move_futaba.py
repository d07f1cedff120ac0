"""An ordinary pyserial program for three Futaba servos. Usage: move_futaba.py PORT"""

import struct
import sys
import time
from functools import reduce
from operator import xor

import serial

GOAL, TORQUE, POSITION = 30, 36, 42
# ID: name, unit, counts in one unit, goal
SERVOS = {1: ("RS305CR", "deg", 10, 90), 2: ("RS405CB", "deg", 10, -45), 3: ("LJ9DA41", "mm", 100, 20)}


def send(port: serial.Serial, *fields: int, data: bytes = b"") -> None:
    body = bytes(fields) + data
    port.write(b"\xfa\xaf" + body + bytes([reduce(xor, body)]))


def write(port: serial.Serial, servo: int, address: int, data: bytes) -> None:
    send(port, servo, 0x00, address, len(data), 1, data=data)


def read_position(port: serial.Serial, servo: int) -> int:
    send(port, servo, 0x0F, POSITION, 2, 0)
    reply = port.read(10)
    if len(reply) < 10 or reply[:3] != bytes([0xFD, 0xDF, servo]) or reduce(xor, reply[2:]) != 0:
        sys.exit(f"no good reply from ID {servo}: {reply.hex(' ')}")
    return int.from_bytes(reply[7:9], "little", signed=True)


def main() -> None:
    with serial.Serial(sys.argv[1], 115200, timeout=1) as port:
        print("Torque on, then a move that takes 2 s", flush=True)
        for servo, (_, _, counts, goal) in SERVOS.items():
            write(port, servo, TORQUE, b"\x01")
            write(port, servo, GOAL, struct.pack("<hH", goal * counts, 200))
        for _ in range(5):
            time.sleep(0.5)
            readings = [
                f"{name} {read_position(port, servo) / counts:6.1f} {unit}"
                for servo, (name, unit, counts, _) in SERVOS.items()
            ]
            print("   ".join(readings), flush=True)


if __name__ == "__main__":
    main()
