"""Sweeps a servo for ever, lets it rest when it is hot, and reconnects when the port is lost."""

import itertools
import sys
import termios
import time

from tiny_servo import Servo


def sweep(servo: Servo) -> None:
    for goal in itertools.cycle([60, -60]):
        while servo.temperature_alarm():
            print("too hot: resting", flush=True)
            servo.torque(False)
            time.sleep(120)
        servo.torque(True)
        servo.move(goal, seconds=1)
        time.sleep(2)


while True:
    try:
        sweep(Servo(sys.argv[1], 1))
    except (OSError, termios.error) as error:
        print(f"{error}: trying again", flush=True)
        time.sleep(1)
