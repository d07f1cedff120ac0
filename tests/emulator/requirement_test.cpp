#include <rapidcheck.h>

#include "emulator/control/commands.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

/// The same history for each bench with the same seed. `pass` lets so many milliseconds pass.
void play(TestBus& bench, std::uint64_t seed, const std::function<void(int)>& pass) {
  Random random(seed);
  bench.torque_on();
  for (int round = 0; round < 5; ++round) {
    const double load = random.between(-20, 20) / 10.0;
    const std::array worlds{
        fmt::format("set load={} over={}ms", load, random.between(1, 400)),
        fmt::format("set voltage={} over=300ms", random.between(7, 12)),
        fmt::format("set temperature={} over=200ms", random.between(20, 50)),
        fmt::format(R"({{"do":"set","load":{{"by":"position","points":[[-30,{}],[5,0],[30,-1]]}}}})", load),
        fmt::format(R"({{"do":"set","load":{{"by":"time","points":[[0.05,0],[0.1,{}],[0.3,0]]}}}})", load)};
    bench.run(worlds.at(random.between(0, 4)));
    bench.move(random.between(-300, 300), random.between(0, 30));
    pass(random.between(1, 400));
  }
}

constexpr const char* heavy_servo = "rs405cb,inertia=0.05";
constexpr std::array quantities{"position", "speed", "current", "temperature", "effort", "voltage"};

/// What a look after every millisecond shows.
std::vector<Json> looks_at(std::uint64_t seed, int more = 0) {
  TestBus bench(heavy_servo, "pacing=off");
  std::vector<Json> looks{bench.run("get")};
  const auto pass = [&](int milliseconds) {
    for (; milliseconds > 0; --milliseconds) {
      bench.advance(1ms);
      looks.push_back(bench.run("get"));
    }
  };
  play(bench, seed, pass);
  pass(more);
  return looks;
}

}  // namespace

TEST_CASE("always and stats give what a look at every millisecond gives, however time is cut") {
  CHECK(rc::check([](std::uint64_t seed) {
    const std::vector<Json> looks = looks_at(seed);
    Random random(~seed);
    const std::string name = quantities.at(random.between(0, 5));
    const double limit = looks.at(random.between(0, static_cast<int>(looks.size()) - 1))[name];
    TestBus bench(heavy_servo, "pacing=off");
    bench.run(fmt::format(R"({{"do":"always","expect":{{"{}":{{"max":{}}}}}}})", name, limit));
    play(bench, seed, [&](int milliseconds) { bench.advance(milliseconds * 1ms); });

    const auto by = [](const std::string& key) {
      return [key](const Json& look) { return look[key].get<double>(); };
    };
    const Json stats = bench.run("stats");
    for (const std::string key : {"position", "speed", "current", "temperature"}) {
      RC_ASSERT(stats["min_" + key] == std::ranges::min(looks, {}, by(key))[key]);
      RC_ASSERT(stats["max_" + key] == std::ranges::max(looks, {}, by(key))[key]);
    }
    RC_ASSERT(std::abs(stats["goal_rate"].get<double>() - 5 / looks.back()["time"].get<double>()) < 1e-5);

    const auto first = std::ranges::find_if(looks, [&](const Json& look) { return look[name] > limit; });
    const Requirement& requirement = *bench.rig().requirements.front().parts.front().second;
    // A command can break it between two looks, where its own instant counts too.
    if (name == "effort" && requirement.first_broken() != never &&
        bench.run("verdict")["verdict"] == "fail" &&
        (first == looks.end() || requirement.first_broken() < (first - looks.begin()) * 1ms))
      RC_DISCARD();
    RC_ASSERT(bench.run("verdict")["verdict"] == (first == looks.end() ? "pass" : "fail"));
    if (first == looks.end()) return;
    RC_ASSERT(requirement.first_broken() == (first - looks.begin()) * 1ms);
    RC_ASSERT(requirement.limits().front().worst >= by(name)(std::ranges::max(looks, {}, by(name))));
  }));
}

