"""The live page, in headless Chromium and over plain HTTP."""

import http.client
import math
import os
import shutil
import socket

import pytest
import serial
import wire
from harness import PATIENCE, ROOT, eventually, servosim
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.select import Select

FLAGS = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in [*FLAGS, "--window-size=1400,1065"] + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


class Page:
    def __init__(self, browser, server):
        self.browser = browser
        browser.get(f"http://localhost:{server.ready['web']}/")
        eventually(lambda: self.text("#link") == "live")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.browser.execute_script("return document.querySelector(arguments[0])?.textContent ?? ''", selector)

    def centre(self, selector):
        box = self.browser.execute_script("return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", selector)
        return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def horn_angle(self):
        """As it is on the screen: clockwise from straight up."""
        arm = self.centre(".hole:last-child") - self.centre(".hole")
        return math.degrees(math.atan2(arm.real, -arm.imag))

    def drag(self, start, by):
        chain = webdriver.ActionChains(self.browser, duration=0)
        chain.w3c_actions.pointer_action.move_to_location(start.real, start.imag)
        chain.click_and_hold().move_by_offset(round(by.real), round(by.imag)).release().perform()


def request(server, method="GET", path="/", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.ready["web"], timeout=PATIENCE)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    with connection.getresponse() as response:
        return response.status


def test_the_drawing_follows_a_program_and_a_drag_into_the_dead_zone_reaches_it(browser, serve):
    server = serve("rs305cr", "--web", 0)
    page = Page(browser, server)
    with serial.Serial(server.port, 115200, timeout=PATIENCE) as port:
        port.write(wire.move(1, 10) + wire.torque_on(1) + wire.move(1, 900, 30))
        eventually(lambda: abs(page.horn_angle() - 90) < 1)
        assert "goal_position=900 (90°)" in page.text("#traffic") and "goal-while-torque-off" in page.text("#findings")
        assert "goal_position84 0390.0°" in page.text("#memory")

        tip = page.centre(".hole:last-child")
        page.drag(tip, page.centre(".hole") + complex(12, 60) - tip)
        eventually(lambda: wire.read_word(port, 1, 42) == 5555)
        eventually(lambda: page.text(".servo .chip") == "dead zone")
    assert [entry for entry in browser.get_log("browser") if "ERR_CONNECTION" not in entry["message"] and "fetch" not in entry["message"]] == []


def test_the_controls_change_the_world(browser, serve):
    server = serve("rs305cr:1", "lj9da41:2", "--web", 0, "--clock", "manual")
    page = Page(browser, server)
    rod = ".servo:last-child .hole"
    page.drag(page.centre(rod), complex(200, 0))
    eventually(lambda: server.do("get", device=2)["position"] == 26)
    page.find("#temperature").send_keys(webdriver.Keys.END)
    eventually(lambda: server.do("get", device=2)["temperature"] == 130)
    page.find("#load").send_keys(webdriver.Keys.HOME)
    page.find("#jam").click()
    eventually(lambda: page.find("#jam").get_attribute("aria-pressed") == "true")
    page.find("#advance").click()
    eventually(lambda: page.text("#time") == "1.00 s")
    assert server.do("get", device=2)["position"] == 26
    page.find("#jam").click()
    page.find("#advance").click()
    eventually(lambda: server.do("get", device=2)["position"] == -26)
    page.find("#power").click()
    eventually(lambda: not server.do("get", device=2)["powered"])

    Select(page.find("#fault select")).select_by_visible_text("truncate")
    page.find("[name=keep]").send_keys("2\n")
    eventually(page.find("#clear").is_displayed)
    assert server.do("send", hex=wire.read(1, 42, 2).hex())["hex"] == "FD DF"


def test_a_changed_register_lights_up(browser, serve):
    server = serve("rs305cr", "--web", 0, "--clock", "manual")
    Page(browser, server)
    browser.execute_script(
        "window.lit = new Set(); new MutationObserver(changes => changes.forEach(change => lit.add(change.target.children[1].textContent)))"
        ".observe(document.querySelector('#memory'), {subtree: true, attributeFilter: ['class']})"
    )
    server.do("poke", address=35, hex="50")
    eventually(lambda: browser.execute_script("return [...lit]") == ["max_torque"])


def test_32_servos_are_in_view_and_names_are_text(browser, serve):
    name = "<img src=x onerror=alert(1)>"
    server = serve(f"ics35:0,name={name}", "ics35:1-30", "ics35-generic:31", "--web", 0)
    page = Page(browser, server)
    server.do("set", device=name, jam=True)
    eventually(lambda: name in page.text("#traffic"))
    assert page.text(".servo b") == name and browser.find_elements("css selector", "img") == []
    assert page.centre(".servo:nth-child(32)").imag < browser.execute_script("return innerHeight")
    page.find(".servo:nth-child(32)").click()
    eventually(lambda: "channel4" in page.text("#memory"))
    fetched = browser.execute_script("return performance.getEntriesByType('resource').map(entry => new URL(entry.name).hostname)")
    assert set(fetched) == {"localhost"}


