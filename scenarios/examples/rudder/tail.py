"""Usage: tail.py PORT [FLAW]. Steers the rudder and the elevator of a human-powered aircraft.

Each line on stdin is where the stick wants them, in degrees: "15 -5". FLAW picks one mistake, from FLAWS.
"""

import os
import select
import struct
import sys
import time
from functools import reduce
from operator import xor

import serial

FLAWS = ("jumps", "creeps", "asks-too-much", "starts-at-centre", "torque-once")
FLAW = sys.argv[2] if len(sys.argv) > 2 else None
if FLAW not in (None, *FLAWS):
    sys.exit(f"the flaw must be one of {', '.join(FLAWS)}")
SERVOS = (1, 2)
PERIOD = 0.04
DEGREES_A_SECOND = {"jumps": 1e6, "creeps": 25}.get(FLAW or "", 80)

port = serial.Serial(sys.argv[1], 9600, timeout=0.1)


def send(*body: int) -> None:
    port.write(bytes([0xFA, 0xAF, *body, reduce(xor, body)]))


def position_of(servo: int) -> float:
    while True:
        port.reset_input_buffer()
        send(servo, 0x0F, 42, 2, 0)
        reply = port.read(10)
        if len(reply) == 10 and reply[:3] == bytes([0xFD, 0xDF, servo]) and reduce(xor, reply[2:]) == 0:
            return int.from_bytes(reply[7:9], "little", signed=True) / 10


def send_goals(goals: list[float], seconds: float) -> None:
    blocks = b"".join(struct.pack("<BhH", servo, round(goal * 10), round(seconds * 100)) for servo, goal in zip(SERVOS, goals))
    send(0, 0, 30, 5, len(SERVOS), *blocks)


def newest_stick(old: list[float]) -> list[float]:
    lines = os.read(0, 4096).splitlines() if select.select([0], [], [], 0)[0] else []
    return [float(word) for word in lines[-1].split()] if lines else old


def main() -> None:
    stick = goals = [0.0, 0.0] if FLAW == "starts-at-centre" else [position_of(servo) for servo in SERVOS]
    period = 0.08 if FLAW == "asks-too-much" else PERIOD
    send(0xFF, 0, 36, 1, 1, 1)
    print("ready", flush=True)
    while True:
        began = time.monotonic()
        stick = newest_stick(stick)
        reach = DEGREES_A_SECOND * period
        goals = [max(goal - reach, min(wanted, goal + reach)) for goal, wanted in zip(goals, stick)]
        send_goals(goals, period)
        # A servo that has lost its power for a moment comes back limp.
        if FLAW != "torque-once":
            send(0xFF, 0, 36, 1, 1, 1)
        for servo in SERVOS if FLAW == "asks-too-much" else ():
            position_of(servo)
        time.sleep(max(0, began + period - time.monotonic()))


main()
