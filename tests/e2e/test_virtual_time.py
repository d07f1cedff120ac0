"""Most of these programs would take far longer than the harness waits, were their time not virtual."""

import os
import re
import socket
import subprocess

import pytest
from harness import HERE, HOSTS, SERVOSIM, busy_cores, complaints, host, python, servosim

VIRTUAL = "rs305cr --clock virtual --strict"

WAITS = {
    "sleep": "time.sleep(1000)",
    "libc sleep": "libc.sleep(1000)",
    "usleep": "libc.usleep(1000_000_000)",
    "nanosleep": "libc.nanosleep(struct.pack('ll', 1000, 0), None)",
    "select": "select.select([port], [], [], 1000)",
    "select on an own pipe too": "select.select([port, os.pipe()[0]], [], [], 1000)",
    "poll": "poll = select.poll(); poll.register(port, select.POLLIN); poll.poll(1000_000)",
    "epoll": "poll = select.epoll(); poll.register(port, select.EPOLLIN); poll.poll(1000)",
    "asyncio": "import asyncio; asyncio.run(asyncio.sleep(1000))",
    "event": "import threading; threading.Event().wait(1000)",
    "read": "port.timeout = 1000; port.read(1)",
    "alarm": "signal.signal(signal.SIGALRM, lambda *_: None); signal.alarm(1000); signal.pause()",
    "sigwait": "signal.pthread_sigmask(signal.SIG_BLOCK, [14]); signal.alarm(1000); signal.sigwait([14])",
    "sigtimedwait": "signal.sigtimedwait([signal.SIGUSR1], 1000)",
    "read until an alarm": "signal.signal(14, lambda *_: os.write(w, b'x')); r, w = os.pipe(); signal.alarm(1000); os.read(r, 1)",
    "semaphore": "import multiprocessing as m; e = m.Event(); m.Process(target=lambda: (time.sleep(1000), e.set())).start(); e.wait()",
    "child": "subprocess.run(['sleep', '1000'])",
    "closed port": "port.close(); time.sleep(1000)",
}


@pytest.mark.parametrize("wait", WAITS)
def test_every_kind_of_wait_jumps_and_the_bus_keeps_step(wait):
    program = f"""
        import ctypes
        libc = ctypes.CDLL(None)
        port = serial.Serial(PORT, 115200)
        wire.read_word(port, 1, 50)
        began = time.monotonic(), time.time()
        {WAITS[wait]}
        print(time.monotonic() - began[0], time.time() - began[1], ctl("get")["time"])
    """
    result = host(VIRTUAL, program)
    assert [float(word) for word in result.stdout.split()] == pytest.approx([1000] * 3, abs=0.05)
    assert complaints(result) == ""


@pytest.mark.parametrize(
    "least, tenths, count, seconds",
    [(0, 200, 0, 20), (0, 200, 10, 0.0016), (5, 0, 5, 0.0012), (20, 150, 10, 15.0016)],
)
def test_a_blocking_read_follows_vmin_and_vtime(least, tenths, count, seconds):
    program = f"""
        port = serial.Serial(PORT, 115200)
        os.set_blocking(port.fd, True)
        settings = termios.tcgetattr(port)
        settings[6][termios.VMIN], settings[6][termios.VTIME] = {least}, {tenths}
        termios.tcsetattr(port, termios.TCSANOW, settings)
        began = time.monotonic()
        port.write(wire.read({2 if count == 0 else 1}, 42, 2))
        heard = os.read(port.fd, 100)
        while {least} == 0 and 0 < len(heard) < 10:
            heard += os.read(port.fd, 100)
        print(len(heard), time.monotonic() - began)
    """
    heard, took = host(VIRTUAL + " --pacing wire", program).stdout.split()
    assert (int(heard), float(took)) == (count, pytest.approx(seconds, abs=1e-4))


def test_tcdrain_takes_the_wire_time():
    program = """
        port = serial.Serial(PORT, 9600)
        began = time.monotonic()
        port.write(wire.torque_on(1) * 100)
        port.flush()
        print(time.monotonic() - began)
    """
    assert float(host("rs305cr,baud=9600 --clock virtual", program).stdout) == pytest.approx(900 * 10 / 9600, abs=1e-4)


