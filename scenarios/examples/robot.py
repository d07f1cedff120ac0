"""The program of robot.rig.jsonc: it crouches, grips, holds for ten minutes, lets go and stands up."""

import struct
import sys
import time
from functools import reduce
from operator import xor

import serial

FINGERS = (1, 2)
JOINTS = (1, 2, 3, 4, 5, 6)


def send_to_finger(hand: serial.Serial, *fields: int, data: bytes = b"") -> None:
    body = bytes(fields) + data
    hand.write(b"\xfa\xaf" + body + bytes([reduce(xor, body)]))


def finger_angle(hand: serial.Serial, finger: int) -> float:
    send_to_finger(hand, finger, 0x0F, 42, 2, 0)
    reply = hand.read(10)
    if len(reply) != 10:
        sys.exit(f"finger {finger} does not reply")
    return int.from_bytes(reply[7:9], "little", signed=True) / 10


def move_fingers(hand: serial.Serial, degrees: float) -> None:
    for finger in FINGERS:
        send_to_finger(hand, finger, 0, 30, 4, 1, data=struct.pack("<hH", round(degrees * 10), 100))
    time.sleep(1.5)


def move_joints(legs: serial.Serial, degrees: float) -> None:
    goal = 7500 + round(degrees * 8000 / 270)
    for joint in JOINTS:
        legs.write(bytes([0x80 | joint, goal >> 7, goal & 0x7F]))
        if len(legs.read(6)) != 6:  # the echo, and the reply
            sys.exit(f"joint {joint} does not reply")
    time.sleep(1)


def main() -> None:
    hand = serial.Serial("/dev/ttyUSB0", 115200, timeout=0.1)
    legs = serial.Serial("/dev/ttyUSB1", 115200, parity=serial.PARITY_EVEN, timeout=0.1)
    for finger in FINGERS:
        send_to_finger(hand, finger, 0, 36, 1, 1, data=b"\x01")
    move_joints(legs, 45)
    move_fingers(hand, 60)
    print("gripping at", *(f"{finger_angle(hand, finger):.0f}" for finger in FINGERS), "degrees")
    time.sleep(600)
    move_fingers(hand, 0)
    move_joints(legs, 0)
    print("done")


if __name__ == "__main__":
    main()
