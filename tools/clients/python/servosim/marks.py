"""What a test asks for with its servosim marks."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pytest

VERDICT_OPTIONS = ("strict", "fail_on", "allow")


@dataclass
class Wish:
    """Two tests can share a bus if their wishes are equal."""

    devices: list[str]
    options: dict[str, Any]
    verdict_options: dict[str, Any] = field(compare=False)
    real_ports: list[str] = field(compare=False)


def as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, (list, tuple)) else [given] if given else []


def is_marked(item: pytest.Item) -> bool:
    return item.get_closest_marker("servosim") is not None


def wish_of(item: pytest.Item, parameter: Any) -> Wish:
    """The devices come from an indirect `parameter`, the nearest mark, or servosim_devices."""
    devices = item.config.getini("servosim_devices")
    options: dict[str, Any] = {}
    for mark in reversed(list(item.iter_markers("servosim"))):
        devices = mark.args or devices
        if mark.args:
            options.pop("rig", None)
        options.update(mark.kwargs)
        if mark.kwargs.get("rig"):
            devices = mark.args
    devices = devices if parameter is None else parameter
    for name in "rig", "models":
        beside_test = {path: item.path.parent / path for path in as_list(options.get(name))}
        options[name] = [beside if beside.exists() else path for path, beside in beside_test.items()]
    verdict_options = {name: options.pop(name) or () for name in VERDICT_OPTIONS if name in options}
    real_ports = as_list(options.pop("real_ports", None))
    return Wish((devices if isinstance(devices, str) else " ".join(devices)).split(), options, verdict_options, real_ports)