def test_loops_that_spin_make_progress():
    program = """
        port = serial.Serial(PORT, 115200, timeout=0)
        port.write(wire.read(1, 50, 2))
        while port.in_waiting < 10:
            pass
        port.read(10)
        port.write(wire.ping(1))
        while not port.read(1):
            pass
        port.write(wire.save(1))
        until = time.monotonic() + 200
        while time.monotonic() < until:
            pass
        port.write(wire.torque_on(1))
        assert ctl("get")["torque"] == "on"
    """
    host(VIRTUAL, program)


def test_a_shell_script_runs_one_tool_after_another():
    script = r"""
        stty -F /dev/ttyUSB0 115200 raw -echo
        printf '\372\257\001\000\044\001\001\001\044\372\257\001\000\036\004\001\204\003\020\047\252' > /dev/ttyUSB0
        (sleep 50; "$0" ctl get) &
        sleep 1000; wait; "$0" ctl get
    """
    result = servosim("exec", *VIRTUAL.split(), "--as", "/dev/ttyUSB0", "--", "sh", "-ec", script, SERVOSIM)
    positions = [float(line.split('"position":')[1].split(",")[0]) for line in result.stdout.splitlines()]
    assert positions == pytest.approx([45, 90], abs=0.3), result.stderr


def test_a_reconnect_loop_outlasts_an_unplug():
    program = """
        port = serial.Serial("/dev/ttyUSB0", 115200)
        began = time.monotonic()
        while True:
            try:
                port = port or serial.Serial("/dev/ttyUSB0", 115200)
                print(wire.read_word(port, 1, 50), round(time.monotonic() - began))
                break
            except serial.SerialException:
                port = None
                time.sleep(1)
    """
    assert host(VIRTUAL + " --as /dev/ttyUSB0 --fault unplug,on=reply,for=499.5s", program).stdout == "25 500\n"


@pytest.mark.parametrize("wrapper", [[], ["sh", "-c", '"$@" | cat', "sh"]])
def test_a_host_that_waits_for_ever_is_reported(wrapper):
    program = "port = serial.Serial(PORT, 115200); port.write(wire.ping(2)); port.read(1)"
    result = servosim("exec", *VIRTUAL.split(), "--", *wrapper, *python(program))
    assert result.returncode == 124 and "waits for ever" in result.stderr and "no-such-id" in result.stderr


def test_a_wait_past_the_end_of_the_clock_is_for_ever():
    program = """
        port = serial.Serial(PORT, 115200)
        for decade in range(1, 100):
            select.select([port], [], [], 10 * 365 * 86400)
            print(decade, flush=True)
    """
    result = servosim("exec", *VIRTUAL.split(), "--", *python(program))
    # A million hours are 114 years.
    assert (result.returncode, result.stdout.split()[-1]) == (124, "11") and "waits for ever" in result.stderr


def test_the_control_socket_and_a_busy_child_cause_no_false_time_out():
    program = """
        port = serial.Serial(PORT, 115200)
        control = socket.socket(socket.AF_UNIX)
        control.connect(os.environ["SERVOSIM_CONTROL"])
        control.settimeout(0.001)
        for _ in range(200):
            control.sendall(b'{"do":"get"}\\n')
            assert json.loads(control.recv(1000))["time"] < 0.1
        print(subprocess.run([sys.executable, "-c", "print(sum(range(10**6)))"], timeout=5, stdout=subprocess.PIPE).stdout)
    """
    assert "499999500000" in host(VIRTUAL, program).stdout


