"""Users' text stays text in every report, and the page is what a browser makes of it."""

import json
import os
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from harness import PATIENCE, host, python, servosim

NASTY = '</script><img src=x onerror="alert(1)"> & ]]> \x1b[2J\x00'
SHOWN = '</script><img src=x onerror="alert(1)"> & ]]> \\x1B[2J\\x00'


class Page(HTMLParser):
    """The document as headless Chromium has parsed it."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
        flags += ["--disable-sync", "--disable-quic", f"--user-data-dir={path}.profile"] + (["--no-sandbox"] if os.geteuid() == 0 else [])
        command = [shutil.which("chromium"), *flags, "--dump-dom", path.as_uri()]
        self.feed(subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE).stdout)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text

    def classes(self, wanted):
        return [attributes.get("class") for tag, attributes in self.tags if tag == wanted]


@pytest.fixture
def reports(scenario, tmp_path):
    steps = [{"do": "fault", "kind": "drop"}, {"do": "send", "hex": "FA AF 01 09 00 00 01 09 00"}, {"do": "exit"}]
    scenario(*steps, {"do": "get", "expect": {"id": 2}, "why": NASTY}, file="a.json", name=NASTY, devices=["rs305cr,name=<b>"])
    scenario({"do": "get"}, file="b.json", needs_traffic=False)
    scenario({"do": "get", "expect": {"id": 2}, "otherwise": "skip"}, file="c.json", needs_traffic=False)
    scenario({"do": "get", "expect": {"id": 2}, "otherwise": "warn"}, file="d.json", needs_traffic=False)
    outputs = ["--junit", tmp_path / "r.xml", "--report", tmp_path / "r.out", "--html", tmp_path / "r.html"]
    result = servosim("run", tmp_path, *outputs, "--", *python(f"os.write(1, {NASTY.encode()!r} + b'\\xff\\xef\\xbf\\xbf')"), errors="strict")
    assert result.returncode == 1
    return result


def test_the_terminal(reports):
    assert SHOWN + "\\xFF" in reports.stdout and "\x1b" not in reports.stdout
    assert reports.stdout.endswith("1 passed, 1 failed, 1 warned, 1 skipped\n")


def test_junit(reports, tmp_path):
    suite = ElementTree.parse(tmp_path / "r.xml").getroot().find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["4", "1", "1"]
    failed, passed, skipped, warned = suite
    assert failed.get("name") == SHOWN and "a.json:5" in failed.find("failure").get("message")
    assert SHOWN + "\\xFF" in failed.find("system-out").text
    assert passed.find("failure") is warned.find("failure") is None and skipped.find("skipped") is not None


def test_json(reports, tmp_path):
    report = json.loads((tmp_path / "r.out").read_bytes().decode())
    assert report["format"] == 1 and report["cases"][0]["name"] == NASTY
    assert [case["verdict"] for case in report["cases"]] == ["fail", "pass", "skip", "warn"]


def test_the_page_in_chromium(reports, tmp_path):
    page = Page(tmp_path / "r.html")
    assert SHOWN + "\\xFF" in page.text and "rs305cr <b>" in page.text and "read addresses 42 to 59" in page.text
    assert not any(tag in ("script", "img") or "src" in attributes or "href" in attributes for tag, attributes in page.tags)
    assert list(filter(None, page.classes("b"))) == ["fail", "warn", "pass", "skip"]
    assert page.classes("polyline") == ["goal", "position", "current", "temperature"] * 4
    assert {"mark fault", "mark finding"} <= set(page.classes("path"))


def test_exec_writes_the_same_page_and_a_long_run_stays_small(tmp_path):
    program = """
        port = serial.Serial(PORT, 115200)
        port.write(wire.move(1, 1) + wire.torque_on(1))
        for turn in range(3000):
            port.write(wire.move(1, turn % 900, 100))
            time.sleep(1)
    """
    host(f"rs305cr --clock virtual --html {tmp_path / 'r.html'}", program)
    page = Page(tmp_path / "r.html")
    assert "goal-while-torque-off" in page.text and "lines are left out" in page.text and "position" in page.classes("polyline")
    assert (tmp_path / "r.html").stat().st_size < 300_000
