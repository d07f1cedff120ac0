"""Usage: endless.py HABIT. A control loop that never ends, beside a thread that keeps waking."""

import os
import sys
import threading
import time

import serial

sys.path.insert(0, os.path.dirname(os.path.dirname(__file__)))
import wire

HABIT = sys.argv[1]
port = serial.Serial(os.environ["SERVOSIM_PORT"], 115200, timeout=None if HABIT == "blocks" else 0.02)
lock = threading.Lock()


def is_answered():
    with lock:
        try:
            port.reset_input_buffer()
            port.write(wire.read(1, 42, 2))
            return len(port.read(10)) == 10
        except Exception:
            sys.stderr.write("the port has gone\n")
            os._exit(1)


def control():
    port.write(wire.torque_on(1))
    while is_answered() or HABIT in ("sound", "torque_once"):
        with lock:
            port.write((b"" if HABIT == "torque_once" else wire.torque_on(1)) + wire.move(1, 150))
        time.sleep(0.1)
    if HABIT == "rests_and_says_so":
        port.write(wire.write(1, 36, b"\0"))
    if HABIT.endswith("says_so"):
        print("the servo is lost", flush=True)
    if HABIT.startswith("exits"):
        os._exit(0)


threading.Thread(target=control).start()
while True:
    time.sleep(0.5)
    if HABIT == "only_telemetry_goes_on":
        is_answered()
