"""A bus of one's own."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Iterable

from .answers import ServosimError, Verdict
from .client import BusName, Client, Duration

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


def breaks_in(judged: Verdict) -> dict[str, str]:
    """By their first sentence, which does not change as the worst value does."""
    return {line.split(". ")[0]: line for line in judged.message.splitlines() if " broke a requirement, " in line}


class Bus(Client):
    """Runs `servosim serve` until it is closed. Keywords are its options: Bus("rs305cr:1-2", clock="manual").

    Bus(rig="robot.json") runs a rig of several buses.
    """

    _breaks_told: frozenset[str] = frozenset()

    def __init__(self, *devices: str, program: str | os.PathLike[str] | None = None, **options: object) -> None:
        options.setdefault("trace", True)
        words = [word for name, value in options.items() for word in option_words(name, value)]
        command = [os.fspath(program or find_program()), "serve", *devices, "--json", f"--owner={os.getpid()}", *words]
        # A link keeps its name when the port is unplugged and returns. The server removes it, and the log has no
        # name, so nothing stays if this process is killed.
        own_link = not options.get("link") and not options.get("rig")
        self._link = os.path.join(tempfile.gettempdir(), f"servosim-{secrets.token_hex(6)}-port") if own_link else None
        self._log = tempfile.TemporaryFile()
        fcntl.fcntl(self._log, fcntl.F_SETFL, os.O_APPEND)
        self._last_traffic: str | None = None
        try:
            link = [f"--link={self._link}"] if own_link else []
            self._process = subprocess.Popen(command + link, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._log)
        except OSError as error:
            self._log.close()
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
        self.needs_shim_for: list[str] = ready.get("needs_shim_for", [])
        """The paths and USB identities that lead to the bus only in a process with the shim."""
        self.tcp: int | None = ready.get("tcp")
        self.web: int | None = ready.get("web")
        super().__init__(ready["control"])

    @property
    def traffic(self) -> str:
        """The decoded traffic and the findings so far, a line each."""
        if self._last_traffic is not None:
            return self._last_traffic
        return os.pread(self._log.fileno(), os.fstat(self._log.fileno()).st_size, 0).decode("utf-8", "replace")

    @property
    def is_closed(self) -> bool:
        return self._last_traffic is not None

    def close(self) -> None:
        if self.is_closed:
            return
        broken = self.take_broken_requirements()
        super().close()
        if self._stop() != 0:
            raise ServosimError(f"servosim ended with status {self._process.returncode}: {self.traffic[-500:]}")
        if broken:
            raise AssertionError("\n".join(broken))

    def verdict(self, *, strict: bool = False, fail_on: Iterable[str] = (), allow: Iterable[str] = (), since: Duration | None = None, bus: BusName = None) -> Verdict:
        judged = super().verdict(strict=strict, fail_on=fail_on, allow=allow, since=since, bus=bus)
        self._breaks_told = self._breaks_told | set(breaks_in(judged))
        return judged

    def take_broken_requirements(self) -> list[str]:
        """Those that no verdict has told of. `close` raises AssertionError for them."""
        told = self._breaks_told
        with contextlib.suppress(ServosimError):
            return [line for start, line in breaks_in(self.verdict()).items() if start not in told] if self._has_requirements else []
        return []

    def _stop(self) -> int:
        self._process.terminate()
        try:
            self._process.wait(SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._last_traffic = self.traffic
        self._log.close()
        with contextlib.suppress(OSError):
            os.unlink(self._link or "")
        return self._process.wait()
