"""Keeps marked tests away from the machine's own serial ports."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
import threading
import traceback
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Any

USB_SERIAL_MAJORS = (166, 188)
PSEUDO_TERMINAL_MAJORS = range(136, 144)


def device_at(path: Any) -> int | None:
    """The number of the character device that a path or a descriptor leads to."""
    with contextlib.suppress(OSError, TypeError, ValueError):
        status = os.stat(path)
        return status.st_rdev if stat.S_ISCHR(status.st_mode) else None
    return None


def devices_at(paths: Iterable[Any]) -> set[int]:
    return {device for device in map(device_at, paths) if device is not None}


def is_serial_hardware(device: int) -> bool:
    if os.major(device) in PSEUDO_TERMINAL_MAJORS:
        return False
    folder = f"/sys/dev/char/{os.major(device)}:{os.minor(device)}"
    return os.major(device) in USB_SERIAL_MAJORS or (os.path.exists(f"{folder}/device") and os.path.realpath(f"{folder}/subsystem").endswith("/tty"))


def open_devices() -> dict[int, int]:
    """By descriptor. stdin, stdout and stderr may be a serial console, and are left out."""
    devices = {fd: device_at(fd) for fd in map(int, os.listdir("/proc/self/fd")) if fd > 2}
    return {fd: device for fd, device in devices.items() if device is not None}


def children() -> dict[int, str]:
    """The command of each process that this one has started, but for servosim and Python's own helper."""
    found = {}
    for listing in Path("/proc/self/task").glob("*/children"):
        with contextlib.suppress(OSError):
            for pid in listing.read_text().split():
                words = Path(f"/proc/{pid}/cmdline").read_bytes().decode(errors="replace").split("\0")
                if words[0] and words[1:2] != ["serve"] and not any("resource_tracker" in word for word in words):
                    found[int(pid)] = words[0]
    return found


def is_in_destructor() -> bool:
    return any(frame.f_code.co_name == "__del__" for frame, _ in traceback.walk_stack(sys._getframe()))


class Guard:
    """Sees each file that Python opens. The shim guards the paths that it stands in for, also against other code."""

    def __init__(self) -> None:
        self._allowed: set[int] | None = None
        self._stood_for: set[int] = set()
        self._earlier_threads: list[threading.Thread] = []
        self._earlier_children: dict[int, str] = {}
        self._threads_of_tests: weakref.WeakSet[threading.Thread] = weakref.WeakSet()
        self._unnamed_descriptors: dict[int, set[int]] = {}
        self._children_of_tests: set[int] = set()
        self.is_in_unmarked_test = False
        sys.addaudithook(self._audit)

    @property
    def is_active(self) -> bool:
        return self._allowed is not None

    def begin(self, real_ports: Iterable[str]) -> None:
        self._allowed = devices_at(real_ports)
        self._earlier_threads = threading.enumerate()
        self._earlier_children = children()

    def end(self) -> None:
        """The threads that the test leaves behind stay under guard."""
        if self._allowed is not None:
            self._threads_of_tests.update(thread for thread in threading.enumerate() if thread not in self._earlier_threads)
            self._children_of_tests.update(children().keys() - self._earlier_children.keys() if self._stood_for else ())
        self._allowed = None

    def port_that_is_open(self, stood_for: Iterable[str]) -> str | None:
        """Call before the shim stands in for these paths."""
        devices = devices_at(stood_for)
        self._stood_for |= devices
        for fd, device in open_devices().items():
            # A pseudo-terminal that was made here, and not opened by its name, is no port of a robot.
            is_own = os.major(device) in PSEUDO_TERMINAL_MAJORS and fd in self._unnamed_descriptors.get(device, {fd})
            if not is_own and (device in devices or (is_serial_hardware(device) and device not in (self._allowed or ()))):
                return os.readlink(f"/proc/self/fd/{fd}")
        return None

    def process_that_could_reach(self, stood_for: Iterable[str]) -> str | None:
        """Call before the shim stands in for these paths."""
        strangers = (f"{pid} ({command})" for pid, command in self._earlier_children.items() if pid not in self._children_of_tests)
        return next(strangers, None) if devices_at(stood_for) else None

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int) or not arguments[2] & (os.O_WRONLY | os.O_RDWR):
            return
        device = device_at(arguments[0])
        if device is None:
            return
        if os.major(device) in PSEUDO_TERMINAL_MAJORS and device not in self._unnamed_descriptors:
            self._unnamed_descriptors[device] = {fd for fd, other in open_devices().items() if other == device}
        # A destructor or an exit handler of a marked test can run long after it.
        is_late = device in self._stood_for and self._allowed is None and (not self.is_in_unmarked_test or is_in_destructor())
        is_left_behind = is_late or threading.current_thread() in self._threads_of_tests
        if (self._allowed is None and not is_left_behind) or device in (self._allowed or ()):
            return
        if is_serial_hardware(device) or (is_left_behind and device in self._stood_for):
            path = os.fsdecode(arguments[0])
            raise PermissionError(
                f"{path} is a real serial port, and this test is marked for servosim. Give the mark as_={path!r} to "
                f"put the virtual servos there, or real_ports=[{path!r}] if the test is to use that device"
            )
