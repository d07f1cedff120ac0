"""Takes ten minutes on hardware: slow moves, sleeps, time-outs, and a stall until the servo overheats."""

import json
import os
import socket
import sys
import time

import serial
import wire

began = time.monotonic()
port = serial.Serial(sys.argv[1], 115200, timeout=2)


def tell(*words):
    print(f"{time.monotonic() - began:.6f}", *words)


port.write(wire.torque_on(1))
for goal in (1500, -1500, 0):
    port.write(wire.move(1, goal, 6000))
    for _ in range(60):
        time.sleep(1)
        tell("position", wire.read_word(port, 1, 42))

for absent in range(2, 32):
    port.write(wire.ping(absent))
    tell("ping", absent, port.read(1))

with socket.socket(socket.AF_UNIX) as control:
    control.connect(os.environ["SERVOSIM_CONTROL"])
    control.sendall(b'{"do":"set","jam":true}\n')
    assert json.loads(control.recv(100))["ok"]
port.write(wire.move(1, 900))
while wire.read_word(port, 1, 36) == 1:
    time.sleep(0.1)
tell("overheated at", wire.read_word(port, 1, 50))

time.sleep(240)
tell("cooled to", wire.read_word(port, 1, 50))
