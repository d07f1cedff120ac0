"""Gives this very process the shim, for one bus after another."""

from __future__ import annotations

import ctypes
import os
import sys
from pathlib import Path
from typing import NoReturn

from .answers import ServosimError

NAME = "libservosim-shim.so"
RESTARTED = "SERVOSIM_RESTARTED_WITH_SHIM"
_loaded = ctypes.CDLL(None)
_saved_variables: dict[str, str | None] = {}


def is_loaded() -> bool:
    return hasattr(_loaded, "servosim_attach")


def can_restart() -> bool:
    """Whether the command line would run the same code again."""
    script = sys.argv[0] if sys.argv else ""
    is_stream = script in ("", "-") or script.startswith(("/dev/", "/proc/"))
    return not is_stream and not hasattr(sys, "ps1") and "ipykernel" not in sys.modules


def restart_with_shim(program: str) -> NoReturn:
    """A library can stand in front of libc only from the start of a process. `program` is servosim."""
    folder = Path(program).resolve().parent
    shim = next((path for path in (folder / NAME, folder.parent / "lib/servosim" / NAME) if path.exists()), None)
    if shim is None or os.environ.get(RESTARTED) == str(os.getpid()):
        raise ServosimError(f"cannot load {NAME}. It must be beside {program} or in ../lib/servosim, and Python must be linked dynamically")
    environment = {**os.environ, RESTARTED: str(os.getpid())}

    def append(variable: str, item: str) -> None:
        environment[variable] = ":".join(filter(None, [environment.get(variable), item]))

    # LD_PRELOAD has no way to quote a space, but the search path can hold one.
    if " " in str(shim):
        append("LD_LIBRARY_PATH", str(shim.parent))
    append("LD_PRELOAD", NAME if " " in str(shim) else str(shim))
    append("ASAN_OPTIONS", "verify_asan_link_order=0")
    environment["SYSTEMD_DEVICE_VERIFY_SYSFS"] = "0"
    os.execve(sys.executable, [os.fsencode(sys.executable), *Path("/proc/self/cmdline").read_bytes().split(b"\0")[1:-1]], environment)


def attach(folder: str, variables: dict[str, str]) -> None:
    """Until `detach`. The processes that this one starts meanwhile get the bus too, and `variables`."""
    if _loaded.servosim_attach(os.fsencode(folder)) != 0:
        raise ServosimError("the shim takes one bus at a time; use a rig for several")
    folders = ":".join(filter(None, [os.environ.get("SERVOSIM_SHIM"), folder]))
    for name, value in {**variables, "SERVOSIM_SHIM": folders}.items():
        _saved_variables[name] = os.environ.get(name)
        os.environ[name] = value


def detach() -> None:
    _loaded.servosim_detach()
    while _saved_variables:
        name, value = _saved_variables.popitem()
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def real_seconds(clock: int) -> float:
    _loaded.servosim_real_seconds.restype = ctypes.c_double
    return float(_loaded.servosim_real_seconds(clock))