TEST_CASE("hold ends where a look at every millisecond finds the first whole stretch") {
  CHECK(rc::check([](std::uint64_t seed) {
    constexpr int longest = 900;
    const std::vector<Json> looks = looks_at(seed, longest);
    Random random(~seed);
    const int timeout = random.between(0, 500);
    const int hold = random.between(1, 400);
    const int start = static_cast<int>(looks.size()) - 1 - longest;
    const double middle = looks.at(start + random.between(0, longest))["position"];
    const double band = random.between(1, 30) / 10.0;
    std::optional<int> end;
    for (int begin = start + timeout; begin >= start; --begin) {
      const auto is_inside = [&](const Json& look) {
        return std::abs(look["position"].get<double>() - middle) <= band;
      };
      if (std::all_of(looks.begin() + begin, looks.begin() + begin + hold + 1, is_inside)) end = begin + hold;
    }
    TestBus bench(heavy_servo, "pacing=off");
    play(bench, seed, [&](int milliseconds) { bench.advance(milliseconds * 1ms); });
    const Record request = parse_record(fmt::format(
        R"({{"do":"until","timeout":"{}ms","hold":"{}ms","expect":{{"position":{{"near":{},"within":{}}}}}}})",
        timeout, hold, middle, band));
    RC_ASSERT(execute(read_command(request), bench.rig()).has("ok", end.has_value()));
    RC_ASSERT(!end || bench.rig().now() == end.value_or(0) * 1ms);
  }));
}

TEST_CASE("a ramp is a straight line from the present value, until the next set") {
  TestBus bench("rs305cr,voltage=7.4");
  bench.run("set voltage=5.4 over=2s");
  bench.advance(500ms);
  CHECK(bench.get("voltage") == Near{6.9, 1e-6});
  bench.run("set load=0.1");
  bench.advance(500ms);
  CHECK(bench.get("voltage") == Near{6.4, 1e-6});
  bench.run("set voltage=7");
  bench.advance(2s);
  CHECK(bench.get("voltage") == 7);
}

TEST_CASE("a load follows its curve, and an arm its angle") {
  TestBus bench("rs405cb");
  bench.torque_on();
  bench.run(R"({"do":"set","load":{"by":"position","points":[[-30,0.8],[30,-0.8]]}})");
  for (const auto& [goal, effort] : {std::pair(150, 0.4), std::pair(-900, -0.8)}) {
    bench.move(goal, 100);
    bench.advance(3s);
    CHECK(bench.get("effort") == Near{effort, 0.02});
  }
  bench.run("set load=0 gravity=1 gravity_angle=-90");
  bench.advance(3s);
  CHECK(bench.get("effort") == Near{1, 0.01});
}

TEST_CASE("the statistics of goals and of the wire") {
  TestBus bench("rs405cb,baud=9600", "pacing=wire");
  for (const int start : {0, 100, 400}) {
    bench.advance_to(start * 1ms);
    bench.move(10, 0);
  }
  bench.advance_to(500ms);
  const Json stats = bench.run("stats");
  CHECK(stats["goal_rate"] == 6);
  CHECK(stats["longest_gap"].get<double>() == Near{0.3, 1e-6});
  CHECK(stats["bus_load"].get<double>() == Near{3 * 12 * 10 / 9600.0 / 0.5, 1e-4});
  bench.advance(1s);
  CHECK(bench.run("stats")["longest_gap"].get<double>() == Near{1.1 - 12 * 10 / 9600.0, 1e-4});
}

TEST_CASE("a device starts with the stored registers and the brownout of its options") {
  TestBus futaba("rs305cr,cw_limit=300,brownout=6.5");
  futaba.run("set voltage=6.4");
  CHECK(futaba.run("get")["powered"] == false);
  futaba.run("set voltage=7.4");
  futaba.advance(1s);
  CHECK(futaba.read_word(8) == 300);
  CHECK(TestBus("ics35:1,eeprom.speed=50").ics_read(2) == 50);
}
