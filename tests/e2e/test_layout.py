"""The rules of docs/architecture.md that the build does not enforce."""

import graphlib
import re
from pathlib import Path

from harness import ROOT

FAMILIES = {"futaba", "ics", "sbus"}
SOURCES = {
    path.relative_to(ROOT): path.read_text()
    for folder in ("protocol", "emulator", "scenarios", "fuzz", "tools")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".cpp", ".hpp", ".c", ".h")
}


def included_by(path):
    names = re.findall(r'#include "(.+)"', SOURCES[path])
    return {place for name in names for place in (Path(name), path.parent / name) if place in SOURCES}


def test_no_files_or_folders_include_each_other():
    folders = {}
    for path in SOURCES:
        folders.setdefault(path.parent, set()).update(other.parent for other in included_by(path) if other.parent != path.parent)
    for graph in folders, {path: included_by(path) for path in SOURCES}:
        assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph) > 20


def test_a_family_is_named_only_in_its_folders_and_the_registries():
    # Examples and drivers are users' kind of code, and fuzz targets are tests.
    exempt = FAMILIES | {"examples", "example", "adapters", "targets"}

    def names_one(text):
        return re.search(r"(?i)futaba|sbus|\bics(\b|_)", re.sub(r'R"\(.*?\)"|"(\\.|[^"\\\n])*"', "", text, flags=re.S))

    naming = {str(path) for path, text in SOURCES.items() if not exempt & set(path.parts) and names_one(text)}
    assert naming == {"protocol/families.cpp", "emulator/models/catalog.cpp", "scenarios/families.hpp", "fuzz/families.hpp", "tools/console/families.hpp"}


def test_no_header_passes_the_json_library_on():
    json_header = Path("emulator/fields/json.hpp")
    assert [path for path, text in SOURCES.items() if "<nlohmann/" in text and "adapters" not in path.parts] == [json_header]
    assert [path for path in SOURCES if path.suffix != ".cpp" and json_header in included_by(path)] == []
