"""Every real defect is named once, by its true cause, and nothing else, with no option set by hand."""

import json
import os
import sys

import pytest
from harness import BUILD, HERE, ROOT, servosim

sys.path.insert(0, str(HERE / "hosts"))
from odd_drivers import ODD, Ics


def odd_driver(name):
    return [sys.executable, HERE / "hosts/odd_drivers.py", name]


# Each takes the whole suite.
QUICK = {"ChecksNothing", "BigEndianMove", "HasOneBaudRate", "AsksForTheIdAtOpen"}


@pytest.mark.parametrize("name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in ODD])
def test_the_causes_of_an_odd_driver(tmp_path, name):
    kind, failures, warned = ODD[name]
    result = servosim("conform", "ics36" if issubclass(kind, Ics) else "rs405cb", "--report", tmp_path / "report", "--", *odd_driver(name), timeout=1200)
    cases = json.loads((tmp_path / "report").read_text())["cases"]
    failed, warnings = ({case["cause"] for case in cases if case["verdict"] == verdict} for verdict in ("fail", "warn"))
    summary = result.stdout[result.stdout.rindex("functions   ") :]
    assert result.returncode == bool(failures) and len(summary.splitlines()) <= 24, summary
    assert len(failed) == len(failures) and all(any(part in cause for cause in failed) for part in failures), summary
    assert all(any(part in cause for cause in warnings) for part in warned), summary


def test_an_adapter_that_does_not_flush_is_told_once():
    program = "import json, sys\nfor line in sys.stdin: print(json.dumps({'seq': json.loads(line)['seq'], 'ok': True}))"
    result = servosim("conform", "rs305cr", "--", sys.executable, "-c", program, env={**os.environ, "PYTHONUNBUFFERED": ""})
    assert result.returncode == 1 and result.stdout.count("FAIL") == 1 and "must flush" in result.stdout


def test_a_driver_with_no_function_does_not_pass():
    program = "import json, sys\nfor q in map(json.loads, sys.stdin): print(json.dumps({'seq': q['seq'], 'ok': q['op'] == 'open', 'unsupported': q['op'] != 'open'}), flush=True)"
    assert servosim("conform", "rs305cr", "--shard", "1/9", "--", sys.executable, "-c", program).returncode == 1


def test_the_baud_rate_can_be_given():
    result = servosim("conform", "rs305cr", "--baud", 9600, "--shard", "1/4", "--", BUILD / "reference-adapter")
    assert result.returncode == 0 and "tested at 9600" in result.stdout, result.stdout
    assert "has 9600, 14400" in servosim("conform", "rs305cr", "--baud", 9601, "--list").stderr


@pytest.mark.parametrize(
    "template",
    [[sys.executable, ROOT / "tools/adapters/templates/ics_adapter.py"], [BUILD / "ics-template-adapter"], ["node", ROOT / "tools/adapters/templates/ics_adapter.js"]],
    ids=["python", "cpp", "javascript"],
)
def test_an_ics_template_moves_a_servo(template):
    result = servosim("conform", "ics35", "--only", "ics/move/[gr]*", "--only", "ics/absent/move", "--", *template, env={**os.environ, "NODE_PATH": BUILD / "node/node_modules"})
    assert result.stdout.splitlines()[-1] == "3 passed, 0 failed", result.stdout


@pytest.mark.parametrize(
    "change, findings",
    [
        ("def __init__(self, port, baud, model): super().__init__(port, 50, model); self.line.baud = 115200", ["port-not-configured", "trusts a reply"]),
        ("def start(self, *a): super().start(*a); self.line.port.timeout = None; self.line.receive = self.line.port.read", ["it hangs", "from a bad reply"]),
    ],
    ids=["a standing finding", "a hang"],
)
def test_fuzz_gets_behind_what_it_has_found(tmp_path, change, findings):
    program = f"from drivers import *\nclass D(Ics):\n    def check(self, *_): pass\n    {change}\nadapter.main(D, D)"
    said = servosim("fuzz", "ics35:1", "--runs", 30, "--out", tmp_path, "--", sys.executable, "-c", program, cwd=HERE / "hosts", timeout=1200).stdout
    headings = "\n".join(line for line in said.splitlines() if line.startswith("FAIL"))
    assert [headings.count(finding) for finding in findings] == [1, 1], headings
