"""The `bus` fixture."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

import pytest

from . import shim
from .answers import ServosimError
from .bus import Bus, find_program

LINES_SHOWN = 200
Hook = Callable[[pytest.Item], Generator[None, Any, None]]
BUS = pytest.StashKey[Bus]()
PHASE_BEGAN = pytest.StashKey[float]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("servosim_devices", "the devices on the `bus` of a test that has no servosim mark", type="args", default=["rs305cr:1"])
    meaning = "give the tests' own process servosim's shim, for as_=, clock='virtual' and the parity"
    parser.addini("servosim_shim", meaning, type="bool", default=False)
    parser.addoption("--servosim-shim", action="store_true", help=meaning)


def wants_shim(config: pytest.Config) -> bool:
    return bool(config.getoption("servosim_shim") or config.getini("servosim_shim"))


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "servosim(*devices, **options): what the `bus` fixture holds, and its options")
    if not wants_shim(config) or shim.is_loaded():
        return
    # The new process must get the real stdin, stdout and stderr.
    if capture := config.pluginmanager.get_plugin("capturemanager"):
        capture.stop_global_capturing()
    try:
        os.chdir(config.invocation_params.dir)
        shim.restart_with_shim(find_program())
    except ServosimError as error:
        raise pytest.UsageError(f"--servosim-shim: {error}") from error


def refuse_without_shim(options: dict[str, Any]) -> None:
    for name, value in options.items():
        if (name in ("as_", "usb") and value) or (name, value) == ("clock", "virtual"):
            advice = "run pytest with --servosim-shim, or set servosim_shim = true in its configuration"
            pytest.fail(f"{name}={value!r} needs the shim: {advice}", pytrace=False)


@contextlib.contextmanager
def attached(bus: Bus) -> Iterator[None]:
    if bus.shim_folder is None:
        yield
        return
    ports = {"SERVOSIM_PORT_" + name.upper().replace("-", "_"): port for name, port in bus.ports.items()}
    shim.attach(bus.shim_folder, {"SERVOSIM_PORT": bus.port, "SERVOSIM_CONTROL": bus.control, **ports})
    try:
        yield
    finally:
        shim.detach()


@pytest.fixture
def bus(request: pytest.FixtureRequest) -> Iterator[Bus]:
    """A fresh bus. Its devices come from an indirect parameter, the nearest servosim mark, or servosim_devices."""
    devices = request.config.getini("servosim_devices")
    options: dict[str, Any] = {}
    for mark in reversed(list(request.node.iter_markers("servosim"))):
        devices = mark.args or devices
        if mark.args:
            options.pop("rig", None)
        options.update(mark.kwargs)
        if mark.kwargs.get("rig"):
            devices = mark.args
    devices = getattr(request, "param", devices)
    for name in "rig", "models":
        paths = options.get(name) or []
        beside_test = {path: request.path.parent / path for path in (paths if isinstance(paths, (list, tuple)) else [paths])}
        options[name] = [beside if beside.exists() else path for path, beside in beside_test.items()]
    if wants_shim(request.config):
        options["shim_for"] = os.getpid()
    else:
        refuse_without_shim(options)
    with Bus(*(devices if isinstance(devices, str) else " ".join(devices)).split(), **options) as started, attached(started):
        request.node.stash[BUS] = started
        yield started


wraps_hook: Callable[[Hook], Hook] = pytest.hookimpl(hookwrapper=True)


@wraps_hook
def pytest_runtest_setup(item: pytest.Item) -> Generator[None, Any, None]:
    if wants_shim(item.config):
        item.stash[PHASE_BEGAN] = shim.real_seconds(time.CLOCK_MONOTONIC)
    yield


pytest_runtest_call = pytest_runtest_teardown = pytest_runtest_setup


def show_real_time(report: pytest.TestReport, began: float) -> None:
    report.duration = shim.real_seconds(time.CLOCK_MONOTONIC) - began
    stop = shim.real_seconds(time.CLOCK_REALTIME)
    vars(report).update(start=stop - report.duration, stop=stop)


@wraps_hook
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if PHASE_BEGAN in item.stash:
        show_real_time(report, item.stash[PHASE_BEGAN])
    if not report.failed or BUS not in item.stash:
        return
    # Any command makes the bus take the bytes that are still on their way.
    with contextlib.suppress(ServosimError):
        item.stash[BUS].findings()
    lines = item.stash[BUS].traffic.splitlines()
    left_out = [f"({len(lines) - LINES_SHOWN} earlier lines are left out)"] if len(lines) > LINES_SHOWN else []
    report.sections.append(("servosim traffic", "\n".join(left_out + lines[-LINES_SHOWN:]) or "Nothing was sent."))
