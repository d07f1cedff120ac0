"""A program on a real terminal, and the screen that a person would see."""

import fcntl
import os
import select
import struct
import subprocess
import termios

import pyte
from harness import PATIENCE


class Terminal:
    def __init__(self, *command, columns=120):
        self.master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 60, columns, 0, 0))
        self.screen = pyte.Screen(columns, 60)
        self.stream = pyte.ByteStream(self.screen)
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env={**os.environ, "TERM": "linux", "LC_ALL": "C.UTF-8"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        self.slave = slave

    @property
    def lines(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip().splitlines()

    def type(self, keys):
        os.write(self.master, keys if isinstance(keys, bytes) else keys.encode())

    def wait(self, holds):
        while not holds():
            assert select.select([self.master], [], [], PATIENCE)[0], "\n".join(self.lines)
            self.stream.feed(os.read(self.master, 65536))

    def expect(self, text, last_line=None):
        self.wait(lambda: text in "\n".join(self.lines) and (last_line is None or self.lines[-1:] == [last_line]))

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.master)
        os.close(self.slave)
