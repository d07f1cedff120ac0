"""A driver with two common defects, behind an adapter: servosim conform rs305cr -- python3 flawed_adapter.py"""

import json
import struct
import sys
from functools import reduce
from operator import xor

import serial


def read_position(port: serial.Serial, servo: int) -> int:
    body = bytes([servo, 0x0F, 42, 2, 0])
    port.reset_input_buffer()
    port.write(b"\xfa\xaf" + body + bytes([reduce(xor, body)]))
    heard = port.read_until(bytes([0xFD, 0xDF, servo]))
    reply = heard[-3:] + port.read(7)
    if len(reply) < 10 or reply[:3] != bytes([0xFD, 0xDF, servo]) or reply[4] != 42:
        raise OSError("no reply")
    return int(struct.unpack("<H", reply[7:9])[0])


for request in map(json.loads, sys.stdin):
    answer = {"seq": request["seq"], "ok": True}
    try:
        if request["op"] == "open":
            line = serial.Serial(request["port"], request["baud"], timeout=0.1)
        elif (request["op"], request.get("register")) == ("read", "position"):
            answer["value"] = read_position(line, request["id"])
        else:
            answer.update(ok=False, unsupported=True)
    except OSError as error:
        answer.update(ok=False, error=str(error))
    print(json.dumps(answer), flush=True)
