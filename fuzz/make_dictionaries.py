"""Makes libFuzzer dictionaries from the register tables and the scenario schema.

Usage: make_dictionaries.py SERVOSIM FOLDER
"""

import json
import re
import subprocess
import sys
from pathlib import Path

MODELS = {"futaba": ["rs305cr", "rs405cb", "lj9da41", "rs301cr", "rs302cd"], "ics": ["ics35", "ics36", "ics35-generic"]}


def output_of(*arguments: str) -> str:
    return subprocess.check_output([sys.argv[1], *arguments], text=True)


def wire_tokens(protocol: str) -> set[bytes]:
    tokens = {b"\xfa\xaf", b"\xfd\xdf", b"\x07"} if protocol == "futaba" else {b"\x05\x0a", b"\xff\0\0\0", b"\xe1\1\1\1", b"\xa1\x7f"}
    for model in MODELS[protocol]:
        table = json.loads(output_of("map", model, "--json"))
        for row in table["registers"]:
            if protocol == "futaba":
                tokens.add(bytes([row["address"], row["size"], 1]))
            for value in (row["min"], row["max"], row["default"]):
                tokens.add(value.to_bytes(row["size"], table["byte_order"], signed=value < 0))
        for row in table.get("parameters", []):
            tokens |= {bytes([first, row["sub_command"]]) for first in (0xA1, 0xC1, 0x21, 0x41)}
    return tokens


def text_tokens() -> set[bytes]:
    words = set(re.findall(r'"([a-z_-]+)"', output_of("schema")))
    words |= set(re.findall(r"\b[a-z]+_[a-z_]+\b", output_of("serve", "--help")))
    words |= {model for models in MODELS.values() for model in models} | {"seq", "stored", "model", "baud", "overheat", "20ms", "true"}
    return {token.encode() for word in words for token in (word, f'"{word}":')}


def main() -> None:
    for name, tokens in (("futaba", wire_tokens("futaba")), ("ics", wire_tokens("ics")), ("text", text_tokens())):
        lines = ("".join(chr(byte) if name == "text" and byte != 0x22 else f"\\x{byte:02X}" for byte in token) for token in sorted(tokens))
        Path(sys.argv[2], f"{name}.dict").write_text("".join(f'"{line}"\n' for line in lines))


if __name__ == "__main__":
    main()
