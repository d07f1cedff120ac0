"""The port as a USB adapter: how it starts, how it is found, and what Linux documents for it."""

import json
import os
import subprocess
import sys

import pytest
from harness import HOSTS, PATIENCE, complaints, host, python, servosim

NAME = "/dev/ttyUSB71"
BY_ID = "/dev/serial/by-id/usb-FTDI_FT232R_USB_UART_SIM00001-if00-port0"
VIRTUAL = "rs305cr --clock virtual --strict"

SETS_ONLY_THE_SPEED = """
fd = os.open(os.environ["SERVOSIM_PORT"], os.O_RDWR | os.O_NOCTTY)
settings = termios.tcgetattr(fd)
settings[4] = settings[5] = termios.B115200
termios.tcsetattr(fd, termios.TCSANOW, settings)
os.write(fd, wire.read(1, 42, 2))
print(len(os.read(fd, 99)) if select.select([fd], [], [], 0.2)[0] else 0)
"""


@pytest.fixture
def run_as_user(public, user):
    def run(options, *command, status=0):
        words = [*user, public / "servosim", "exec", *options.split(), "--", *command]
        result = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, cwd="/", stdin=subprocess.DEVNULL)
        assert result.returncode == status, result.stderr
        return result

    return run


def standalone(program):
    """For a user who cannot read the tests' folder."""
    return [sys.executable, "-c", "import glob, os, select, serial, termios, time\n" + program]


def test_a_host_that_forgets_raw_mode_gets_no_reply(run_as_user):
    program = standalone(SETS_ONLY_THE_SPEED.replace("wire.read(1, 42, 2)", "bytes.fromhex('FAAF010F2A020026')"))
    result = run_as_user(VIRTUAL, *program, status=1)
    assert result.stdout == "0\n" and "port-not-raw" in result.stderr
    assert run_as_user(VIRTUAL + " --initial-port raw", *program).stdout == "10\n"


def test_a_fresh_port_has_the_settings_of_linux_and_then_keeps_what_was_set():
    script = "stty -F $SERVOSIM_PORT -a; echo ==; stty -F $SERVOSIM_PORT raw -echo; stty -F $SERVOSIM_PORT -a"
    fresh, later = (set(text.replace(";", " ").split()) for text in servosim("exec", "rs305cr", "--", "sh", "-c", script).stdout.split("=="))
    assert {"9600", "cs8", "cread", "hupcl", "clocal", "icrnl", "ixon", "opost", "onlcr", "icanon", "echo", "isig"} <= fresh
    assert {"9600", "-icrnl", "-icanon", "-echo"} <= later


@pytest.mark.parametrize("options", ["", "--no-shim --initial-port linux"])
def test_a_host_that_sets_nothing_is_heard(options):
    program = """
        fd = os.open(PORT, os.O_RDWR | os.O_NOCTTY)
        os.write(fd, wire.futaba(1, 0x0F, 24, 2, 1, b"\\r\\n"))
        assert os.read(fd, 99) == wire.reply(1, 24, b"\\r\\n")
    """
    assert "port-not-configured" in host(f"rs305cr --strict --pacing off {options}", program).stderr


def test_without_the_shim_the_port_is_raw_unless_asked():
    assert "port-not-raw" not in host("rs305cr --no-shim", SETS_ONLY_THE_SPEED).stderr
    assert "port-not-raw" in host("rs305cr --no-shim --initial-port linux", SETS_ONLY_THE_SPEED).stderr


@pytest.mark.parametrize("name", [NAME, "/dev/ttyACM71"])
def test_every_library_lists_the_adapter(run_as_user, public, name):
    options = f"rs305cr --as {name} --usb 165c:0008,serial=K12"
    lines = run_as_user(options, public / "lister_host").stdout.splitlines()
    assert {f"{library} {name} 165c:0008 K12" for library in ("libserialport", "qt", "libudev")} <= set(lines)
    assert {f"glob {name}", f"scandir {name}", "scandir /dev/null"} <= set(lines)
    program = """
from serial.tools.list_ports import grep
port, = grep("165C:0008")
print(port.device, port.serial_number)
link = serial.Serial(port.device, 115200)
link.write(bytes.fromhex("FAAF010100000101"))
print(link.read(1).hex())
"""
    assert run_as_user(options, *standalone(program)).stdout == f"{name} K12\n07\n"


@pytest.mark.slow
def test_nodes_serialport_lists_the_adapter(run_as_user, public):
    program = f"require('{public}/node_modules/serialport').SerialPort.list().then(ports => console.log(JSON.stringify(ports)))"
    ports = json.loads(run_as_user(f"rs305cr --as {NAME}", "node", "-e", program).stdout)
    assert [(port["vendorId"], port["productId"], port["serialNumber"]) for port in ports if port["path"] == NAME] == [("0403", "6001", "SIM00001")]


