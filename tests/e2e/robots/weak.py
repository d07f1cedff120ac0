"""Usage: weak.py NAME [mended]. Small robots with one weakness each. Servo 1 leads, and servo 3 follows it."""

import os
import queue
import sys
import threading
import time

import serial

sys.path.insert(0, os.path.dirname(os.path.dirname(__file__)))
import wire

NAME, MENDED = sys.argv[1], len(sys.argv) > 2
port = serial.Serial(os.environ["SERVOSIM_PORT"], 115200, timeout=0.01, parity="E" if NAME.startswith("ics") else "N")


def is_weak(*names):
    return NAME in names and not MENDED


def receive(size):
    port.timeout = None if is_weak("blocks") else 0.01
    heard = port.read(size)
    while is_weak("polls_for_ever") and len(heard) < size:
        heard += port.read(1)
    return heard


def position_of(servo, receive=receive):
    for _ in range(2 if NAME == "retries_over_a_late_reply" else 1):
        if not is_weak("loses_step"):
            port.reset_input_buffer()
        port.write(wire.read(servo, 42, 2))
        heard = receive(10)
        if len(heard) < 10:
            continue
        sender = heard[2] if is_weak("loses_step", "retries_over_a_late_reply") else servo
        if is_weak("trusts") or heard == wire.reply(sender, 42, heard[7:9], heard[3]):
            return int.from_bytes(heard[7:9], "little", signed=True)


def follow(**options):
    port.write(wire.torque_on(3))
    for _ in range(8):
        goal = position_of(1, **options)
        position_of(2, **options)
        if goal is not None:
            port.write(wire.move(3, max(-1500, min(goal, 1500))))
        time.sleep(0.02)


def follow_through_a_thread():
    replies = queue.Queue()

    def read_on():
        while True:
            if heard := port.read(10):
                replies.put(heard)

    def take(_):
        try:
            return replies.get(timeout=0.05 if MENDED else None)
        except queue.Empty:
            return b""

    threading.Thread(target=read_on, daemon=True).start()
    follow(receive=take)


def ics_ask(request, size, start):
    port.reset_input_buffer()
    port.timeout = 0.6
    port.write(request)
    heard = port.read(len(request) + size)
    reply = heard[len(request) :]
    if MENDED and (len(reply) != size or not heard.startswith(request + start)):
        sys.exit("a bad reply")
    return reply.ljust(size, b"\0")


def ics_writes_back():
    image = bytearray(ics_ask(b"\xa1\x00", 66, b"\x21\x00\x05\x0a")[2:])
    image[:2], image[4:6] = b"\x05\x0a", b"\x06\x04"
    if max(image) < 16:
        ics_ask(b"\xc1\x00" + image, 2, b"\x41\x00")


def ics_trusts():
    for _ in range(8):
        high, low = (byte & 127 for byte in ics_ask(b"\x81\x00\x00", 3, b"\x01")[1:])
        ics_ask(bytes([0x83, high, low]), 3, b"\x03")
        time.sleep(0.02)


{"thread_blocks": follow_through_a_thread, "ics_writes_back": ics_writes_back, "ics_trusts": ics_trusts}.get(NAME, follow)()
