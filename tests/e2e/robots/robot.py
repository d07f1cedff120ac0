"""Usage: robot.py SHAPE TURNS. One robot in the shapes that Python programs have. See robot.h."""

import asyncio
import concurrent.futures
import multiprocessing
import os
import queue
import socket
import sys
import threading
import time

import serial

START = bytes.fromhex("FAAF01002401010124 FAAF01001E040184037017FA")
READ = bytes.fromhex("FAAF010F2A020026")


def open_port(timeout=1):
    port = serial.Serial(os.environ["SERVOSIM_PORT"], 115200, timeout=timeout)
    port.write(START)
    return port


def position_in(reply):
    assert len(reply) == 10, reply
    return int.from_bytes(reply[7:9], "little", signed=True)


def ask(port):
    port.write(READ)
    return position_in(port.read(10))


def report(turn, start, position):
    if turn % 1000 == 0 or turn == TURNS:
        print(f"{time.monotonic() - start:.4f} {position}")


def loop(read_position):
    start = time.monotonic()
    for turn in range(1, TURNS + 1):
        time.sleep(max(start + turn / 100 - time.monotonic(), 0))
        report(turn, start, read_position())


def reader_thread():
    port, replies = open_port(), queue.Queue()
    reader = threading.Thread(target=lambda: [replies.put(port.read(10)) for _ in range(TURNS)])
    reader.start()
    loop(lambda: port.write(READ) and position_in(replies.get(timeout=0.05)))
    reader.join()


def futures():
    port = open_port()
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        loop(lambda: pool.submit(ask, port).result(timeout=0.05))


def coroutines():
    async def run():
        port, replies = open_port(timeout=0), asyncio.StreamReader()
        asyncio.get_running_loop().add_reader(port, lambda: replies.feed_data(port.read(100)))
        start = time.monotonic()
        for turn in range(1, TURNS + 1):
            await asyncio.sleep(start + turn / 100 - time.monotonic())
            await asyncio.to_thread(port.write, READ)
            report(turn, start, position_in(await asyncio.wait_for(replies.readexactly(10), 0.05)))

    asyncio.run(run())


def serve_orders(orders, answers):
    port = open_port()
    while orders.get():
        answers.put(ask(port))


def processes():
    orders, answers = multiprocessing.Queue(), multiprocessing.Queue()
    worker = multiprocessing.get_context("fork").Process(target=serve_orders, args=(orders, answers))
    worker.start()
    loop(lambda: orders.put(True) or answers.get(timeout=0.05))
    orders.put(False)
    worker.join()


def loopback():
    """Orders go by TCP, in two small writes, which Nagle's rule would hold back. Answers come by UDP."""
    listener, answers = socket.create_server(("127.0.0.1", 0)), socket.socket(type=socket.SOCK_DGRAM)
    answers.bind(("127.0.0.1", 0))
    if os.fork() == 0:
        port, orders = open_port(), listener.accept()[0]
        while orders.recv(2, socket.MSG_WAITALL):
            orders.send(b"!")
            socket.socket(type=socket.SOCK_DGRAM).sendto(str(ask(port)).encode(), answers.getsockname())
        os._exit(0)
    answers.settimeout(0.03)
    with socket.create_connection(listener.getsockname(), timeout=0.03) as orders:
        loop(lambda: orders.send(b"g") and orders.send(b"o") and orders.recv(1) and int(answers.recv(100)))
    os.wait()


def with_numpy():
    import numpy

    port, rotation = open_port(), numpy.eye(64)
    loop(lambda: round((rotation @ rotation * ask(port))[0, 0]))


if __name__ == "__main__":
    TURNS = int(sys.argv[2])
    globals()[sys.argv[1]]()
