"""The schemas and the program must agree, in both directions, on files that differ from a good one in one place."""

import copy
import json
from concurrent.futures import ThreadPoolExecutor

import jsonschema
import pytest
from harness import servosim

MODEL = {
    "model": "mine",
    "like": "rs405cb",
    "motor": {"stall_torque": 2, "stall_heat": 100},
    "firmware": {"one_wire": True, "position_step": 2},
    "registers": {"punch": {"meaning": "the least drive"}},
    "sources": {"motor": "measured"},
}
LINE = {"pacing": "wire", "latency": "2ms", "echo": True, "as": "/dev/ttyUSB0", "usb": "0403:6001,serial=A", "fault": ["drop,times=2", {"kind": "delay", "by": "1ms"}]}
RIG = {"format": 1, "seed": 3, "clock": "virtual", "buses": [{"name": "arm", "devices": ["rs405cb:1-2,jam,load=0.1"], **LINE}]}
SCENARIO = {
    "name": "all kinds of step",
    "devices": ["rs405cb:1"],
    **LINE,
    "steps": [
        {"do": "get", "expect": {"position": {"near": 0, "within": 1}, "torque": ["on", "off"], "id": 1, "powered": True}, "otherwise": "warn", "repeat": 2},
        {"do": "set", "max_stop": None},
        {"do": "send", "hex": "0xFA, AFh", "expect": [{"hex": "FA ??"}, {"hex": {"lacks": "07"}}], "why": "a reason"},
        {"do": "fault", "kind": "noise", "hex": "00", "on": "request"},
        {"do": "power", "to": "cycle"},
        {"do": "until", "timeout": "1ms", "expect": {"temperature": {"max": 90}}},
        {"do": "findings", "except": "collision,no-such-id", "expect": {"findings": [{"severity": "error"}]}},
        {"do": "call", "op": "move_many", "goals": [{"id": 1, "position": 2}]},
        {"do": "call", "op": "torque", "id": 1, "mode": "on"},
        {"do": "judge", "may_idle": True},
    ],
}
VALUES = [None, False, 1, -1, 1.5, 1e19, "", "!", "-1s", "1e3us", "{model}", [], [1], {}, {"x": 1}]


def variants(document):
    """Each has one key removed, added or misspelt, or one value replaced."""

    def places(node, path):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else []:
            yield path, key
            yield from places(child, [*path, key])

    for path, key in places(document, []):
        for change in ["remove", "misspell", *range(len(VALUES))]:
            parent = changed = copy.deepcopy(document)
            for step in path:
                parent = parent[step]
            if change == "misspell" and isinstance(parent, dict):
                parent[key + "x"] = parent[key]
            elif isinstance(change, str):
                del parent[key]
            else:
                parent[key] = VALUES[change]
            yield f"{path} {key}: {change if isinstance(change, str) else json.dumps(VALUES[change])}", changed


@pytest.mark.parametrize("kind, document", [("scenario", SCENARIO), ("rig", RIG), ("model", MODEL)], ids=["scenario", "rig", "model"])
def test_the_schema_accepts_just_what_the_program_accepts(tmp_path, kind, document):
    schema = json.loads(servosim("schema", *([] if kind == "scenario" else [f"--{kind}"])).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    # Each command checks the whole file, and then stops before it runs anything.
    words = {"scenario": lambda path: ["run", path, "--only", "no case"], "rig": lambda path: ["serve", "--rig", path, "--listen", "127.0.0.1"], "model": lambda path: ["models", "--models", path]}[kind]

    def disagreement(numbered):
        number, (name, changed) = numbered
        path = tmp_path / f"{number}.json"
        path.write_text(json.dumps(changed))
        complaint = servosim(*words(path)).stderr
        is_accepted = str(path) not in complaint
        # What depends on the rig or on other models is beyond a schema.
        is_beyond = any(cause in complaint for cause in ["unknown model", "no echo to hit"])
        return None if is_beyond or is_accepted == validator.is_valid(changed) else f"{name}: {complaint.strip() or 'accepted'}"

    assert validator.is_valid(document)
    with ThreadPoolExecutor(2) as pool:
        found = [each for each in pool.map(disagreement, enumerate([("as it is", document), *variants(document)])) if each]
    assert not found, "\n".join(found)
