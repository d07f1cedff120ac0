"""An adapter template: servosim conform rs305cr -- python3 adapter.py

Replace `Driver` with an import of yours, and add a line to `call` for each function that it has.
"""

import json
import sys
from typing import Any

import serial


class Driver:
    """Stands in for yours. All it can do is switch a Futaba servo's torque."""

    def __init__(self, port: str, baud: int) -> None:
        self.port = serial.Serial(port, baud)

    def set_torque(self, servo: int, mode: int) -> None:
        self.port.write(bytes([0xFA, 0xAF, servo, 0, 36, 1, 1, mode, servo ^ 36 ^ mode]))


driver: Driver


def call(request: dict[str, Any]) -> dict[str, Any]:
    """Converts units and names, and judges nothing."""
    global driver
    match request["op"], request.get("register"):
        case "open", _:
            driver = Driver(request["port"], request["baud"])
        case "torque", _:
            driver.set_torque(request["id"], ["off", "on", "brake"].index(request["mode"]))
        # case "read", "position":
        #     return {"ok": True, "value": round(driver.get_degrees(request["id"]) * 10)}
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