def test_the_shell_and_its_tools_see_the_adapter_beside_the_machines_own_files(run_as_user):
    script = f"""
        ls -l /dev/serial/by-id/ /sys/class/tty/ttyUSB71/device/ /dev >/dev/null
        echo /dev/ttyUSB7[1] /dev/serial/by-id/*SIM0*
        readlink -f {BY_ID}; cat /sys/class/tty/ttyUSB71/device/../../idVendor
        find /dev -name ttyUSB71 -type c; find /dev/serial -name '*SIM0*' -type l
        find /sys/devices -path '*servosim*' -name idProduct 2>/dev/null || true
        cd /dev/serial/by-id; stty -F *SIM0* speed
    """
    found = run_as_user(f"rs305cr --as {NAME}", "bash", "-ec", script).stdout.split()
    assert found == [NAME, BY_ID, NAME, "0403", NAME, BY_ID, "/sys/devices/servosim/usb99/99-1/idProduct", "9600"]
    for folder, added in ("/dev", {"ttyUSB71", "serial"}), ("/sys/class/tty", {"ttyUSB71"}):
        assert sorted(run_as_user(f"rs305cr --as {NAME}", "ls", "-A", folder).stdout.split()) == sorted({*os.listdir(folder), *added})
    assert not os.path.lexists(NAME) and not os.path.lexists(BY_ID)


def test_a_host_reconnects_through_by_id_after_an_unplug():
    program = f"""
        import glob
        from serial.tools.list_ports import grep
        def places():
            return glob.glob("/dev/serial/by-id/*SIM0*") + glob.glob("{NAME}*") + [port.device for port in grep("SIM0")]
        try:
            wire.read_word(serial.Serial(places()[0], 115200), 1, 50)
        except serial.SerialException:
            print(places())
        while not places():
            time.sleep(1)
        print(places(), wire.read_word(serial.Serial(places()[0], 115200), 1, 50))
    """
    result = host(f"{VIRTUAL} --as {NAME} --fault unplug,on=reply,for=30s", program)
    assert (result.stdout, complaints(result)) == (f"[]\n{[BY_ID, NAME, NAME]} 25\n", "")


def test_an_identity_with_another_path_also_gets_a_kernel_name():
    program = """
        from serial.tools.list_ports import grep
        port, = grep("1234:ABCD")
        assert port.device.startswith("/dev/ttyUSB") and port.product == "Leg/1" and os.listdir("/dev/robot") == ["legs"]
        assert os.path.samefile(port.device, "/dev/robot/legs")
    """
    host("rs305cr --as /dev/robot/legs --usb 1234:ABCD,product=Leg/1", program)


@pytest.mark.parametrize(
    "options, words",
    [
        ("--as /dev/ttyUSB0 --as /dev/ttyUSB1", "use --rig"),
        ("--usb 403", "VID:PID"),
        ("--usb 0403:60011", "VID:PID"),
        ("--usb 0403:6001,serail=1", "did you mean 'serial'"),
        ("--usb 0403:6001 --no-shim", "needs the shim"),
        ("--fail-on no-such-di", "did you mean 'no-such-id'"),
        ("--allow flash-wear,colision", "did you mean 'collision'"),
    ],
)
def test_wrong_options(options, words):
    result = servosim("exec", "rs305cr", *options.split(), "--", "true")
    assert result.returncode == 2 and words in result.stderr


@pytest.mark.parametrize(
    "packet, options, status",
    [
        ("wire.torque_on(2)", "--strict", 0),
        ("wire.torque_on(2)", "--fail-on no-such-id", 1),
        ("wire.torque_on(2)", "--fail-on warning --allow no-such-id", 0),
        ("wire.move(1, 900)", "--fail-on no-such-id", 0),
        ("wire.move(1, 900)", "--fail-on goal-while-torque-off --fail-on no-such-id,collision", 1),
        ("wire.move(1, 9000)", "--fail-on warning --allow goal-while-torque-off", 1),
        ("wire.move(1, 9000)", "--strict --allow value-out-of-range", 0),
        ("b''", "--fail-on port-unused", 1),
        ("wire.ping(1)", "--fail-on warning", 0),
    ],
)
def test_fail_on_and_allow(packet, options, status):
    host(f"rs305cr {options}", f"serial.Serial(PORT, 115200).write({packet})", status)


