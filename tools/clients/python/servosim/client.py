"""The control commands, as methods."""

from __future__ import annotations

import json
import os
import socket
import threading
from collections.abc import Iterable
from datetime import timedelta
from typing import Any, Literal, TypeVar, Union

from .answers import Finding, ServosimError, Stats, Status, Verdict, read_answer

Device = Union[int, str, None]
Duration = Union[str, float, timedelta]
"""Text with a unit, such as "20ms", or seconds."""
BusName = Union[str, None]
"""In a rig. It may be left out if `device` is on one bus only, or if the command can be for all buses."""
Stop = Union[float, Literal["none", "unchanged"], None]
Hex = Union[bytes, bytearray, str]
FaultKind = Literal["drop", "corrupt", "truncate", "delay", "split", "noise", "duplicate", "wrong-id", "replace", "flash-error", "unplug"]
AnyClient = TypeVar("AnyClient", bound="Client")


def duration_text(duration: Duration | None) -> str | None:
    if isinstance(duration, timedelta):
        duration = duration.total_seconds()
    return duration if duration is None or isinstance(duration, str) else f"{duration}s"


def hex_text(data: Hex | None) -> str | None:
    return data if data is None or isinstance(data, str) else data.hex()


def rules_text(rules: Iterable[str]) -> str | None:
    return (rules if isinstance(rules, str) else ",".join(rules)) or None