def test_a_wait_on_the_outside_world_is_not_jumped():
    program = """
        port = serial.Serial(PORT, 115200)
        print(flush=True)
        assert select.select([port, 0], [], [], 100)[0] == [0]
    """
    command = [SERVOSIM, "exec", *VIRTUAL.split(), "--", *python(program)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.communicate(b"go\n")
        assert process.returncode == 0


def test_a_sleep_ends_as_late_as_the_timer_slack_makes_it():
    program = """
        import ctypes
        began, nap = time.monotonic(), struct.pack("ll", 0, 100)
        for _ in range(1000):
            ctypes.CDLL(None).nanosleep(nap, None)
        print(time.monotonic() - began)
    """
    assert float(host(VIRTUAL, program).stdout) == pytest.approx(1000 * 50e-6, rel=0.01)


@pytest.mark.parametrize("channel", ["Pipe()", "[multiprocessing.Queue()] * 2"])
def test_an_order_to_a_worker_reaches_the_bus_before_the_parents_sleep_ends(channel):
    program = f"""
        import multiprocessing
        from multiprocessing import Pipe
        mine, its = {channel}
        send, receive = (mine.put, its.get) if mine is its else (mine.send, its.recv)
        def work():
            port = serial.Serial(PORT, 115200)
            while request := receive():
                port.write(request)
        multiprocessing.Process(target=work).start()
        send(wire.torque_on(1) + wire.move(1, 900, 200))
        time.sleep(3)
        print(ctl("get")["position"])
        send(None)
    """
    with busy_cores():
        assert [float(host(VIRTUAL, program).stdout) for _ in range(3)] == pytest.approx([90] * 3, abs=0.3)


def test_the_end_of_a_run_tells_the_simulated_time():
    assert re.fullmatch(r"servosim: simulated 3600\.00\d s in [\d.]+ s\n", host(VIRTUAL, "serial.Serial(PORT, 115200).write(wire.ping(1)); time.sleep(3600)").stderr)


def test_a_peer_outside_the_host_gets_real_time_and_is_named_once():
    with socket.create_server(("127.0.0.1", 0)) as server:
        program = f"""
            peer = socket.create_connection({server.getsockname()})
            for _ in range(3):
                select.select([peer], [], [], 0.2)
            time.sleep(1000)
        """
        said = host(VIRTUAL, program).stderr
    assert said.count("cannot run in virtual time") == 1 and "Start the peer inside" in said
    assert "0.600 s of it went in real time, because the host waits on a socket" in said


def test_a_thread_that_spins_on_a_variable_sees_another_ones_sleep_end():
    program = """
        import threading
        done = []
        threading.Timer(0.05, done.append, [1]).start()
        while not done:
            pass
    """
    host(VIRTUAL, program)


def test_time_runs_on_with_its_timers_after_a_fall_back():
    program = f"""
        import threading
        time.sleep(1000)
        began, fired = time.monotonic(), threading.Event()
        signal.signal(signal.SIGALRM, lambda *_: fired.set())
        signal.setitimer(signal.ITIMER_REAL, 0.3)
        sleeper = threading.Thread(target=time.sleep, args=[0.2])
        sleeper.start()
        subprocess.run(["{HOSTS}/termios_host_static", PORT, "N", "faaf010100000101", "1", "0"], check=True)
        sleeper.join()
        while not fired.wait(0.01):
            pass
        assert 0.3 <= time.monotonic() - began < 500
    """
    assert host(VIRTUAL, program).stderr.count("cannot run in virtual time") == 1


def test_a_tracer_makes_time_real():
    result = servosim("exec", *VIRTUAL.split(), "--", "strace", "-o", "/dev/null", "sleep", "0.05")
    assert (result.returncode, result.stderr.count("cannot run in virtual time, because the host runs under a debugger")) == (0, 1)


def test_a_delay_loop_on_cpu_time_lets_as_much_time_pass():
    program = """
        port = serial.Serial(PORT, 115200)
        port.write(wire.futaba(1, 0x20, 0xFF, 0, 0))
        until = time.process_time() + 0.1
        while time.process_time() < until:
            pass
        port.write(wire.torque_on(1))
    """
    assert host(VIRTUAL, program).stderr.count("CPU time") == 1


def test_a_read_that_a_posix_timer_will_end_does_not_wait_for_ever():
    script = "stty -F $SERVOSIM_PORT 115200; timeout 2000 cat $SERVOSIM_PORT; echo $?"
    result = servosim("exec", *VIRTUAL.split(), "--", "sh", "-c", script)
    assert (result.returncode, result.stdout) == (0, "124\n")


def test_a_static_binary_falls_back():
    result = servosim("exec", *VIRTUAL.split(), "--", HOSTS / "termios_host_static", "{port}", "N", "faaf010100000101", 1, 0)
    assert (result.returncode, result.stdout.split()[0], result.stderr.count("cannot run in virtual time")) == (0, "07", 1)


def test_ten_minutes_give_the_same_output_on_every_run_also_with_busy_cores():
    def run():
        command = ["/usr/bin/python3", HERE / "hosts/ten_minutes.py", "{port}"]
        result = servosim("exec", "rs305cr", "--clock", "virtual", "--strict", "--", *command, env={**os.environ, "PYTHONPATH": HERE})
        assert result.returncode == 0, result.stderr
        return result.stdout

    first = run()
    assert "overheated" in first and float(first.splitlines()[-1].split()[0]) >= 600
    assert run() == first
    with busy_cores():
        assert run() == run() == first
