"""An ordinary pyserial program for a Kondo ICS servo with ID 1. Usage: move_ics.py PORT"""

import sys
import time

import serial


def command(port: serial.Serial, *request: int) -> bytes:
    """Both commands used here have a reply of three bytes, which follows the echo."""
    port.write(bytes(request))
    heard: bytes = port.read(len(request) + 3)
    if len(heard) != len(request) + 3:
        sys.exit(f"no reply: {heard.hex(' ')}")
    return heard[-3:]


def main() -> None:
    with serial.Serial(sys.argv[1], 115200, parity=serial.PARITY_EVEN, timeout=1) as port:
        print("Speed 20 of 127, then a move to 90 degrees", flush=True)
        command(port, 0xC1, 0x02, 20)
        goal = 7500 + round(90 / 270 * 8000)
        for _ in range(5):
            _, high, low = command(port, 0x81, goal >> 7, goal & 0x7F)
            print(f"ICS3.5 {((high << 7 | low) - 7500) * 270 / 8000:6.1f} deg", flush=True)
            time.sleep(0.45)


if __name__ == "__main__":
    main()
