"""Sweeps a servo for ever, and never asks how it is."""

import itertools
import sys
import time

from tiny_servo import Servo

servo = Servo(sys.argv[1], 1)
servo.torque(True)
for goal in itertools.cycle([60, -60]):
    servo.move(goal, seconds=1)
    time.sleep(2)