class Client:
    """Talks to a running bus: by default the one of `servosim exec`. A refused command raises ServosimError.

    With `after`, a command that changes something is checked now, and takes effect that much later.
    """

    _has_requirements = False

    def __init__(self, control: str | os.PathLike[str] | None = None) -> None:
        self.control = os.fspath(control) if control else os.environ.get("SERVOSIM_CONTROL", "")
        if not self.control:
            raise ServosimError("which bus? Pass the path of its control socket, or set SERVOSIM_CONTROL")
        self.rules_seen: frozenset[str] = frozenset()
        """Those that `findings` has given."""
        self._lock = threading.Lock()
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.connect(self.control)
        except OSError as error:
            self._socket.close()
            raise ServosimError(f"cannot reach a bus at {self.control!r}: {error}") from error
        self._answers = self._socket.makefile("rb")

    def close(self) -> None:
        self._answers.close()
        self._socket.close()

    def __enter__(self: AnyClient) -> AnyClient:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def command(self, verb: str, **fields: object) -> dict[str, Any]:
        """Any command. Fields that are None are left out."""
        answer = self._ask(verb, fields)
        if not answer["ok"]:
            raise ServosimError(answer["error"])
        return answer

    def _ask(self, verb: str, fields: dict[str, object]) -> dict[str, Any]:
        request = {key: value for key, value in dict(fields, do=verb).items() if value is not None}
        try:
            with self._lock:
                self._socket.sendall(json.dumps(request).encode() + b"\n")
                line = self._answers.readline()
        except OSError as error:
            raise ServosimError(f"the bus has ended: {error}") from error
        answer: dict[str, Any] = json.loads(line or '{"ok": false, "error": "the bus has ended"}')
        return answer

    def get(self, device: Device = None, *, bus: BusName = None) -> Status:
        return read_answer(Status, self.command("get", bus=bus, device=device))

    def until(self, device: Device = None, timeout: Duration | None = None, *, hold: Duration | None = None, bus: BusName = None, **expect: object) -> Status:
        """Lets time pass until the device matches, as the step does: until(1, position={"min": 30}).

        Raises AssertionError with the last state if it does not within `timeout`, which is 10 s by default.
        With `hold`, the match must begin within that, and last so long.
        """
        __tracebackhide__ = True
        # On a connection of its own, so that other threads can give commands meanwhile.
        with Client(self.control) as own:
            answer = own._ask("until", {"bus": bus, "device": device, "timeout": duration_text(timeout), "hold": duration_text(hold), "expect": expect or None})
        if "model" not in answer:
            raise ServosimError(answer["error"])
        status = read_answer(Status, answer)
        if not answer["ok"]:
            raise AssertionError(f"{answer['error']}. Its last state: {status}")
        return status

    def always(self, device: Device = None, *, for_: Duration | None = None, bus: BusName = None, **expect: object) -> None:
        """From now on the device, or each, must match at every step. If not, the verdict, a pytest test or the end of the Bus fails."""
        self._has_requirements = True
        self.command("always", bus=bus, device=device, expect=expect or None, **{"for": duration_text(for_)})

    def stats(self, device: Device = None, *, bus: BusName = None) -> Stats:
        return read_answer(Stats, self.command("stats", bus=bus, device=device))

    def set(
        self,
        device: Device = None,
        *,
        bus: BusName = None,
        position: float | None = None,
        jam: bool | None = None,
        load: float | dict[str, Any] | None = None,
        inertia: float | None = None,
        temperature: float | None = None,
        ambient: float | None = None,
        voltage: float | None = None,
        gravity: float | None = None,
        spring: float | None = None,
        friction: float | None = None,
        min_stop: Stop = "unchanged",
        max_stop: Stop = "unchanged",
        connected: bool | None = None,
        noise: float | None = None,
        motor_dead: bool | None = None,
        gravity_angle: float | None = None,
        over: Duration | None = None,
        after: Duration | None = None,
    ) -> None:
        """Changes the world around a device, or around all. A stop of None takes that stop away."""
        mechanics: dict[str, object] = {"position": position, "jam": jam, "load": load, "inertia": inertia}
        mechanics.update(gravity=gravity, spring=spring, friction=friction, connected=connected, after=duration_text(after))
        mechanics.update(noise=noise, motor_dead=motor_dead, gravity_angle=gravity_angle, over=duration_text(over))
        for name, stop in ("min_stop", min_stop), ("max_stop", max_stop):
            if stop != "unchanged":
                mechanics[name] = "none" if stop is None else stop
        self.command("set", bus=bus, device=device, temperature=temperature, ambient=ambient, voltage=voltage, **mechanics)

    def peek(self, address: int | None = None, length: int | None = None, *, device: Device = None, bus: BusName = None) -> bytes:
        """One byte by default, and all of the memory without an address."""
        return bytes.fromhex(self.command("peek", bus=bus, device=device, address=address, length=length)["hex"])

    def poke(self, address: int, hex: Hex, *, device: Device = None, bus: BusName = None, after: Duration | None = None) -> None:
        self.command("poke", bus=bus, device=device, address=address, hex=hex_text(hex), after=duration_text(after))

    def power(self, to: Literal["off", "on", "cycle"], *, device: Device = None, bus: BusName = None, after: Duration | None = None) -> None:
        self.command("power", bus=bus, device=device, to=to, after=duration_text(after))

    def advance(self, by: Duration, *, bus: BusName = None) -> None:
        self.command("advance", bus=bus, by=duration_text(by))

    def send(self, hex: Hex, *, bus: BusName = None, after: Duration | None = None) -> bytes:
        """Plays the host, and gives all that a host would hear."""
        return bytes.fromhex(self.command("send", bus=bus, hex=hex_text(hex), after=duration_text(after)).get("hex", ""))

    def pulse(self, width: Duration, *, device: Device = None, bus: BusName = None, after: Duration | None = None) -> float | None:
        """Gives the width in µs of the pulse that comes back, if one does."""
        return self.command("pulse", bus=bus, device=device, width=duration_text(width), after=duration_text(after)).get("reply_us")

    def fault(
        self,
        kind: FaultKind,
        *,
        bus: BusName = None,
        device: Device = None,
        on: Literal["reply", "request", "echo"] | None = None,
        skip: int | None = None,
        times: int | None = None,
        probability: float | None = None,
        at: int | None = None,
        mask: int | None = None,
        keep: int | None = None,
        by: Duration | None = None,
        hex: Hex | None = None,
        length: int | None = None,
        id: int | None = None,
        for_: Duration | None = None,
        after: Duration | None = None,
    ) -> None:
        which = {"bus": bus, "device": device, "on": on, "skip": skip, "times": times, "probability": probability}
        texts = {"by": duration_text(by), "for": duration_text(for_), "hex": hex_text(hex), "after": duration_text(after)}
        self.command("fault", kind=kind, at=at, mask=mask, keep=keep, length=length, id=id, **which, **texts)

    def clear(self, *, bus: BusName = None, after: Duration | None = None) -> None:
        """Disarms all faults."""
        self.command("clear", bus=bus, after=duration_text(after))

    def findings(self, except_: Iterable[str] = (), *, bus: BusName = None) -> list[Finding]:
        answer = self.command("findings", bus=bus, **{"except": rules_text(except_)})
        findings = [read_answer(Finding, finding) for finding in answer["findings"]]
        self.rules_seen |= {finding.rule for finding in findings}
        return findings

    def verdict(self, *, strict: bool = False, fail_on: Iterable[str] = (), allow: Iterable[str] = (), since: Duration | None = None, bus: BusName = None) -> Verdict:
        """As `servosim exec` would judge the run so far, with these options."""
        rules = {"fail_on": rules_text(fail_on), "allow": rules_text(allow)}
        return read_answer(Verdict, self.command("verdict", bus=bus, strict=bool(strict), since=duration_text(since), **rules))
