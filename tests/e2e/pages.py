"""Follows a page of the docs: runs each `sh` block, and checks the `text` block after it."""

import os
import re
import subprocess


def blocks_of(page):
    return re.findall(r"```(sh|text)\n(.*?)```", page.read_text(), re.DOTALL)


def follow(page, folder, program_folder):
    blocks = blocks_of(page)
    examples = [(commands, shown) for (_, commands), (kind, shown) in zip(blocks, blocks[1:]) if kind == "text"]
    script = "".join(f"{{\n{commands}}} 2>&1\nprintf '\\0%s\\0' $?\n" for commands, _ in examples)
    environment = {**os.environ, "PATH": f"{program_folder}:/usr/bin:/bin"}
    results = subprocess.run(["bash", "-c", script], cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=900).stdout.split("\0")
    assert len(results) == 2 * len(examples) + 1 > 1
    for (commands, shown), output, status in zip(examples, results[::2], results[1::2]):
        rest = output
        for part in re.split(r"\.\.\.|\n", shown):
            assert part in rest, f"{commands}lacks {part!r}:\n{output}"
            rest = rest[rest.index(part) + len(part) :]
        assert status == ("1" if "FAIL" in shown else "0"), commands + output
