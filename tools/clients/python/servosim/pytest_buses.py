"""Starts a test's bus before any of its fixtures, and ends it after them all."""

from __future__ import annotations

import contextlib
import os
import time
import warnings
from collections.abc import Callable, Generator
from typing import Any, TypeVar, cast

import pytest

from . import shim
from .answers import ServosimError, ServosimWarning
from .bus import Bus
from .client import rules_text
from .marks import Wish, is_marked, wish_of
from .real_ports import Guard, devices_at, open_devices

BUS = pytest.StashKey[Bus]()
SHIM_ADVICE = "run pytest with --servosim-shim, or set servosim_shim = true in its configuration"
LONGEST_WAIT_FOR_PACKET = 1.0
Function = TypeVar("Function")


def hook(**options: bool) -> Callable[[Function], Function]:
    return cast(Callable[[Function], Function], cast(Any, pytest.hookimpl)(**options))


def refuse(problem: str) -> None:
    pytest.fail(problem, pytrace=False)


def parameter_of(item: pytest.Item) -> Any:
    """An indirect parameter, unless the user's own `bus` has taken the place of ours."""
    fixtures = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {}).get("bus", ())
    is_ours = any(getattr(fixture.func, "__module__", "") == "servosim.pytest_plugin" for fixture in fixtures)
    return getattr(getattr(item, "callspec", None), "params", {}).get("bus") if is_ours else None


class Buses:
    """A pytest plugin. A bus outlives its test only while a fixture of a wider scope has its port open."""

    def __init__(self, has_shim: bool) -> None:
        self._has_shim = has_shim
        self._guard = Guard()
        self._bus: Bus | None = None
        self._bus_wish: Wish | None = None
        self._closers = contextlib.ExitStack()
        self._holders: list[Any] = []
        self._wish: Wish | None = None
        self._began = 0.0

    def bus_for(self, item: pytest.Item, parameter: Any) -> Bus:
        if BUS in item.stash and self._wish is not None:
            return item.stash[BUS]
        wish = wish_of(item, parameter)
        if self._bus is not None and wish != self._bus_wish:
            refuse(
                f"the fixture {self._holders[0].argname!r} still has the port of an earlier test's bus open, and this test asks "
                "for another bus. Give all tests in the scope of that fixture the same servosim mark"
            )
        self._began = 0.0 if self._bus is None else self._bus.verdict().time
        bus = item.stash[BUS] = self._bus or self._start(wish)
        self._wish = wish
        return bus

    def _start(self, wish: Wish) -> Bus:
        for name, value in ({} if self._has_shim else wish.options).items():
            if (name in ("as_", "usb") and value) or (name, value) == ("clock", "virtual"):
                refuse(f"{name}={value!r} needs the shim: {SHIM_ADVICE}")
        with contextlib.ExitStack() as closers:
            bus = closers.enter_context(Bus(*wish.devices, **wish.options, shim_for=os.getpid() if self._has_shim else None))
            if bus.needs_shim_for and not self._has_shim:
                refuse(f"the rig stands in for {', '.join(bus.needs_shim_for)}, and that needs the shim: {SHIM_ADVICE}")
            if self._guard.is_active and (port := self._guard.port_that_is_open(bus.needs_shim_for)):
                refuse(
                    f"the real port {port} is already open in this process, so servosim cannot keep this test away from it. "
                    "It was opened at import, or for a test that has no servosim mark. Open it in a fixture, and run the "
                    "tests on real devices separately"
                )
            if self._guard.is_active and (process := self._guard.process_that_could_reach(bus.needs_shim_for)):
                refuse(
                    f"{', '.join(bus.needs_shim_for)} is a real device here, and servosim cannot keep the process {process} away from "
                    "it, because that started before this test's bus. Start it in a test that has the servosim mark"
                )
            bus.verdict(**wish.verdict_options)  # a misspelt rule is an error before the test
            if bus.shim_folder is not None:
                ports = {"SERVOSIM_PORT_" + name.upper().replace("-", "_"): port for name, port in bus.ports.items()}
                shim.attach(bus.shim_folder, {"SERVOSIM_PORT": bus.port, "SERVOSIM_CONTROL": bus.control, **ports})
                closers.callback(shim.detach)
            self._bus, self._bus_wish, self._closers = bus, wish, closers.pop_all()
        return bus

    def _release(self) -> None:
        self._wish = None
        self._guard.end()
        if not self._holders:
            self._bus = None
            self._closers.close()

    def _open_ends(self) -> set[int]:
        ports = devices_at([self._bus.port, *self._bus.ports.values()] if self._bus else [])
        return {fd for fd, device in open_devices().items() if device in ports}

    def _stand_in_again(self, wish: Wish) -> None:
        if self._bus is None:
            self._guard.begin(wish.real_ports)
            self._start(wish)

    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        self._guard.is_in_unmarked_test = not is_marked(item)
        if not is_marked(item):
            return
        wish = wish_of(item, None)
        self._guard.begin(wish.real_ports)
        try:
            self.bus_for(item, parameter_of(item))
        except ServosimError:
            # A fixture may still have to build servosim. Until `bus` starts, no path is promised to lead to it.
            if "bus" not in getattr(item, "fixturenames", ()) or self._has_shim and any(map(wish.options.get, ("as_", "usb", "rig"))):
                raise

    @hook(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Generator[None, Any, None]:
        wish = self._wish if fixturedef.scope != "function" and self._bus and self._bus.shim_folder else None
        before = self._open_ends() if wish else set()
        yield
        if wish is None or self._bus is None:
            return
        if self._open_ends() - before:
            self._holders.append(fixturedef)
        if self._bus.needs_shim_for:
            # It may open the path again when it ends, which can be after a test with no mark.
            fixturedef.addfinalizer(lambda: self._stand_in_again(wish))

    def pytest_fixture_post_finalizer(self, fixturedef: Any) -> None:
        self._holders = [holder for holder in self._holders if holder is not fixturedef]

    @staticmethod
    def _let_time_pass(bus: Bus, seconds: float) -> None:
        end = bus.verdict().time + seconds
        time.sleep(seconds)
        bus.advance(max(end - bus.verdict().time, 0) + 0.001)

    @hook(trylast=True)
    def pytest_runtest_call(self) -> None:
        """Comes only after a test that has passed."""
        if self._wish is None or self._bus is None or self._bus.is_closed:
            return
        options = self._wish.verdict_options
        judged = self._bus.verdict(since=self._began, **options)
        if judged.unfinished_for > 0:
            # A thread may still finish the packet.
            self._let_time_pass(self._bus, min(judged.unfinished_for, LONGEST_WAIT_FOR_PACKET))
            judged = self._bus.verdict(since=self._began, **options)
        if judged.verdict == "fail":
            refuse(judged.message)
        known = self._bus.rules_seen | set((rules_text(options.get("allow", ())) or "").split(","))
        for line in (judged.message + "\n" + judged.notes).splitlines():
            if line and not any(line.startswith((f"error {rule},", f"error {rule} ")) for rule in known):
                warnings.warn(ServosimWarning(line))

    @hook(trylast=True)
    def pytest_runtest_teardown(self) -> None:
        self._release()

    def pytest_runtest_logfinish(self) -> None:
        """The hook above is left out if a fixture's end has failed."""
        with contextlib.suppress(ServosimError, AssertionError):
            self._release()

    def pytest_unconfigure(self) -> None:
        self._guard.is_in_unmarked_test = False
        self._holders = []
        self.pytest_runtest_logfinish()
