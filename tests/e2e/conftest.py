import json

import pytest
from harness import Server


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path_factory, monkeypatch):
    """Catches what a killed server leaves behind, and shows what any other does."""
    folder = tmp_path_factory.mktemp("t")
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def serve():
    servers = []

    def start(*arguments, **options):
        servers.append(Server(*arguments, **options))
        return servers[-1]

    yield start
    for server in servers:
        if not server.process.stdout.closed:
            server.stop()


@pytest.fixture
def scenario(tmp_path):
    """Writes a scenario whose steps are on lines 2, 3 and so on."""

    def write(*steps, file="case.json", devices=("rs305cr",), **top):
        path = tmp_path / file
        head = json.dumps({"devices": devices, **top})[:-1]
        path.write_text(head + ', "steps": [\n' + ",\n".join(map(json.dumps, steps)) + "\n]}\n")
        return path

    return write
