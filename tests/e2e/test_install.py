"""What a user gets: from the packages, as a CMake dependency, and by a clone of the last commit."""

import contextlib
import os
import shutil
import subprocess
import sys

import pytest
from harness import BUILD, ROOT
from pages import follow
from terminal import Terminal

pytestmark = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="there is no repository to clone")
URL = ROOT.as_uri()


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=1500, **options)
    assert result.returncode == 0, result.stdout[-4000:]
    return result.stdout


def do_the_main_job_and_conform(program, data, folder):
    """`data` is laid out as the checkout is."""
    demo = [sys.executable, data / "tools/demo/move_futaba.py", "/dev/ttyUSB0"]
    bus = ["rs305cr:1", "rs405cb:2", "lj9da41:3", "--as", "/dev/ttyUSB0", "--clock", "virtual", "--strict"]
    assert "90.0 deg" in run(program, "exec", *bus, "--", *demo, cwd=folder)
    assert " 0 failed" in run(program, "run", data / "scenarios/library", cwd=folder)
    adapter = [sys.executable, data / "tools/adapters/reference/python/adapter.py"]
    assert " 0 failed" in run(program, "conform", "ics35", "--shard", "1/10", "--", *adapter, cwd=folder)


@pytest.mark.slow
def test_a_clone_as_on_windows_builds_packages_that_work_without_it(tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", "-c", "core.autocrlf=true", URL, clone)
    run(clone / "tools/dev", "package")
    do_the_main_job_and_conform(clone / "build/servosim", clone, tmp_path)
    [deb] = clone.glob("build/packages/*.deb")
    run("dpkg-deb", "--extract", deb, tmp_path / "root")
    shutil.rmtree(clone)
    do_the_main_job_and_conform(tmp_path / "root/usr/bin/servosim", tmp_path / "root/usr/share/servosim", tmp_path)


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
    run("cmake", "--install", BUILD, "--prefix", folder / "installed")
    return folder


@pytest.fixture(scope="module")
def prefix(packages):
    [tarball] = packages.glob("*.tar.gz")
    shutil.unpack_archive(tarball, packages)
    return (packages / tarball.name.removesuffix(".tar.gz")).rename(packages / "moved here")


def test_the_tarball(prefix, tmp_path):
    (tmp_path / "servosim").symlink_to(prefix / "bin/servosim")
    do_the_main_job_and_conform(tmp_path / "servosim", prefix / "share/servosim", tmp_path)


def test_the_tutorial_with_the_package_alone(prefix, tmp_path):
    follow(prefix / "share/doc/servosim/docs/tutorial.md", tmp_path, prefix / "bin")


def test_the_deb_holds_what_cmake_installs_and_names_its_libraries(packages, tmp_path):
    [deb] = packages.glob("*.deb")
    run("dpkg-deb", "--extract", deb, tmp_path)
    do_the_main_job_and_conform(tmp_path / "usr/bin/servosim", tmp_path / "usr/share/servosim", packages)
    assert run("dpkg-deb", "--field", deb, "Depends").startswith("libc6 (>= 2.")
    assert {path.relative_to(packages / "installed") for path in (packages / "installed").rglob("*")} <= {
        path.relative_to(tmp_path / "usr") for path in tmp_path.rglob("usr/**/*")
    }


def test_the_man_page(prefix):
    page = run("man", "--warnings", "--local-file", prefix / "share/man/man1/servosim.1", env={**os.environ, "LC_ALL": "C.UTF-8", "MANWIDTH": "80"})
    assert "servosim conform" in page and "--pacing usb|wire|off" in page and "troff" not in page
    assert max(map(len, page.splitlines())) <= 80


@pytest.mark.parametrize("line, offers", [("con", "console conform"), ("serve rs4", "rs405cb rs406cb"), ("exec --pac", "--pacing"), ("run --clock m", "manual"), ("ctl set j", "jam="), ("ctl power to = c", "cycle")])
def test_bash_completion(prefix, line, offers):
    script = 'source "$1"; COMP_WORDS=(servosim $3); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _servosim "$2"; echo "${COMPREPLY[@]}"'
    assert run("bash", "-c", script, "bash", prefix / "share/bash-completion/completions/servosim", prefix / "bin/servosim", line).strip() == offers


@pytest.mark.parametrize("typed, completed", [("conf", "conform"), ("serve rs405", "serve rs405cb"), ("run --clock=m", "run --clock=manual"), ("ctl power t\tc", "ctl power to=cycle")])
def test_zsh_completion(prefix, monkeypatch, typed, completed):
    monkeypatch.setenv("PATH", f"{prefix / 'bin'}:{os.environ['PATH']}")
    with contextlib.closing(Terminal("zsh", "--no-rcs")) as shell:
        shell.type(f"fpath+=('{prefix}/share/zsh/vendor-completions'); autoload compinit; compinit -u -D; PS1='ready: '\r")
        shell.expect("", "ready:")
        shell.type(f"servosim {typed}\t")
        shell.expect("", f"ready: servosim {completed}")


def build_and_test(source, folder, *options):
    run("cmake", "-S", source, "-B", folder, "-G", "Ninja", *options)
    return run("cmake", "--build", folder) + run("ctest", "--test-dir", folder, "--output-on-failure", "--no-tests=error")


def without(*packages):
    return [f"-DCMAKE_DISABLE_FIND_PACKAGE_{package}=ON" for package in packages]


def test_a_project_builds_by_find_package(prefix, tmp_path):
    output = build_and_test(prefix / "share/servosim/tools/clients/examples", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", *without("Boost", "fmt", "nlohmann_json"))
    assert "0 tests failed out of 4" in output


def test_a_parent_project_needs_none_of_the_programs_libraries(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f'cmake_minimum_required(VERSION 3.21)\nproject(robot)\nadd_subdirectory("{ROOT}" servosim)\n')
    run("cmake", "-S", tmp_path, "-B", tmp_path, "-G", "Ninja", *without("Boost", "CLI11", "pugixml", "doctest"))
    assert "libservosim_core.a" in run("ninja", "-C", tmp_path, "-t", "commands", "servosim_core")


@pytest.mark.slow
def test_a_project_builds_by_fetch_content_with_no_boost_and_none_of_our_tools(prefix, tmp_path):
    output = build_and_test(prefix / "share/servosim/tools/clients/examples", tmp_path, f"-DSERVOSIM_URL={URL}", *without("Boost", "CLI11", "pugixml", "doctest"))
    assert "0 tests failed out of 2" in output
    assert not any(part in output for part in ("tools/cli/", "emulator/io", "/tests/", "fuzz/"))


@pytest.mark.slow
def test_a_project_that_asks_for_the_program_gets_it_by_fetch_content(tmp_path):
    output = build_and_test(ROOT / "tools/clients/examples", tmp_path, f"-DSERVOSIM_URL={URL}", "-DSERVOSIM_TOOLS=ON")
    assert "0 tests failed out of 4" in output


@pytest.mark.parametrize("way", ["find_package(servosim REQUIRED)", pytest.param(f'add_subdirectory("{ROOT}" servosim)', marks=pytest.mark.slow)], ids=["installed", "subproject"])
def test_the_fuzzing_helper_finds_the_planted_overrun_from_outside(prefix, tmp_path, way):
    example = prefix / "share/servosim/fuzz/example"
    (tmp_path / "CMakeLists.txt").write_text(f'cmake_minimum_required(VERSION 3.21)\nproject(driver)\n{way}\nadd_subdirectory("{example}" example)\n')
    run("cmake", "-S", tmp_path, "-B", tmp_path, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}", env={**os.environ, "CC": "clang", "CXX": "clang++"})
    run("cmake", "--build", tmp_path)
    # Traced comparisons hold addresses, with which the seed would not fix the run.
    options = ["-seed=1", "-use_cmp=0", "-len_control=0", "-max_len=256", "-runs=20000"]
    run(tmp_path / "example/example_fuzzer", *options, cwd=tmp_path)
    found = subprocess.run([tmp_path / "example/example_fuzzer_with_overrun", *options], cwd=tmp_path, capture_output=True, text=True)
    assert "stack-buffer-overflow" in found.stderr


def test_the_python_client_installs_with_pip(prefix, tmp_path):
    source = shutil.copytree(ROOT / "tools/clients/python", tmp_path / "python")
    run(sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-index", "--target", tmp_path / "site", source)
    assert (tmp_path / "site/servosim/py.typed").exists()
    environment = {**os.environ, "PYTHONPATH": tmp_path / "site", "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}"}
    tests = shutil.copytree(ROOT / "tools/clients/examples/pytest", tmp_path / "tests")
    assert "2 passed" in run(sys.executable, "-m", "pytest", "--strict-markers", cwd=tests, env=environment)
