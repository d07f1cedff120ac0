"""An ICS adapter template: servosim conform ics35 -- python3 ics_adapter.py

Replace `Driver` with an import of yours, and add a line to `call` for each function that it has.
"""

import json
import sys
from typing import Any

import serial


class Driver:
    """Stands in for yours. All it can do is move an ICS servo."""

    def __init__(self, port: str, baud: int) -> None:
        self.port = serial.Serial(port, baud, parity=serial.PARITY_EVEN, timeout=0.1)

    def set_position(self, servo: int, position: int) -> int:
        request = bytes([0x80 | servo, position >> 7, position & 127])
        self.port.reset_input_buffer()
        self.port.write(request)
        heard: bytes = self.port.read(6)
        if len(heard) != 6 or heard[:3] != request or heard[3] & 127 != servo:
            raise OSError("no reply")
        return heard[4] << 7 | heard[5]


driver: Driver


def call(request: dict[str, Any]) -> dict[str, Any]:
    """Converts units and names, and judges nothing."""
    global driver
    match request["op"], request.get("register"):
        case "open", _:
            driver = Driver(request["port"], request["baud"])
        case "move", _:
            return {"ok": True, "value": driver.set_position(request["id"], request["position"])}
        case "torque", _:
            driver.set_position(request["id"], 0)
        # case "read", "stretch":
        #     return {"ok": True, "value": driver.get_stretch(request["id"])}
        case _:
            return {"ok": False, "unsupported": True}
    return {"ok": True}


for line in sys.stdin:
    request = json.loads(line)
    try:
        answer = call(request)
    except Exception as error:
        answer = {"ok": False, "error": repr(error)}
    print(json.dumps({"seq": request["seq"], **answer}), flush=True)
