"""The `bus` fixture."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Iterator
from typing import Any

import pytest

from .answers import ServosimError
from .bus import Bus

LINES_SHOWN = 200
Hook = Callable[[pytest.Item], Generator[None, Any, None]]
BUS = pytest.StashKey[Bus]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("servosim_devices", "the devices on the `bus` of a test that has no servosim mark", type="args", default=["rs305cr:1"])


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "servosim(*devices, **options): what the `bus` fixture holds, and its options")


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
    if options.get("rig") and (beside_test := request.path.parent / options["rig"]).exists():
        options["rig"] = beside_test
    with Bus(*(devices if isinstance(devices, str) else " ".join(devices)).split(), **options) as started:
        request.node.stash[BUS] = started
        yield started


wraps_hook: Callable[[Hook], Hook] = pytest.hookimpl(hookwrapper=True)


@wraps_hook
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if not report.failed or BUS not in item.stash:
        return
    # Any command makes the bus take the bytes that are still on their way.
    with contextlib.suppress(ServosimError):
        item.stash[BUS].findings()
    lines = item.stash[BUS].traffic.splitlines()
    left_out = [f"({len(lines) - LINES_SHOWN} earlier lines are left out)"] if len(lines) > LINES_SHOWN else []
    report.sections.append(("servosim traffic", "\n".join(left_out + lines[-LINES_SHOWN:]) or "Nothing was sent."))
