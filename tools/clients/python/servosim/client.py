"""The control commands, as methods."""

from __future__ import annotations

import json
import os
import socket
import threading
from collections.abc import Iterable
from datetime import timedelta
from typing import Any, Literal, TypeVar, Union

from .answers import Finding, ServosimError, Status, read_answer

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


class Client:
    """Talks to a running bus: by default the one of `servosim exec`. A refused command raises ServosimError."""

    def __init__(self, control: str | os.PathLike[str] | None = None) -> None:
        self.control = os.fspath(control) if control else os.environ.get("SERVOSIM_CONTROL", "")
        if not self.control:
            raise ServosimError("which bus? Pass the path of its control socket, or set SERVOSIM_CONTROL")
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
        request = {key: value for key, value in dict(fields, do=verb).items() if value is not None}
        try:
            with self._lock:
                self._socket.sendall(json.dumps(request).encode() + b"\n")
                line = self._answers.readline()
        except OSError as error:
            raise ServosimError(f"the bus has ended: {error}") from error
        answer: dict[str, Any] = json.loads(line or '{"ok": false, "error": "the bus has ended"}')
        if not answer["ok"]:
            raise ServosimError(answer["error"])
        return answer

    def get(self, device: Device = None, *, bus: BusName = None) -> Status:
        return read_answer(Status, self.command("get", bus=bus, device=device))

    def set(
        self,
        device: Device = None,
        *,
        bus: BusName = None,
        position: float | None = None,
        jam: bool | None = None,
        load: float | None = None,
        inertia: float | None = None,
        temperature: float | None = None,
        ambient: float | None = None,
        voltage: float | None = None,
        gravity: float | None = None,
        spring: float | None = None,
        friction: float | None = None,
        min_stop: Stop = "unchanged",
        max_stop: Stop = "unchanged",
    ) -> None:
        """Changes the world around a device, or around all. A stop of None takes that stop away."""
        mechanics: dict[str, object] = {"position": position, "jam": jam, "load": load, "inertia": inertia}
        mechanics.update(gravity=gravity, spring=spring, friction=friction)
        for name, stop in ("min_stop", min_stop), ("max_stop", max_stop):
            if stop != "unchanged":
                mechanics[name] = "none" if stop is None else stop
        self.command("set", bus=bus, device=device, temperature=temperature, ambient=ambient, voltage=voltage, **mechanics)

    def peek(self, address: int | None = None, length: int | None = None, *, device: Device = None, bus: BusName = None) -> bytes:
        """One byte by default, and all of the memory without an address."""
        return bytes.fromhex(self.command("peek", bus=bus, device=device, address=address, length=length)["hex"])

    def poke(self, address: int, hex: Hex, *, device: Device = None, bus: BusName = None) -> None:
        self.command("poke", bus=bus, device=device, address=address, hex=hex_text(hex))

    def power(self, to: Literal["off", "on", "cycle"], *, device: Device = None, bus: BusName = None) -> None:
        self.command("power", bus=bus, device=device, to=to)

    def advance(self, by: Duration, *, bus: BusName = None) -> None:
        self.command("advance", bus=bus, by=duration_text(by))

    def send(self, hex: Hex, *, bus: BusName = None) -> bytes:
        """Plays the host, and gives all that a host would hear."""
        return bytes.fromhex(self.command("send", bus=bus, hex=hex_text(hex))["hex"])

    def pulse(self, width: Duration, *, device: Device = None, bus: BusName = None) -> float | None:
        """Gives the width in µs of the pulse that comes back, if one does."""
        return self.command("pulse", bus=bus, device=device, width=duration_text(width)).get("reply_us")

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
    ) -> None:
        which = {"bus": bus, "device": device, "on": on, "skip": skip, "times": times, "probability": probability}
        texts = {"by": duration_text(by), "for": duration_text(for_), "hex": hex_text(hex)}
        self.command("fault", kind=kind, at=at, mask=mask, keep=keep, length=length, id=id, **which, **texts)

    def clear(self, *, bus: BusName = None) -> None:
        """Disarms all faults."""
        self.command("clear", bus=bus)

    def findings(self, except_: Iterable[str] = (), *, bus: BusName = None) -> list[Finding]:
        rules = except_ if isinstance(except_, str) else ",".join(except_)
        return [read_answer(Finding, finding) for finding in self.command("findings", bus=bus, **{"except": rules})["findings"]]