@pytest.mark.parametrize(
    "device, steps, rule",
    [
        ("rs305cr", "port.write(wire.torque_on(1) * 20); port.reset_output_buffer()", "output-discarded"),
        ("rs305cr", "port.write(wire.torque_on(1) * 20); port.flush(); port.reset_output_buffer()", None),
        ("rs305cr", "port.write(wire.save(1)); time.sleep(0.93); port.write(wire.torque_on(1))", "short-wait"),
        ("rs305cr", "port.write(wire.save(1)); time.sleep(1); port.write(wire.torque_on(1))", None),
        ("ics35:1", "port.parity = 'E'; ctl('power', 'to=cycle'); time.sleep(0.46); port.write(wire.ICS_READ_STRETCH)", None),
        ("ics35:1", "ctl('power', 'to=cycle'); time.sleep(0.46); ctl('send', 'A1 01')", "short-wait"),
        ("ics35:1", "ctl('power', 'to=cycle'); time.sleep(0.5); ctl('send', 'A1 01')", None),
        ("rs305cr", "port.write(wire.write(1, 24, b'5') + wire.futaba(1, 0x20, 0xFF, 0, 0))", "unsaved-settings"),
        ("rs305cr", "ctl('send', wire.write(1, 24, b'5').hex()); ctl('power', 'to=cycle')", "unsaved-settings"),
        ("rs305cr", "port.write(wire.write(1, 24, b'5')); ctl('power', 'to=cycle')", None),
        ("rs305cr", "port.write(wire.write(1, 24, b'5') + wire.save(1)); time.sleep(1); ctl('power', 'to=cycle')", None),
    ],
)
def test_the_warnings_about_the_port_and_about_waits(device, steps, rule):
    result = host(f"{device} --clock virtual --fail-on warning", f"port = serial.Serial(PORT, 115200); {steps}", 1 if rule else 0)
    assert rule is None or f"fails because of {rule}\n" in result.stderr


def test_the_output_queue_counts_down_and_the_last_close_waits_for_it():
    program = """
        port = serial.Serial(PORT, 9600)
        began = time.monotonic()
        port.write(wire.torque_on(1) * 100)
        counts = [port.out_waiting]
        time.sleep(0.5)
        os.close(os.dup(port.fd))
        counts.append(port.out_waiting)
        port.close()
        print(*counts, time.monotonic() - began)
    """
    # 960 bytes a second.
    assert list(map(float, host("rs305cr,baud=9600 --clock virtual", program).stdout.split())) == pytest.approx([900, 420, 900 / 960], abs=1e-3)


def test_b0_hangs_up_a_break_takes_its_time_and_cread_enables_the_receiver():
    program = """
        port = serial.Serial(PORT, 115200, timeout=1)
        def change(speed, flags):
            settings = termios.tcgetattr(port)
            settings[2], settings[4], settings[5] = settings[2] & ~termios.CREAD | flags, speed, speed
            termios.tcsetattr(port, termios.TCSANOW, settings)
            lines = struct.unpack("I", fcntl.ioctl(port, termios.TIOCMGET, bytes(4)))[0]
            port.write(wire.ping(1))
            print(bool(lines & (termios.TIOCM_DTR | termios.TIOCM_RTS)), port.read(1).hex())
        change(termios.B0, termios.CREAD); change(termios.B115200, termios.CREAD); change(termios.B115200, 0)
        began = time.monotonic()
        termios.tcsendbreak(port, 0)
        print(round(time.monotonic() - began, 2))
    """
    result = host("rs305cr --clock virtual", program)
    assert result.stdout == "False \nTrue 07\nTrue \n0.25\n" and "B0, which hangs" in result.stderr and "cleared CREAD" in result.stderr


def test_a_terminal_of_another_devpts_is_not_the_port(tmp_path):
    if subprocess.run(["unshare", "-Urm", "mount", "-t", "devpts", "-o", "newinstance", "devpts", tmp_path]).returncode != 0:
        pytest.skip("this machine allows no mount namespace")
    program = f"""
        subprocess.run(["mount", "-t", "devpts", "-o", "newinstance,ptmxmode=666", "devpts", "{tmp_path}"], check=True)
        twin = "{tmp_path}/" + os.path.basename(PORT)
        while not os.path.exists(twin):
            fcntl.ioctl(os.open("{tmp_path}/ptmx", os.O_RDWR), 0x40045431, bytes(4))  # TIOCSPTLCK
        assert os.stat(twin).st_rdev == os.stat(PORT).st_rdev
        fcntl.ioctl(os.open(twin, os.O_RDWR | os.O_NOCTTY), termios.TIOCMGET, bytes(4))
    """
    assert "Inappropriate ioctl" in servosim("exec", "rs305cr", "--", "unshare", "-Urm", *python(program)).stderr


@pytest.mark.parametrize(
    "script, words",
    [
        (f"exec ./termios_host_static {NAME} N 00 0 0", "'termios_host_static', because it is a static binary"),
        (f"env -i cat {NAME}", "'cat', because it was started with a new environment"),
        ("./termios_host_static $SERVOSIM_PORT N 00 0 0; false", None),
        ("false", None),
    ],
)
def test_a_host_that_the_shim_cannot_reach_is_told_why(script, words):
    said = servosim("exec", "rs305cr", "--as", NAME, "--", "sh", "-c", script, cwd=HOSTS).stderr
    assert (words in said and "$SERVOSIM_PORT" in said) if words else "cannot reach" not in said


@pytest.mark.slow
def test_a_go_program_is_told_why(tmp_path):
    (tmp_path / "host.go").write_text(f'package main\nimport "os"\nfunc main() {{ os.Open("{NAME}") }}\n')
    subprocess.run(["go", "build", "host.go"], cwd=tmp_path, check=True, env={**os.environ, "GOCACHE": tmp_path / "cache"})
    assert "is a Go program" in servosim("exec", "rs305cr", "--as", NAME, "--", tmp_path / "host").stderr
