"""The `bus` fixture."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Generator
from typing import Any

import pytest

from . import shim
from .answers import ServosimError
from .bus import Bus, find_program
from .pytest_buses import BUS, Buses, hook

LINES_SHOWN = 200
BUSES = pytest.StashKey[Buses]()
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
        config.stash[BUSES] = Buses(wants_shim(config))
        config.pluginmanager.register(config.stash[BUSES], "servosim-buses")
        return
    if not shim.can_restart():
        raise pytest.UsageError(
            "--servosim-shim starts this process again, and it cannot do that for code that came from stdin or a prompt. "
            "Run 'python3 -m pytest', or put the code into a file"
        )
    # The new process must get the real stdin, stdout and stderr.
    if capture := config.pluginmanager.get_plugin("capturemanager"):
        capture.stop_global_capturing()
    try:
        os.chdir(config.invocation_params.dir)
        shim.restart_with_shim(find_program())
    except ServosimError as error:
        raise pytest.UsageError(f"--servosim-shim: {error}") from error


@pytest.fixture
def bus(request: pytest.FixtureRequest) -> Bus:
    """A fresh bus. Its devices come from an indirect parameter, the nearest servosim mark, or servosim_devices."""
    return request.config.stash[BUSES].bus_for(request.node, getattr(request, "param", None))


@hook(hookwrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Generator[None, Any, None]:
    if wants_shim(item.config):
        item.stash[PHASE_BEGAN] = shim.real_seconds(time.CLOCK_MONOTONIC)
    yield


pytest_runtest_call = pytest_runtest_teardown = pytest_runtest_setup


def show_real_time(report: pytest.TestReport, began: float) -> None:
    report.duration = shim.real_seconds(time.CLOCK_MONOTONIC) - began
    stop = shim.real_seconds(time.CLOCK_REALTIME)
    vars(report).update(start=stop - report.duration, stop=stop)


@hook(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if PHASE_BEGAN in item.stash:
        show_real_time(report, item.stash[PHASE_BEGAN])
    if not report.failed or BUS not in item.stash:
        return
    # Any command makes the bus take the bytes that are still on their way.
    with contextlib.suppress(ServosimError):
        item.stash[BUS].findings()
        item.stash[BUS].take_broken_requirements()
    lines = item.stash[BUS].traffic.splitlines()
    left_out = [f"({len(lines) - LINES_SHOWN} earlier lines are left out)"] if len(lines) > LINES_SHOWN else []
    report.sections.append(("servosim traffic", "\n".join(left_out + lines[-LINES_SHOWN:]) or "Nothing was sent."))
