"""The reference drivers behind the adapter protocol: servosim conform MODEL -- python3 adapter.py"""

import json
import sys
from typing import Any

from futaba import Futaba
from ics import Ics
from line import ServoError


def call(driver: Futaba | Ics, request: dict[str, Any]) -> int | None:
    servo = request.get("id", 0)
    match request["op"]:
        case "ping":
            driver.ping(servo)
        case "torque":
            driver.torque(servo, request["mode"])
        case "move":
            return driver.move(servo, request["position"], request.get("time", 0))
        case "move_many":
            driver.move_many([(goal["id"], goal["position"], goal.get("time", 0)) for goal in request["goals"]])
        case "read":
            return driver.read(servo, request["register"])
        case "write":
            driver.write(servo, request["register"], request["value"])
        case "save" | "reboot" | "factory_reset" if isinstance(driver, Futaba):
            getattr(driver, request["op"])(servo)
        case _:
            raise NotImplementedError
    return None


def main(futaba: type[Futaba] = Futaba, ics: type[Ics] = Ics) -> None:
    driver: Futaba | Ics
    for line in sys.stdin:
        request = json.loads(line)
        answer = {"seq": request["seq"], "ok": True}
        try:
            if request["op"] == "open":
                kind: type[Futaba] | type[Ics] = ics if request["protocol"] == "ics" else futaba
                driver = kind(request["port"], request["baud"], request["model"])
            elif (value := call(driver, request)) is not None:
                answer["value"] = value
        except (NotImplementedError, KeyError):
            answer.update(ok=False, unsupported=True)
        except (ServoError, OSError, ValueError, OverflowError) as error:
            answer.update(ok=False, error=str(error))
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
