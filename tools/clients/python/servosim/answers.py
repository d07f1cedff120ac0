"""What a bus answers."""

from __future__ import annotations

from dataclasses import dataclass, fields
from math import nan
from typing import Any, Literal, TypeVar


class ServosimError(Exception):
    """A command was refused, or the bus could not be started or reached."""


class ServosimWarning(UserWarning):
    """What the user must know of a test that has passed."""


@dataclass(frozen=True)
class Status:
    """The physical truth, in degrees or mm, A, °C, V and seconds. A device with no motor has NaN for what it lacks."""

    time: float
    model: str
    id: int
    powered: bool
    voltage: float
    torque: Literal["on", "off", "brake"] = "off"
    position: float = nan
    goal: float = nan
    speed: float = nan
    current: float = nan
    temperature: float = nan
    winding_temperature: float = nan
    feedback_voltage: float | None = None
    working_values: str | None = None
    bus: str | None = None
    effort: float = nan
    connected: bool = True


@dataclass(frozen=True)
class Stats:
    """What a device has done since the last time that it was asked for this. Rates are in Hz, and times in seconds."""

    seconds: float
    goal_rate: float
    longest_gap: float
    bus_load: float
    min_position: float = nan
    max_position: float = nan
    min_speed: float = nan
    max_speed: float = nan
    min_current: float = nan
    max_current: float = nan
    min_temperature: float = nan
    max_temperature: float = nan


@dataclass(frozen=True)
class Finding:
    """A rule that the host has broken, with the time and the message of the first breach."""

    rule: str
    severity: Literal["error", "warning"]
    count: int
    time: float
    message: str
    bus: str | None = None


@dataclass(frozen=True)
class Verdict:
    """Whether the program has done its job. `message` has the reasons, and `notes` what else to know, a line each."""

    verdict: Literal["pass", "warn", "fail"]
    message: str
    notes: str
    time: float
    unfinished_for: float = 0.0


Answer = TypeVar("Answer", Status, Stats, Finding, Verdict)


def read_answer(kind: type[Answer], answer: dict[str, Any]) -> Answer:
    """Passes over what a later servosim may add."""
    return kind(**{field.name: answer[field.name] for field in fields(kind) if field.name in answer})