def test_it_listens_on_loopback_only(serve):
    server = serve("rs305cr", "--web", 0)
    listening = [line.split()[1] for line in open("/proc/net/tcp") if line.split()[3] == "0A"]
    assert [place for place in listening if place.endswith(f":{server.ready['web']:04X}")] == [f"0100007F:{server.ready['web']:04X}"]


def test_with_listen_any_address_may_name_it_but_no_domain(serve):
    server = serve("rs305cr", "--web", 0, "--listen", "0.0.0.0")
    assert [request(server, Host=host) for host in ["192.0.2.1:8080", "localhost", "example.com"]] == [200, 200, 403]


def test_foreign_and_oversized_requests_are_refused(serve):
    server = serve("rs305cr", "--web", 0)
    own = f"127.0.0.1:{server.ready['web']}"
    cut = {"method": "POST", "path": "/command", "body": '{"do":"power","to":"off"}'}
    for host in ["example.com", "localhost.example.com", "127.0.0.1.example.com:80", "192.0.2.1", ""]:
        assert request(server, Host=host) == request(server, **cut, Host=host, Content_Type="application/json") == 403
    for origin in ["http://example.com", "null", "http://127.0.0.1:1"]:
        assert request(server, Origin=origin) == request(server, **cut, Origin=origin, Content_Type="application/json") == 403
    assert request(server, **cut, Content_Type="text/plain") == 415
    assert request(server, "POST", "/command", " " * 100_000, Content_Type="application/json") == 413
    assert request(server, Cookie="x" * 10_000) == 431
    assert request(server, path="/../CMakeLists.txt") == 404
    assert server.do("get")["powered"]
    assert request(server, **cut, Origin=f"http://{own}", Content_Type="application/json") == 200
    assert not server.do("get")["powered"]


def test_stalled_browsers_hold_up_neither_the_bus_nor_a_new_one(serve):
    server = serve("rs305cr:1-32", "--web", 0)
    stalled = [socket.create_connection(("127.0.0.1", server.ready["web"])) for _ in range(100)]
    stalled[-1].sendall(b"GET /frame HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1000)
    stalled[-2].sendall(b"GET /fr")
    with serial.Serial(server.port, 115200, timeout=PATIENCE) as port:
        assert wire.read_word(port, 32, 42) == 0
    assert request(server) == 200
    for connection in stalled:
        connection.close()


def test_a_scenario_may_ask_for_the_page(scenario):
    result = servosim("run", scenario({"do": "get"}, web=0))
    assert result.returncode == 0 and "the live page is at http://127.0.0.1:" in result.stderr


@pytest.mark.slow
def test_take_the_screenshot_for_the_readme(browser, serve):
    """Writes build/live-page.png."""
    server = serve("rs305cr:1,name=shoulder", "rs405cb:2,name=elbow", "lj9da41:3,name=flap", "--web", 0)
    page = Page(browser, server)
    with serial.Serial(server.port, 115200, timeout=PATIENCE) as port:
        port.write(wire.move(2, 300) + b"".join(map(wire.torque_on, (1, 2, 3))) + wire.move(3, 1500, 100))
        server.do("set", device=2, position=168)
        for goal, time, passed in [(900, 120, 89), (-450, 150, -44), (1100, 300, 45)]:
            port.write(wire.move(1, goal, time))
            eventually(lambda: (page.horn_angle() - passed) * goal > 0)
            wire.read_word(port, 1, 42)
        assert browser.save_screenshot(str(ROOT / "build/live-page.png"))
    assert server.rules() == ["goal-while-torque-off"]


def test_a_rig_shows_all_buses_and_controls_the_chosen_one(browser, serve):
    server = serve("--rig", ROOT / "scenarios/examples/robot.rig.jsonc", "--web", 0, "--clock", "manual")
    page = Page(browser, server)
    assert "hand: Futaba" in page.text("#bus") and "legs: ICS" in page.text("#bus")
    page.find("#servos > :nth-child(3)").click()
    eventually(lambda: "on legs" in page.text("#chosen"))
    page.find("#power").click()
    eventually(lambda: not server.do("get", bus="legs", device=1)["powered"])
    assert server.do("get", bus="hand", device=1)["powered"]
    server.do("send", bus="hand", hex=wire.move(1, 100).hex())
    eventually(lambda: "on hand" in page.text("#findings") and "hand" in page.text("#traffic"))
    browser.save_screenshot(str(ROOT / "build/live-page-rig.png"))
