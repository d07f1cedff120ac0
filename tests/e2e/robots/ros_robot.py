"""Usage: ros_robot.py TURNS. A ROS 1 master, a planner node, and a driver node that has the port. See robot.h."""

import functools
import os
import queue
import socket
import subprocess
import sys
import tempfile
import time

import robot


def driver():
    import rospy
    from std_msgs.msg import Empty, Int16

    rospy.init_node("driver")
    port = functools.cache(robot.open_port)
    positions = rospy.Publisher("position", Int16, queue_size=10)
    rospy.Subscriber("order", Empty, lambda _: positions.publish(robot.ask(port())))
    rospy.spin()


def planner():
    import rospy
    from std_msgs.msg import Empty, Int16

    rospy.init_node("planner")
    answers = queue.Queue()
    positions = rospy.Subscriber("position", Int16, lambda message: answers.put(message.data))
    orders = rospy.Publisher("order", Empty, queue_size=10)
    while not (orders.get_num_connections() and positions.get_num_connections()):
        rospy.sleep(0.1)
    rospy.sleep(0.1)

    def ask():
        orders.publish()
        return answers.get(timeout=0.05)

    ask()
    robot.TURNS = int(sys.argv[2])
    robot.loop(ask)


def launch():
    with socket.create_server(("127.0.0.1", 0)) as free:
        number = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(ROS_MASTER_URI=f"http://127.0.0.1:{number}", ROS_IP="127.0.0.1", ROS_HOME=home)
        others = [subprocess.Popen(["rosmaster", "--core", "-p", str(number)], stdout=subprocess.DEVNULL)]
        time.sleep(1)
        others.append(subprocess.Popen([sys.executable, __file__, "driver"]))
        status = subprocess.call([sys.executable, __file__, "planner", sys.argv[1]])
        for other in reversed(others):
            other.terminate()
            other.wait()
    sys.exit(status)


if __name__ == "__main__":
    {"driver": driver, "planner": planner}.get(sys.argv[1], launch)()
