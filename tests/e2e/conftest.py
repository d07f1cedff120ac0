import json
import shutil
import tempfile
from pathlib import Path

import pytest
from harness import AS_USER, BUILD, HERE, HOSTS, SERVOSIM, Server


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


@pytest.fixture(scope="session")
def public():
    """A copy of the programs that any user can reach."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        folder.chmod(0o777)
        for program in [SERVOSIM, BUILD / "libservosim-shim.so", *HOSTS.glob("*_host"), *HERE.glob("hosts/*_host.*")]:
            shutil.copy(program, folder)
        for package in (BUILD / "node/node_modules").iterdir():
            if package.is_dir() and package.name not in ("typescript", "@types", ".bin"):
                shutil.copytree(package, folder / "node_modules" / package.name)
        yield folder


@pytest.fixture(params=["own user", "not root"])
def user(request, monkeypatch, public):
    monkeypatch.setenv("TMPDIR", str(public))
    return AS_USER if request.param == "not root" else []
