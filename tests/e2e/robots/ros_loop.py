"""Usage: ros_loop.py TIME_OUT. A ROS 1 master, and a node that drives ICS servo 1 at 10 Hz."""

import os
import socket
import subprocess
import sys
import time

import serial

with socket.create_server(("127.0.0.1", 0)) as free:
    number = free.getsockname()[1]
home = os.path.join(os.path.dirname(os.environ["SERVOSIM_CONTROL"]), "ros")
os.environ.update(ROS_MASTER_URI=f"http://127.0.0.1:{number}", ROS_IP="127.0.0.1", ROS_HOME=home)
subprocess.Popen(["rosmaster", "--core", "-p", str(number)], stdout=subprocess.DEVNULL)
time.sleep(1)


def node():
    import rospy
    from std_msgs.msg import Int16

    rospy.init_node("servo")
    positions = rospy.Publisher("position", Int16, queue_size=10)
    port = serial.Serial(os.environ["SERVOSIM_PORT"], 115200, parity="E", timeout=None if sys.argv[1] == "none" else float(sys.argv[1]))
    rate = rospy.Rate(10)
    while not rospy.is_shutdown():
        port.reset_input_buffer()
        port.write(bytes([0x81, 58, 76]))
        heard = port.read(6)
        if len(heard) == 6:
            positions.publish((heard[4] & 127) << 7 | heard[5] & 127)
        rate.sleep()


node()
