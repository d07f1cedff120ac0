import os
import subprocess

import pytest
from harness import HOSTS, SERVOSIM, host, python, servosim

CLOCKS = ["real", "manual", "virtual"]


def test_parity_is_kept_and_can_be_set_at_any_moment():
    host(
        "ics35:1 --strict",
        """
        for _ in range(3):
            port = serial.Serial(PORT, 115200, parity="E")
            port.timeout = 100
            assert termios.tcgetattr(port)[2] & (termios.PARENB | termios.PARODD) == termios.PARENB
            port.write(wire.ICS_READ_STRETCH)
            assert port.read(5) == wire.ICS_STRETCH_30
            port.close()
        """,
    )


@pytest.mark.parametrize("device, parity, request_, heard", [("ics35:1", "N", "wire.ICS_READ_STRETCH", "a101"), ("rs305cr", "E", "wire.ping(1)", "")])
def test_with_the_wrong_parity_a_device_hears_nothing(device, parity, request_, heard):
    program = f"port = serial.Serial(PORT, 115200, parity='{parity}', timeout=1); port.write({request_}); print(port.read(5).hex())"
    result = host(f"{device} --clock virtual --strict", program, status=1)
    assert result.stdout.strip() == heard and "parity-mismatch" in result.stderr


def test_the_port_answers_as_an_adapter_and_other_terminals_are_left_alone():
    host(
        "rs305cr --strict",
        """
        import errno, serial.rs485
        port = serial.Serial(PORT, 115200)
        port.rts = False
        lines = struct.unpack("I", fcntl.ioctl(port, termios.TIOCMGET, bytes(4)))[0]
        assert lines & (termios.TIOCM_RTS | termios.TIOCM_DTR) == termios.TIOCM_DTR and port.cts
        port.rs485_mode = serial.rs485.RS485Settings()
        port.set_low_latency_mode(True)
        assert wire.read_word(port, 1, 50) == 25
        try:
            fcntl.ioctl(os.openpty()[1], termios.TIOCMGET, bytes(4))
            sys.exit("another terminal has modem lines")
        except OSError as error:
            assert error.errno == errno.ENOTTY
        """,
    )


def test_a_custom_divisor_sets_the_rate():
    host(
        "rs305cr,baud=153600 --strict",
        """
        import array
        port = serial.Serial(PORT, 38400, timeout=60)
        info = array.array("i", [0] * 32)
        fcntl.ioctl(port, termios.TIOCGSERIAL, info)
        info[4], info[6] = 0x30, info[7] // 153600
        fcntl.ioctl(port, termios.TIOCSSERIAL, info)
        assert wire.read_word(port, 1, 50) == 25
        """,
    )


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("queue", ["TCOFLUSH", "TCIOFLUSH"])
def test_200_of_200_packets_arrive_from_a_host_that_writes_drains_and_flushes(clock, queue):
    program = f"""
        port = serial.Serial(PORT, 115200)
        for value in range(200):
            port.write(wire.write(1, 24, bytes([value])))
            termios.tcdrain(port)
            termios.tcflush(port, termios.{queue})
    """
    assert host(f"rs305cr --trace --clock {clock}", program).stderr.count("write cw_margin=") == 200


@pytest.mark.parametrize("clock", CLOCKS)
def test_bytes_go_at_the_rate_under_which_they_were_written(clock):
    program = """
        port = serial.Serial(PORT, timeout=60)
        for _ in range(100):
            for servo, baud in (1, 115200), (2, 230400):
                port.baudrate = baud
                port.write(wire.torque_on(servo))
                port.flush()
    """
    host(f"rs305cr:1 rs305cr:2,baud=230400 --strict --clock {clock}", program)


def test_as_leads_every_kind_of_call_to_the_port_and_creates_nothing():
    host(
        "rs305cr --as /dev/ttyUSB77",
        """
        import ctypes, stat
        name = "/dev/ttyUSB77"
        libc = ctypes.CDLL(None)
        libc.fopen.restype, libc.realpath.restype = ctypes.c_void_p, ctypes.c_char_p
        os.chdir("/dev")
        fds = [os.open(name, os.O_RDWR), os.open("ttyUSB77", os.O_RDWR), os.open("dev/../dev/ttyUSB77", os.O_RDWR, dir_fd=os.open("/", 0)),
               libc.fileno(ctypes.c_void_p(libc.fopen(name.encode(), b"w")))]
        assert {os.stat(fd).st_rdev for fd in fds} == {os.stat(name).st_rdev} == {os.stat(PORT).st_rdev}
        assert stat.S_ISCHR(os.lstat(name).st_mode) and os.access(name, os.R_OK | os.W_OK)
        assert libc.realpath(name.encode(), None) == name.encode()
        assert not os.path.exists("/dev/ttyUSB78") and not os.path.exists("/tmp/ttyUSB77")
        subprocess.run(["sh", "-ec", f"test -c {name}; ls -l {name}; stat {name}; stty -F {name} 115200"], check=True)
        assert wire.read_word(serial.Serial(name, 115200), 1, 50) == 25
        """,
    )
    assert not os.path.lexists("/dev/ttyUSB77")


def test_the_users_own_preload_stays():
    result = servosim("exec", "rs305cr", "--", "cat", "/proc/self/maps", env={**os.environ, "LD_PRELOAD": "libresolv.so.2"})
    assert "libresolv" in result.stdout and "libservosim-shim" in result.stdout


def test_the_shim_needs_only_libc():
    libraries = subprocess.check_output(["ldd", os.path.dirname(SERVOSIM) + "/libservosim-shim.so"], text=True)
    assert [line.split()[0] for line in libraries.splitlines() if "=>" in line] == ["libc.so.6"]


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_sanitized_program_behind_a_wrapper_script(tmp_path, clock):
    wrapper = tmp_path / "wrapper"
    wrapper.write_text(f'#!/bin/bash\nexport ASAN_OPTIONS=detect_leaks=1\n{HOSTS}/termios_host_asan "$@"\n')
    wrapper.chmod(0o755)
    result = servosim("exec", "ics35:1", "--strict", "--clock", clock, "--as", "/dev/ttyUSB0", "--", wrapper, "/dev/ttyUSB0", "E", "a101", 5, 0)
    assert (result.returncode, result.stdout.split()[0]) == (0, "a10121011e"), result.stderr


@pytest.mark.parametrize("clock, notices", [("real", 0), ("virtual", 2)])
def test_two_ports_under_two_nested_execs(clock, notices):
    program = """
        futaba, ics = serial.Serial("/dev/ttyUSB0", 115200), serial.Serial("/dev/ttyUSB1", 115200, parity="E")
        ics.write(wire.ICS_READ_STRETCH)
        print(wire.read_word(futaba, 1, 50), ics.read(5).hex())
    """
    common = ["--strict", "--clock", clock, "--as"]
    result = servosim("exec", "rs305cr", *common, "/dev/ttyUSB0", "--", SERVOSIM, "exec", "ics35:1", *common, "/dev/ttyUSB1", "--", *python(program))
    assert (result.returncode, result.stdout) == (0, "25 a10121011e\n"), result.stderr
    assert result.stderr.count("cannot run in virtual time") == notices
