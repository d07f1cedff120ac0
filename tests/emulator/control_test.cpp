#include "emulator/rig/stored_state.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

doctest::String as_text(const std::string& text) { return text.c_str(); }

}  // namespace

TEST_CASE("a device is given in any letter case, with the factory's ID by default") {
  TestBus bench("RS405CB:0x10-17,BAUD=9600,Position=-10,JAM rs305cr,name=Knee");
  CHECK(bench.bus().size() == 3);
  CHECK(bench.run("get device=17")["position"] == -10);
  CHECK(bench.bus().device(0).baud() == 9600);
  CHECK(bench.run("get device=knee")["id"] == 1);
  CHECK(bench.run("get device=1")["model"] == "rs305cr");
  CHECK(TestBus("ICS3.5").get("id") == 0);
}

TEST_CASE("a bad device is refused by name") {
  for (const auto& [devices, message] : {std::pair{"rs305", "did you mean 'rs305cr'"},
                                         {"rs305cr:0", "'0' is out of range"},
                                         {"ics35:32", "0 to 31"},
                                         {"rs305cr:5-2", "backwards"},
                                         {"rs305cr:", "out of range"},
                                         {"rs305cr ics35", "mixed protocols"},
                                         {"rs305cr,postion=1", "did you mean 'position'"},
                                         {"rs305cr,position=nan", "finite"},
                                         {"rs305cr,load=1e999", "finite"},
                                         {"rs305cr,baud=460800", "no baud rate 460800"},
                                         {"ics35,flash_time=1s", "flash_time"},
                                         {"lj9da41,position=27", "hard stops"},
                                         {"rs305cr,boot_time=5", "unit"},
                                         {"rs305cr:1,name=2 rs305cr:2", "two devices"},
                                         {"ics35-generic,jam=true", "not a servo"},
                                         {"rs305cr,name=a rs305cr:2,name=A", "two devices"}}) {
    CHECK_THROWS_WITH(TestBus{devices}, doctest::Contains(message));
  }
}

TEST_CASE("a device keeps the name that it started with") {
  TestBus bench("rs305cr:1-2");
  bench.futaba("01 00 04 01 01 07");
  CHECK(bench.run("get device=1")["id"] == 7);
  CHECK(as_text(bench.refusal(R"({"do":"get","device":7})")) == doctest::Contains("started with"));
}

TEST_CASE("a refused command names its fault and changes nothing") {
  TestBus bench("rs305cr:1 lj9da41:2");
  const std::string before = bench.peek(0, 60);
  for (const auto& [request, message] :
       {std::pair{R"({"do":"gett"})", "did you mean 'get'"},
        {R"({"do":"get"})", "'device' is needed"},
        {"[]", "is an object"},
        {R"({"do":"set","position":100})", "hard stops"},
        {R"({"do":"set","position":5,"jam":1})", "'jam' must be true or false"},
        {R"({"do":"set","position":5,"lod":1})", "did you mean 'load'"},
        {R"({"do":"set"})", "something to set"},
        {R"({"do":"advance","by":5})", "duration with a unit"},
        {R"({"do":"power"})", "'to' is missing"},
        {R"({"do":"poke","device":1,"address":59,"hex":"01 02"})", "passes the end"},
        {R"({"do":"poke","device":1,"address":41,"hex":"01 02"})",
         "position (address 42) is a measured value"},
        {R"({"do":"poke","device":1,"address":3,"hex":"01 00"})", "id must be 1 to 127"},
        {R"({"do":"send","hex":"F"})", "bad hex"}}) {
    CHECK(as_text(bench.refusal(request)) == doctest::Contains(message));
  }
  CHECK(bench.peek(0, 60) == before);
  CHECK(bench.get("time") == 0);
}

TEST_CASE("JSON errors give the line, and the limits hold") {
  CHECK_THROWS_WITH(parse_json("{\n\"a\": 1,\n\"a\": 2}", "f"),
                    doctest::Contains("f:3: the key 'a' is given twice"));
  CHECK_THROWS_WITH(parse_json("{\n\"a\": 1e999\n}", "f"),
                    doctest::Contains("f:2: the number '1e999' is not finite"));
  CHECK_THROWS_WITH(parse_json("[1,\n2\n3]", "f"), doctest::Contains("f:3: not valid JSON"));
  CHECK_THROWS_WITH(parse_json(std::string(100000, '['), "f"), doctest::Contains("more than 32 levels"));
  CHECK_THROWS_WITH(parse_json(std::string("{}\0x", 4)), doctest::Contains("NUL"));
  CHECK(parse_json(std::string(32, '[') + std::string(32, ']')).is_array());
}

TEST_CASE(
    "a state file of format 1 opens, wins over the device's options, and keeps what is not on the bus") {
  const std::string released = R"({"format": 1, "devices": [
    {"model": "rs305cr", "device": "1", "stored": "05 00 04 00 DC 05 24 FA 00 00 50 00 00 00 00 00 00 00 00 00 02 02 0A 0A B4 00"},
    {"model": "from-the-future", "device": "x", "stored": "01 02"}]})";
  StoredState state(released, "state");
  TestBus bench("rs305cr:1,baud=9600 rs405cb:1,name=other");
  state.restore(bench.rig());
  CHECK(bench.get("id", 0) == 5);
  CHECK(bench.bus().device(0).baud() == 38400);
  CHECK(bench.get("id", 1) == 1);
  state.update({&bench.bus(), 1});
  const Json saved = parse_json(state.text());
  CHECK(saved["devices"].size() == 3);
  CHECK(saved["devices"][1] == parse_json(released)["devices"][1]);
}

TEST_CASE("a damaged state file is refused") {
  for (const auto& [text, message] :
       {std::pair{R"({"format": 2, "devices": {}})", "later servosim"},
        {R"({"devices": []})", "'format' is missing"},
        {"[]", "object"},
        {"{\"format\": 1, \"devices\": [\n{\"model\": \"ics35\", \"device\": \"0\", \"stored\": \"5A\"}]}",
         "state:2: an EEPROM image has 32"}}) {
    CHECK_THROWS_WITH(StoredState(text, "state"), doctest::Contains(message));
  }
}
