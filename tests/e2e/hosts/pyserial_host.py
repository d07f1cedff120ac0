"""See host.h for what a host does."""

import sys
import time

import serial

name, parity, request, reply_size, wait_ms = sys.argv[1:]
with serial.Serial(name, 115200, parity=parity, timeout=25) as port:
    port.write(bytes.fromhex(request))
    heard = port.read(int(reply_size))
    port.timeout = int(wait_ms) / 1000
    since = time.monotonic()
    assert port.read(1) == b""
    print(heard.hex(), (time.monotonic() - since) * 1000)
