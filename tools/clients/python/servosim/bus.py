"""A bus of one's own."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from .answers import ServosimError
from .client import Client

SECONDS_TO_STOP = 30


def find_program() -> str:
    program = os.environ.get("SERVOSIM") or shutil.which("servosim")
    if not program:
        raise ServosimError("servosim is not on PATH; install it, or set SERVOSIM to the program, such as build/servosim")
    return program


def option_words(name: str, value: object) -> list[str]:
    flag = "--" + name.rstrip("_").replace("_", "-")
    if isinstance(value, (list, tuple)):
        return [word for each in value for word in option_words(name, each)]
    if name == "echo" and isinstance(value, bool):
        value = "on" if value else "off"
    return [] if value is None or value is False else [flag] if value is True else [f"{flag}={value}"]


class Bus(Client):
    """Runs `servosim serve` until it is closed. Keywords are its options: Bus("rs305cr:1-2", clock="manual").

    Bus(rig="robot.json") runs a rig of several buses.
    """

    def __init__(self, *devices: str, program: str | os.PathLike[str] | None = None, **options: object) -> None:
        options.setdefault("trace", True)
        words = [word for name, value in options.items() for word in option_words(name, value)]
        command = [os.fspath(program or find_program()), "serve", *devices, "--json", *words]
        self._folder = tempfile.TemporaryDirectory(prefix="servosim-")
        self._log = Path(self._folder.name, "log")
        self._last_traffic: str | None = None
        # A link keeps its name when the port is unplugged and returns.
        link = [] if options.get("link") or options.get("rig") else [f"--link={self._folder.name}/port"]
        try:
            with self._log.open("wb") as log:
                self._process = subprocess.Popen(command + link, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log)
        except OSError as error:
            self._folder.cleanup()
            raise ServosimError(f"cannot run {command[0]!r}: {error}") from error
        assert self._process.stdout is not None
        with self._process.stdout as output:
            line = output.readline()
        if not line:
            self._stop()
            raise ServosimError(self.traffic.strip())
        ready = json.loads(line)
        self.port: str = ready.get("link", ready["port"])
        """The serial port, for the program under test to open. In a rig, that of the first bus."""
        self.ports: dict[str, str] = {**ready.get("ports", {}), **ready.get("links", {})}
        """The port of each bus of a rig, by its name."""
        self.shim_folder: str | None = ready.get("shim")
        self.tcp: int | None = ready.get("tcp")
        self.web: int | None = ready.get("web")
        super().__init__(ready["control"])

    @property
    def traffic(self) -> str:
        """The decoded traffic and the findings so far, a line each."""
        return self._log.read_text("utf-8", "replace") if self._last_traffic is None else self._last_traffic

    def close(self) -> None:
        if self._last_traffic is not None:
            return
        super().close()
        if self._stop() != 0:
            raise ServosimError(f"servosim ended with status {self._process.returncode}: {self.traffic[-500:]}")

    def _stop(self) -> int:
        self._process.terminate()
        try:
            self._process.wait(SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._last_traffic = self.traffic
        self._folder.cleanup()
        return self._process.wait()
