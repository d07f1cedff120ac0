"""Usage: pan_tilt.py PORT [trusting]. Reads "PAN TILT" in degrees from stdin, and turns a camera head there."""

import sys
import time

from tiny_servo import Servo

servos = [Servo(sys.argv[1], 1), Servo(sys.argv[1], 2)]
is_trusting = sys.argv[2:] == ["trusting"]


def first_silent() -> int | None:
    for number, servo in enumerate(servos, start=1):
        try:
            servo.temperature_alarm()
        except OSError:
            return number
    return None


print("ready")
for line in sys.stdin:
    for each, degrees in zip(servos, line.split()):
        each.torque(True)
        each.move(float(degrees), seconds=1)
    time.sleep(1.1)
    lost = None if is_trusting else first_silent()
    print("done" if lost is None else f"lost servo {lost}")
