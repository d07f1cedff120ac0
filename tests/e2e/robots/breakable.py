"""Usage: breakable.py FAMILY PORT [FLAW TURN]. Swings servo 1 by 30 degrees each second, unless a flaw stops it."""

import os
import sys
import threading
import time

import serial

sys.path.insert(0, os.path.dirname(os.path.dirname(__file__)))
import wire

family, path, flaw, flaw_turn = (*sys.argv[1:], "", "0")[:4]
is_ics = family == "ics"


def control():
    if flaw == "dies-early":
        raise ImportError("no module named robot")
    if flaw == "does-nothing":
        return
    parity = "E" if is_ics != (flaw == "parity") else "N"
    port = serial.Serial(os.ttyname(os.openpty()[1]) if flaw == "other-port" else path, 57600 if flaw == "rate" else 115200, parity=parity, timeout=0.01)
    servo = 2 if flaw == "id" else 1

    def send(packet, reply_size):
        port.reset_input_buffer()
        port.write(packet[:-1] + bytes([packet[-1] ^ (0x80 if is_ics else 1)]) if flaw == "checksum" else packet)
        port.read(reply_size)

    for turn in range(10**6):
        if turn == int(flaw_turn) and flaw == "dies-late":
            os._exit(3)
        if turn == int(flaw_turn) and flaw == "hangs":
            threading.Event().wait()
        sign = -1 if turn // 50 % 2 else 1
        if is_ics:
            send(bytes([0x80 | servo, (7500 + 889 * sign) >> 7, (7500 + 889 * sign) & 127]), 6)
        else:
            send(wire.torque_on(servo), 0)
            send(wire.move(servo, 300 * sign), 0)
        time.sleep(0.02)


def heartbeat():
    while True:
        time.sleep(0.1)


threading.Thread(target=heartbeat, daemon=True).start()
control()
