"""Sound programs are broken in seeded ways. No broken one may pass, and no sound one may fail."""

import random
import sys

import pytest
from harness import BUILD, HERE, run_pytest, servosim

LANGUAGES = {"python": [sys.executable, HERE / "robots/breakable.py"], "c": [BUILD / "tests/e2e/robots/breakable"]}
DEVICES = {"futaba": "rs305cr:1", "ics": "ics35:1"}
# For each flaw: the true reason under `run`, and the rule that can see it without a scenario.
FLAWS = {
    "dies-early": ("no module named robot", "port-unused"),
    "dies-late": ("exited with status 3", None),
    "hangs": ("did not match", None),
    "other-port": ("did not open", "port-unused"),
    "rate": ("baud-mismatch", "baud-mismatch"),
    "parity": ("parity-mismatch", "parity-mismatch"),
    "checksum": ("no device could take", "bad-checksum|malformed-packet"),
    "id": ("no-such-id", "no-such-id"),
    "does-nothing": ("did not open", "port-unused"),
}
SWINGS = [{"do": "until", "timeout": "2s", "expect": {"position": {"near": goal, "within": 2}}} for goal in (30, -30, 30, -30)]
# Each of these is true of a servo that nobody drives.
IDLE_STEPS = [{"do": "advance", "by": "4s"}, {"do": "get", "expect": {"temperature": {"max": 60}}}]
each_program = pytest.mark.parametrize("language, family", [(language, family) for language in LANGUAGES for family in DEVICES])


def variants(language, family, rounds):
    """The last swing begins at turn 150."""
    dice = random.Random(f"{language} {family}")
    for flaw in [*FLAWS] + ["dies-late", "hangs"] * (rounds - 1):
        yield flaw, [*LANGUAGES[language], family, "{port}", flaw, dice.randrange(1, 150)]


@each_program
@pytest.mark.parametrize("rounds", [2, pytest.param(30, marks=pytest.mark.slow)])
def test_under_run(scenario, language, family, rounds):
    swings, idle = (scenario(*steps, devices=[DEVICES[family]], file=f"{len(steps)}.json") for steps in (SWINGS, IDLE_STEPS))
    sound = servosim("run", swings, idle, "--strict", "--", *LANGUAGES[language], family, "{port}")
    assert (sound.returncode, sound.stderr) == (0, "") and sound.stdout.endswith("2 passed, 0 failed\n"), sound.stdout
    for flaw, command in variants(language, family, rounds):
        for path in [swings] if flaw == "hangs" else [swings, idle]:
            result = servosim("run", path, "--strict", "--", *command)
            assert result.returncode == 1 and FLAWS[flaw][0] in result.stdout, (command, result.stdout)


@each_program
def test_under_exec(language, family):
    def run(command):
        return servosim("exec", DEVICES[family], "--clock", "virtual", "--for", "4s", "--strict", "--fail-on", "never-heard", "--", *command)

    assert run([*LANGUAGES[language], family, "{port}"]).returncode == 0
    for flaw, command in variants(language, family, 1):
        result = run(command)
        assert (result.returncode == 0) == (flaw == "hangs"), (command, result.stderr)
        assert any(rule in result.stderr for rule in (FLAWS[flaw][1] or "").split("|")), (command, result.stderr)


@each_program
def test_under_pytest(tmp_path, language, family):
    commands = {flaw: command for flaw, command in variants(language, family, 1) if FLAWS[flaw][1]}
    commands["sound"] = [*LANGUAGES[language], family, "{port}"]
    result = run_pytest(
        tmp_path,
        f"""
        import subprocess, time, pytest
        COMMANDS = { {flaw: list(map(str, command)) for flaw, command in commands.items()} }
        @pytest.mark.parametrize("flaw", COMMANDS)
        @pytest.mark.servosim("{DEVICES[family]}", clock="virtual", strict=True, fail_on=["port-unused", "never-heard"])
        def test_it(bus, flaw):
            with subprocess.Popen([word.replace("{{port}}", bus.port) for word in COMMANDS[flaw]]) as robot:
                time.sleep(1)
                robot.kill()
        """,
        "--servosim-shim",
    )
    assert result.failures.keys() == {f"test_it[{flaw}]" for flaw in commands if flaw != "sound"}, result.stdout
    for name, message in result.failures.items():
        assert "never heard" in message and any(rule in message for rule in FLAWS[name[8:-1]][1].split("|")), message
